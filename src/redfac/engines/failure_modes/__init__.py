"""Sampling for an analysis that is too costly to run on every sample."""
