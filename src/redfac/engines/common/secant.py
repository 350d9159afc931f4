"""The safeguarded secant method, which finds the scale on the resistances for a target index.

It solves β(scale) = target in x = ln(scale), where β is nearly straight. SciPy's root finders need
a bracket or a smooth function, and importing them takes longer than a whole look-up.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from redfac.engines.common.result import Estimate
from redfac.errors import NoAnswer

USUAL_SLOPE = 5.0
"""The dβ / d ln(scale) that is assumed until two values give one."""

REACH = 25.0
"""The search gives up when the scale is e²⁵ from its start."""
_MOST_STEPS = 200
"""After this many steps the best value so far is returned."""
_FIRST_STEP = 0.25
"""Stands for the step before the first, and so limits the first."""
_GROWTH = 4
"""How many times longer than the last a step may be, while the root is not bracketed."""
_FALLING_SLOPE = -1e-3
"""A mean dβ / d ln(scale) below this, over the whole reach, is a fall and not a plateau."""

# For an index that is integrated.
_TIGHTEST_TOLERANCE = 1e-10
"""The search's tolerance is the index's own error, but no less than this."""
_LOOSEST_TOLERANCE = 1e-7
"""Nor more than this."""
_JUMP = 1e-6
"""A miss this far beyond the index's own error means that the index jumps past the target."""
_SCALE_ROUNDING = 1e-15
"""The relative error of a scale from rounding alone."""

FALLING = "the index falls as the resistances rise: is one of them a load?"


class Root(NamedTuple):
    """The best scale found, and by how much its index misses the target."""

    scale: float
    residual: float
    slope: float
    """dβ / d ln(scale), between the last two steps."""


class LevelsOff(NoAnswer):
    """The index stays below its target, however large the resistances are."""


def out_of_reach(target: float, limit: float) -> NoAnswer:
    """The refusal for an index that levels off at `limit`, short of the target."""
    bound = "rises no higher" if limit < target else "falls no lower"
    return (LevelsOff if limit < target else NoAnswer)(
        f"the target index {target:g} cannot be reached: whatever the mean resistance, the index "
        f"{bound} than {limit:.3f}"
    )


def _check_reach(x: float, miss: float, first_miss: float, target: float, noise: float) -> None:
    """Give up, and say why, if the search has gone its full reach without a bracket."""
    if abs(x) < REACH:
        return
    if (miss - first_miss) * x < min(_FALLING_SLOPE, -noise) * REACH:
        raise NoAnswer(FALLING)
    raise out_of_reach(target, miss + target)


def _next_slope(slope: float, rise: float, step: float, bracketed: bool) -> float:
    """The secant's slope if it is usable. If not, a flatter one lengthens the next step out."""
    if step != 0 and 0 < rise / step < math.inf:
        return rise / step
    return slope if bracketed else slope / _GROWTH


def solve(
    index: Callable[[float], float],
    target: float,
    start: float,
    slope: float = USUAL_SLOPE,
    tolerance: float = 1e-10,
    resolution: float = 2e-16,
) -> Root:
    """Find where an increasing `index(scale)` meets `target`, stepping in ln(scale).

    Until the root is bracketed a step is at most a few times the last. After that, a step that
    leaves the bracket or fails to shrink gives way to bisection, so a jump or an infinite index
    does no harm. It stops within `tolerance` of the target, or at a bracket of `resolution`.
    """
    low, high = -math.inf, math.inf
    x = 0.0  # ln(scale / start)
    miss = index(start) - target
    first_miss = miss
    residual, best_x = abs(miss), x
    last_length = _FIRST_STEP
    length_before = math.inf
    for _ in range(_MOST_STEPS):
        if math.isnan(miss):
            raise NoAnswer("the index is not defined at some resistance on the way to the target")
        if miss < 0:
            low = x
        else:
            high = x
        if abs(miss) <= tolerance or high - low <= resolution * (1 + abs(x)):
            break

        bracketed = not math.isinf(high - low)
        step = -miss / slope
        if not bracketed:
            _check_reach(x, miss, first_miss, target, tolerance)
            step = math.copysign(min(abs(step), _GROWTH * last_length, REACH), step)
        elif not low < x + step < high or abs(step) > length_before / 2:
            step = (low + high) / 2 - x

        x += step
        last_miss = miss
        miss = index(start * math.exp(x)) - target
        slope = _next_slope(slope, miss - last_miss, step, bracketed)
        length_before = last_length
        last_length = abs(step)
        residual, best_x = min((residual, best_x), (abs(miss), x))
    return Root(start * math.exp(best_x), residual, slope)


def exact_scale(
    index: Callable[[float], Estimate], target: float, start: float, slope: float = USUAL_SLOPE
) -> Estimate:
    """The root of an index that has no noise, with the error that the index passes on to it."""
    estimate = cache(index)
    tolerance = min(max(estimate(start).error, _TIGHTEST_TOLERANCE), _LOOSEST_TOLERANCE)
    root = solve(lambda scale: estimate(scale).value, target, start, slope, tolerance)
    index_error = estimate(root.scale).error
    if root.residual > _JUMP + index_error:
        raise NoAnswer(
            f"the target index {target:g} cannot be resolved: the index jumps past it at the edge "
            "of a bounded distribution"
        )
    error = (root.residual + index_error) / root.slope + _SCALE_ROUNDING
    return Estimate(root.scale, root.scale * error)
