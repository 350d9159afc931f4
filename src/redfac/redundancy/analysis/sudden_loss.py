"""A member that is lost at once, under the load (Miao 2014, section 6.4).

A time history decides whether the rest of the structure comes to a stop. The balance of energy is
far quicker but can err on the unsafe side, so it serves as a surrogate: it finds the worst load
positions, and the samples that are worth a time history.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.structures.nonlinear.energy_balance import by_energy
from redfac.structures.nonlinear.events import FAILS
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.nonlinear.laws import DROP
from redfac.structures.nonlinear.time_history import Vibration

_TRIALS = 32
"""Values that are tried at once, in each of two rounds of a search."""
_COST_OF_A_HISTORY = 100
_COST_OF_A_FINE_HISTORY = 300
"""In static analyses."""
_SCALES = (0.6, 1.6)
"""The multiples of the resistances between which the two methods are compared."""
_WIDEST_SCALES = (0.02, 50)
_MOST_POSITIONS = 5
_SAME_POSITION = 0.97
"""Positions get a history each, unless the cosine between their elastic forces is above this."""
_CHECKED = (0.8, 1.1)
"""The multiples of a load factor between which finer steps of time look for it again."""
_AGREEMENT = 0.02


@dataclass(eq=False)
class SuddenLoss(Analysis):
    """Its load factors are those of the balance of energy, and its failures those of histories."""

    damping: float = 0.0
    calibration: float = 1.0
    """The multiple of the resistances at which the balance agrees with a time history."""
    is_fine: bool = False
    """Whether time histories take finer steps, for longer."""
    worst_position: int | None = None
    """By time histories at mean values. Every sample meets it, as well as its own position."""
    weighed_at: Array | None = None
    """The quantities at that collapse. They set every sample's masses, so that batches agree."""

    @property
    def cost_of_check(self) -> int:
        """Of one time history, in static analyses."""
        return _COST_OF_A_FINE_HISTORY if self.is_fine else _COST_OF_A_HISTORY

    @cached_property
    def _after_breaking(self) -> IncrementalLoading | None:
        """With each semi-brittle member as it is once broken, if there are any."""
        laws, formulas = self.model.laws, self.model.formulas
        kept, each = np.ones(len(laws.each)), list(laws.each)
        for number, law in enumerate(laws.each):
            drops_at_yield = law.stages and law.stages[0].kind == DROP
            if drops_at_yield and (delta := formulas[law.stages[0].force].formula({})):
                kept[number], each[number] = delta, law._replace(stages=law.stages[1:])
        if (kept == 1).all():
            return None
        share = laws.share * kept[laws.of_point].min(axis=0)
        return IncrementalLoading(self.model.influence, replace(laws, each=each, share=share))

    def _outcomes(self, loading: Loading, brief: bool, up_to: float) -> Outcomes:
        multiples = np.where(self.model.is_resistance, self.calibration, 1)
        loading = loading._replace(quantities=loading.quantities * multiples)
        found = by_energy(self.solver, loading, brief)
        if self._after_breaking is None:
            return found
        # The balance ends at the first rupture, but what is left may be enough.
        after = by_energy(self._after_breaking, loading, brief)
        factors = np.maximum(found.factors, after.factors)
        return found._replace(factors=factors, reached=found.reached | after.reached)

    def _fails_under_dead_load(self, factors: Array) -> Array:
        """The balance's factors multiply the released force, and not the live load."""
        return np.zeros(len(factors), bool)

    def _vibration(self, quantities: Array, positions: Array) -> Vibration:
        """The masses are those of the samples' mean loads. Only their proportions matter."""
        model, lost = self.model, np.unique(self.lost(positions[:1]))
        if self.weighed_at is not None:
            quantities = np.broadcast_to(self.weighed_at, quantities.shape)
        loads = np.zeros((2, model.live.unit_loads))
        for position in np.unique(positions):
            is_there = positions == position
            own = self.multiples(quantities[is_there].mean(axis=0), position)
            loads += is_there.mean() * np.array(own)
        forces = loads.sum(axis=0) @ model.influence.forces[:, lost]
        masses = model.masses(*loads)
        return Vibration(self.solver, masses, lost, forces, self.damping, self.is_fine)

    def nearby(self, positions: Array, generator: np.random.Generator) -> Array:
        """The worst position at mean values, or a neighbour for a sample that is already there."""
        found = super().nearby(positions, generator)
        if self.worst_position is not None:
            found[positions != self.worst_position] = self.worst_position
        return found

    def fails(self, quantities: Array, positions: Array) -> Array:
        """For each sample, whether a time history ends in collapse."""
        if self.worst_position is None:
            return self._fails_there(quantities, positions)
        found = self._fails_there(quantities, np.full(len(positions), self.worst_position))
        rows = np.flatnonzero(~found & (positions != self.worst_position))
        found[rows] = self._fails_there(quantities[rows], positions[rows])
        return found

    def _fails_there(self, quantities: Array, positions: Array) -> Array:
        loading = self.loading(quantities, positions)
        found: Array = self.solver.collapse(loading, up_to=1, brief=True).ends == FAILS
        cuts = np.array([self.load_positions[each].cut for each in positions])
        for cut in np.unique(cuts):
            vibration = self._vibration(quantities[cuts == cut], positions[cuts == cut])
            stands = (cuts == cut) & ~found
            found[stands] = vibration.fails(self.loading(quantities[stands], positions[stands]))
        return found


