"""Array types and helpers that the numerical packages share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ArrayFunction = Callable[[Array], Array]

BLOCK = 1 << 17
"""Numbers per working array: small enough to stay in cache, and to keep memory flat."""
LARGE_BLOCK = 1 << 20
"""A block for work whose overhead for each call matters more than the cache."""
LOG_ZERO = -1e300
"""Stands for log 0 where −∞ would give NaN, as in −∞ − (−∞)."""
TINY = 1e-300
"""Stands for 0 in a divisor or a logarithm."""

_WINDOW = 8
"""The table entries through which each interpolating polynomial passes."""
_ENTRIES_BEFORE = 3
"""Entries of a window ahead of the interval that is read, which puts that in the middle."""


def blocks(count: int, width: int, size: int = BLOCK) -> Iterator[slice]:
    """Cut `count` rows of `width` numbers into slices of about `size` numbers."""
    rows = max(1, size // max(1, width))
    return (slice(start, min(start + rows, count)) for start in range(0, count, rows))


def log_sum(logs: Array, axis: int = -1) -> Array:
    """log Σ exp(logs), without the start-up cost per call of SciPy's logsumexp."""
    top = np.maximum(logs.max(axis=axis, keepdims=True), LOG_ZERO)
    with np.errstate(divide="ignore"):
        total: Array = np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)
    return total


def interpolate(table: Array, position: Array) -> Array:
    """Read a smooth, evenly spaced table at fractional positions, by 8-point polynomials.

    The table is held constant beyond its ends. scipy.interpolate would do, but importing it takes
    longer than solving a table of the report.
    """
    nodes = np.arange(_WINDOW, dtype=float) - _ENTRIES_BEFORE
    windows = np.lib.stride_tricks.sliding_window_view(table, _WINDOW)
    # One polynomial for each window, highest power first: (powers, windows).
    coefficients = np.linalg.solve(np.vander(nodes), windows.T)
    position = np.clip(position, 0, len(table) - 1)
    window = np.clip(position.astype(np.intp) - _ENTRIES_BEFORE, 0, len(table) - _WINDOW)
    return horner(coefficients, window, position - window - _ENTRIES_BEFORE)


def horner(coefficients: Array, piece: Array, x: Array) -> Array:
    """Polynomial number `piece` at each x. `coefficients` is (powers, pieces), highest first."""
    value: Array = coefficients[0].take(piece)
    for row in coefficients[1:]:
        value = value * x + row.take(piece)
    return value


def bisect(rising: ArrayFunction, wanted: Array | float, low: Any, high: Any, steps: int) -> Array:
    """Where a rising function has each wanted value, after halving [low, high] `steps` times.

    A look-up can come here, and would take less time than importing scipy.optimize.
    """
    for _ in range(steps):
        middle = (low + high) / 2
        is_short = rising(middle) < wanted
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return np.asarray((low + high) / 2)
