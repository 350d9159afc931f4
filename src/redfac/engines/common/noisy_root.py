"""The root of a sampled index: the x at which β(x) meets a target, though each β has an error.

Every search has two stages. It first finds a narrow bracket: two values of x whose indices lie on
either side of the target by more than their noise, which proves that there is a root.
`NoisyIndex.root_between` then takes a precise index between them, and one last step from it.

Only the first stage has two forms, since different things are known of β. It rises with a scale on
the resistances, so `noisy_scale` can follow its slope. Of any other constant nothing is known, so
`solve_for` must first scan for a change of sign.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from redfac.engines.common import secant
from redfac.engines.common.result import Estimate, Purpose
from redfac.errors import NoAnswer

IndexAt = Callable[[float, Purpose], Estimate]
"""The index at a value, sampled afresh and as precisely as the purpose needs."""

_CLEAR = 3
"""Standard errors by which two values must differ for the difference to be believed."""
_PRECISE_ATTEMPTS = 8
"""Precise values of the index that may be spent on the root."""
_BISECT_EVERY = 3
"""Every so many of them are taken at the middle, as interpolation can stall at one end."""

_NARROWING_ATTEMPTS = 4
"""Rough indices that shorten a bracket, before any precise one."""
_LEAST_ERROR = 1e-5
"""The least standard error that the index at a scale is taken to have."""
_NEAR_TOLERANCE = 0.15
"""How near the target, in β, scouting gets."""
_NEAR_RESOLUTION = 1e-4
"""The bracket in ln(scale) at which scouting stops anyway."""
_END_DISTANCE = 0.25
"""How far from the target, in β, the ends of the bracket are first sought."""
_LONGEST_END_STEP = 0.3
"""The longest first step to an end, in ln(scale), however flat the index is."""
_FARTHEST_END = 0.6
"""How far past the target, in β, an end may lie, apart from its noise."""
_END_REACH = secant.REACH / 3
"""The search for an end gives up once a step longer than this, in ln(scale), falls short."""
_END_ATTEMPTS = 12
"""Values of the index that may be spent on one end."""
_GROWTH = 4
"""A step that falls short of an end is followed by one this many times longer."""
_RETREAT = 3
"""After overshooting, the next try is 1/this of the way from the short step to the far one."""
_CLEAR_FALL = 0.2
"""The index falls if it goes the wrong way by this much and by the noise of two values."""
_UNCONVERGED = "has not converged on the target index {:g}; raise solver.samples"


class IndexPoint(NamedTuple):
    """The index that was found at one x."""

    x: float
    miss: float
    """The index, less the target."""
    error: float
    samples: int = 0
    warning: str | None = None

    @property
    def is_clear(self) -> bool:
        """Whether the sign of `miss` can be believed."""
        return math.isinf(self.miss) or abs(self.miss) > _CLEAR * self.error

    def is_across_from(self, other: "IndexPoint") -> bool:
        """Whether the target lies between the two indices."""
        return (self.miss < 0) != (other.miss < 0)


def interpolated(first: IndexPoint, second: IndexPoint) -> float:
    """Where the line through two points meets the target; halfway if an index is infinite."""
    rise = second.miss - first.miss
    return first.x + (second.x - first.x) * (0.5 if math.isinf(rise) else -first.miss / rise)


def _next_x(first: IndexPoint, second: IndexPoint, known: Sequence[IndexPoint]) -> float:
    """By the secant of the two points nearest to the target, if that stays within the bracket.

    The chord of the whole bracket would stall at one end where the index bends.
    """
    nearest, *others = sorted(known, key=lambda point: abs(point.miss))
    for other in others:
        if abs(other.miss - nearest.miss) > _CLEAR * math.hypot(other.error, nearest.error):
            if (
                min(first.x, second.x)
                < (x := interpolated(nearest, other))
                < max(first.x, second.x)
            ):
                return x
            break
    return interpolated(first, second)


def _last_step(point: IndexPoint, first: IndexPoint, second: IndexPoint) -> Estimate | None:
    """The root, one step on from a precise `point`, or None if that step is too uncertain.

    The slopes from the point to the two ends bound the step, however the index bends.
    """
    rise = second.miss - first.miss
    direction = math.copysign(1, rise * (second.x - first.x))
    flat, steep = sorted(
        direction * (end.miss - point.miss) / (end.x - point.x) for end in (first, second)
    )
    if not 0 < flat < math.inf:
        return None
    # In x: the point's own noise, and the gap between the longest and the shortest step.
    noise = point.error / flat
    slope_error = 0 if math.isinf(rise) else math.hypot(first.error, second.error) / abs(rise)
    gap = abs(point.miss) * (1 / flat - (1 - slope_error) / steep)
    if gap >= noise and point.is_clear:
        return None
    root = point.x - direction * point.miss * 2 / (flat + steep)
    return Estimate(root, math.hypot(noise, gap / 2), point.samples, point.warning)


@dataclass(frozen=True)
class NoisyIndex:
    """An index as a function of x, with its target."""

    at: IndexAt
    target: float
    least_error: float
    """Stands in for a smaller error, such as the 0 of an index that is not sampled."""

    def measured(self, x: float, purpose: Purpose) -> IndexPoint:
        """A fresh estimate at x."""
        beta, error, samples, warning = self.at(x, purpose)
        return IndexPoint(x, beta - self.target, max(error, self.least_error), samples, warning)

    def root_between(self, *known: IndexPoint, rises: bool = False) -> Estimate | None:
        """The root and its standard error, or None if the index is too flat or too noisy.

        The first two points bracket it. Any others only help to tell where it is. Where the
        index `rises`, a value far outside theirs shows that they are wrong.
        """
        first, second = known[:2]
        for attempt in range(1, _PRECISE_ATTEMPTS + 1):
            x = (
                _next_x(first, second, known)
                if attempt % _BISECT_EVERY
                else (first.x + second.x) / 2
            )
            point = self.measured(x, Purpose.RESULT)
            if not math.isfinite(point.miss):
                break
            slack = _CLEAR_FALL + 2 * _CLEAR * point.error
            if rises and not known[0].miss - slack < point.miss < known[1].miss + slack:
                break
            known = (*known, point)
            if root := _last_step(point, first, second):
                return root
            if point.is_clear:
                first, second = (first, point) if point.is_across_from(first) else (point, second)
        return None


def _bracket_end(index: NoisyIndex, start: float, step: float) -> IndexPoint:
    """An ln(scale) on the side of `step` whose index is clearly, but not far, past the target."""
    side = math.copysign(1, step)
    short_step = 0.0
    far_step: float | None = None
    first: IndexPoint | None = None
    for _ in range(_END_ATTEMPTS):
        point = index.measured(start + step, Purpose.BRACKET_END)
        first = first or point
        past, noise = side * point.miss, _CLEAR * point.error
        if noise < past < _FARTHEST_END + noise:
            return point

        if past > _FARTHEST_END:
            far_step = step
        elif side * (point.miss - first.miss) < -_CLEAR_FALL - 2 * _CLEAR * first.error:
            raise NoAnswer(secant.FALLING)
        elif abs(step) <= _END_REACH:
            short_step = step
        elif past < -noise:
            raise secant.out_of_reach(index.target, index.target + point.miss)
        else:
            raise NoAnswer(f"the target index {index.target:g} is too near the limit of its reach")

        if far_step is None:
            step = _GROWTH * step
        else:
            step = short_step + (far_step - short_step) / _RETREAT
    raise NoAnswer(_UNCONVERGED.format(index.target))


def _narrowed(index: NoisyIndex, below: IndexPoint, above: IndexPoint) -> tuple[IndexPoint, ...]:
    """Where the index bends, as under a ceiling, rough values close in before precise ones do."""
    known = [below, above]
    for _ in range(_NARROWING_ATTEMPTS):
        known.append(point := index.measured(_next_x(below, above, known), Purpose.BRACKET_END))
        if not point.is_clear:
            break
        below, above = (point, above) if point.miss < 0 else (below, point)
    return below, above, *known


def noisy_scale(index_at: IndexAt, target: float, rough: Purpose) -> Estimate:
    """The scale on the resistances at which an index, which rises with it, meets `target`.

    The secant method first comes near the root, on indices sampled for the purpose `rough`.
    """
    near = secant.solve(
        lambda scale: index_at(scale, rough).value,
        target,
        start=1.0,
        tolerance=_NEAR_TOLERANCE,
        resolution=_NEAR_RESOLUTION,
    )
    index = NoisyIndex(lambda x, purpose: index_at(math.exp(x), purpose), target, _LEAST_ERROR)
    step = min(_END_DISTANCE / near.slope, _LONGEST_END_STEP)
    below, above = (_bracket_end(index, math.log(near.scale), side * step) for side in (-1, 1))
    root = index.root_between(*_narrowed(index, below, above), rises=True)
    if root is None and rough != Purpose.RESULT:  # Rough indices may be biased, so use none.
        return noisy_scale(lambda at, _: index_at(at, Purpose.RESULT), target, Purpose.RESULT)
    if root is None:
        raise NoAnswer(_UNCONVERGED.format(target))
    scale = math.exp(root.value)
    return root._replace(value=scale, error=scale * root.error)
