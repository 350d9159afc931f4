"""The `sampling` engine: draw strengths, and integrate the load out.

Pf = E[1 − F_P(scale · strength)], where F_P is the load's distribution function. A small stored
pilot sample chooses the density and finds the root roughly. The main run keeps only sums, so its
memory does not grow with the number of samples.

The same samples serve three nearby scales, so the index is smooth between them and the root is
interpolated. `common/noisy_root.py` is for an index that must be sampled afresh at each scale.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import ndtri_exp

from redfac import progress
from redfac.arrays import blocks
from redfac.engines.common import secant
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.common.weight_sums import WeightSums
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.lattice import REPLICATES, Lattice
from redfac.engines.sampling.pilot import Draws, best_pilot, draw, first_guess, lattice_for
from redfac.engines.sampling.sorted_groups import SortedGroups
from redfac.errors import Unsuited
from redfac.probability.normal import index_error

_FIRST_SAMPLES = 1 << 12
"""Drawn before the error is first judged."""
_MOST_SAMPLES = 1 << 22
"""The budget, unless the case sets one."""
_MOST_NUMBERS = 1 << 27
"""Cuts that budget for a wide system, whose samples cost more."""
_NARROWEST_BLOCK = 8
"""A block is sized as if each sample took at least this many numbers."""

ENOUGH_EFFECTIVE = 200
"""The error is trusted at this effective sample size."""
_ENOUGH_SHARE = 0.25
"""In a very short run, this share of them will do."""
_GROWTH_POWER = 1.2
"""The samples needed are taken to grow as this power of the error over the tolerance."""
_LARGEST_ERROR_RATIO = 16
"""Caps that ratio, and so the growth in one jump."""
_BLIND_GROWTH = 4
"""The growth that is taken to be needed while the error cannot be trusted."""
_GROWTH_MARGIN = 1.15
"""On the growth needed, before it is rounded up to a power of two."""

_FIXED_LOAD = 0.01
"""A load counts as fixed if it varies less than this share of the most variable resistance."""
_MISCOUNT = 1.5
"""The error, in samples, that is allowed for under a fixed load."""
_LOWEST_LOG_UNIT = -1e8
"""Keeps the unit finite when the pilot saw no failure."""
_HIGHEST_LOG_TERM = 300
"""Keeps the square of a term from overflowing."""

_NEAR_TOLERANCE = 0.4
"""A pilot serves if it was fitted at an index this near to the target."""
_NEAR_RESOLUTION = 1e-4
"""In the ln(scale) at which it is fitted."""
_CENTRE_TOLERANCE = 1e-4
"""In the pilot's index at the middle one of the main run's three scales."""
_SPACING = 0.1
"""Between the indices at those three scales."""
_SPACING_TOLERANCE = 0.01
_PILOT_RESOLUTION = 1e-7
"""In ln(scale), for roots of the pilot's index."""
_SMALLEST_STEP = 1 + 1e-6
"""Keeps the three scales apart where the pilot's index jumps."""
_ATTEMPTS = 4
"""Main runs that may be made to get the target between the outer scales."""
_LONGEST_MOVE = 4
"""In steps, of the three scales from one attempt to the next."""


