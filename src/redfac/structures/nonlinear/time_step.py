"""One small step of load, with all its events at once.

Within a step of time the order of events does not matter, and a structure that vibrates has dozens.
So the plastic hinges and yielding bars are found together: from elastic trial forces, by correcting
the active set until no force exceeds its limit. Signs are those of `state`.
"""

from redfac.arrays import Array
from redfac.structures.compiled import inlined
from redfac.structures.nonlinear.events import rupture_if_due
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
    reactivate,
    resists,
    side_of,
    solve_active,
)

_FREE_TRIALS = 6
"""After these, points only start to yield, so the trials must end."""
_ROUNDING = 1e-9


@inlined
def _unload_reversed(
    state: SampleState, stiffness: Stiffness, trial: Array, deformed: Array
) -> bool:
    """Turn elastic the points that would deform against their force. Says if there were any."""
    found = False
    for slot in range(state.now[0].active - 1, -1, -1):
        point, rate = state.active[slot], state.rate[slot]
        slack = state.slack[point]
        if rate > slack > 0:  # A cable takes up its slack, and then stretches elastically.
            add_multiple(trial, -slack, stiffness.matrix[point])
            deformed[point] += slack
            state.slack[point] = 0
        if state.flow[point] * rate < 0 and resists(state, point):
            deactivate(state, point)
            found = True
    return found


@inlined
def _find_yielding(
    state: SampleState, stiffness: Stiffness, laws: LawTable, deformed: Array
) -> None:
    """Set the forces, the active set and its rates, which are deformations in this step."""
    now, trial, force = state.now[0], state.force_rate, state.force
    assign(trial, force)
    add_multiple(trial, 1.0, state.load)
    trials, has_changed = 0, True
    while has_changed:
        for slot in range(now.active):
            point = state.active[slot]
            limit = state.limits[side_of(state, point), point]
            state.rate[slot] = trial[point] - state.flow[point] * limit
        solve_active(state, stiffness)
        assign(force, trial)
        add_rows(force, -1.0, state.rate, stiffness.matrix, state.active[: now.active])
        beyond = 0
        for point in range(len(force)):
            excess = max(
                force[point] - state.limits[UPPER, point],
                -force[point] - state.limits[LOWER, point],
            )
            state.scratch[point] = excess if state.flow[point] == 0 else 0.0
            beyond += state.scratch[point] > 0
        has_changed = trials < _FREE_TRIALS and _unload_reversed(state, stiffness, trial, deformed)
        if beyond:
            rounding = _ROUNDING * largest_size(force)
            for point in range(len(force)):
                if state.scratch[point] > rounding:
                    activate(state, stiffness, laws, point, 1 if force[point] > 0 else -1)
                    has_changed = True
        trials += 1


@inlined
def _pass_stages(state: SampleState, stiffness: Stiffness, laws: LawTable) -> None:
    """A point that has ruptured sheds its force in the next step."""
    while True:
        due, is_drop = -1, False
        for slot in range(state.now[0].active):
            point = state.active[slot]
            side = side_of(state, point)
            drops = laws.kinds[laws.of_point[side, point], state.stage[side, point]] == DROP
            is_over = drops or state.used[laws.zone[side, point]] >= state.capacity[slot]
            is_most = due < 0 or abs(state.plastic[point]) > abs(state.plastic[due])
            if is_over and is_most and resists(state, point):
                due, is_drop = point, drops
        if due < 0:
            return
        side = side_of(state, due)
        if not is_drop:
            state.stage[side, due] += 1
        rupture_if_due(state, laws, due)
        state.limits[side, due] = state.residual[side, due]
        reactivate(state, stiffness, laws, due, state.flow[due])


@inlined
def take_step(state: SampleState, stiffness: Stiffness, laws: LawTable, deformed: Array) -> None:
    """Add the elastic forces `state.load`, and put each point's plastic step in `deformed`."""
    clear(deformed)
    _find_yielding(state, stiffness, laws, deformed)
    for slot in range(state.now[0].active):
        point, rate = state.active[slot], state.rate[slot]
        side = side_of(state, point)
        deformed[point] += rate
        if side == LOWER and laws.goes_slack[point] and state.residual[UPPER, point] > 0:
            state.slack[point] = max(state.slack[point] - rate, 0.0)
        elif resists(state, point):
            onward, zone = max(state.flow[point] * rate, 0.0), laws.zone[side, point]
            left = max(state.capacity[slot] - state.used[zone], 0.0)
            state.residual[side, point] += state.hardening[slot] * min(onward, left)
            state.limits[side, point] = state.residual[side, point]
            state.used[zone] += onward
    add_multiple(state.plastic, 1.0, deformed)
    _pass_stages(state, stiffness, laws)
