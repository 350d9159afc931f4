"""Engines for any vectorized safety margin of independent standard normal variables."""
