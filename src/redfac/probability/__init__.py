"""Distributions and correlation, all expressed through standard normal scores.

The score of a value x is u = Φ⁻¹(F(x)). A distribution's `to_normal` gives it, and `from_normal` is
the inverse. V is a coefficient of variation, ρ a Pearson correlation, and ρ₀ that of the scores.
"""
