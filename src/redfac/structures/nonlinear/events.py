"""Raises a load from event to event, after Zhong and Bhattacharya (2007), equations 2 to 10.

At an event a plastic hinge forms or a bar yields; or one of these yield points unloads, ends a
stage of its force-deformation law or ruptures; or a cable comes taut. Between events the structure
is linear. Forces and plastic deformations are positive in tension and sagging.

Rates are taken with respect to a pseudo-time. That is the load factor or, while a ruptured point
sheds its force with the load held, the share of that force which is shed.
"""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.structures.compiled import compiled, inlined
from redfac.structures.nonlinear.laws import DROP, LOWER, UPPER, LawTable
from redfac.structures.nonlinear.state import (
    SampleState,
    Stiffness,
    activate,
    add_multiple,
    add_rows,
    assign,
    clear,
    deactivate,
    largest_size,
    least,
    reactivate,
    resists,
    side_of,
    solve_active,
)

STANDS, FAILS, NEVER_FAILS, NOT_CONVERGED = range(4)
"""How a stage of loading can end."""

_NOISE = 1e-10
"""A gap below this share of the largest force is rounding."""
_RATE_NOISE = 1e-9
"""The same, for a rate."""
_MECHANISM_NOISE = 1e-6
"""The same, for a rate of deformation in a mechanism."""
_AT_LIMIT = 1e-9
"""In a history, a point within this share of the largest force of its limit has reached it."""
_PATIENCE = 60
"""Once this many events in a row have taken no time, they are settled lowest point first. That is
slower, but cannot cycle (Murty's rule for a linear complementarity problem)."""
_EVENTS_PER_POINT = 60
_SPARE_EVENTS = 100
"""Loading gives up after so many events for each point, plus the spare ones."""


class Failure(NamedTuple):
    """What counts as failure, besides a mechanism."""

    deflection: float = math.inf
    live_only: bool = False
    """Whether the deflection leaves out that under the dead load."""
    at_yield: bool = False
    at_rupture: bool = False
    """Then a mechanism runs on until some point in it ruptures."""


class EventLog(NamedTuple):
    """A row for each event of one sample, as far as there are rows."""

    factors: Array
    deflections: Array
    forces: Array
    plastic: Array
    at_limit: Array

    def order(self) -> list[int]:
        """The yield points, in the order in which they first reach a limit."""
        return list(dict.fromkeys(np.nonzero(self.at_limit)[1].tolist()))


class Problem(NamedTuple):
    """What is the same for every sample."""

    stiffness: Stiffness
    laws: LawTable
    plastic_displacements: Array
    """(yield point, displacement), for a unit plastic deformation."""
    failure: Failure
    log: EventLog


@inlined
def _find_rates(state: SampleState, problem: Problem) -> bool:
    """Rates such that each yielding force follows its limit. Says if they are a mechanism's."""
    now, stiffness, points = state.now[0], problem.stiffness, len(state.force)
    if now.is_shedding:
        clear(state.force_rate)
        clear(state.move_rate)
    else:
        assign(state.force_rate, state.load)
        assign(state.move_rate, state.load[points:])
    for slot in range(now.active):
        point = state.active[slot]
        side = side_of(state, point)
        fall = state.limits[side, point] - state.residual[side, point]
        state.rate[slot] = state.force_rate[point] + state.flow[point] * fall
    is_mechanism = solve_active(state, stiffness)
    active, largest = state.active[: now.active], 0.0
    add_rows(state.force_rate, -1.0, state.rate, stiffness.matrix, active)
    if len(state.move_rate):
        add_rows(state.move_rate, 1.0, state.rate, problem.plastic_displacements, active)
    for slot in range(now.active):
        point, rate = state.active[slot], state.rate[slot]
        largest = max(largest, abs(rate) * stiffness.own_roots[point])
    noise = largest * (_MECHANISM_NOISE if is_mechanism else _RATE_NOISE)
    for slot in range(now.active):
        point, rate = state.active[slot], state.rate[slot]
        is_significant = abs(rate) * stiffness.own_roots[point] > noise
        state.onward[slot] = state.flow[point] * rate if is_significant else 0.0
    return is_mechanism


