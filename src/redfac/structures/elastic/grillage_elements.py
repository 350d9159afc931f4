"""The beams of a grillage: their stiffness, and the plastic deformations that they can take.

The yield points come in this order: the girders' sections, in bending or in shear; the girders'
torsion; hinges in the deck strips; the deck's torsion; and hinges at the ends of diaphragms.
A sagging moment M is positive, and so is the shear V = dM/dx.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.structures.elastic.grillage import DOWN, SLOPE, TWIST, Grillage
from redfac.structures.elastic.influence import Elements, Influence, Sparse, UnitLoads
from redfac.structures.elastic.stations import tributary


class GirderSection(NamedTuple):
    """A cross-section of a girder: the start (0) or the end (1) of one of its segments."""

    girder: int
    segment: int
    end: int = 0
    in_shear: bool = False
    """Whether it yields by sliding, and not as a hinge."""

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
    freedoms = np.stack([starts[..., turn], ends[..., turn], starts[..., DOWN], ends[..., DOWN]])
    length, ei = (np.broadcast_to(each, freedoms.shape[1:]).ravel() for each in (length, ei))
    freedoms, one = freedoms.reshape(4, -1).T, np.ones_like(length)
    return [
        _Strains(freedoms, np.column_stack([one, one, 2 / length, -2 / length]), 3 * ei / length),
        _Strains(freedoms, np.column_stack([one, -one, 0 * one, 0 * one]), ei / length),
    ]


def _torsion(starts: Array, ends: Array, turn: int, length: Array, gj: Array) -> list[_Strains]:
    """Beams twist by the difference of their end rotations."""
    return _bending(starts, ends, turn, length, gj)[1:]


def _panel_twist(down: Array, steps: Array, gaps: Array, gj: float) -> list[_Strains]:
    """A panel of deck, between two girders and two stations, twists by the difference of those
    girders' chord rotations. `down` is (station, girder), and `gj` is per unit length."""
    corners = np.stack([down[1:, 1:], down[:-1, 1:], down[1:, :-1], down[:-1, :-1]])
    lengths, widths = (np.broadcast_to(each, corners.shape[1:]).ravel() for each in (steps, gaps))
    factors = np.outer(1 / lengths, [1, -1, -1, 1])
    found = _Strains(corners.reshape(4, -1).T, factors, gj * lengths / widths)
    return [_Strains(*(each[: None if gj else 0] for each in found))]


