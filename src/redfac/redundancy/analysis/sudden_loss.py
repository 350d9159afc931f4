"""A member that is lost at once, under the load.

Stepping in time decides. The balance of energy is far quicker, and guides it: to the worst place of
the load, and to the samples that are worth a time history.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from redfac.arrays import Array, blocks
from redfac.errors import listed
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.structures.nonlinear.energy_balance import by_energy
from redfac.structures.nonlinear.events import FAILS
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.nonlinear.laws import DROP
from redfac.structures.nonlinear.time_history import Vibration

_TRIALS = 32
"""Values that are tried at once, in each round of a search."""
_ROUNDS = 2
_NUMBERS_IN_A_HISTORY = 1 << 16
_COST_OF_A_HISTORY = 100
_COST_OF_A_FINE_HISTORY = 300
"""In static analyses."""
_SCALES = (0.6, 1.6)
"""The multiples of the resistances between which the two methods are compared."""
_WIDEST_SCALES = (0.02, 50)
_MOST_POSITIONS = 5
_SAME_POSITION = 0.97
"""Places get a history each, unless the cosine between their elastic forces is above this."""
_CHECKED = (0.8, 1.1)
"""The multiples of a load factor between which finer steps of time look for it again."""
_AGREEMENT = 0.02


@dataclass(eq=False)
class SuddenLoss(Analysis):
    """Its reserves are those of the balance of energy, and its failures those of time histories."""

    damping: float = 0.0
    calibration: float = 1.0
    """The multiple of the resistances at which the balance agrees with a time history."""
    is_fine: bool = False
    """Whether time histories take finer steps, for longer."""
    worst_position_index: int | None = None
    """By time histories at mean values. Every sample meets it, as well as its own place."""
    weighed_at: Array | None = None
    """Quantities at that collapse. They set every sample's masses, so that batches agree."""

    @property
    def is_exact(self) -> bool:
        return False

    @property
    def cost_of_check(self) -> int:
        return _COST_OF_A_FINE_HISTORY if self.is_fine else _COST_OF_A_HISTORY

    @cached_property
    def _after_breaking(self) -> IncrementalLoading | None:
        """With each semi-brittle member as it is once broken, if there are any."""
        laws, formulas = self.model.laws, self.model.formulas
        kept, each = np.ones(len(laws.each)), list(laws.each)
        for number, law in enumerate(laws.each):
            if (
                law.stages
                and law.stages[0].kind == DROP
                and (delta := formulas[law.stages[0].force].formula({}))
            ):
                kept[number], each[number] = delta, law._replace(stages=law.stages[1:])
        if (kept == 1).all():
            return None
        share = laws.share * kept[laws.of_point].min(axis=0)
        return IncrementalLoading(self.model.influence, replace(laws, each=each, share=share))

    def _outcomes(self, loading: Loading, brief: bool) -> Outcomes:
        multiples = np.where(self.model.is_resistance, self.calibration, 1)
        loading = loading._replace(quantities=loading.quantities * multiples)
        found = by_energy(self.solver, loading, brief)
        if self._after_breaking is None:
            return found
        # The balance ends at the first break, but what is left may be enough.
        after = by_energy(self._after_breaking, loading, brief)
        return found._replace(
            factors=np.maximum(found.factors, after.factors), reached=found.reached | after.reached
        )

    def _under_dead_load(self, load_factors: Array) -> Array:
        """Its reserves are no load factors."""
        return np.zeros(len(load_factors), bool)

    def _vibration(self, quantities: Array, position_indices: Array) -> Vibration:
        """The masses are those of the samples' mean loads. Only their proportions matter."""
        model, lost = self.model, np.unique(self.lost(position_indices[:1]))
        if self.weighed_at is not None:
            quantities = np.broadcast_to(self.weighed_at, quantities.shape)
        each = [
            (position_indices == position_index).mean()
            * np.array(
                self.multiples(
                    quantities[position_indices == position_index].mean(axis=0), position_index
                )
            )
            for position_index in np.unique(position_indices)
        ]
        dead, live = np.sum(each, axis=0)
        forces = (dead + live) @ model.influence.forces[:, lost]
        masses = model.masses(dead, live)
        return Vibration(self.solver, masses, lost, forces, self.damping, self.is_fine)

    def nearby(self, position_indices: Array, generator: np.random.Generator) -> Array:
        found = super().nearby(position_indices, generator)
        if self.worst_position_index is not None:
            found[position_indices != self.worst_position_index] = self.worst_position_index
        return found

    def fails(self, quantities: Array, position_indices: Array) -> Array:
        if self.worst_position_index is None:
            return self._fails_there(quantities, position_indices)
        found = self._fails_there(
            quantities, np.full(len(position_indices), self.worst_position_index)
        )
        rows = np.flatnonzero(~found & (position_indices != self.worst_position_index))
        found[rows] = self._fails_there(quantities[rows], position_indices[rows])
        return found

    def _fails_there(self, quantities: Array, position_indices: Array) -> Array:
        found = np.zeros(len(position_indices), bool)
        cuts = np.array([self.positions[position_index].cut for position_index in position_indices])
        for cut in np.unique(cuts):
            rows = np.flatnonzero(cuts == cut)
            vibration = self._vibration(quantities[rows], position_indices[rows])
            for part in blocks(len(rows), len(self.model.yield_points), _NUMBERS_IN_A_HISTORY):
                own = rows[part]
                loading = self.loading(quantities[own], position_indices[own])
                found[own] = self.solver.collapse(loading, up_to=1, brief=True).ends == FAILS
                stands = own[~found[own]]
                found[stands] = vibration.fails(
                    self.loading(quantities[stands], position_indices[stands])
                )
        return found


