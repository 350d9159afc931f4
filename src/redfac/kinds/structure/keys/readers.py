"""Readers of the values that trusses and girders share."""

from collections.abc import Mapping
from typing import Any

from redfac.errors import CaseError, brief
from redfac.kinds.keys import BEHAVIOR
from redfac.kinds.structure.input.measures import measure
from redfac.kinds.structure.keys.sized import sized
from redfac.kinds.variables.keys import read_formula
from redfac.reading import values
from redfac.reading.keys import Key, section
from redfac.reading.units import FORCE, LENGTH, PER_LENGTH, Dimension
from redfac.reading.values import POSITIVE, REAL, Number, Reader, list_of
from redfac.structures.loads import vehicles
from redfac.systems import behavior

_MOST_POINTS = 20


def positive(dimension: Dimension) -> Reader:
    """Of geometry or a stiffness: a number above 0, or a formula of constants."""
    return sized(measure(POSITIVE), dimension)


def zero_or_more(dimension: Dimension) -> Reader:
    """The same, where 0 means that there is none."""
    return sized(measure(Number(0)), dimension)


def quantity(dimension: Dimension) -> Reader:
    """Of a resistance or a load, which may be random."""
    return sized(read_formula, dimension)


def pair(read: Reader, example: str) -> Reader:
    """Of a list of two values."""

    def read_both(value: Any) -> list[Any]:
        if len(members := values.items(value) or []) != 2:
            raise CaseError(f"expected two values, as in {example}, found {brief(value)}")
        return [read(member) for member in members]

    return read_both


def one_or_list(read: Reader) -> Reader:
    """Unlike `list_of`, it keeps one value as it is."""
    return lambda value: read(value) if values.items(value) is None else list_of(read)(value)


def read_behavior(value: Any) -> str | float:
    """Ductile, brittle or δ."""
    kept: str | float = BEHAVIOR(value)
    if behavior.deltas(kept, 1) == (None,):
        raise CaseError("'fuse' has no meaning in a structure; give ductile, brittle or δ")
    return kept


def curve(example: str, across: Dimension) -> Reader:
    """Of the points of a force-deformation curve."""

    def read(value: Any) -> list[Any]:
        points = list_of(pair(quantity(across), example))(value)
        if len(points) > _MOST_POINTS:
            raise CaseError(f"{len(points)} points are more than the limit of {_MOST_POINTS}")
        return points

    return read


DISTANCE, COORDINATE = positive(LENGTH), sized(measure(REAL), LENGTH)
ACROSS = pair(COORDINATE, "[0, 3]")


def _spacing(value: Any) -> Any:
    """One length, or the least and the most."""
    return DISTANCE(value) if values.items(value) is None else pair(DISTANCE, "[14, 30]")(value)


def vehicles_with(keys: Mapping[str, Key]) -> Reader:
    """Of a list of vehicles. A name alone stands for a built-in one."""
    read = section(keys)
    return list_of(lambda raw: read({"vehicle": raw} if isinstance(raw, str) else raw), empty=True)


AXLES = {
    "vehicle": Key(values.keyword(vehicles.NAMES, "vehicle")),
    "axles": Key(list_of(positive(FORCE))),
    "spacings": Key(list_of(_spacing, empty=True)),
    "gauge": Key(zero_or_more(LENGTH)),
}
VEHICLE = AXLES | {"factor": Key(read_formula, 1)}
LANE_LOAD = {"load": Key(quantity(PER_LENGTH), example='"9.3 * T"')}
PRESENCE = Key(list_of(measure(Number(0, 10))))
CONSTRUCTION = Key(values.keyword(("shored", "unshored"), "construction"))

_DEAD_BY_PART = section(
    {part: Key(quantity(PER_LENGTH)) for part in ("beam", "slab", "barrier", "wearing")}
)


def dead_per_length(value: Any) -> Any:
    """One load, or under a code a table of its parts."""
    return _DEAD_BY_PART(value) if isinstance(value, Mapping) else quantity(PER_LENGTH)(value)