@dataclass(frozen=True, eq=False)
class GrillageElements:
    """The elements of one grillage."""

    grillage: Grillage

    @cached_property
    def _groups(self) -> dict[str, list[_Strains]]:
        """The strains of each kind of beam. Within one they are ordered by station."""
        own, nodes = self.grillage, self.grillage.freedoms
        steps, gaps = np.diff(own.stations)[:, None], np.diff(own.offsets)
        widths = tributary(own.stations)[own.strips, None]
        strips, frames = nodes[own.strips], nodes[own.diaphragm_stations]
        return {
            "girders": _bending(nodes[:-1], nodes[1:], SLOPE, steps, own.ei),
            "torsion": _torsion(nodes[:-1], nodes[1:], TWIST, steps, np.array(own.gj)),
            "deck": _bending(strips[:, :-1], strips[:, 1:], TWIST, gaps, own.deck_ei * widths),
            "deck torsion": _panel_twist(nodes[..., DOWN], steps, gaps, own.deck_gj),
            "diaphragms": _bending(
                frames[:, :-1], frames[:, 1:], TWIST, gaps, own.diaphragm_ei[:, None]
            ),
        }

    @cached_property
    def _strains(self) -> _Strains:
        each = (strains for group in self._groups.values() for strains in group)
        return _Strains(*map(np.concatenate, zip(*each, strict=True)))

    @cached_property
    def _rows(self) -> dict[str, Array]:
        """The indices of each group's strains, shaped (way of deforming, beam)."""
        found, first = {}, 0
        for name, group in self._groups.items():
            shape = len(group), len(group[0].stiffness)
            found[name] = first + np.arange(shape[0] * shape[1]).reshape(shape)
            first += found[name].size
        return found

    def _strained(self, rows: Array, factors: Array) -> Sparse:
        """(strain, yield point), from each point's strains and their sizes, (entry, point)."""
        points = np.broadcast_to(np.arange(rows.shape[1]), rows.shape)
        shape = len(self._strains.stiffness), rows.shape[1]
        return sparse.csr_array((factors.ravel(), (rows.ravel(), points.ravel())), shape)

    def _kinks(self, group: str, beams: Array, at: Array) -> Sparse:
        """A unit plastic rotation at the share `at` of the length of each beam."""
        return self._strained(self._rows[group][:, beams], np.stack([1 - 2 * at, np.ones(len(at))]))

    def _twists(self, group: str) -> Sparse:
        """A unit plastic twist of every beam."""
        return self._strained(self._rows[group], np.ones(self._rows[group].shape))

    def _of_sections(self, sections: Sequence[GirderSection]) -> Sparse:
        girders = len(self.grillage.offsets)
        girder, segment, end, in_shear = np.array(sections, int).T
        beams, lengths = segment * girders + girder, np.diff(self.grillage.stations)[segment]
        kinks = np.stack([1.0 - 2 * end, np.ones(len(end))])
        slides = np.stack([-2 / lengths, np.zeros(len(end))])
        return self._strained(self._rows["girders"][:, beams], np.where(in_shear, slides, kinks))

    @cached_property
    def _deck_kinks(self) -> Sparse:
        strips, gaps = len(self.grillage.strips), len(self.grillage.offsets) - 1
        gap, at = self.grillage.deck_lines.T
        beams = (gaps * np.arange(strips)[:, None] + gap.astype(int)).ravel()
        # An overhang is a cantilever, so a hinge at its root strains nothing.
        is_inside = np.tile((gap >= 0) & (gap < gaps), strips)
        kinks = self._kinks("deck", beams * is_inside, np.tile(at, strips))
        return sparse.csr_array(kinks.multiply(is_inside[None]))

    def _diaphragm_kinks(self) -> Sparse:
        beams = np.arange(self._rows["diaphragms"].shape[1])
        return self._kinks("diaphragms", beams.repeat(2), np.tile([0.0, 1.0], len(beams)))

    def _on_supports(self, sections: Sequence[GirderSection], loads: Sparse) -> Sparse:
        """(unit load, section): the shear beside a support includes the load that stands on it."""
        own = self.grillage
        girder, segment, end, in_shear = np.array(sections, int).T
        signs = (1 - 2 * end) * in_shear * np.isin(segment + end, own.supports)
        return loads[:, own.freedoms[segment + end, girder, DOWN]].multiply(signs[None])

    def _yield_points(
        self, sections: Sequence[GirderSection], loads: Sparse
    ) -> list[tuple[Sparse, Sparse | None]]:
        """Each kind's deformations, and any forces that loads cause in it with all nodes held."""
        own = self.grillage
        found = [(self._of_sections(sections), self._on_supports(sections, loads))]
        if own.torsion_yields:
            found.append((self._twists("torsion"), None))
        if own.deck_yields:
            found.append((self._deck_kinks, loads[:, own.deck_columns]))
        return [*found, (self._twists("deck torsion"), None), (self._diaphragm_kinks(), None)]

    def on_bare_girders(self, sections: Sequence[GirderSection], loads: Sparse) -> Influence:
        """The influence of these loads on the girders alone, before the deck has hardened."""
        bare = replace(
            self.grillage,
            gj=0.0,
            deck_ei=0.0,
            deck_gj=0.0,
            diaphragms=(),
            deck_yields=False,
            torsion_yields=False,
        )
        return GrillageElements(bare).influence(sections, loads)

    def influence(
        self, sections: Sequence[GirderSection], loads: Sparse, earlier: Influence | None = None
    ) -> Influence:
        """The influence of `loads`, shaped (unit load, entry of a load vector).

        The first loads may have been carried by an `earlier` structure, which has yield points at
        the sections only.
        """
        (freedoms, factors, stiffness), nodes = self._strains, self.grillage.freedoms
        rows = np.repeat(np.arange(len(stiffness)), 4)
        shape = (len(stiffness), loads.shape[1])
        strains = sparse.csr_array((factors.ravel(), (rows, freedoms.ravel())), shape)
        # A freedom is left out if nothing stiff resists it, or if a support holds it.
        free = abs(strains[stiffness > 0]).sum(axis=0) > 0
        free[nodes[self.grillage.supports][..., [DOWN, TWIST]]] = False
        kinds = self._yield_points(sections, loads)
        on_points = [
            sparse.csr_array((loads.shape[0], own.shape[1])) if held is None else held
            for own, held in kinds
        ]
        down = nodes[..., DOWN].ravel()
        watched = sparse.eye_array(len(free), format="csr")[down][:, free]
        unit_loads = UnitLoads(loads[:, free], sparse.hstack(on_points), loads[:, down])
        deformations = sparse.hstack([own for own, _ in kinds], format="csr")
        elements = Elements(strains[:, free], stiffness, deformations)
        return Influence(elements, unit_loads, watched, earlier)

    # What the deck and torsion must carry, from stresses shaped (case, strain).

    def largest_torque(self, stresses: Array) -> float:
        """The largest absolute torque in any girder segment, over all cases."""
        return float(np.abs(stresses[:, self._rows["torsion"][0]]).max())

    def largest_deck_moment(self, stresses: Array, loads: Array) -> float:
        """The largest absolute deck moment per unit length, averaged over a wheel's spread."""
        own = self.grillage
        if not own.has_deck:
            return 0.0
        moments = stresses @ self._deck_kinks + loads[:, own.deck_columns]
        moments = moments.reshape(len(moments), len(own.strips), -1)  # (case, strip, line)
        xs = own.stations[own.strips]
        nearness = own.nearness(xs, xs)
        widths = nearness @ tributary(own.stations)[own.strips]
        return float(np.abs(nearness @ moments / widths[:, None]).max())