def _first_to_fail(fails: Callable[[Array], Array], start: float, end: float) -> float:
    """On the way from `start` to `end`. Failure need not hold for all that comes after it."""
    for _ in range(_ROUNDS):
        values = np.linspace(start, end, _TRIALS)
        failed = fails(values)
        if not failed.any() or failed[0]:
            return float(values[0] if failed[0] else values[-1])
        start, end = values[failed.argmax() - 1 :][:2]
    return float(start + end) / 2


@dataclass(eq=False)
class SuddenState:
    """At mean values. `slow` is the same loss without its suddenness."""

    slow: LoadedState
    ceiling: float
    """The lower of the static collapse factors, damaged and intact."""
    damping: float

    @property
    def needs_no_history(self) -> bool:
        """Where nothing can break, any structure that can stand will come to a stop."""
        return self.slow.analysis.model.laws.are_plastic

    @cached_property
    def analysis(self) -> SuddenLoss:
        return SuddenLoss(self.slow.analysis.model, self.slow.analysis.cuts, damping=self.damping)

    def _under(self, factors: Array) -> Array:
        quantities = np.repeat(self.slow.means, len(factors), axis=0)
        quantities[:, np.unique(self.analysis.model.live_columns)] *= factors[:, None]
        return quantities

    def _fails(self, quantities: Array, position_index: int, by_history: bool) -> Array:
        position_indices = np.full(len(quantities), position_index)
        return (
            self.analysis.fails(quantities, position_indices)
            if by_history
            else self.analysis.load_factors(quantities, position_indices) < 1
        )

    def factor_at(self, position_index: int, by_history: bool) -> float:
        return _first_to_fail(
            lambda factors: self._fails(self._under(factors), position_index, by_history),
            0,
            self.ceiling,
        )

    @cached_property
    def _static_position_index(self) -> int:
        return int(self.analysis.position_indices([self.slow.position])[0])

    @cached_property
    def surrogate(self) -> LoadedState:
        """By the balance of energy, under about the load at which that fails."""
        factor = max(
            self.factor_at(self._static_position_index, by_history=False), 0.1 * self.ceiling
        )
        means = self._under(np.array([factor])) if factor else self.slow.means
        return replace(self.slow, analysis=self.analysis, means=means)

    def _unlike_positions(self) -> list[int]:
        """The balance can misjudge which is worst, since the load's place moves the mass too."""
        surrogate, slow, analysis = self.surrogate.found, self.slow.found, self.analysis
        static = analysis.position_indices(
            [self.slow.analysis.positions[position_index] for position_index in slow.local_minima]
        )
        found: dict[int, Array] = {}
        for position_index in dict.fromkeys(
            [
                surrogate.position_index,
                self._static_position_index,
                *surrogate.local_minima,
                *static,
                *surrogate.position_indices,
            ]
        ):
            forces = (
                analysis.multiples(self.slow.means[0], position_index)[1]
                @ analysis.model.influence.forces
            )
            forces /= max(float(np.linalg.norm(forces)), 1e-300)
            if all(forces @ other < _SAME_POSITION for other in found.values()):
                found[int(position_index)] = forces
            if len(found) == _MOST_POSITIONS:
                break
        return list(found)

    @cached_property
    def _worst(self) -> tuple[float, int]:
        found: list[tuple[float, int, bool]] = []
        for position_index in self._unlike_positions():
            self.analysis.is_fine = False
            if found:
                trials = np.linspace(0, min(_CHECKED[1] * min(found)[0], self.ceiling), _TRIALS)
                if not self._fails(self._under(trials), position_index, by_history=True).any():
                    continue
            factor = self._checked(self.factor_at(position_index, by_history=True), position_index)
            found.append((factor, position_index, self.analysis.is_fine))
        factor, position_index, self.analysis.is_fine = min(found)
        return factor, position_index

    def _checked(self, factor: float, position_index: int) -> float:
        """By finer steps of time. If those disagree they decide, here and in every sample."""
        if not factor:
            return factor
        self.analysis.is_fine = True
        trials = np.minimum(factor * np.linspace(*_CHECKED, _TRIALS), self.ceiling)
        failed = self._fails(self._under(trials), position_index, by_history=True)
        finer = trials[failed.argmax()] if failed.any() else trials[-1]
        if abs(finer / factor - 1) > _AGREEMENT:
            return self.factor_at(position_index, by_history=True)
        self.analysis.is_fine = False
        return factor

    @property
    def factor(self) -> float:
        return self.ceiling if self.needs_no_history or not self.ceiling else self._worst[0]

    @property
    def position_index(self) -> int:
        """Of the worst place."""
        return self._worst[1]

    def described(self) -> str | None:
        if self.needs_no_history or not self.ceiling:
            return self.slow.described()
        return self.analysis.described(self.analysis.positions[self.position_index])

    def calibrate(self) -> None:
        """Compare the resistances at which the two methods fail, under the factor that is known."""
        columns = np.flatnonzero(self.analysis.model.is_resistance)
        factor, position_index = (
            self._worst if self.factor else (1.0, self.surrogate.found.position_index)
        )

        def weakest(by_history: bool, low: float, high: float) -> float:
            def fails(logs: Array) -> Array:
                quantities = self._under(np.full(len(logs), factor))
                quantities[:, columns] *= np.exp(logs)[:, None]
                return self._fails(quantities, position_index, by_history)

            return float(np.exp(_first_to_fail(fails, np.log(high), np.log(low))))

        by_balance = weakest(False, *_WIDEST_SCALES)
        by_history = 1.0 if self.factor else weakest(True, *(by_balance * each for each in _SCALES))
        self.analysis.calibration, self.analysis.worst_position_index = (
            by_balance / by_history,
            position_index,
        )
        self.analysis.weighed_at = self._under(np.array([factor]))

    def endless_members(self) -> list[str]:
        """Those that yield as the structure comes to a stop, and whose ductility has no limit."""
        if not self.factor:
            return []
        model = self.analysis.model
        if self.needs_no_history:
            yield_points, lost = (
                self.slow.history.order,
                self.slow.analysis.cuts[self.slow.position.cut].yield_points,
            )
        else:
            position_indices = np.array([self.position_index])
            reached = self.analysis.run(
                self._under(np.array([self.factor])), position_indices
            ).reached[0]
            yield_points, lost = (
                list(np.flatnonzero(reached)),
                tuple(self.analysis.lost(position_indices)[0]),
            )
        endless = (
            point for point in yield_points if point not in lost and model.laws.is_endless(point)
        )
        return list(dict.fromkeys(model.yield_points[point].label for point in endless))


def leaning_on(names: list[str]) -> str:
    return (
        f"the results of sudden loss lean on the unlimited ductility of {listed(names)}; "
        "give bars a ductility or a curve, and girders a rotation"
    )
