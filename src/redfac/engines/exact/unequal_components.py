"""The `exact` engine for unequal components whose resistances share one factor.

Given the load and the factor Z, components fail independently, and a binary decision diagram gives
the system's probability. That is integrated over both. Correlations that one factor cannot
represent are added as a correction of first order.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.common import secant
from redfac.engines.common.result import Estimate
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.adaptive_quadrature import Integrand, grid, integral
from redfac.engines.exact.like_components import Quadrature
from redfac.engines.exact.own_loads import Member, OwnLoads
from redfac.probability.distributions import Distribution
from redfac.probability.loads import table_error
from redfac.probability.normal import Probability, index_error
from redfac.probability.one_factor import OneFactor, Pattern
from redfac.systems.decision import decision_diagram
from redfac.systems.polynomial import failure_probability
from redfac.systems.strength import strength

_LEAST_OWN_VARIANCE = 1e-30
"""Avoids dividing by 0 for a score that is all shared factor."""
_FAR_INDEX = 30
"""Past this index probabilities may underflow, so the integral is done again in logs."""
_SHIFT = 0.1
"""The size of a shift, as a share of the least standard deviation that a score has of its own."""
_SECOND_ORDER = 2
"""The error of the first-order correction is taken as this · misfit / own_variance of its size."""
_COARSE_STEP = 0.01
"""The relative change of scale over which a typical member's slope is found."""
_FINE_STEP = 1e-4
"""The relative change of scale over which the system's slope is found at the root."""


class NodeBlock(NamedTuple):
    """Some of the quadrature's nodes."""

    weights: Array
    scores: Array
    """Φ⁻¹ of each row's probability of failure, (rows, nodes)."""


