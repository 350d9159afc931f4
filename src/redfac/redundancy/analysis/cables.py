"""First failure in a truss with cables. Its forces are not linear in the loads, since a cable goes
slack, so the elastic structure too must be loaded from event to event."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.first_failure import FirstFailure
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.model import Model
from redfac.structures.nonlinear.events import Failure
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.nonlinear.laws import NEVER_YIELDS

_ROUNDING = 1e-6


@dataclass(eq=False)
class FirstYield(Analysis):
    """Fails when a watched point reaches its resistance. The others stay elastic, or go slack."""

    watched: Array = field(kw_only=True)
    """A mark for each yield point."""

    @property
    def keeps_damage(self) -> bool:
        """Nothing breaks before the first failure."""
        return False

    @cached_property
    def solver(self) -> IncrementalLoading:
        """The event loop, which ends when a watched point yields."""
        laws = self.model.laws
        elastic = replace(
            laws,
            each=[law._replace(stages=(), hardens=False) for law in laws.each],
            share=np.where(self.watched, laws.share, NEVER_YIELDS),
        )
        return IncrementalLoading(self.model.influence, elastic, Failure(at_yield=True))

    def _outcomes(self, loading: Loading, brief: bool, up_to: float) -> Outcomes:
        """A mechanism of slack cables is a failure of those cables, and of no other member."""
        found = self.solver.collapse(loading, up_to)
        moves = np.abs(found.plastic)
        is_others = moves[:, self.watched].max(axis=1) <= _ROUNDING * moves.max(axis=1)
        found.factors[(found.is_mechanism & is_others) | (found.factors > NEVER_YIELDS**0.5)] = (
            np.inf
        )
        return found


def first_yield(model: Model, first: FirstFailure, means: Array, watched: Array) -> LoadedState:
    """The first failure of any watched yield point, as a limit state of its own."""
    first = first._replace(is_mechanism=first.is_mechanism & watched[first.yield_points])
    return LoadedState(FirstYield(model, watched=watched), first, means, live_only=False)
