"""A load position in words."""

import numpy as np

from redfac.arrays import Array
from redfac.structures.loads.live_loads import LiveLoads, LoadPosition
from redfac.structures.loads.vehicles import Vehicle


def covered_lengths(live: LiveLoads, position: LoadPosition, lane: int | None = None) -> Array:
    """(length, start or end): where this lane load, or any, lies along the bridge."""
    assert live.patches
    marks = live.covered(position)
    is_covered = marks.any(axis=0) if lane is None else marks[lane]
    changes = np.diff(is_covered.astype(int), prepend=0, append=0)
    return np.asarray(live.patches.ends[np.flatnonzero(changes)].reshape(-1, 2))


def described(live: LiveLoads, vehicles: list[Vehicle], position: LoadPosition) -> list[str]:
    """Where the loads that move are: the axles of the first vehicle, and the others beside it."""
    found, there = [], position.vehicles
    if live.longitudinal and there:
        xs = live.longitudinal.axles(vehicles[there[0]], np.array([position.along]))[0]
        front, back = (f"{round(x / live.step, 4) and x:z.4g}" for x in xs[[0, -1]])
        one_axle = f"axle at x = {front}"
        found.append(f"axles from x = {front} (front) to {back}" if len(xs) > 1 else one_axle)
    if live.transverse.count > 1 and there:
        ys = (live.transverse.centres[k, position.lines[k]].round(9) for k in there)
        found.append("y = " + " and ".join(f"{y:z.4g}" for y in ys))
    if absent := [str(k + 1) for k in range(len(vehicles)) if k not in there]:
        found.append(f"without vehicle {' and '.join(absent)}" if there else "no vehicle")
    if live.lanes:
        lengths = " and ".join(f"{a:.4g} to {b:.4g}" for a, b in covered_lengths(live, position))
        found.append(f"lane load from x = {lengths}" if lengths else "no lane load")
    return found
