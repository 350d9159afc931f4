"""`solve_for`: the value of a constant at which the system has its target index.

Nothing says on which side of the start that value lies, nor which way the index runs. So rough
indices first bracket it, and the search then never leaves that bracket.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from redfac.engines.common.result import Estimate, Purpose
from redfac.errors import NoAnswer

_OUTWARD = (1.25, 2, 4, 16, 256, 65536, 1e9)
"""Multiples of the start that are tried away from zero."""
_INWARD = (0.8, 0.5, 0.25, 1 / 16, 1 / 256, 1e-5, 0, -0.25, -1, -4, -16, -256, -65536)
"""And toward zero, and beyond."""
_CLOSER_LOOKS = 10
"""If those bracket nothing: rounds of trying on either side of the best value so far."""
_MOST_STEPS = 80
_WIDE_RATIO = 4
"""Ends that differ by more than this factor are halved in their logarithm."""
_CLEAR = 3
"""Standard errors by which an index must miss the target for its side to be believed."""
_LEAST_ERROR = 1e-6
"""In an index that is not sampled."""
_FLANK = 8
"""The slope at the root is taken between indices about this many standard errors either side."""
_LONGEST_SHARE = 0.3
"""An end is near enough if a flank would lie this much of the way to it."""
_NARROWEST = 1e-9
"""A bracket of this relative width holds a jump."""

Index = Callable[[float, Purpose], Estimate]
"""Takes the constant's value, and what the index is for."""


class _Point(NamedTuple):
    value: float
    miss: float
    """The index, less the target."""
    error: float
    warning: str | None = None

    @property
    def is_clear(self) -> bool:
        return math.isinf(self.miss) or abs(self.miss) > _CLEAR * self.error

    def is_across_from(self, other: "_Point") -> bool:
        return (self.miss < 0) != (other.miss < 0)


def _halfway(a: float, b: float) -> float:
    if a * b > 0 and max(a / b, b / a) > _WIDE_RATIO:
        return math.copysign(math.sqrt(a * b), a)
    return (a + b) / 2


def _interpolated(first: _Point, second: _Point) -> float:
    if math.isinf(first.miss - second.miss):
        return _halfway(first.value, second.value)
    return first.value + (second.value - first.value) * first.miss / (first.miss - second.miss)


class _Search:
    def __init__(self, index: Index, target: float, rough: Purpose) -> None:
        self.index = index
        self.target = target
        self.rough = rough
        self.seen: dict[float, _Point | None] = {}
        self.trouble: NoAnswer | None = None

    def measured(self, value: float, purpose: Purpose) -> _Point:
        found = self.index(value, purpose)
        return _Point(
            value, found.value - self.target, max(found.error, _LEAST_ERROR), found.warning
        )

    def sided(self, value: float) -> _Point:
        """Precise enough to tell its side of the target, unless it is very near."""
        point = self.measured(value, self.rough)
        if point.is_clear or self.rough is not Purpose.SCOUTING:
            return point
        return self.measured(value, Purpose.BRACKET_END)

    def tried(self, value: float) -> _Point | None:
        """None where there is no index, as where a formula is undefined."""
        if value not in self.seen:
            try:
                self.seen[value] = self.sided(value)
            except NoAnswer as reason:
                self.seen[value] = None
                self.trouble = self.trouble or reason
        return self.seen[value]

    def _distance(self, value: float) -> float:
        point = self.tried(value)
        return abs(point.miss) if point else math.inf

    def _known_bracket(self) -> tuple[_Point, _Point] | None:
        """Neighbouring values whose indices lie clearly on either side of the target."""
        last = None
        for value in sorted(self.seen):
            point = self.seen[value]
            if point and not point.is_clear:
                continue
            if point and last and point.is_across_from(last):
                return last, point
            last = point
        return None

    def bracket(self, start: float) -> tuple[_Point, _Point]:
        if start == 0:
            ways = [[side * size for size in (1 / 16, 0.25, *_OUTWARD)] for side in (1, -1)]
        else:
            ways = [[start * multiple for multiple in way] for way in (_OUTWARD, _INWARD)]
        self.tried(start)
        for way in sorted(ways, key=lambda values: self._distance(values[0])):
            for value in way:
                self.tried(value)
                if ends := self._known_bracket():
                    return ends
        # The target may be met between two of those, or at the edge of a formula's range.
        for _ in range(_CLOSER_LOOKS):
            values = sorted(self.seen)
            best = values.index(min(values, key=self._distance))
            for neighbour in values[max(best - 1, 0) : best + 2]:
                self.tried(_halfway(values[best], neighbour))
            if ends := self._known_bracket():
                return ends
        raise NoAnswer(self._why_not())

    def _why_not(self) -> str:
        points = [point for point in self.seen.values() if point]
        if not points:
            return str(self.trouble)
        values = [point.value for point in points]
        nearest = min(points, key=lambda point: abs(point.miss))
        return (
            f"of the values tried from {min(values):.3g} to {max(values):.3g}, the nearest is "
            f"{nearest.value:.4g}, with an index of {nearest.miss + self.target:.2f}; "
            "if a value exists, start nearer to it"
        )

    def closed_in(self, first: _Point, second: _Point) -> tuple[_Point, _Point, _Point]:
        """A point that cannot be told from the target, between the ends that remain."""
        width = abs(second.value - first.value)
        for step in range(_MOST_STEPS):
            # Interpolation alone can stall at one end.
            value = (
                _halfway(first.value, second.value) if step % 2 else _interpolated(first, second)
            )
            middle = self.sided(value)
            if not middle.is_clear:
                return first, middle, second
            if middle.is_across_from(first):
                second = middle
            else:
                first = middle
            if abs(second.value - first.value) < _NARROWEST * min(width, abs(value)):
                break
        raise NoAnswer(f"the index jumps past the target near {first.value:.6g}")

    def flank(self, middle: _Point, end: _Point) -> _Point:
        """A clear point on the way to `end`, near enough for the index to be straight."""
        share = _FLANK * middle.error / min(abs(end.miss), 1)
        while share < _LONGEST_SHARE:
            value = middle.value + share * (end.value - middle.value)
            point = self.measured(value, Purpose.BRACKET_END)
            if point.is_clear and not point.is_across_from(end):
                return self.flank(middle, point)  # It may still be too far.
            share *= 3
        return end


def _root(search: _Search, start: float) -> Estimate:
    first, middle, second = search.closed_in(*search.bracket(start))
    first, second = search.flank(middle, first), search.flank(middle, second)
    precise = search.measured(_interpolated(first, second), Purpose.RESULT)
    slopes = [(end.miss - precise.miss) / (end.value - precise.value) for end in (first, second)]
    if not slopes[0] * slopes[1] > 0 or math.isinf(precise.miss):
        raise NoAnswer(f"the index is too flat or too rough near {precise.value:.6g}")
    # The last step errs by the noise of the index, and by the difference between the two slopes.
    steps = [-precise.miss / slope for slope in slopes]
    error = math.hypot(precise.error / min(map(abs, slopes)), (steps[0] - steps[1]) / 2)
    return Estimate(precise.value + sum(steps) / 2, error, warning=precise.warning)


def solve_for(name: str, start: float, index: Index, target: float, rough: Purpose) -> Estimate:
    try:
        return _root(_Search(index, target, rough), start)
    except NoAnswer as reason:
        raise NoAnswer(
            f"solve_for: no value of {name!r} was found that gives the index {target:g}: {reason}"
        ) from None
