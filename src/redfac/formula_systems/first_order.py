"""The first-order reliability method (FORM) for a system of formulas.

In standard normal space each limit state is linearized at its design point, so that it fails
where α·u > β. The system's index is that of these linearized limit states.
"""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.design_points import gradient
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import NoEvent
from redfac.engines.limit_states.linear_system import linearized_system_index
from redfac.engines.limit_states.solver import (
    Effort,
    MarginSolver,
    design_point_from_origin,
    nearest_design_point,
)
from redfac.errors import NoAnswer, listed
from redfac.formula_systems.margins import Formulas
from redfac.records import Record

_FARTHEST = 99
"""Stands for an infinite index."""
_WIDE_STEP = 0.5
"""In standard deviations."""
_AT_ORIGIN = 1e-6
"""A design point nearer than this gives no direction."""


class LinearizedFormula(NamedTuple):
    """One limit state, linearized at its design point."""

    beta: float
    normal: Array
    """The unit vector toward failure."""
    rivals: int
    """Design points about as near as this one, which is among them."""
    fields: dict[str, Record]
    """Each variable's design value, sensitivity factor and partial factor."""
    doubt: NoEvent | None = None
    """Present if the index is infinite only because no event was found."""


def _check_flat(
    formulas: Formulas, number: int, scores: Array, is_flat: Array, solver: MarginSolver
) -> None:
    """A function that rounds its result shows no slope over a small step, though it has one."""
    moved = scores + _WIDE_STEP * np.outer([0, 1, -1], is_flat)
    solver.evaluations += len(moved)
    if np.ptp(formulas.raw(formulas.joint, [number], moved)):
        names = [name for name, flat in zip(formulas.joint.random, is_flat, strict=True) if flat]
        raise NoAnswer(
            f"FORM finds no slope in {listed(names)}, yet the limit state changes with it; "
            "have the function return more digits, or use another method"
        )


def _by_variable(
    formulas: Formulas, number: int, point: Array, solver: MarginSolver
) -> dict[str, Record]:
    """α is the unit slope toward failure, against each variable's own normal score."""
    joint, model = formulas.joint, formulas.model
    scores = joint.scores(point[None])
    _, slope = gradient(lambda z: formulas.raw(joint, [number], z)[:, 0], scores[0], True)
    solver.evaluations += 2 * len(slope) + 1
    if model.formulas[number].own_functions and not slope.all():
        _check_flat(formulas, number, scores, slope == 0, solver)
    values, characteristic = joint.values(scores), dict(model.uncertain.characteristic)
    alphas = -slope / np.linalg.norm(slope) + 0.0
    found = {}
    for name, alpha in zip(joint.random, alphas, strict=True):
        if name in model.formulas[number].names:
            design = values[name].item()
            fields: Record = {"design_point": design, "alpha": float(alpha)}
            if characteristic:
                reference = characteristic.get(name)
                fields["partial_factor"] = design / reference if reference else None
            found[f"{model.names[number]}.{name}"] = fields
    return found


def _linearized(
    formulas: Formulas, number: int, solver: MarginSolver, effort: Effort
) -> LinearizedFormula:
    joint = formulas.joint
    anywhere = np.eye(1, joint.dimension)[0]
    if (sure := formulas.proven[number]) is not None:
        return LinearizedFormula(-math.inf if sure else math.inf, anywhere, 0, {})
    run = solver.start(formulas.single(number, joint), joint.dimension, effort)
    run.budget -= 4 * len(joint.random) + 2  # Kept back for the slopes below.
    try:
        if formulas.model.formulas[number].own_functions:
            found, rivals = design_point_from_origin(run), 1
        else:
            found, rivals = nearest_design_point(run)
    except NoEvent as none:
        return LinearizedFormula(none.index, anywhere, 0, {}, None if none.is_certain else none)
    except NoAnswer as reason:
        raise NoAnswer(f"limit state {formulas.model.names[number]!r}: {reason}") from None
    fields = _by_variable(formulas, number, found.point, solver)
    if found.beta > _AT_ORIGIN:
        normal = run.side * found.point
    else:
        _, slope = gradient(run.margin, found.point, True)
        normal = -slope
    return LinearizedFormula(run.side * found.beta, normal / np.linalg.norm(normal), rivals, fields)


def linearized(formulas: Formulas, solver: MarginSolver, share: float) -> list[LinearizedFormula]:
    """Every limit state, linearized. They divide this `share` of the evaluations evenly."""
    count = len(formulas.model.formulas)
    return [
        _linearized(formulas, k, solver, Effort(f"form {k}", share / count)) for k in range(count)
    ]


def margins(each: list[LinearizedFormula]) -> ArrayFunction:
    """βᵢ − αᵢ·u at some points, shaped (point, limit state)."""
    indices, normals = np.array([own.beta for own in each]), np.array([own.normal for own in each])
    return lambda points: np.clip(indices, -_FARTHEST, _FARTHEST) - points @ normals.T


def system_index(
    formulas: Formulas, each: list[LinearizedFormula], solver: MarginSolver
) -> Estimate:
    """The index of the system of linearized limit states."""
    indices = np.array([state.beta for state in each])
    normals = np.array([state.normal for state in each])
    diagram = formulas.model.diagram
    found = linearized_system_index(diagram, indices, normals, solver.settings, solver.seed_key)
    doubt = next((state.doubt for state in each if state.doubt), None)
    if doubt and math.isinf(found.value):
        raise doubt
    return found
