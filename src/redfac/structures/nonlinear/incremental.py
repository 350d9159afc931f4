"""Incremental loading of many samples: the dead load, and then the live load to collapse.

A load factor from −1 to 0 stands for the dead load being applied. From 0 it multiplies the live
load. A load that moves has a route of positions: the factor is 1 when the load stands whole at the
first, 2 when it has moved to the second, and so on.

Plastic hinges form and bars yield one event at a time (`events`). Forces and plastic deformations
are positive in tension and sagging.
"""

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.errors import NoAnswer
from redfac.structures.compiled import compiled, entry_point
from redfac.structures.elastic.influence import Influence
from redfac.structures.nonlinear.events import (
    NOT_CONVERGED,
    STANDS,
    EventLog,
    Failure,
    Problem,
    event_log,
    raise_load,
)
from redfac.structures.nonlinear.laws import ForceDeformationLaws
from redfac.structures.nonlinear.state import (
    SampleState,
    add_multiple,
    assign,
    clear,
    lose,
    new_state,
    stiffness_of,
    unload,
)

_USUAL_EVENTS = 100


class Loading(NamedTuple):
    """Some samples, and their loads. A load's size is one of the quantities."""

    quantities: Array
    """(sample, column)."""
    dead_columns: Array
    dead: Array
    """(dead load, effect): its elastic forces at the yield points, then any displacements."""
    live_columns: Array
    live: Array
    """(position, live load, effect)."""
    routes: Array
    """(sample, step): the positions of the live load. The last may be repeated."""
    lost: Array
    """(sample, lost point). A point may be repeated."""


class Outcomes(NamedTuple):
    """A row for each sample."""

    factors: Array
    """The live-load factor at failure. Below 0, the dead load alone was too much."""
    ends: Array
    """STANDS, FAILS or NEVER_FAILS."""
    is_mechanism: Array
    plastic: Array
    """(sample, point): the plastic rotations and elongations; in a mechanism, their rates."""
    reached: Array
    """(sample, point): marks those that have yielded. It and `plastic` may have no columns."""


def new_outcomes(samples: int, points: int) -> Outcomes:
    """Empty outcomes. With no `points`, they hold no plastic deformations."""
    factors, ends, each = np.zeros(samples), np.zeros(samples, int), (samples, points)
    return Outcomes(factors, ends, np.zeros(samples, bool), np.zeros(each), np.zeros(each, bool))


def converged(outcomes: Outcomes) -> Outcomes:
    """The outcomes, unless an analysis gave up."""
    if (outcomes.ends == NOT_CONVERGED).any():
        raise NoAnswer("incremental loading has not converged: the structure is nearly a mechanism")
    return outcomes


@compiled
def _sum_loads(state: SampleState, columns: Array, effects: Array) -> None:
    clear(state.load)
    for k in range(len(columns)):
        add_multiple(state.load, state.quantities[columns[k]], effects[k])


@compiled
def apply_loads(
    state: SampleState, problem: Problem, loading: Loading, sample: int, up_to: float
) -> int:
    """Apply the dead load, and `up_to` times the live load along its route. Says how that ends."""
    route = loading.routes[sample]
    state.now[0].factor = -1.0
    _sum_loads(state, loading.dead_columns, loading.dead)
    end = raise_load(state, problem, 0.0)
    if problem.failure.live_only and end == STANDS:
        clear(state.moved)
    for step in range(len(route)):
        if end == STANDS and (step == 0 or route[step] != route[step - 1]):
            _sum_loads(state, loading.live_columns, loading.live[route[step]])
            add_multiple(state.load, -1.0, state.applied)
            add_multiple(state.applied, 1.0, state.load)
            state.now[0].factor = step
            end = raise_load(state, problem, step + up_to)
    return end


@compiled
def store_outcome(state: SampleState, outcomes: Outcomes, sample: int, end: int) -> None:
    """Copy the state into a row of the outcomes."""
    now, plastic = state.now[0], outcomes.plastic[sample]
    outcomes.factors[sample], outcomes.ends[sample] = now.factor, end
    outcomes.is_mechanism[sample] = now.is_mechanism
    for point in range(len(plastic)):
        outcomes.reached[sample, point] = state.plastic[point] != 0 or state.flow[point] != 0
    if not now.is_mechanism:
        assign(plastic, state.plastic)
    elif len(plastic):
        for slot in range(now.active):
            plastic[state.active[slot]] = state.rate[slot]


@entry_point
def _load_each(
    state: SampleState, problem: Problem, loading: Loading, up_to: float, outcomes: Outcomes
) -> None:
    for sample in range(len(loading.quantities)):
        unload(state, problem.laws, loading.quantities[sample])
        lose(state, problem.stiffness, problem.laws, loading.lost[sample])
        store_outcome(state, outcomes, sample, apply_loads(state, problem, loading, sample, up_to))


class IncrementalLoading:
    """A structure with its force-deformation laws, and what counts as its failure."""

    def __init__(
        self, model: Influence, laws: ForceDeformationLaws, failure: Failure | None = None
    ) -> None:
        self.model, self.laws = model, laws
        stiffness = stiffness_of(model.stiffness, model.own_stiffness)
        displacements, failure = model.plastic_displacements, failure or Failure()
        self.problem = Problem(stiffness, laws.table, displacements, failure, event_log())
        self._states: dict[tuple[int, int], SampleState] = {}

    def failing_by(self, failure: Failure) -> "IncrementalLoading":
        """The same structure, with another meaning of failure."""
        other = copy.copy(self)
        other.problem = self.problem._replace(failure=failure)
        return other

    def state_for(self, loading: Loading) -> SampleState:
        """Working arrays of the size that this loading needs."""
        sizes = (loading.quantities.shape[1], loading.live.shape[2] - len(self.laws.share))
        if sizes not in self._states:
            self._states[sizes] = new_state(self.laws, *sizes)
        return self._states[sizes]

    def collapse(self, loading: Loading, up_to: float = math.inf, brief: bool = False) -> Outcomes:
        """Raise the live load until failure, or to the factor `up_to`.

        A route of several positions needs `up_to` = 1. `brief` leaves out the deformations.
        """
        outcomes = new_outcomes(len(loading.quantities), 0 if brief else len(self.laws.share))
        _load_each(self.state_for(loading), self.problem, loading, float(up_to), outcomes)
        return converged(outcomes)

    def history(self, loading: Loading, up_to: float = math.inf) -> EventLog:
        """Every event of one sample."""
        state, outcomes = self.state_for(loading), self.collapse(loading, up_to)
        log = event_log(state.now["events"][0], len(self.laws.share))
        _load_each(state, self.problem._replace(log=log), loading, float(up_to), outcomes)
        return log

    def orders(self, loading: Loading, up_to: float) -> Iterator[tuple[Outcomes, list[int]]]:
        """For each sample, its outcome and its yield points in the order in which they yield."""
        state, outcome = self.state_for(loading), new_outcomes(1, 0)
        log = event_log(_USUAL_EVENTS, len(self.laws.share))
        for k in range(len(loading.quantities)):
            own = {
                name: getattr(loading, name)[k : k + 1] for name in ("quantities", "routes", "lost")
            }
            one, events = loading._replace(**own), math.inf
            while events > len(log.factors):
                if events < math.inf:
                    log = event_log(2 * int(events), len(self.laws.share))
                _load_each(state, self.problem._replace(log=log), one, float(up_to), outcome)
                events = state.now["events"][0]
            order = EventLog(*(each[: int(events)] for each in log)).order()
            yield converged(outcome), [point for point in order if point not in one.lost[0]]
