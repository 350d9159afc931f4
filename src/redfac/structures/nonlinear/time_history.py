"""The sudden loss of a member, by stepping in time (Miao 2014, section 6.4).

Each step of Newmark's average acceleration is a static problem with a stiffness of its own. The
masses move as y = Φᵀ·√m·u, in the modes Φ of the whole structure:

    y = C·p − Λ·inertia,    forces = −Cᵀ·inertia − S·p,    inertia = ÿ + a·ẏ

All are changes from the state at rest. p holds the plastic rotations and elongations, positive in
sagging and tension, and C the modal displacements of a unit p. Λ holds 1/ω² for each mode, and a is
the coefficient of mass-proportional damping.
"""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.structures.compiled import compiled, entry_point, inlined
from redfac.structures.nonlinear.energy_balance import about_to_lose
from redfac.structures.nonlinear.events import FAILS, STANDS, Problem, raise_load
from redfac.structures.nonlinear.incremental import (
    IncrementalLoading,
    Loading,
    Outcomes,
    converged,
    new_outcomes,
)
from redfac.structures.nonlinear.laws import FLOW, LawTable
from redfac.structures.nonlinear.state import (
    SampleState,
    Stiffness,
    activate,
    add_multiple,
    add_rows,
    assign,
    branch,
    clear,
    stiffness_of,
)
from redfac.structures.nonlinear.time_step import take_step

_MASSLESS = 1e-12
"""A mode with less than this share of the largest Λ follows statically."""
_SLIGHT_ENERGY = 0.01
"""The period that counts is the longest of the modes that take more of the energy than this."""
_RESOLVED_ENERGY = 0.9
_STEPS_IN_RESOLVED = 16
"""The modes that take this share of the energy each get this many steps in a period."""
_FEWEST_STEPS = 50
_MOST_STEPS = 120
"""In the period that counts."""
_FINE_STEPS = 240
_FINE_PERIODS = 12
"""The steps and periods of a fine history, which checks the usual one.
High modes can decide which point breaks first, and may peak together only late."""
_INSTANT = 1e-3
"""The loss takes this share of a step."""
_FEWEST_PERIODS = 4
_MOST_PERIODS = 16
_STILL_RUNNING = 0.02
"""A zone is on its way to rupture if it used this share of its capacity in the last period."""
_RUNAWAY = 100
"""A structure has collapsed at this many times its elastic deflection."""
_VISCOSITY = 1e-4
"""A point resists its deformation in one step by this share of its stiffness, to settle ties."""


class _Newmark(NamedTuple):
    """Over one step, inertia changes by `rise` times the change in y, less a part carried over."""

    step: float
    rise: float
    softening: Array
    """1 / (1 + rise·Λ)."""
    stiffness: Stiffness


class _Dynamics(NamedTuple):
    squares: Array
    """Λ."""
    shapes: Array
    """Cᵀ, shaped (yield point, mode)."""
    by_mode: Array
    """C."""
    every_mode: Array
    """0, 1, 2, …"""
    damping: float
    """a. In proportion to the mass, so that higher modes are damped less."""
    release: _Newmark
    """The very short step in which the member is lost."""
    usual: _Newmark
    steps: int
    """In one period."""
    fewest_periods: int
    runaway: float


class _Motion(NamedTuple):
    """Working arrays. The first five have an entry for each mode."""

    displacement: Array
    speed: Array
    acceleration: Array
    carried: Array
    change: Array
    deformed: Array
    """For each yield point, in the last step."""
    used: Array
    """For each zone, at the start of the period."""


@compiled
def _factor_anew(state: SampleState, stiffness: Stiffness, laws: LawTable) -> None:
    count = state.now[0].active
    state.now[0].active = 0
    for slot in range(count):
        point = state.active[slot]
        activate(state, stiffness, laws, point, state.flow[point])


@inlined
def _advance(
    state: SampleState, laws: LawTable, of: _Dynamics, by: _Newmark, motion: _Motion
) -> None:
    """One step. `state.load` holds any force that is released in it."""
    speed, acceleration, step = motion.speed, motion.acceleration, by.step
    for mode in range(len(speed)):
        motion.carried[mode] = (4 / step + 2 * of.damping) * speed[mode] + 2 * acceleration[mode]
        motion.change[mode] = motion.carried[mode] * by.softening[mode]
    add_rows(state.load, 1.0, motion.change, of.by_mode, of.every_mode)
    take_step(state, by.stiffness, laws, motion.deformed)
    clear(state.load)
    clear(motion.change)
    for point in range(len(motion.deformed)):
        if motion.deformed[point] != 0:
            add_multiple(motion.change, motion.deformed[point], of.shapes[point])
    for mode in range(len(speed)):
        inertia = (by.rise * motion.change[mode] - motion.carried[mode]) * by.softening[mode]
        moved = motion.change[mode] - of.squares[mode] * inertia
        acceleration[mode] = (moved - step * speed[mode]) * (4 / step**2) - acceleration[mode]
        speed[mode] = moved * (2 / step) - speed[mode]
        motion.displacement[mode] += moved


@compiled
def _still_deforms(state: SampleState, laws: LawTable, used_before: Array) -> bool:
    """Whether some zone has used a fair share of its capacity since then."""
    for side in range(2):
        for point in range(len(state.force)):
            zone, law = laws.zone[side, point], laws.of_point[side, point]
            gained, capacity = state.used[zone] - used_before[zone], 0.0
            for stage in range(laws.kinds.shape[1] if gained > 0 else 0):
                if laws.kinds[law, stage] == FLOW:
                    capacity = branch(state, laws, law, stage)[0]
            if gained > _STILL_RUNNING * capacity > 0:
                return True
    return False


