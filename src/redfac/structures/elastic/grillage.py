"""Girders and their deck as a grillage, over one span or several continuous ones.

Girders bend and twist, and are held against twisting at each support. The deck is a row of strips
that bend across them, one at each station. Deflection is downward, and a sagging moment positive.

x runs along the span and y across it. This module has the geometry and the loads, and
`grillage_elements` has the stiffness.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.structures.elastic.influence import Sparse
from redfac.structures.elastic.stations import is_within, lever, tributary

DOWN, SLOPE, TWIST = range(3)
"""The freedoms of a node."""
_SPREAD_OVER_SPACING = 0.8
"""The width of deck that bends under a wheel. It is near AASHTO's equivalent strip."""
_FAINT = 1e-4
"""A smaller weight is dropped, which keeps the loads sparse."""


class Diaphragm(NamedTuple):
    """A beam or cross-frame that joins every girder to the next, at one station."""

    station: int
    ei: float


@dataclass(frozen=True, eq=False)
class Grillage:
    """The geometry and stiffness of girders, with nodes at `stations` (x) and `offsets` (y).

    `ei` is each girder's bending stiffness EI, and `gj` their torsional stiffness GJ. Either
    may be shaped (segment, girder).
    """

    stations: Array
    supports: Array
    """The numbers of the stations that are supported."""
    offsets: Array
    """The y of each girder."""
    ei: Array
    gj: float | Array
    deck_ei: float | Array
    """The deck's bending stiffness across the bridge, per unit length of span: one, or by gap."""
    deck_lines: Array
    """(line, 2): the gap, and the share of its width, at which the deck's moment is taken.
    The overhangs count as the gaps before the first girder and after the last."""
    spread: float
    """The length of deck, along the span, that bends under one wheel."""
    deck_gj: float = 0.0
    """The deck's torsional stiffness, per unit length of span."""
    diaphragms: tuple[Diaphragm, ...] = ()
    deck_yields: bool = False
    torsion_yields: bool = False

    @property
    def has_deck(self) -> bool:
        """Whether a deck carries load from one girder to the next by bending."""
        return bool(np.any(self.deck_ei)) and len(self.offsets) > 1

    @cached_property
    def strips(self) -> Array:
        """The stations that have a strip of deck."""
        between = np.setdiff1d(np.arange(len(self.stations)), self.supports)
        return between if self.has_deck else between[:0]

    @property
    def diaphragm_stations(self) -> Array:
        """The station of each diaphragm."""
        return np.array([each.station for each in self.diaphragms], int)

    @property
    def diaphragm_ei(self) -> Array:
        """The bending stiffness of each diaphragm."""
        return np.array([each.ei for each in self.diaphragms], float)

    def nearness(self, xs: Array, stations: Array) -> Array:
        """(x, station): a Gaussian weight with a height of 1, and the spread as its area."""
        bell = np.exp(-np.pi * ((stations - xs[:, None]) / self.spread) ** 2)
        return np.where(bell > _FAINT, bell, 0)

    # Loads. At each station a load has a force and two moments on each girder, and then a moment at
    # each deck line.

    @property
    def _width(self) -> int:
        return 3 * len(self.offsets) + len(self.deck_lines)

    def _by_lever(self, ys: Array) -> Array:
        patterns = np.zeros((len(ys), self._width))
        patterns[:, DOWN : 3 * len(self.offsets) : 3] = lever(self.offsets, ys)
        return patterns

    def _on_strip(self, ys: Array) -> Array:
        """The nodal loads and deck moments of a unit load at each y on a fixed-ended strip."""
        if not self.has_deck:
            return self._by_lever(ys)
        offsets, (gaps, at) = self.offsets, self.deck_lines.T
        nodes, moments = np.zeros((len(ys), len(offsets), 3)), np.zeros((len(ys), len(gaps)))
        for edge, gap, is_on in (
            (0, -1, ys <= offsets[0]),
            (-1, len(offsets) - 1, ys >= offsets[-1]),
        ):
            arms = ys[is_on] - offsets[edge]  # On an overhang.
            nodes[is_on, edge, DOWN], nodes[is_on, edge, TWIST] = 1, arms
            moments[np.ix_(is_on, gaps == gap)] = -np.abs(arms)[:, None]
        rows = np.flatnonzero((offsets[0] < ys) & (ys < offsets[-1]))
        own = np.searchsorted(offsets, ys[rows]) - 1
        width = offsets[own + 1] - offsets[own]
        a = (ys[rows] - offsets[own]) / width
        left, right = width * a * (1 - a) ** 2, width * a**2 * (1 - a)
        nodes[rows, own, DOWN], nodes[rows, own, TWIST] = 1 - 3 * a**2 + 2 * a**3, left
        nodes[rows, own + 1, DOWN], nodes[rows, own + 1, TWIST] = 3 * a**2 - 2 * a**3, -right
        simple = width[:, None] * np.minimum(at, a[:, None]) * (1 - np.maximum(at, a[:, None]))
        fixed_ended = simple - np.outer(left, 1 - at) - np.outer(right, at)
        moments[rows] = np.where(gaps == own[:, None], fixed_ended, 0)
        return np.hstack([nodes.reshape(len(ys), -1), moments])

    def across(self, ys: Sequence[float] | Array) -> Array:
        """A unit load shared by wheels at `ys`, as (part, entry of the load at one station).
        With a row of `ys` for each of several loads, it has a first axis for those.

        The first part puts it on the girders by the lever rule. The second adds what the bending
        of the strip changes in that, which is in balance by itself. Unless the deck can yield,
        they are one.
        """
        wheels = np.asarray(ys, float)
        by_lever, on_strip = (
            each(wheels.ravel()).reshape(*wheels.shape, -1).mean(axis=-2)
            for each in (self._by_lever, self._on_strip)
        )
        bending = on_strip - by_lever
        return np.stack([by_lever, bending] if self.deck_yields else [by_lever + bending], axis=-2)

    def along(self, xs: Array) -> Array:
        """(x, part · station): how a point load at each x spreads over the stations."""
        shares = [lever(self.stations, xs)]
        if self.deck_yields:
            # One narrow strip would fail under any wheel. A real slab spreads its bending.
            nearness = self.nearness(xs, self.stations)
            shares.append(nearness * tributary(self.stations) / self.spread)
        return np.asarray(np.hstack(shares) * is_within(self.stations, xs)[:, None])

    def on_girder(self, girder: int) -> Sparse:
        """A unit load per length along the whole girder."""
        load = np.zeros((1, len(self.stations) * self._width))
        load[0, self.freedoms[:, girder, DOWN]] = tributary(self.stations)
        return sparse.csr_array(load)

    @cached_property
    def freedoms(self) -> Array:
        """Their indices in a load vector, shaped (station, girder, kind of freedom)."""
        positions = np.arange(len(self.stations) * self._width).reshape(len(self.stations), -1)
        return positions[:, : 3 * len(self.offsets)].reshape(len(self.stations), -1, 3)

    @property
    def deck_columns(self) -> Array:
        """The indices in a load vector of the moments at the deck's plastic hinges."""
        lines = 3 * len(self.offsets) + np.arange(len(self.deck_lines))
        return np.asarray((self._width * self.strips[:, None] + lines).ravel())


def deck_spread(offsets: Array) -> float:
    """The usual length of deck that bends under a wheel, for girders at these offsets."""
    return _SPREAD_OVER_SPACING * float(np.diff(offsets).mean()) if len(offsets) > 1 else 0.0
