"""Influence lines of a beam of one stiffness, over one span or several continuous ones.

Loads act downward. Each effect is positive in the sense that governs design: sagging at midspan, an
upward reaction for the end shear, and hogging at the pier.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from redfac.arrays import Array

EFFECTS = ("moment", "shear", "pier")
"""At the middle of the first span; at its end support; and the hogging moment at its other end."""
_POINTS_FOR_AREA = 2000


@dataclass(frozen=True)
class InfluenceLine:
    """The influence line of one of `EFFECTS`, for a beam with these span lengths."""

    spans: tuple[float, ...]
    effect: str

    @cached_property
    def _supports(self) -> Array:
        return np.cumsum([0, *self.spans])

    @property
    def length(self) -> float:
        """The length of all spans together."""
        return float(self._supports[-1])

    def _hogging_at_first_pier(self, xs: Array) -> Array:
        """The hogging moment from a unit load at each x, by the three-moment equation."""
        spans = np.array(self.spans)
        if len(spans) == 1:
            return np.zeros_like(xs)
        inner = np.diag(spans[1:-1], 1)
        matrix = np.diag(2 * (spans[:-1] + spans[1:])) + inner + inner.T
        # The first pier's moment for a unit right-hand side at each support.
        shares = np.pad(np.linalg.inv(matrix)[0], 1)
        span = np.clip(np.searchsorted(self._supports, xs) - 1, 0, len(spans) - 1)
        a, length = xs - self._supports[span], spans[span]
        b = length - a
        return np.asarray(
            a * b / length * (shares[span] * (length + b) + shares[span + 1] * (length + a))
        )

    def __call__(self, xs: Array) -> Array:
        """The effect of a unit load at each x. It is 0 off the beam."""
        first, hogging = self.spans[0], self._hogging_at_first_pier(xs)
        if self.effect == "moment":
            found = np.maximum(np.minimum(xs, first - xs), 0) / 2 - hogging / 2
        elif self.effect == "shear":
            found = np.maximum(1 - xs / first, 0) - hogging / first
        else:
            found = hogging
        return np.where((xs >= 0) & (xs <= self.length), found, 0)

    @cached_property
    def pieces(self) -> tuple[Array, Array]:
        """The line as a piecewise cubic: its break points, and the change in the cubic at each.

        The changes are (break, power of x − break), with x in units of the whole length.
        """
        midspan = [self.spans[0] / 2] if self.effect == "moment" else []
        breaks = np.sort([*self._supports, *midspan])
        changes = np.zeros((len(breaks), 4))
        for number, (start, end) in enumerate(pairwise(breaks)):
            xs = np.linspace(start, end, 6)[1:-1]
            for position, sign in ((number, 1), (number + 1, -1)):
                powers = np.vander((xs - breaks[position]) / self.length, increasing=True)
                changes[position] += sign * np.linalg.solve(powers, self(xs))
        return breaks / self.length, changes

    def adverse_area(self) -> float:
        """The area of the line's positive part: the worst effect of a unit load per length."""
        middles = (np.arange(_POINTS_FOR_AREA) + 0.5) / _POINTS_FOR_AREA
        starts, lengths = self._supports[:-1], np.array(self.spans)
        ordinates = self(starts[:, None] + lengths[:, None] * middles)
        return float(np.maximum(ordinates, 0).mean(axis=1) @ lengths)
