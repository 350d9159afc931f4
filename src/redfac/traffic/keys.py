"""The keys that describe a weigh-in-motion site, for a traffic case and for a variable alike."""

import re
from collections.abc import Mapping
from typing import Any

from redfac.errors import CaseError
from redfac.reading import values
from redfac.reading.keys import Key, fold, named, section
from redfac.reading.sweeps import Sweep, sweep
from redfac.reading.units import UNITS
from redfac.reading.values import Number, list_of
from redfac.structures.elastic.beam import EFFECTS
from redfac.traffic.records.batch import LAYOUTS, METRES, MOST_AXLES, NEWTONS

MOST_SPANS = 10
_SPAN = Number(0.1, 1e5)

_AT_LEAST_ZERO = Number(0)
_LIMITS = section(
    {
        "min_axles": Key(Number(1, MOST_AXLES, whole=True)),
        **{
            name: Key(_AT_LEAST_ZERO)
            for name in ("min_gross", "min_axle", "max_axle", "min_spacing", "max_spacing")
        },
        "gross_mismatch": Key(Number(0, 100, fraction=True)),
    }
)
_HEADS = list_of(values.text)
_COLUMNS = {
    "weights": Key(_HEADS),
    "spacings": Key(_HEADS),
    "gross": Key(values.text),
    "weight_unit": Key(values.keyword(NEWTONS, "unit", {"tonne": "t", "kips": "kip", "lbs": "lb"})),
    "length_unit": Key(values.keyword(METRES, "unit")),
}


def _columns(raw: Any) -> dict[str, Any]:
    """`w1` or `s1` gives the heads of that one axle or spacing."""
    numbered = {name: Key(_HEADS) for name in fold(raw) if re.fullmatch(r"[ws][1-9]\d?", name)}
    return section(_COLUMNS | {"w1": Key(_HEADS), "s1": Key(_HEADS)} | numbered)(raw)


def _label(value: Any) -> str | int:
    """A lane, direction or class, as a number or as text."""
    return value if type(value) is int else values.text(value)


def _spans(value: Any) -> Sweep:
    """One list of lengths, or a list of such lists."""
    members = values.items(value) or [value]
    several = members if values.items(members[0]) is not None else [members]
    found = [tuple(list_of(_SPAN)(each)) for each in several]
    if max(map(len, found)) > MOST_SPANS:
        raise CaseError(f"more than the limit of {MOST_SPANS} spans")
    return Sweep(tuple(found))


SWEPT = {
    "span": Key(sweep(_SPAN)),
    "spans": Key(_spans),
    "effect": Key(sweep(values.keyword(EFFECTS, "effect")), example='"moment"'),
    "lanes": Key(sweep(Number(1, 2, whole=True)), 1),
    "years": Key(sweep(Number(0, 1e4, positive=True))),
    "adtt": Key(sweep(Number(0, 1e5, positive=True))),
    "side_by_side": Key(sweep(Number(0, 1, positive=True, fraction=True))),
    "tail": Key(sweep(Number(1e-4, 0.5, fraction=True)), 0.05),
    "tail_fit": Key(sweep(values.keyword(("normal", "exponential"), "tail fit")), "normal"),
}
KEYS = {
    "units": Key(values.keyword(UNITS, "units"), example='"kN-m"'),
    "records": Key(list_of(values.text), example='"site.csv"'),
    "layout": Key(values.keyword(LAYOUTS, "layout"), "csv"),
    "columns": Key(_columns),
    "where": Key(named(list_of(_label), "field")),
    "scrub": Key(
        lambda raw: _LIMITS(raw) if isinstance(raw, Mapping) else values.boolean(raw), True
    ),
    **SWEPT,
}
