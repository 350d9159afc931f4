"""`[girders]`: from names and formulas to a model that can be loaded."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.errors import CaseError, listed
from redfac.kinds.structure.input import girder_mesh, moving_loads
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.girder_loads import DeckTraffic, live_loads_on, traffic_on
from redfac.kinds.structure.input.member_laws import StatedMember, girder_laws
from redfac.reading.keys import Given
from redfac.redundancy.columns import Columns, LocatedFormula
from redfac.redundancy.model import Cut, History, Model, YieldPoint
from redfac.structures.elastic.grillage import GirderSection, Grillage
from redfac.structures.elastic.influence import Sparse
from redfac.structures.elastic.stations import tributary
from redfac.structures.nonlinear.laws import NEVER_YIELDS, ForceDeformationLaw, ForceDeformationLaws

MOST_YIELD_POINTS = 3500
_SLIGHT = 0.02
"""A demand below this share of a girder's resistance leans on nothing."""


@dataclass(frozen=True, eq=False)
class GirderModel(Model):
    """A girder bridge as a grillage, with plastic hinges in its girders and deck."""

    grillage: Grillage
    traffic: DeckTraffic
    hogs_as_it_sags: Array
    """Marks the hinges whose girder has no `hogging`."""
    torsion_fails: bool
    if_unshored: Array | None
    """Unless `construction` is given: the dead loads' moments in the bare girders."""
    unit_loads: Sparse

    def cuts(self, members: tuple[int, ...], x: float | None, whole_span: bool) -> list[Cut]:
        """Several girders are cut at the same section, or lose the same span."""
        at = {(point.member, point.x): number for number, point in enumerate(self.yield_points)}
        xs = self.grillage.stations[1:-1]
        if not whole_span:
            xs = xs if x is None else xs[[np.abs(xs - x).argmin()]]
            return [Cut(tuple(at[member, each] for member in members), float(each)) for each in xs]
        found = []
        for start, end in pairwise(self.grillage.stations[self.grillage.supports].tolist()):
            if x is None or start <= x <= end:
                # With nothing to hold it, the girder has no moment at this span's piers either.
                bending = [at[k, each] for k in members for each in xs if start <= each <= end]
                torsion = [
                    number
                    for number, point in enumerate(self.yield_points)
                    if point.twists in members and start < point.x < end
                ]
                found.append(Cut((*bending, *torsion), span=(start, end)))
        return found

    def _demands(self, histories: list[History]) -> tuple[float, float]:
        """The largest moment in the deck, and the largest torque."""
        loads = np.vstack([each.loads[self._telling(each)] for each in histories])
        deformations = np.vstack([each.deformations[self._telling(each)] for each in histories])
        stresses = self.influence.stresses(loads, deformations)
        return (
            self.grillage.largest_deck_moment(stresses, loads @ self.unit_loads),
            self.grillage.largest_torque(stresses),
        )

    def _telling(self, history: History) -> slice:
        """Where nothing breaks, the last event is the worst."""
        return slice(-1, None) if self.laws.are_plastic else slice(None)

    def warnings(self, histories: list[History], resistance: float) -> list[str]:
        """Warns where results rely on a hogging, deck or torsion strength that is not given."""
        found, grillage = [], self.grillage
        hogging = -np.vstack([each.forces for each in histories]).min(axis=0) * self.hogs_as_it_sags
        if hogging.max() > _SLIGHT * resistance:
            names = [
                self.yield_points[k].label
                for k in np.flatnonzero(hogging > (1 - 1e-6) * hogging.max())
            ]
            found.append(
                "hogging is not given, so it is taken to equal the resistance in sagging; the "
                f"results lean on a hogging moment of up to {hogging.max():.4g} in "
                f"{listed(list(dict.fromkeys(names)))}"
            )
        if not grillage.has_deck:
            return found
        deck, torque = self._demands(histories)
        if not grillage.deck_yields and deck * self.size > _SLIGHT * resistance:
            found.append(
                "deck_resistance is not given, so the deck never fails; the results lean on a "
                f"moment in it of up to {deck:.4g} per unit length"
            )
        if not self.torsion_fails and torque > _SLIGHT * resistance / 2:
            found.append(
                "torsion_resistance is not given, so torsion never fails; the results lean on a "
                f"torque of up to {torque:.4g}"
            )
        return found


