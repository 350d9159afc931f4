"""Distributions and correlation, all expressed through standard normal scores."""
