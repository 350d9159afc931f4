"""The reliability index of a structure's limit state, at any multiple of its resistances.

There are two routes. The usual one gathers the failure modes as linearized limit states, and
samples about their design points (`engines/failure_modes`). The other analyses every sample, by the
methods for any limit state (`engines/limit_states`), and is far slower.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.failure_modes.correction import (
    ConfirmingSampler,
    ConvexSampler,
    CorrectedSampler,
    MechanismSampler,
    SurrogateSampler,
    TangentSampler,
)
from redfac.engines.failure_modes.linearized import (
    FailureModes,
    LinearLimitStates,
    find_design_points,
)
from redfac.engines.failure_modes.sampler import ModeSampler, log_probability_added
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer, Unsuited
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.first_failure import load_combinations
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.analysis.sudden_loss import SuddenLoss
from redfac.redundancy.analysis.unit_load import UpToRupture
from redfac.redundancy.analysis.virtual_work import PlasticAnalysis
from redfac.redundancy.columns import ONE
from redfac.redundancy.quantities import Quantities

Index = Callable[[Quantities, MarginSolver, Effort], Estimate]

_MOST_ARITHMETIC = 200_000_000
"""For one index, within the two limits on analyses below."""
_FEWEST_ANALYSES = 2000
MOST_ANALYSES = 500_000
_FEWEST_EVENTS = 8
_CHEAP = 100_000
_POOR = 3
"""With a budget of that many analyses, every sample is analysed if the failure modes leave an error
of this many times the tolerance."""
_MOST_POSITIONS = 16
"""Of those that are nearly as bad, where each one takes an analysis of its own."""
_WEAKEST_ZONES = 8
"""A method that analyses every sample also starts from the first failure of so many zones."""
_SURROGATE_MARGIN = 0.5
"""Taken off the rough index of a sudden loss."""
_SHARE_FOR_MODES = 0.1
"""Of the budget, for a rough search."""
_LOG_NEGLIGIBLE = math.log(0.01)
"""Rupture counts as failure while it adds less than this share to Pf. That lowers an index by less
than its usual error."""
_JITTER = 0.002
"""As a share of each quantity. It keeps like members from failing at the very same load."""
_LOAD_IN_WEAKNESS = 0.3
"""The weight of the loads in a seed that makes one zone weak."""


def _sampled(
    sampler: ModeSampler, space: Quantities, solver: MarginSolver, effort: Effort
) -> Estimate:
    run = solver.start(np.zeros_like, space.dimension, effort)
    found = sampler.index(space, run, is_rough=effort.purpose is not Purpose.RESULT)
    settings = replace(
        solver.settings, tolerance=run.tolerance / min(effort.tolerance_multiplier, 1)
    )
    return found._replace(warning=settings.shortfall(found.error, run.spent or found.samples))


def _better_of(
    by_modes: Index, directly: Index, space: Quantities, solver: MarginSolver, effort: Effort
) -> Estimate:
    """By the failure modes if they serve, and else by whichever route has the smaller error."""
    loose = effort._replace(tolerance_multiplier=max(effort.tolerance_multiplier, 1))
    try:
        found = by_modes(space, solver, effort)
    except Unsuited:
        return directly(space, solver, loose)
    tolerance = (solver.settings.tolerance or 0) * effort.tolerance_multiplier
    if found.error < _POOR * tolerance or (effort.allowance or MOST_ANALYSES) < _CHEAP:
        return found
    try:
        return min(directly(space, solver, loose), found, key=lambda each: each.error)
    except NoAnswer:
        return found


class ElasticIndex:
    """Failure by any of some limit states that are linear in truth, and need no analysis."""

    def __init__(self, limit_states: LinearLimitStates) -> None:
        self._columns = np.flatnonzero(limit_states.weights.any(axis=0))
        weights = limit_states.weights[:, self._columns]
        self._modes = FailureModes(limit_states._replace(weights=weights))

    def _first_order(self, space: Quantities) -> Array:
        self._modes.update_design_points(space)
        return self._modes.design_points.betas

    def first_order(self, whole: Quantities) -> Array:
        """The index of each limit state, from its design point."""
        return self._first_order(whole.only(self._columns))

    def _margin(self, space: Quantities) -> ArrayFunction:
        weights = self._modes.limit_states.weights
        sizes = np.abs(weights * space.at_means()).max(axis=1).clip(1e-300)
        return lambda normals: (space.at(normals) @ weights.T / sizes).min(axis=1)

    def _directly(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        return solver.estimate(self._margin(space), space.dimension, effort)

    def at(self, whole: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index of their union."""
        space = whole.only(self._columns)
        if not space.joint.random:
            return Estimate(math.copysign(math.inf, self._margin(space)(np.zeros((1, 1)))[0]), 0.0)
        by_modes = partial(_sampled, ModeSampler(self._modes))
        if effort.purpose is Purpose.BRACKET_END and (self._first_order(space) == math.inf).all():
            return Estimate(math.inf, 0.0)  # It is no result, so no second method need confirm it.
        return _better_of(by_modes, self._directly, space, solver, effort)


