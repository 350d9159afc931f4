"""A simply supported multi-girder span as a grillage. Member forces are the midspan moments.

Girders bend and twist, and their ends are held against twisting. The deck is a row of strips that
bend across the span. Only the girders' midspan sections can fail.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redfac.arrays import Array
from redfac.structures.influence import Influence, influence

_SEGMENTS = 16
_DOWN, _SLOPE, _TWIST = range(3)


def _lever(places: Array, at: float) -> Array:
    """Shares of a point load among the two nearest places; beyond the last it is an overhang."""
    if len(places) == 1:
        return np.ones(1)
    left = min(max(int(np.searchsorted(places, at)) - 1, 0), len(places) - 2)
    shares, part = np.zeros(len(places)), (at - places[left]) / (places[left + 1] - places[left])
    shares[left : left + 2] = 1 - part, part
    return shares


@dataclass(frozen=True)
class Grillage:
    span: float
    offsets: Array
    """Of each girder across the deck."""
    ei: Array
    gj: float
    deck_ei: float
    """Per unit length of span."""

    def line_load(self, girder: int) -> Array:
        """A unit load per length on one girder, as forces on the grid."""
        forces = np.zeros((len(self.offsets), _SEGMENTS + 1))
        forces[girder] = self.span / _SEGMENTS
        return forces

    def wheel(self, x: float, y: float) -> Array:
        return np.outer(
            _lever(self.offsets, y), _lever(np.linspace(0, self.span, _SEGMENTS + 1), x)
        )

    def influence(self, loads: Sequence[Array]) -> Influence:
        count, step = len(self.offsets), self.span / _SEGMENTS
        number = np.arange(count * (_SEGMENTS + 1) * 3).reshape(count, -1, 3)
        modes: list[tuple[Sequence[int], Sequence[float], float]] = []

        def beam(a: Array, b: Array, turn: int, length: float, ei: float) -> None:
            """Its two ways to bend: by the sum of its end rotations, and by their difference."""
            ends = [a[turn], b[turn], a[_DOWN], b[_DOWN]]
            modes.append((ends, [1, 1, 2 / length, -2 / length], 3 * ei / length))
            modes.append((ends, [1, -1, 0, 0], ei / length))

        hinges = []
        for k, line in enumerate(number):
            for i in range(_SEGMENTS):
                hinges += [len(modes)] * (i == _SEGMENTS // 2)
                beam(line[i], line[i + 1], _SLOPE, step, self.ei[k])
                modes.append((line[i : i + 2, _TWIST].tolist(), [1, -1], self.gj / step))
                if i and k:
                    gap = self.offsets[k] - self.offsets[k - 1]
                    beam(number[k - 1, i], line[i], _TWIST, gap, self.deck_ei * step)
        strains, stiffness = np.zeros((len(modes), number.size)), np.array([k for *_, k in modes])
        for row, (freedoms, factors, _) in enumerate(modes):
            strains[row, freedoms] = factors
        slips = np.zeros((len(modes), count))
        slips[hinges, range(count)] = slips[np.add(hinges, 1), range(count)] = 1
        free = np.asarray(strains[stiffness > 0].any(axis=0))
        free[number[:, ::_SEGMENTS, ::_TWIST]] = False
        forces = np.zeros((len(loads), number.size))
        forces[:, number[..., _DOWN]] = loads
        watched = np.cumsum(free)[number[:, _SEGMENTS // 2, _DOWN]] - 1
        return influence(strains[:, free], stiffness, slips, forces[:, free], watched)
