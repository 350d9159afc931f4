"""Importance sampling on failure modes, corrected by analysing some of the samples in full.

Every sample is judged by the linearized limit states. A few, mostly near the boundary, are analysed
as well, each with a known probability π. Adding w·(analysis − prediction) / π for those removes the
bias of the limit states, however wrong they are (Horvitz and Thompson 1952). The stated error
includes that correction.
"""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import Run
from redfac.engines.failure_modes.linearized import FailureModes, LinearLimitStates, Space
from redfac.engines.failure_modes.sampler import BATCHES_IN_BUDGET, ModeSampler, Samples, Terms
from redfac.engines.failure_modes.search import (
    ConfirmingSearch,
    CostlyAnalysis,
    MechanismSearch,
    SurrogateSearch,
    TangentSearch,
)
from redfac.errors import Unsuited

_FEWEST_CHECKS = 100
_FEWEST_OF_TANGENTS = 200
"""Checks of one batch. They rise to half of its samples with the share that was overstated."""
_MOST_CHECKS_OF_MECHANISMS = 600
_CHECKED_SHARE = 0.03
_FIRST_OVERSTATED = 0.2
_LEAST_OVERSTATED = 0.03
_MOST_OVERSTATED = 0.35
_RIVAL_DISTANCE = 0.4
"""A sample is analysed at the positions of the modes that are within this of its nearest."""
_MISSED_SHARE = 0.02
"""If the modes miss more of Pf than this, they learn from the failures missed and start again."""
_MOST_LESSONS = 30
_FEWER_BATCHES = 3
"""A costly check also has a high cost for each batch, so it gets this many times fewer."""
_AMPLE_FACTOR = 2


class CorrectedSampler(ModeSampler):
    """Its subclasses say how modes are found, and which samples are worth an analysis."""

    search_type: type[MechanismSearch]
    reach: float
    """In standard deviations from the boundary, within which most checks fall."""
    most_positions: int
    fewest_positions = 0
    """At which one sample is analysed, besides one neighbouring position."""
    up_to = 1.0
    """The load factor at which an analysis may stop."""
    enough = 1.0
    """Once a sample's load factor is below this, no other position is tried."""

    def __init__(self, modes: FailureModes, analysis: CostlyAnalysis, seeds: LinearLimitStates):
        super().__init__(modes)
        self.analysis, self.search = analysis, self.search_type(modes, analysis, seeds)
        self._overstated = _FIRST_OVERSTATED
        """The root of the share of the modes' probability that the last checks took back."""

    def index(self, space: Space, run: Run, is_rough: bool = False) -> Estimate:
        """Complete the search for failure modes, and then sample."""
        self.modes.update_design_points(space)
        self.search.complete(run, is_rough)
        return self._index_by_known_modes(space, run, is_rough)

    def _index_by_known_modes(self, space: Space, run: Run, is_rough: bool) -> Estimate:
        return super().index(space, run, is_rough)

    def _positions(
        self, quantities: Array, in_play: Array, run: Run
    ) -> Iterator[tuple[Array, Array]]:
        """Each sample's positions in turn, with marks for the samples that have one."""
        positions, of_mode = np.unique(
            self.modes.limit_states.positions[in_play], return_inverse=True
        )
        rows, distances = np.arange(len(quantities)), np.zeros((len(quantities), len(positions)))
        if len(positions) > 1:  # At each position, the distance of its nearest mode.
            by_mode = self.modes.distances(quantities, in_play).T
            for k in range(len(positions)):
                distances[:, k] = by_mode[of_mode == k].min(axis=0)
        first = positions[distances.argmin(axis=1)]
        farthest = np.maximum(distances.min(axis=1), 0) + _RIVAL_DISTANCE
        for number in range(min(self.most_positions, len(positions))):
            nearest = distances.argmin(axis=1)
            reach = np.inf if number < self.fewest_positions else farthest
            yield positions[nearest], distances[rows, nearest] <= reach
            distances[rows, nearest] = np.inf
        beside = self.analysis.nearby(first, run.generator)
        yield beside, beside != first

    def _analysed(self, quantities: Array, in_play: Array, run: Run) -> tuple[Array, Array]:
        """Each sample's worst position, and its load factor there."""
        worst, lowest = np.zeros(len(quantities), int), np.full(len(quantities), np.inf)
        for positions, marks in self._positions(quantities, in_play, run):
            rows = np.flatnonzero(marks & (lowest >= self.enough))
            run.charge(len(rows))
            factors = self.analysis.load_factors(quantities[rows], positions[rows], self.up_to)
            is_worse = factors <= lowest[rows]
            worst[rows[is_worse]] = positions[rows[is_worse]]
            lowest[rows[is_worse]] = factors[is_worse]
        return worst, lowest

    def _need(self, samples: Samples) -> Array:
        """Of each sample for a check, in proportion."""
        sizes = np.abs(samples.distances)
        near = sizes <= max(np.quantile(sizes, 0.05), self.reach)
        # Far on the common side weights are huge, but the modes are seldom wrong there.
        weights = np.minimum(samples.weights, np.quantile(samples.weights[near], 0.9))
        return np.asarray(weights / (1 + sizes / self.reach) ** 2)

    def _checks(self, count: int, run: Run) -> float:
        """How many of so many samples to check."""
        raise NotImplementedError

    def _chosen(self, samples: Samples, run: Run) -> tuple[Array, Array]:
        """The samples to check, and w/π of each."""
        need = self._need(samples)
        shares = np.minimum(self._checks(len(need), run) * need / max(need.sum(), 1e-300), 1)
        chosen = np.flatnonzero(run.generator.random(len(need)) < shares)
        return chosen, samples.weights[chosen] / shares[chosen]

    def _corrected(self, samples: Samples, chosen: Array, weights: Array, fails: Array) -> Terms:
        terms, mistakes = samples.terms, fails.astype(int) - (samples.distances[chosen] < 0)
        if not len(chosen):
            return Terms(terms)
        taken_back = weights @ ((mistakes != 0) & (terms[chosen] > 0)) / max(terms.sum(), 1e-300)
        self._overstated = max(math.sqrt(min(taken_back, 1)), _LEAST_OVERSTATED)
        terms[chosen] += samples.density.side * weights * mistakes
        return Terms(terms, float(np.median(weights)))

    def _terms(self, samples: Samples, run: Run) -> Terms:
        chosen, weights = self._chosen(samples, run)
        quantities = self.modes.space.at(samples.points[chosen])
        positions, factors = self._analysed(quantities, samples.density.in_play, run)
        found = self._corrected(samples, chosen, weights, factors < 1)
        missed = np.flatnonzero((factors < 1) & (samples.distances[chosen] >= 0))
        if weights[missed].sum() <= _MISSED_SHARE * samples.terms.sum():
            return found
        lessons = missed[np.argsort(-weights[missed], kind="stable")[:_MOST_LESSONS]]
        return found._replace(missed=(quantities[lessons], positions[lessons]))

    def _learns_from(self, terms: Terms, run: Run) -> bool:
        if not terms.missed or run.left <= run.budget / 2:
            return False
        self.search.learn_from(*terms.missed, run)
        self.search.confirm(run)
        return True


