"""The strength rating of a case under a code, its distribution factors and the Manual's factor."""

from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property

from redfac.codes.aashto import factored, rating
from redfac.codes.aashto.drawing import GIRDERS, TRUSS, without
from redfac.codes.aashto.statistics import STEEL
from redfac.errors import NoAnswer, listed
from redfac.kinds.outcome import Outcome
from redfac.kinds.structure.code.elastic import ElasticBridge, Loaded, Rating
from redfac.kinds.structure.code.rated import Rated, RatingVehicle
from redfac.kinds.structure.fields import OF_RATING
from redfac.kinds.structure.input.truss_forms import by_nodes
from redfac.kinds.structure.keys import KEYS
from redfac.reading.units import UNITS
from redfac.redundancy.model import Effect
from redfac.structures.loads.transverse import ABSENT

_SENSES = {
    Effect.MOMENT: ("sagging", "hogging"),
    Effect.SHEAR: ("shear", "shear"),
    Effect.FORCE: ("tension", "compression"),
}
_MOST_TRUCKS = 2


@dataclass
class RatingResults:
    """Fills the record. A computed system factor must be in it already."""

    rated: Rated
    outcome: Outcome

    def __post_init__(self) -> None:
        self.drawing = self.rated.drawing
        self.bridge = ElasticBridge(self.drawing)

    @cached_property
    def system_factor(self) -> float:
        """φs of the rating."""
        found = self.rated.system_factor or self.outcome.record["phi_r"]
        if found is None:
            raise NoAnswer('phi_r has no value; rate with system_factor = "manual", or a number')
        return float(found)

    @cached_property
    def factors(self) -> tuple[float, float]:
        """φc·φs in bending or axial force, and in shear, where φs is 1."""
        condition = self.rated.condition
        main, shear = (rating.condition_and_system(condition, s) for s in (self.system_factor, 1))
        return main, shear

    def by_effect(self, cases: list[Loaded], factors: tuple[float, float]) -> dict[Effect, Rating]:
        """Under the worst of these loadings. `factors` are φc·φs in bending and in shear."""
        effects = [Effect.MOMENT, Effect.SHEAR] if self.drawing.key == GIRDERS else [Effect.FORCE]
        each = {effect: self.bridge.rating(cases, effect, *factors) for effect in effects}
        return {effect: found for effect, found in each.items() if found}

    def lowest(self, cases: list[Loaded], factors: tuple[float, float] | None = None) -> Rating:
        """The same for the effect that governs, by default with the rating's own factors."""
        found = self.by_effect(cases, factors or self.factors).values()
        return min(found, key=lambda each: each.governing.factor)

    def _lanes(self, found: Rating) -> int:
        if self.drawing.key != GIRDERS:
            return self.drawing.truss_share()[1]
        return sum(line != ABSENT for line in found.governing.position.lines)

    def described(self, found: Rating) -> str:
        """The member, effect, section and lanes."""
        governing, (loading, model, _), _ = found
        point, lanes = model.yield_points[governing.point], self._lanes(found)
        sense = _SENSES[point.effect][governing.dead + governing.factor * governing.live < 0]
        where = f"{point.label} in {sense}"
        if model.laws.goes_slack[governing.point] and not governing.capacity:
            where = f"{point.label}, which goes slack and leaves a mechanism"
        if self.drawing.key == GIRDERS:
            name, length = model.members[point.member or 0], UNITS[self.drawing.units].length
            where = f"{name} in {sense} at x = {point.x:.4g} {length}"
        return f"strength of {where}; {loading.name} in {lanes} lane{'s' * (lanes != 1)}"

    def _factor_warnings(self, inventory: float) -> Iterator[str]:
        """Where the Manual's floor, or its φs of 1 in shear, overrides another factor."""
        condition, system = self.rated.condition, self.system_factor
        is_own = system != self.drawing.manual_factor or condition < min(rating.CONDITIONS.values())
        in_shear = condition * (min(system, 1) if self.rated.system_factor is None else 1)
        if is_own or self.rated.system_factor is None:
            whole = self.lowest(self.bridge.hl93, (condition * system, in_shear)).governing.factor
            if whole / rating.INVENTORY < inventory - 5e-4:
                yield (
                    f"the Manual holds φc·φs at {rating.LEAST_CONDITION_AND_SYSTEM:g} or more, and "
                    f"φs at 1 in shear; with φc = {condition:g} and φs = {system:.3f} applied in "
                    f"full, rating_inventory would be {whole / rating.INVENTORY:.3f} and not "
                    f"{inventory:.3f}"
                )

    def _diaphragm_warnings(self, factor: float) -> Iterator[str]:
        """The rating's structure is elastic, so it credits a diaphragm with any moment."""
        frames = self.drawing.section.get("diaphragms", [])
        if (
            all("resistance" in each for each in frames)
            and self.bridge.diaphragm_factor() >= factor
        ):
            return
        bare = ElasticBridge(
            replace(self.drawing, section=without(self.drawing.section, "diaphragms"))
        )
        ratings = (
            bare.rating(bare.hl93, each, *self.factors) for each in (Effect.MOMENT, Effect.SHEAR)
        )
        lower = min(each.governing.factor for each in ratings if each)
        if lower < 0.995 * factor:
            yield (
                "the rating leans on diaphragms that are not shown to carry their share of its "
                f"load; without them rating_inventory is {lower / rating.INVENTORY:.3f} and not "
                f"{factor / rating.INVENTORY:.3f}"
            )

    def warn_of_buckling(self) -> None:
        """A bar with no `compression` resists it as it does tension."""
        bars = by_nodes(KEYS[TRUSS].read(without(self.drawing.section, "dead")))["bars"]
        unstated = [name for name, bar in bars.items() if "compression" not in bar]
        if unstated and (names := [n for n in unstated if n in self._compressed]):
            self.outcome.warn(
                f"buckling was not checked in {listed(names)}, which can be compressed; give each "
                "its nominal resistance in compression, as compression"
            )

    @cached_property
    def _compressed(self) -> set[str]:
        return self.bridge.bars_in_compression()

    def report_hl93(self) -> None:
        """The rating factors under the design load."""
        cases, outcome = self.bridge.hl93, self.outcome
        for effect, found in self.by_effect(cases, self.factors).items():
            if effect != Effect.FORCE:
                outcome.set({f"rating_{effect}": found.governing.factor / rating.INVENTORY})
        lowest = self.lowest(cases)
        factor = lowest.governing.factor
        outcome.set(
            {
                "rating_inventory": factor / rating.INVENTORY,
                "rating_operating": factor / rating.OPERATING,
                "rating_governs": self.described(lowest),
            }
        )
        if not factor:
            outcome.warn("the factored dead load alone exceeds a resistance, so the rating is 0")
        outcome.warn(*self._factor_warnings(factor / rating.INVENTORY))
        outcome.warn(*self._diaphragm_warnings(factor))
        if self._lanes(lowest) == factored.MOST_LANES < self.drawing.lanes.number:
            outcome.warn(
                f"the rating loads at most {factored.MOST_LANES} lanes, and more may govern"
            )

    def of_vehicle(self, vehicle: RatingVehicle) -> Rating:
        """Under one of `[rating] vehicles`."""
        return self.lowest([self.bridge.under(factored.CodeLoading(vehicle.name, vehicle.keys))])

    def report_vehicles(self) -> None:
        """The rating factor of each legal truck or other vehicle, which stands in every lane."""
        for vehicle in self.rated.vehicles:
            factor = self.of_vehicle(vehicle).governing.factor / vehicle.live_factor
            self.outcome.set_part(vehicle.name, {"rating": factor})
        is_long = max(self.drawing.spans) / self.drawing.unit() > rating.LONGEST_FOR_ONE_TRUCK
        if self.rated.vehicles and (is_long or self.drawing.is_continuous):
            self.outcome.warn(
                "each of the rating's vehicles is alone in its lane; at piers, and on spans over "
                f"{rating.LONGEST_FOR_ONE_TRUCK:g} ft, the Manual also asks for a lane of legal "
                "trucks, which was not checked"
            )

    def report_distribution(self) -> None:
        """The lanes of moment that each girder takes, or of load that the truss takes."""
        if self.drawing.key != GIRDERS:
            self.outcome.set({"distribution_factor": self.drawing.truss_share()[0]})
            return
        each = self.bridge.distribution_factors()
        self.outcome.set({"distribution_factor": max(each.values())})
        self.outcome.set({f"distribution_factor.{name}": own for name, own in each.items()})

    def report_manual_factor(self) -> None:
        """`phi_manual`."""
        drawing = self.drawing
        self.outcome.set({"phi_manual": drawing.manual_factor})
        is_listed = len(drawing.gaps) > 1 or (drawing.gaps and drawing.material == STEEL)
        if not is_listed and self.rated.system_factor == drawing.manual_factor:
            self.outcome.warn(
                f"the Manual's table has no row for so few {drawing.material} girders, and "
                f'{drawing.manual_factor:.2f} may be too high; rate with system_factor = "computed"'
            )

    def warn_of_more_lanes(self) -> None:
        """The live load of the indices is for two lanes."""
        if not self.rated.has_two_trucks or self.drawing.lanes.number <= _MOST_TRUCKS:
            return
        if self._lanes(self.lowest(self.bridge.hl93, (1, 1))) > _MOST_TRUCKS:
            self.outcome.warn(
                "the indices and phi_r are for two trucks at most, but more lanes govern under "
                "HL-93, so they may be too high; for more trucks, type vehicles"
            )

    def steps(self, wanted: Set[str], has_indices: bool) -> list[tuple[str, Callable[[], None]]]:
        """The steps that the wanted fields need, each with the name that `status` gives it."""
        is_rated = bool(wanted & OF_RATING)
        each = [
            ("phi_manual" in wanted or is_rated, "", self.report_manual_factor),
            ("distribution_factor" in wanted, "", self.report_distribution),
            (bool(wanted & OF_RATING - {"rating"}), "rating", self.report_hl93),
            ("rating" in wanted, "rating", self.report_vehicles),
            (has_indices, "", self.warn_of_more_lanes),
            (self.drawing.key == TRUSS and (is_rated or has_indices), "", self.warn_of_buckling),
        ]
        return [(name, step) for is_needed, name, step in each if is_needed]
