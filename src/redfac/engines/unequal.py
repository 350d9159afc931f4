"""The `exact` engine for unequal components whose resistances share one factor."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from redfac.arrays import Array, blocks
from redfac.engines import integration, secant
from redfac.engines.assembly import Assembly
from redfac.engines.quadrature import Quadrature
from redfac.engines.result import Estimate
from redfac.probability.correlation import OneFactor
from redfac.probability.distributions import Distribution
from redfac.probability.normal import Chance
from redfac.systems.decision import decision_diagram
from redfac.systems.strength import strength


@dataclass
class UnequalQuadrature:
    """Resistance i has the score λ_i·Z + √(1 − λ_i²)·ε_i. No load is redistributed."""

    assembly: Assembly
    factor: OneFactor
    _seen: dict[float, Estimate] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._far = False
        # Components that are alike share a row, so their chances are computed once.
        pairs = list(zip(self.assembly.ratios, self.factor.loadings, strict=True))
        rows = {pair: row for row, pair in enumerate(dict.fromkeys(pairs))}
        self._ratios = [ratio for ratio, _ in rows]
        self._loadings = np.array([[loading] for _, loading in rows])
        self.row_of = np.array([rows[pair] for pair in pairs])
        self.comonotone = bool((self._loadings == 1).all())

    def demands(self, scale: float, u: Array) -> Array:
        """The load as a score of each row's resistance."""
        load = self.assembly.load.from_normal(np.ravel(u)) / scale
        return np.array([ratio.to_normal(load) for ratio in self._ratios])

    def members(self, demands: Array, z: Array) -> Array:
        """Φ⁻¹ of each row's chance of failure, given the shared factor's weakness `z`."""
        if self.comonotone:
            return demands
        own = np.sqrt(np.maximum(1 - self._loadings**2, 1e-30))
        return np.asarray((demands + self._loadings * np.ravel(z)) / own)

    def _system(self, demands: Array, z: Array) -> Chance:
        diagram = self.assembly.diagram
        if self.comonotone:
            found = Chance.below(-strength(diagram, -demands[self.row_of].T))
        else:
            found = decision_diagram(diagram).chance(
                self.members(demands, z), self.row_of, self._far
            )
        return Chance(*(logs.reshape(z.shape) for logs in found))

    def _problem(self, scale: float) -> tuple[integration.Given, bool, bool]:
        def given(u: Array) -> Callable[[Array, Array], Chance]:
            demands = self.demands(scale, u)
            return lambda row, z: self._system(demands[:, np.broadcast_to(row, z.shape).ravel()], z)

        return given, self.assembly.load.std > 0, bool(self._loadings.any()) and not self.comonotone

    def nodes(self, scale: float) -> Iterator[tuple[Array, Array]]:
        """The quadrature's weights, in blocks, with Φ⁻¹(p) of each row at each node."""
        u, z, weights = integration.nodes(*self._problem(scale))
        for part in blocks(len(u), len(self.row_of), 1 << 20):
            yield weights[part], self.members(self.demands(scale, u[part]), z[part])

    def index(self, scale: float) -> Estimate:
        if scale not in self._seen:
            self._seen[scale] = integration.integral(*self._problem(scale))
        found = self._seen[scale]
        if abs(found.value) > 30 and not self._far:
            self._far = True
            del self._seen[scale]
            return self.index(scale)
        if self.factor.misfit < 1e-9 or not math.isfinite(found.value):
            return found
        return found._replace(error=found.error + self._misfit_error(scale))

    def _misfit_error(self, scale: float) -> float:
        """What moving every correlation by the misfit does to the index, with a floor."""
        moved = (math.sqrt(abs(each**2 - self.factor.misfit)) for each in self.factor.loadings)
        other = replace(self, factor=OneFactor(tuple(moved)), _seen={})
        return abs(other.index(scale).value - self._seen[scale].value) + self.factor.misfit / 50

    def _slope(self, scale: float) -> float:
        """dβ / d ln(scale) of a typical member: a good first step saves two integrals."""
        typical = sorted(self.assembly.ratios, key=lambda ratio: ratio.mean)[len(self.row_of) // 2]
        alone = Quadrature(Distribution(typical.family, 1.0, typical.cov), self.assembly.load)
        below, above = (alone.index(scale * typical.mean * step).value for step in (1, 1.01))
        return slope if 0 < (slope := (above - below) * 100) < math.inf else 5.0

    def scale_for(self, target: float, start: float) -> Estimate:
        fitted = replace(self, factor=OneFactor(self.factor.loadings))
        root = secant.exact_scale(fitted.index, target, start, self._slope(start))
        if self.factor.misfit < 1e-9:
            return root
        rise = fitted.index(root.value * 1.001).value - target
        return root._replace(error=self.index(root.value).error / rise * 0.001 * root.value)
