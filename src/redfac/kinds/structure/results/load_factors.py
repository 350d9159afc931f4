"""A structure at the means of its variables: its load factors and its paths to collapse."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from redfac import progress
from redfac.arrays import Array
from redfac.codes.nchrp406 import DAMAGED, FUNCTIONALITY, MEMBER, ULTIMATE, LimitState
from redfac.engines.failure_modes.linearized import find_design_points
from redfac.errors import listed
from redfac.kinds.outcome import Outcome
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.results import verdicts
from redfac.kinds.structure.structure import Structure
from redfac.redundancy.analysis.cables import first_yield
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.first_failure import first_failure
from redfac.redundancy.analysis.loaded_state import Curve, LoadedState
from redfac.redundancy.damage import SPAN, Damage, condition_after
from redfac.structures.loads.live_loads import LoadPosition

_SIZE_OVER_LARGE_DEFLECTION = 20
_CLEARLY_SAFE = 1.5
"""An event with an index this far above the target adds nothing to Pf."""
_SLIGHT_CHANGE = 0.01
"""The way of building matters if it moves a moment by this share of the largest resistance, or
LF1 by this share of itself."""


def _loses_to_crossing(state: LoadedState) -> bool:
    return verdicts.index_is_too_high(state.factor, state.standing_factor)


class AtMeans:
    """Each state is analysed only once it is asked for."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.model, self.space = structure, structure.model, structure.quantities()
        self.means = self.space.at_means()
        self.first = first_failure(self.model, self.space)
        self.intact = {ULTIMATE: self._state(Analysis(self.model))}
        if structure.limit:
            self.intact[FUNCTIONALITY] = self._state(Analysis(self.model, limit=structure.limit))

    @cached_property
    def damaged(self) -> dict[Damage, LoadedState]:
        """The collapse of each scenario."""
        cuts = {d: self.model.cuts(d.members, d.x, d.loss == SPAN) for d in self.structure.damage}
        return {each: self._state(Analysis(self.model, own)) for each, own in cuts.items()}

    def _state(self, analysis: Analysis) -> LoadedState:
        limit, first = self.structure.limit, self.first
        if analysis.cuts[0].yield_points and not analysis.is_mechanism:
            first = first_failure(self.model, self.space, analysis.cuts)
        return LoadedState(analysis, first, self.means, bool(limit and limit.live_only))

    @cached_property
    def _first_member(self) -> tuple[float, LoadPosition, str]:
        """LF1, with its position and its member. The deck and torsion may yield sooner."""
        first, model = self.first, self.model
        if model.laws.goes_slack.any():
            state = first_yield(model, first, self.means, model.member_of_point >= 0)
            return state.factor, state.position, (state.order() or ["a cable"])[0]
        lowest = first.lowest(model.member_of_point[first.yield_points] >= 0)
        position, point = (
            first.positions[first.limit_states.position_indices[lowest]],
            model.yield_points[first.yield_points[lowest]],
        )
        return float(first.factors[lowest]), position, point.label

    @property
    def first_factor(self) -> float:
        """LF1: the first failure of a member, as NCHRP 406 has it."""
        return self._first_member[0]

    @property
    def crossed(self) -> list[LimitState]:
        """The states in which a crossing is clearly worse than a load that stands still."""
        found = [name for name, state in self.intact.items() if _loses_to_crossing(state)]
        return [*found, DAMAGED] if any(map(_loses_to_crossing, self.damaged.values())) else found

    def ranked_damage(self) -> list[Damage]:
        """Worst first."""
        return sorted(self.damaged, key=lambda each: round(self.damaged[each].factor, 6))

    def curves(self) -> dict[str, Curve]:
        """Intact, and for each damage."""
        damaged = {condition_after(each): state.curve() for each, state in self.damaged.items()}
        return {"intact": self.intact[ULTIMATE].curve()} | damaged

    def _check_small(self, states: Sequence[LoadedState], label: str, outcome: Outcome) -> None:
        if self._deflects_far(*states):
            deflection = max(each.deflection_at_collapse() for each in states)
            outcome.warn(
                f"{label}, collapse comes at a deflection of {deflection:.3g}, over a twentieth of "
                "the structure's size, where small displacements no longer hold"
            )

    def _deflects_far(self, *states: LoadedState) -> bool:
        large = self.model.size / _SIZE_OVER_LARGE_DEFLECTION
        return any(each.deflection_at_collapse() > large for each in states)

    def _report_damage(self, outcome: Outcome) -> None:
        for damage in progress.steps(list(self.damaged)):
            state = self.damaged[damage]
            ratio = state.factor / self.first_factor if self.first_factor else None
            found = {"lf_d": state.factor, "r_d": ratio, "place_d": state.described()}
            outcome.set_part(damage.name, found | ({"loss": damage.loss} if damage.loss else {}))
        far = {each: state for each, state in self.damaged.items() if self._deflects_far(state)}
        self._check_small(list(far.values()), condition_after(*far), outcome)
        spans = [each for each, state in self.damaged.items() if each.loss == SPAN and state.factor]
        if on_deck := [each for each in spans if "deck" in self.damaged[each].order()]:
            assert isinstance(self.model, GirderModel)
            strip = np.median(np.diff(self.model.grillage.stations))
            outcome.warn(
                f"{condition_after(*on_deck)} the deck yields, and a wheel over the lost girder "
                f"rests on one strip of it, {strip:.3g} wide; a real slab spreads "
                "it over about 0.8 spacings, so lf_d falls as segments rises"
            )
        if assumed := [each.name for each in self.damaged if each.is_loss_assumed]:
            outcome.warn(
                f"loss is not given, so the damage to {listed(assumed)} is a cut at one section, "
                'and the girder carries load elsewhere; give its scenario loss = "span" to take '
                'it away over a span, or loss = "cut"'
            )

    def _warn_of_construction(self, bare: Array, resistance: float, outcome: Outcome) -> None:
        """`bare` holds the moments of the unit dead loads in girders that are built unshored."""
        model, first, sizes = self.model, self.first, self.means[0, self.model.dead_columns]
        shored = sizes @ model.influence.forces[: len(bare), : bare.shape[1]]
        change, own = sizes @ bare - shored, first.keep(first.yield_points < bare.shape[1])
        factor = own.with_added(
            own.senses * change[own.yield_points], model, self.means
        ).factors.min()
        point = np.argmax(change >= change.max() * (1 - 1e-9))
        moves_factor = abs(factor - self.first_factor) > _SLIGHT_CHANGE * self.first_factor
        if moves_factor or change[point] > _SLIGHT_CHANGE * resistance:
            outcome.warn(
                "construction is not given, so it is taken as shored, and the deck shares out the "
                f"dead load; unshored, lf_1 would be {factor:.3f} and not {self.first_factor:.3f}, "
                f"and the dead-load moment in {model.yield_points[point].label} "
                f"{shored[point] + change[point]:.4g} and not {shored[point]:.4g}"
            )

    def _warn_of_bare_girders(self, outcome: Outcome) -> None:
        """The analysis lets the deck help a girder that yields before that deck has hardened."""
        first, model = self.first, self.model
        own = first.keep(model.member_of_point[first.yield_points] >= 0)
        weights = own.limit_states.weights.copy()
        weights[:, model.live_columns] = 0
        betas = find_design_points(self.space, weights).betas
        if betas.min() < self.structure.uncertain.system_beta + _CLEARLY_SAFE:
            index = f", with an index of {betas.min():.2f}" if np.isfinite(betas.min()) else ""
            point = model.yield_points[own.yield_points[betas.round(6).argmin()]]
            outcome.warn(
                f"unshored, {point.label} reaches its "
                f"resistance under its own dead load{index}; collapse before the deck has hardened "
                "is left out"
            )

    def _warn_of_model(self, states: Sequence[LoadedState], outcome: Outcome) -> None:
        model = self.model
        resistance = float(np.abs(self.means[0, model.is_resistance]).max())
        histories = [each.history for each in states if not each.is_mechanism]
        outcome.warn(*model.load_warnings, *model.warnings(histories, resistance))
        if isinstance(model, GirderModel) and model.if_unshored is not None:
            self._warn_of_construction(model.if_unshored, resistance, outcome)
        if self.structure.blueprint.section.get("construction") == "unshored":
            self._warn_of_bare_girders(outcome)

    def crossing_warnings(self) -> list[str]:
        """For the indices, which raise the load at one position at a time."""
        named = {name.factor.name: state for name, state in self.intact.items()}
        named |= {f"lf_d.{each.name}": self.damaged[each] for each in self.ranked_damage()}
        both = [
            f"{name} is {state.factor:.3f} and not {state.standing_factor:.3f}"
            for name, state in named.items()
            if _loses_to_crossing(state)
        ]
        message = (
            f"what breaks stays broken as the load crosses, so {listed(both)}; the indices, phi_s "
            "and eta_r leave that out, and are unsafe"
        )
        return [message] if both else []

    def report(self, outcome: Outcome) -> dict[LimitState, float]:
        """Gives the load factor of each state."""
        first, position, member = self._first_member
        factors = {MEMBER: first} | {name: state.factor for name, state in self.intact.items()}
        outcome.record["place_1"] = "; ".join(self.model.described(position)) or None
        if not first:
            outcome.warn(
                f"{member} reaches its resistance before any live load, so there are no ratios"
            )
        elif verdicts.rests_on_nothing(factors):
            cable = "" if isinstance(self.model, GirderModel) else "; give a cable compression = 0"
            outcome.warn(
                f"{member} reaches its resistance at lf_1 = {first:.3g}, under a tenth of "
                f"lf_u, so no criterion that rests on it counts as met{cable}"
            )
        for name, state in self.intact.items():
            outcome.record["place_u" if name == ULTIMATE else "place_f"] = state.described()
        ultimate = self.intact[ULTIMATE]
        outcome.record["failure_order"] = ", ".join(ultimate.order())
        self._check_small([ultimate], "intact", outcome)
        if ultimate.factor < first * (1 - 1e-6):
            outcome.warn("the deck gives way before any girder has reached its resistance")
        if self.damaged:
            self._report_damage(outcome)
            worst = min(self.damaged.values(), key=lambda state: state.factor)
            factors[DAMAGED], outcome.record["place_d"] = worst.factor, worst.described()
        outcome.set({state.factor.name: factor for state, factor in factors.items()})
        self._warn_of_model([ultimate, *self.damaged.values()], outcome)
        return factors
