"""Geometry and stiffness: numbers, or formulas of a case's constants."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from redfac.errors import CaseError, brief, located
from redfac.formulas import formula
from redfac.formulas.formula import Formula
from redfac.probability.joint import Values
from redfac.reading import values
from redfac.reading.keys import Section
from redfac.reading.values import Reader
from redfac.variables.named_formulas import NamedFormulas


@dataclass(frozen=True)
class Measure:
    """A length or stiffness that is typed as a formula of constants."""

    formula: Formula
    read: Reader
    """Checks its value."""

    @property
    def text(self) -> str:
        """The formula as it was typed."""
        return self.formula.text


def is_formula(value: Any) -> bool:
    """Whether a value is text that is neither a number nor a list of numbers."""
    return (
        isinstance(value, str) and not values.is_numeral(value) and "," not in value.split("(")[0]
    )


def measure(read: Reader) -> Reader:
    """A reader that takes a formula as well as what `read` takes."""
    return lambda value: Measure(formula.parse(value), read) if is_formula(value) else read(value)


def formulas_in(value: Any, kind: type[Formula] | type[Measure]) -> Iterator[Formula]:
    """Every formula of this kind, at any depth in a section of the case."""
    if isinstance(value, kind):
        yield value.formula if isinstance(value, Measure) else value
    elif isinstance(value, Mapping | list):
        for member in value.values() if isinstance(value, Mapping) else value:
            yield from formulas_in(member, kind)


def settled(value: Any, key: str, named: NamedFormulas, constants: Values) -> Any:
    """The section with a number in the place of each measure."""
    if isinstance(value, Measure):
        with located(key):
            whole = named.written_out(value.formula)
            for name in whole.names:
                if name not in constants:
                    raise CaseError(
                        f"{brief(name)} is random or is solved for, but geometry and stiffness "
                        "must be constants"
                    )
            return value.read(float(whole(constants).item()))
    if isinstance(value, list):
        return [settled(member, key, named, constants) for member in value]
    if isinstance(value, Mapping):
        found = {n: settled(each, f"{key}.{n}", named, constants) for n, each in value.items()}
        return Section(found, value.key_table) if isinstance(value, Section) else found
    return value
