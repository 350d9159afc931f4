"""The safeguarded secant method by which every engine reaches a target index."""

import math
from collections.abc import Callable
from typing import NamedTuple

from redfac.engines.result import Estimate
from redfac.errors import NoAnswer

_REACH = 25.0
"""The search gives up when the scale is e²⁵ from its start."""
_FALLING = "the index falls as the resistances rise: is one of them a load?"
_UNCONVERGED = "has not converged on the target index {:g}; raise solver.samples"


class Root(NamedTuple):
    scale: float
    residual: float
    slope: float
    """dβ / d ln(scale), between the last two steps."""


def _out_of_reach(target: float, limit: float) -> NoAnswer:
    bound = "rises no higher" if limit < target else "falls no lower"
    return NoAnswer(
        f"the target index {target:g} cannot be reached: whatever the mean resistance, the index "
        f"{bound} than {limit:.3f}"
    )


def solve(
    index: Callable[[float], float],
    target: float,
    start: float,
    slope: float = 5.0,
    tolerance: float = 1e-10,
    resolution: float = 2e-16,
) -> Root:
    """Find where an increasing `index(scale)` meets `target`, stepping in ln(scale).

    Until the root is bracketed a step is at most a few times the last. After that, a step that
    leaves the bracket or fails to shrink gives way to bisection, so a jump or an infinite index
    does no harm. It stops within `tolerance` of the target, or at a bracket of `resolution`.
    """
    low, high = -math.inf, math.inf
    x, miss = 0.0, index(start) - target
    first, best, steps = miss, (abs(miss), x), [math.inf, 0.25]
    for _ in range(200):
        if math.isnan(miss):
            raise NoAnswer("the index is not defined at some resistance on the way to the target")
        low, high = (x, high) if miss < 0 else (low, x)
        if abs(miss) <= tolerance or high - low <= resolution * (1 + abs(x)):
            break
        step = -miss / slope
        if math.isinf(high - low):
            if abs(x) >= _REACH:
                if (miss - first) * x < -1e-3 * _REACH:
                    raise NoAnswer(_FALLING)
                raise _out_of_reach(target, miss + target)
            step = math.copysign(min(abs(step), 4 * steps[-1], _REACH), step)
        elif not low < x + step < high or abs(step) > steps[-2] / 2:
            step = (low + high) / 2 - x
        x, last = x + step, miss
        miss = index(start * math.exp(x)) - target
        if step and 0 < (miss - last) / step < math.inf:
            slope = (miss - last) / step
        elif math.isinf(high - low):
            slope /= 4
        steps.append(abs(step))
        best = min(best, (abs(miss), x))
    return Root(start * math.exp(best[1]), best[0], slope)


_Noisy = Callable[[float, float], Estimate]


def _beyond(index: _Noisy, target: float, start: float, step: float) -> tuple[float, Estimate]:
    """An ln(scale) on the side of `step` whose index is clearly, but not far, past the target."""
    side, short, far, first = math.copysign(1, step), 0.0, None, None
    for _ in range(12):
        found = index(math.exp(start + step), 3)
        past, first = side * (found.value - target), found if first is None else first
        if math.isfinite(past) and 3 * found.error < past < 0.6 + 3 * found.error:
            return start + step, found
        if past > 0.6:
            far = step
        elif side * (found.value - first.value) < -0.2 - 6 * first.error:
            raise NoAnswer(_FALLING)
        elif abs(short := step) > _REACH / 3:
            if past < -3 * found.error:
                raise _out_of_reach(target, found.value)
            raise NoAnswer(f"the target index {target:g} is too near the limit of its reach")
        step = 4 * step if far is None else short + (far - short) / 3
    raise NoAnswer(_UNCONVERGED.format(target))


def noisy_scale(index: _Noisy, target: float, rough: float) -> Estimate:
    """The root of an index that is sampled afresh at each scale.

    `index(scale, looseness)` may be that many times less precise than usual. Rough values find the
    root, and two that clearly straddle the target prove that there is one. The slopes from a
    precise value to those two bound the last step, however the index bends or levels off.
    """
    near = solve(lambda scale: index(scale, rough).value, target, 1.0, 5.0, 0.15, 1e-4)
    step = min(0.25 / near.slope, 0.3)
    ends = [_beyond(index, target, math.log(near.scale), side * step) for side in (-1, 1)]
    for attempt in range(8):
        (low, below), (high, above) = ends
        share = (target - below.value) / (above.value - below.value)
        x = low + (high - low) * (0.5 if attempt % 3 == 2 else share)
        found = index(math.exp(x), 1)
        if not math.isfinite(miss := target - found.value):
            break
        slopes = [(end.value - found.value) / (place - x) for place, end in ends]
        if min(slopes) > 0:
            error = max(found.error, 1e-5) / min(slopes)
            doubt = math.hypot(below.error, above.error) / (above.value - below.value)
            drift = abs(miss) * (1 / min(slopes) - (1 - doubt) / max(slopes))
            if drift < error or abs(miss) < 3 * found.error:
                scale = math.exp(x + miss * 2 / sum(slopes))
                return found._replace(value=scale, error=scale * math.hypot(error, drift / 2))
        if abs(miss) > 3 * found.error:
            ends[miss < 0] = x, found
    raise NoAnswer(_UNCONVERGED.format(target))


def exact_scale(
    index: Callable[[float], Estimate], target: float, start: float, slope: float = 5.0
) -> Estimate:
    """The root of an index that has no noise, with the error that the index passes on to it."""
    seen: dict[float, Estimate] = {}

    def value(scale: float) -> float:
        if scale not in seen:
            seen[scale] = index(scale)
        return seen[scale].value

    seen[start] = index(start)
    root = solve(value, target, start, slope, min(max(seen[start].error, 1e-10), 1e-7))
    if root.residual > 1e-6 + seen[root.scale].error:
        raise NoAnswer(
            f"the target index {target:g} cannot be resolved: the index jumps past it at the edge "
            "of a bounded distribution"
        )
    error = (root.residual + seen[root.scale].error) / root.slope + 1e-15
    return Estimate(root.scale, root.scale * error)
