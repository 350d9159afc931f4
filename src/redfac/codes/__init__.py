"""What a design code prescribes, as data and short functions."""
