"""Variables that are formulas of others. Within a formula, each is evaluated once."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from redfac.errors import CaseError, brief, located, suggestion
from redfac.formulas.formula import Call, Formula, substituted
from redfac.reading.keys import Given


def check_names(names: Iterable[str], given: Given) -> None:
    """Refuses a name that is not in `[variables]`."""
    known = given["variables"]
    for name in names:
        if name not in known:
            raise CaseError(f"unknown variable {brief(name)}; {suggestion(name, known)}")


class NamedFormulas:
    """A case's named formulas. `replacements` are formulas that stand in for some variables."""

    def __init__(self, given: Given, replacements: Given | None = None) -> None:
        self._given = given
        self._stated = {
            name: each for name, each in given["variables"].items() if isinstance(each, Formula)
        }
        self._replacements, self._definitions = replacements or {}, dict[str, Formula]()
        for name in self._in_order():
            if name in self._stated:
                with located(f"variables.{name}"):
                    self._definitions[name] = self._scalable(name)

    def _in_order(self) -> list[str]:
        needs = {name: formula.names for name, formula in self._stated.items()}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
            raise CaseError(
                f"variables.{circle[0]}: the formulas go in a circle: {' → '.join(circle)[:200]}"
            ) from None

    def _scalable(self, name: str) -> Formula:
        """A resistance is multiplied by a constant 1 of its own name, which φs then scales."""
        formula = self._stated[name]
        check_names(formula.names, self._given)
        if name not in self._given["resistances"]:
            return formula
        for other in sorted(self.behind([name]) - {name}):
            if other in self._given["resistances"]:
                raise CaseError(
                    f"it and {brief(other)}, of which it is made, are both among the resistances, "
                    "so phi_s would scale it twice; keep one"
                )
        return Formula(formula.text, (*formula.steps, name, Call("*", 2)))

    def written_out(self, formula: Formula) -> Formula:
        """The formula, with each named formula in it replaced by its definition."""
        check_names(formula.names, self._given)
        return substituted(formula, self._definitions, self._replacements)

    def behind(self, names: Iterable[str]) -> set[str]:
        """These variables, and all that their formulas use."""
        found, waiting = set(), list(names)
        while waiting:
            name = waiting.pop()
            if name not in found and name in self._stated:
                waiting += self._stated[name].names
            found.add(name)
        return found
