"""A structure's resistances and loads, each a formula that fills one column of its quantities."""

from collections.abc import Hashable, Set
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

from redfac.errors import located
from redfac.formulas import formula as formulas
from redfac.formulas.formula import Formula
from redfac.variables.named_formulas import NamedFormulas

Role = Literal["resistance", "dead", "live", "shape"]
"""A `shape` is a value of a force-deformation law past first yield."""
ONE = 0
"""The column that is always 1."""


def own_name(variable: str, member: str) -> str:
    """The name of a member's own copy of a variable."""
    return f"{variable} of {member}"


def variable_name(copy: str) -> str:
    """The name of the variable of which this may be a member's own copy."""
    return copy.partition(" of ")[0]


class LocatedFormula(NamedTuple):
    """A formula, with the key under which it was written."""

    key: str
    formula: Formula
    role: Role
    member: str | None = None
    least: float = 0.0
    """At the means a resistance must be above this."""

    def written_out(self, named: NamedFormulas, per_member: Set[str]) -> "LocatedFormula":
        """In terms of random variables alone, with the member's own copies of `per_member`."""
        with located(self.key):
            whole = named.written_out(self.formula)
        if self.member is not None:
            copies: dict[object, str] = {name: own_name(name, self.member) for name in per_member}
            steps = (copies.get(step, step) for step in whole.steps)
            whole = replace(whole, steps=tuple(steps))
        return _shared(self._replace(formula=whole), whole.steps)


@lru_cache(maxsize=1024)
def _shared(formula: LocatedFormula, steps: Hashable) -> LocatedFormula:
    """One object for all that are equal, as most are in the rows of an inventory.

    Formulas are equal by their text alone, so the steps tell them apart here.
    """
    return formula


class Check(NamedTuple):
    """A formula that must be above `least` at the means."""

    key: str
    formula: Formula
    least: float
    reason: str


class Columns:
    """Like formulas share a column, unless they use a name of which each member has a copy."""

    def __init__(self, own_names: Set[str]) -> None:
        self._own_names = own_names
        self._numbers: dict[object, int] = {}
        self.each: list[LocatedFormula] = []
        self.checks: list[Check] = []
        self.constant(1.0)

    def add(self, placed: LocatedFormula) -> int:
        """The column of this formula."""
        if self._own_names.isdisjoint(placed.formula.names):
            placed = placed._replace(member=None)
        identity = (placed.formula.steps, placed.role, placed.member, placed.least)
        if identity not in self._numbers:
            self._numbers[identity] = len(self.each)
            self.each.append(placed)
        return self._numbers[identity]

    def constant(self, value: float) -> int:
        """The column of this number."""
        return self.add(LocatedFormula("", formulas.parse(repr(value)), "shape"))
