"""Line sampling, for one parallel group of like members that share their own loads.

Pf = E[Φ(−t*)] over the lines of `lines.py`. The most important direction is thus integrated, and
few lines are needed. Their density suits a wide range of indices, so it is fitted only at round
ones, and a cell's questions share it and its first lines. No answer depends on what else is asked.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from redfac import progress
from redfac.arrays import Array, blocks
from redfac.engines.common import secant
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.common.weight_sums import WeightSums
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.lattice import ORDERED_DIMENSIONS, REPLICATES, Lattice
from redfac.engines.sampling.lines import LineDensity, LineSearch
from redfac.engines.sampling.sampler import ENOUGH_EFFECTIVE, budget, growth
from redfac.engines.sampling.sorted_groups import DAMPING, LEADING_LEVELS
from redfac.errors import NoAnswer, Unsuited
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution
from redfac.probability.normal import LOG_ROOT_2PI, index_error
from redfac.probability.order_statistics import sorted_draws
from redfac.systems.diagram import Layer, as_regular

_UNBOUNDED = ("normal", "lognormal", "gumbel", "weibull", "gamma")
"""The families in which every line is sure to cross from survival to failure."""
_MOST_MEMBERS = 500
"""The first lines are held in memory all at once."""

_USUAL_INDEX = 3.5
_INDEX_SPACING = 2.0
"""Densities are fitted at the usual index, and at multiples of this from it."""
_LOWEST_INDEX, _HIGHEST_INDEX = 1.0, 15.0

_PILOT_LINES = 256
_FIRST_LINES = 2048
"""Drawn before the error is first judged. Fewer often miss the rare lines of most weight."""
_FIRST_DUCTILE_LINES = 512
"""The same for a ductile group, whose lines differ far less."""
_MOST_REFITS = 5
_GOOD_EFFICIENCY = 0.3
"""A shift is final once it was fitted to lines of which this share were effective."""
_POOR_EFFICIENCY = 0.04
"""With a smaller share of effective lines, another method is asked."""
_ROOT_TOLERANCE = 1e-4
"""In the index of the lines at hand."""

_MOST_STEPS = 12
_NEAR_STEP = 0.05
"""A root's scale is held fixed once the next step in t is shorter than this."""
_LAST_STEP = 0.5
"""The search for t* ends with a step below this share of the tolerance."""
_STEP_ERROR = 0.05
"""The share of that last step that is added to the error, as its slope is a secant's."""


@dataclass
class _LineSums:
    """Sums over the lines, at one scale."""

    scale: float
    weights: WeightSums = field(default_factory=lambda: WeightSums(0.0))
    replicates: Array = field(default_factory=lambda: np.zeros(REPLICATES))
    fall: float = 0.0
    """−d Σ terms / d ln(scale)."""
    steps: float = 0.0
    """The terms times the last step of their search."""

    def add(self, search: LineSearch, last_step: float) -> None:
        terms, count = search.terms(self.scale), self.weights.count
        replicate = np.arange(count, count + len(terms)) % REPLICATES
        self.replicates += np.bincount(replicate, terms, REPLICATES)
        self.weights.add(terms)
        densities = np.exp(-(search.crossings(self.scale) ** 2) / 2 - LOG_ROOT_2PI)
        self.fall += float(search.lines.weights @ (densities / search.slopes))
        self.steps += last_step * float(terms.sum())

    @property
    def index(self) -> Estimate:
        total, count = self.weights.total, self.weights.count
        beta = -float(ndtri(total / count))
        relative = float(self.replicates.std(ddof=1)) * math.sqrt(REPLICATES) / total
        error = math.hypot(index_error(beta, relative), _STEP_ERROR * self.steps / total)
        return Estimate(beta, error, count)

    @property
    def slope(self) -> float:
        """dβ / d ln(scale)."""
        return index_error(self.index.value, self.fall / self.weights.total)


def _scale_at(search: LineSearch, index: float) -> float:
    """The scale at which these lines give this index."""
    start = math.exp(-float(search.log_strengths.mean()))
    try:
        slope = 1 / search.density.slope
        return secant.solve(search.index, index, start, slope, _ROOT_TOLERANCE).scale
    except (NoAnswer, ValueError) as reason:
        raise Unsuited("line sampling does not reach this index") from reason


