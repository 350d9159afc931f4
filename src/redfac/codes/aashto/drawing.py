"""A bridge as its drawings give it, and what the code makes of its geometry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from redfac.codes.aashto import lanes, rating
from redfac.codes.aashto.slab import ASSUMED_BAR, SPREAD_OVER_SPACING, Slab
from redfac.codes.aashto.statistics import STEEL
from redfac.errors import CaseError, located
from redfac.reading.keys import missing
from redfac.reading.units import FORCE, LENGTH, MOMENT, STRESS, UNITS, Dimension
from redfac.structures.loads.vehicles import TWO_TRUCKS, Vehicle, built_in

Raw = dict[str, Any]
"""Keys and values, as a case file has them."""
GIRDERS, TRUSS = "girders", "truss"


def changed(table: Mapping[str, Any], changes: Mapping[str, Callable[[Any], Any]]) -> Raw:
    """The table, with each value that has a change put through it."""
    return {key: changes[key](value) if key in changes else value for key, value in table.items()}


def without(table: Mapping[str, Any], *keys: str) -> Raw:
    """The table, less these keys."""
    return {key: value for key, value in table.items() if key not in keys}


def _by_axles(vehicle: Vehicle, spacings: list[Any]) -> Raw:
    axles = [float(f"{each:.10g}") for each in vehicle.axles]
    return {"axles": axles, "spacings": spacings, "gauge": vehicle.gauge}


@dataclass(frozen=True)
class Drawing:
    """`section` is `[girders]` or `[truss]`, in the case's `units`. A number in it is nominal, and
    text is a formula of the user's own random variables."""

    key: str
    section: Raw
    units: str
    spans: list[float]
    gaps: list[float]
    """Between the girders, or the two trusses."""

    def unit(self, dimension: Dimension = LENGTH) -> float:
        """The size in the case's units of one foot, or of the like unit of this dimension."""
        return UNITS["kip-ft"].size(dimension) / UNITS[self.units].size(dimension)

    @property
    def material(self) -> str:
        """That of the girders. A truss is of steel."""
        return str(self.section.get("material", STEEL))

    @property
    def is_continuous(self) -> bool:
        """Whether it has a pier."""
        return len(self.spans) > 1

    def check(self) -> None:
        """Refuses a drawing that lacks what the code needs."""
        needed = {"material": '"steel"'} if self.key == GIRDERS else {"spacing": "24"}
        for name, example in (needed | {"curbs": "[-1, 23]"}).items():
            if name not in self.section:
                raise CaseError(f"{self.key}.{missing(name, example)}")
        if self.section.get("riveted") and self.material != STEEL:
            raise CaseError(f"girders.riveted: is for steel, and these are {self.material}")
        if self.key == GIRDERS and self.gaps and not self.section.keys() & {"slab", "deck_ei"}:
            example = '{ thickness = "8 in", fc = "4 ksi", ... }, or give deck_ei'
            raise CaseError(f"girders.{missing('slab', example)}")
        for path, table, _ in self.girder_tables() or [(self.key, self.section, [])]:
            dead = table.get("dead", {})
            weights = dead.values() if isinstance(dead, Mapping) else [dead]
            if any(isinstance(each, float) and each < 0 for each in weights):
                raise CaseError(f"{path}.dead: a weight per length is positive")
        for y in self.section["curbs"] if self.key == TRUSS else ():
            if not -self.gaps[0] / 2 <= y <= 1.5 * self.gaps[0]:
                raise CaseError(
                    f"truss.curbs: y = {y:g} is off the deck; the trusses lie at 0 and "
                    f"{self.gaps[0]:g}"
                )
        if not self.lanes.number > 0:
            (low, high), length = self.section["curbs"], UNITS[self.units].length
            raise CaseError(
                f"{self.key}.curbs: from {low:g} to {high:g} {length} they hold no design lane, "
                f"which is {self._lane_width:.4g} {length} wide; give the inside faces of both, "
                "the lower first"
            )

    @property
    def _lane_width(self) -> float:
        return float(self.section.get("lane_width", lanes.LANE_WIDTH * self.unit()))

    @cached_property
    def lanes(self) -> lanes.Lanes:
        """The design lanes, with their width in feet."""
        low, high = self.section["curbs"]
        return lanes.design_lanes((high - low) / self.unit(), self._lane_width / self.unit())

    def about_midspan(self, *feet: float) -> list[float]:
        """The x of the sections that lie so many feet from the middle of the first span."""
        return [float(f"{self.spans[0] / 2 + each * self.unit():.10g}") for each in feet]

    def trucks_at_piers(self) -> tuple[Raw, Raw]:
        """One design truck, and two in line. A pier is worst off with less than a span between two.
        That limit, and the least rear spacing on long spans, keep the load positions few."""
        one, two = (built_in(name, self.units) for name in ("HS20", TWO_TRUCKS))
        spacings: list[Any] = list(two.spacings)
        if max(self.spans) <= spacings[2]:
            return {"vehicle": "HS20"}, _by_axles(two, spacings)
        spacings[2] = [spacings[2], max(self.spans)]
        return _by_axles(one, list(one.spacings)), _by_axles(two, spacings)

    def in_lanes(self, vehicles: list[Raw]) -> Raw:
        """The keys of `[girders]` that put these vehicles in the design lanes."""
        width = self.lanes.width * self.unit()
        narrowed = {"width": width} if self.lanes.width < lanes.TRUCK_WIDTH else {}
        return {"lane_width": width, "vehicles": [each | narrowed for each in vehicles]}

    def truss_share(self, most_lanes: int | None = None) -> tuple[float, int]:
        """The lanes of load that the truss takes, and the number that are then loaded."""
        low, high = (y / self.unit() for y in self.section["curbs"])
        loaded = self.lanes._replace(number=min(self.lanes.number, most_lanes or self.lanes.number))
        return lanes.by_lever_rule(self.gaps[0] / self.unit(), (low, high), loaded)

    @property
    def manual_factor(self) -> float:
        """φs, as the Manual tabulates it."""
        is_riveted = self.section.get("riveted", False)
        if self.key == TRUSS:
            return rating.of_two_members(is_riveted)
        return rating.of_girders(self.material, [g / self.unit() for g in self.gaps], is_riveted)

    @cached_property
    def slab(self) -> Slab | None:
        """In kips and feet."""
        if "slab" not in self.section:
            return None
        given, foot = self.section["slab"], self.unit()
        cover = given["cover"] if isinstance(given["cover"], list) else [given["cover"]] * 2
        found = Slab(
            thickness=given["thickness"] / foot,
            fc=given["fc"] / self.unit(STRESS),
            fy=given["fy"] / self.unit(STRESS),
            top=given["top"] / foot,
            bottom=given["bottom"] / foot,
            covers=(cover[0] / foot, cover[1] / foot),
            bar=given["bar"] / foot if "bar" in given else ASSUMED_BAR,
        )
        with located("girders.slab"):
            found.check()
        return found

    def deck(self) -> Raw:
        """The deck's keys that the slab gives and the user has not, at nominal values."""
        slab, typed, found = self.slab, self.section, Raw()
        if not self.gaps or typed.get("deck_ei") == 0:
            return found
        if slab:
            found = {"deck_ei": slab.ei * self.unit(MOMENT), "deck_gj": slab.gj * self.unit(MOMENT)}
            if typed.get("deck_gj") != 0:
                found["deck_torsion_resistance"] = slab.torsion_resistance * self.unit(FORCE)
            if "deck_resistance" not in typed:
                found["deck_resistance"] = slab.sagging * self.unit(FORCE)
                found["deck_hogging"] = slab.hogging * self.unit(FORCE)
        if slab or "deck_resistance" in typed:
            found["deck_spread"] = SPREAD_OVER_SPACING * sum(self.gaps) / len(self.gaps)
        return {key: float(f"{value:.6g}") for key, value in found.items() if key not in typed}

    def girder_tables(self) -> list[tuple[str, Raw, list[int]]]:
        """Each table of a girder's keys: its path, itself, and the girders that it describes."""
        if "girder" in self.section:
            return [("girders.girder", self.section["girder"], [*range(len(self.gaps) + 1)])]
        members = self.section.get("members", {}).items()
        return [(f"girders.members.{name}", own, [k]) for k, (name, own) in enumerate(members)]

    def with_members(self, change: Callable[[Raw], Raw]) -> Raw:
        """The section's ordinary keys, with each girder or group of bars put through `change`."""

        def each(named: Raw) -> Raw:
            return {name: change(member) for name, member in named.items()}

        own = ("spacing", "curbs") if self.key == TRUSS else ()
        section = without(self.section, "material", "riveted", "slab", *own)
        return changed(section, {"girder": change, "members": each, "bars": each})
