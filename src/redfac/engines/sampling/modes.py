"""The failure modes of a block diagram, and how far to shift the scores toward each.

A mode weakens one set of components. Its scores y are drawn around −t·C·c, where C is the copula's
matrix and c the set's coefficients with cᵀCc = 1. Its density over the original one is then
exp(−t·cᵀy − t²/2), so the weights need only the members of each set.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, ArrayFunction, blocks
from redfac.engines.common.mixture import log_shift_ratio
from redfac.engines.diagram_under_load import Assembly

_LADDER = np.array([0, *(0.4 * 1.7 ** np.arange(15))])
"""The shifts t that the search for a design point tries first."""
_PASSES = 3
"""Each later pass of that search is between the neighbours of the best shift so far."""
_FINER_POINTS = 11
"""The shifts that such a pass tries."""
_MOST_SEARCHED = 5e5
"""Sets times components. Beyond it the first sets stand for all: any shift leaves no bias."""
_MOST_SEARCHED_IF_ALIKE = 2e4
"""The same, where all components have one distribution and one behavior."""
_LOWEST_LOG_SHARE = -1e8
"""Keeps the log finite for a mode that cannot fail."""


@dataclass(frozen=True)
class Modes:
    """Modes whose sets have the same size, one to a row."""

    members: Array
    coefficients: Array
    """c, for each of the members."""
    lengths: Array
    """t."""
    log_shares: Array
    """Of the mixture."""

    def projections(self, scores: Array) -> Array:
        """−cᵀy for each sample and mode."""
        weakens_all = self.members.shape == (1, scores.shape[1])
        if weakens_all:
            return np.asarray(-scores @ self.coefficients.T)
        # −Σₛ y[n, members[k, s]] · c[k, s], for sample n, mode k and member s of its set.
        return np.asarray(-np.einsum("nks,ks->nk", scores[:, self.members], self.coefficients))

    def log_ratios(self, projections: Array) -> Array:
        """ln(share) − t·cᵀy − t²/2, for each sample and mode."""
        logs = log_shift_ratio(self.lengths * projections, self.lengths**2)
        logs += self.log_shares
        return logs


class NearestFailures(NamedTuple):
    """One for each direction that was searched."""

    lengths: Array
    """The shift t of the resistances."""
    indices: Array
    """√(t² + u²), where u is the score of the load that then brings failure."""


def _nearest_failure(
    assembly: Assembly, scale: float, strengths: ArrayFunction, count: int
) -> NearestFailures:
    """Search `count` directions. `strengths` takes and gives arrays shaped (direction, shift)."""
    grid = np.tile(_LADDER, (count, 1))
    rows = np.arange(count)
    for _ in range(_PASSES):
        with np.errstate(over="ignore", invalid="ignore"):
            load = np.maximum(assembly.load.to_normal(scale * strengths(grid)), 0)
        distance = np.nan_to_num(np.hypot(grid, load), nan=np.inf, posinf=np.inf)
        best = distance.argmin(axis=1)
        found = NearestFailures(grid[rows, best], distance[rows, best])
        shorter = grid[rows, np.maximum(best - 1, 0)]
        longer = grid[rows, np.minimum(best + 1, grid.shape[1] - 1)]
        grid = np.linspace(shorter, longer, _FINER_POINTS, axis=1)
    return found


def lone_design_points(assembly: Assembly, scale: float) -> NearestFailures:
    """For each kind of component, alone under the load."""

    def strengths(shifts: Array) -> Array:
        rows = zip(assembly.kinds, shifts, strict=True)
        return np.array([kind.from_normal(-row) for kind, row in rows])

    return _nearest_failure(assembly, scale, strengths, len(assembly.kinds))


def _strengths_along(assembly: Assembly, directions: Array, shifts: Array) -> Array:
    # y = −t·C·c, shaped (direction, shift, component).
    scores = -shifts[:, :, None] * directions[:, None, :]
    return assembly.strength(scores.reshape(-1, assembly.diagram.size)).reshape(shifts.shape)


def _spread_out(members: Array, values: Array, size: int) -> Array:
    """Rows of `size` zeros, but for `values` in the columns `members`."""
    rows = np.zeros((len(members), size))
    np.put_along_axis(rows, members, values, axis=1)
    return rows


def modes_of_sets(assembly: Assembly, scale: float, members: Array, proportions: Array) -> Modes:
    """Modes for these sets, with members weakened in proportion to their `proportions`."""
    size = assembly.diagram.size
    alike = len(assembly.kinds) == len(assembly.deltas) == 1
    search_all = len(members) * size <= (_MOST_SEARCHED_IF_ALIKE if alike else _MOST_SEARCHED)
    coefficients = proportions[members]
    found = []
    for part in blocks(len(members), size * len(_LADDER)):
        # c, C·c and √(cᵀCc), with a row per set.
        rows = _spread_out(members[part], coefficients[part], size)
        moves = assembly.copula.times(rows)
        norms = np.sqrt(np.maximum((rows * moves).sum(axis=1, keepdims=True), 1e-12))
        coefficients[part] /= norms
        if search_all or part.start == 0:
            strengths = partial(_strengths_along, assembly, moves / norms)
            found.append(_nearest_failure(assembly, scale, strengths, len(rows)))
    # np.resize repeats the sets that were searched, to fill in for those that were not.
    lengths = np.resize(np.hstack([each.lengths for each in found]), len(members))
    indices = np.resize(np.hstack([each.indices for each in found]), len(members))
    return Modes(members, coefficients, lengths, np.maximum(log_ndtr(-indices), _LOWEST_LOG_SHARE))
