"""The state of one sample on its way to collapse, and the equations of its yielding points.

Plastic deformations p set up the self-stress −S·p. The points that are yielding, the active set A,
must keep their forces on their limits, so their rates of deformation solve

    (S + H)[A, A] · ṗ = rate of elastic force − rate of the limit,

where H holds each one's hardening. The Cholesky factor of that matrix is updated as points join and
leave the set, and is never formed anew.

A point is a plastic hinge or a yielding bar, and p is its plastic rotation or elongation. Forces
and p are positive in tension and sagging. The limits of both sides are stored as positive numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.structures.compiled import compiled, inlined, without_nan
from redfac.structures.elastic.influence import LEAST_TRACE, TRACE
from redfac.structures.nonlinear.laws import FLOW, LOWER, UPPER, ForceDeformationLaws, LawTable

_MECHANISM = 0.5
"""Each point has a minute hardening, its trace, so that the equations always have a solution.
The structure is a mechanism when the traces take more than this share of the work."""
_LEAST_ROTATION = 1e-6
"""Over which a hinge hardens, where the random points of its curve come out of order."""
_STEEPEST = 1e6
"""Caps a stage's slope, in multiples of the elastic one, where random points of a curve meet."""


class Stiffness(NamedTuple):
    """S, with what scales it to a diagonal of 1."""

    matrix: Array
    roots: Array
    traces: Array
    own_roots: Array
    """The square root of the stiffness of each point's own element."""
    viscosity: float
    """A point resists its deformation in one step of time by this share of its stiffness."""


def stiffness_of(matrix: Array, own: Array, viscosity: float = 0.0) -> Stiffness:
    """From S and the stiffness of each yield point's own element."""
    traces = TRACE * matrix.diagonal() + LEAST_TRACE * own
    roots = np.sqrt(matrix.diagonal() + traces)
    return Stiffness(np.ascontiguousarray(matrix), roots, traces / roots**2, own**0.5, viscosity)


_SCALARS = np.dtype(
    [
        ("factor", float),  # It rises by one for each unit of `load`.
        ("work", float),  # ∫ factor · load·dp
        ("travel", float),  # ∫ load·dp
        ("active", int),  # The size of the active set.
        ("events", int),
        ("is_shedding", bool),  # Whether the load is held while a broken point sheds its force.
        ("is_mechanism", bool),
    ],
    align=True,
)


class SampleState(NamedTuple):
    """Working arrays that serve one sample after another. Most have an entry per yield point."""

    now: Array
    """One record of the scalars."""
    quantities: Array
    load: Array
    """The elastic forces that one unit of load adds, followed by its displacements."""
    applied: Array
    """The same, of all the live load that has been applied."""
    force: Array
    moved: Array
    """The watched displacements."""
    plastic: Array
    slack: Array
    """How much a cable must stretch to be taut again."""
    flow: Array
    """+1 or −1 for a point that yields at its upper or lower limit; else 0."""
    limits: Array
    """The present strengths, (side, point), as are `residual` and `stage`. All are positive."""
    residual: Array
    """The residual strengths, to which the limits fall while a ruptured point sheds its force."""
    stage: Array
    used: Array
    """For each zone, its plastic deformation so far."""
    zone_rate: Array
    force_rate: Array
    move_rate: Array
    active: Array
    """The yielding points. The arrays below have an entry for each of them, in this order."""
    rate: Array
    onward: Array
    """The rate in the direction of the point's force, or 0 if that is rounding."""
    hardening: Array
    capacity: Array
    """The plastic deformation at which its present stage ends."""
    cholesky: Array
    scratch: Array


def new_state(laws: ForceDeformationLaws, columns: int, displacements: int) -> SampleState:
    """Working arrays for a sample with so many quantities and watched displacements."""
    points, zones = len(laws.share), laws.zone.max() + 1
    shapes = dict.fromkeys(SampleState._fields, (points,)) | {
        "now": (1,),
        "quantities": (columns,),
        "cholesky": (points, points),
        **dict.fromkeys(("load", "applied"), (points + displacements,)),
        **dict.fromkeys(("moved", "move_rate"), (displacements,)),
        **dict.fromkeys(("limits", "residual", "stage"), (2, points)),
        **dict.fromkeys(("used", "zone_rate"), (zones,)),
    }
    types = {"now": _SCALARS, "flow": int, "stage": int, "active": int}
    return SampleState(
        *(np.zeros(shapes[name], types.get(name, float)) for name in SampleState._fields)
    )