@dataclass
class UnequalQuadrature:
    """Resistance i has the score λ_i·Z + √(1 − λ_i²)·ε_i. No load is redistributed."""

    assembly: Assembly
    factor: OneFactor
    shifts: tuple[float, ...] | None = None
    """A fixed part of each score, taken out of its own variance."""

    def __post_init__(self) -> None:
        self._seen: dict[float, Estimate] = {}
        ratios = self.assembly.ratios
        shifts = self.shifts or (0.0,) * len(ratios)
        each = zip(ratios, self.factor.loadings, shifts, strict=True)
        components = [Member(*properties) for properties in each]
        # Components that are alike share a row, so their probabilities are computed once.
        rows = {row: number for number, row in enumerate(dict.fromkeys(components))}
        self.row_of = np.array([rows[component] for component in components])
        self._ratios = [row.ratio for row in rows]
        # Columns, (rows, 1), which broadcast against the nodes.
        self._loadings = np.array([[row.loading] for row in rows], dtype=float)
        self._shifts = np.array([[row.shift] for row in rows], dtype=float)
        self.comonotone = bool((self._loadings == 1).all()) and not self.assembly.has_own_loads
        self._own_loads = None
        if self.assembly.has_own_loads:
            load, rho_p = self.assembly.load, self.assembly.rho_p
            self._own_loads = OwnLoads(list(rows), load, rho_p, self._of_independent_members)

    def _of_independent_members(self, scores: Array) -> Probability:
        if len(scores) == 1:
            return failure_probability(self.assembly.diagram, scores[0])
        return decision_diagram(self.assembly.diagram).probability(scores, self.row_of)

    def demands(self, scale: float, u: Array) -> Array:
        """The load as a score of each row's resistance, (rows, nodes)."""
        load = self.assembly.load.from_normal(np.ravel(u)) / scale
        return np.array([ratio.to_normal(load) for ratio in self._ratios])

    def members(self, demands: Array, z: Array) -> Array:
        """Φ⁻¹ of each row's probability of failure, given the shared factor's weakness `z`."""
        if self.comonotone:
            return demands
        # (demand + shift + λ·z) / √(1 − λ² − shift²), (rows, nodes).
        own = np.sqrt(np.maximum(1 - self._loadings**2 - self._shifts**2, _LEAST_OWN_VARIANCE))
        return np.asarray((demands + self._shifts + self._loadings * np.ravel(z)) / own)

    def _system(self, demands: Array, z: Array, far: bool) -> Probability:
        diagram = self.assembly.diagram
        if self.comonotone:
            # All scores are one variable, so the system's index is that of its deciding member.
            return Probability.below(-strength(diagram, -demands[self.row_of].T))
        return decision_diagram(diagram).probability(self.members(demands, z), self.row_of, far)

    def _failure(self, far: bool, demands: Array, load_node: Array, z: Array) -> Probability:
        """The system's probability at each z, under the load in column `load_node` of `demands`."""
        columns = np.broadcast_to(load_node, z.shape).ravel()
        flat_z = z.ravel()
        probabilities = [
            self._system(demands[:, columns[part]], flat_z[part], far)
            for part in blocks(z.size, len(demands), LARGE_BLOCK)
        ]
        return Probability(*np.hstack(probabilities)).reshaped(z.shape)

    def _integrand(self, scale: float, far: bool = False) -> Integrand:
        """With `far`, probabilities that would underflow are worked out in logs."""

        def given(u: Array) -> Callable[[Array, Array], Probability]:
            return partial(self._failure, far, self.demands(scale, u))

        over_z = bool(self._loadings.any()) and not self.comonotone
        return Integrand(given, over_u=self.assembly.load.std > 0, over_z=over_z)

    def nodes(self, scale: float) -> Iterator[NodeBlock]:
        """The quadrature's nodes, in blocks."""
        if self._own_loads:
            weights, scores = self._own_loads.nodes(scale)
            for part in blocks(len(weights), len(self.row_of), LARGE_BLOCK):
                yield NodeBlock(weights[part], scores[:, part])
            return
        u, z, weights = grid(self._integrand(scale))
        for part in blocks(len(u), len(self.row_of), LARGE_BLOCK):
            yield NodeBlock(weights[part], self.members(self.demands(scale, u[part]), z[part]))

    def fitted(self, scale: float) -> Estimate:
        """The index with the one factor alone."""
        if scale not in self._seen:
            found = self._integrate(scale)
            if math.isfinite(found.value):
                of_load = table_error(self.assembly.load) * (1 + abs(found.value))
                found = found._replace(error=found.error + of_load)
            self._seen[scale] = found
        return self._seen[scale]

    def _integrate(self, scale: float) -> Estimate:
        if self._own_loads:
            return self._own_loads.index(scale)
        found = integral(self._integrand(scale))
        if abs(found.value) > _FAR_INDEX:
            return integral(self._integrand(scale, far=True))
        return found

    def _shifted_index(self, scale: float, pattern: Pattern, size: float) -> float:
        shifts = tuple(size * entry for entry in pattern.shape)
        return replace(self, shifts=shifts).fitted(scale).value

    def _change_from(self, pattern: Pattern, scale: float, beta: float) -> float:
        """What one pattern of correlations adds to the index `beta`."""
        side = math.copysign(1, beta)
        size = _SHIFT * math.sqrt(self.factor.own_variance)
        shifted = [self._shifted_index(scale, pattern, signed) for signed in (size, -size)]
        # The relative change in the rarer of failure and survival, scaled from s = size² to weight.
        logs = log_ndtr([-side * index for index in shifted])
        relative = np.expm1(logs - log_ndtr(-abs(beta))).mean() * pattern.weight / size**2
        return -side * index_error(beta, float(relative))

    def correction(self, scale: float) -> Estimate:
        """What the correlations that one factor leaves over add to the index, to first order.

        Adding s·v_i·v_j to every correlation is, for a small s, the same as moving all scores by
        +√s·v or −√s·v with equal probability (Price's theorem).
        """
        beta = self.fitted(scale).value
        factor = self.factor
        if factor.misfit == 0 or not math.isfinite(beta):
            return Estimate(0.0, 0.0)
        changes = [self._change_from(pattern, scale, beta) for pattern in factor.rest]
        second_order = sum(map(abs, changes)) * _SECOND_ORDER * factor.misfit
        unfitted = factor.left_over * (1 + abs(beta))
        return Estimate(sum(changes), (second_order + unfitted) / factor.own_variance)

    def index(self, scale: float) -> Estimate:
        """The reliability index at this scale, with a bound on its error."""
        fitted = self.fitted(scale)
        correction = self.correction(scale)
        return Estimate(fitted.value + correction.value, fitted.error + correction.error)

    def _slope(self, scale: float) -> float:
        """dβ / d ln(scale) of a typical member: a good first step saves two integrals."""
        typical = sorted(self.assembly.ratios, key=lambda ratio: ratio.mean)[len(self.row_of) // 2]
        alone = Quadrature(Distribution(typical.family, 1.0, typical.cov), self.assembly.load)
        below = alone.index(scale * typical.mean).value
        above = alone.index(scale * typical.mean * (1 + _COARSE_STEP)).value
        slope = (above - below) * (1 / _COARSE_STEP)
        return slope if 0 < slope < math.inf else secant.USUAL_SLOPE

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        root = secant.exact_scale(self.fitted, target, start, self._slope(start))
        if self.factor.misfit == 0:
            return root
        # One Newton step in ln(scale) makes up for the correction.
        above = self.fitted(root.value * (1 + _FINE_STEP)).value
        slope = (above - self.fitted(root.value).value) / _FINE_STEP
        correction = self.correction(root.value)
        scale = root.value * math.exp(-correction.value / slope)
        step_error = scale * (correction.error + correction.value**2) / slope
        return Estimate(scale, root.error + step_error)
