"""Live loads that stand still or move, and the position in which they do most harm.

Every load is a sum of a structure's unit loads. Those that move use a grid of them: at each
station, a few patterns of load across the deck. A vehicle's multiple of each is its share of the
station times its share of the pattern.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.structures.elastic.influence import Sparse
from redfac.structures.elastic.stations import lever
from redfac.structures.loads.longitudinal import Longitudinal
from redfac.structures.loads.transverse import ABSENT, TIE, Lines, Transverse

_CANDIDATES = 4
"""A search along the bridge keeps this many positions, and searches across the deck at each."""


class LoadPosition(NamedTuple):
    """Where the live loads are, and where a damaged girder is cut."""

    along: int = 0
    """The index of the vehicles' longitudinal position."""
    lines: Lines = ()
    covered: bytes = b""
    """A mark for each patch of each lane load."""
    cut: int = 0
    """The index of the cut, where a damage scenario can cut a girder at several sections."""
    lane_only: tuple[int, ...] = ()
    """Vehicles that are absent although their lane load is there."""

    @property
    def vehicles(self) -> list[int]:
        """The indices of the vehicles that are on the bridge."""
        there = (k for k, line in enumerate(self.lines) if line != ABSENT)
        return [k for k in there if k not in self.lane_only]


class Moving(NamedTuple):
    """A vehicle's shares of the unit loads, at each longitudinal and transverse position.

    Its load may have parts that spread differently along the bridge: on the girders, and in the
    deck.
    """

    along: Sparse
    """(position, part · station)."""
    across: Array
    """(line, part, pattern)."""
    geometry: int
    """A number that it shares with the vehicles that differ at most in their sizes."""


class Lane(NamedTuple):
    """A lane load."""

    across: Array
    """(line, pattern). It has one line, unless it moves across with its vehicle."""
    vehicle: int | None
    """The vehicle with which it comes and goes."""


class Patches(NamedTuple):
    """Short lengths of the bridge. A lane load covers those on which it is adverse."""

    ends: Array
    shares: Array
    """(patch, station), for a unit load per length."""
    span: Array

    @classmethod
    def of(cls, stations: Array, supports: Array, per_step: int) -> "Patches":
        """Divide each segment between stations into `per_step` equal patches."""
        steps = len(stations) - 1
        ends = np.interp(np.linspace(0, steps, per_step * steps + 1), range(steps + 1), stations)
        middles = (ends[1:] + ends[:-1]) / 2
        shares = lever(stations, middles) * np.diff(ends)[:, None]
        return cls(ends, shares, np.searchsorted(supports, middles))


