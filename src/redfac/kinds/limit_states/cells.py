"""The cells of a case of limit states: each system with each setting of the variables."""

from collections.abc import Mapping

import numpy as np

from redfac.errors import CaseError, located
from redfac.formula_systems.model import LimitStates
from redfac.formulas.formula import Formula
from redfac.kinds.kind import Cell
from redfac.kinds.limit_states.arrays import check_arrays, with_elements
from redfac.kinds.limit_states.keys import as_margin
from redfac.kinds.variables.cells import each_setting
from redfac.reading.keys import Given
from redfac.variables.named_formulas import NamedFormulas
from redfac.variables.uncertain import Uncertain

_MOST_CHECKED = 1000
"""Settings whose medians are tried while reading. A NaN in a later one is found when solving."""


def _check_at_medians(formulas: Mapping[str, Formula], uncertain: Uncertain) -> None:
    medians = uncertain.joint.values(np.zeros((1, len(uncertain.joint.random))))
    for name, formula in formulas.items():
        # A user's function may be slow, and its first evaluation will show any fault.
        if not formula.own_functions and np.isnan(formula(medians)).any():
            raise CaseError(
                f"limit_states.{name}: the formula yields NaN at the variables' medians; look for "
                "the root, logarithm or fractional power of a negative number, or for 0/0"
            )


def cells(given: Given, method: str) -> list[Cell]:
    """A cell for each system and each combination of constants, correlations and targets."""
    given = with_elements(given)
    named, formulas = NamedFormulas(given), {}
    for name, formula in given["limit_states"].items():
        with located(f"limit_states.{name}"):
            formulas[name] = as_margin(named.written_out(formula))
            check_arrays(formulas[name])
    used = named.behind(name for each in given["limit_states"].values() for name in each.names)
    settings = list(each_setting(given, used))
    if "solve_for" not in given:  # Otherwise a constant's value is only a start.
        for setting in settings[:_MOST_CHECKED]:
            _check_at_medians(formulas, setting.uncertain)
    misplaced = tuple(
        f"the limit state {name} has no variable; if it is meant as a key of the case, check its "
        "spelling and move it above the first [section]"
        for name, formula in formulas.items()
        if not formula.names
    )
    found = []
    for form in given["system"].values:
        with located("system"):
            system = form.of(len(formulas), "limit state")
            names = system.among(list(formulas), given["system"].values)
            diagram = system.over(names, "limit state")
        own = tuple(formulas[name] for name in names)
        for inputs, uncertain, warnings in settings:
            model = LimitStates(diagram, tuple(names), own, uncertain)
            labelled = {"system": system.text} | inputs
            found.append(
                Cell(
                    labelled,
                    model,
                    slow=method != "form" or model.has_own_functions,
                    warnings=warnings + misplaced,
                )
            )
    return found
