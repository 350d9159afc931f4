"""Numbers that carry their own units, such as `29000 ksi * 22677 in^4`.

A unit binds to the number before it, so `100 kip / 10 ft` is 10 kip/ft. Each unit is replaced by
its size in the case's units, which leaves an ordinary formula.
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from redfac.errors import CaseError, brief
from redfac.formulas import formula
from redfac.formulas.formula import Call
from redfac.reading.units import RATIO, Dimension, Units, unit_named

_NUMBER = r"(?<![\w.])(?>[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?+"
_UNIT = r"[^\W\d]\w*+(?!\s*\()"
_POWER = r"(?:\s*(?:\^|\*\*)\s*-?[0-9]+)?+"
_QUANTITY = re.compile(rf"({_NUMBER}{_POWER})\s*+({_UNIT}{_POWER}(?:(?:-|\s+){_UNIT}{_POWER})*+)")
_NAME = re.compile(rf"(?<![\w.]){_UNIT}")
_FEET_AND_INCHES = re.compile(rf"({_NUMBER})\s*(?:'\s*-?|ft-?)\s*({_NUMBER})\s*(?:\"|''|in\b)")
_SUPERSCRIPTS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4", "′": "'", "″": '"'})
_MOST_CHARACTERS = 2000
_KEEP_DIMENSION = ("+", "-", "negate", "abs", "min", "max")


def _spelled_out(text: str) -> str:
    """With feet and inches as a drawing has them, `7'-4"`, written as a sum."""
    text = _FEET_AND_INCHES.sub(r"(\1 ft + \2 in)", text.translate(_SUPERSCRIPTS))
    return re.sub(rf'({_NUMBER})\s*"', r"\1 in", re.sub(rf"({_NUMBER})\s*'", r"\1 ft", text))


def has_units(value: Any) -> bool:
    """Whether this is text in which a name follows a number. No formula has that."""
    if not isinstance(value, str) or len(value) > _MOST_CHARACTERS:
        return False
    return bool(_QUANTITY.search(_spelled_out(value)))


class _Term(NamedTuple):
    """A part of a formula. Either is None where it is not known."""

    dimension: Dimension | None
    value: float | None = None


def _alike(*terms: _Term) -> _Term:
    known = {each.dimension for each in terms if each.dimension is not None}
    if len(known) > 1:
        raise CaseError("adds or compares quantities of unlike dimension; give each its unit")
    return _Term(next(iter(known), None))


def _product(*factors: tuple[_Term, float | None]) -> _Term:
    """Each factor comes with its power."""
    force = length = 0.0
    for (dimension, _), power in factors:
        if dimension is None or power is None:
            return _Term(None)
        force, length = force + power * dimension.force, length + power * dimension.length
    return _Term(Dimension(force, length))


def _power(base: _Term, exponent: _Term) -> _Term:
    if exponent.dimension not in (None, RATIO):
        raise CaseError("has a unit in an exponent; put brackets around the power")
    return (
        base._replace(value=None) if base.dimension == RATIO else _product((base, exponent.value))
    )


_OPERATIONS: dict[str, Callable[..., _Term]] = {
    **dict.fromkeys(_KEEP_DIMENSION, _alike),
    "negate": lambda a: _Term(a.dimension, a.value and -a.value),
    "*": lambda a, b: _product((a, 1), (b, 1)),
    "/": lambda a, b: _product((a, 1), (b, -1)),
    "^": _power,
    "sqrt": lambda a: _product((a, 0.5)),
}


def dimension_of(
    whole: formula.Formula, known: Mapping[str, Dimension | None], of_numbers: Dimension | None
) -> Dimension | None:
    """A formula's dimension, unless it rests on a name or a number whose own is not known."""
    names = {name: _Term(known.get(name)) for name in whole.names}
    unknown = {step.name: lambda *_: _Term(None) for step in whole.steps if isinstance(step, Call)}
    return whole.run(names, lambda x: _Term(of_numbers, x), unknown | _OPERATIONS).dimension


class Converted(NamedTuple):
    """A number, or the text of a formula, in the case's units."""

    value: float | str
    dimension: Dimension | None


def _as_product(quantity: re.Match[str], variables: Collection[str]) -> str:
    """`3 kip-ft` as `(3 * kip*ft)`."""
    for name in _NAME.findall(quantity[2]):
        if name in variables:
            raise CaseError(
                f"in {brief(quantity[0])}, {brief(name)} is a variable; put * before it to "
                "multiply, or rename it to use a unit of that name"
            )
    units = re.sub(r"(?<=\w)(?:-|\s+)(?=[^\W\d])", "*", quantity[2])
    return f"({quantity[1]} * {units})"


def converted(text: str, units: Units, variables: Mapping[str, Dimension | None]) -> Converted:
    """`variables` are the case's own names, with their dimensions where those are known."""
    dimensions = dict(variables)
    if re.search(rf"(?:ft|feet)(?:\s+-|-\s)\s*{_NUMBER}\s*in", text):
        raise CaseError(f"{brief(text)} may be a sum or a difference; write as in 7 ft 4 in")

    def size(match: re.Match[str]) -> str:
        if (name := match[0]) in variables or name == "pi":
            return name
        with_power = re.fullmatch(r"(\D+)([2-4]?)", name)  # As in mm2.
        unit, power = (with_power[1], int(with_power[2] or 1)) if with_power else (name, 1)
        metric, own = unit_named(unit)
        dimensions[name] = Dimension(power * own.force, power * own.length)
        return repr((metric / units.size(own)) ** power)

    products = _QUANTITY.sub(lambda each: _as_product(each, variables), _spelled_out(text))
    numbers = _NAME.sub(size, products)
    dimension = dimension_of(formula.parse(products), dimensions, RATIO)
    if (whole := formula.parse(numbers)).names:
        return Converted(numbers, dimension)
    if not math.isfinite(value := float(whole({}))):
        raise CaseError(f"{brief(text)} is no finite number")
    return Converted(float(f"{value:.13g}"), dimension)  # So that "144 in" is 12 ft exactly.