@dataclass(frozen=True, eq=False)
class LiveLoads:
    """A structure's live loads, in the order: fixed loads, vehicles, lane loads.

    Each has a magnitude, its size, which may be random.
    """

    unit_loads: int
    fixed: Array
    """The index of the unit load of each fixed load."""
    vehicles: tuple[Moving, ...] = ()
    lanes: tuple[Lane, ...] = ()
    grid: tuple[int, int] = (0, 0)
    """The numbers of stations and of patterns. The grid is the last of the unit loads."""
    longitudinal: Longitudinal | None = None
    transverse: Transverse = field(default_factory=lambda: Transverse.fixed([], [1.0]))
    patches: Patches | None = None
    step: float = 0.0
    """About the distance between stations."""
    likeness: tuple[int, ...] = ()
    """For each vehicle, a number that it shares with those that are the same in every sample."""

    @property
    def move(self) -> bool:
        """Whether there is more than one position."""
        return bool(self.vehicles or self.lanes)

    @property
    def _first_of_grid(self) -> int:
        return self.unit_loads - self.grid[0] * self.grid[1]

    @cached_property
    def lane_of(self) -> dict[int, int]:
        """The lane load of each vehicle that has one."""
        return {lane.vehicle: k for k, lane in enumerate(self.lanes) if lane.vehicle is not None}

    def covered(self, position: LoadPosition) -> Array:
        """Marks the patches that each lane load covers, shaped (lane, patch)."""
        return np.frombuffer(position.covered, bool).reshape(len(self.lanes), -1)

    def lane_line(self, lane: Lane, lines: Lines) -> int:
        """The line of a lane load, or ABSENT."""
        return 0 if lane.vehicle is None else lines[lane.vehicle]

    def at(self, position: LoadPosition) -> Sparse:
        """Each load of size 1 at this load position, as multiples shaped (load, unit load)."""
        found = np.zeros((len(self.fixed) + len(self.vehicles) + len(self.lanes), self.unit_loads))
        found[np.arange(len(self.fixed)), self.fixed] = 1
        on_grid = found[len(self.fixed) :, self._first_of_grid :]
        for k in position.vehicles:
            along, across, _ = self.vehicles[k]
            own = slice(*along.indptr[position.along : position.along + 2])  # Its row's entries.
            shares = np.zeros(along.shape[1])
            shares[along.indices[own]] = along.data[own]
            on_grid[k] = (shares.reshape(-1, self.grid[0]).T @ across[position.lines[k]]).ravel()
        for k, lane in enumerate(self.lanes):
            assert self.patches
            if (line := self.lane_line(lane, position.lines)) != ABSENT:
                shares = self.covered(position)[k] @ self.patches.shares
                on_grid[len(self.vehicles) + k] = np.outer(shares, lane.across[line]).ravel()
        on_grid *= self.transverse.factor(sum(line != ABSENT for line in position.lines))
        rows, columns = np.nonzero(found)
        starts = np.searchsorted(rows, np.arange(len(found) + 1))
        return sparse.csr_array((found[rows, columns], columns, starts), found.shape)

    def variants(self, position: LoadPosition) -> list[LoadPosition]:
        """The neighbouring load positions, along or across the bridge."""
        pairs = combinations(range(len(self.vehicles)), 2)
        unlike = [(a, b) for a, b in pairs if self.likeness[a] != self.likeness[b]]
        others = self.longitudinal.variants(position.along) if self.longitudinal else []
        across = self.transverse.variants(position.lines, unlike)
        moved_along = [position._replace(along=each) for each in others]
        return moved_along + [position._replace(lines=each) for each in across]

    def other_covers(self, position: LoadPosition) -> list[LoadPosition]:
        """The same position with the lane loads put on or taken off each whole span."""
        if not self.lanes or not self.patches:
            return []
        marks, spans = self.covered(position), self.patches.span
        found = (
            np.where(spans == span, is_on, marks) for span in set(spans) for is_on in (True, False)
        )
        return [position._replace(covered=each.tobytes()) for each in found]

    def worst(self, effects: Array, sizes: Array) -> list[LoadPosition]:
        """For each row of `effects`, shaped (case, unit load), where its total is largest."""
        if not self.move:
            return [LoadPosition()] * len(effects)
        positions_along = len(self.longitudinal.x) if self.longitudinal else 1
        width = max(self.transverse.count * self.grid[0], positions_along)
        on_grid, found = effects[:, self._first_of_grid :], []
        for part in blocks(len(effects), 4 * width, LARGE_BLOCK):
            surfaces = on_grid[part].reshape(-1, *self.grid)
            found += _WorstPositions(self, surfaces, sizes[len(self.fixed) :]).found()
        return found


def _highest(totals: Array, count: int) -> Array:
    """(case, rank): the columns with the largest totals. Of equals, the first comes first."""
    totals, rows = totals.copy(), np.arange(len(totals))
    rounding, found = TIE * np.abs(totals).max(axis=1, keepdims=True), []
    for _ in range(min(count, totals.shape[1])):
        found.append((totals >= totals.max(axis=1, keepdims=True) - rounding).argmax(axis=1))
        totals[rows, found[-1]] = -np.inf
    return np.column_stack(found)