@dataclass
class LineSampler:
    """An `Engine`. `seed_key` sets this cell's random numbers apart from other cells'."""

    assembly: Assembly
    rho: float
    """The copula's parameter between two resistances."""
    settings: Settings
    tolerance: float
    seed_key: str
    _fits: dict[float, LineSearch] = field(default_factory=dict)

    @classmethod
    def of(cls, assembly: Assembly, settings: Settings, seed_key: str) -> "LineSampler | None":
        """The engine, or None unless it suits the system and only a tolerance ends the run."""
        copula, diagram, load = assembly.copula, as_regular(assembly.diagram), assembly.load
        if not assembly.has_own_loads or not isinstance(copula, EqualCopula) or diagram is None:
            return None
        if settings.samples is not None or settings.tolerance is None:
            return None
        size = diagram.size
        is_one_group = Layer("parallel", size, size) in diagram.layers and 1 < size <= _MOST_MEMBERS
        are_alike = len(assembly.kinds) == len(assembly.deltas) == len(set(assembly.loads)) == 1
        parts = (assembly.ratios[0], load if isinstance(load, Distribution) else load.live)
        are_unbounded = all(part.family in _UNBOUNDED and part.std > 0 for part in parts)
        if is_one_group and are_alike and are_unbounded and None not in assembly.deltas:
            return cls(assembly, copula.rho, settings, settings.tolerance, seed_key)
        return None

    def _lattice(self, density: LineDensity, purpose: str) -> Lattice:
        generator = self.settings.generator(self.seed_key, purpose)
        return Lattice(density.dimension, generator, ORDERED_DIMENSIONS)

    def _search(self, density: LineDensity, purpose: str, count: int, index: float) -> LineSearch:
        return density.search(density.draw(self._lattice(density, purpose), slice(0, count)), index)

    def _unshifted_pilot(self, index: float) -> LineSearch:
        ranks = sorted_draws(self.assembly.diagram.size, LEADING_LEVELS)
        density = LineDensity.toward_failure(self.assembly, self.rho, ranks, index)
        return self._search(density, "pilot", _PILOT_LINES, index)

    @cached_property
    def _usual_pilot(self) -> LineSearch:
        return self._unshifted_pilot(_USUAL_INDEX)

    def _fitted(self, index: float) -> LineSearch:
        """The first lines of a density that is fitted at this index by the cross-entropy method."""
        pilot = self._usual_pilot if index == _USUAL_INDEX else self._unshifted_pilot(index)
        for refit in range(_MOST_REFITS):
            importance = pilot.terms(_scale_at(pilot, index))
            importance /= importance.sum()
            effective, old = 1 / (importance @ importance), pilot.density.shifts
            shifts = old + (pilot.lines.leading @ importance - old) / (1 + DAMPING / effective)
            density = replace(pilot.density, shifts=shifts)
            if effective >= _GOOD_EFFICIENCY * _PILOT_LINES:
                break
            pilot = self._search(density, f"pilot {refit}", _PILOT_LINES, index)
        count = _FIRST_DUCTILE_LINES if self.assembly.deltas == (1,) else _FIRST_LINES
        return self._search(density, "lines", count, index)

    def _first_lines(self, index: float) -> LineSearch:
        """Those of the density that was fitted nearest to this index."""
        if not _LOWEST_INDEX <= index <= _HIGHEST_INDEX:
            raise Unsuited("the index is outside the range of line sampling")
        nearest = _USUAL_INDEX + _INDEX_SPACING * round((index - _USUAL_INDEX) / _INDEX_SPACING)
        if nearest not in self._fits:
            self._fits[nearest] = self._fitted(nearest)
        return self._fits[nearest]

    def _add(self, search: LineSearch, totals: _LineSums) -> None:
        """Find where these lines cross into failure, and add them to the totals."""
        for _ in range(_MOST_STEPS):
            search = search.advanced(totals.scale)
            if (step := search.next_step(totals.scale)) <= _LAST_STEP * self.tolerance:
                totals.add(search, step)
                return
        raise Unsuited("the search along the lines has not converged")

    def _run(self, first: LineSearch, scale: float) -> _LineSums:
        """Add lines to the first ones, until the tolerance is met or the budget ends."""
        density, totals = first.density, _LineSums(scale)
        self._add(first, totals)
        start = float(np.average(first.crossings(scale), weights=first.terms(scale)))
        lattice, most = None, budget(self.settings, density.dimension)
        while True:
            done, effective = totals.weights.count, totals.weights.effective
            if not effective >= _POOR_EFFICIENCY * done:
                raise Unsuited("too few of the lines carry the probability of failure")
            error_ratio, trusted = (
                totals.index.error / self.tolerance,
                effective >= ENOUGH_EFFECTIVE,
            )
            if done >= most or (trusted and error_ratio <= 1):
                return totals
            if lattice is None:
                # The same lattice goes on, but its pseudo-random coordinates must not repeat.
                lattice = self._lattice(density, "lines")
                lattice.generator = self.settings.generator(self.seed_key, "more lines")
            wanted = min(most, done * growth(error_ratio, trusted))
            for part in blocks(wanted - done, density.dimension):
                lines = density.draw(lattice, slice(done + part.start, done + part.stop))
                self._add(density.search(lines, start), totals)
                progress.report(totals.weights.count / wanted)

    def index(self, scale: float) -> Estimate:
        """β with the resistances multiplied by `scale`, and its standard error."""
        found = self._run(self._first_lines(self._usual_pilot.index(scale)), scale).index
        return found._replace(warning=self.settings.shortfall(found.error, found.samples))

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`. The lines give a better start than `start`."""
        search = self._first_lines(target)
        for _ in range(_MOST_STEPS):
            search = search.advanced(_scale_at(search, target))
            scale = _scale_at(search, target)
            if search.next_step(scale) < _NEAR_STEP:
                break
        totals = self._run(search, scale)
        # One step of Newton's method, over about the sampling error of the first lines.
        beta, error, samples, _ = totals.index
        root = scale * math.exp((target - beta) / totals.slope)
        warning = self.settings.shortfall(error, samples)
        return Estimate(root, root * error / totals.slope, samples, warning)
