"""The worst arrangement of vehicles across a deck.

Each vehicle stands on one of a row of centre lines, or is absent. They may be in any order and any
distance apart, but may not overlap. Dynamic programming finds the arrangement with the largest
total effect, working from one curb to the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.structures.compiled import compiled, entry_point
from redfac.structures.loads.vehicles import Vehicle
from redfac.structures.nonlinear.state import largest_size

ABSENT = -1
TIE = 1e-9
"""Effects that agree to this share are equal, and rounding must not choose between them."""
_MOST_LINES = 500

Lines = tuple[int, ...]
"""For each vehicle, the number of its centre line, or ABSENT."""


class _ArrangementTables(NamedTuple):
    """The tables of the dynamic programme.

    Like vehicles form a group. A subset says how many of each group are present, as the digits of
    one number. An edge is a y at which some vehicle's width can end.
    """

    counts: Array
    """The number of vehicles in each group. `strides` holds the value of each group's digit."""
    strides: Array
    edge_before: Array
    """(group, line): the last edge before the vehicle's width. `edge_after` is where it ends."""
    edge_after: Array
    is_allowed: Array
    factors: Array
    """The presence factor of each subset."""
    best: Array
    """(subset, edge): the largest total of those vehicles, all before that edge."""
    last: Array
    """(subset, edge): group · lines + line, of the last of them."""


@compiled
def _fill(search: _ArrangementTables, effects: Array, tie: float) -> None:
    lines = effects.shape[1]
    for subset in range(1, len(search.best)):
        best, last = search.best[subset], search.last[subset]
        for edge in range(len(best)):
            best[edge] = -math.inf
        for group in range(len(search.counts) - 1, -1, -1):
            if subset // search.strides[group] % (search.counts[group] + 1):
                before = search.best[subset - search.strides[group]]
                for line in range(lines):
                    total = before[search.edge_before[group, line]] + effects[group, line]
                    edge = search.edge_after[group, line]
                    if search.is_allowed[group, line] and total > best[edge] + tie:
                        best[edge], last[edge] = total, group * lines + line
        for edge in range(1, len(best)):
            if best[edge - 1] >= best[edge] - tie:
                best[edge], last[edge] = best[edge - 1], last[edge - 1]


