"""The keys of `[truss]`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from redfac.kinds.structure.input.measures import is_formula, measure
from redfac.kinds.structure.keys import readers
from redfac.kinds.structure.keys.readers import COORDINATE, DISTANCE, pair, positive, quantity
from redfac.kinds.variables.keys import read_formula
from redfac.reading import values
from redfac.reading.keys import Key, SectionReader, fold, named, section
from redfac.reading.units import FORCE, PER_LENGTH, RATIO
from redfac.reading.values import Number, list_of

MOST_PANELS = 200
FORMS = ("pratt", "warren", "howe")


def _name(value: Any) -> str:
    return str(value) if type(value) is int else values.text(value)


def _support(value: Any) -> Any:
    """The directions held, or the angle of the line along which it rolls."""
    if is_formula(value):
        return values.keyword(("xy", "x", "y"), "support")(value)
    return Number(-180, 180)(value)


def _counters(value: Any) -> Any:
    """Whether every inner panel has one, or how many of the middle panels do."""
    is_word = isinstance(value, bool) or str(value).strip().lower() in ("true", "false")
    return values.boolean(value) if is_word else measure(Number(0, MOST_PANELS, whole=True))(value)


_BEYOND_YIELD = {
    "ductility": Key(read_formula),
    "curve": Key(readers.curve("[[1, 1], [15, 1.2]]", RATIO)),
}
_CONNECTION = {
    "resistance": Key(quantity(FORCE), example='"B"'),
    "stiffness": Key(positive(PER_LENGTH)),
    "behavior": Key(readers.read_behavior),
    **_BEYOND_YIELD,
}
BAR = {
    "nodes": Key(pair(_name, '["A", "B"]'), example='["A", "B"]'),
    "ea": Key(positive(FORCE), example="1e5"),
    "resistance": Key(quantity(FORCE), example='"R"'),
    "behavior": Key(readers.read_behavior, "ductile"),
    "compression": Key(quantity(FORCE)),
    **_BEYOND_YIELD,
    "connection": Key(section(_CONNECTION)),
}
_ON_NODES = named(pair(quantity(FORCE), '[0, "-P"]'), "load", exact_case=True)


def _dead(raw: Any) -> Any:
    """Forces on nodes, or a load per length of the deck."""
    if raw == {}:
        return {}
    is_by_part = isinstance(raw, Mapping) and all(values.items(v) is None for v in raw.values())
    if is_by_part and not set(fold(raw)) & {"beam", "slab", "barrier", "wearing"}:
        is_by_part = False
    is_on_nodes = isinstance(raw, Mapping) and not is_by_part
    return _ON_NODES(raw) if is_on_nodes else readers.dead_per_length(raw)


OF_A_CODE = {
    "spacing": Key(DISTANCE),
    "curbs": Key(readers.ACROSS),
    "riveted": Key(values.boolean),
}
"""These need a `code`."""
_BY_NODES = {
    "nodes": Key(
        named(pair(COORDINATE, "[0, 1]"), "node", exact_case=True),
        example="{ A = [0, 0], B = [4, 0] }",
    ),
    "supports": Key(named(_support, "support", exact_case=True), example='{ A = "xy" }'),
    "deck": Key(list_of(_name)),
    "vehicles": Key(readers.vehicles_with(readers.VEHICLE)),
    "lane_loads": Key(list_of(section(readers.LANE_LOAD), empty=True)),
    "presence": readers.PRESENCE,
    "dead": Key(_dead),
    "live": Key(_ON_NODES),
    "bars": Key(
        named(section(BAR), "bar", exact_case=True), example='{ b1 = { nodes = ["A", "B"], ... } }'
    ),
    "form": Key(values.keyword(FORMS, "form")),
    **OF_A_CODE,
}
_BY_FORM = section(
    {name: key for name, key in _BY_NODES.items() if name != "nodes"}
    | {
        "span": Key(DISTANCE, example="48"),
        "panels": Key(measure(Number(2, MOST_PANELS, whole=True)), example="8"),
        "height": Key(DISTANCE, example="7"),
        "counters": Key(_counters),
        "supports": Key(_BY_NODES["supports"].read),
        # A group of bars need not have every key, and must not hide another's by a default.
        "bars": Key(
            named(section({name: Key(key.read) for name, key in BAR.items()}), "bar", True),
            example="{ all = { ea = 2e6, resistance = 3000 } }",
        ),
    }
)


@dataclass(frozen=True)
class _TrussReader(SectionReader):
    def __call__(self, raw: Any) -> dict[str, Any]:
        return _BY_FORM(raw) if "form" in fold(raw) else super().__call__(raw)


TRUSS = _TrussReader(_BY_NODES)
