"""The safeguarded secant method by which every engine reaches a target index."""

import math
from collections.abc import Callable
from typing import NamedTuple

from redfac.engines.result import Estimate
from redfac.errors import NoAnswer

_REACH = 25.0
"""The search gives up when the scale is e²⁵ from its start."""
_FALLING = "the index falls as the resistances rise: is one of them a load?"


class Root(NamedTuple):
    scale: float
    residual: float
    slope: float
    """dβ / d ln(scale), between the last two steps."""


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
                bound = "rises no higher" if miss < 0 else "falls no lower"
                raise NoAnswer(
                    f"the target index {target:g} cannot be reached: whatever the mean "
                    f"resistance, the index {bound} than {miss + target:.3f}"
                )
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


def noisy_scale(index: Callable[[float, float], Estimate], target: float, rough: float) -> Estimate:
    """The root of an index that is sampled afresh at each scale.

    `index(scale, looseness)` may be that many times less precise than usual. Rough values find the
    root, a pair on either side gives the slope, and a last secant step corrects a precise value.
    """
    near = solve(
        lambda scale: index(scale, rough).value, target, 1.0, tolerance=0.15, resolution=1e-4
    )
    step = min(0.25 / near.slope, 1.0)
    for _ in range(6):  # Beside the bound of a variable, the first pair may lie far too wide.
        below, above = (index(near.scale * math.exp(side * step), 3) for side in (-1, 1))
        rise, noise = above.value - below.value, math.hypot(below.error, above.error)
        if rise < 1:
            break
        step *= 0.5 / rise if rise < 5 else 0.1
    if rise < -4 * noise:
        raise NoAnswer(_FALLING)
    if not 3 * noise < rise < math.inf:
        raise NoAnswer(f"has not converged on the target index {target:g}; raise solver.samples")
    slope, middle = rise / (2 * step), (below.value + above.value) / 2
    # The slope is a chord's: it has its own noise, and the curve bends.
    x, doubt = (target - middle) / slope, noise / rise + 0.03
    before = None
    for _ in range(8):
        found = index(near.scale * math.exp(x), 1)
        if not math.isfinite(miss := target - found.value):
            break
        if before and (change := (found.value - before[1]) / (x - before[0])) > 0:
            blur = 1.5 * found.error / abs(found.value - before[1])
            if abs(change / slope - 1) > 2 * blur:
                slope, doubt = change, blur + 0.1
        before, x = (x, found.value), x + min(max(miss / slope, -1), 1)
        if (drift := abs(miss) * doubt) < max(found.error, 1e-5):
            scale = near.scale * math.exp(x)
            return found._replace(value=scale, error=scale * math.hypot(found.error, drift) / slope)
    raise NoAnswer(
        f"has not converged on the target index {target:g}, which may be out of reach of the "
        "resistances named; name more, or raise solver.samples"
    )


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
