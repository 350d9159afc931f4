"""The keys of `kind = "nchrp406"`, and its cells."""

from typing import Any

from redfac.errors import CaseError
from redfac.kinds.keys import COV, TARGETS
from redfac.kinds.kind import Cell
from redfac.reading.keys import Given, Key, missing
from redfac.reading.sweeps import combinations, sweep
from redfac.reading.values import POSITIVE, Number, keyword

_EQUATION = keyword(("4.11", "2.5"), "equation")


def _equation(value: Any) -> str:
    return _EQUATION(repr(value) if isinstance(value, float) else value)


KEYS = {
    "lf_1": Key(sweep(POSITIVE), example="3.69"),
    "lf_u": Key(sweep(POSITIVE)),
    "lf_f": Key(sweep(POSITIVE)),
    "lf_d": Key(sweep(Number(0))),
    "cov_lf": Key(sweep(COV), example="0.12"),
    "ll_75": Key(sweep(POSITIVE), example="1.89"),
    "ll_2": Key(sweep(POSITIVE)),
    "cov_ll": Key(sweep(COV), example="0.19"),
    "beta": TARGETS["beta"],
    "resistance": Key(sweep(POSITIVE)),
    "dead_load": Key(sweep(Number(0))),
    "equation": Key(sweep(_equation)),
}


def cells(given: Given, method: str) -> list[Cell]:
    """A cell for each combination of the load factors and statistics."""
    for needed, by, example in (
        ("ll_2", "lf_d", "1.75"),
        ("dead_load", "resistance", "34200"),
        ("resistance", "dead_load", "84993"),
    ):
        if by in given and needed not in given:
            raise CaseError(f"{by} is given, but {missing(needed, example)}")
    if "resistance" in given and min(given["resistance"].values) <= max(given["dead_load"].values):
        raise CaseError("resistance must be above dead_load, or there is no live-load factor")
    return [Cell(each, tuple(each.items())) for each in combinations(given, KEYS)]