@compiled
def _stages_passed(state: SampleState) -> int:
    total = 0
    for point in range(len(state.force)):
        total += state.stage[0, point] + state.stage[1, point]
    return total


@compiled
def _vibrate(state: SampleState, problem: Problem, of: _Dynamics, motion: _Motion) -> int:
    """Follow one sample from the loss until it runs away or comes to rest. Says how it ends."""
    laws = problem.laws
    for array in (motion.displacement, motion.speed, motion.acceleration):
        clear(array)
    for period in range(_MOST_PERIODS + 1):  # The loss itself counts as period 0, of one step.
        by = of.usual if period else of.release
        if period <= 1:
            _factor_anew(state, by.stiffness, laws)
        assign(motion.used, state.used)
        stages = _stages_passed(state)
        for _ in range(of.steps if period else 1):
            _advance(state, laws, of, by, motion)
            square = 0.0
            for mode in range(len(motion.speed)):
                square += motion.displacement[mode] ** 2
            if not square < of.runaway**2:
                return FAILS
        is_settled = stages == _stages_passed(state) and not _still_deforms(
            state, laws, motion.used
        )
        if period >= of.fewest_periods and is_settled:
            # It must also stand once inertia no longer helps to hold it.
            for mode in range(len(motion.speed)):
                inertia = motion.acceleration[mode] + of.damping * motion.speed[mode]
                add_multiple(state.load, inertia, of.by_mode[mode])
            _factor_anew(state, problem.stiffness, laws)
            return raise_load(state, problem, 1.0)
    return FAILS


@entry_point
def _vibrate_each(
    state: SampleState,
    problem: Problem,
    loading: Loading,
    of: _Dynamics,
    motion: _Motion,
    out: Outcomes,
) -> None:
    for sample in range(len(loading.quantities)):
        end = about_to_lose(state, problem, loading, sample)
        out.ends[sample] = _vibrate(state, problem, of, motion) if end == STANDS else end


class Vibration:
    """A structure with `masses` along its watched displacements, about to lose some points."""

    def __init__(
        self,
        solver: IncrementalLoading,
        masses: Array,
        lost: Array,
        forces: Array,
        damping: float,
        is_fine: bool = False,
    ) -> None:
        """`forces` are those in the lost points, roughly. They only set the step of time."""
        self.solver, model = solver, solver.model
        heavy = np.flatnonzero(masses > _MASSLESS * masses.max())
        roots = np.sqrt(masses[heavy] / masses.max())
        flexibility = model.flexibility[np.ix_(heavy, heavy)]
        squares, modes = np.linalg.eigh(flexibility * np.outer(roots, roots))
        moves = squares > _MASSLESS * squares.max()
        squares, modes = squares[moves], modes[:, moves]
        shapes = np.ascontiguousarray((model.plastic_displacements[:, heavy] * roots) @ modes)

        # With the lost points free, they open by S⁻¹ times the force that they would have.
        opening = shapes[lost].T @ np.linalg.inv(model.stiffness[np.ix_(lost, lost)])
        damaged, damaged_modes = np.linalg.eigh(np.diag(squares) + opening @ shapes[lost])
        periods = 2 * math.pi * np.sqrt(np.abs(damaged[::-1]))
        energies = ((opening @ forces) @ damaged_modes[:, ::-1] / periods) ** 2 + 1e-300
        shares = np.cumsum(energies) / energies.sum()
        period = periods[np.argmax(shares > _SLIGHT_ENERGY)]
        resolved = periods[np.argmax(shares > _RESOLVED_ENERGY)]
        steps = int(np.clip(_STEPS_IN_RESOLVED * period / resolved, _FEWEST_STEPS, _MOST_STEPS))
        steps, fewest = (_FINE_STEPS, _FINE_PERIODS) if is_fine else (steps, _FEWEST_PERIODS)
        viscous = 4 * math.pi * damping / period
        sag = np.linalg.norm(np.abs(modes.T) @ roots * squares) * masses.max()

        def newmark(step: float) -> _Newmark:
            rise = 4 / step**2 + 2 * viscous / step
            softening = 1 / (1 + rise * squares)
            rooted = shapes * np.sqrt(rise * softening)
            matrix = model.stiffness + rooted @ rooted.T
            stiffness = stiffness_of(matrix, model.own_stiffness, _VISCOSITY)
            return _Newmark(step, rise, softening, stiffness)

        self._dynamics = _Dynamics(
            squares=squares,
            shapes=shapes,
            by_mode=shapes.T.copy(),
            every_mode=np.arange(len(squares)),
            damping=viscous,
            release=newmark(period / steps * _INSTANT),
            usual=newmark(period / steps),
            steps=steps,
            fewest_periods=fewest,
            runaway=float(_RUNAWAY * (sag + np.linalg.norm(opening @ forces))),
        )

    def fails(self, loading: Loading) -> Array:
        """For each sample, whether the rest of the structure does not come to a stop."""
        state, outcomes = self.solver.state_for(loading), new_outcomes(len(loading.routes), 0)
        sizes = [len(self._dynamics.squares)] * 5 + [len(state.force), len(state.used)]
        motion = _Motion(*map(np.zeros, sizes))
        _vibrate_each(state, self.solver.problem, loading, self._dynamics, motion, outcomes)
        return np.asarray(converged(outcomes).ends == FAILS)
