"""The safeguarded secant method by which every engine reaches a target index."""

import math
from collections.abc import Callable
from typing import NamedTuple

from redfac.engines.common.result import Estimate, Purpose
from redfac.errors import NoAnswer

USUAL_SLOPE = 5.0
"""The dβ / d ln(scale) that is assumed until two values give one."""

_REACH = 25.0
"""The search gives up when the scale is e²⁵ from its start."""
_MOST_STEPS = 200
"""After this many steps the best value so far is returned."""
_FIRST_STEP = 0.25
"""Stands for the step before the first, and so limits the first."""
_GROWTH = 4
"""How many times longer than the last a step may be, while the root is not bracketed."""
_FALLING_SLOPE = -1e-3
"""A mean dβ / d ln(scale) below this, over the whole reach, is a fall and not a plateau."""

# For an index that is sampled.
_CLEAR = 3
"""Standard errors by which two values must differ for the difference to be believed."""
_NEAR_TOLERANCE = 0.15
"""How near the target, in β, the rough search gets."""
_NEAR_RESOLUTION = 1e-4
"""The bracket in ln(scale) at which the rough search stops anyway."""
_END_DISTANCE = 0.25
"""How far from the target, in β, the ends of the bracket are first sought."""
_LONGEST_END_STEP = 0.3
"""The longest first step to an end, in ln(scale), however flat the index is."""
_FARTHEST_END = 0.6
"""How far past the target, in β, an end may lie, apart from its noise."""
_END_REACH = _REACH / 3
"""The search for an end gives up once a step longer than this, in ln(scale), falls short."""
_END_ATTEMPTS = 12
"""Values of the index that may be spent on one end."""
_RETREAT = 3
"""After overshooting, the next try is 1/this of the way from the short step to the far one."""
_CLEAR_FALL = 0.2
"""The index falls if it goes the wrong way by this much and by the noise of two values."""
_PRECISE_ATTEMPTS = 8
"""Precise values of the index that may be spent on the root."""
_BISECT_EVERY = 3
"""Every so many of them are taken at the middle, as interpolation can stall at one end."""
_LEAST_NOISE = 1e-5
"""The least standard error that a sampled index is credited with."""

# For an index that is integrated.
_TIGHTEST_TOLERANCE = 1e-10
"""The search aims at the index's own error, but at no less than this."""
_LOOSEST_TOLERANCE = 1e-7
"""Nor at more than this."""
_JUMP = 1e-6
"""A miss this far beyond the index's own error means that the index jumps past the target."""
_SCALE_ROUNDING = 1e-15
"""The relative error of a scale from rounding alone."""

_FALLING = "the index falls as the resistances rise: is one of them a load?"
_UNCONVERGED = "has not converged on the target index {:g}; raise solver.samples"


class Root(NamedTuple):
    scale: float
    residual: float
    slope: float
    """dβ / d ln(scale), between the last two steps."""


class _Trial(NamedTuple):
    """Trials compare by their residuals first, so the least is the best."""

    residual: float
    x: float


class _Point(NamedTuple):
    """A sampled index at x = ln(scale)."""

    x: float
    beta: Estimate


def _out_of_reach(target: float, limit: float) -> NoAnswer:
    bound = "rises no higher" if limit < target else "falls no lower"
    return NoAnswer(
        f"the target index {target:g} cannot be reached: whatever the mean resistance, the index "
        f"{bound} than {limit:.3f}"
    )


def _check_reach(x: float, miss: float, first_miss: float, target: float, noise: float) -> None:
    """Give up, and say why, if the search has gone all the way without a bracket."""
    if abs(x) < _REACH:
        return
    if (miss - first_miss) * x < min(_FALLING_SLOPE, -noise) * _REACH:
        raise NoAnswer(_FALLING)
    raise _out_of_reach(target, miss + target)


def _next_slope(slope: float, rise: float, step: float, bracketed: bool) -> float:
    """The secant's slope if it is usable. If not, a flatter one lengthens the next step out."""
    if step != 0 and 0 < rise / step < math.inf:
        return rise / step
    if bracketed:
        return slope
    return slope / _GROWTH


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
    best = _Trial(abs(miss), x)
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
            step = math.copysign(min(abs(step), _GROWTH * last_length, _REACH), step)
        elif not low < x + step < high or abs(step) > length_before / 2:
            step = (low + high) / 2 - x

        x += step
        last_miss = miss
        miss = index(start * math.exp(x)) - target
        slope = _next_slope(slope, miss - last_miss, step, bracketed)
        length_before = last_length
        last_length = abs(step)
        best = min(best, _Trial(abs(miss), x))
    return Root(start * math.exp(best.x), best.residual, slope)


