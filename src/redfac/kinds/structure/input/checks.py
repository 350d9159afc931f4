"""Refuses a structure whose keys do not go together, or that makes no sense at mean values."""

import numpy as np

from redfac.errors import CaseError, NoAnswer, located
from redfac.kinds.structure.keys import girders, truss
from redfac.kinds.structure.structure import Structure
from redfac.probability.joint import Values
from redfac.reading.keys import Given, Section
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.columns import LocatedFormula
from redfac.redundancy.model import Model
from redfac.variables.named_formulas import NamedFormulas

_ROUNDING = 1e-12
_MOST_CELLS = 2000
"""Each is built and checked before any is solved."""


def check_count(structures: int) -> int:
    """Gives the number of structures in one sweep, unless they are too many."""
    if structures > _MOST_CELLS:
        raise CaseError(
            f"the sweep has {structures:,} structures, more than the limit of {_MOST_CELLS:,}; "
            "shorten a list or take a larger step"
        )
    return structures


def section_key(given: Given) -> str:
    """`truss` or `girders`."""
    if ("truss" in given) == ("girders" in given):
        raise CaseError("a structure needs one of [truss] and [girders]")
    return "truss" if "truss" in given else "girders"


def with_keys_in_section(given: Given, key: str) -> Given:
    """`presence` and `construction` may stand at the top of the case, or in its section."""
    section = given[key]
    moved = {name: given[name] for name in ("presence", "construction") if name in given}
    for name in moved:
        if name in section:
            raise CaseError(f"{name} is given both at the top and under [{key}]; keep one")
        if name not in section.key_table:
            raise CaseError(f"{name} is for [girders], whose deck can share their dead load")
    return {**given, key: Section(section | moved, section.key_table)}


def check_without_code(given: Given) -> None:
    """Refuses the keys that only a code gives a meaning."""
    key = section_key(given)
    section, of_a_code = given[key], (truss if key == "truss" else girders).OF_A_CODE
    found = [name for name in ("rho", "rating") if name in given]
    found += [f"{key}.{name}" for name in of_a_code if name in section]
    for owner in (section, section.get("girder", {}), *section.get("members", {}).values()):
        if isinstance(owner.get("dead"), Section):
            found.append(f"{key}: a dead load by parts")
    if found:
        other = "; or give each per_member variable its own rho" if found[0] == "rho" else ""
        raise CaseError(f'{found[0]} needs a code; put code = "aashto" at the top{other}')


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
