"""Importance sampling on planes, corrected by analysing some of the samples.

Every sample is judged by the planes. A few, mostly near the boundary, are analysed as well, each
with a known chance π. Adding (analysis − planes) / π for those removes the planes' bias, however
wrong they are (Horvitz and Thompson), and the stated error includes that correction.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from redfac import progress
from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import Run, index_of
from redfac.engines.failure_modes.density import Density, density_for
from redfac.engines.failure_modes.learning import Learner
from redfac.engines.failure_modes.linearized import FailureModes, Space
from redfac.errors import Unsuited

_SAMPLES_BY_TOLERANCE = 0.5
"""A batch has this many samples over the square of the tolerance, within the limits below."""
_FEWEST_SAMPLES = 2000
_MOST_SAMPLES = 60_000
_MOST_NUMBERS = 4_000_000
_MOST_BATCHES = 30
_FEWEST_EFFECTIVE = 30

_BATCHES_IN_BUDGET = 16
_FEWER_BATCHES = 3
"""A costly check also has a high cost for each batch, so it gets this many times fewer."""
_FEWEST_CHECKS = 100
_MOST_CHECKS_IF_EXACT = 600
_MOST_CHECKED_SHARE = 0.15
_REACH = {True: 0.15, False: 0.4}
"""In standard deviations from the boundary, within which most checks fall; by `is_exact`."""
_FIRST_OVERSTATED = 0.2
_LEAST_OVERSTATED = 0.03
_RIVAL_POSITIONS = 6
_RIVAL_DISTANCE = 0.4
"""A sample is analysed under this many tags, if their planes are within this of its nearest."""
_FEWEST_SURROGATE_POSITIONS = 3
_AMPLE_LOAD_FACTOR = 2
_MISSED_SHARE = 0.02
"""If the planes miss more of Pf than this, they learn from the failures missed and start again."""
_MOST_RESTARTS = 3
_MOST_LESSONS = 30


class _Batch(NamedTuple):
    terms: Array
    """Their mean estimates the probability."""
    typical_check: float
    """What one more wrong sample would have added."""
    missed: tuple[Array, Array] | None = None
    """The quantities and tags of failures that the planes missed, if those matter."""


@dataclass
class _Sums:
    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    unseen: float = 0.0

    def add(self, batch: _Batch) -> None:
        self.count += len(batch.terms)
        self.total += float(batch.terms.sum())
        self.squares += float(batch.terms @ batch.terms)
        self.unseen = batch.typical_check**2

    def index(self, log_unit: float, side: int) -> Estimate:
        if self.total <= 0 or self.total**2 < _FEWEST_EFFECTIVE * self.squares:
            return Estimate(math.nan, math.inf)
        variance = max(self.squares - self.total**2 / self.count, 0) + self.unseen
        log_probability = log_unit + math.log(self.total / self.count)
        found = index_of(log_probability, math.sqrt(variance) / self.total)
        return found._replace(value=side * found.value)


def _lessons(is_missed: Array, each: Array, total: float) -> Array:
    """The weightiest of the failures that the planes missed, or none if those do not matter."""
    rows = np.flatnonzero(is_missed)
    if each @ is_missed > _MISSED_SHARE * total:
        return rows[np.argsort(-each[rows], kind="stable")[:_MOST_LESSONS]]
    return rows[:0]


@dataclass
class ModeSampler:
    """With no `learner`, the planes are the whole truth."""

    modes: FailureModes
    learner: Learner | None = None
    density: Density = field(init=False)
    overstated: float = _FIRST_OVERSTATED
    """The root of the share of the planes' probability that the last checks took back."""

    def _rival_position_indices(self, quantities: Array, run: Run) -> Iterator[tuple[Array, Array]]:
        """Each sample's tags in turn, with marks for the samples that have one.

        They are those of its nearest planes, and one beside the first.
        """
        assert self.learner
        analysis, rows = self.learner.analysis, np.arange(len(quantities))
        position_indices = self.modes.limit_states.position_indices[self.density.in_play]
        distances = self.modes.distances(quantities, self.density.in_play)
        first = position_indices[distances.argmin(axis=1)]
        farthest = np.maximum(distances.min(axis=1), 0) + _RIVAL_DISTANCE
        for number in range(1 if analysis.is_exact else _RIVAL_POSITIONS):
            nearest = distances.argmin(axis=1)
            is_sure = analysis.cost_of_check > 0 and number < _FEWEST_SURROGATE_POSITIONS
            reach = np.finfo(float).max if is_sure else farthest
            yield position_indices[nearest], distances[rows, nearest] <= reach
            distances[position_indices == position_indices[nearest, None]] = np.inf
        beside = analysis.nearby(first, run.generator)
        yield beside, beside != first

    def _analysed(self, quantities: Array, run: Run) -> tuple[Array, Array]:
        """Each sample's worst tag, and its reserve there. Only a guide looks on past a failure."""
        assert self.learner
        analysis = self.learner.analysis
        worst, lowest = np.zeros(len(quantities), int), np.full(len(quantities), np.inf)
        for position_indices, marks in self._rival_position_indices(quantities, run):
            rows = np.flatnonzero(marks & ((lowest >= 1) | (analysis.cost_of_check > 0)))
            run.charge(len(rows))
            load_factors = analysis.load_factors(quantities[rows], position_indices[rows])
            is_worse = load_factors <= lowest[rows]
            worst[rows[is_worse]], lowest[rows[is_worse]] = (
                position_indices[rows[is_worse]],
                load_factors[is_worse],
            )
        return worst, lowest

    def _correct(self, terms: Array, chosen: Array, each: Array, mistakes: Array) -> None:
        """`mistakes` are 1 for a failure that was missed, and −1 for one that was none."""
        taken_back = each @ ((mistakes != 0) & (terms[chosen] > 0))
        share = min(taken_back / max(terms.sum(), 1e-300), 1)
        self.overstated = max(math.sqrt(share), _LEAST_OVERSTATED)
        terms[chosen] += self.density.side * each * mistakes

    def _probabilities_of_check(self, distances: Array, weights: Array, run: Run) -> Array:
        assert self.learner
        is_exact = self.learner.analysis.is_exact
        near = np.abs(distances) <= max(np.quantile(np.abs(distances), 0.05), _REACH[is_exact])
        # Far on the common side weights are huge, but the planes are seldom wrong there.
        wish = np.minimum(weights, np.quantile(weights[near], 0.9))
        wish /= (1 + np.abs(distances) / _REACH[is_exact]) ** 2
        most = _MOST_CHECKED_SHARE * len(wish)
        analyses_each = (
            1
            if is_exact
            else min(len(set(self.modes.limit_states.position_indices)), _RIVAL_POSITIONS / 2)
        )
        analyses_each += self.learner.analysis.cost_of_check / _FEWER_BATCHES
        if not is_exact:  # Past a corner a plane is wrong however far in.
            is_event = self.density.side * distances < 0
            wish += self.overstated * weights * is_event
            most = max(most, min(4 * self.overstated, 1) * len(wish) / 2)
        else:
            wish, most = wish * (distances >= 0), min(most, _MOST_CHECKS_IF_EXACT)
        checks = min(max(run.budget / _BATCHES_IN_BUDGET / analyses_each, _FEWEST_CHECKS), most)
        return np.asarray(np.minimum(checks * wish / max(wish.sum(), 1e-300), 1))

    def _batch(self, space: Space, run: Run, count: int, log_unit: float) -> _Batch:
        density = self.density
        points = density.draw(run, count)
        distances, weights = np.empty(count), np.empty(count)
        width = max(len(density.in_play), self.modes.limit_states.weights.shape[1])
        for part in blocks(count, width, LARGE_BLOCK):
            quantities = space.at(points[part])
            distances[part] = self.modes.distances(quantities, density.in_play).min(axis=1)
            weights[part] = np.exp(np.minimum(density.log_weights(points[part]) - log_unit, 200))
        has_surrogate = self.learner is not None and self.learner.analysis.cost_of_check > 0
        if (
            has_surrogate
        ):  # Where a check is costly, the analysis judges every sample, not the planes.
            quantities = space.at(points)
            position_indices, load_factors = self._analysed(quantities, run)
            load_factors = load_factors.clip(-1, _AMPLE_LOAD_FACTOR)
            distances = (load_factors - 1) / max(load_factors.std(), 1e-3)
        fails = distances < 0
        terms = weights * (fails if density.side > 0 else ~fails)
        if self.learner is None:
            return _Batch(terms, 0.0)

        probabilities = self._probabilities_of_check(distances, weights, run)
        chosen = np.flatnonzero(run.generator.random(count) < probabilities)
        if not len(chosen):
            return _Batch(terms, 0.0)
        each, missed = weights[chosen] / probabilities[chosen], None
        if has_surrogate:
            run.charge(len(chosen) * self.learner.analysis.cost_of_check)
            truly = self.learner.analysis.fails(quantities[chosen], position_indices[chosen])
        else:
            quantities = space.at(points[chosen])
            position_indices, load_factors = self._analysed(quantities, run)
            truly = load_factors < 1
            lessons = _lessons(truly & ~fails[chosen], each, terms.sum())
            missed = (quantities[lessons], position_indices[lessons]) if len(lessons) else None
        self._correct(terms, chosen, each, truly.astype(int) - fails[chosen])
        return _Batch(terms, float(np.median(each)), missed)

    def index(self, space: Space, run: Run, is_rough: bool = False) -> Estimate:
        """Raises `Unsuited` where the planes are no guide."""
        self.modes.update_design_points(space)
        learner = self.learner
        if learner:
            learner.learn(run, is_rough)
        if is_rough and learner and learner.analysis.is_exact:
            return ModeSampler(self.modes).index(space, run, is_rough)
        count = int(_SAMPLES_BY_TOLERANCE / run.tolerance**2)
        count = max(min(count, _MOST_SAMPLES, _MOST_NUMBERS // space.dimension), _FEWEST_SAMPLES)
        sums, restarts = _Sums(), 0 if is_rough else _MOST_RESTARTS
        found = Estimate(math.nan, math.inf)
        for _ in range(_MOST_BATCHES):
            if not sums.count:
                self.density = density_for(self.modes, run, explores=True)
            log_unit = -float((self.density.centres**2).sum(axis=1).min()) / 2
            batch = self._batch(space, run, count, log_unit)
            if learner and batch.missed and restarts and run.left > run.budget / 2:
                learner.study(*batch.missed, run)
                learner.try_out(run)
                sums, restarts = _Sums(), restarts - 1
                continue
            sums.add(batch)
            found = sums.index(log_unit, self.density.side)
            progress.report(min(run.tolerance / max(found.error, 1e-300), 1) ** 2)
            if found.error <= run.tolerance or (
                learner and run.left < run.budget / _BATCHES_IN_BUDGET
            ):
                break
        if not math.isfinite(found.error):
            raise Unsuited("too few samples count; raise solver.samples")
        return found._replace(samples=sums.count)
