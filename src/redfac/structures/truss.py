"""A plane, pin-jointed truss. Member forces are axial, and tension is positive."""

from collections.abc import Sequence

import numpy as np

from redfac.arrays import Array
from redfac.structures.influence import Influence, Unstable, influence


def truss(nodes: Array, held: Array, bars: Array, ea: Array, loaded: Sequence[int]) -> Influence:
    """`held` marks each node's supported x and y. Freedom 2·node + axis takes each unit load."""
    runs = nodes[bars[:, 1]] - nodes[bars[:, 0]]
    lengths, rows = np.hypot(*runs.T), np.arange(len(bars))
    strains = np.zeros((len(bars), *nodes.shape))
    strains[rows, bars[:, 0]], strains[rows, bars[:, 1]] = (
        -runs / lengths[:, None],
        runs / lengths[:, None],
    )
    free = np.flatnonzero(~held.ravel())
    loads = (np.array(loaded)[:, None] == free).astype(float)
    try:
        return influence(
            strains.reshape(len(bars), -1)[:, free],
            ea / lengths,
            np.eye(len(bars)),
            loads,
            np.arange(len(free)),
        )
    except Unstable as mechanism:
        raise Unstable(int(free[mechanism.freedom])) from None
