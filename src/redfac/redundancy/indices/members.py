"""Each member's own index in the elastic structure, and that of any first failure.

The least of the members' indices is βmember of NCHRP Report 406.
The deck and torsion are not members.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.common.run import NoEvent
from redfac.engines.failure_modes.linearized import find_design_points
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.redundancy.analysis.at_means import AtMeans
from redfac.redundancy.analysis.cables import first_yield
from redfac.redundancy.indices.states import ElasticIndex, ModesOnlyIndex
from redfac.redundancy.quantities import Quantities

_RIVAL = 0.6
"""A member may be the most critical if its design point is within this of the nearest."""
_FINER = 0.5
"""A member's index is cheap, and every Δβ rests on one, so it gets this share of the tolerance."""
_UNCOUPLED = 1e-9


@dataclass
class MemberIndices:
    """Over all of a member's sections, and all positions of the load."""

    at_means: AtMeans
    _each: dict[int, ElasticIndex | ModesOnlyIndex] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.model, self.first = self.at_means.model, self.at_means.first
        self._members = self.model.member_of_point[self.first.yield_points]
        self._linear = ElasticIndex(self.first.limit_states)

    @cached_property
    def _feels_cables(self) -> Array:
        """Marks the yield points whose force changes when some cable goes slack."""
        influence, cables = self.model.influence, self.model.laws.goes_slack
        roots = np.sqrt(influence.own_stiffness)
        coupling = influence.stiffness[:, cables] / np.outer(roots, roots[cables])
        return np.asarray((np.abs(coupling) > _UNCOUPLED).any(axis=1))

    def _index_of(self, points: Array) -> ElasticIndex | ModesOnlyIndex:
        """Of the first failure of any marked yield point."""
        if (points & self._feels_cables).any():
            state = first_yield(self.model, self.first, self.at_means.means, points)
            return ModesOnlyIndex(state, self.at_means.space)
        return ElasticIndex(self.first.limit_states.keep(points[self.first.yield_points]))

    def _own(self, member: int) -> ElasticIndex | ModesOnlyIndex:
        if member not in self._each:
            self._each[member] = self._index_of(self.model.member_of_point == member)
        return self._each[member]

    @cached_property
    def any_failure(self) -> ElasticIndex | ModesOnlyIndex:
        """The index of any first failure, the deck's and torsion's included."""
        return self._index_of(np.ones(len(self.model.yield_points), bool))

    def is_mechanism(self, member: int) -> bool:
        """Whether any failure of this member is a collapse."""
        return bool(self.first.is_mechanism[self._members == member].all())

    def under_dead_load(self, loads: int) -> tuple[float, str]:
        """The least first-order index of any member under the first so many dead loads alone, and
        that member's name."""
        own = self.first.of_members(self.model)
        weights = own.limit_states.weights.copy()
        weights[:, [*self.model.live_columns, *self.model.dead_columns]] = 0
        effects = self.model.influence.forces[:loads, own.yield_points] * own.senses
        np.add.at(weights.T, self.model.dead_columns[:loads], -effects)
        betas = find_design_points(self.at_means.space, weights).betas
        return betas.min(), self.model.yield_points[own.yield_points[betas.round(6).argmin()]].label

    def rivals(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Iterable[int]:
        """The members that may be the most critical."""
        everyone = range(len(self.model.members))
        if not space.is_plain:
            return everyone
        betas = np.full(len(everyone) + 1, np.inf)
        np.minimum.at(betas, self._members, self._linear.first_order(space))
        for member in everyone:
            if self._feels_cables.any() and isinstance(own := self._own(member), ModesOnlyIndex):
                betas[member] = own.roughly(space, solver, effort)
        betas = betas[:-1]  # The last is of what belongs to no member.
        if not np.isfinite(betas).any():
            return everyone
        return [int(k) for k in np.flatnonzero(betas < betas[np.isfinite(betas)].min() + _RIVAL)]

    def of(self, member: int, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """Like members get the same random numbers, so that sampling does not lower their least."""
        own = self._own(member)
        if effort.purpose is Purpose.RESULT and isinstance(own, ElasticIndex):
            effort = effort._replace(tolerance_multiplier=_FINER)
        try:
            return own.at(space, solver, effort)
        except NoEvent as none:
            if none.index < 0:
                raise
            return Estimate(math.inf, 0.0)

    def lowest(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index of the most critical member."""
        found = (self.of(k, space, solver, effort) for k in self.rivals(space, solver, effort))
        return min(found, key=lambda each: each.value)
