"""Girders and their deck as a grillage, over one span or several continuous ones.

Girders bend and twist, and are held against twisting at each support. The deck is a row of strips
that bend across them, one at each station. Deflection is downward, and a sagging moment positive.

The yield points are plastic hinges: in the girders at the ends of segments, in their torsion, and
in the deck strips. x runs along the span and y across it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.structures.elastic.influence import Elements, Influence, Sparse, UnitLoads
from redfac.structures.elastic.stations import is_within, lever, tributary

_DOWN, _SLOPE, _TWIST = range(3)
"""The freedoms of a node."""
_SPREAD_OVER_SPACING = 0.8
"""The width of deck that bends under a wheel. It is near AASHTO's equivalent strip."""
_FAINT = 1e-4
"""A smaller weight is dropped, which keeps the loads sparse."""


class GirderSection(NamedTuple):
    """A cross-section of a girder: the start (0) or the end (1) of one of its segments."""

    girder: int
    segment: int
    end: int = 0

    @property
    def station(self) -> int:
        """The index of the station at which the section lies."""
        return self.segment + self.end


class _Strains(NamedTuple):
    """Modes of deformation, each with the energy ½·stiffness·(factors·u[freedoms])²."""

    freedoms: Array
    """(strain, 4), as is the next."""
    factors: Array
    stiffness: Array


def _bending(starts: Array, ends: Array, turn: int, length: Array, ei: Array) -> list[_Strains]:
    """Beams bend in two ways: by the sum of their end rotations, and by their difference."""
    freedoms = np.stack([starts[..., turn], ends[..., turn], starts[..., _DOWN], ends[..., _DOWN]])
    length, ei = (np.broadcast_to(each, freedoms.shape[1:]).ravel() for each in (length, ei))
    freedoms, one = freedoms.reshape(4, -1).T, np.ones_like(length)
    return [
        _Strains(freedoms, np.column_stack([one, one, 2 / length, -2 / length]), 3 * ei / length),
        _Strains(freedoms, np.column_stack([one, -one, 0 * one, 0 * one]), ei / length),
    ]


