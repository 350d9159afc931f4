"""`vehicles`, `lane_loads` and `presence`: what they are, and where they can be across a deck."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError, located
from redfac.reading.keys import Given, missing
from redfac.redundancy.columns import Columns, LocatedFormula
from redfac.structures.loads.design_lanes import in_design_lanes
from redfac.structures.loads.longitudinal import MOST_RANGES
from redfac.structures.loads.transverse import Transverse, across_roadway
from redfac.structures.loads.vehicles import TWO_TRUCKS, Vehicle, built_in

MOST_LOADS = 8
"""Vehicles, and likewise lane loads."""
MOST_AXLES = 40
_WIDTH_OVER_GAUGE = 5 / 3
"""As for AASHTO's trucks, whose wheels are 6 ft apart and 4 ft from the next truck's."""
_SLACK = 1e-9


def _own_vehicle(given: Given) -> Vehicle:
    if "axles" not in given:
        raise CaseError('give a built-in one, as in vehicle = "HS20", or axles and spacings')
    axles, spacings = given["axles"], given.get("spacings", [])
    if len(axles) > MOST_AXLES:
        raise CaseError(f"{len(axles)} axles are more than the limit of {MOST_AXLES}")
    if len(spacings) != len(axles) - 1:
        raise CaseError(
            f"spacings: {len(axles)} axles need {len(axles) - 1}, one between each two, "
            f"but there are {len(spacings)}"
        )
    ends = [each if isinstance(each, list) else [each, each] for each in spacings]
    for least, most in ends:
        if least > most:
            raise CaseError(f"spacings: [{least:g}, {most:g}] must have its least length first")
    ranges = tuple((k, most - least) for k, (least, most) in enumerate(ends) if most > least)
    return Vehicle(tuple(axles), tuple(least for least, _ in ends), 0.0, 0.0, ranges)


def vehicle_of(given: Given, units: str | None, needs_gauge: bool) -> Vehicle:
    """One entry of `vehicles`."""
    if "vehicle" not in given:
        if needs_gauge and "gauge" not in given:
            raise missing("gauge", "1.8")
        found = _own_vehicle(given)
    elif given.keys() & {"axles", "spacings"}:
        raise CaseError("give either a built-in vehicle, or axles and spacings")
    elif units is None:
        raise CaseError(
            f'the built-in {given["vehicle"]} needs the case\'s units; put units = "kN-m" or '
            '"kip-ft" at the top'
        )
    else:
        found = built_in(given["vehicle"], units)
    if "gauge" in given:
        found = found._replace(gauge=given["gauge"], width=_WIDTH_OVER_GAUGE * given["gauge"])
    return found._replace(width=given.get("width", found.width))


def entry(section: str, key: str, number: int) -> str:
    """How a message names one entry of a list, counted from 1."""
    return f"{section}.{key}, entry {number + 1}"


def vehicles_of(given: Given, section: str, units: str | None, needs_gauge: bool) -> list[Vehicle]:
    """The section's vehicles, built in or given by their axles."""
    found = []
    for key in ("vehicles", "lane_loads"):
        if len(given.get(key, [])) > MOST_LOADS:
            raise CaseError(f"{section}.{key}: more than the limit of {MOST_LOADS}")
    for number, each in enumerate(given.get("vehicles", [])):
        with located(entry(section, "vehicles", number)):
            found.append(vehicle_of(each, units, needs_gauge))
    if sum(len(each.ranges) for each in {each.side_view for each in found}) > MOST_RANGES:
        raise CaseError(
            f"{section}.vehicles: more than the limit of {MOST_RANGES} spacings vary; fix some, "
            "or run the vehicles in separate cases"
        )
    return found


def presence_of(given: Given, section: str) -> list[float]:
    """The factor on the load when 1, 2, … of the vehicles are there."""
    factors: list[float] = given.get("presence", [1.0])
    if "presence" in given and not given.get("vehicles"):
        raise CaseError(f"{section}.presence: goes by the number of vehicles, and there are none")
    if not any(factors[: len(given.get("vehicles", [])) or 1]):
        raise CaseError(f"{section}.presence: is 0 for any number of these vehicles")
    return factors


