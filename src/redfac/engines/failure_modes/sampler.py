"""Importance sampling of a series system of linearized limit states.

Pf is the mean of w·I over samples from a Gaussian mixture at the design points, where w is the
ratio of the true density to the mixture's, and I marks the samples that some limit state fails.
"""

from typing import NamedTuple

import numpy as np

from redfac import progress
from redfac.arrays import BLOCK, Array, blocks
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import Run
from redfac.engines.common.weight_sums import WeightSums
from redfac.engines.failure_modes.density import Density, density_for
from redfac.engines.failure_modes.linearized import FailureModes, Space
from redfac.errors import Unsuited

_SAMPLES_BY_TOLERANCE = 0.12
"""The first batch has this many samples over the square of the tolerance, within limits."""
_SPARE = 1.1
_MOST_GROWTH = 3
"""A later one has a little more than the error calls for, but at most so many times all before."""
_MOST_SAMPLES = 60_000
_MOST_NUMBERS = 1_000_000
_FEWEST_ROWS = 1000
"""Of the samples that are evaluated at once."""
_MOST_BATCHES = 120
_FEWEST_EFFECTIVE = 30
_MOST_RESTARTS = 3
BATCHES_IN_BUDGET = 16


class Samples(NamedTuple):
    """One batch. Each array has a row for each sample."""

    density: Density
    points: Array
    """In standard normal space."""
    weights: Array
    distances: Array
    """About how many standard deviations from failing, by the nearest mode. Below 0 it fails."""

    @property
    def terms(self) -> Array:
        """w·I, where I marks the rarer of failure and survival."""
        return np.asarray(self.weights * ((self.distances < 0) == (self.density.side > 0)))


class Terms(NamedTuple):
    """Their mean estimates the probability."""

    values: Array
    unseen: float = 0.0
    """What one more wrongly judged sample would have added."""
    missed: tuple[Array, Array] | None = None
    """The quantities and positions of failures that the modes missed, if those matter."""


class ModeSampler:
    """For limit states that are the whole truth."""

    fewest_samples = 2000
    """In a batch."""

    def __init__(self, modes: FailureModes) -> None:
        self.modes = modes

    def _terms(self, samples: Samples, run: Run) -> Terms:
        return Terms(samples.terms)

    def _may_fail(self, samples: Samples) -> Array:
        """Marks the samples to keep as failures."""
        return samples.distances < 0

    def _learns_from(self, terms: Terms, run: Run) -> bool:
        """Says whether the modes have changed, so that sampling must start again."""
        return False

    def _draw(self, density: Density, run: Run, count: int, log_unit: float) -> Samples:
        points, modes = density.draw(run, count), self.modes
        distances, weights = np.empty(count), np.empty(count)
        width = max(len(density.in_play), modes.limit_states.weights.shape[1])
        for part in blocks(count, width, max(BLOCK, _FEWEST_ROWS * width)):
            quantities = modes.space.at(points[part])
            distances[part] = modes.distances(quantities, density.in_play).min(axis=1)
            weights[part] = np.exp(np.minimum(density.log_weights(points[part]) - log_unit, 200))
        return Samples(density, points, weights, distances)

    def index(self, space: Space, run: Run, is_rough: bool = False) -> Estimate:
        """The index of the union. Raises `Unsuited` where the modes do not show where to sample."""
        self.modes.update_design_points(space)
        most = max(min(_MOST_SAMPLES, _MOST_NUMBERS // space.dimension), self.fewest_samples)
        count = first = int(
            np.clip(_SAMPLES_BY_TOLERANCE / run.tolerance**2, self.fewest_samples, most)
        )
        sums, restarts = WeightSums(), 0 if is_rough else _MOST_RESTARTS
        found = Estimate(np.nan, np.inf)
        for _ in range(_MOST_BATCHES):
            if not sums.count:
                density = density_for(self.modes, run, explores=True)
                sums = WeightSums(log_unit=-float((density.centres**2).sum(axis=1).min()) / 2)
                run.start_again()
            samples = self._draw(density, run, count, sums.log_unit)
            terms = self._terms(samples, run)
            if run.log is not None and density.side > 0:
                fails = self._may_fail(samples) & (samples.weights > 0)
                run.keep(samples.points[fails], np.log(samples.weights[fails]))
            if restarts and self._learns_from(terms, run):
                sums, restarts, count = WeightSums(), restarts - 1, first
                continue
            sums.add(terms.values)
            sums.extra_variance = max(sums.extra_variance, terms.unseen**2)
            found = sums.index(density.side, _FEWEST_EFFECTIVE)
            progress.report(min(run.tolerance / max(found.error, 1e-300), 1) ** 2)
            if found.error <= run.tolerance or run.left < run.budget / BATCHES_IN_BUDGET:
                break
            needed = sums.count * min(_SPARE * (found.error / run.tolerance) ** 2 - 1, _MOST_GROWTH)
            count = int(np.clip(needed, self.fewest_samples, most))
        if not np.isfinite(found.error):
            raise Unsuited("too few samples count; raise solver.samples")
        return found._replace(samples=sums.count)


def log_probability_added(modes: FailureModes, marked: Array, run: Run) -> float:
    """Roughly, ln of the probability of failing by some `marked` mode, and by none of the rest."""
    is_known = np.isfinite(modes.design_points.betas)
    own, others = np.flatnonzero(marked & is_known), np.flatnonzero(~marked & is_known)
    if not len(own):
        return -np.inf
    density = density_for(modes.only(own), run)
    points = density.draw(run, ModeSampler.fewest_samples)
    quantities = modes.space.at(points)
    is_added = modes.distances(quantities, own).min(axis=1) < 0
    is_added &= modes.distances(quantities, others).min(axis=1, initial=np.inf) >= 0
    logs = np.append(density.log_weights(points[is_added]) if is_added.any() else [], -np.inf)
    return float(np.logaddexp.reduce(logs) - np.log(len(points)))
