"""`[girders]`: from names and formulas to a model that can be loaded."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.errors import listed
from redfac.formulas.formula import Formula
from redfac.kinds.structure.input import girder_mesh, moving_loads
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.girder_loads import DeckTraffic, live_loads_on, traffic_on
from redfac.kinds.structure.input.girder_yield_points import (
    DECK_TORSION,
    DIAPHRAGM,
    GirderYieldPoints,
)
from redfac.kinds.structure.input.member_laws import StatedMember, check_kept, slab_law
from redfac.reading.keys import Given
from redfac.redundancy.columns import Columns, LocatedFormula
from redfac.redundancy.damage import Damage
from redfac.redundancy.model import Cut, Effect, History, Model
from redfac.structures.elastic.grillage import Grillage
from redfac.structures.elastic.grillage_elements import GirderSection, GrillageElements
from redfac.structures.elastic.influence import Influence, Sparse
from redfac.structures.nonlinear.laws import ForceDeformationLaw, ForceDeformationLaws

_FRACTURE = 1 / 240
"""The length of a fracture unless it is given, over the span: Miao's 6 in on 120 ft."""
_SLIGHT = 0.02
"""A demand below this share of a girder's resistance leans on nothing."""


@dataclass(frozen=True, eq=False)
class GirderModel(Model):
    """A girder bridge as a grillage, with plastic hinges in its girders and deck."""

    elements: GrillageElements
    own_weights: int
    """How many of the dead loads are `dead`. The others are `superimposed`."""
    traffic: DeckTraffic
    hogs_as_it_sags: Array
    """Marks the hinges whose girder has no `hogging`."""
    torsion_fails: bool
    is_symmetric: bool
    """Whether it and its loads, random ones included, are the same seen from either side."""
    if_unshored: Array | None
    """Unless `construction` is given: the dead loads' moments in the bare girders."""
    unit_loads: Sparse
    sections: list[GirderSection]
    bare: Influence | None
    """Of the dead loads on the bare girders, if those were unshored."""
    kept_laws: dict[Formula, ForceDeformationLaw]
    """Of the slab across a fracture, by its resistance."""

    def weakened(self, damage: Damage) -> "GirderModel":
        """The hinges at the cut get the slab's law. Its flexibility over the fracture's length
        is added to that of the two segments beside it."""
        keeps, own, laws = damage.keeps, self.grillage, self.laws
        assert keeps
        (cut,) = self.cuts(damage.members, damage.x, whole_span=False)
        station, steps = int(np.searchsorted(own.stations, cut.x or 0)), np.diff(own.stations)
        beside = np.ix_([station - 1, station], damage.members)
        half = (keeps.length or _FRACTURE * self.size) / 2
        share = np.minimum(half / steps[[station - 1, station], None], 1)
        ei, gj = (np.full((len(steps), len(own.offsets)), each) for each in (own.ei, own.gj))
        for whole, kept in ((ei, keeps.ei), (gj, keeps.gj)):
            if kept and whole.all():
                whole[beside] = 1 / ((1 - share) / whole[beside] + share / kept)
        elements = GrillageElements(replace(own, ei=ei, gj=gj))
        of_point, zone = laws.of_point.copy(), laws.zone.copy()
        for k in np.flatnonzero(self.of_members_in(Effect.MOMENT)):
            if self.yield_points[k].member in damage.members and self.yield_points[k].x == cut.x:
                of_point[:, k], zone[:, k] = len(laws.each), zone.max() + np.array([1, 2])
        each = [*laws.each, self.kept_laws[keeps.resistance]]
        return replace(
            self,
            elements=elements,
            influence=elements.influence(self.sections, self.unit_loads, self.bare),
            laws=ForceDeformationLaws(each, of_point, laws.share, zone),
        )

    @property
    def grillage(self) -> Grillage:
        """Its geometry."""
        return self.elements.grillage

    def cuts(self, members: tuple[int, ...], x: float | None, whole_span: bool) -> list[Cut]:
        """Several girders are cut at the same section, or lose the same span."""
        hinges = np.flatnonzero(self.of_members_in(Effect.MOMENT)).tolist()
        at = {(self.yield_points[k].member, self.yield_points[k].x): k for k in hinges}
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
            self.elements.largest_deck_moment(stresses, loads @ self.unit_loads),
            self.elements.largest_torque(stresses),
        )

    def _telling(self, history: History) -> slice:
        """Where nothing breaks, the last event is the worst."""
        return slice(-1, None) if self.laws.are_plastic else slice(None)

    def _never_failing(self, histories: list[History], resistance: float) -> Iterator[str]:
        """For diaphragms, and the deck's torsion, that have no resistance."""
        laws, labels = self.laws, np.array([point.label for point in self.yield_points])
        is_unstated = ~self.is_resistance[laws.columns[laws.of_point[0]]]
        demands = np.abs(np.vstack([each.forces for each in histories])).max(axis=0) * is_unstated
        if (moment := demands[labels == DIAPHRAGM].max(initial=0)) > _SLIGHT * resistance:
            yield (
                "a diaphragm has no resistance, so it never fails; the results lean on a moment in "
                f"it of up to {moment:.4g}"
            )
        torque = (demands / laws.share)[labels == DECK_TORSION].max(initial=0)
        if torque * self.size > _SLIGHT * resistance:
            yield (
                "deck_torsion_resistance is not given, so the deck never fails in torsion; the "
                f"results lean on a torque in it of up to {torque:.4g} per unit length"
            )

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
        if not grillage.has_deck and not grillage.diaphragms:
            return found
        found += self._never_failing(histories, resistance)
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


