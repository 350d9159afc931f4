"""The keys of a structure, with its `[truss]` or `[girders]`."""

from collections.abc import Mapping
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief
from redfac.kinds import trial
from redfac.kinds.keys import BEHAVIOR, UNITS
from redfac.kinds.kind import NamedSection
from redfac.kinds.structure.input.measures import is_formula, measure
from redfac.kinds.variables import keys as variables
from redfac.kinds.variables.keys import read_formula
from redfac.reading import values
from redfac.reading.keys import Given, Key, key_name, named, section
from redfac.reading.sweeps import sweep
from redfac.reading.values import POSITIVE, REAL, Number, Reader, list_of
from redfac.redundancy.damage import CUT, SPAN
from redfac.structures.loads import vehicles
from redfac.systems import behavior

MOST_GIRDERS = 30
EACH = "each"
_MOST_POINTS = 20
_LENGTH, _COORDINATE = measure(POSITIVE), measure(REAL)
_STIFFNESS_OR_NONE = measure(Number(0))


def _pair(read: Reader, example: str) -> Reader:
    def read_both(value: Any) -> list[Any]:
        if len(members := values.items(value) or []) != 2:
            raise CaseError(f"expected two values, as in {example}, found {brief(value)}")
        return [read(member) for member in members]

    return read_both


def _behavior(value: Any) -> str | float:
    kept: str | float = BEHAVIOR(value)
    if behavior.deltas(kept, 1) == (None,):
        raise CaseError("'fuse' has no meaning in a structure; give ductile, brittle or δ")
    return kept


def _name(value: Any) -> str:
    return str(value) if type(value) is int else values.text(value)


def _support(value: Any) -> Any:
    """The directions held, or the angle of the line along which it rolls."""
    if is_formula(value):
        return values.keyword(("xy", "x", "y"), "support")(value)
    return Number(-180, 180)(value)


def _by_segment(value: Any) -> Any:
    return read_formula(value) if values.items(value) is None else list_of(read_formula)(value)


def _curve(value: Any) -> list[Any]:
    points = list_of(_pair(read_formula, "[[1, 1], [15, 1.2]]"))(value)
    if len(points) > _MOST_POINTS:
        raise CaseError(f"{len(points)} points are more than the limit of {_MOST_POINTS}")
    return points


def _spacing(value: Any) -> Any:
    """One length, or the least and the most."""
    return _LENGTH(value) if values.items(value) is None else _pair(_LENGTH, "[14, 30]")(value)


def _vehicle(keys: Mapping[str, Key]) -> Reader:
    return lambda raw: section(keys)({"vehicle": raw} if isinstance(raw, str) else raw)


_VEHICLE = {
    "vehicle": Key(values.keyword(vehicles.NAMES, "vehicle")),
    "axles": Key(list_of(_LENGTH)),
    "spacings": Key(list_of(_spacing, empty=True)),
    "gauge": Key(_STIFFNESS_OR_NONE),
    "factor": Key(read_formula, 1),
}
_LANE_LOAD = {"load": Key(read_formula, example='"9.3 * T"')}
_PRESENCE = Key(list_of(measure(Number(0, 10))))
_CONSTRUCTION = Key(values.keyword(("shored", "unshored"), "construction"))

_BEHAVIOR = Key(_behavior, "ductile")
_BEYOND_YIELD = {"ductility": Key(read_formula), "curve": Key(_curve)}
_CONNECTION = {
    "resistance": Key(read_formula, example='"B"'),
    "stiffness": Key(_LENGTH),
    "behavior": Key(_behavior),
    **_BEYOND_YIELD,
}
_BAR = {
    "nodes": Key(_pair(_name, '["A", "B"]'), example='["A", "B"]'),
    "ea": Key(_LENGTH, example="1e5"),
    "resistance": Key(read_formula, example='"R"'),
    "behavior": _BEHAVIOR,
    "compression": Key(read_formula),
    **_BEYOND_YIELD,
    "connection": Key(section(_CONNECTION)),
}
_LOADS = named(_pair(read_formula, '[0, "-P"]'), "load", exact_case=True)
TRUSS = section(
    {
        "nodes": Key(
            named(_pair(_COORDINATE, "[0, 1]"), "node", exact_case=True),
            example="{ A = [0, 0], B = [4, 0] }",
        ),
        "supports": Key(named(_support, "support", exact_case=True), example='{ A = "xy" }'),
        "deck": Key(list_of(_name)),
        "vehicles": Key(list_of(_vehicle(_VEHICLE), empty=True)),
        "lane_loads": Key(list_of(section(_LANE_LOAD), empty=True)),
        "presence": _PRESENCE,
        "dead": Key(lambda raw: _LOADS(raw) if raw != {} else {}),
        "live": Key(_LOADS),
        "bars": Key(
            named(section(_BAR), "bar", exact_case=True),
            example='{ b1 = { nodes = ["A", "B"], ... } }',
        ),
    }
)

