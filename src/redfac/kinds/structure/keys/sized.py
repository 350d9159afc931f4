"""Values that have a dimension. Text with units waits until the units of its row are known."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from redfac.errors import CaseError, brief, located
from redfac.formulas import formula
from redfac.formulas.with_units import Converted, converted, dimension_of, has_units
from redfac.kinds.variables.keys import read_variables
from redfac.reading import values
from redfac.reading.keys import Given, Section, key_name, read_entry, table
from redfac.reading.units import RATIO, UNITS, Dimension
from redfac.reading.values import Reader

_OF_THE_VARIABLE = ("mean", "nominal", "std", "low", "high", "loc", "mode", "scale")
_OF_A_RANGE = ("from", "to", "step")


@dataclass(frozen=True)
class Sized:
    """A value as it was typed, with the dimension that its key needs."""

    text: Any
    dimension: Dimension
    read: Reader


@dataclass(frozen=True)
class TypedVariable:
    """An entry of `[variables]` that cannot be read by itself."""

    text: Any


def _leaves(value: Any) -> Iterator[Any]:
    members = value.values() if isinstance(value, Mapping) else values.items(value)
    if members is None:
        yield value
    for member in members or ():
        yield from _leaves(member)


def sized(read: Reader, dimension: Dimension) -> Reader:
    """A reader that also takes numbers with units of this dimension."""

    def read_any(value: Any) -> Any:
        if any(map(has_units, _leaves(value))):
            return Sized(value, dimension, read)
        found = read(value)
        is_name = isinstance(value, str) and formula.NAME.fullmatch(value.strip())
        return Sized(value, dimension, read) if is_name else found  # The variable may have units.

    return read_any


def _is_partial(raw: Any) -> bool:
    """Whether it only changes some keys of a variable that a `code` supplies."""
    whole = {"distribution", "traffic", "from"}
    return isinstance(raw, Mapping) and whole.isdisjoint(map(key_name, raw))


def _has_units(raw: Any) -> bool:
    is_site = isinstance(raw, Mapping) and "traffic" in map(key_name, raw)
    return not is_site and any(map(has_units, _leaves(raw)))


def read_typed_variables(raw: Any) -> dict[str, Any]:
    """Reads `[variables]`, but for those that need the case's units or its code."""
    if not table(raw):
        return {}
    later = {str(n): each for n, each in raw.items() if _is_partial(each) or _has_units(each)}
    found = read_variables({name: 0 if str(name) in later else each for name, each in raw.items()})
    return found | {name: TypedVariable(each) for name, each in later.items()}


@dataclass
class _Converter:
    units: str | None
    dimensions: dict[str, Dimension | None]
    """Of each variable, if it was typed with a unit."""

    def _converted(self, text: str) -> Converted:
        if self.units is None:
            raise CaseError(
                f'{brief(text)} has a unit, so the case needs its own; put units = "kN-m" or '
                '"kip-ft" at the top'
                " (in a formula, a product needs its *)"
            )
        return converted(text, UNITS[self.units], self.dimensions)

    def _check(self, text: str, found: Dimension | None, wanted: Dimension | None) -> None:
        if found is not None and wanted is not None and found != wanted:
            names = (UNITS[str(self.units)].name(each) for each in (found, wanted))
            own, right = (f"the dimension of {each}" if each else "no dimension" for each in names)
            raise CaseError(f"{brief(text)} has {own}, but needs {right}")

    def plain(self, value: Any, wanted: Dimension | None, met: list[Dimension | None]) -> Any:
        """The value without units. `met` gathers the dimensions that its texts have."""
        if isinstance(value, Mapping):
            own = (*_OF_THE_VARIABLE, *_OF_A_RANGE)
            return {
                key: self.plain(each, *((wanted, met) if key_name(key) in own else (RATIO, [])))
                for key, each in value.items()
            }
        if (members := values.items(value)) is not None:
            return [self.plain(each, wanted, met) for each in members]
        if has_units(value):
            found = self._converted(value)
        elif isinstance(value, str) and value.strip() in self.dimensions and wanted != RATIO:
            found = Converted(value, dimension_of(formula.parse(value), self.dimensions, None))
        else:
            return value
        self._check(value, found.dimension, wanted or next(iter(met), None))
        met.append(found.dimension)
        return found.value

    def variable(self, name: str, typed: TypedVariable, has_code: bool) -> Any:
        met: list[Dimension | None] = []
        with located(f"variables.{name}"):
            raw = self.plain(typed.text, None, met)
        self.dimensions[name] = next(iter(met), None)
        if has_code and _is_partial(raw):
            return TypedVariable(raw)
        return read_entry("variables", read_variables, {name: raw})[name]

    def resolved(self, value: Any, key: str) -> Any:
        if isinstance(value, Sized):
            with located(key):
                return value.read(self.plain(value.text, value.dimension, []))
        if isinstance(value, list):
            return [self.resolved(member, key) for member in value]
        if isinstance(value, Mapping):
            found = {name: self.resolved(each, f"{key}.{name}") for name, each in value.items()}
            return Section(found, value.key_table) if isinstance(value, Section) else found
        return value


def in_case_units(given: Given) -> Given:
    """One sweep of a case, with every value read and in its units."""
    converter = _Converter(given.get("units"), dict.fromkeys(given["variables"]))
    variables = {
        name: converter.variable(name, each, "code" in given)
        if isinstance(each, TypedVariable)
        else each
        for name, each in given["variables"].items()
    }
    others = (key for key in given if key != "variables")
    return {key: converter.resolved(given[key], key) for key in others} | {"variables": variables}