def _dead_loads(
    girders: list[StatedMember], key: str, grillage: Grillage, columns: Columns
) -> list[tuple[Sparse, int]]:
    """The unit load and the column of its size, for each girder that has this dead load."""
    return [
        (
            grillage.on_girder(k),
            columns.add(LocatedFormula(f"{path}.{key}", own[key], "dead", name)),
        )
        for k, (path, name, own) in enumerate(girders)
        if key in own
    ]


def _is_symmetric(given: Given, offsets: Array) -> bool:
    moving = [*given.get("vehicles", []), *given.get("lane_loads", [])]
    if "members" in given or given.get("wheels") or any("y" in each for each in moving):
        return False
    if any(isinstance(own := given.get(k), list) and own != own[::-1] for k in girder_mesh.BY_GAP):
        return False
    edges = np.array(given.get("roadway", given.get("curbs", [])))
    return all(np.allclose(ys + ys[::-1], offsets[-1], rtol=1e-9) for ys in (offsets, edges))


def _loads_alike(twin: GirderModel, grillage: Grillage, unit_loads: Sparse) -> bool:
    """Whether other vehicles have left the mesh and the unit loads as they were."""
    return (
        np.array_equal(twin.grillage.stations, grillage.stations)
        and np.array_equal(twin.grillage.deck_lines, grillage.deck_lines)
        and twin.unit_loads.shape == unit_loads.shape
        and not (twin.unit_loads != unit_loads).nnz
    )


def girder_model(blueprint: Blueprint, twin: GirderModel | None = None) -> GirderModel:
    """Builds the grillage, its plastic hinges and its loads from `[girders]`.

    A `twin` is the same bridge under other vehicles. Its influence coefficients may serve again.
    """
    given, columns = blueprint.section, Columns(blueprint.own_names)
    girders = girder_mesh.girders_of(given)
    deck = girder_mesh.deck_of(given, len(girders))
    traffic = traffic_on(given, blueprint.units, deck)
    grillage = girder_mesh.grillage_of(blueprint, girders, deck, traffic.across())

    elements = GrillageElements(grillage)
    yield_points = GirderYieldPoints(given, girders, grillage, columns)
    kept_laws = {
        each: slab_law(
            LocatedFormula("damage.keeps.resistance", each, "resistance"), given, columns
        )
        for each in blueprint.kept
    }
    for kept in blueprint.kept:
        check_kept(kept, girders, columns)
    own_weight = _dead_loads(girders, "dead", grillage, columns)
    dead = [*own_weight, *_dead_loads(girders, "superimposed", grillage, columns)]
    fixed = [
        columns.add(
            LocatedFormula(moving_loads.entry("girders", "wheels", number), group["load"], "live")
        )
        for number, group in enumerate(given.get("wheels", []))
    ]
    sizes = moving_loads.size_columns(given, "girders", columns)
    live, live_loads = live_loads_on(given, grillage, traffic, len(dead), sizes)
    unit_loads = sparse.vstack([*(load for load, _ in dead), live_loads], format="csr")

    construction, bare = given.get("construction"), None
    if twin and construction and _loads_alike(twin, grillage, unit_loads):
        bare, influence = twin.bare, twin.influence
    else:
        if own_weight and (grillage.has_deck or grillage.diaphragms) and construction != "shored":
            bare = elements.on_bare_girders(yield_points.sections, unit_loads[: len(own_weight)])
        earlier = bare if construction else None
        influence = elements.influence(yield_points.sections, unit_loads, earlier)
    unstated = [
        point.effect == Effect.MOMENT
        and point.member is not None
        and "hogging" not in girders[point.member].given
        for point in yield_points.each
    ]
    is_continuous = len(grillage.supports) > 2
    return GirderModel(
        size=float(np.diff(grillage.stations[grillage.supports]).max()),
        members=tuple(girder.name for girder in girders),
        yield_points=tuple(yield_points.each),
        formulas=tuple(columns.each),
        checks=tuple(columns.checks),
        laws=yield_points.as_laws(),
        influence=influence,
        dead_columns=np.array([column for _, column in dead], int),
        live=live,
        live_columns=np.array([*fixed, *sizes], int),
        vehicles=traffic.vehicles,
        load_warnings=moving_loads.vehicle_warnings(given, traffic.vehicles, is_continuous),
        elements=elements,
        own_weights=len(own_weight),
        traffic=traffic,
        hogs_as_it_sags=np.array(unstated),
        torsion_fails="torsion_resistance" in given,
        is_symmetric=_is_symmetric(given, deck.offsets),
        if_unshored=bare.forces if bare and not construction else None,
        unit_loads=unit_loads,
        sections=yield_points.sections,
        bare=bare if construction else None,
        kept_laws=kept_laws,
    )
