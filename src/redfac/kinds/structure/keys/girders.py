"""The keys of `[girders]`."""

from typing import Any

from redfac.codes.aashto.statistics import MATERIALS
from redfac.kinds.structure.input.measures import measure
from redfac.kinds.structure.keys import readers
from redfac.kinds.structure.keys.readers import (
    ACROSS,
    COORDINATE,
    DISTANCE,
    one_or_list,
    positive,
    quantity,
    zero_or_more,
)
from redfac.reading import values
from redfac.reading.keys import Key, named, section
from redfac.reading.units import FORCE, LENGTH, MOMENT, PER_LENGTH, RATIO, RIGIDITY, STRESS
from redfac.reading.values import Number, list_of

MOST_GIRDERS = 30

_WHEELS = {
    "x": Key(list_of(COORDINATE), example="10"),
    "y": Key(list_of(COORDINATE), example="1.2"),
    "load": Key(quantity(FORCE), example='"P / 2"'),
}
_GIRDER = section(
    {
        "resistance": Key(one_or_list(quantity(MOMENT)), example='"R"'),
        "hogging": Key(one_or_list(quantity(MOMENT))),
        "behavior": Key(readers.read_behavior, "ductile"),
        "rotation": Key(quantity(RATIO)),
        "curve": Key(readers.curve("[[0, 1], [0.03, 1.15]]", RATIO)),
        "shear": Key(one_or_list(quantity(FORCE))),
        "shear_behavior": Key(readers.read_behavior),
        "dead": Key(readers.dead_per_length),
        "superimposed": Key(quantity(PER_LENGTH)),
        "ei": Key(positive(RIGIDITY)),
    }
)
KEEPS = section(
    {
        "resistance": Key(quantity(MOMENT), example="400"),
        "ei": Key(positive(RIGIDITY)),
        "gj": Key(positive(RIGIDITY)),
        "length": Key(DISTANCE),
    }
)
"""Of a cut: what the slab still carries across the fracture."""
_DIAPHRAGM = {
    "x": Key(list_of(COORDINATE), example="[10, 20]"),
    "ei": Key(positive(RIGIDITY), example="2e5"),
    "resistance": Key(quantity(MOMENT)),
    "behavior": Key(readers.read_behavior),
}


def _cover(value: Any) -> Any:
    """One for both faces, or those at the top and the bottom."""
    is_one = values.items(value) is None
    return DISTANCE(value) if is_one else readers.pair(DISTANCE, '["2.5 in", "1 in"]')(value)


SLAB = {
    "thickness": Key(DISTANCE, example='"8 in"'),
    "fc": Key(positive(STRESS), example='"4 ksi"'),
    "fy": Key(positive(STRESS), example='"60 ksi"'),
    "top": Key(positive(LENGTH), example='"0.6 in^2/ft"'),
    "bottom": Key(positive(LENGTH), example='"0.6 in^2/ft"'),
    "cover": Key(_cover, example='"1.5 in"'),
    "bar": Key(zero_or_more(LENGTH)),
}
OF_A_CODE = {
    "material": Key(values.keyword(MATERIALS, "material")),
    "riveted": Key(values.boolean),
    "slab": Key(section(SLAB)),
}
"""These need a `code`."""
_ON_A_DECK = {"y": Key(COORDINATE), "width": Key(DISTANCE)}
GIRDERS = section(
    {
        "span": Key(DISTANCE),
        "spans": Key(list_of(DISTANCE)),
        "spacing": Key(list_of(DISTANCE)),
        "ei": Key(positive(RIGIDITY), example="6e6"),
        "gj": Key(zero_or_more(RIGIDITY), 0),
        # The deck's values are per unit length of span.
        "deck_ei": Key(one_or_list(zero_or_more(MOMENT))),
        "deck_gj": Key(zero_or_more(MOMENT)),
        "deck_resistance": Key(one_or_list(quantity(FORCE))),
        "deck_hogging": Key(one_or_list(quantity(FORCE))),
        "deck_rotation": Key(quantity(RATIO)),
        "deck_spread": Key(DISTANCE),
        "deck_torsion_resistance": Key(quantity(FORCE)),
        "diaphragms": Key(list_of(section(_DIAPHRAGM), empty=True)),
        "torsion_resistance": Key(quantity(MOMENT)),
        "segments": Key(measure(Number(2, 400, whole=True))),
        "sections": Key(list_of(COORDINATE, empty=True)),
        "roadway": Key(ACROSS),
        "curbs": Key(ACROSS),
        "lane_width": Key(DISTANCE),
        "wheels": Key(list_of(section(_WHEELS), empty=True)),
        "vehicles": Key(readers.vehicles_with(readers.VEHICLE | _ON_A_DECK)),
        "lane_loads": Key(list_of(section(readers.LANE_LOAD | {"y": Key(ACROSS)}), empty=True)),
        "presence": readers.PRESENCE,
        "construction": readers.CONSTRUCTION,
        "count": Key(measure(Number(1, MOST_GIRDERS, whole=True))),
        "girder": Key(_GIRDER),
        "members": Key(named(_GIRDER, "girder", exact_case=True)),
        **OF_A_CODE,
    }
)