def numbered(each: Sequence[Hashable]) -> tuple[int, ...]:
    """A number for each, which equal ones share."""
    return tuple(map(list(each).index, each))


def likeness(given: Given, geometry: Sequence[int], columns: Sequence[int]) -> tuple[int, ...]:
    """Vehicles are alike if their geometry is, and the formulas of their sizes and lane loads."""
    count = len(given.get("vehicles", []))
    lanes = [*columns[count:], *[None] * count]
    return numbered(list(zip(geometry, columns, lanes, strict=False)))


def vehicle_warnings(given: Given, vehicles: list[Vehicle], is_continuous: bool) -> list[str]:
    """Where these vehicles fall short of what a real bridge, or the code, would have."""
    found, names = [], {each.get("vehicle") for each in given.get("vehicles", [])}
    if is_continuous and names & {"HL93-truck", "HL93-tandem"} and TWO_TRUCKS not in names:
        found.append(
            "on continuous spans HL-93 also has two trucks in line, which can govern at a pier; "
            f'run the case again with vehicle = "{TWO_TRUCKS}" and 90% of the lane load'
        )
    may_meet = any(given.get("presence", [1, 1])[1:] or [1])
    if len({(len(each.axles), each.spacings) for each in vehicles}) > 1 and may_meet:
        found.append(
            "vehicles with unlike axles are held with their heaviest axles abreast, and could do "
            "more harm staggered"
        )
    return found


def size_columns(given: Given, section: str, columns: Columns) -> list[int]:
    """Adds columns for the vehicles' factors and then the lane loads, and gives their indices."""
    return [
        columns.add(LocatedFormula(entry(section, key, number), each[size], "live"))
        for key, size in (("vehicles", "factor"), ("lane_loads", "load"))
        for number, each in enumerate(given.get(key, []))
    ]


class Deck(NamedTuple):
    """The girders' positions y across the bridge, and the edges within which loads must stand."""

    offsets: Array
    edges: tuple[float, float]
    """A load may stand as far out as one more spacing."""

    @property
    def peaks(self) -> Array:
        """Where an influence line across the deck can be highest: at a girder, or midway."""
        return np.array([*self.offsets, *((a + b) / 2 for a, b in pairwise(self.offsets))])

    def check(self, y: float, what: str = "y") -> None:
        """Refuses a transverse position that is off the deck."""
        slack = _SLACK * (self.edges[1] - self.edges[0])
        if not self.edges[0] - slack <= y <= self.edges[1] + slack:
            raise CaseError(
                f"{what} = {y:g} is off the deck; the girders lie from 0 to {self.offsets[-1]:g}"
            )


def wheel_lines(vehicle: Vehicle, centre: float) -> list[float]:
    """The y of the two lines of wheels of a vehicle on this centre line."""
    return [centre - vehicle.gauge / 2, centre + vehicle.gauge / 2]


def _check_room(vehicles: Sequence[Vehicle], roadway: list[float]) -> None:
    """The outer two need room only as far as their wheels."""
    if len(vehicles) > 1 and not all(each.width for each in vehicles):
        raise CaseError("girders.vehicles: with a gauge of 0, give each a width to keep them apart")
    margins = sorted((each.width - each.gauge) / 2 for each in vehicles)
    needed = sum(each.width for each in vehicles) - sum((2 * margins[-2:])[:2])
    if needed > (roadway[1] - roadway[0]) * (1 + _SLACK):
        raise CaseError(
            f"girders.roadway: is {roadway[1] - roadway[0]:g} wide, but the vehicles side by side "
            f"need {needed:g}"
        )


def _most_loaded(given: Given) -> int:
    """The most vehicles that `presence` lets be on the bridge together."""
    factors, count = presence_of(given, "girders"), len(given["vehicles"])
    return max(n for n in range(1, count + 1) if factors[min(n, len(factors)) - 1])


def _check_edges(given: Given, deck: Deck) -> None:
    if "curbs" in given and "roadway" in given:
        raise CaseError("girders: give either curbs or roadway, not both")
    if "lane_width" in given and "curbs" not in given:
        raise CaseError(f"girders.lane_width is given, but {missing('curbs', '[-0.5, 7.5]')}")
    for key in given.keys() & {"roadway", "curbs"}:
        with located(f"girders.{key}"):
            check_range(given[key], deck)


