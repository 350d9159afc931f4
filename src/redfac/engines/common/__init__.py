"""What the engines share: estimates, seeds, design points, Gaussian mixtures and roots."""