_WHEELS = {
    "x": Key(list_of(_COORDINATE), example="10"),
    "y": Key(list_of(_COORDINATE), example="1.2"),
    "load": Key(read_formula, example='"P / 2"'),
}
_GIRDER = section(
    {
        "resistance": Key(_by_segment, example='"R"'),
        "hogging": Key(_by_segment),
        "behavior": _BEHAVIOR,
        "rotation": Key(read_formula),
        "shear": Key(_by_segment),
        "shear_behavior": Key(_behavior),
        "dead": Key(read_formula),
        "superimposed": Key(read_formula),
        "ei": Key(_LENGTH),
    }
)
_DIAPHRAGM = {
    "x": Key(list_of(_COORDINATE), example="[10, 20]"),
    "ei": Key(_LENGTH, example="2e5"),
    "resistance": Key(read_formula),
    "behavior": Key(_behavior),
}
_ACROSS = _pair(_COORDINATE, "[0, 3]")
GIRDERS = section(
    {
        "span": Key(_LENGTH),
        "spans": Key(list_of(_LENGTH)),
        "spacing": Key(list_of(_LENGTH)),
        "ei": Key(_LENGTH, example="6e6"),
        "gj": Key(_STIFFNESS_OR_NONE, 0),
        "deck_ei": Key(_STIFFNESS_OR_NONE),
        "deck_gj": Key(_STIFFNESS_OR_NONE),
        "deck_resistance": Key(read_formula),
        "deck_hogging": Key(read_formula),
        "deck_spread": Key(_LENGTH),
        "deck_torsion_resistance": Key(read_formula),
        "diaphragms": Key(list_of(section(_DIAPHRAGM), empty=True)),
        "torsion_resistance": Key(read_formula),
        "segments": Key(measure(Number(2, 400, whole=True))),
        "roadway": Key(_ACROSS),
        "curbs": Key(_ACROSS),
        "lane_width": Key(_LENGTH),
        "wheels": Key(list_of(section(_WHEELS), empty=True)),
        "vehicles": Key(
            list_of(_vehicle(_VEHICLE | {"y": Key(_COORDINATE), "width": Key(_LENGTH)}), empty=True)
        ),
        "lane_loads": Key(list_of(section(_LANE_LOAD | {"y": Key(_ACROSS)}), empty=True)),
        "presence": _PRESENCE,
        "construction": _CONSTRUCTION,
        "count": Key(measure(Number(1, MOST_GIRDERS, whole=True))),
        "girder": Key(_GIRDER),
        "members": Key(named(_GIRDER, "girder", exact_case=True)),
    }
)

_REPLACEMENTS = named(read_formula, "variable", exact_case=True)
_SCENARIO = section(
    {
        "members": Key(list_of(values.text), example='["b2"]'),
        "x": Key(_COORDINATE),
        "loss": Key(values.keyword((CUT, SPAN), "loss")),
        "probability": Key(Number(0, 1)),
        "live": Key(_REPLACEMENTS),
    }
)


def _scenario(raw: Any) -> dict[str, Any]:
    return _SCENARIO(raw if isinstance(raw, Mapping) else {"members": raw})


def _deflection_limit(value: Any) -> Any:
    return _LENGTH(value) if is_formula(value) else sweep(POSITIVE)(value)


def _is_member(name: str, value: Any, document: Given) -> bool:
    return isinstance(value, Mapping) and "resistance" in map(key_name, value)


NAMED_SECTIONS = (
    variables.SECTION,
    NamedSection(("damage_live",), variables.is_mentioned),
    *(
        NamedSection(("truss", name), variables.is_mentioned)
        for name in ("nodes", "supports", "dead", "live")
    ),
    NamedSection(("truss", "bars"), _is_member),
    NamedSection(("girders", "members"), _is_member),
)
KEYS = {
    "units": Key(UNITS),
    "damage": Key(list_of(_scenario, empty=True), []),
    "damage_live": Key(_REPLACEMENTS),
    "sudden": Key(values.boolean),
    "damping": Key(sweep(Number(0, 1, fraction=True))),
    "sudden_beta": Key(sweep(Number(-6, limits.TARGET))),
    "pf_threshold": Key(sweep(Number(0, 1))),
    "deflection_limit": Key(_deflection_limit),
    "deflection_of": Key(values.keyword(("total", "live"), "load"), "total"),
    "criteria": Key(values.keyword(("nchrp406",), "criteria")),
    "eta_code": trial.KEY,
    "presence": _PRESENCE,
    "construction": _CONSTRUCTION,
    **variables.KEYS,
    "variables": Key(lambda raw: {} if raw == {} else variables.read_variables(raw), {}),
    "truss": Key(TRUSS),
    "girders": Key(GIRDERS),
}
