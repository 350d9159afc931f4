"""Vehicles in design lanes, which may lie anywhere between the curbs but may not overlap.

A vehicle keeps its whole width within its lane. Lanes are wider than vehicles, so only two trucks
can close up to each other, and a third stands farther off.
"""

from collections.abc import Sequence

import numpy as np

from redfac.arrays import Array
from redfac.structures.loads.transverse import TIE, Transverse
from redfac.structures.loads.vehicles import Vehicle


def _lines(
    vehicle: Vehicle, middles: tuple[float, float], lane: float, peaks: Array, lanes: int
) -> list[tuple[float, float]]:
    """A lane's middle, and how far off it the vehicle stands, wherever that can be worst."""
    (first, last), play = middles, max(lane - vehicle.width, 0) / 2
    on_peaks = np.add.outer(peaks, [-vehicle.gauge / 2, 0, vehicle.gauge / 2]).ravel()
    found = []
    for k in range(lanes):  # Lanes that are packed against a curb.
        for middle in (first + k * lane, last - k * lane):
            offs = np.append(on_peaks - middle, [-play, play])
            found += [(middle, off) for off in offs[np.abs(offs) <= play]]
    for y in on_peaks:  # A vehicle on a peak, at one side of its lane; the others close up to it.
        for side in (-1, 1):
            middle = y - side * play
            found.append((middle, side * play))
            found += [(middle + side * k * lane, -side * play) for k in range(1, lanes)]
            found += [(middle - side * k * lane, side * play) for k in range(1, lanes - 1)]
    return found


def in_design_lanes(
    vehicles: Sequence[Vehicle],
    curbs: Sequence[float],
    lane: float,
    peaks: Array,
    presence: Sequence[float],
    loaded: int,
) -> Transverse:
    """Vehicles in up to `loaded` lanes of width `lane`. Influence lines are highest at `peaks`."""
    rounding, middles = TIE * (curbs[1] - curbs[0]), (curbs[0] + lane / 2, curbs[1] - lane / 2)
    unlike = {(each.gauge, each.width): each for each in vehicles}.values()
    lines = np.array([at for own in unlike for at in _lines(own, middles, lane, peaks, loaded)])
    middle, off = lines[np.abs(lines[:, 0] - np.mean(middles)) <= np.ptp(middles) / 2 + rounding].T
    in_order = np.column_stack([middle + off, off])
    _, distinct = np.unique(np.round(in_order / rounding) + 0.0, axis=0, return_index=True)
    ys, off = in_order[distinct].T
    plays = np.array([max(lane - each.width, 0) / 2 for each in vehicles])
    return Transverse(
        centres=np.tile(ys, (len(vehicles), 1)),
        widths=np.full(len(vehicles), lane),
        is_allowed=np.abs(off) <= plays[:, None] + rounding,
        presence=tuple(presence),
        off_centre=off,
    )
