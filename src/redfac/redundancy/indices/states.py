"""The reliability index of each of a structure's states, at any multiple of its resistances."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
from scipy.special import ndtri_exp

from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.failure_modes.learning import Learner
from redfac.engines.failure_modes.linearized import (
    FailureModes,
    LinearLimitStates,
    find_design_points,
    first_order_indices,
)
from redfac.engines.failure_modes.sampler import ModeSampler
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer, Unsuited
from redfac.redundancy.analysis.first_failure import mixes_of
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.analysis.worst_position import zone_position_indices
from redfac.redundancy.quantities import Quantities

Index = Callable[[Quantities, MarginSolver, Effort], Estimate]

_MOST_ARITHMETIC = 200_000_000
"""For one index, within the two limits on analyses below."""
_FEWEST_EVENTS = 8
_FEWEST_ANALYSES = 2000
MOST_ANALYSES = 500_000
_CHEAP = 100_000
"""With a budget of this many, every sample can be analysed if the planes are a poor guide."""
_POOR = 3
"""They are, at an error of this many times the tolerance."""
_MOST_POSITIONS = 16
"""Of those that are nearly as bad, where each one takes an analysis of its own."""
_WEAKEST_ZONES = 8
"""A method that analyses every sample also starts from the first failure of so many zones."""
_JITTER = 0.002
"""As a share of each quantity. It keeps like members from failing at the very same load."""
_LOAD_IN_WEAKNESS = 0.3
_FAR_BEYOND = 1.5
"""A multiple of a design point."""


def analyses_allowed(state: LoadedState) -> int:
    """For one index. Each site that yields takes an event, and each event solves for them all."""
    reached = state.found.outcomes.reached[0]
    count = 2 ** math.ceil(math.log2(max(reached.sum(), _FEWEST_EVENTS)))
    arithmetic = count * (len(reached) + count**2 // 10)
    return int(min(max(_MOST_ARITHMETIC // arithmetic, _FEWEST_ANALYSES), MOST_ANALYSES))


def _margin_of(factor: Array) -> Array:
    """Zero at a factor of 1. Bounded above, since a live load near zero has no bound on its."""
    return np.where(factor < 0, factor - 1, 1 - 2 / (1 + np.abs(factor)))


def _estimate(
    solver: MarginSolver,
    sampler: ModeSampler | None,
    margin: ArrayFunction | None,
    space: Quantities,
    effort: Effort,
    least_tolerance_multiplier: float = 0.0,
) -> Estimate:
    """By the planes if there is a sampler and they serve; else by analysing every sample."""
    is_rough = effort.purpose is not Purpose.RESULT
    effort = effort._replace(
        tolerance_multiplier=max(effort.tolerance_multiplier, least_tolerance_multiplier)
    )
    found = None
    if sampler:
        run = solver.start(margin or np.zeros_like, space.dimension, effort)
        try:
            found = sampler.index(space, run, is_rough)
            tolerance = run.tolerance / min(effort.tolerance_multiplier, 1)
            shortfall = replace(solver.settings, tolerance=tolerance).shortfall(
                found.error, run.spent or found.samples
            )
            found = found._replace(warning=shortfall)
        except Unsuited:
            if margin is None:
                raise
        is_costly = (effort.allowance or solver.allowance) < _CHEAP
        if found and (found.error < _POOR * run.tolerance or is_costly or not margin):
            return found
    if margin is None:
        raise NoAnswer("no way to fail was found from which to start")
    try:
        other = solver.estimate(
            margin,
            space.dimension,
            effort._replace(tolerance_multiplier=max(effort.tolerance_multiplier, 1)),
        )
    except NoAnswer:
        if found is None:
            raise
        return found
    return found if found and found.error < other.error else other


@dataclass
class ElasticIndex:
    """Failure on any of some planes."""

    limit_states: LinearLimitStates

    @cached_property
    def _columns(self) -> Array:
        return np.flatnonzero(self.limit_states.weights.any(axis=0))

    @cached_property
    def modes(self) -> FailureModes:
        return FailureModes(
            self.limit_states._replace(weights=self.limit_states.weights[:, self._columns])
        )

    def space(self, whole: Quantities) -> Quantities:
        return whole.only(self._columns)

    def at(self, whole: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        space, weights = self.space(whole), self.modes.limit_states.weights
        sizes = np.abs(weights * space.at_means()).max(axis=1).clip(1e-300)

        def margin(normals: Array) -> Array:
            return np.asarray((space.at(normals) @ weights.T / sizes).min(axis=1))

        effort = effort._replace(allowance=MOST_ANALYSES)
        if not space.joint.random:
            return Estimate(math.copysign(math.inf, margin(np.zeros((1, 1)))[0]), 0.0)
        return _estimate(solver, ModeSampler(self.modes), margin, space, effort)


@dataclass
class StateIndex:
    """Collapse or excess deflection, with the load at whichever place is worst for the sample."""

    state: LoadedState
    needs_limit_states: bool = False
    """Whether it is out of the question to analyse every sample."""
    least_tolerance_multiplier: float = 0.0
    prefers_limit_states: bool = False
    """Whether it goes by the planes whatever the case's method is."""
    _sampler: ModeSampler | None = None
    _states: list[LoadedState] = field(default_factory=list)

    def _starts(self, space: Quantities) -> list[LoadedState]:
        """The state at the means, and with each moving load that can take another sign."""
        if not self._states:
            state, model = self.state, self.state.analysis.model
            others = mixes_of(model, space).reversed
            self._states = [
                state,
                *(replace(state, first=state.first.at(model, mix), means=mix) for mix in others),
            ]
        return self._states

    def _first_limit_states(
        self, state: LoadedState, generator: np.random.Generator
    ) -> LinearLimitStates:
        analysis, (position_indices, outcomes, local_minima) = state.analysis, state.found
        if analysis.is_exact:  # Each analysis of the search has given a mechanism.
            return analysis.limit_states_of(
                np.repeat(state.means, len(position_indices), 0), position_indices, outcomes
            ).limit_states
        position_indices = np.union1d(
            local_minima[:_MOST_POSITIONS], position_indices[:_MOST_POSITIONS]
        )
        varies = np.array([each.role != "shape" for each in analysis.model.formulas])
        jitter = _JITTER * generator.standard_normal((len(position_indices), len(varies))) * varies
        return analysis.tangents(state.means * (1 + jitter), position_indices).limit_states

    def _first_failures(self, state: LoadedState, space: Quantities) -> LinearLimitStates:
        """The likeliest of each zone and sense, even if the mean live load does not drive it."""
        first = state.first
        rows = first.one_for_each_zone(first_order_indices(space, first.limit_states.weights))
        return LinearLimitStates(
            first.limit_states.weights[rows], zone_position_indices(state.analysis, first, rows)
        )

    def _seeds(self, state: LoadedState, space: Quantities) -> LinearLimitStates:
        """Toward the first failure of each zone, and toward its weakness alone."""
        limit_states = self._first_failures(state, space)
        weakness = limit_states.weights * np.where(space.is_resistance, 1, _LOAD_IN_WEAKNESS)
        return limit_states.joined(limit_states._replace(weights=weakness))

    def _lone_mechanisms(self) -> LinearLimitStates:
        """A site whose failure alone is a mechanism is a way to fail, and needs no analysis."""
        first = self.state.first
        rows = np.flatnonzero(first.is_mechanism & first.limit_states.weights.any(axis=1))
        return LinearLimitStates(
            first.limit_states.weights[rows],
            zone_position_indices(self.state.analysis, first, rows),
        )

    def sampler(self, space: Quantities, solver: MarginSolver) -> ModeSampler | None:
        if self._sampler is None:
            generator = solver.settings.generator(solver.seed_key, "first planes")
            states = self._starts(space)
            limit_states = reduce(
                LinearLimitStates.joined,
                (self._first_limit_states(each, generator) for each in states),
            )
            limit_states = limit_states.joined(self._lone_mechanisms())
            seeds = reduce(LinearLimitStates.joined, (self._seeds(each, space) for each in states))
            if not limit_states.weights.any() and len(
                seeds.position_indices
            ):  # The mean live load fails nothing.
                far = _FAR_BEYOND * find_design_points(space, seeds.weights).points
                limit_states = self.state.analysis.tangents(
                    space.at(far), seeds.position_indices
                ).limit_states
            _, distinct = np.unique(limit_states.weights.round(9), axis=0, return_index=True)
            if len(distinct):
                modes = FailureModes(limit_states.keep(np.sort(distinct)))
                self._sampler = ModeSampler(modes, Learner(modes, self.state.analysis, seeds))
        return self._sampler

    def roughly(self, space: Quantities, solver: MarginSolver, effort: Effort) -> float:
        """From design points alone, and mostly too low. It is −∞ where they cannot tell."""
        effort = effort._replace(allowance=analyses_allowed(self.state))
        sampler = replace(self, _sampler=None).sampler(space, solver)
        if sampler is None or sampler.learner is None:
            return -math.inf
        sampler.modes.update_design_points(space)
        try:
            log_probability = sampler.learner.glance(
                solver.start(np.zeros_like, space.dimension, effort)
            )
        except NoAnswer:
            return -math.inf
        return (
            -float(ndtri_exp(min(log_probability, 0)))
            if math.isfinite(log_probability)
            else -math.inf
        )

    def _direct(self, space: Quantities, effort: Effort) -> tuple[ArrayFunction, Effort]:
        """The margin that analyses a sample at each of the worst places, and where to start."""
        analysis, weakest = self.state.analysis, self._first_failures(self.state, space)
        weakest = weakest.keep(np.arange(len(weakest.position_indices))[:_WEAKEST_ZONES])
        position_indices = {
            position_index
            for each in self._starts(space)
            for position_index in each.found.local_minima[:_MOST_POSITIONS]
        }
        position_indices |= set(weakest.position_indices)

        def margin(normals: Array) -> Array:
            quantities = space.at(normals)
            each = [
                analysis.load_factors(quantities, np.full(len(normals), position_index))
                for position_index in position_indices
            ]
            return _margin_of(np.min(each, axis=0))

        if len(weakest.position_indices):
            design_points = find_design_points(space, weakest.weights)
            effort = effort._replace(
                known=[*effort.known, *design_points.points[np.isfinite(design_points.betas)]]
            )
        return margin, effort

    def _solved(
        self, space: Quantities, solver: MarginSolver, effort: Effort, by_limit_states: bool
    ) -> Estimate:
        margin, effort = (None, effort) if self.needs_limit_states else self._direct(space, effort)
        effort = effort._replace(allowance=analyses_allowed(self.state))
        sampler = (
            self.sampler(space, solver) if by_limit_states or self.needs_limit_states else None
        )
        return _estimate(solver, sampler, margin, space, effort, self.least_tolerance_multiplier)

    def goes_by_limit_states(self, solver: MarginSolver) -> bool:
        """Whether `at` does."""
        return (
            solver.settings.method == "auto" or self.prefers_limit_states or self.needs_limit_states
        )

    def at(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index, by the case's method."""
        return self._solved(space, solver, effort, self.goes_by_limit_states(solver))

    def by_another_method(
        self, space: Quantities, solver: MarginSolver, effort: Effort
    ) -> Estimate:
        """By analysing every sample if `at` goes by the planes, and otherwise by the planes."""
        return self._solved(space, solver, effort, not self.goes_by_limit_states(solver))
