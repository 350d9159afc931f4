"""Quadrature over a standard normal variable, and piecewise polynomial tables."""
