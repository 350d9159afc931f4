"""The `exact` engine for like components: Pf = E[h(p)] over the load and the shared factor.

Given the load's score U and the shared factor Z, each component fails independently with the
probability p, and the system with h(p). A closed form is used where there is one, then stored
trapezoid rules, and last adaptive quadrature. `component_scale` gives Ec(R) of ATLSS 18-07.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from redfac.arrays import Array
from redfac.engines.common import secant
from redfac.engines.common.result import Estimate
from redfac.engines.exact.adaptive_quadrature import Integrand, integral
from redfac.engines.exact.strength_distribution import (
    StrengthScore,
    TrapezoidRule,
    own_rule,
    score_rule,
)
from redfac.errors import NoAnswer, Unsuited
from redfac.probability.distributions import Distribution, lognormal_sigma
from redfac.probability.loads import Load, table_error
from redfac.probability.normal import LOG_ROOT_2PI, Probability

_GOOD_ENOUGH = 1e-7
"""The largest error in β with which a grid's answer is accepted."""
_REFINEMENTS = (1, 4, 16)
"""Multiples of the usual number of nodes, tried in turn before adaptive quadrature."""
_SMALLEST_GRID_PF = 1e-22
"""A smaller Pf comes too near the tail that a grid leaves out."""
_LEAST_GRID_ERROR = 1e-10
"""A relative error added to a grid's Pf, for what the grid cannot measure."""
_INDEX_ROUNDING = 1e-12
"""The relative error in β that is allowed for rounding."""
_RESISTANCE_ROUNDING = 1e-15
"""The rounding of a resistance or load near 1. In a score it is divided by their variation."""
_LEAST_VARIATION = 1e-9
"""Below this cov_r + cov_p, rounding would decide the index."""


class _LinearLoadScore(NamedTuple):
    """The load as a score of the resistance: intercept + slope·U (ATLSS Figures 2, 3)."""

    intercept: float
    slope: float

    def width(self, rho: float) -> float:
        """The standard deviation of slope·U + √ρ₀·Z: load and shared factor as one variable."""
        return math.hypot(self.slope, math.sqrt(rho))


def _index_on(rule: TrapezoidRule, exceedance: Array) -> Estimate | None:
    """β from Pf = Σ weight·exceedance, or None if the rule does not resolve it."""
    pf, cosine, sine = (rule.weights @ exceedance).tolist()
    if not _SMALLEST_GRID_PF < pf < 1:
        return None
    beta = -float(ndtri(pf))
    missed = math.hypot(cosine, sine) + rule.left_out + _LEAST_GRID_ERROR * pf
    error = missed * math.exp(beta * beta / 2 + LOG_ROOT_2PI)  # δβ = δPf / φ(β)
    return Estimate(beta, error) if error < _GOOD_ENOUGH else None


