"""Refuses a structure that makes no sense at the means of its variables."""

import numpy as np

from redfac.errors import CaseError, NoAnswer, located
from redfac.kinds.structure.structure import Structure
from redfac.probability.joint import Values
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.columns import LocatedFormula
from redfac.redundancy.model import Model
from redfac.variables.named_formulas import NamedFormulas

_ROUNDING = 1e-12


def _check_formula(formula: LocatedFormula, value: float) -> None:
    if not np.isfinite(value):
        raise CaseError(
            f"{formula.key}: the formula yields NaN or infinity at the variables' means"
        )
    if formula.role != "resistance" or value > formula.least:
        return
    key = formula.key.rpartition(".")[0]
    if formula.key.startswith("truss"):
        raise CaseError(
            f"{key}: resistances are positive numbers, in compression too; "
            "for a cable that goes slack, type compression = 0"
        )
    raise CaseError(f"{formula.key}: resistances are positive numbers, in hogging too")


def check_shapes(model: Model, named: NamedFormulas, means: Values) -> None:
    """Refuses a curve, ductility or rotation capacity that is invalid at the mean values."""
    for check in model.checks:
        with located(check.key):
            if not named.written_out(check.formula)(means) > check.least:
                raise CaseError(check.reason)


def check_at_means(structure: Structure) -> None:
    """Refuses invalid resistances, collapse under dead load, and a live load with no effect."""
    model, means = structure.model, structure.quantities().at_means()
    for formula, value in zip(structure.formulas, means[0], strict=True):
        _check_formula(formula, value)
    analysis = Analysis(model)
    try:
        history = analysis.history(
            means, analysis.indices_of([analysis.any_position])[0], up_to=_ROUNDING
        )
    except NoAnswer:
        return  # Solving the cell will say so.
    if (factor := history.factors[-1]) < 0:
        names = list(
            dict.fromkeys(model.yield_points[point].label for point in sorted(history.order))
        ) or ["a slack cable"]
        verb = "fails" if len(names) == 1 else "fail"
        raise CaseError(
            f"the structure collapses under its dead load alone, at {1 + factor:.0%} of it, when "
            f"{', '.join(names)[:200]} {verb}; check the units and the resistances"
        )
    sizes, fixed = means[0, model.live_columns], model.live.fixed
    forces = sizes[: len(fixed)] @ model.influence.forces[fixed]
    if np.abs(forces).max() <= _ROUNDING * np.abs(sizes).max() and not sizes[len(fixed) :].any():
        raise CaseError(
            "the live load stresses no member at the variables' means: it is zero, on a support or "
            "off the bridge"
        )