class _Totals:
    """Sums of terms, shaped (scale, replicate), in units of the pilot's estimate.

    Lattice points are not independent, so the standard error comes from the scatter of the
    replicates. `WeightSums`, whose error is that of independent points, gives only the effective
    sample size.
    """

    def __init__(self, pilot: Draws, scales: list[float]) -> None:
        self.side = pilot.side
        self.scales = scales
        self.middle = len(scales) // 2
        self.weights = WeightSums(max(pilot.log_mean(scales[self.middle]), _LOWEST_LOG_UNIT))
        """Of the terms at the middle scale."""
        self.sums = np.zeros((len(scales), REPLICATES))
        assembly = pilot.density.assembly
        spread = max(assembly.load.std, *(kind.cov for kind in assembly.kinds))
        self.fixed_load = pilot.density.load.std < _FIXED_LOAD * spread

    @property
    def count(self) -> int:
        return self.weights.count

    def add(self, draws: Draws) -> None:
        replicate = np.arange(self.count, self.count + len(draws.strengths)) % REPLICATES
        for row, scale in enumerate(self.scales):
            log_terms = draws.log_terms(scale) - self.weights.log_unit
            terms = np.exp(np.minimum(log_terms, _HIGHEST_LOG_TERM))
            self.sums[row] += np.bincount(replicate, terms, REPLICATES)
            if row == self.middle:
                self.weights.add(terms)

    @property
    def trusted(self) -> bool:
        return self.weights.effective >= min(ENOUGH_EFFECTIVE, _ENOUGH_SHARE * self.count)

    def _blend(self, scale: float) -> list[float]:
        """Lagrange's weight for each of the scales summed, to interpolate in ln(scale)."""
        return [
            math.prod(math.log(scale / b) / math.log(a / b) for b in self.scales if b != a)
            for a in self.scales
        ]

    def index(self, scale: float) -> Estimate:
        """The index at a scale between those summed, with the error that the replicates show."""
        means = self.sums.mean(axis=1, keepdims=True)
        if not means.all():
            return Estimate(self.side * math.inf, math.inf)
        blend = self._blend(scale)
        log_probabilities = np.log(means[:, 0] * REPLICATES / self.count) + self.weights.log_unit
        beta = -self.side * float(ndtri_exp(np.minimum(log_probabilities, -1e-15)) @ blend)
        # Each replicate's estimate over the mean of all: (scales) @ (scales, replicates).
        replicates = blend @ (self.sums / means)
        relative = float(replicates.std(ddof=1)) / math.sqrt(REPLICATES)
        if self.fixed_load:
            # Under a fixed load all replicates may count alike, and yet be off by one.
            relative = math.hypot(relative, _MISCOUNT / self.weights.effective)
        rounding = 1e-12 * (1 + abs(beta))
        return Estimate(beta, index_error(beta, relative) + rounding)


def _sample_up_to(wanted: int, totals: _Totals, pilot: Draws, lattice: Lattice) -> None:
    done = totals.count
    for part in blocks(wanted - done, max(pilot.density.width, _NARROWEST_BLOCK)):
        points = slice(done + part.start, done + part.stop)
        totals.add(replace(draw(pilot.density, lattice, points).draws, side=pilot.side))
        progress.report(totals.count / wanted)


