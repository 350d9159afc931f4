"""What the engines share: estimates, seeds, design points, mixtures, weight sums and roots."""