def _between_curbs(
    given: Given, vehicles: list[Vehicle], deck: Deck, presence: list[float]
) -> Transverse:
    """Each vehicle takes a lane. Without `lane_width`, that is as wide as the widest of them."""
    widest, (low, high) = max(each.width for each in vehicles), given["curbs"]
    lane, loaded = given.get("lane_width", widest), _most_loaded(given)
    if len(deck.offsets) == 1:
        return Transverse.fixed([0.0] * len(vehicles), presence)
    if not 0 < widest <= lane * (1 + _SLACK):
        raise CaseError(
            f"girders.lane_width: a lane of {lane:g} cannot hold a vehicle of width {widest:g}"
        )
    if loaded * lane > (high - low) * (1 + _SLACK):
        raise CaseError(
            f"girders.curbs: are {high - low:g} apart, but the vehicles need {loaded * lane:g}, "
            f"with a lane of {lane:g} for each"
        )
    # Between two girders, only the deck's own moment has a peak.
    peaks = deck.peaks if "deck_resistance" in given else deck.offsets
    return in_design_lanes(vehicles, (low, high), lane, peaks, presence, loaded)


def transverse_of(given: Given, vehicles: list[Vehicle], deck: Deck) -> Transverse:
    """The centre lines on which the vehicles of a girder bridge can stand."""
    entries, presence = given.get("vehicles", []), presence_of(given, "girders")
    stated = [each["y"] for each in entries if "y" in each]
    roadway = given.get("roadway")
    _check_edges(given, deck)
    if "curbs" in given and entries:
        if stated:
            raise CaseError("girders.vehicles: between curbs they move across, so give none a y")
        return _between_curbs(given, vehicles, deck, presence)
    if len(deck.offsets) == 1:
        return Transverse.fixed([0.0] * len(entries), presence)
    if len(stated) == len(entries):
        for number, (vehicle, y) in enumerate(zip(vehicles, stated, strict=True)):
            with located(entry("girders", "vehicles", number)):
                for wheel in wheel_lines(vehicle, y):
                    deck.check(wheel, "a wheel at y")
        return Transverse.fixed(stated, presence)
    if stated or not roadway:
        raise CaseError(
            "girders.vehicles: give each its centre line y, or give none and a roadway = [y0, y1] "
            "over which to move them"
        )
    _check_room(sorted(vehicles, key=lambda each: -each.width)[: _most_loaded(given)], roadway)
    return across_roadway(vehicles, roadway, deck.peaks, presence)


def check_range(ends: list[float], deck: Deck) -> None:
    """Refuses a transverse range that is reversed or off the deck."""
    if ends[0] > ends[1]:
        raise CaseError(f"runs from {ends[0]:g} down to {ends[1]:g}; put the lower y first")
    for y in ends:
        deck.check(y)


class LaneWidth(NamedTuple):
    """Where a lane load lies across the deck."""

    edges: Array
    """(line, 2)."""
    vehicle: int | None
    """The vehicle with which it comes, goes and moves."""


def lanes_of(
    given: Given, vehicles: list[Vehicle], transverse: Transverse, deck: Deck
) -> list[LaneWidth]:
    """Each lane load's edges. With no y, the first goes with the first vehicle, and so on."""
    found = []
    for number, lane in enumerate(given.get("lane_loads", [])):
        with located(entry("girders", "lane_loads", number)):
            if "y" not in lane and number < len(vehicles):
                half = vehicles[number].width / 2 * (len(deck.offsets) > 1)
                edges = transverse.centres[number, :, None] + [-half, half]
                found.append(LaneWidth(np.clip(edges, *given.get("roadway", deck.edges)), number))
            elif "y" in lane or len(deck.offsets) == 1:
                check_range(ends := lane.get("y", [0, 0]), deck)
                found.append(LaneWidth(np.array([ends], float), None))
            else:
                raise missing("y", "[0, 3]")
    return found
