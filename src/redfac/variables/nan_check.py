"""Decides whether a formula's NaN matters.

Searches go far out, where the root of a negative number does no harm. Elsewhere it does.
"""

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.result import Settings
from redfac.engines.common.run import NoEvent
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.formulas.formula import Formula
from redfac.probability.normal import failure_probability
from redfac.variables.uncertain import Uncertain

_NEGLIGIBLE = 1e-3
"""The share of Pf up to which a formula may be undefined."""
_ROUGH = Settings(tolerance=0.05)
"""The order of magnitude is enough."""
_EVALUATIONS = 100_000


def check_defined(
    name: str, formula: Formula, uncertain: Uncertain, beta: float, scale: float = 1
) -> None:
    """Raises `NoAnswer` if the formula is NaN with a probability that matters beside Φ(−β)."""
    joint = uncertain.joint.restricted(set(formula.names))

    def defined(normals: Array) -> Array:
        values = joint.values(joint.scores(normals), uncertain.resistances, scale)
        return np.broadcast_to(0.5 - np.isnan(formula(values)), len(normals))

    solver = MarginSolver(_ROUGH, formula.text, _EVALUATIONS)
    try:
        probability = failure_probability(
            solver.estimate(defined, joint.dimension, Effort("defined")).value
        )
        if probability <= _NEGLIGIBLE * failure_probability(abs(beta)):
            return
        where = f"with a probability of about {probability:.0e}"
    except NoAnswer as reason:
        if isinstance(reason, NoEvent) and reason.index > 0:
            return
        where = "for some values of its variables"
    raise NoAnswer(
        f"{name} yields NaN {where}; guard it with max or where, or use a distribution that stays "
        "in range"
    )
