"""Design points: the failure nearest to the origin of standard normal space, from a given start.

A margin g(u) fails below zero. Its design point is the shortest u with g(u) ≤ 0, and β = |u|
(Hasofer and Lind 1974; Rackwitz and Fiessler 1978).

`failure_modes/linearized.py` has a search of its own. Here one margin is costly, is charged to a
budget, has only finite differences for slopes, and may have corners, which take a least-squares
problem at each step. There, thousands of smooth limit states with known slopes step together as
one array. The two would share only the line that linearizes.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.run import Run

_STEP = 0.01
"""Of a finite difference, in normal scores: wide enough to pass over ripples in a margin."""
_MOST_REMEMBERED = 40
"""Earlier tangent tangents that a search remembers."""
_SLACK = 0.1
"""A tangent is dropped once the margin lies below it by this share of the precision."""
_FINE = 1e-3
"""A search more precise than this takes central differences, and keeps to no grid."""
_GRID = 1024
"""Points per unit of score. On a grid, one machine's rounding cannot grow into another answer."""
_LONGEST_STRIDE = 4
"""The most that β may grow in a step. A flat margin would throw the next point far away."""
_STEEPEST = 1e150
"""A search ends at a slope beyond this, whose square is near overflow."""
_ROUNDING = 1e-12
BETA_DECIMALS = 6
"""Design points whose β agree to this many decimals are equally near."""


class DesignPoint(NamedTuple):
    """The end of a search, in standard normal space."""

    point: Array
    gap: float
    """How far the last step was from standing still on the limit state, in units of β."""

    @property
    def beta(self) -> float:
        """The distance from the origin."""
        return float(np.linalg.norm(self.point))


class Tangent(NamedTuple):
    """A margin's value at one point, and its gradient there."""

    value: float
    slope: Array


class _Linearization(NamedTuple):
    """The margin, made linear at one point. It fails where normal·u ≥ distance."""

    normal: Array
    distance: float
    steepness: float

    def margin_at(self, point: Array) -> float:
        return float(self.steepness * (self.distance - self.normal @ point))


def nearest_first(points: Iterable[Array]) -> list[Array]:
    """Sorted by β. Symmetric points keep their order, which rounding must not decide."""
    return sorted(points, key=lambda point: round(float(np.linalg.norm(point)), BETA_DECIMALS))


def gradient(margin: ArrayFunction, point: Array, central: bool) -> Tangent:
    """The margin and its slope, by central or by forward differences."""
    size = len(point)
    steps = _STEP * np.eye(size)
    offsets = [np.zeros(size), steps, -steps] if central else [np.zeros(size), steps]
    values = margin(point + np.vstack(offsets))
    here, ahead, behind = values[0], values[1 : size + 1], values[size + 1 :]
    slope = (ahead - behind) / (2 * _STEP) if central else (ahead - here) / _STEP
    return Tangent(float(here), slope)


def _nearest(tangents: list[_Linearization]) -> Array | None:
    """The shortest u beyond all the tangents, if any: Lawson and Hanson's least distance."""
    normals = np.array([tangent.normal for tangent in tangents])
    distances = np.array([tangent.distance for tangent in tangents])
    for normal, distance in zip(normals, distances.clip(0), strict=True):
        if (normals @ normal * distance >= distances - _ROUNDING).all():
            return np.asarray(normal * distance)  # One tangent alone decides it.
    # Minimize |r| for r = E·x − f and x ≥ 0. E has a column (normal, distance) for each tangent,
    # and f = (0, …, 0, 1). Then u = −r[:-1] / r[-1], and r = 0 means that there is no such u.
    matrix = np.vstack([normals.T, distances])
    target = np.zeros(len(matrix))
    target[-1] = 1
    from scipy.optimize import nnls  # It is slow to import, and few structures need it.

    solution, _ = nnls(matrix, target, maxiter=1000)
    residual = matrix @ solution - target
    if residual[-1] > -1e-9:
        return None
    return np.asarray(-residual[:-1] / residual[-1])


def _goal(tangents: list[_Linearization]) -> tuple[Array, list[_Linearization]]:
    """The nearest point beyond the tangents, and those kept: the oldest go until there is one."""
    for oldest in range(len(tangents)):
        goal = _nearest(tangents[oldest:])
        if goal is not None:
            return goal, tangents[oldest:]
    newest = tangents[-1]
    return newest.normal * newest.distance, [newest]


def design_point(run: Run, start: Array, precision: float, steps: int) -> DesignPoint | None:
    """The iteration of Hasofer, Lind, Rackwitz and Fiessler, with a memory.

    Each step goes to the nearest point that fails on all the linearizations so far. Keeping the
    earlier ones stops the iteration from cycling at a corner or on a sharp convex curve. One is
    dropped once the margin is seen to lie below it, as happens where the curve is concave.
    Gives the best point of at most `steps`, or None if the margin has no slope.
    """
    fine = precision < _FINE
    point = start
    best = None
    tangents: list[_Linearization] = []
    for _ in range(steps):
        value, slope = gradient(run, point, central=fine)
        steepness = float(np.linalg.norm(slope))
        if not 0 < steepness < _STEEPEST:
            break
        tangents = [
            tangent
            for tangent in tangents[-_MOST_REMEMBERED:]
            if tangent.margin_at(point) <= value + _SLACK * precision * tangent.steepness
        ]
        tangents.append(
            _Linearization(-slope / steepness, (value - slope @ point) / steepness, steepness)
        )
        goal, tangents = _goal(tangents)
        if not fine:
            goal = np.round(goal * _GRID) / _GRID
        before = float(np.linalg.norm(point))
        after = float(np.linalg.norm(goal))
        # An origin that fails is its own design point, though it is not on the limit state.
        miss = max(value, 0) if after == 0 else abs(value)
        gap = abs(after - before) + miss / steepness
        if best is None or gap < best.gap:
            best = DesignPoint(goal, gap)
        if gap < precision:
            break
        farthest = before + _LONGEST_STRIDE
        point = goal * (farthest / after) if after > farthest else goal
    if best is None or not math.isfinite(best.beta):
        return None
    return best
