"""`[girders]`: where the girders, the deck and the diaphragms can yield, and by which laws."""

from dataclasses import dataclass, field

import numpy as np

from redfac.errors import CaseError
from redfac.kinds.structure.input.girder_mesh import diaphragms_at
from redfac.kinds.structure.input.member_laws import (
    StatedMember,
    girder_laws,
    plain_law,
    shear_laws,
    slab_law,
)
from redfac.kinds.structure.input.moving_loads import entry
from redfac.reading.keys import Given
from redfac.redundancy.columns import Columns, LocatedFormula
from redfac.redundancy.model import Effect, YieldPoint
from redfac.structures.elastic.grillage import Grillage
from redfac.structures.elastic.grillage_elements import GirderSection
from redfac.structures.elastic.stations import tributary
from redfac.structures.nonlinear.laws import ForceDeformationLaw, ForceDeformationLaws

MOST_YIELD_POINTS = 3500
DECK, DECK_TORSION, DIAPHRAGM = "deck", "deck torsion", "diaphragm"


@dataclass
class GirderYieldPoints:
    """Gathers the yield points, in the order in which the grillage's elements have them."""

    given: Given
    girders: list[StatedMember]
    grillage: Grillage
    columns: Columns
    sections: list[GirderSection] = field(default_factory=list)
    each: list[YieldPoint] = field(default_factory=list)
    _laws: dict[ForceDeformationLaw, int] = field(default_factory=dict)
    _zones: dict[object, int] = field(default_factory=dict)
    _rows: list[tuple[float, ...]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stations = self.grillage.stations
        self._supports = self._stations[self.grillage.supports]
        self._middles = (self._stations[1:] + self._stations[:-1]) / 2
        self._section = StatedMember("girders", "", self.given)
        for number, girder in enumerate(self.girders):
            self._add_hinges(number, girder)
        for number, girder in enumerate(self.girders):
            self._add_shear(number, girder)
        if self.grillage.torsion_yields:
            self._add_torsion()
        if self.grillage.deck_yields:
            self._add_deck()
        if self.grillage.deck_gj:
            self._add_deck_torsion()
        self._add_diaphragms()
        if len(self.each) > MOST_YIELD_POINTS:
            raise CaseError(
                f"girders: {len(self.each):,} sections can yield, more than the limit of "
                f"{MOST_YIELD_POINTS:,}; model fewer spans or girders, or lower segments"
            )

    def _add(
        self,
        point: YieldPoint,
        laws: list[ForceDeformationLaw],
        zones: list[object],
        share: float = 1.0,
    ) -> None:
        """`laws` and `zones` have an entry for each sense."""
        numbers = [self._laws.setdefault(law, len(self._laws)) for law in laws]
        numbers += [self._zones.setdefault(each, len(self._zones)) for each in enumerate(zones)]
        self.each.append(point)
        self._rows.append((*numbers, share))

    def _by_segment(self, laws: list[ForceDeformationLaw]) -> list[ForceDeformationLaw]:
        """From those of equal parts of the girder's whole length."""
        return [laws[int(x / self._stations[-1] * len(laws))] for x in self._middles]

    def _add_hinges(self, number: int, girder: StatedMember) -> None:
        """A hinge at each inner station, and one on each side of a change of section."""
        keys = ("resistance", "hogging" if "hogging" in girder.given else "resistance")
        sides = [self._by_segment(girder_laws(girder, key, self.columns)) for key in keys]
        of_segment, supports = [list(each) for each in zip(*sides, strict=True)], self._supports
        for station, x in enumerate(self._stations[1:-1], 1):
            # A hinge spreads: it sags anywhere in one span, and hogs about one pier.
            pier = np.abs(supports[1:-1] - x).argmin() if len(supports) > 2 else 0
            zones: list[object] = [(number, np.searchsorted(supports, x)), (number, pier)]
            sections = [GirderSection(number, station)]
            if of_segment[station - 1] != of_segment[station]:
                sections.append(GirderSection(number, station - 1, end=1))
            point = YieldPoint(girder.name, number, x, self.grillage.offsets[number], Effect.MOMENT)
            for section in sections:
                self.sections.append(section)
                self._add(point, of_segment[section.segment], zones)

    def _add_shear(self, number: int, girder: StatedMember) -> None:
        """A segment can slide. One beside a support has the shear at that support."""
        if "shear" not in girder.given:
            if "shear_behavior" in girder.given:
                raise CaseError(f"{girder.key}.shear_behavior: has no meaning without shear")
            return
        y, supports = self.grillage.offsets[number], self.grillage.supports
        laws = self._by_segment(shear_laws(girder, self.columns))
        # Loads that move can stand where they shear a length of one section most: at its ends.
        ends = {*supports, *(k for k in range(1, len(laws)) if laws[k - 1] != laws[k])}
        for segment, law in enumerate(laws):
            if ends.isdisjoint((segment, segment + 1)) and not self.given.get("wheels"):
                continue
            section = GirderSection(number, segment, int(segment + 1 in supports), in_shear=True)
            middle = self._middles[segment]
            x = self._stations[section.station] if section.station in supports else middle
            zone = Effect.SHEAR, number, np.searchsorted(self._supports, middle)
            self.sections.append(section)
            point = YieldPoint(f"{girder.name} shear", number, x, y, Effect.SHEAR)
            self._add(point, [law] * 2, [zone] * 2)

    def _add_torsion(self) -> None:
        laws = [
            plain_law(self._section, "torsion_resistance", self.columns, girder.name)
            for girder in self.girders
        ]
        for x in self._middles:
            for k, (girder, y) in enumerate(zip(self.girders, self.grillage.offsets, strict=True)):
                point = YieldPoint(f"{girder.name} torsion", None, x, y, Effect.TORQUE, twists=k)
                self._add(point, [laws[k]] * 2, ["torsion"] * 2)

    def _y(self, across: float) -> float:
        """From a distance across the bridge that is counted in gaps."""
        return float(np.interp(across, range(len(self.girders)), self.grillage.offsets))

    def _add_deck(self) -> None:
        hogging = "deck_hogging" if "deck_hogging" in self.given else "deck_resistance"
        sides = [self._laws_by_gap(key) for key in ("deck_resistance", hogging)]
        widths, breaks = tributary(self._stations), "deck_rotation" in self.given
        for strip in self.grillage.strips:
            for gap, share in self.grillage.deck_lines:
                x, y = self._stations[strip], self._y(gap + share)
                # An overhang is as the gap beside it. Each strip breaks by its own rotation.
                laws = [each[int(np.clip(gap, 0, len(each) - 1))] for each in sides]
                zone = (DECK, strip, gap) if breaks else gap
                self._add(
                    YieldPoint(DECK, None, x, y, Effect.MOMENT), laws, [zone] * 2, widths[strip]
                )

    def _laws_by_gap(self, key: str) -> list[ForceDeformationLaw]:
        stated = self.given[key]
        return [
            slab_law(LocatedFormula(f"girders.{key}", each, "resistance"), self.given, self.columns)
            for each in (stated if isinstance(stated, list) else [stated])
        ]

    def _add_deck_torsion(self) -> None:
        law = plain_law(self._section, "deck_torsion_resistance", self.columns)
        for x, length in zip(self._middles, np.diff(self._stations), strict=True):
            for gap in range(len(self.girders) - 1):
                point = YieldPoint(DECK_TORSION, None, x, self._y(gap + 0.5), Effect.TORQUE)
                self._add(point, [law] * 2, [DECK_TORSION] * 2, length)

    def _add_diaphragms(self) -> None:
        """A hinge at each end of each."""
        for station, number in diaphragms_at(self.given, self._stations, self.grillage.supports):
            key = entry("girders", "diaphragms", number)
            stated = StatedMember(key, DIAPHRAGM, self.given["diaphragms"][number])
            law, x = plain_law(stated, "resistance", self.columns), self._stations[station]
            for gap in range(len(self.girders) - 1):
                for y in self.grillage.offsets[gap : gap + 2]:
                    point = YieldPoint(DIAPHRAGM, None, x, y, Effect.MOMENT)
                    self._add(point, [law] * 2, [(DIAPHRAGM, gap)] * 2)

    def as_laws(self) -> ForceDeformationLaws:
        """The laws of all the points."""
        table = np.array(self._rows).T
        return ForceDeformationLaws(
            list(self._laws), table[:2].astype(int), table[4], table[2:4].astype(int)
        )
