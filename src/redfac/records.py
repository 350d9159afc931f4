"""What passes from the analyses to the output: flat records, and the user's wishes for them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Record = dict[str, Any]

DERIVED = ("system_form", "delta", "n_brittle")
"""Inputs that restate others, for plots and column heads. They never label a row."""


def base_name(name: str) -> str:
    """`beta_c` for the field `beta_c.g1` of a named part."""
    return name.partition(".")[0]


def is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def input_string(value: Any) -> str:
    """An input as a case file would give it: 0.5, 1, series."""
    if is_missing(value):
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Presentation:
    """A case's title with its `[table]` and `[plot]` sections."""

    name: str
    title: str
    inputs: tuple[str, ...]
    values: tuple[str, ...]
    columns: tuple[str, ...] = ()
    digits: Mapping[str, int] = field(default_factory=dict)
    note: str = ""
    part_noun: str = "component"
    plot: Mapping[str, Any] = field(default_factory=dict)
