"""What each loss of members does: slowly, at once, and summed over its hazards."""

import math
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from redfac import progress
from redfac.arrays import log_sum
from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, MEMBER, ULTIMATE
from redfac.errors import listed
from redfac.kinds.structure.results import verdicts
from redfac.kinds.structure.results.intact import Solution
from redfac.redundancy.analysis.sudden_loss import SuddenState, leaning_on
from redfac.redundancy.damage import Damage, condition_after, event_of
from redfac.redundancy.indices.checks import CheckedIndex
from redfac.redundancy.indices.states import StateIndex

OF_HAZARDS = frozenset({"pf_hazards", "beta_hazards", "hazard_share", "meets_pf_threshold"})
OF_SUDDEN_INDEX = frozenset({"beta_sudden", "delta_beta_sudden"})
OF_SUDDEN = OF_SUDDEN_INDEX | {"lf_sudden", "place_sudden", "sudden_method", "delta_ca_required"}
_CLEAR = -1.5
"""A member that is screened gets no index if its rough Δβ is above this."""
_FEWEST_INDICES = 2
_SUDDEN_TOLERANCE_MULTIPLIER = {False: 4, True: 6}
"""Time histories are costly, so a sudden index gets this many tolerances; by `is_screened`."""
_MOST_ALLOWANCES = 2
"""Of members that are screened, the worst few get a `delta_ca_required`."""


