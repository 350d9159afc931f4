"""A variable with `count = N`: N independent ones, which a user's function takes as an array."""

from typing import Any

from redfac.errors import CaseError
from redfac.formulas.formula import ARRAY, Call, Formula
from redfac.kinds.variables.keys import random_variables
from redfac.reading.keys import Given, Section


def array_name(name: str) -> str:
    """`W` for its element `W[3]`."""
    return name.partition("[")[0]


def with_elements(given: Given) -> Given:
    """Each such variable becomes a named formula, which gathers its elements."""
    variables, scaled = dict(given["variables"]), {n: [n] for n in given["resistances"]}
    for name, each in random_variables(given).items():
        if "count" in each:
            one: Any = {key: value for key, value in each.items() if key != "count"}
            one = Section(one, each.key_table) if isinstance(each, Section) else one
            elements = [f"{name}[{k}]" for k in range(each["count"])]
            variables[name] = Formula(name, (*elements, Call(ARRAY, len(elements))))
            variables |= dict.fromkeys(elements, one)
            scaled |= {name: elements} if name in scaled else {}
    resistances = [name for own in scaled.values() for name in own]
    return {**given, "variables": variables, "resistances": resistances}


def check_arrays(formula: Formula) -> None:
    """Refuses arithmetic on an array."""

    def apply(step: Call, *are_arrays: bool) -> bool:
        if any(are_arrays) and not step.own:
            raise refusal
        return step.name == ARRAY

    refusal = CaseError(
        "a variable with a count is an array, and can only be an argument of one of your functions"
    )
    if formula.walk(lambda _: False, apply):
        raise refusal
