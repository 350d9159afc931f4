"""Small stored samples of strength, by which the sampler chooses and tunes its density.

Each density is fitted by the cross-entropy method: draw a trial, weight each sample by its part of
Pf, and refit to the weighted samples. Densities are compared by their efficiency, which is the
effective sample size over the number of samples.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, softmax

from redfac.arrays import Array, blocks, log_sum
from redfac.engines.common import secant
from redfac.engines.common.weight_sums import WeightSums
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.lattice import ORDERED_DIMENSIONS, Lattice
from redfac.engines.sampling.shifted_modes import Shifts
from redfac.engines.sampling.sorted_groups import SortedGroups
from redfac.engines.sampling.tilted_group import Tilt
from redfac.errors import NoAnswer

Density = Shifts | Tilt | SortedGroups

_TRIAL_NUMBERS = 1_000_000
"""A trial handles about this many numbers, within the three limits on its samples below."""
_FEWEST_SAMPLES = 256
_MOST_FOR_ONE_MODE = 1024
_MOST_FOR_A_MIXTURE = 4096

_MIXTURE_REFITS = 3
"""Cross-entropy steps for a mixture of shifted modes."""
_FIT_EFFICIENCY = 0.06
"""The efficiency sought for a fit's weights, unless a smaller share of the samples has any."""
_FIT_SLACK = 0.7
"""Weights are flattened until they have this part of the efficiency sought."""
_FLATTENING = 0.8
"""Each flattening raises the weights to this power."""

_LOG_LEVEL_RATIO = 2.3
"""About ln 10: the tilt's levels are a factor of ten apart in Pf."""
_LEVEL_TOLERANCE = 0.01
"""In the index of such a level."""
_LEVEL_RESOLUTION = 1e-6
"""In its ln(scale)."""
_FINAL_TILT_REFITS = 6
"""Cross-entropy steps for the tilt once it has reached the system itself."""
_FINAL_SORTED_REFITS = 3
"""The same for sorted groups, which have few shifts to learn."""
_TILT_WORK = 50_000
"""Over the tilt's width, the rounds that it gets beyond the fewest: wide systems cost more."""
_FEWEST_TILT_ROUNDS = 20
_MOST_TILT_ROUNDS = 300

_PLAIN_INDEX = 2
"""The first guess is carried on from where plain samples give an index of 0, and of this."""
_GUESS_TOLERANCE = 0.02
"""In those two indices."""
_GUESS_RESOLUTION = 1e-7
"""In their ln(scale)."""
_SHORTEST_GUESS_STEP = 1e-6
_LONGEST_GUESS_STEP = 0.3
"""The guess is used only if ln(scale) per unit of β is between the shortest step and this."""

_RARE_INDEX = 0.7
"""Below this index failure is no rare event, and samples are not shifted."""
_POOR_EFFICIENCY = 0.015
"""If shifted modes do worse than this, the tilt is tried too."""
_POOR_FOR_SORTED = 0.04
"""If sorted groups do worse than this, the other densities are tried too."""


@dataclass(frozen=True)
class Draws:
    """Weighted samples of the system's strength, which give its index at any scale."""

    density: Density
    strengths: Array
    log_weights: Array
    side: float = 1.0
    """1 to add up failures, or −1 to add up survivals where those are the rarer."""

    def log_terms(self, scale: float) -> Array:
        """For each draw, ln of its weight times P(load > scale · strength), or the reverse."""
        scores = self.density.load.to_normal(scale * self.strengths)
        return np.asarray(self.log_weights + log_ndtr(-self.side * scores))

    def log_mean(self, scale: float) -> float:
        """ln of the estimated probability of failure, or of survival if `side` is −1."""
        return min(float(log_sum(self.log_terms(scale))) - math.log(len(self.strengths)), 0.0)

    def index(self, scale: float) -> float:
        """β with the resistances multiplied by `scale`."""
        return -self.side * float(ndtri_exp(self.log_mean(scale)))


class Batch(NamedTuple):
    """Draws, with what a refit needs to know of them."""

    draws: Draws
    evidence: Array
    """For refitting the density. That of shifted modes is the scores."""


def _efficiency(log_terms: Array) -> float:
    """Kish's effective number of samples, as a share of all."""
    sums = WeightSums()
    sums.add_logs(log_terms)
    return sums.effective / sums.count


def _more_efficient(first: Draws, second: Draws, scale: float) -> Draws:
    return max(first, second, key=lambda draws: _efficiency(draws.log_terms(scale)))


def lattice_for(density: Density, generator: np.random.Generator) -> Lattice:
    """A freshly shifted lattice with the coordinates that this density needs."""
    if isinstance(density, SortedGroups):
        return Lattice(density.dimension, generator, ORDERED_DIMENSIONS)
    return Lattice(density.dimension, generator)


def draw(density: Density, lattice: Lattice, points: slice) -> Batch:
    """The samples of the density at these points of the lattice."""
    normals, lattice_log_weights = lattice.normals(points)
    drawn = density.sample(normals)
    draws = Draws(density, drawn.strengths, lattice_log_weights + drawn.log_weights)
    return Batch(draws, drawn.evidence)