class MechanismSampler(CorrectedSampler):
    """For plastic mechanisms. They can miss a failure, but never predict a false one."""

    search_type: type[MechanismSearch] = MechanismSearch
    reach, most_positions = 0.15, 1

    def _index_by_known_modes(self, space: Space, run: Run, is_rough: bool) -> Estimate:
        if is_rough:  # What they miss is too little to mislead the search for a root.
            return ModeSampler(self.modes).index(space, run, is_rough)
        return super()._index_by_known_modes(space, run, is_rough)

    def _need(self, samples: Samples) -> Array:
        return np.asarray(super()._need(samples) * (samples.distances >= 0))

    def _checks(self, count: int, run: Run) -> float:
        affordable = max(run.budget / BATCHES_IN_BUDGET, _FEWEST_CHECKS)
        wanted = max(_CHECKED_SHARE * count, _FEWEST_CHECKS)
        return min(affordable, wanted, _MOST_CHECKS_OF_MECHANISMS)


class ConfirmingSampler(MechanismSampler):
    """For mechanisms, with a few local limit states among them."""

    search_type = ConfirmingSearch


class ConvexSampler(ConfirmingSampler):
    """For tangents of a safe region that is nearly convex, so that they seldom predict a false
    failure. That is checked, on both sides of the boundary."""

    most_positions = 2

    def _need(self, samples: Samples) -> Array:
        return CorrectedSampler._need(self, samples)

    def index(self, space: Space, run: Run, is_rough: bool = False) -> Estimate:
        """Raises `Unsuited` if the tangents prove false too often."""
        found = super().index(space, run, is_rough)
        if not is_rough and self._overstated > _MOST_OVERSTATED:
            raise Unsuited("its tangents overstate the probability of failure")
        return found


class TangentSampler(CorrectedSampler):
    """For tangents. Past an intersection of limit states, one is wrong however far in."""

    search_type: type[MechanismSearch] = TangentSearch
    reach, most_positions = 0.4, 6

    def _need(self, samples: Samples) -> Array:
        return np.asarray(super()._need(samples) + self._overstated * samples.terms)

    def _may_fail(self, samples: Samples) -> Array:
        """Tangents miss some failures just outside them."""
        return samples.distances < self.reach / 2

    def _analyses_per_check(self) -> float:
        return min(len(set(self.modes.limit_states.positions)), self.most_positions / 2)

    def _checks(self, count: int, run: Run) -> float:
        affordable = run.budget / BATCHES_IN_BUDGET / self._analyses_per_check()
        return min(
            max(affordable, _FEWEST_CHECKS),
            max(min(2 * self._overstated, 0.5) * count, _FEWEST_OF_TANGENTS),
        )


class Surrogate(CostlyAnalysis, Protocol):
    """Its load factors are approximate, and a far costlier check decides."""

    @property
    def cost_of_check(self) -> int:
        """In analyses."""

    def fails(self, quantities: Array, positions: Array) -> Array:
        """The check."""


class SurrogateSampler(TangentSampler):
    """The surrogate judges every sample in place of the modes, and the check corrects it."""

    search_type, fewest_positions, fewest_samples = SurrogateSearch, 3, 1000
    # The check needs the worst position, so keep trying other positions after a failure.
    up_to, enough = math.inf, -math.inf
    analysis: Surrogate

    def _analyses_per_check(self) -> float:
        return super()._analyses_per_check() + self.analysis.cost_of_check / _FEWER_BATCHES

    def _terms(self, samples: Samples, run: Run) -> Terms:
        quantities = self.modes.space.at(samples.points)
        positions, factors = self._analysed(quantities, samples.density.in_play, run)
        factors = factors.clip(-1, _AMPLE_FACTOR)
        samples = samples._replace(distances=(factors - 1) / max(factors.std(), 1e-3))
        chosen, weights = self._chosen(samples, run)
        run.charge(len(chosen) * self.analysis.cost_of_check)
        fails = self.analysis.fails(quantities[chosen], positions[chosen])
        return self._corrected(samples, chosen, weights, fails)
