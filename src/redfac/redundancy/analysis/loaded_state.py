"""One limit state of a structure for given quantities, at its worst load position or crossing."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.errors import NoAnswer
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.crossing import Crossing, lightest_crossing, only_shear_breaks
from redfac.redundancy.analysis.first_failure import FirstFailure
from redfac.redundancy.analysis.unit_load import UpToRupture
from redfac.redundancy.analysis.worst_position import PositionSearch, search
from redfac.redundancy.model import History
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.loads.transverse import ABSENT

Curve = list[tuple[float, float]]
"""Deflection and live-load factor at each event."""

_CROSSED_MINIMA = 4
_ROUNDING = 1e-9
_JUST_ABOVE, _SHEAR_FROM = 1.1, 0.9
"""Margins for what a crossing does to the forces by yielding."""


@dataclass(eq=False)
class LoadedState:
    """`first` is the first failure of the same structure, with the same damage."""

    analysis: Analysis
    first: FirstFailure
    means: Array
    """One row of quantities."""
    live_only: bool
    """Whether deflections leave out that under the dead load."""

    def at(self, quantities: Array) -> "LoadedState":
        """The same limit state, for other quantities than the means."""
        if np.array_equal(quantities, self.means):
            return self
        return replace(self, first=self.first.at(self.analysis.model, quantities), means=quantities)

    @cached_property
    def is_mechanism(self) -> bool:
        """Whether it can move with nothing to resist, as when a slack cable is all that is left."""
        if self.analysis.is_mechanism or not self.analysis.model.laws.goes_slack.any():
            return self.analysis.is_mechanism
        factor = self.found.outcomes.factors[0]
        return bool(min(abs(factor), abs(factor + 1)) < _ROUNDING)

    @cached_property
    def found(self) -> PositionSearch:
        """The positions that were tried, with the load raised at each from nothing."""
        return search(self.analysis, self.first, self.means)

    @property
    def standing_factor(self) -> float:
        """The load factor when the load is raised at one position."""
        return 0.0 if self.is_mechanism else max(float(self.found.outcomes.factors[0]), 0.0)

    @cached_property
    def breaks_nothing(self) -> bool:
        """Whether, in a mostly ductile structure, the load that brings failure breaks no point even
        at the positions that are worst for those that can break."""
        analysis, can_break = self.analysis, self.analysis.model.can_break
        if not analysis.is_mostly_ductile:
            return False
        weakest = self.first.keep(can_break[self.first.yield_points]).soonest()
        positions = np.append(analysis.indices_of(weakest.where), self.found.local_minima)
        loading = analysis.loading(np.repeat(self.means, len(positions), axis=0), positions)
        reached = analysis.solver.collapse(loading, _JUST_ABOVE * self.standing_factor).reached
        np.put_along_axis(reached, loading.lost, False, axis=1)
        return not (reached & can_break).any()

    def _first_rupture(self, through: list[LoadPosition]) -> float:
        """The least load factor at which anything breaks or fails, at any of these positions."""
        analysis = UpToRupture.of(self.analysis)
        means = np.repeat(self.means, len(through), axis=0)
        return max(float(analysis.load_factors(means, analysis.indices_of(through)).min()), 0.0)

    @cached_property
    def crossing(self) -> Crossing | None:
        """Where a crossing brings failure under a lighter load than that."""
        analysis, first, standing = self.analysis, self.first, self.standing_factor
        if not analysis.keeps_damage or not standing or self.breaks_nothing:
            return None
        through = first.keep(first.factors < standing).soonest().where
        if only_shear_breaks(analysis.model):  # Its crossings are costly, so start where it breaks.
            through = first.keep(analysis.model.can_break[first.yield_points]).soonest().where
            return lightest_crossing(
                analysis,
                self.means,
                through[:_CROSSED_MINIMA],
                _SHEAR_FROM * self._first_rupture(through),
                standing,
            )
        minima = self.found.local_minima[:_CROSSED_MINIMA]
        through[1:1] = [analysis.load_positions[position] for position in minima]
        is_linear = len(analysis.cuts) == 1 and not analysis.model.laws.goes_slack.any()
        elastic = float(first.factors.min()) if is_linear else 0.0
        return lightest_crossing(analysis, self.means, through, elastic, standing)

    @property
    def factor(self) -> float:
        """The least live-load factor that brings failure, standing or crossing."""
        return self.crossing.factor if self.crossing else self.standing_factor

    @property
    def position(self) -> LoadPosition:
        """The worst at which to raise the load."""
        return self.analysis.load_positions[int(self.found.positions[0])]

    @cached_property
    def history(self) -> History:
        """Of raising it there."""
        return self.analysis.history(self.means, self.found.positions[0], self.live_only)

    @property
    def failure(self) -> tuple[LoadPosition, list[int]]:
        """Where the load is at `factor`, and the yield points as they reach their resistance."""
        if self.crossing:
            return self.crossing.position, self.crossing.order
        return self.position, self.history.order

    def _in_words(self, position: LoadPosition) -> str | None:
        return self.analysis.described(position)

    def described(self) -> str | None:
        """Where the load is at `factor`, in words."""
        if self.crossing:
            return f"during a crossing: {self._in_words(self.crossing.position)}"
        return None if self.is_mechanism else self._in_words(self.position)

    def curve(self) -> Curve:
        """Of the load raised at one position. It ends early where a crossing governs."""
        if self.is_mechanism:
            return []
        events = zip(self.history.deflections, self.history.factors, strict=True)
        points = list(dict.fromkeys((float(d), float(f)) for d, f in events if 0 <= f < math.inf))
        if not self.crossing:
            return points
        below = [point for point in points if point[1] < self.factor]
        deflections, factors = np.transpose(points[len(below) - 1 :][:2])
        return [*below, (float(np.interp(self.factor, factors, deflections)), self.factor)]

    def deflection_at_collapse(self) -> float:
        """The largest displacement when the load first reaches `factor`."""
        return next((d for d, factor in self.curve() if factor >= self.factor * (1 - 1e-6)), 0.0)

    def order(self) -> list[str]:
        """The members, as they reach their resistance."""
        return self.analysis.model.labels(self.failure[1])


@dataclass(eq=False)
class MirroredState(LoadedState):
    """The mirror image of a damaged state, across a symmetric bridge. It borrows that state's
    analyses, so only its description is of its own side."""

    twin: LoadedState

    def __post_init__(self) -> None:
        for name in ("found", "crossing", "history", "breaks_nothing"):
            with suppress(NoAnswer):  # It will say so itself, once it is asked.
                setattr(self, name, getattr(self.twin, name))

    def at(self, quantities: Array) -> LoadedState:
        """That of its twin, which has the same load factor for like members."""
        return self.twin.at(quantities)

    def _in_words(self, position: LoadPosition) -> str | None:
        last = self.analysis.model.live.transverse.count - 1
        lines = tuple(line if line == ABSENT else last - line for line in position.lines)
        return super()._in_words(position._replace(lines=lines))
