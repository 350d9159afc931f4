"""`solve_for`: the value of a constant at which the system has its target index.

Nothing says on which side of the start that value lies, nor whether the index rises with it. So a
scan first brackets it, and the search then never leaves that bracket. It narrows the bracket by
hand, since SciPy's root finders cannot tell a change of sign from noise. The last stage is that of
`noisy_root`.
"""

import math
from dataclasses import dataclass, field

from redfac.engines.common.noisy_root import IndexAt, IndexPoint, NoisyIndex, interpolated
from redfac.engines.common.result import Estimate, Purpose
from redfac.errors import NoAnswer

_OUTWARD = (1.25, 2, 4, 16, 256, 65536, 1e9)
"""Multiples of the start that are tried away from zero."""
_INWARD = (0.8, 0.5, 0.25, 1 / 16, 1 / 256, 1e-5, 0, -0.25, -1, -4, -16, -256, -65536)
"""And toward zero, and beyond."""
_CLOSER_ROUNDS = 10
"""If those bracket nothing: rounds of trying on either side of the best value so far."""
_MOST_STEPS = 80
_WIDE_RATIO = 4
"""Ends that differ by more than this factor are halved in their logarithm."""
_LEAST_ERROR = 1e-6
"""In an index that is not sampled."""
_FLANK = 8
"""The slope at the root is taken between indices about this many standard errors either side."""
_LONGEST_SHARE = 0.3
"""An end is near enough if a flank would lie this much of the way to it."""
_NARROWEST = 1e-9
"""A bracket of this relative width holds a jump."""


def _halfway(a: float, b: float) -> float:
    if a * b > 0 and max(a / b, b / a) > _WIDE_RATIO:
        return math.copysign(math.sqrt(a * b), a)
    return (a + b) / 2


@dataclass
class _Scan:
    """The search for a narrow bracket, with the values that it has tried."""

    index: NoisyIndex
    rough: Purpose
    seen: dict[float, IndexPoint | None] = field(default_factory=dict)
    trouble: NoAnswer | None = None
    """Why the first value with no index had none."""

    def sided(self, value: float) -> IndexPoint:
        """Precise enough to tell its side of the target, unless it is very near."""
        point = self.index.measured(value, self.rough)
        if point.is_clear or self.rough is not Purpose.SCOUTING:
            return point
        return self.index.measured(value, Purpose.BRACKET_END)

    def tried(self, value: float) -> IndexPoint | None:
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

    def _known_bracket(self) -> tuple[IndexPoint, IndexPoint] | None:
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

    def bracket(self, start: float) -> tuple[IndexPoint, IndexPoint]:
        """Scan away from `start`, first in the direction that comes nearer to the target."""
        if start == 0:
            directions = [[side * size for size in (1 / 16, 0.25, *_OUTWARD)] for side in (1, -1)]
        else:
            directions = [[start * multiple for multiple in each] for each in (_OUTWARD, _INWARD)]
        self.tried(start)
        for direction in sorted(directions, key=lambda values: self._distance(values[0])):
            for value in direction:
                self.tried(value)
                if ends := self._known_bracket():
                    return ends
        # The target may be met between two of those, or at the edge of a formula's range.
        for _ in range(_CLOSER_ROUNDS):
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
        values = [point.x for point in points]
        nearest = min(points, key=lambda point: abs(point.miss))
        return (
            f"of the values tried from {min(values):.3g} to {max(values):.3g}, the nearest is "
            f"{nearest.x:.4g}, with an index of {nearest.miss + self.index.target:.2f}; "
            "if a value exists, start nearer to it"
        )

    def closed_in(
        self, first: IndexPoint, second: IndexPoint
    ) -> tuple[IndexPoint, IndexPoint, IndexPoint]:
        """A point that cannot be told from the target, between the ends that remain."""
        width = abs(second.x - first.x)
        for step in range(_MOST_STEPS):
            # Interpolation alone can stall at one end.
            halves = step % 2 or math.isinf(first.miss - second.miss)
            value = _halfway(first.x, second.x) if halves else interpolated(first, second)
            middle = self.sided(value)
            if not middle.is_clear:
                return first, middle, second
            if middle.is_across_from(first):
                second = middle
            else:
                first = middle
            if abs(second.x - first.x) < _NARROWEST * min(width, abs(value)):
                break
        raise NoAnswer(f"the index jumps past the target near {first.x:.6g}")

    def flank(self, middle: IndexPoint, end: IndexPoint) -> IndexPoint:
        """A clear point on the way to `end`, near enough for the index to be straight."""
        share = _FLANK * middle.error / min(abs(end.miss), 1)
        while share < _LONGEST_SHARE:
            value = middle.x + share * (end.x - middle.x)
            point = self.index.measured(value, Purpose.BRACKET_END)
            if point.is_clear and not point.is_across_from(end):
                return self.flank(middle, point)  # It may still be too far.
            share *= 3
        return end


def solve_for(name: str, start: float, index: IndexAt, target: float, rough: Purpose) -> Estimate:
    """The value of the constant `name` at which `index` meets `target`, with its standard error.

    The scan starts at `start`, on indices sampled for the purpose `rough`.
    """
    scan = _Scan(NoisyIndex(index, target, _LEAST_ERROR), rough)
    try:
        first, middle, second = scan.closed_in(*scan.bracket(start))
        root = scan.index.root_between(scan.flank(middle, first), scan.flank(middle, second))
        if root is None:
            raise NoAnswer(f"the index is too flat or too rough near {middle.x:.6g}")
    except NoAnswer as reason:
        raise NoAnswer(
            f"solve_for: no value of {name!r} was found that gives the index {target:g}: {reason}"
        ) from None
    return root._replace(samples=0)