@inlined
def add_multiple(total: Array, factor: float, other: Array) -> None:
    """total += factor · other, over the length of `total`."""
    for k in range(len(total)):
        total[k] += factor * other[k]


@inlined
def add_rows(total: Array, sign: float, factors: Array, matrix: Array, rows: Array) -> None:
    """total += sign · Σ factors[j] · matrix[rows[j]]. Four at a time save passes over `total`."""
    whole = len(rows) // 4 * 4
    for j in range(0, whole, 4):
        a, b, c, d = matrix[rows[j]], matrix[rows[j + 1]], matrix[rows[j + 2]], matrix[rows[j + 3]]
        fa, fb, fc, fd = factors[j], factors[j + 1], factors[j + 2], factors[j + 3]
        for k in range(len(total)):
            total[k] += sign * (fa * a[k] + fb * b[k] + fc * c[k] + fd * d[k])
    for j in range(whole, len(rows)):
        add_multiple(total, sign * factors[j], matrix[rows[j]])


@without_nan
def least(array: Array) -> float:
    """min(array), or infinity."""
    found = math.inf
    for k in range(len(array)):
        found = array[k] if array[k] < found else found
    return found


@inlined
def assign(target: Array, source: Array) -> None:
    """target[:] = source, over the length of `target`."""
    for k in range(len(target)):
        target[k] = source[k]


@inlined
def clear(array: Array) -> None:
    """array[:] = 0."""
    for k in range(len(array)):
        array[k] = 0


@without_nan
def largest_size(array: Array) -> float:
    """max |array|, or 0."""
    found = 0.0
    for k in range(len(array)):
        size = abs(array[k])
        found = size if size > found else found
    return found


@compiled
def unload(state: SampleState, laws: LawTable, quantities: Array) -> None:
    """Start a new sample: intact, and with no load."""
    now = state.now[0]
    now.factor = now.work = now.travel = 0.0
    now.active = now.events = 0
    now.is_shedding = now.is_mechanism = False
    assign(state.quantities, quantities)
    for array in (state.applied, state.force, state.moved, state.plastic, state.slack, state.used):
        clear(array)
    clear(state.flow)
    for side in range(2):
        for point in range(len(state.force)):
            limit = quantities[laws.resistance[laws.of_point[side, point]]] * laws.share[point]
            state.limits[side, point] = state.residual[side, point] = limit
            state.stage[side, point] = 0


@inlined
def side_of(state: SampleState, point: int) -> int:
    """The side on which a point is yielding."""
    return LOWER if state.flow[point] < 0 else UPPER


@inlined
def resists(state: SampleState, point: int) -> bool:
    """False for a point that deforms freely either way: one that is lost, or a slack cable."""
    has_strength = state.limits[UPPER, point] > 0 or state.limits[LOWER, point] > 0
    return bool(has_strength and state.slack[point] <= 0)


@compiled
def branch(state: SampleState, laws: LawTable, law: int, stage: int) -> tuple[float, float]:
    """The plastic deformation at the end of a stage, and the force gained for each unit of it."""
    if laws.kinds[law, stage] != FLOW:
        return math.inf, 0.0
    end, top, length, rise = 0.0, 1.0, 0.0, 0.0
    for each in range(stage + 1):
        if laws.kinds[law, each] == FLOW:
            # Random points of a curve may come out of order. It then holds its level.
            length = max(state.quantities[laws.deformations[law, each]] - end, 0.0)
            rise = max(state.quantities[laws.forces[law, each]] - top, 0.0)
            end, top = end + length, top + rise
    flexibility = laws.flexibility[law]
    if flexibility == 0:
        return end, rise * state.quantities[laws.resistance[law]] / max(length, _LEAST_ROTATION)
    slope = rise / max(length, rise / _STEEPEST, 1e-300) / flexibility
    return end * state.quantities[laws.resistance[law]] * flexibility, slope