@dataclass(eq=False)
class StateIndex:
    """Collapse or excess deflection, with the load at whichever position is worst for a sample."""

    state: LoadedState
    space: Quantities
    """That of the case. An index may be asked for in others, such as with resistances scaled."""

    def __post_init__(self) -> None:
        self._sampler: CorrectedSampler | None = None
        analysis = self.state.analysis
        self.ignores_rupture = (
            type(analysis) is Analysis and not self.state.is_mechanism and self.state.breaks_nothing
        )
        """Whether the search stops at the first rupture, which is far quicker. It does for as long
        as rupture proves too rare to matter."""
        self.rupture_is_rare = False
        """Whether an index has shown that."""

    @cached_property
    def _allowance(self) -> int:
        """Each point that yields takes an event, and each event solves for all that have."""
        reached = self.state.found.outcomes.reached[0]
        count = 2 ** math.ceil(math.log2(max(reached.sum(), _FEWEST_EVENTS)))
        arithmetic = count * (len(reached) + count**2 // 10)
        return int(min(max(_MOST_ARITHMETIC // arithmetic, _FEWEST_ANALYSES), MOST_ANALYSES))

    @cached_property
    def _starts(self) -> list[LoadedState]:
        """The state at the means, and with each moving load that can take another sign."""
        others = load_combinations(self.state.analysis.model, self.space).reversed
        return [self.state, *map(self.state.at, others)]

    def _first_modes(
        self, analysis: Analysis, state: LoadedState, generator: np.random.Generator
    ) -> LinearLimitStates:
        positions, outcomes, minima = state.found
        if isinstance(analysis, UpToRupture):
            positions = np.union1d(minima, positions[:_MOST_POSITIONS])
            means = np.repeat(state.means, len(positions), axis=0)
            return analysis.linearize(means, positions).limit_states
        if isinstance(analysis, PlasticAnalysis):  # The search has found a mechanism at each.
            means = np.repeat(state.means, len(positions), axis=0)
            return analysis.linearized(means, positions, outcomes).limit_states
        positions = np.union1d(minima[:_MOST_POSITIONS], positions[:_MOST_POSITIONS])
        varies = np.array([each.role != "shape" for each in analysis.model.formulas])
        jitter = _JITTER * generator.standard_normal((len(positions), len(varies))) * varies
        return analysis.linearize(state.means * (1 + jitter), positions).limit_states

    def _new_sampler(self, space: Quantities, solver: MarginSolver) -> CorrectedSampler:
        """It starts from the modes at the means, and from the points that alone are a mechanism.
        Its seeds lead toward the first failure of each zone, and toward that zone's weakness."""
        analysis, first = self.state.analysis, self.state.first
        if self.ignores_rupture:
            analysis = UpToRupture.of(analysis)
        generator = solver.settings.generator(solver.seed_key, "first modes")
        known = [self._first_modes(analysis, each, generator) for each in self._starts]
        known.append(first.keep(first.is_mechanism).for_analysis(analysis))
        found = reduce(LinearLimitStates.joined, known)
        seeds = first.likeliest(space).for_analysis(analysis)
        weakness = seeds.weights * np.where(space.is_resistance, 1, _LOAD_IN_WEAKNESS)
        seeds = seeds.joined(seeds._replace(weights=weakness))
        if not len(found.positions):  # The mean live load fails nothing, so start from g = 1.
            found = LinearLimitStates(
                np.eye(1, weakness.shape[1], ONE), self.state.found.positions[:1]
            )
        _, distinct = np.unique(found.weights.round(9), axis=0, return_index=True)
        modes = FailureModes(found.keep(np.sort(distinct)))
        if isinstance(analysis, SuddenLoss):
            return SurrogateSampler(modes, analysis, seeds)
        if self.ignores_rupture:
            return (ConvexSampler if analysis.limit else ConfirmingSampler)(modes, analysis, seeds)
        is_plastic = isinstance(analysis, PlasticAnalysis)
        return (MechanismSampler if is_plastic else TangentSampler)(modes, analysis, seeds)

    def roughly(self, space: Quantities, solver: MarginSolver, effort: Effort) -> float:
        """From design points alone, and mostly too low. It is −∞ where they cannot tell."""
        run = solver.start(
            np.zeros_like, space.dimension, effort._replace(allowance=self._allowance)
        )
        try:
            self._sampler = self._sampler or self._new_sampler(space, solver)
            log_pf = self._sampler.search.rough_bound(space, run)
        except NoAnswer:
            return -math.inf
        return -float(ndtri_exp(min(log_pf, 0))) if math.isfinite(log_pf) else -math.inf

    def likeliest_modes(self, space: Quantities, solver: MarginSolver) -> LinearLimitStates | None:
        """Those that a rough search finds, if it finds any."""
        self.roughly(space, solver, Effort("modes", _SHARE_FOR_MODES))
        modes = self._sampler and self._sampler.modes
        if not modes or not np.isfinite(modes.design_points.betas).any():
            return None
        return modes.limit_states.keep(modes.leading())

    def forget(self) -> None:
        """Free the memory of the failure modes. They are found again if they are needed."""
        self._sampler = None

    def _by_modes(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        self._sampler = self._sampler or self._new_sampler(space, solver)
        if self.ignores_rupture:
            with suppress(Unsuited):
                found = _sampled(self._sampler, space, solver, effort)
                negligible = log_ndtr(-abs(found.value)) + _LOG_NEGLIGIBLE
                if self._log_pf_of_rupture(solver, effort) < negligible:
                    self.rupture_is_rare = True
                    return found
            self.ignores_rupture = self.rupture_is_rare = False
            self._sampler = self._new_sampler(space, solver)
        return _sampled(self._sampler, space, solver, effort)

    def _log_pf_of_rupture(self, solver: MarginSolver, effort: Effort) -> float:
        """ln of the probability that something breaks where no other mode would bring failure."""
        assert self._sampler
        modes, analysis = self._sampler.modes, self._sampler.analysis
        assert isinstance(analysis, UpToRupture)
        run = solver.start(np.zeros_like, modes.space.dimension, effort.part("rupture", 1))
        return log_probability_added(modes, analysis.are_local(modes.limit_states), run)

    def _weakest(self, space: Quantities) -> LinearLimitStates:
        weakest = self.state.first.likeliest(space).for_analysis(self.state.analysis)
        return weakest.keep(slice(_WEAKEST_ZONES))

    def _likely_positions(self, of_weakest: Array) -> Array:
        minima = (each.found.local_minima[:_MOST_POSITIONS] for each in self._starts)
        return np.unique(np.concatenate([of_weakest, *minima]))

    def worst_positions(self, samples: Array, space: Quantities) -> Array:
        """For each row of quantities, the load position at which it is nearest to failing."""
        modes = self._sampler and self._sampler.modes
        if modes and len(known := np.flatnonzero(np.isfinite(modes.design_points.betas))):
            nearest = known[modes.distances(samples, known).argmin(axis=1)]
            return np.asarray(modes.limit_states.positions[nearest])
        positions, analysis = (
            self._likely_positions(self._weakest(space).positions),
            self.state.analysis,
        )
        factors = [analysis.load_factors(samples, np.full(len(samples), k)) for k in positions]
        return np.asarray(positions[np.argmin(factors, axis=0)])

    def _directly(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """Every sample is analysed at each of the worst positions."""
        analysis, (weights, own) = self.state.analysis, self._weakest(space)
        positions = self._likely_positions(own)

        def margin(normals: Array) -> Array:
            """Zero at LF = 1, and bounded above, since LF has no bound under a load near zero."""
            quantities = space.at(normals)
            each = [analysis.load_factors(quantities, np.full(len(normals), k)) for k in positions]
            factors: Array = np.min(each, axis=0)
            return np.where(factors < 0, factors - 1, 1 - 2 / (1 + np.abs(factors)))

        if len(own):
            points, betas, _ = find_design_points(space, weights)
            effort = effort._replace(known=[*effort.known, *points[np.isfinite(betas)]])
        return solver.estimate(margin, space.dimension, effort)

    def _mostly_by_modes(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        return _better_of(self._by_modes, self._directly, space, solver, effort)

    def goes_by_modes(self, solver: MarginSolver) -> bool:
        """Whether `at` does."""
        return solver.settings.method == "auto"

    def at(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index, by the case's method."""
        route = self._mostly_by_modes if self.goes_by_modes(solver) else self._directly
        return route(space, solver, effort._replace(allowance=self._allowance))

    def by_another_method(
        self, space: Quantities, solver: MarginSolver, effort: Effort
    ) -> Estimate:
        """The index, by the route that `at` does not take."""
        route = self._directly if self.goes_by_modes(solver) else self._mostly_by_modes
        return route(space, solver, effort._replace(allowance=self._allowance))


class ModesOnlyIndex(StateIndex):
    """One that goes by the failure modes under any method, as the index of a member does."""

    def goes_by_modes(self, solver: MarginSolver) -> bool:
        """It always does."""
        return True


@dataclass(eq=False)
class SuddenIndex(ModesOnlyIndex):
    """A sudden loss. Time histories are too costly for every sample, or for the full tolerance."""

    tolerance_multiplier: float
    slow: LoadedState
    """The same loss without its suddenness."""

    def _new_sampler(self, space: Quantities, solver: MarginSolver) -> CorrectedSampler:
        """It also starts from the modes of the slow loss. The balance of energy has no slope toward
        the collapse of a part that the loss does not load."""
        sampler = super()._new_sampler(space, solver)
        if static := StateIndex(self.slow, space).likeliest_modes(space, solver):
            where = [self.slow.analysis.load_positions[each] for each in static.positions]
            sampler.modes.update_design_points(space)
            sampler.modes.add(static._replace(positions=self.state.analysis.indices_of(where)))
        return sampler

    def _mostly_by_modes(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        multiplier = max(effort.tolerance_multiplier, self.tolerance_multiplier)
        return self._by_modes(space, solver, effort._replace(tolerance_multiplier=multiplier))

    def roughly(self, space: Quantities, solver: MarginSolver, effort: Effort) -> float:
        """With a margin, since the balance of energy can err on the unsafe side."""
        return super().roughly(space, solver, effort) - _SURROGATE_MARGIN

    _directly = _mostly_by_modes