@dataclass
class DamageResults:
    solution: Solution

    def __post_init__(self) -> None:
        self.structure, self.outcome = self.solution.structure, self.solution.outcome
        self.slow = self.solution.at_means.damaged
        self.static: dict[Damage, float] = {}
        self.sudden: dict[Damage, float] = {}
        self._sudden_indices: dict[Damage, StateIndex] = {}

    @cached_property
    def _states(self) -> dict[Damage, SuddenState]:
        intact = self.solution.at_means.intact[ULTIMATE].factor
        damping = self.structure.losses.damping
        return {
            each: SuddenState(state, min(state.factor, intact), damping)
            for each, state in self.slow.items()
        }

    def _difference(self, beta: float) -> float | None:
        member = self.solution.indices.get(MEMBER)
        return None if member is None else beta - member

    def _screened(self, index_of: Callable[[Damage], StateIndex]) -> Iterator[Damage]:
        """The scenarios that get an index: the worst few, and any that is not clearly safe."""
        solution = self.solution
        rough = {
            each: index_of(each).roughly(
                self.structure.quantities(each), solution.solver, solution.effort
            )
            for each, state in self.slow.items()
            if each.is_screened and not state.is_mechanism
        }
        clear = [
            each
            for each in sorted(rough, key=lambda each: round(rough[each], 6))[_FEWEST_INDICES:]
            if (difference := self._difference(rough[each])) is not None and difference > _CLEAR
        ]
        return progress.steps([each for each in self.slow if each not in clear])

    def report_indices(self) -> None:
        if mechanisms := [each for each, state in self.slow.items() if state.is_mechanism]:
            self.outcome.warn(f"{condition_after(*mechanisms)} the structure is a mechanism")
        for damage in self._screened(lambda each: StateIndex(self.slow[each])):
            beta = -math.inf
            if not self.slow[damage].is_mechanism:
                index, space = (
                    CheckedIndex(StateIndex(self.slow[damage])),
                    self.structure.quantities(damage),
                )
                beta = self.solution.index(condition_after(damage), index.at, space).value
            self.static[damage] = beta
            self.outcome.set_part(
                damage.name, {"beta_damaged": beta, "delta_beta_d": self._difference(beta)}
            )
        solution = self.solution
        solution.indices[DAMAGED] = min(self.static.values())
        enough = solution.indices.get(MEMBER, -math.inf) + DIFFERENCES[DAMAGED].least
        for damage, state in self.slow.items():  # One that was screened out counts as safe enough.
            space, beta = self.structure.quantities(damage), self.static.get(damage, enough)
            if solution.check_crossing(condition_after(damage), state, space, beta):
                solution.too_high.add(DAMAGED)

    def _fails_criteria(self, damage: Damage) -> bool:
        first = self.solution.at_means.first_factor
        ratio = self.slow[damage].factor / first if first else None
        return verdicts.is_critical(ratio, self._difference(self.static.get(damage, math.inf)))

    def report_critical(self) -> None:
        at_means = self.solution.at_means
        factors = {MEMBER: at_means.first_factor, ULTIMATE: at_means.intact[ULTIMATE].factor}
        names = [each.name for each in at_means.ranked_damage() if self._fails_criteria(each)]
        if names or not (verdicts.rests_on_nothing(factors) or DAMAGED in self.solution.too_high):
            self.outcome.record["critical"] = ", ".join(names) or "none"

    # Sudden loss.

    def report_sudden_factors(self) -> None:
        endless: dict[str, None] = {}
        for damage in progress.steps(list(self._states)):
            state = self._states[damage]
            self.outcome.set_part(
                damage.name, {"lf_sudden": state.factor, "place_sudden": state.described()}
            )
            endless |= dict.fromkeys(state.endless_members())
        worst = min(self._states.values(), key=lambda state: state.factor)
        method = "energy balance" if worst.needs_no_history else "time stepping"
        self.outcome.set(
            {"lf_sudden": worst.factor, "place_sudden": worst.described(), "sudden_method": method}
        )
        if endless:
            self.outcome.warn(leaning_on(list(endless)))
        if touchy := [each for each, state in self._states.items() if state.analysis.is_fine]:
            self.outcome.warn(
                f"high modes decide the sudden {event_of(*touchy)}, so other masses could "
                "move its load factor by about 5% and its index by about 0.1"
            )

    def _sudden_index(self, damage: Damage) -> StateIndex:
        if damage not in self._sudden_indices:
            state = self._states[damage]
            if state.needs_no_history:
                return self._sudden_indices.setdefault(damage, StateIndex(state.slow))
            state.calibrate()
            tolerance_multiplier = _SUDDEN_TOLERANCE_MULTIPLIER[damage.is_screened]
            index = StateIndex(
                state.surrogate,
                needs_limit_states=True,
                least_tolerance_multiplier=tolerance_multiplier,
            )
            self._sudden_indices[damage] = index
        return self._sudden_indices[damage]

    def report_sudden_indices(self) -> None:
        for damage in self._screened(self._sudden_index):
            beta = -math.inf
            if not self.slow[damage].is_mechanism:
                index, space = (
                    CheckedIndex(self._sudden_index(damage)),
                    self.structure.quantities(damage),
                )
                beta = self.solution.index(f"the sudden {event_of(damage)}", index.at, space).value
            # Chance must not put it above the index of a slow loss.
            self.sudden[damage] = beta = min(beta, self.static.get(damage, math.inf))
            self.outcome.set_part(
                damage.name, {"beta_sudden": beta, "delta_beta_sudden": self._difference(beta)}
            )
        worst = min(self.sudden.values())
        self.outcome.set({"beta_sudden": worst, "delta_beta_sudden": self._difference(worst)})
        self._warn_of_sudden_only()

    def _warn_of_sudden_only(self) -> None:
        only_sudden = [
            each
            for each, beta in self.sudden.items()
            if verdicts.is_critical(math.inf, self._difference(beta))
            and not self._fails_criteria(each)
        ]
        if only_sudden and self.static:
            self.outcome.warn(
                f"the criteria are met by the slow {event_of(*only_sudden)}, but Δβ is below "
                f"{DIFFERENCES[DAMAGED].least:g} if it is sudden"
            )

    def report_hazards(self) -> None:
        """Miao (2014), equations 2.1 to 2.3."""
        losses = self.structure.losses
        indices = self.sudden if losses.is_sudden else self.static
        counted = [each for each in self.slow if each.probability is not None]
        if not all(each in indices for each in counted):
            return  # The status says why.
        if left_out := [each.name for each in self.slow if each.probability is None]:
            self.outcome.warn(
                f"pf_hazards leaves out {listed(left_out)}, for want of a probability"
            )
        with np.errstate(divide="ignore"):
            logs = np.array(
                [np.log(each.probability or 0) + log_ndtr(-indices[each]) for each in counted]
            )
        total = float(log_sum(logs)) if np.isfinite(logs).any() else -math.inf
        pf = math.exp(total)
        if pf > 1:
            self.outcome.warn("the hazards add up to more than 1, so pf_hazards is taken as 1")
        self.outcome.set(
            {"pf_hazards": min(pf, 1.0), "beta_hazards": -float(ndtri_exp(min(total, 0)))}
        )
        for each, own in zip(counted, logs, strict=True):
            self.outcome.set_part(
                each.name, {"hazard_share": math.exp(own - total) if math.isfinite(total) else None}
            )
        if losses.pf_threshold is not None:
            self.outcome.record["meets_pf_threshold"] = pf <= losses.pf_threshold

    # The allowance δCA (Miao 2014, section 6.8).

    def _allowance(self, damage: Damage, scale: float = 1.0) -> float:
        state, nominal = self.slow[damage], self.solution.space.scaled(scale).at_nominal_values()
        if np.array_equal(nominal, state.means):
            return state.factor
        return replace(
            state, first=state.first.at(self.structure.model, nominal), means=nominal
        ).factor

    def report_allowances(self) -> None:
        found = {each.name: self._allowance(each) for each in self.slow}
        self.outcome.set(
            {"delta_ca": min(found.values())} | {f"delta_ca.{n}": v for n, v in found.items()}
        )

    def report_required_allowances(self) -> None:
        target, scales = self.structure.losses.sudden_beta, []
        assert target is not None
        ranked = sorted(self.slow, key=lambda each: round(self._states[each].factor, 6))
        curable = [each for each in ranked if not self.slow[each].is_mechanism]
        chosen = [
            each for k, each in enumerate(curable) if k < _MOST_ALLOWANCES or not each.is_screened
        ]
        for damage in progress.steps(chosen):
            root = self.solution.scale_for(
                target, self._sudden_index(damage).at, self.structure.quantities(damage)
            )
            scales.append(self.outcome.take(root))
            self.outcome.set_part(
                damage.name, {"delta_ca_required": self._allowance(damage, scales[-1])}
            )
        if len(curable) == len(ranked):
            self.outcome.record["delta_ca_required"] = min(
                self._allowance(each, max(scales)) for each in ranked
            )

    def steps(self, wanted: Set[str], is_random: bool) -> list[tuple[str, Callable[[], None]]]:
        """What is wanted, each with the name that its trouble goes by."""
        losses = self.structure.losses
        has_hazards = (
            is_random
            and bool(wanted & OF_HAZARDS)
            and any(each.probability is not None for each in self.slow)
        )
        of_static = {"critical", DAMAGED.beta.name, *DIFFERENCES[DAMAGED].names}
        needs_static = is_random and (
            bool(wanted & of_static) or (has_hazards and not losses.is_sudden)
        )
        needs_sudden = (
            is_random and losses.is_sudden and (bool(wanted & OF_SUDDEN_INDEX) or has_hazards)
        )
        needs_scale = is_random and losses.sudden_beta is not None and "delta_ca_required" in wanted
        each = [
            (needs_static, "", self.report_indices),
            ("critical" in wanted, "", self.report_critical),
            ("delta_ca" in wanted, "delta_ca", self.report_allowances),
            (
                losses.is_sudden and bool(wanted & OF_SUDDEN or needs_sudden),
                "",
                self.report_sudden_factors,
            ),
            (needs_sudden, "", self.report_sudden_indices),
            (has_hazards, "", self.report_hazards),
            (needs_scale, "delta_ca_required", self.report_required_allowances),
        ]
        return [(name, step) for is_needed, name, step in each if is_needed]