_Noisy = Callable[[float, Purpose], Estimate]


def _beyond(index: _Noisy, target: float, start: float, step: float) -> _Point:
    """An ln(scale) on the side of `step` whose index is clearly, but not far, past the target."""
    side = math.copysign(1, step)
    short_step = 0.0
    far_step: float | None = None
    first: Estimate | None = None
    for _ in range(_END_ATTEMPTS):
        found = index(math.exp(start + step), Purpose.BRACKET_END)
        if first is None:
            first = found
        past = side * (found.value - target)
        noise = _CLEAR * found.error
        if math.isfinite(past) and noise < past < _FARTHEST_END + noise:
            return _Point(start + step, found)

        progress = side * (found.value - first.value)
        if past > _FARTHEST_END:
            far_step = step
        elif progress < -_CLEAR_FALL - 2 * _CLEAR * first.error:
            raise NoAnswer(_FALLING)
        elif abs(step) > _END_REACH:
            if past < -noise:
                raise _out_of_reach(target, found.value)
            raise NoAnswer(f"the target index {target:g} is too near the limit of its reach")
        else:
            short_step = step

        if far_step is None:
            step = _GROWTH * step
        else:
            step = short_step + (far_step - short_step) / _RETREAT
    raise NoAnswer(_UNCONVERGED.format(target))


def _last_step(point: _Point, below: _Point, above: _Point, target: float) -> Estimate | None:
    """The scale one step on from a precise `point`, or None if that step is too uncertain."""
    found = point.beta
    miss = target - found.value
    slopes = [(end.beta.value - found.value) / (end.x - point.x) for end in (below, above)]
    if not min(slopes) > 0:
        return None
    # In ln(scale): the point's own noise, and the gap between the longest and the shortest step.
    error = max(found.error, _LEAST_NOISE) / min(slopes)
    slope_doubt = math.hypot(below.beta.error, above.beta.error) / (
        above.beta.value - below.beta.value
    )
    drift = abs(miss) * (1 / min(slopes) - (1 - slope_doubt) / max(slopes))
    if drift < error or abs(miss) < _CLEAR * found.error:
        scale = math.exp(point.x + miss * 2 / sum(slopes))
        return found._replace(value=scale, error=scale * math.hypot(error, drift / 2))
    return None


def noisy_scale(index: _Noisy, target: float, rough: Purpose) -> Estimate:
    """The root of an index that is sampled afresh at each scale.

    `index(scale, purpose)` is as precise as that purpose needs. Rough values find the
    root, and two that clearly straddle the target prove that there is one. The slopes from a
    precise value to those two bound the last step, however the index bends or levels off.
    """
    near = solve(
        lambda scale: index(scale, rough).value,
        target,
        start=1.0,
        tolerance=_NEAR_TOLERANCE,
        resolution=_NEAR_RESOLUTION,
    )
    step = min(_END_DISTANCE / near.slope, _LONGEST_END_STEP)
    below = _beyond(index, target, math.log(near.scale), -step)
    above = _beyond(index, target, math.log(near.scale), step)
    for attempt in range(1, _PRECISE_ATTEMPTS + 1):
        share = (target - below.beta.value) / (above.beta.value - below.beta.value)
        if attempt % _BISECT_EVERY == 0:
            share = 0.5
        x = below.x + (above.x - below.x) * share
        point = _Point(x, index(math.exp(x), Purpose.RESULT))
        miss = target - point.beta.value
        if not math.isfinite(miss):
            break
        root = _last_step(point, below, above, target)
        if root is not None:
            return root
        if abs(miss) > _CLEAR * point.beta.error:
            if miss < 0:
                above = point
            else:
                below = point
    raise NoAnswer(_UNCONVERGED.format(target))


def exact_scale(
    index: Callable[[float], Estimate], target: float, start: float, slope: float = USUAL_SLOPE
) -> Estimate:
    """The root of an index that has no noise, with the error that the index passes on to it."""
    seen: dict[float, Estimate] = {}

    def estimate(scale: float) -> Estimate:
        if scale not in seen:
            seen[scale] = index(scale)
        return seen[scale]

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