@compiled
def activate(
    state: SampleState, stiffness: Stiffness, laws: LawTable, point: int, sign: int
) -> None:
    """Add a point that starts to yield to the active set. The Cholesky factor gains a row."""
    slot = state.now[0].active
    state.now[0].active += 1
    state.flow[point], state.active[slot] = sign, point
    side, root = side_of(state, point), stiffness.roots[point]
    capacity, slope = branch(state, laws, laws.of_point[side, point], state.stage[side, point])
    state.capacity[slot], state.hardening[slot] = capacity, slope
    diagonal = 1.0
    if resists(state, point) and not (sign < 0 and laws.goes_slack[point]):
        diagonal += (slope + stiffness.viscosity * stiffness.matrix[point, point]) / root**2
    row = state.cholesky[slot]
    for j in range(slot):
        other, above = state.active[j], state.cholesky[j]
        entry = stiffness.matrix[point, other] / (root * stiffness.roots[other])
        for k in range(j):
            entry -= row[k] * above[k]
        row[j] = entry / above[j]
        diagonal -= row[j] ** 2
    row[slot] = math.sqrt(max(diagonal, stiffness.traces[point]))


@compiled
def deactivate(state: SampleState, point: int) -> None:
    """Take a point that unloads elastically out of the active set.

    Its row of the Cholesky factor goes, and Givens rotations make the factor triangular again.
    """
    state.now[0].active -= 1
    count, factor, first = state.now[0].active, state.cholesky, 0
    while state.active[first] != point:
        first += 1
    state.flow[point] = 0
    for j in range(first, count):
        state.active[j] = state.active[j + 1]
        state.capacity[j], state.hardening[j] = state.capacity[j + 1], state.hardening[j + 1]
        for k in range(j + 2):
            factor[j, k] = factor[j + 1, k]
    for j in range(first, count):
        length = math.sqrt(factor[j, j] ** 2 + factor[j, j + 1] ** 2)
        cosine, sine = factor[j, j] / length, factor[j, j + 1] / length
        for k in range(j, count):
            left, right = factor[k, j], factor[k, j + 1]
            factor[k, j] = cosine * left + sine * right
            factor[k, j + 1] = cosine * right - sine * left


@compiled
def reactivate(
    state: SampleState, stiffness: Stiffness, laws: LawTable, point: int, sign: int
) -> None:
    """Make a point yield under its present stage, whether or not it was yielding."""
    if state.flow[point]:
        deactivate(state, point)
    activate(state, stiffness, laws, point, sign)


@compiled
def lose(state: SampleState, stiffness: Stiffness, laws: LawTable, points: Array) -> None:
    """Remove members: these points deform freely from now on, at no force."""
    for k in range(len(points)):
        point = points[k]
        state.force[point] = state.slack[point] = 0
        for side in range(2):
            state.limits[side, point] = state.residual[side, point] = 0
            state.stage[side, point] = laws.kinds.shape[1] - 1
        reactivate(state, stiffness, laws, point, 1)


@inlined
def solve_active(state: SampleState, stiffness: Stiffness) -> bool:
    """Turn `rate` from the right-hand side into the solution. Says whether that is a mechanism."""
    count, factor, rate = state.now[0].active, state.cholesky, state.rate
    work, in_traces = 0.0, 0.0
    for j in range(count):
        entry = rate[j] / stiffness.roots[state.active[j]]
        for k in range(j):
            entry -= factor[j, k] * rate[k]
        rate[j] = entry / factor[j, j]
        work += rate[j] ** 2
    for j in range(count - 1, -1, -1):
        entry, point = rate[j] / factor[j, j], state.active[j]
        for k in range(j):
            rate[k] -= entry * factor[j, k]
        in_traces += stiffness.traces[point] * entry**2
        rate[j] = entry / stiffness.roots[point]
    return in_traces > _MECHANISM * work