def _trial(density: Density, generator: np.random.Generator) -> Batch:
    most = _MOST_FOR_A_MIXTURE if density.is_mixture else _MOST_FOR_ONE_MODE
    count = min(max(_TRIAL_NUMBERS // density.width, _FEWEST_SAMPLES), most)
    lattice = lattice_for(density, generator)
    batches = [draw(density, lattice, part) for part in blocks(count, density.width)]
    strengths = np.concatenate([batch.draws.strengths for batch in batches])
    log_weights = np.concatenate([batch.draws.log_weights for batch in batches])
    evidence = np.concatenate([batch.evidence for batch in batches])
    return Batch(Draws(density, strengths, log_weights), evidence)


def _refit(trial: Batch, scale: float, generator: np.random.Generator) -> Batch:
    """Draw again, from a density fitted to the failures that this trial found."""
    terms = trial.draws.log_terms(scale)
    if not np.isfinite(terms.max()):
        return trial
    # A fit to a few heavy samples would learn only their noise.
    while _efficiency(terms) < _FIT_SLACK * min(_FIT_EFFICIENCY, np.isfinite(terms).mean()):
        terms = terms * _FLATTENING
    return _trial(trial.draws.density.refitted(trial.evidence, softmax(terms)), generator)


def _next_level(draws: Draws, level: float | None, scale: float) -> float | None:
    """The scale of the next weaker system after `level`, or None once `scale` is within reach."""
    if level is not None and level >= scale:
        return None
    log_pf = (0 if level is None else draws.log_mean(level)) - _LOG_LEVEL_RATIO
    if draws.log_mean(scale) < log_pf:
        index, start = -float(ndtri_exp(log_pf)), level or scale
        return secant.solve(
            draws.index, index, start, secant.USUAL_SLOPE, _LEVEL_TOLERANCE, _LEVEL_RESOLUTION
        ).scale
    return None


def _by_levels(tilt: Density, scale: float, generator: np.random.Generator) -> Draws:
    """Reach the system through weaker ones, each some ten times as likely to fail as the next."""
    trial = _trial(tilt, generator)
    level = None
    refits_left = _FINAL_SORTED_REFITS if isinstance(tilt, SortedGroups) else _FINAL_TILT_REFITS
    for _ in range(min(_MOST_TILT_ROUNDS, _TILT_WORK // tilt.width + _FEWEST_TILT_ROUNDS)):
        level = _next_level(trial.draws, level, scale)
        if level is None:
            if refits_left == 0:
                break
            level = scale
            refits_left -= 1
        trial = _refit(trial, level, generator)
    return trial.draws


def _rough_scale(draws: Draws, index: float, start: float) -> float:
    return secant.solve(
        draws.index, index, start, secant.USUAL_SLOPE, _GUESS_TOLERANCE, _GUESS_RESOLUTION
    ).scale


def first_guess(
    assembly: Assembly, target: float, start: float, generator: np.random.Generator
) -> tuple[float, float]:
    """A scale near the target's, and dβ / d ln(scale) there, extrapolated from plain samples.

    Where resistance drives failure, the index at `start` may be far too high, and a pilot costly.
    """
    unchanged = start, secant.USUAL_SLOPE
    unshifted: Density | None = SortedGroups.start(assembly)
    if unshifted is None:
        shifts = Shifts.toward_failure(assembly, start)
        if not shifts.is_mixture:
            return unchanged
        unshifted = shifts.unshifted()
    plain = _trial(unshifted, generator).draws
    try:
        low = _rough_scale(plain, 0, start)
        high = _rough_scale(plain, _PLAIN_INDEX, start)
    except NoAnswer:
        return unchanged
    step = math.log(high / low) / _PLAIN_INDEX
    if _SHORTEST_GUESS_STEP < step < _LONGEST_GUESS_STEP:
        return high * math.exp(step * (target - _PLAIN_INDEX)), 1 / step
    return unchanged


def _unshifted_pilot(unshifted: Density, scale: float, generator: np.random.Generator) -> Draws:
    """Plain samples, which add up the rarer of failure and survival."""
    plain = _trial(unshifted, generator).draws
    if plain.index(scale) < 0:
        return replace(plain, side=-1.0)
    return plain


def pilot_by_modes(assembly: Assembly, scale: float, generator: np.random.Generator) -> Draws:
    """A pilot sample shifted toward the failure modes, or a plain one if failure is not rare."""
    shifts = Shifts.toward_failure(assembly, scale)
    trial = _trial(shifts, generator)
    for _ in range(_MIXTURE_REFITS if shifts.is_mixture else 0):
        trial = _refit(trial, scale, generator)
    if trial.draws.index(scale) < _RARE_INDEX:
        return _unshifted_pilot(shifts.unshifted(), scale, generator)
    return trial.draws


def _by_modes_or_tilt(assembly: Assembly, scale: float, generator: np.random.Generator) -> Draws:
    pilot = pilot_by_modes(assembly, scale, generator)
    is_rare = pilot.index(scale) >= _RARE_INDEX
    is_poor = is_rare and _efficiency(pilot.log_terms(scale)) < _POOR_EFFICIENCY
    if is_poor and (tilt := Tilt.start(assembly)):
        with suppress(NoAnswer):
            return _more_efficient(pilot, _by_levels(tilt, scale, generator), scale)
    return pilot


def best_pilot(assembly: Assembly, scale: float, generator: np.random.Generator) -> Draws:
    """A pilot sample from the best of the densities that suit this system at this scale."""
    groups = SortedGroups.start(assembly)
    if groups is None:
        return _by_modes_or_tilt(assembly, scale, generator)
    plain = _unshifted_pilot(groups, scale, generator)
    if plain.index(scale) < _RARE_INDEX:
        return plain
    pilot = _by_levels(groups, scale, generator)
    if assembly.has_own_loads or _efficiency(pilot.log_terms(scale)) >= _POOR_FOR_SORTED:
        return pilot
    return _more_efficient(pilot, _by_modes_or_tilt(assembly, scale, generator), scale)