@entry_point
def _arrange_each(
    search: _ArrangementTables, effects: Array, besides: Array, totals: Array, at: Array
) -> None:
    """`effects` is (case, group, line), and `at` is (case, group, vehicle of that group)."""
    for case in range(len(effects)):
        tie = 0.0
        for group in range(len(search.counts)):
            tie = max(tie, TIE * largest_size(effects[case, group]))
        _fill(search, effects[case], tie)
        chosen, edge = 0, search.best.shape[1] - 1
        totals[case] = -math.inf
        for subset in range(len(search.best) - 1, -1, -1):  # Ties go to more vehicles.
            total = search.factors[subset] * (search.best[subset, edge] + besides[case])
            if total > totals[case] + tie:
                chosen, totals[case] = subset, total
        while chosen:
            group, line = divmod(search.last[chosen, edge], effects.shape[2])
            chosen -= search.strides[group]
            at[case, group, chosen // search.strides[group] % (search.counts[group] + 1)] = line
            edge = search.edge_before[group, line]


@dataclass(frozen=True, eq=False)
class Transverse:
    """Where vehicles can be across the deck. Those that keep their own y have a single line."""

    centres: Array
    """(vehicle, line): the y of its centre."""
    widths: Array
    """The width that each vehicle takes. It is 0 for vehicles that keep their own y."""
    is_allowed: Array
    """(vehicle, line): whether its wheels are on the roadway."""
    presence: tuple[float, ...] = (1.0,)
    """The factor on the load when 1, 2, … vehicles are there. The last holds for any more."""
    off_centre: Array | None = None
    """Where each vehicle takes a whole lane: how far each line lies from its lane's middle."""

    @classmethod
    def fixed(cls, ys: Sequence[float], presence: Sequence[float]) -> "Transverse":
        """Each vehicle has its own y."""
        centres = np.array(ys, float).reshape(-1, 1)
        return cls(centres, np.zeros(len(ys)), np.ones(centres.shape, bool), tuple(presence))

    @property
    def count(self) -> int:
        """The number of lines."""
        return int(self.centres.shape[1])

    @cached_property
    def _rounding(self) -> float:
        return TIE * float(self.widths.max(initial=0) + np.abs(self.centres).max(initial=0))

    @cached_property
    def _off_centre(self) -> Array:
        return np.zeros(self.count) if self.off_centre is None else self.off_centre

    @cached_property
    def _middles(self) -> Array:
        """(vehicle, line): the y of the middle of the width that it takes."""
        return np.asarray(self.centres - self._off_centre)

    def factor(self, vehicles: int) -> float:
        """The presence factor of so many vehicles."""
        return self.presence[min(max(vehicles, 1), len(self.presence)) - 1]

    def _search(self, groups: Sequence[Sequence[int]]) -> _ArrangementTables:
        firsts, counts = [each[0] for each in groups], np.array([len(each) for each in groups])
        centres = self._middles[firsts] * (self.count > 1)
        half = self.widths[firsts, None] / 2
        edges = np.append(-np.inf, np.unique(centres + half))
        strides, subsets = np.cumprod([1, *(counts[:-1] + 1)]), np.arange(np.prod(counts + 1))
        sizes = (subsets[:, None] // strides % (counts + 1)).sum(axis=1)
        return _ArrangementTables(
            counts=counts,
            strides=strides,
            edge_before=np.searchsorted(edges, centres - half + self._rounding, "right") - 1,
            edge_after=np.searchsorted(edges, centres + half),
            is_allowed=self.is_allowed[firsts],
            factors=np.array([self.factor(size) for size in sizes], float),
            best=np.zeros((len(subsets), len(edges))),
            last=np.zeros((len(subsets), len(edges)), int),
        )

    def worst(
        self, effects: Array, besides: Array, groups: Sequence[Sequence[int]]
    ) -> tuple[Array, Array]:
        """The largest total of each case, and each vehicle's line, shaped (case, vehicle).

        `groups` lists like vehicles, and `effects` is (case, group, line). `besides` is the effect
        of loads that are there in any case, and that take the presence factor too.
        """
        totals = np.empty(len(effects))
        at = np.full((len(effects), len(groups), max(map(len, groups))), ABSENT)
        _arrange_each(self._search(groups), np.ascontiguousarray(effects), besides, totals, at)
        lines = np.empty((len(effects), len(self.widths)), int)
        for group, vehicles in enumerate(groups):
            lines[:, vehicles] = at[:, group, : len(vehicles)]
        return totals, lines

    def _fits(self, lines: Lines) -> bool:
        there = [(k, line) for k, line in enumerate(lines) if line != ABSENT]
        return all(self.is_allowed[each] for each in there) and all(
            abs(self._middles[a] - self._middles[b]) + self._rounding
            >= (self.widths[a[0]] + self.widths[b[0]]) / 2
            for a, b in combinations(there, 2)
        )

    def _shifted(self, lines: Lines, direction: int) -> list[Lines]:
        """The same vehicles, moved together by the least that brings each onto a line."""
        ys, at = self.centres[0], np.array(lines)
        there = at[at != ABSENT]
        # (vehicle, line): how far it would move, if it keeps its position within its lane.
        moves = ys - ys[there, None]
        moves[np.abs(self._off_centre - self._off_centre[there, None]) > self._rounding] = np.nan
        for shift in moves[0, moves[0] * direction > 0][::direction]:
            is_reached = np.abs(moves - shift) <= self._rounding
            if is_reached.any(axis=1).all():
                at[at != ABSENT] = is_reached.argmax(axis=1)
                return [tuple(at.tolist())]
        return []

    def variants(self, lines: Lines, unlike: Sequence[tuple[int, int]]) -> list[Lines]:
        """Nearby arrangements: shifted, less one vehicle, or with two `unlike` ones exchanged."""
        there = [k for k, line in enumerate(lines) if line != ABSENT]
        changes = [{k: ABSENT} for k in there if len(there) > 1]
        found = []
        if self.count > 1 and there:
            changes += [{a: lines[b], b: lines[a]} for a, b in unlike]
            found += [*self._shifted(lines, -1), *self._shifted(lines, 1)]
        found += [tuple(each.get(k, line) for k, line in enumerate(lines)) for each in changes]
        return [each for each in found if self._fits(each)]


def across_roadway(
    vehicles: Sequence[Vehicle], roadway: Sequence[float], peaks: Array, presence: Sequence[float]
) -> Transverse:
    """Vehicles whose wheels can be anywhere on the roadway.

    Influence lines across the deck are highest at a curb or near one of the `peaks`. So the lines
    put a wheel, a centre or a side there, and leave just room for the other vehicles beside it.
    """
    widths, gauges = np.array([(each.width, each.gauge) for each in vehicles], float).T
    size = roadway[1] - roadway[0] + widths.max() + np.ptp(peaks)
    lows, highs = roadway[0] + gauges / 2 - TIE * size, roadway[1] - gauges / 2 + TIE * size
    aside = np.concatenate([[0], gauges / 2, widths / 2 if len(vehicles) > 1 else []])
    ys = np.concatenate([roadway[0] + gauges / 2, roadway[1] - gauges / 2])
    ys = np.append(ys, np.add.outer([*aside, *-aside], peaks))
    steps = np.unique(np.add.outer(widths, widths) / 2)
    for beside in range(len(vehicles)):
        if beside:
            ys = np.append(ys, np.add.outer(ys, [*steps, *-steps]))
        ys = ys[(ys >= lows.min()) & (ys <= highs.max())]
        for cell in (TIE, 1 / _MOST_LINES):
            if cell == TIE or len(ys) > _MOST_LINES:  # Of lines that crowd, the first is kept.
                ys = ys[np.sort(np.unique(np.round(ys / (cell * size)), return_index=True)[1])]
    ys = np.sort(ys)
    is_allowed = (ys >= lows[:, None]) & (ys <= highs[:, None])
    return Transverse(np.tile(ys, (len(vehicles), 1)), widths, is_allowed, tuple(presence))
