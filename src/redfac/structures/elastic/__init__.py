"""Linear elastic trusses, grillages and beams, reduced to their influence coefficients."""
