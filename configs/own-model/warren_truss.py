"""A Warren truss of six panels of 4 m, 2 m high, with a load on each of its six upper nodes."""

import numpy as np

import redfac

# The nodes zigzag from the left support, so the odd ones are the upper ones.
NODES = np.array([(2.0 * k, 2.0 * (k % 2)) for k in range(13)])
FREE = np.setdiff1d(np.arange(26), [0, 1, 25])
LOADED, MIDSPAN = np.searchsorted(FREE, np.arange(3, 24, 4)), np.searchsorted(FREE, 13)


def _stiffness(step):
    """Of the bars that join nodes this far apart, for EA = 1."""
    matrix = np.zeros((26, 26))
    for start in range(13 - step):
        along = NODES[start + step] - NODES[start]
        length, stretch = np.hypot(*along), np.zeros((13, 2))
        stretch[[start, start + step]] = -along / length, along / length
        matrix += np.outer(stretch, stretch) / length
    return matrix[np.ix_(FREE, FREE)]


DIAGONALS, CHORDS = _stiffness(1), _stiffness(2)


def deflection(chords, diagonals, loads):
    """Of one sample: two axial stiffnesses EA, and an array of six loads."""
    forces = np.zeros(len(FREE))
    forces[LOADED] = loads
    return np.linalg.solve(chords * CHORDS + diagonals * DIAGONALS, forces)[MIDSPAN]


@redfac.vectorized
def deflections(chords, diagonals, loads):
    """The same, for many samples at once. `loads` is shaped (sample, 6)."""
    forces = np.zeros((len(loads), len(FREE), 1))
    forces[:, LOADED, 0] = loads
    stiffness = chords[:, None, None] * CHORDS + diagonals[:, None, None] * DIAGONALS
    return np.linalg.solve(stiffness, forces)[:, MIDSPAN, 0]
