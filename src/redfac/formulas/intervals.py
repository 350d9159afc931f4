"""Interval arithmetic, which can prove that a limit state never fails, or always does."""

import math
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any

import numpy as np

from redfac.formulas.formula import ARRAY, COMPARISONS, OWN, Formula

Interval = tuple[float, float]
_ANYTHING = (-math.inf, math.inf)


class _Undefined(Exception):
    """The formula may yield NaN, so nothing can be said."""


def _monotone(function: Callable[..., Any]) -> Callable[..., Interval]:
    """For a function that takes its extremes at the corners."""

    def apply(*intervals: Interval) -> Interval:
        corners = [float(function(*np.add(corner, 0.0))) for corner in product(*intervals)]
        if any(map(math.isnan, corners)):
            raise _Undefined
        return min(corners), max(corners)

    return apply


def _magnitude(a: Interval) -> Interval:
    return max(a[0], -a[1], 0), max(-a[0], a[1])


def _power(base: Interval, power: Interval) -> Interval:
    if power[0] == power[1] and power[0] % 2 == 0:
        base = _magnitude(base)
    elif base[0] < 0 and (power[0] != power[1] or power[0] % 1 or power[0] < 0):
        raise _Undefined
    return _monotone(np.power)(base, power)


_OPERATIONS: dict[str, Callable[..., Interval]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _monotone(lambda a, b: a * b if a and b else 0),
    "/": lambda a, b: _monotone(np.divide)(a, b) if b[0] >= 0 or b[1] < 0 else _ANYTHING,
    "^": _power,
    "negate": lambda a: (-a[1], -a[0]),
    "abs": _magnitude,
    "min": lambda *each: (min(a for a, _ in each), min(b for _, b in each)),
    "max": lambda *each: (max(a for a, _ in each), max(b for _, b in each)),
    "where": lambda _, a, b: (min(a[0], b[0]), max(a[1], b[1])),
    **{name: _monotone(getattr(np, name)) for name in ("sqrt", "log", "log10")},
    **{name: _monotone(getattr(np, name)) for name in ("sinh", "tanh")},
    **{
        f"a{name}": _monotone(getattr(np, f"arc{name}"))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "cosh": lambda a: _monotone(np.cosh)(_magnitude(a)),
    "tan": lambda _: _ANYTHING,
    **dict.fromkeys(("column", ARRAY, OWN), lambda *_: _ANYTHING),
    "atan2": lambda *_: (-math.pi, math.pi),
    "exp": _monotone(lambda a: max(np.exp(a), math.ulp(0))),
    **dict.fromkeys(("sin", "cos"), lambda _: (-1.0, 1.0)),
    **dict.fromkeys(COMPARISONS, lambda *_: (0.0, 1.0)),
}


def certain_failure(formula: Formula, supports: Mapping[str, Interval]) -> bool | None:
    """True if the formula is always below zero, False if it never is, and None if unproven."""
    try:
        with np.errstate(all="ignore"):
            low, high = formula.run(supports, lambda number: (number, number), _OPERATIONS)
    except _Undefined:
        return None
    if low >= 0:
        return False
    return True if high < 0 else None