def _first_to_fail(fails: Callable[[Array], Array], start: float, end: float) -> float:
    """On the way from `start` to `end`. Failure need not hold for all that comes after it."""
    for _ in range(2):
        values = np.linspace(start, end, _TRIALS)
        failed = fails(values)
        if not failed.any() or failed[0]:
            return float(values[0] if failed[0] else values[-1])
        start, end = values[failed.argmax() - 1 :][:2]
    return float(start + end) / 2


def _by_history(analysis: SuddenLoss, position: int) -> Callable[[Array], Array]:
    return lambda samples: analysis.fails(samples, np.full(len(samples), position))


def _by_balance(analysis: SuddenLoss, position: int) -> Callable[[Array], Array]:
    return lambda samples: analysis.load_factors(samples, np.full(len(samples), position)) < 1


class SuddenCollapse(NamedTuple):
    """The least load factor at which a time history fails, at mean values."""

    factor: float
    position: int
    is_fine: bool
    """Whether high modes decide it, so that it took finer steps of time."""


@dataclass(eq=False)
class SuddenState:
    """A sudden loss at mean values. `slow` is the same loss without its suddenness."""

    slow: LoadedState
    ceiling: float
    """The lower of the static collapse factors, damaged and intact."""
    damping: float

    @property
    def needs_no_history(self) -> bool:
        """Where nothing can break, any structure that can stand will come to a stop."""
        return self.slow.analysis.model.laws.are_plastic

    @cached_property
    def _analysis(self) -> SuddenLoss:
        return SuddenLoss(self.slow.analysis.model, self.slow.analysis.cuts, damping=self.damping)

    def _under(self, factors: Array) -> Array:
        return self._analysis.model.under(self.slow.means, factors)

    def _least_factor(self, fails: Callable[[Array], Array]) -> float:
        return _first_to_fail(lambda factors: fails(self._under(factors)), 0, self.ceiling)

    @cached_property
    def _by_energy(self) -> LoadedState:
        """By the balance of energy, under about the load at which that fails."""
        (static,) = self._analysis.indices_of([self.slow.position])
        factor = max(self._least_factor(_by_balance(self._analysis, static)), 0.1 * self.ceiling)
        means = self._under(np.array([factor])) if factor else self.slow.means
        return replace(self.slow, analysis=self._analysis, means=means)

    def _unlike_positions(self) -> list[int]:
        """The balance can misjudge which is worst, since the load's position moves the mass too."""
        analysis, balance, slow = self._analysis, self._by_energy.found, self.slow
        static = [slow.analysis.load_positions[each] for each in slow.found.local_minima]
        worst, *minima = analysis.indices_of([slow.position, *static])
        each = [balance.positions[0], worst, *balance.local_minima, *minima, *balance.positions]
        found: dict[int, Array] = {}
        for position in dict.fromkeys(each):
            _, live = analysis.multiples(slow.means[0], position)
            forces = live @ analysis.model.influence.forces
            forces /= max(float(np.linalg.norm(forces)), 1e-300)
            if all(forces @ other < _SAME_POSITION for other in found.values()):
                found[int(position)] = forces
            if len(found) == _MOST_POSITIONS:
                break
        return list(found)

    def _collapse_at(self, position: int) -> SuddenCollapse:
        """Finer steps of time check it. If those disagree they decide, here and in every sample."""
        factor = self._least_factor(_by_history(self._analysis, position))
        if factor:
            finely = _by_history(replace(self._analysis, is_fine=True), position)
            trials = np.minimum(factor * np.linspace(*_CHECKED, _TRIALS), self.ceiling)
            failed = finely(self._under(trials))
            if abs(trials[failed.argmax() if failed.any() else -1] / factor - 1) > _AGREEMENT:
                return SuddenCollapse(self._least_factor(finely), position, is_fine=True)
        return SuddenCollapse(factor, position, is_fine=False)

    @cached_property
    def collapse(self) -> SuddenCollapse | None:
        """At the worst position, or None if it takes no time history to tell."""
        if self.needs_no_history or not self.ceiling:
            return None
        first, *others = self._unlike_positions()
        worst = self._collapse_at(first)
        for position in others:
            trials = np.linspace(0, min(_CHECKED[1] * worst.factor, self.ceiling), _TRIALS)
            if _by_history(self._analysis, position)(self._under(trials)).any():
                worst = min(worst, self._collapse_at(position))
        return worst

    @property
    def factor(self) -> float:
        """The least live-load factor at which the structure does not come to a stop."""
        return self.collapse.factor if self.collapse else self.ceiling

    def described(self) -> str | None:
        """Where the load then is, in words."""
        if not self.collapse:
            return self.slow.described()
        return self._analysis.described(self._analysis.load_positions[self.collapse.position])

    @cached_property
    def surrogate(self) -> LoadedState:
        """The balance of energy, calibrated to fail at the same resistances as a time history."""
        analysis = replace(self._analysis, is_fine=bool(self.collapse and self.collapse.is_fine))
        factor, position = 1.0, int(self._by_energy.found.positions[0])
        if self.collapse and self.factor:
            factor, position, _ = self.collapse
        loaded = self._under(np.array([factor]))

        def weakest(fails: Callable[[Array], Array], low: float, high: float) -> float:
            def scaled(logs: Array) -> Array:
                return fails(loaded * np.exp(np.outer(logs, analysis.model.is_resistance)))

            return float(np.exp(_first_to_fail(scaled, np.log(high), np.log(low))))

        scale = weakest(_by_balance(analysis, position), *_WIDEST_SCALES)
        if not self.factor:
            scale /= weakest(_by_history(analysis, position), *(scale * each for each in _SCALES))
        analysis = replace(analysis, calibration=scale, worst_position=position, weighed_at=loaded)
        return replace(self._by_energy, analysis=analysis)

    def endless_members(self) -> list[str]:
        """Those that yield as the structure comes to a stop, and whose ductility has no limit."""
        if not self.factor:
            return []
        model, slow = self._analysis.model, self.slow
        if self.collapse:
            positions = np.array([self.collapse.position])
            found = self._analysis.run(self._under(np.array([self.factor])), positions)
            points, lost = np.flatnonzero(found.reached).tolist(), self._analysis.lost(positions)[0]
        else:
            points, lost = slow.history.order, slow.analysis.lost(slow.found.positions[:1])[0]
        return model.labels([k for k in points if k not in lost and model.laws.is_endless(k)])
