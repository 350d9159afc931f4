"""Figures: the style that all share, the plot of a sweep, and reproducible SVG files."""