def budget(settings: Settings, width: int) -> int:
    """The most samples of `width` numbers each, the same number for each replicate."""
    most = settings.samples or min(_MOST_SAMPLES, _MOST_NUMBERS // width)
    return max(most // REPLICATES, 1) * REPLICATES


def growth(error_ratio: float, trusted: bool) -> int:
    """The power of two by which to multiply the samples, at this error over the tolerance.

    It jumps well ahead: stopping at the first lucky error estimate would understate it.
    """
    needed = min(error_ratio, _LARGEST_ERROR_RATIO) ** _GROWTH_POWER if trusted else _BLIND_GROWTH
    doublings = max(1, math.ceil(math.log2(_GROWTH_MARGIN * needed)))
    return int(2**doublings)


def _check_converged(totals: _Totals, error: float) -> None:
    if not math.isfinite(error):
        event = "failure" if totals.side > 0 else "survival"
        raise Unsuited(f"no {event} in {totals.count:,} samples; raise solver.samples")
    if not totals.trusted:
        raise Unsuited(
            "sampling has not converged: the effective sample size is only "
            f"{totals.weights.effective:.0f} of {totals.count:,}; raise solver.samples"
        )


def _centre_and_step(pilot: Draws, target: float, near: float) -> tuple[float, float]:
    """The pilot's root, and the factor on it that moves the index by _SPACING."""
    root = partial(secant.solve, pilot.index, resolution=_PILOT_RESOLUTION)
    centre = root(target, near, tolerance=_CENTRE_TOLERANCE).scale
    below = root(target - _SPACING, centre, tolerance=_SPACING_TOLERANCE).scale
    return centre, max(centre / below, _SMALLEST_STEP)


def _steps_to(target: float, low: float, middle: float, high: float) -> float:
    """How far to move three scales that have these indices, to centre them on the target."""
    rise = (high - low) or 1e-9
    return min(max(2 * (target - middle) / rise, -_LONGEST_MOVE), _LONGEST_MOVE)


def _interpolated_root(totals: _Totals, target: float, step: float) -> Estimate:
    """Where the parabola through the indices at three scales, `step` apart, meets the target."""
    low, middle, high = (totals.index(scale).value for scale in totals.scales)
    slope = (high - low) / (2 * math.log(step))
    centre = totals.scales[totals.middle]
    root = secant.solve(lambda scale: totals.index(scale).value, target, centre, slope).scale
    # What the parabola leaves out is of the order of its own bend, times the offset.
    bend = abs(high - 2 * middle + low) ** 2 / (high - low) ** 2 * abs(target - middle)
    error = math.hypot(totals.index(root).error, bend) / slope
    return Estimate(root, root * error, totals.count)


@dataclass
class Sampler:
    """An `Engine`. `seed_key` sets this cell's random numbers apart from other cells'."""

    assembly: Assembly
    settings: Settings
    seed_key: str

    @staticmethod
    def suits(assembly: Assembly) -> bool:
        """Whether it has a density for this system. Only sorted groups draw members' own loads."""
        return not assembly.has_own_loads or SortedGroups.start(assembly) is not None

    def _run(
        self, pilot: Draws, scales: list[float], generator: np.random.Generator
    ) -> tuple[_Totals, str | None]:
        """The main run, and a warning if its budget ends short of the tolerance."""
        tolerance = self.settings.tolerance
        most = budget(self.settings, pilot.density.width)
        totals = _Totals(pilot, scales)
        lattice = lattice_for(pilot.density, generator)
        wanted = min(most, _FIRST_SAMPLES) if tolerance else most
        while True:
            _sample_up_to(wanted, totals, pilot, lattice)
            error = totals.index(scales[totals.middle]).error
            if not tolerance or wanted == most or (totals.trusted and error <= tolerance):
                break
            wanted = min(most, wanted * growth(error / tolerance, totals.trusted))
        _check_converged(totals, error)
        return totals, self.settings.shortfall(error, totals.count)

    def _pilot_near(
        self, target: float, start: float, generator: np.random.Generator
    ) -> tuple[Draws, float]:
        """A pilot whose index is near the target, and the scale for which it was fitted."""
        pilots: dict[float, Draws] = {}

        def pilot_index(scale: float) -> float:
            pilots[scale] = best_pilot(self.assembly, scale, generator)
            return pilots[scale].index(scale)

        guess, slope = first_guess(self.assembly, target, start, generator)
        near = secant.solve(
            pilot_index, target, guess, slope, _NEAR_TOLERANCE, _NEAR_RESOLUTION
        ).scale
        return pilots[near], near

    def index(self, scale: float) -> Estimate:
        """β with the resistances multiplied by `scale`, and its standard error."""
        generator = self.settings.generator(self.seed_key, "index")
        totals, warning = self._run(best_pilot(self.assembly, scale, generator), [scale], generator)
        return totals.index(scale)._replace(samples=totals.count, warning=warning)

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        generator = self.settings.generator(self.seed_key, "scale")
        pilot, near = self._pilot_near(target, start, generator)
        centre, step = _centre_and_step(pilot, target, near)
        for _ in range(_ATTEMPTS):
            totals, warning = self._run(pilot, [centre / step, centre, centre * step], generator)
            low, middle, high = (totals.index(scale).value for scale in totals.scales)
            if low < target < high:
                return _interpolated_root(totals, target, step)._replace(warning=warning)
            centre *= step ** _steps_to(target, low, middle, high)
        raise Unsuited("sampling has not converged on the target; raise solver.samples")
