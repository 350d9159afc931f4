"""Components that each have a load of their own, with the scores √ρ_P·U + √(1 − ρ_P)·ξ.

Given U, and the factor Z that the resistances share, components fail independently. Each one's
probability of failure is an integral over its own part of the resistance, ε, or of the load, ξ. Z
and ε stand for weakness, so failure rises with all four variables.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from redfac.arrays import Array, blocks
from redfac.engines.common.result import Estimate
from redfac.engines.exact.adaptive_quadrature import Integrand, grid, integral
from redfac.probability.distributions import Distribution
from redfac.probability.loads import Load
from redfac.probability.normal import Probability
from redfac.probability.numerics.averaging import averaged_score

_FIRST_STEP = 0.8
_STEP_RATIO = 1.35
"""Each trapezoid grid is this much finer than the last, and their difference is the error."""
_GOOD_ENOUGH = 5e-7
"""In β."""
_MOST_NODES = 3_000_000
_LOWEST = -6.0
"""As failure rises with each variable, what lies below this is under 1e-9 of Pf."""
_TAIL = 6.0
"""A grid reaches hypot(β, this), which leaves out about 1e-8 of Pf."""
_GRID_INDICES = (0.0, 25.0)
"""Outside these, the adaptive rule takes over: it works in logs, and on the rarer side."""
_FIRST_REACH = 5.0
_INNER_TOLERANCE = 1e-7


class Member(NamedTuple):
    """Its resistance has the score −(loading·Z + shift + own·ε)."""

    ratio: Distribution
    loading: float
    shift: float = 0.0

    @property
    def own(self) -> float:
        """The standard deviation of the part of its score that is its own."""
        return math.sqrt(max(1 - self.loading**2 - self.shift**2, 0.0))


def _trapezoid(step: float, reach: float, needed: bool) -> tuple[Array, Array]:
    if not needed:
        return np.zeros(1), np.ones(1)
    nodes = np.arange(_LOWEST, reach + step, step)
    weights = np.exp(-nodes * nodes / 2)
    return nodes, weights / weights.sum()


@dataclass
class OwnLoads:
    """Integrates Pf over U and Z by trapezoid grids, or adaptively where those fall short.

    It starts each integral from the step and reach that served the last, as a search repeats them.
    """

    members: Sequence[Member]
    """One for each kind of component."""
    load: Load
    rho_p: float
    """The copula's parameter."""
    system: Callable[[Array], Probability]
    """Takes Φ⁻¹ of each member's probability of failure, shaped (member, node)."""
    _level: int = 1
    _beta: float = _FIRST_REACH

    def _score_given(self, member: Member, scale: float, u: Array, z: Array, x: Array) -> Array:
        """Φ⁻¹ of a member's failure probability, given as `x` the less important of ε and ξ."""
        own_load = math.sqrt(1 - self.rho_p)
        weakness, shared_load = member.loading * z + member.shift, math.sqrt(self.rho_p) * u
        if member.own * scale * member.ratio.std > own_load * self.load.std:
            load = self.load.from_normal(shared_load + own_load * x)
            return (member.ratio.to_normal(load / scale) + weakness) / member.own
        resistance = scale * member.ratio.from_normal(-(weakness + member.own * x))
        return (shared_load - self.load.to_normal(resistance)) / own_load

    @property
    def _over_z(self) -> bool:
        return any(member.loading for member in self.members)

    def _on_grid(self, scale: float, level: int) -> tuple[Array, Array] | None:
        """The weights of the nodes (U, Z), and the members' scores there; None if too many."""
        step, reach = _FIRST_STEP / _STEP_RATIO**level, math.hypot(self._beta, _TAIL)
        u, u_weights = _trapezoid(step, reach, self.rho_p > 0)
        z, z_weights = _trapezoid(step, reach, self._over_z)
        x, x_weights = _trapezoid(step, reach, needed=True)
        if max(len(u) * len(z) * len(x), len(x) ** 2) > _MOST_NODES:
            return None
        probabilities = [  # (u, z, x) @ (x,)
            ndtr(self._score_given(member, scale, u[:, None, None], z[:, None], x)) @ x_weights
            for member in self.members
        ]
        scores = ndtri(np.minimum(probabilities, 1.0)).reshape(len(self.members), -1)
        return np.outer(u_weights, z_weights).ravel(), scores

    def _grid_index(self, scale: float, level: int) -> float:
        nodes = self._on_grid(scale, level)
        if nodes is None:
            return math.nan
        weights, scores = nodes
        return -float(ndtri(weights @ np.exp(self.system(scores).log_p)))

    def _by_grids(self, scale: float) -> Estimate | None:
        """The quick way. It remembers the grid that was fine enough."""
        level, (least, most) = self._level, _GRID_INDICES
        coarse = self._grid_index(scale, level - 1)
        while self._beta < coarse < most:
            self._beta = coarse + 1
            coarse = self._grid_index(scale, level - 1)
        while least < coarse < most:
            fine = self._grid_index(scale, level)
            if abs(fine - coarse) < _GOOD_ENOUGH:
                self._level = level
                return Estimate(fine, abs(fine - coarse) + 1e-8)
            coarse, level = fine, level + 1
        return None

    def _scores(self, scale: float, u: Array, z: Array) -> Array:
        """At any nodes, by the adaptive rule."""

        def of_member(member: Member, part: slice) -> Array:
            def given(node: Array, x: Array) -> Array:
                at = node.astype(np.intp)
                return self._score_given(member, scale, u[at], z[at], x)

            return averaged_score(given, np.arange(part.start, part.stop, 1.0), _INNER_TOLERANCE)

        parts = list(blocks(len(u), 64))
        return np.array([np.hstack([of_member(m, part) for part in parts]) for m in self.members])

    def _integrand(self, scale: float) -> Integrand:
        def given(u: Array) -> Callable[[Array, Array], Probability]:
            def failure(row: Array, z: Array) -> Probability:
                loads = np.broadcast_to(u[row], z.shape)
                scores = self._scores(scale, loads.ravel(), z.ravel())
                return self.system(scores).reshaped(z.shape)

            return failure

        return Integrand(given, over_u=self.rho_p > 0, over_z=self._over_z)

    def index(self, scale: float) -> Estimate:
        """The reliability index at this scale, with a bound on its error."""
        with np.errstate(all="ignore"):
            return self._by_grids(scale) or integral(self._integrand(scale))

    def nodes(self, scale: float) -> tuple[Array, Array]:
        """The weights of a rule that integrates Pf, and the members' scores, (member, node)."""
        if self._by_grids(scale) and (found := self._on_grid(scale, self._level)):
            return found
        u, z, weights = grid(self._integrand(scale))
        return weights, self._scores(scale, u, z)