class _WorstPositions:
    """Searches longitudinally and transversely in turn, on several influence surfaces at once."""

    def __init__(self, live: LiveLoads, surfaces: Array, sizes: Array) -> None:
        """`surfaces` is (case, station, pattern). `sizes` are those of the loads that move."""
        self.live, self.cases = live, np.arange(len(surfaces))
        by_pattern, count = surfaces.transpose(0, 2, 1), len(live.vehicles)
        self.patches = [
            size * (lane.across @ by_pattern) @ live.patches.shares.T
            for lane, size in zip(live.lanes, sizes[count:], strict=True)
            if live.patches
        ]
        """For each lane load, its effect shaped (case, line, patch)."""
        groups: dict[object, list[int]] = {}
        for k, vehicle in enumerate(live.vehicles):
            lane_size = sizes[count + live.lane_of[k]] if k in live.lane_of else None
            groups.setdefault((vehicle.geometry, sizes[k], lane_size), []).append(k)
        self.groups = list(groups.values())
        self.influence_lines = []
        """For each group of like vehicles, shaped (case, line, part · station)."""
        for first, *_ in self.groups:
            across = sizes[first] * live.vehicles[first].across
            lines = across.reshape(-1, across.shape[2]) @ by_pattern
            self.influence_lines.append(lines.reshape(len(surfaces), len(across), -1))

    def _look_along(self, lines: list[Array]) -> Array:
        """The worst few longitudinal positions, shaped (case, candidate).

        `lines` gives the transverse positions of each group of like vehicles, shaped (case,
        vehicle).
        """
        totals: Array = np.zeros((len(self.cases), 1))
        for group, influence, own in zip(self.groups, self.influence_lines, lines, strict=True):
            on_lines = influence[self.cases[:, None], own] * (own != ABSENT)[..., None]
            effects = (self.live.vehicles[group[0]].along @ on_lines.sum(axis=1).T).T
            totals = totals + np.maximum(effects, 0)
        is_lone = self.live.transverse.count * len(self.groups) == 1
        # Arranging them across takes twice as long for each further unlike vehicle.
        return _highest(totals, 1 if is_lone or len(self.groups) > _CANDIDATES else _CANDIDATES)

    def _look_across(self, candidates: Array) -> tuple[Array, Array, Array]:
        """Arrange the vehicles across the deck at each of the candidates, (case, candidate).

        Returns the worst longitudinal position of each case, the vehicles' lines there, and marks
        for the vehicles that relieve the effect.
        """
        live, candidates = self.live, np.sort(candidates, axis=1)
        adverse = [np.maximum(each, 0).sum(axis=2) for each in self.patches]
        alone, effects = [], []
        for (first, *_), influence in zip(self.groups, self.influence_lines, strict=True):
            rows = live.vehicles[first].along[candidates.ravel()]
            shares = rows.toarray().reshape(*candidates.shape, -1)
            alone.append(shares @ influence.transpose(0, 2, 1))  # (case, candidate, line)
            lane = live.lane_of.get(first)
            effects.append(
                alone[-1] if lane is None else alone[-1].clip(0) + adverse[lane][:, None]
            )
        besides = np.zeros(candidates.shape)
        for own, each in zip(live.lanes, adverse, strict=True):
            besides += each if own.vehicle is None else 0
        stacked = np.stack(effects, axis=2).reshape(candidates.size, len(effects), -1)
        totals, lines = live.transverse.worst(stacked, besides.ravel(), self.groups)
        best = _highest(totals.reshape(candidates.shape), 1)[:, 0]
        lines = lines.reshape(*candidates.shape, -1)[self.cases, best]
        relieves = np.zeros(lines.shape, bool)
        for group, each in zip(self.groups, alone, strict=True):
            relieves[:, group] = each[self.cases[:, None], best[:, None], lines[:, group]] < 0
        return candidates[self.cases, best], lines, relieves & (lines != ABSENT)

    def _vehicles(self) -> tuple[Array, Array, Array]:
        transverse = self.live.transverse
        if not self.groups:
            none = np.zeros((len(self.cases), 0), int)
            return 0 * self.cases, none, none
        # At first each vehicle is on the line that is worst under one axle, or under a long train.
        starts = []
        for measure in (np.max, np.sum)[: transverse.count]:
            lines = []
            for group, influence in zip(self.groups, self.influence_lines, strict=True):
                heights = measure(influence.clip(0), axis=2) * transverse.is_allowed[group[0]]
                lines.append(_highest(heights, 1).repeat(len(group), axis=1))
            starts.append(self._look_along(lines))
        candidates, at, relieves = self._look_across(np.hstack(starts))
        if transverse.count * len(self.groups) == 1:
            return candidates, at, relieves
        others = self._look_along([at[:, group] for group in self.groups])
        return self._look_across(np.column_stack([candidates, others]))

    def found(self) -> list[LoadPosition]:
        """The worst load position of each case."""
        candidates, lines, relieves = self._vehicles()
        covers = [np.zeros((len(candidates), 0), bool)]
        for lane, effects in zip(self.live.lanes, self.patches, strict=True):
            line = 0 * candidates if lane.vehicle is None else lines[:, lane.vehicle]
            own = effects[self.cases, line] * (line != ABSENT)[:, None]
            covers.append(own > TIE * np.abs(own).max(axis=1, keepdims=True))
        covered = np.hstack(covers)
        found = []
        for case, along in enumerate(candidates.tolist()):
            at, lane_only = tuple(lines[case].tolist()), tuple(relieves[case].nonzero()[0].tolist())
            found.append(LoadPosition(along, at, covered[case].tobytes(), lane_only=lane_only))
        return found
