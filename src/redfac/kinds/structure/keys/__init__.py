"""The keys of a structure, with its `[truss]` or `[girders]`."""

from collections.abc import Mapping
from typing import Any

from redfac import limits
from redfac.kinds import trial
from redfac.kinds.keys import CORRELATION, UNITS
from redfac.kinds.kind import NamedSection
from redfac.kinds.structure.input.measures import is_formula, measure
from redfac.kinds.structure.keys import readers
from redfac.kinds.structure.keys.girders import GIRDERS, KEEPS
from redfac.kinds.structure.keys.rating import RATING
from redfac.kinds.structure.keys.sized import read_typed_variables, sized
from redfac.kinds.structure.keys.truss import TRUSS
from redfac.kinds.variables import keys as variables
from redfac.kinds.variables.keys import read_formula
from redfac.reading import values
from redfac.reading.keys import Given, Key, key_name, named, section
from redfac.reading.sweeps import sweep
from redfac.reading.units import LENGTH
from redfac.reading.values import POSITIVE, Number, list_of
from redfac.redundancy.damage import CUT, SPAN

EACH = "each"
_REPLACEMENTS = named(read_formula, "variable", exact_case=True)
_SCENARIO = section(
    {
        "members": Key(list_of(values.text), example='["b2"]'),
        "x": Key(readers.COORDINATE),
        "loss": Key(values.keyword((CUT, SPAN), "loss")),
        "keeps": Key(KEEPS),
        "probability": Key(Number(0, 1)),
        "live": Key(_REPLACEMENTS),
    }
)


def _scenario(raw: Any) -> dict[str, Any]:
    return _SCENARIO(raw if isinstance(raw, Mapping) else {"members": raw})


def _deflection_limit(value: Any) -> Any:
    return measure(POSITIVE)(value) if is_formula(value) else sweep(POSITIVE)(value)


def _is_member(name: str, value: Any, document: Given) -> bool:
    return isinstance(value, Mapping) and bool({"resistance", "ea"} & set(map(key_name, value)))


def _is_variable(name: str, value: Any, document: Given) -> bool:
    """`rho` is a key of the case only beside a code."""
    is_free = key_name(name) == "rho" and "code" not in document
    return is_free or variables.SECTION.is_own(name, value, document)


NAMED_SECTIONS = (
    variables.SECTION._replace(is_own=_is_variable),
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
    "code": Key(values.keyword(("aashto",), "code")),
    "rho": Key(sweep(CORRELATION)),
    "damage": Key(list_of(_scenario, empty=True), []),
    "damage_live": Key(_REPLACEMENTS),
    "sudden": Key(values.boolean),
    "damping": Key(sweep(Number(0, 1, fraction=True))),
    "sudden_beta": Key(sweep(Number(-6, limits.TARGET))),
    "delta_ca_target": Key(sweep(POSITIVE)),
    "pf_threshold": Key(sweep(Number(0, 1))),
    "deflection_limit": Key(sized(_deflection_limit, LENGTH)),
    "deflection_of": Key(values.keyword(("total", "live"), "load"), "total"),
    "criteria": Key(values.keyword(("nchrp406",), "criteria")),
    "eta_code": trial.KEY,
    "presence": readers.PRESENCE,
    "construction": readers.CONSTRUCTION,
    **variables.KEYS,
    "variables": Key(read_typed_variables, {}),
    "truss": Key(TRUSS),
    "girders": Key(GIRDERS),
    "rating": Key(RATING),
}
