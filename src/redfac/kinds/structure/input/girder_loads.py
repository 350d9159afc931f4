"""The live loads of `[girders]`, as multiples of the grillage's unit loads."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.errors import CaseError, located
from redfac.kinds.structure.input import moving_loads
from redfac.kinds.structure.input.girder_mesh import LoadsAcross
from redfac.kinds.structure.input.moving_loads import Deck, LaneWidth, wheel_lines
from redfac.reading.keys import Given, missing
from redfac.structures.elastic.grillage import Grillage
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.live_loads import Lane, LiveLoads, Moving, Patches
from redfac.structures.loads.longitudinal import Path, positions_along
from redfac.structures.loads.transverse import Transverse
from redfac.structures.loads.vehicles import Vehicle

MOST_WHEELS = 2000
_LINES_IN_A_LANE = 24
"""A lane load is spread over this many lines across its width."""
_PATCHES_PER_SEGMENT = 2


class DeckTraffic(NamedTuple):
    """What stands and moves on a deck."""

    wheels: list[tuple[float, float]]
    """The x and y of those that stand still."""
    vehicles: list[Vehicle]
    transverse: Transverse
    lanes: list[LaneWidth]

    def across(self) -> LoadsAcross:
        """The loads' transverse positions, under which the deck needs yield lines."""
        ys = [y for _, y in self.wheels]
        for vehicle, centres in zip(self.vehicles, self.transverse.centres, strict=True):
            ys += [y for centre in centres for y in wheel_lines(vehicle, centre)]
        reach = [*ys, *(y for lane in self.lanes for y in lane.edges.ravel())]
        return LoadsAcross(ys if self.transverse.count == 1 else None, (min(reach), max(reach)))


def _fixed_wheels(given: Given, deck: Deck) -> list[tuple[float, float]]:
    groups = given.get("wheels", [])
    if not (groups or given.get("vehicles") or given.get("lane_loads")):
        example = '[{ vehicle = "HS20", y = 0.9 }]'
        raise CaseError(f"girders.{missing('vehicles', example)}, or give wheels")
    if sum(len(group["x"]) * len(group["y"]) for group in groups) > MOST_WHEELS:
        raise CaseError(f"girders.wheels: more than the limit of {MOST_WHEELS:,}")
    for number, group in enumerate(groups):
        with located(moving_loads.entry("girders", "wheels", number)):
            for y in group["y"]:
                deck.check(y)
    return [(x, y) for group in groups for x in group["x"] for y in group["y"]]


def traffic_on(given: Given, units: str | None, deck: Deck) -> DeckTraffic:
    """The live loads that `[girders]` gives."""
    wheels = _fixed_wheels(given, deck)
    vehicles = moving_loads.vehicles_of(given, "girders", units, len(deck.offsets) > 1)
    transverse = moving_loads.transverse_of(given, vehicles, deck)
    lanes = moving_loads.lanes_of(given, vehicles, transverse, deck)
    return DeckTraffic(wheels, vehicles, transverse, lanes)


def _in_patterns(loads: list[Array]) -> tuple[Array, list[Array]]:
    """A few patterns of load across the deck, and each of these loads as multiples of them.

    The patterns are the loads themselves or, if that is fewer, a unit load on each entry.
    """
    rows = np.vstack([each.reshape(-1, each.shape[-1]) for each in loads])
    entries = np.flatnonzero(rows.any(axis=0))
    if len(entries) < len(rows):
        return np.eye(rows.shape[1])[entries], [each[..., entries] for each in loads]
    ends = np.cumsum([each[..., 0].size for each in loads])
    parts = zip(np.split(np.eye(len(rows)), ends[:-1]), loads, strict=True)
    return rows, [part.reshape(*each.shape[:-1], -1) for part, each in parts]


def live_loads_on(
    given: Given, grillage: Grillage, traffic: DeckTraffic, dead_loads: int, sizes: list[int]
) -> tuple[LiveLoads, Sparse]:
    """The live loads, and their unit loads, which are numbered on from the `dead_loads`.

    `sizes` are the columns that hold the vehicles' factors and the lane loads.
    """
    stations, vehicles, transverse = grillage.stations, traffic.vehicles, traffic.transverse
    rows: list[Sparse] = []
    for group in given.get("wheels", []):
        along = len(group["y"]) * grillage.along(np.array(group["x"])).sum(axis=0)
        on_stations = along.reshape(-1, len(stations)).T @ grillage.across(group["y"])
        rows.append(sparse.csr_array(on_stations.reshape(1, -1)))
    fixed = dead_loads + np.arange(len(rows))
    if not vehicles and not traffic.lanes:
        return LiveLoads(dead_loads + len(rows), fixed), sparse.vstack(rows)

    middles = (np.arange(_LINES_IN_A_LANE) + 0.5) / _LINES_IN_A_LANE
    across = [
        grillage.across(np.array([wheel_lines(vehicle, y) for y in centres]))
        for vehicle, centres in zip(vehicles, transverse.centres, strict=True)
    ]
    across += [
        grillage.across(lane.edges[:, :1] + np.diff(lane.edges) * middles).sum(axis=1)
        for lane in traffic.lanes
    ]
    patterns, multiples = _in_patterns(across)
    rows.append(sparse.kron(sparse.eye_array(len(stations)), sparse.csr_array(patterns)))

    supports = stations[grillage.supports]
    # On one span the least spacing is the worst. On several, two trucks load adjacent ones.
    longest_gap = 2 * np.diff(supports).max() if len(supports) > 2 else 0.0
    path = Path(stations, longest_gap, reach=grillage.spread if grillage.deck_yields else 0)
    longitudinal = positions_along(vehicles, path) if vehicles else None
    shares = {
        each: longitudinal.shares(each, grillage.along) for each in set(vehicles) if longitudinal
    }
    geometry = moving_loads.numbered(list(zip(vehicles, transverse.centres[:, 0], strict=True)))
    each_vehicle = zip(vehicles, multiples, geometry, strict=False)
    each_lane = zip(traffic.lanes, multiples[len(vehicles) :], strict=True)
    live = LiveLoads(
        unit_loads=dead_loads + len(fixed) + len(stations) * len(patterns),
        fixed=fixed,
        vehicles=tuple(Moving(shares[each], own, number) for each, own, number in each_vehicle),
        lanes=tuple(Lane(own, lane.vehicle) for lane, own in each_lane),
        grid=(len(stations), len(patterns)),
        longitudinal=longitudinal,
        transverse=transverse,
        patches=Patches.of(stations, supports, _PATCHES_PER_SEGMENT),
        step=float(np.median(np.diff(stations))),
        likeness=moving_loads.likeness(given, geometry, sizes),
    )
    return live, sparse.vstack(rows)
