"""Points along a line at which a structure takes its loads."""

from collections.abc import Iterable

import numpy as np

from redfac.arrays import Array

_SAME = 0.02
"""In segments: a wanted station this near to one already placed is left out."""
_CROWDED = 0.3
"""The same, for one of the even stations that fill in the rest."""


def lever(stations: Array, xs: Array) -> Array:
    """The lever rule: each load's shares of its two nearest stations, shaped (load, station).

    A load beyond the first or last station is on an overhang, and has one negative share.
    """
    shares = np.zeros((len(xs), len(stations)))
    if len(stations) == 1:
        return shares + 1
    left = np.clip(np.searchsorted(stations, xs) - 1, 0, len(stations) - 2)
    part = (xs - stations[left]) / (stations[left + 1] - stations[left])
    rows = np.arange(len(xs))
    shares[rows, left], shares[rows, left + 1] = 1 - part, part
    return shares


def is_within(stations: Array, xs: Array) -> Array:
    """Whether each x lies between the first station and the last, to within rounding."""
    rounding = 1e-9 * (stations[-1] - stations[0])
    return np.asarray((xs >= stations[0] - rounding) & (xs <= stations[-1] + rounding))


def tributary(stations: Array) -> Array:
    """The tributary length of each station: half of the segment on either side."""
    steps = np.diff(stations)
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / 2)


def stations_of(start: float, end: float, segments: int, wanted: Iterable[float]) -> Array:
    """Even stations over one span, and those `wanted`, the more important first."""
    step, placed = (end - start) / segments, [start, end]

    def add(x: float, clearance: float) -> None:
        if start < x < end and np.abs(np.array(placed) - x).min() > clearance * step:
            placed.append(x)

    for x in wanted:
        add(x, _SAME)
    for x in np.linspace(start, end, segments + 1):
        add(x, _CROWDED)
    return np.sort(placed)
