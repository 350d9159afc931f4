"""The keys of a case of limit states."""

from collections.abc import Mapping
from typing import Any

from redfac.errors import CaseError
from redfac.formulas.formula import COMPARISONS, NAME, Call, Formula
from redfac.kinds.kind import NamedSection
from redfac.kinds.variables import keys as variables
from redfac.reading import values
from redfac.reading.keys import Given, Key, named
from redfac.reading.sweeps import sweep
from redfac.systems import notation


def as_margin(formula: Formula) -> Formula:
    """The formula, unless it is a comparison, which could never be below zero."""
    last = formula.steps[-1]
    if isinstance(last, Call) and last.name in COMPARISONS:
        raise CaseError("a comparison is 0 or 1, so it never fails; write a margin, as in R - P")
    return formula


def _system(value: Any) -> notation.Form:
    return notation.parse(values.text(value), exact_case=True)


def _is_limit_state(name: str, value: Any, document: Given) -> bool:
    """One that the system names is, and so is a formula of the case's variables."""
    if name in NAME.findall(str(document.get("system", ""))):
        return True
    try:
        names = variables.read_formula(value).names
    except CaseError:
        return False
    known = document.get("variables")
    if not names or name == "solve_for" or not isinstance(known, Mapping):
        return False
    return all(each in known for each in names)


NAMED_SECTIONS = (variables.SECTION, NamedSection(("limit_states",), _is_limit_state))
KEYS = {
    "system": Key(sweep(_system), "series"),
    **variables.KEYS,
    "limit_states": Key(
        named(variables.read_formula, "limit state", exact_case=True), example='{ g = "R - P" }'
    ),
}
