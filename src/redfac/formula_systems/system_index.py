"""The sampled index of a system of formulas, and of each of its limit states."""

import math

from redfac.engines.common.result import Estimate
from redfac.engines.limit_states.independent_parts import combined_index
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.formula_systems.margins import Formulas
from redfac.records import all_warnings


def own_index(formulas: Formulas, number: int, solver: MarginSolver, effort: Effort) -> Estimate:
    """The index of one limit state, which gets an even share of the effort."""
    if (sure := formulas.proven[number]) is not None:
        return Estimate(-math.inf if sure else math.inf, 0.0)
    joint = formulas.joint_of(number)
    own = effort.part(f"limit state {number}", 1 / len(formulas.model.formulas))
    return solver.estimate(formulas.single(number, joint), joint.dimension, own)


def _from_parts(formulas: Formulas, solver: MarginSolver, effort: Effort) -> Estimate:
    members = []
    for number, name in enumerate(formulas.model.names):
        try:
            members.append(own_index(formulas, number, solver, effort))
        except NoAnswer as reason:
            raise NoAnswer(f"limit state {name!r}: {reason}") from None
    formulas.own_indices = members
    warning = all_warnings(*(member.warning for member in members))
    return combined_index(formulas.model.diagram, members)._replace(warning=warning)


def sampled_index(formulas: Formulas, solver: MarginSolver, effort: Effort) -> Estimate:
    """From the limit states' own indices if they are independent, or else sampled whole."""
    if (sure := formulas.proven_index()) is not None:
        return Estimate(sure, 0.0)
    is_short_series = not formulas.has_many_cut_sets and max(map(len, formulas.cut_sets or [])) == 1
    if solver.explores and not is_short_series and formulas.are_independent:
        try:
            return _from_parts(formulas, solver, effort)
        except NoAnswer:
            pass  # The system's own margin may not need the limit state that has no index.
    return solver.estimate(
        formulas.system(),
        formulas.joint.dimension,
        effort,
        starts=formulas.starts,
        many_modes=formulas.has_many_cut_sets,
    )