@dataclass
class _YieldPoints:
    """Gathers the plastic hinges, in the order in which the grillage has them."""

    columns: Columns
    sections: list[GirderSection] = field(default_factory=list)
    each: list[YieldPoint] = field(default_factory=list)
    laws: dict[ForceDeformationLaw, int] = field(default_factory=dict)
    zones: dict[object, int] = field(default_factory=dict)
    rows: list[tuple[float, ...]] = field(default_factory=list)

    def add(
        self,
        point: YieldPoint,
        laws: list[ForceDeformationLaw],
        zones: list[object],
        share: float = 1.0,
    ) -> None:
        numbers = [self.laws.setdefault(law, len(self.laws)) for law in laws]
        numbers += [
            self.zones.setdefault((side, z), len(self.zones)) for side, z in enumerate(zones)
        ]
        self.each.append(point)
        self.rows.append((*numbers, share))

    def add_girder(self, number: int, girder: StatedMember, grillage: Grillage) -> None:
        """Adds a hinge at each inner station, and one on each side of a change of section."""
        keys = ("resistance", "hogging" if "hogging" in girder.given else "resistance")
        sides = [girder_laws(girder, key, self.columns) for key in keys]
        stations, supports = grillage.stations, grillage.stations[grillage.supports]
        middles = (stations[1:] + stations[:-1]) / 2 / stations[-1]
        of_segment = [[laws[int(middle * len(laws))] for laws in sides] for middle in middles]
        for station, x in enumerate(stations[1:-1], 1):
            # A hinge spreads: it sags anywhere in one span, and hogs about one pier.
            pier = np.abs(supports[1:-1] - x).argmin() if len(supports) > 2 else 0
            zones: list[object] = [(number, np.searchsorted(supports, x)), (number, pier)]
            sections = [GirderSection(number, station)]
            if of_segment[station - 1] != of_segment[station]:
                sections.append(GirderSection(number, station - 1, end=1))
            for section in sections:
                self.sections.append(section)
                self.add(
                    YieldPoint(girder.name, number, x, grillage.offsets[number]),
                    of_segment[section.segment],
                    zones,
                )

    def add_others(self, given: Given, girders: list[StatedMember], grillage: Grillage) -> None:
        def both_senses(key: str, member: str | None) -> list[ForceDeformationLaw]:
            if key not in given:  # Its hinges exist only for damage to remove.
                return [ForceDeformationLaw(self.columns.constant(NEVER_YIELDS))] * 2
            resistance = LocatedFormula(f"girders.{key}", given[key], "resistance", member)
            return [ForceDeformationLaw(self.columns.add(resistance))] * 2

        stations = grillage.stations
        if grillage.torsion_yields:
            laws = [both_senses("torsion_resistance", girder.name) for girder in girders]
            for x in (stations[1:] + stations[:-1]) / 2:
                for k, (girder, y) in enumerate(zip(girders, grillage.offsets, strict=True)):
                    point = YieldPoint(f"{girder.name} torsion", None, x, y, twists=k)
                    self.add(point, laws[k], ["torsion"] * 2)
        if grillage.deck_yields:
            own, widths = both_senses("deck_resistance", None), tributary(stations)
            for strip in grillage.strips:
                for gap, share in grillage.deck_lines:
                    y = float(np.interp(gap + share, range(len(girders)), grillage.offsets))
                    self.add(
                        YieldPoint("deck", None, stations[strip], y), own, [gap] * 2, widths[strip]
                    )

    def as_laws(self) -> ForceDeformationLaws:
        table = np.array(self.rows).T
        return ForceDeformationLaws(
            list(self.laws), table[:2].astype(int), table[4], table[2:4].astype(int)
        )


def girder_model(blueprint: Blueprint) -> GirderModel:
    """Builds the grillage, its plastic hinges and its loads from `[girders]`."""
    given, columns = blueprint.section, Columns(blueprint.own_names)
    girders = girder_mesh.girders_of(given)
    deck = girder_mesh.deck_of(given, len(girders))
    traffic = traffic_on(given, blueprint.units, deck)
    grillage = girder_mesh.grillage_of(blueprint, girders, deck, traffic.across())

    yield_points = _YieldPoints(columns)
    for number, girder in enumerate(girders):
        yield_points.add_girder(number, girder, grillage)
    yield_points.add_others(given, girders, grillage)
    if len(yield_points.each) > MOST_YIELD_POINTS:
        raise CaseError(
            f"girders: {len(yield_points.each):,} sections can yield, more than the limit of "
            f"{MOST_YIELD_POINTS:,}; model fewer spans or girders, or lower segments"
        )
    dead_loads, dead = [], []
    for number, (key, name, own) in enumerate(girders):
        if "dead" in own:
            dead_loads.append(grillage.on_girder(number))
            dead.append(columns.add(LocatedFormula(f"{key}.dead", own["dead"], "dead", name)))
    fixed = [
        columns.add(
            LocatedFormula(moving_loads.entry("girders", "wheels", number), group["load"], "live")
        )
        for number, group in enumerate(given.get("wheels", []))
    ]
    sizes = moving_loads.size_columns(given, "girders", columns)
    live, live_loads = live_loads_on(given, grillage, traffic, len(dead), sizes)
    unit_loads = sparse.vstack([*dead_loads, live_loads], format="csr")

    construction, bare = given.get("construction"), None
    if dead and grillage.has_deck and construction != "shored":
        bare = grillage.on_bare_girders(yield_points.sections, unit_loads[: len(dead)])
    unstated = [
        s.member is not None and "hogging" not in girders[s.member].given for s in yield_points.each
    ]
    is_continuous = len(grillage.supports) > 2
    return GirderModel(
        size=float(np.diff(grillage.stations[grillage.supports]).max()),
        members=tuple(girder.name for girder in girders),
        yield_points=tuple(yield_points.each),
        formulas=tuple(columns.each),
        checks=tuple(columns.checks),
        laws=yield_points.as_laws(),
        influence=grillage.influence(
            yield_points.sections, unit_loads, bare if construction else None
        ),
        dead_columns=np.array(dead, int),
        live=live,
        live_columns=np.array([*fixed, *sizes], int),
        vehicles=traffic.vehicles,
        load_warnings=moving_loads.vehicle_warnings(given, traffic.vehicles, is_continuous),
        grillage=grillage,
        traffic=traffic,
        hogs_as_it_sags=np.array(unstated),
        torsion_fails="torsion_resistance" in given,
        if_unshored=bare.forces if bare and not construction else None,
        unit_loads=unit_loads,
    )