@inlined
def _next_to_yield(state: SampleState, load_size: float, is_wary: bool) -> tuple[int, int, float]:
    """The first elastic point to reach a limit, the sign of its force, and the time.

    Ties go to the fastest point or, if `is_wary` of cycling, to the lowest index.
    """
    is_shedding, largest = state.now[0].is_shedding, 0.0
    gap_noise = _NOISE * largest_size(state.force)
    if is_shedding:
        for side in range(2):
            for point in range(len(state.force)):
                largest = max(largest, state.limits[side, point] - state.residual[side, point])
    noise = _RATE_NOISE * max(largest_size(state.force_rate), largest if is_shedding else load_size)
    force, rates, times, flow = state.force, state.force_rate, state.scratch, state.flow
    found, found_sign, time, speed = 0, 1, math.inf, 0.0
    for side in range(2):
        sign, limits, residual = 1 - 2 * side, state.limits[side], state.residual[side]
        for point in range(len(force)):
            closing = sign * rates[point] + (limits[point] - residual[point])
            gap = limits[point] - sign * force[point]
            own = (gap if gap > gap_noise else 0.0) / closing
            times[point] = own if (closing > noise) & (flow[point] == 0) else math.inf
        soonest = least(times)
        for point in range(len(force) if soonest <= time and soonest < math.inf else 0):
            if times[point] == soonest:
                closing = sign * rates[point] + (limits[point] - residual[point])
                is_first = point < found if is_wary or soonest > 0 else closing > speed
                if soonest < time or is_first:
                    found, found_sign, time, speed = point, sign, soonest, closing
    return found, found_sign, time


@inlined
def _next_to_unload(state: SampleState, is_wary: bool) -> int:
    """The point that would deform fastest against its force, or −1."""
    found, fastest = -1, 0.0
    for slot in range(state.now[0].active):
        point, onward = state.active[slot], state.onward[slot]
        is_first = (found < 0 or point < found) if is_wary else onward < fastest
        if onward < 0 and is_first and resists(state, point):
            found, fastest = point, onward
    return found


@inlined
def _next_stage_end(state: SampleState, laws: LawTable) -> tuple[int, float]:
    """The first point to end a stage, and the time. Of a zone, it is the most deformed."""
    count, found, time = state.now[0].active, 0, math.inf
    for slot in range(count):
        point = state.active[slot]
        state.zone_rate[laws.zone[side_of(state, point), point]] = 0
    for slot in range(count):
        point = state.active[slot]
        if resists(state, point):
            state.zone_rate[laws.zone[side_of(state, point), point]] += state.onward[slot]
    for slot in range(count):
        point = state.active[slot]
        zone = laws.zone[side_of(state, point), point]
        if state.zone_rate[zone] > 0 and resists(state, point):
            own = max(state.capacity[slot] - state.used[zone], 0.0) / state.zone_rate[zone]
            if own < time or (
                own == time and abs(state.plastic[point]) > abs(state.plastic[found])
            ):
                found, time = point, own
    return found, time


@inlined
def _next_taut(state: SampleState) -> tuple[int, float]:
    """The first slack cable to regain its length, and the time."""
    found, time = 0, math.inf
    for slot in range(state.now[0].active):
        point = state.active[slot]
        if state.slack[point] > 0 and state.onward[slot] < 0:
            own = state.slack[point] / state.rate[slot]
            if own < time:
                found, time = point, own
    return found, time


@inlined
def _time_to_deflect(state: SampleState, limit: float) -> float:
    time = math.inf
    for k in range(len(state.moved)):
        speed = abs(state.move_rate[k])
        room = limit - (state.moved[k] if state.move_rate[k] > 0 else -state.moved[k])
        if speed > 0 and room < time * speed:
            time = max(room, 0.0) / speed
    return time


@inlined
def _move(state: SampleState, laws: LawTable, step: float) -> None:
    now = state.now[0]
    rise, travel = 0.0 if now.is_shedding else step, 0.0
    add_multiple(state.force, step, state.force_rate)
    add_multiple(state.moved, step, state.move_rate)
    for slot in range(now.active):
        point, deformation = state.active[slot], step * state.rate[slot]
        side = side_of(state, point)
        state.plastic[point] += deformation
        travel += deformation * state.load[point]
        if side == LOWER and laws.goes_slack[point] and state.residual[UPPER, point] > 0:
            state.slack[point] = max(state.slack[point] + step * state.onward[slot], 0.0)
        elif resists(state, point):
            onward = step * state.onward[slot]
            state.used[laws.zone[side, point]] += onward
            state.limits[side, point] += state.hardening[slot] * onward
            state.residual[side, point] += state.hardening[slot] * onward
    now.work += (now.factor + rise / 2) * travel
    now.travel += travel
    now.factor += rise
    if now.is_shedding:
        for side in range(2):
            for point in range(len(state.force)):
                fall = state.limits[side, point] - state.residual[side, point]
                state.limits[side, point] = state.residual[side, point] + (1 - step) * fall
        now.is_shedding = step < 1


