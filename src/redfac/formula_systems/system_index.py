"""The sampled index of a system of formulas, and of each of its limit states."""

import math
from contextlib import suppress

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


def sampled_index(
    formulas: Formulas, solver: MarginSolver, effort: Effort
) -> tuple[Estimate, list[Estimate]]:
    """The system's index, and the limit states' own indices if it was combined from them.

    They are combined where they are independent. Otherwise the system's margin is sampled.
    """
    if (sure := formulas.proven_index()) is not None:
        return Estimate(sure, 0.0), []
    model, many = formulas.model, formulas.has_many_cut_sets
    is_short_series = not many and max(map(len, formulas.cut_sets or [])) == 1
    if solver.explores and not is_short_series and formulas.are_independent:
        with suppress(NoAnswer):  # The system may not need the limit state that has no index.
            members = [own_index(formulas, k, solver, effort) for k in range(len(model.names))]
            warning = all_warnings(*(member.warning for member in members))
            return combined_index(model.diagram, members)._replace(warning=warning), members
    margin, dimension = formulas.system(), formulas.joint.dimension
    return solver.estimate(margin, dimension, effort, starts=formulas.starts, many_modes=many), []