@dataclass(frozen=True, eq=False)
class Grillage:
    """The geometry and stiffness of girders, with nodes at `stations` (x) and `offsets` (y).

    `ei` is each girder's bending stiffness EI, and `gj` their torsional stiffness GJ.
    """

    stations: Array
    supports: Array
    """The numbers of the stations that are supported."""
    offsets: Array
    """The y of each girder."""
    ei: Array
    gj: float
    deck_ei: float
    """The deck's bending stiffness across the bridge, per unit length of span."""
    deck_lines: Array
    """(line, 2): the gap, and the share of its width, at which the deck's moment is taken.
    The overhangs count as the gaps before the first girder and after the last."""
    deck_yields: bool = False
    torsion_yields: bool = False

    @property
    def has_deck(self) -> bool:
        """Whether a deck carries load from one girder to the next by bending."""
        return self.deck_ei > 0 and len(self.offsets) > 1

    @cached_property
    def strips(self) -> Array:
        """The stations that have a strip of deck."""
        between = np.setdiff1d(np.arange(len(self.stations)), self.supports)
        return between if self.has_deck else between[:0]

    @property
    def spread(self) -> float:
        """The length of deck, along the span, that bends under one wheel."""
        return deck_spread(self.offsets)

    def _nearness(self, xs: Array, stations: Array) -> Array:
        """(x, station): a Gaussian weight with a height of 1, and the spread as its area."""
        bell = np.exp(-np.pi * ((stations - xs[:, None]) / self.spread) ** 2)
        return np.where(bell > _FAINT, bell, 0)

    # Loads. At each station a load has a force and two moments on each girder, and then a moment at
    # each deck line.

    @property
    def _width(self) -> int:
        return 3 * len(self.offsets) + len(self.deck_lines)

    def _by_lever(self, y: float) -> Array:
        pattern = np.zeros(self._width)
        pattern[_DOWN : 3 * len(self.offsets) : 3] = lever(self.offsets, np.array([y]))[0]
        return pattern

    def _on_strip(self, y: float) -> Array:
        """The nodal loads and deck moments of a unit load at y on a fixed-ended strip."""
        if not self.has_deck:
            return self._by_lever(y)
        nodes, moments = np.zeros((len(self.offsets), 3)), np.zeros(len(self.deck_lines))
        if not self.offsets[0] < y < self.offsets[-1]:
            edge = 0 if y <= self.offsets[0] else -1
            nodes[edge, [_DOWN, _TWIST]] = 1, y - self.offsets[edge]
            own_gap = -1 if edge == 0 else len(self.offsets) - 1
            moments[self.deck_lines[:, 0] == own_gap] = -abs(y - self.offsets[edge])
            return np.concatenate([nodes.ravel(), moments])
        gap = int(np.searchsorted(self.offsets, y)) - 1
        width = self.offsets[gap + 1] - self.offsets[gap]
        a = (y - self.offsets[gap]) / width
        left, right = width * a * (1 - a) ** 2, width * a**2 * (1 - a)
        nodes[gap, [_DOWN, _TWIST]] = 1 - 3 * a**2 + 2 * a**3, left
        nodes[gap + 1, [_DOWN, _TWIST]] = 3 * a**2 - 2 * a**3, -right
        gaps, at = self.deck_lines.T
        simple = width * np.minimum(at, a) * (1 - np.maximum(at, a))
        moments = np.where(gaps == gap, simple - left * (1 - at) - right * at, 0)
        return np.concatenate([nodes.ravel(), moments])

    def across(self, ys: Sequence[float] | Array) -> Array:
        """A unit load shared by wheels at `ys`, as (part, entry of the load at one station).

        The first part puts it on the girders by the lever rule. The second adds what the bending
        of the strip changes in that, which is in balance by itself. Unless the deck can yield,
        they are one.
        """
        by_lever = np.mean([self._by_lever(y) for y in ys], axis=0)
        bending = np.mean([self._on_strip(y) for y in ys], axis=0) - by_lever
        return np.array([by_lever, bending] if self.deck_yields else [by_lever + bending])

    def along(self, xs: Array) -> Array:
        """(x, part · station): how a point load at each x spreads over the stations."""
        shares = [lever(self.stations, xs)]
        if self.deck_yields:
            # One narrow strip would fail under any wheel. A real slab spreads its bending.
            nearness = self._nearness(xs, self.stations)
            shares.append(nearness * tributary(self.stations) / self.spread)
        return np.asarray(np.hstack(shares) * is_within(self.stations, xs)[:, None])

    def on_girder(self, girder: int) -> Sparse:
        """A unit load per length along the whole girder."""
        pattern = np.zeros((1, self._width))
        pattern[0, 3 * girder + _DOWN] = 1
        return sparse.csr_array(sparse.kron(tributary(self.stations)[None], pattern))

    # Stiffness. The strains are those of girders in bending (two kinds), of torsion, and of the
    # deck (two kinds), each ordered by station.

    @cached_property
    def _freedoms(self) -> Array:
        """Their indices in a load vector, shaped (station, girder, kind of freedom)."""
        positions = np.arange(len(self.stations) * self._width).reshape(len(self.stations), -1)
        return positions[:, : 3 * len(self.offsets)].reshape(len(self.stations), -1, 3)

    @cached_property
    def _strains(self) -> _Strains:
        nodes, steps = self._freedoms, np.diff(self.stations)[:, None]
        bending = _bending(nodes[:-1], nodes[1:], _SLOPE, steps, self.ei)
        _, torsion = _bending(nodes[:-1], nodes[1:], _TWIST, steps, np.array(self.gj))
        strips, widths = nodes[self.strips], tributary(self.stations)[self.strips, None]
        gaps = np.diff(self.offsets)
        deck = _bending(strips[:, :-1], strips[:, 1:], _TWIST, gaps, self.deck_ei * widths)
        return _Strains(*map(np.concatenate, zip(*bending, torsion, *deck, strict=True)))

    @property
    def _segments(self) -> int:
        """Of all girders."""
        return (len(self.stations) - 1) * len(self.offsets)

    def _kinks(self, first_strain: int, count: int, beams: Array, at: Array) -> Sparse:
        """The strains of a unit plastic rotation at the share `at` of the length of each beam.

        The result is (strain, hinge). `beams` are among `count` whose strains start at
        `first_strain`.
        """
        rows = np.concatenate([beams, beams + count]) + first_strain
        factors = np.concatenate([1 - 2 * at, np.ones(len(at))])
        columns = np.tile(np.arange(len(at)), 2)
        return sparse.csr_array((factors, (rows, columns)), (len(self._strains.stiffness), len(at)))

    @cached_property
    def _deck_kinks(self) -> Sparse:
        gaps, (gap, at) = len(self.offsets) - 1, self.deck_lines.T
        beams = (gaps * np.arange(len(self.strips))[:, None] + gap.astype(int)).ravel()
        count = gaps * len(self.strips)
        # An overhang is a cantilever, so a hinge at its root strains nothing.
        is_inside = np.tile((gap >= 0) & (gap < gaps), len(self.strips))
        at = np.tile(at, len(self.strips))
        kinks = self._kinks(3 * self._segments, count, beams * is_inside, at)
        return sparse.csr_array(kinks.multiply(is_inside[None]))

    def _deck_columns(self) -> Array:
        """The indices in a load vector of the moments at the deck's plastic hinges."""
        lines = 3 * len(self.offsets) + np.arange(len(self.deck_lines))
        return np.asarray((self._width * self.strips[:, None] + lines).ravel())

    def _deformations(self, sections: Sequence[GirderSection]) -> Sparse:
        beams = np.array([each.segment * len(self.offsets) + each.girder for each in sections])
        ends = np.array([each.end for each in sections], float)
        found = [self._kinks(0, self._segments, beams, ends)]
        if self.torsion_yields:
            found.append(sparse.eye_array(found[0].shape[0], self._segments, k=-2 * self._segments))
        if self.deck_yields:
            found.append(self._deck_kinks)
        return sparse.hstack(found, format="csr")

    def on_bare_girders(self, sections: Sequence[GirderSection], loads: Sparse) -> Influence:
        """The influence of these loads on the girders alone, before the deck has hardened."""
        bare = replace(self, gj=0.0, deck_ei=0.0, deck_yields=False, torsion_yields=False)
        return bare.influence(sections, loads)

    def influence(
        self, sections: Sequence[GirderSection], loads: Sparse, earlier: Influence | None = None
    ) -> Influence:
        """The influence of `loads`, shaped (unit load, entry of a load vector).

        The plastic hinges are these sections, then any in torsion by segment, then any of the deck
        by strip. The first loads may have been carried by an `earlier` structure, which has hinges
        at the sections only.
        """
        freedoms, factors, stiffness = self._strains
        rows = np.repeat(np.arange(len(stiffness)), 4)
        shape = (len(stiffness), loads.shape[1])
        strains = sparse.csr_array((factors.ravel(), (rows, freedoms.ravel())), shape)
        # A freedom is left out if nothing stiff resists it, or if a support holds it.
        free = abs(strains[stiffness > 0]).sum(axis=0) > 0
        free[self._freedoms[self.supports][..., [_DOWN, _TWIST]]] = False
        deformations = self._deformations(sections)
        on_deck = loads[:, self._deck_columns() if self.deck_yields else []]
        others = sparse.csr_array((loads.shape[0], deformations.shape[1] - on_deck.shape[1]))
        down = self._freedoms[..., _DOWN].ravel()
        watched = sparse.eye_array(len(free), format="csr")[down][:, free]
        unit_loads = UnitLoads(loads[:, free], sparse.hstack([others, on_deck]), loads[:, down])
        elements = Elements(strains[:, free], stiffness, deformations)
        return Influence(elements, unit_loads, watched, earlier)

    # What the deck and torsion must carry, from stresses shaped (case, strain).

    def largest_torque(self, stresses: Array) -> float:
        """The largest absolute torque in any girder segment, over all cases."""
        return float(np.abs(stresses[:, 2 * self._segments : 3 * self._segments]).max())

    def largest_deck_moment(self, stresses: Array, loads: Array) -> float:
        """The largest absolute deck moment per unit length, averaged over a wheel's spread."""
        moments = stresses @ self._deck_kinks + loads[:, self._deck_columns()]
        moments = moments.reshape(len(moments), len(self.strips), -1)  # (case, strip, line)
        xs = self.stations[self.strips]
        nearness = self._nearness(xs, xs)
        widths = nearness @ tributary(self.stations)[self.strips]
        return float(np.abs(nearness @ moments / widths[:, None]).max())


def deck_spread(offsets: Array) -> float:
    """The length of deck that bends under a wheel, for girders at these offsets."""
    return _SPREAD_OVER_SPACING * float(np.diff(offsets).mean())