@compiled
def rupture_if_due(state: SampleState, laws: LawTable, point: int) -> bool:
    """Apply the DROP of a yielding point, if it has come to one.

    Its limit falls at once on the unloaded side. On the loaded one, `residual` says where to.
    """
    side = side_of(state, point)
    law, stage = laws.of_point[side, point], state.stage[side, point]
    if laws.kinds[law, stage] != DROP:
        return False
    kept = state.quantities[laws.forces[law, stage]]
    for each in range(2):
        own = laws.of_point[each, point]
        fallen = kept * state.quantities[laws.resistance[own]]
        state.residual[each, point] = min(state.residual[each, point], fallen)
        if kept == 0:
            state.stage[each, point] = laws.kinds.shape[1] - 1
        elif laws.kinds[own, state.stage[each, point]] == DROP:
            state.stage[each, point] += 1
    state.limits[1 - side, point] = state.residual[1 - side, point]
    if kept == 0:  # The rest of its zone goes on without the deformation of a point that is gone.
        state.used[laws.zone[side, point]] -= abs(state.plastic[point])
    return True


@compiled
def _write_event(state: SampleState, problem: Problem) -> None:
    now, log = state.now[0], problem.log
    row = now.events - 1
    log.factors[row], log.deflections[row] = now.factor, largest_size(state.moved)
    assign(log.forces[row], state.force)
    assign(log.plastic[row], state.plastic)
    near = _AT_LIMIT * largest_size(state.force)
    for point in range(len(state.force)):
        force = state.force[point]
        is_low = state.limits[LOWER, point] + force < near and not problem.laws.goes_slack[point]
        log.at_limit[row, point] = is_low or state.limits[UPPER, point] - force < near


@inlined
def _log_event(state: SampleState, problem: Problem) -> None:
    state.now[0].events += 1
    if state.now[0].events <= len(problem.log.factors):
        _write_event(state, problem)


@compiled
def raise_load(state: SampleState, problem: Problem, end: float) -> int:
    """Add `state.load` until the factor is `end`, or the structure fails. Says which."""
    now, stiffness, laws, failure = state.now[0], problem.stiffness, problem.laws, problem.failure
    points, stalls = len(state.force), 0
    load_size = largest_size(state.load[:points])
    deflection = math.inf if failure.live_only and end <= 0 else failure.deflection
    for _ in range(_EVENTS_PER_POINT * points + _SPARE_EVENTS):
        is_mechanism, is_wary = _find_rates(state, problem), stalls > _PATIENCE
        unloading = _next_to_unload(state, is_wary)
        yielding, sign, to_yield = 0, 1, math.inf
        if not is_mechanism and (unloading < 0 or is_wary):  # In a mechanism no force changes.
            yielding, sign, to_yield = _next_to_yield(state, load_size, is_wary)
        if unloading >= 0 and (to_yield > 0 or unloading < yielding):
            deactivate(state, unloading)
            stalls += 1
            continue

        ending, to_stage_end = (0, math.inf) if laws.are_plastic else _next_stage_end(state, laws)
        taut, to_taut = _next_taut(state)
        # Only hardening, or a cable that comes taut, can stop a mechanism.
        runs_on = to_stage_end < math.inf and (laws.harden or failure.at_rupture)
        if is_mechanism and not runs_on and to_taut == math.inf:
            now.is_mechanism = True
            _log_event(state, problem)
            return FAILS

        was_shedding = now.is_shedding
        to_end = 1.0 if was_shedding else end - now.factor
        step = min(to_yield, to_stage_end, to_taut, to_end)
        to_deflect = _time_to_deflect(state, deflection) if deflection < math.inf else math.inf
        fails = step > 0 and to_deflect <= step and to_deflect < math.inf
        if step == math.inf and not fails:
            now.factor = math.inf
            _log_event(state, problem)
            return NEVER_FAILS
        stalls = stalls + 1 if step == 0 else 0
        _move(state, laws, to_deflect if fails else step)
        is_done = not fails and step == to_end and not was_shedding
        if is_done:
            now.factor = end
        elif not fails and step < to_end:
            point = -1
            if step == to_yield:
                point = yielding
                activate(state, stiffness, laws, point, sign)
                fails = failure.at_yield and not (sign < 0 and laws.goes_slack[point])
            elif step == to_taut:
                state.slack[taut] = 0
                deactivate(state, taut)
            else:
                point = ending
                state.stage[side_of(state, point), point] += 1
            if point >= 0 and not laws.are_plastic:
                ruptures = rupture_if_due(state, laws, point)
                if ruptures or step != to_yield:
                    reactivate(state, stiffness, laws, point, state.flow[point])
                side = side_of(state, point)
                now.is_shedding |= state.residual[side, point] < state.limits[side, point]
                fails |= ruptures and failure.at_rupture
        _log_event(state, problem)
        if fails or is_done:
            return FAILS if fails else STANDS
    return NOT_CONVERGED


def event_log(events: int = 0, points: int = 0) -> EventLog:
    """An empty log for so many events and yield points."""
    each = (events, points)
    return EventLog(
        np.zeros(events), np.zeros(events), np.zeros(each), np.zeros(each), np.zeros(each, bool)
    )
