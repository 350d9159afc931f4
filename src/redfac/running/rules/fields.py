"""The results of a class of systems. Each is printed rounded to the safe side."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import partial

from redfac.output.text import Math
from redfac.output.vocabulary import Field, Rounding, symbol

NOISE = 1e-7
"""An exact factor of 1 that comes out this much too high is not rounded up a whole step."""

_index = partial(Field, digits=2, rounding=Rounding(ROUND_FLOOR, NOISE))
_own_factor = partial(Field, group=("Own ", Math("η_{R}")), rounding=Rounding(ROUND_CEILING, NOISE))
_UNDER_RULE = (Math("β_{sys}"), " by rule")
_UNDER_CODE = (Math("β_{sys}"), " at ", Math("η_{code}"))
_WHATEVER_IS_TRIED = (
    Field("cells", ("Cells",), 0),
    symbol("eta_rule", "η_{R}", 2, rounding=Rounding(ROUND_CEILING)),
    symbol("phi_rule", "φ_{R}", rounding=Rounding(ROUND_FLOOR)),
    Field("phi_manual", (Math("φ_{s}"), ", Manual"), 2, same_for_any=("diaphragms", "damage")),
    _index("beta_min", ("min",), group=_UNDER_RULE, until="beta_max"),
    _index("beta_max", ("max",), group=_UNDER_RULE),
    _own_factor("eta_min", ("min",), until="eta_max"),
    _own_factor("eta_max", ("max",)),
    Field("governing", ("Governs",), form="words"),
    Field("covers", ("Covers",), form="words"),
)
RESULTS = (
    *(
        replace(field, same_for_any=("eta_code", *field.same_for_any))
        for field in _WHATEVER_IS_TRIED
    ),
    _index("beta_code_min", ("min",), group=_UNDER_CODE, until="beta_code_max"),
    _index("beta_code_max", ("max",), group=_UNDER_CODE),
)
NAMES = tuple(field.name for field in RESULTS)
SHOWN = tuple(name for name in NAMES if name != "covers")
"""In a table that asks for none. Its notes say what each factor covers."""
