"""Design points: the failure nearest to the origin of normal space, from a given start."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from redfac.arrays import Array, ArrayFunction
from redfac.engines.margins.run import Run

_STEP, _MOST_PLANES = 0.01, 40


class DesignPoint(NamedTuple):
    point: Array
    gap: float
    """How far the last step was from standing still on the limit state, in units of β."""

    @property
    def beta(self) -> float:
        return float(np.linalg.norm(self.point))


def nearest_first(points: Iterable[Array]) -> list[Array]:
    """Symmetric points keep their order, which rounding must not decide."""
    return sorted(points, key=lambda point: round(float(np.linalg.norm(point)), 6))


def gradient(margin: ArrayFunction, point: Array, central: bool) -> tuple[float, Array]:
    """The margin and its slope. The step is wide enough to pass over ripples in a margin."""
    steps, size = _STEP * np.eye(len(point)), len(point)
    values = margin(point + np.vstack([np.zeros(size), steps, *[-steps] * central]))
    behind = values[size + 1 :] if central else values[0]
    return float(values[0]), (values[1 : size + 1] - behind) / (_STEP * (1 + central))


def _nearest(normals: Array, distances: Array) -> Array | None:
    """The shortest u with normals·u ≥ distances (Lawson and Hanson's least distance problem)."""
    matrix, target = np.vstack([normals.T, distances]), np.zeros(normals.shape[1] + 1)
    target[-1] = 1
    residual = matrix @ nnls(matrix, target, maxiter=1000)[0] - target
    return None if residual[-1] > -1e-9 else np.asarray(-residual[:-1] / residual[-1])


def design_point(run: Run, start: Array, precision: float, steps: int) -> DesignPoint | None:
    """The iteration of Hasofer, Lind, Rackwitz and Fiessler, with a memory.

    Each step goes to the nearest point beyond the tangent planes seen so far. Keeping earlier
    planes stops the plain iteration from cycling at a corner or on a sharp convex curve. A plane
    is dropped once the margin is seen to lie below it, as happens where the curve is concave.
    """
    point, best = start, None
    planes: list[tuple[Array, float, float]] = []
    for _ in range(steps):
        value, slope = gradient(run, point, central=precision < 1e-3)
        length = float(np.linalg.norm(slope))
        if not 0 < length < 1e150:
            break
        planes = [
            (normal, distance, size)
            for normal, distance, size in planes[-_MOST_PLANES:]
            if size * (distance - normal @ point) <= value + 0.1 * precision * size
        ]
        planes.append((-slope / length, (value - slope @ point) / length, length))
        while (goal := _nearest(*map(np.array, list(zip(*planes, strict=True))[:2]))) is None:
            if len(planes) == 1:
                goal = planes[0][0] * planes[0][1]
                break
            del planes[0]
        if precision >= 1e-3:  # On a grid, one machine's rounding cannot grow into another answer.
            goal = np.round(goal * 1024) / 1024
        before, after = float(np.linalg.norm(point)), float(np.linalg.norm(goal))
        gap = abs(after - before) + (abs(value) if after else max(value, 0)) / length
        if best is None or gap < best.gap:
            best = DesignPoint(goal, gap)
        if gap < precision:
            break
        # A flat margin would throw the next point far away.
        point = goal * min(1.0, (before + 4) / after) if after else goal
    return best if best and math.isfinite(best.beta) else None