@dataclass
class Quadrature:
    """The exact engine. `resistance` and `load` have mean 1, so the scale is E(R)/E(P).

    `score` is the distribution of the system's strength. By default it is that of one component.
    """

    resistance: Distribution
    load: Load
    score: StrengthScore = field(default_factory=StrengthScore)
    _strengths: dict[int, Array] = field(default_factory=dict)
    _seen: dict[float, Estimate] = field(default_factory=dict)

    def _line(self, scale: float) -> _LinearLoadScore | None:
        """The load as a score of the resistance, if that is a straight line in U."""
        cov_r, cov_p = self.resistance.std, self.load.std
        if self.resistance.family == self.load.family == "normal":
            return _LinearLoadScore((1 - scale) / (scale * cov_r), cov_p / (scale * cov_r))
        if self.resistance.family == self.load.family == "lognormal":
            sigma_r, sigma_p = lognormal_sigma(cov_r), lognormal_sigma(cov_p)
            log_median_ratio = (sigma_r * sigma_r - sigma_p * sigma_p) / 2 - math.log(scale)
            return _LinearLoadScore(log_median_ratio / sigma_r, sigma_p / sigma_r)
        return None

    def _on_own_grid(self, line: _LinearLoadScore, refinement: int) -> Estimate | None:
        """Pf = E[Φ((intercept − offset − spread·W) / width)], over a grid of W."""
        score = self.score
        rule = own_rule(score.own, refinement)
        width = line.width(score.rho)
        if width == 0:
            return None
        centre = (line.intercept - score.offset) / width
        return _index_on(rule, ndtr(centre - score.spread / width * rule.nodes))

    def _on_grid(self, scale: float, refinement: int) -> Estimate | None:
        """The quick way: average the load's exceedance over a stored grid of strengths."""
        if line := self._line(scale):
            return self._on_own_grid(line, refinement)
        if self.load.std == 0:
            return None
        rule = score_rule(self.score, refinement)
        if rule is None:
            return None
        if refinement not in self._strengths:
            self._strengths[refinement] = self.resistance.from_normal(rule.nodes)
        return _index_on(rule, ndtr(-self.load.to_normal(scale * self._strengths[refinement])))

    def _integrand(self, scale: float) -> Integrand:
        score = self.score
        if line := self._line(scale):
            width = line.width(score.rho)

            def along_line(_row: Array, z: Array) -> Probability:
                return score.own_part_below(line.intercept + width * z)

            return Integrand(lambda _u: along_line, over_u=False, over_z=True)

        def given(u: Array) -> Callable[[Array, Array], Probability]:
            demand = self.resistance.to_normal(self.load.from_normal(u) / scale)
            return lambda row, z: score.own_part_below(demand[row] + math.sqrt(score.rho) * z)

        return Integrand(given, over_u=self.load.std > 0, over_z=score.rho > 0)

    def _integrate(self, scale: float) -> Estimate:
        if self.resistance.std == 0:
            return Estimate(float(self.load.to_normal(np.array(scale))), 0.0)
        if self.score.own is None and (line := self._line(scale)):
            return Estimate(-line.intercept / math.hypot(1, line.slope), 0.0)
        for refinement in _REFINEMENTS:
            if found := self._on_grid(scale, refinement):
                return found
        # Steps, kinks and far tails that no fixed grid resolves are left to adaptive quadrature.
        with np.errstate(over="ignore"):
            return integral(self._integrand(scale))

    def _input_error(self, beta: float) -> float:
        """The error in β from rounding, and from the tables of the load and of a group."""
        own = self.score.own
        variation = self.resistance.std + self.load.std
        relative = table_error(self.load) + _INDEX_ROUNDING + _RESISTANCE_ROUNDING / variation
        of_group = own.group.index_error(beta) if own and own.group else 0.0
        return of_group + relative * (1 + abs(beta))

    def index(self, scale: float) -> Estimate:
        """The reliability index at this scale, with a bound on its error."""
        found = self._index(scale)
        self._check_table_holds(found.value)
        return found

    def _check_table_holds(self, beta: float) -> None:
        table = self.score.table
        if table and math.isfinite(beta) and not table.holds(beta):
            raise Unsuited(
                f"the index is about {beta:.0f}, which is beyond the exact engine's tables for "
                "this group; use the method auto"
            )

    def _index(self, scale: float) -> Estimate:
        if scale not in self._seen:
            found = self._integrate(scale)
            if math.isfinite(found.value):
                found = found._replace(error=found.error + self._input_error(found.value))
            self._seen[scale] = found
        return self._seen[scale]

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        slope = 1 / math.hypot(self.resistance.std, self.load.std / start)
        self._check_table_holds(target)
        return secant.exact_scale(self._index, target, start, slope)


def _starting_scale(resistance: Distribution, load: Load, beta: float) -> float:
    """One component's E(R)/E(P): exact if both are normal or both lognormal, or else a guess."""
    cov_r, cov_p = resistance.std, load.std
    if resistance.family == load.family == "normal":
        # The root s of β = (s − 1) / √(s²·V_R² + V_P²).
        own_variance = 1 - (beta * cov_r) ** 2
        return (1 + beta * math.sqrt(cov_r * cov_r + cov_p * cov_p * own_variance)) / own_variance
    if resistance.family == load.family == "lognormal":
        sigma_r, sigma_p = lognormal_sigma(cov_r), lognormal_sigma(cov_p)
        mean_over_median = (sigma_r * sigma_r - sigma_p * sigma_p) / 2
        return math.exp(beta * math.hypot(sigma_r, sigma_p) + mean_over_median)
    return 1 + beta * math.hypot(cov_r, cov_p)


@lru_cache(maxsize=4096)
def component_scale(resistance: Distribution, load: Load, beta: float) -> Estimate:
    """Ec(R)/E(P): the mean resistance that gives one component the index `beta`."""
    cov_r, cov_p = resistance.std, load.std
    if cov_r == 0 and cov_p == 0:
        raise NoAnswer("cov_r and cov_p are both 0, so nothing is random and no index exists")
    if cov_r + cov_p < _LEAST_VARIATION:
        raise NoAnswer("cov_r and cov_p are both so small that rounding would decide the index")
    if resistance.family == "normal" and beta * cov_r >= 1:
        raise NoAnswer(
            f"the target index {beta:g} cannot be reached: a normal resistance with "
            f"cov_r = {cov_r:g} stays below 1/cov_r = {1 / cov_r:.3f}; "
            "use a lognormal one or a lower target"
        )
    return Quadrature(resistance, load).scale_for(beta, _starting_scale(resistance, load, beta))
