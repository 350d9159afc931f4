"""The worst section of the members in the elastic structure, and its load effects.

At a section with the resistance R, dead-load effect D and live-load effect L, the live load can be
multiplied by LF = (R − D) / L. All three are signed: tension and sagging are positive.
"""

from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.analysis.cables import first_yield
from redfac.redundancy.analysis.first_failure import FirstFailure
from redfac.redundancy.model import Effect, Model
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.nonlinear.laws import LOWER, UPPER

_TIE = 1e-9


class Governing(NamedTuple):
    """The section that reaches its resistance under the least multiple of the live load."""

    factor: float
    point: int
    position: LoadPosition
    capacity: float
    dead: float
    live: float
    """Where a cable goes slack on the way, this is the mean effect per unit of the factor."""


def _capacity(model: Model, quantities: Array, point: int, sense: float) -> float:
    law = model.laws.of_point[UPPER if sense > 0 else LOWER, point]
    return float(np.sign(sense) * quantities[0, model.laws.columns[law]]) + 0.0


def _with_cables(
    model: Model, first: FirstFailure, quantities: Array, watched: Array
) -> Governing | None:
    state = first_yield(model, first.at(model, quantities), quantities, watched)
    history = state.history
    if not np.isfinite(state.factor):
        return None
    if (point := next((each for each in history.order if watched[each]), None)) is None:
        slack = np.abs(state.found.outcomes.plastic[0]) * watched  # They leave a mechanism.
        point, is_slack = int(slack.argmax()), True
    else:
        is_slack = False
    last, dead = history.forces[-1, point], np.interp(0, history.factors, history.forces[:, point])
    live = (last - dead) / state.factor if state.factor else 0.0
    capacity = 0.0 if is_slack else _capacity(model, quantities, point, last)
    return Governing(state.factor, point, state.position, capacity, float(dead), float(live))


def governing(
    model: Model, first: FirstFailure, quantities: Array, watched: Array
) -> Governing | None:
    """Of the `watched` yield points, for one row of quantities. None if there is no such point."""
    own = first.keep(watched[first.yield_points]).at(model, quantities)
    if not len(own.factors):
        return None
    if model.laws.goes_slack.any():
        return _with_cables(model, first, quantities, watched)
    # Of sections that the live load does not drive, that with the most dead load comes first.
    margins = own.limit_states.weights @ quantities[0]
    lowest = np.flatnonzero(own.factors <= own.factors.min() * (1 + _TIE))
    row = lowest[0] if 0 < own.factors.min() < np.inf else lowest[margins[lowest].argmin()]
    point, position = int(own.yield_points[row]), own.where[row]
    dead = (
        quantities[0, model.dead_columns] @ model.forces_by_point[point, : len(model.dead_columns)]
    )
    live = quantities[0, model.live_columns] @ model.live_effects(position, False)[:, point]
    capacity = _capacity(model, quantities, point, own.senses[row])
    return Governing(float(own.factors[row]), point, position, capacity, float(dead), float(live))


def largest_demand(model: Model, first: FirstFailure, quantities: Array) -> float:
    """The largest D + L of these limit states, each in its own sense; at least 0."""
    loads = quantities[0] * ~model.is_resistance
    return float((-first.limit_states.weights @ loads).max(initial=0))


def hogs_about_a_pier(model: Model, first: FirstFailure) -> Array:
    """Marks the limit states of hogging that lie between the points of contraflexure."""
    uniform = model.influence.forces[: len(model.dead_columns)].sum(axis=0)
    is_near_a_pier = (uniform < 0) | (not len(model.dead_columns))
    is_hogging = (first.senses < 0) & model.of_members_in(Effect.MOMENT)[first.yield_points]
    return np.asarray(is_hogging & is_near_a_pier[first.yield_points])


def largest_sagging_by_vehicles(model: Model) -> Array:
    """Each girder's largest moment under its vehicles at their given weights, with no lane load."""
    live, points = model.live, np.flatnonzero(model.of_members_in(Effect.MOMENT))
    sizes = np.zeros(len(model.live_columns))
    sizes[len(live.fixed) : len(live.fixed) + len(live.vehicles)] = 1
    effects = model.forces_by_point[points]
    moments = [
        sizes @ (model.live_shares(position) @ own)
        for position, own in zip(live.worst(effects, sizes), effects, strict=True)
    ]
    found = np.zeros(len(model.members))
    np.maximum.at(found, model.member_of_point[points], moments)
    return found
