"""Each member's own index in the elastic structure, and that of any first failure."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.common.run import NoEvent
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.redundancy.analysis.cables import first_yield
from redfac.redundancy.analysis.first_failure import FirstFailure
from redfac.redundancy.indices.states import ElasticIndex, StateIndex
from redfac.redundancy.model import Model
from redfac.redundancy.quantities import Quantities

_RIVAL = 0.6
"""A member may be the most critical if its design point is within this of the nearest."""
_FINER = 0.5
"""A member's index is cheap, and every Δβ rests on one, so it gets this share of the tolerance."""
_UNCOUPLED = 1e-9


@dataclass
class MemberIndices:
    """Over all of a member's sections, and all places of the load."""

    model: Model
    first: FirstFailure
    means: Array
    _each: dict[int, ElasticIndex | StateIndex] = field(default_factory=dict)

    @cached_property
    def _feels_cables(self) -> Array:
        """Marks the sites whose force changes when some cable goes slack."""
        influence, cables = self.model.influence, self.model.laws.goes_slack
        roots = np.sqrt(influence.own_stiffness)
        coupling = influence.stiffness[:, cables] / np.outer(roots, roots[cables])
        return np.asarray((np.abs(coupling) > _UNCOUPLED).any(axis=1))

    def _index_of(self, yield_points: Array) -> ElasticIndex | StateIndex:
        """Of the first failure of any marked site."""
        if (yield_points & self._feels_cables).any():
            state = first_yield(self.model, self.first, self.means, yield_points)
            return StateIndex(state, prefers_limit_states=True)
        return ElasticIndex(self.first.limit_states.keep(yield_points[self.first.yield_points]))

    def _own(self, member: int) -> ElasticIndex | StateIndex:
        if member not in self._each:
            self._each[member] = self._index_of(self.model.member_of_point == member)
        return self._each[member]

    @cached_property
    def any_failure(self) -> ElasticIndex | StateIndex:
        """The deck's and torsion's included."""
        return self._index_of(np.ones(len(self.model.yield_points), bool))

    @cached_property
    def _linear(self) -> ElasticIndex:
        return ElasticIndex(self.first.limit_states)

    def rivals(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Iterable[int]:
        """The members that may be the most critical."""
        everyone = range(len(self.model.members))
        if not space.is_plain:
            return everyone
        modes, betas = self._linear.modes, np.full(len(everyone) + 1, np.inf)
        modes.update_design_points(self._linear.space(space))
        np.minimum.at(
            betas, self.model.member_of_point[self.first.yield_points], modes.design_points.betas
        )
        for member in np.unique(self.model.member_of_point[self._feels_cables]):
            own = self._own(member)
            assert isinstance(own, StateIndex)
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
