"""Markov chains that follow the standard normal density, but stay within failure.

A step from u is to √(1 − σ²)·u + σ·z, with z standard normal, and is accepted if that point fails
(conditional sampling; Papaioannou, Betz, Zwirglmaier and Straub 2015).
"""

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.run import Run

STEPS = 80
"""A chain settles in the first half of these, and is averaged over the second."""
_FIRST_SIGMA = 0.4
_LARGEST_SIGMA = 0.9
_LENGTHEN = 1.25
"""The factor on a chain's σ after a step that is accepted."""
_SHORTEN = 0.87
"""The factor after one that is refused."""


def propose(run: Run, points: Array, sigma: Array) -> Array:
    """√(1 − σ²)·u + σ·z for each row u: a step that leaves the standard normal density as it is."""
    return np.asarray(np.sqrt(1 - sigma**2) * points + sigma * run.normals(len(points)))


def centres(run: Run, points: Array) -> Array:
    """The mean positions of chains that start at these failures, shaped (chain, variable)."""
    sigma = np.full((len(points), 1), _FIRST_SIGMA)
    means = np.zeros_like(points)
    half = STEPS // 2
    for step in range(STEPS):
        proposed = propose(run, points, sigma)
        accepted = (run(proposed) < 0)[:, None]
        points = np.where(accepted, proposed, points)
        sigma = np.minimum(sigma * np.where(accepted, _LENGTHEN, _SHORTEN), _LARGEST_SIGMA)
        if step >= half:
            means += points / half
    return means
