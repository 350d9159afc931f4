"""The results of each damage scenario: for a slow loss, for a sudden one, and over all hazards.

βdamaged = −Φ⁻¹(Pf), where Pf is the probability that the damaged structure collapses, and
Δβd = βdamaged − βmember (NCHRP Report 406). `redundancy/indices/states.py` finds each index.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import ndtri_exp

from redfac import progress
from redfac.arrays import log_sum
from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, MEMBER, ULTIMATE, target_index
from redfac.errors import listed
from redfac.kinds import modes
from redfac.kinds.structure.results import verdicts
from redfac.kinds.structure.results.intact import Solution
from redfac.redundancy.analysis.sudden_loss import SuddenState
from redfac.redundancy.damage import Damage, condition_after, event_of, mirror_images
from redfac.redundancy.indices.checks import CheckedIndex
from redfac.redundancy.indices.losses import clearly_safe, log_hazard_terms, worst_first
from redfac.redundancy.indices.states import StateIndex, SuddenIndex

OF_HAZARDS = frozenset({"pf_hazards", "beta_hazards", "hazard_share", "meets_pf_threshold"})
OF_SUDDEN_INDEX = frozenset({"beta_sudden", "delta_beta_sudden"})
OF_SUDDEN = OF_SUDDEN_INDEX | {"lf_sudden", "place_sudden", "sudden_method", "delta_ca_required"}
_SUDDEN_TOLERANCES = 4
_SCREENED_SUDDEN_TOLERANCES = 6
"""Time histories are costly, so these multiply the tolerance of a sudden index."""
_MOST_KEPT = 8
"""Screening keeps the failure modes of so many of the worst scenarios."""
_MOST_ALLOWANCES = 2
"""Of members that are screened, the worst few get a `delta_ca_required`."""


def _renamed(label: str, names: Mapping[str, str]) -> str:
    """A label such as `g1 shear`, with its member's other name."""
    member, space, effect = label.partition(" ")
    return names.get(member, member) + space + effect


@dataclass
class DamageResults:
    """`slow` holds each scenario's static collapse; `static` and `sudden` hold its indices."""

    solution: Solution

    def __post_init__(self) -> None:
        self.structure, self.outcome = self.solution.structure, self.solution.outcome
        self.slow = self.solution.at_means.damaged
        self.static = self.solution.damaged_indices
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

    def _indices(
        self,
        index_of: Callable[[Damage], StateIndex],
        label: Callable[[Damage], str],
        solve: Callable[[Damage, str, StateIndex], float],
    ) -> Iterator[tuple[Damage, float]]:
        """The index of each scenario that screening keeps. That of a mechanism is −∞."""
        solution, indices, rough, found = self.solution, {}, {}, {}
        twins = mirror_images(list(self.slow))
        for each, state in self.slow.items():
            if state.is_mechanism or each in twins:
                continue
            with progress.labelled(f"screening: {label(each)}"):
                indices[each] = own = index_of(each)
                if each.is_screened:
                    rough[each] = own.roughly(own.space, solution.solver, solution.effort)
            for milder in worst_first(rough)[_MOST_KEPT:]:
                indices[milder].forget()
        clear = clearly_safe(rough, solution.indices.get(MEMBER, math.inf))
        for each in progress.steps(
            [each for each in self.slow if twins.get(each, each) not in clear]
        ):
            if index := indices.get(each):
                found[each] = solve(each, label(each), index)
                if found[each] > min(found.values()):  # Only the worst can be needed again.
                    index.forget()
            yield each, found.get(twins.get(each, each), -math.inf)

    def _solve_static(self, damage: Damage, label: str, index: StateIndex) -> float:
        """Its index. Its failure modes go into the record, and those of its mirror image."""
        solution, names = self.solution, self.structure.model.members
        found, own = solution.index_with_modes(label, CheckedIndex(index), index.space)
        solution.report_modes(own, damage.name)
        for image, twin in mirror_images(list(self.slow)).items():
            if own and twin == damage:
                opposite = dict(zip(names, names[::-1], strict=True))
                shares: dict[Hashable, float] = {
                    tuple(_renamed(each, opposite) for each in cast(tuple[str, ...], order)): share
                    for order, share in own.shares.items()
                }
                solution.report_modes(own._replace(shares=shares), image.name)
        return found.value

    def _solve_sudden(self, damage: Damage, label: str, index: StateIndex) -> float:
        return self.solution.index(label, CheckedIndex(index).at, index.space).value

    def report_indices(self) -> None:
        """`beta_damaged` and Δβd of each scenario."""
        if mechanisms := [each for each, state in self.slow.items() if state.is_mechanism]:
            self.outcome.warn(f"{condition_after(*mechanisms)} the structure is a mechanism")
        for damage, beta in self._indices(
            self.solution.damaged, condition_after, self._solve_static
        ):
            self.static[damage] = beta
            self.outcome.set_part(
                damage.name, {"beta_damaged": beta, "delta_beta_d": self._difference(beta)}
            )
        solution = self.solution
        solution.indices[DAMAGED] = min(self.static.values())
        enough = target_index(DAMAGED, solution.indices.get(MEMBER, -math.inf))
        twins = mirror_images(list(self.slow))
        for damage in self.slow:  # One that was screened out counts as safe enough.
            index, beta = (
                solution.damaged(twins.get(damage, damage)),
                self.static.get(damage, enough),
            )
            if solution.check_crossing(condition_after(damage), index, index.space, beta):
                solution.too_high.add(DAMAGED)

    def _fails_criteria(self, damage: Damage) -> bool:
        first = self.solution.at_means.first_member.factor
        ratio = self.slow[damage].factor / first if first else None
        return verdicts.is_critical(ratio, self._difference(self.static.get(damage, math.inf)))

    def report_critical(self) -> None:
        """The scenarios that fail a criterion, worst first."""
        at_means = self.solution.at_means
        factors = {MEMBER: at_means.first_member.factor, ULTIMATE: at_means.intact[ULTIMATE].factor}
        names = [each.name for each in at_means.ranked_damage() if self._fails_criteria(each)]
        if names or not (verdicts.rests_on_nothing(factors) or DAMAGED in self.solution.too_high):
            self.outcome.record["critical"] = ", ".join(names) or "none"

    # Sudden loss.

    def report_sudden_factors(self) -> None:
        """`lf_sudden`, of each scenario and of the worst."""
        endless: dict[str, None] = {}
        for damage in progress.steps(list(self._states)):
            state = self._states[damage]
            with progress.labelled(f"load factor: the sudden {event_of(damage)}"):
                found = {"lf_sudden": state.factor, "place_sudden": state.described()}
            self.outcome.set_part(damage.name, found)
            endless |= dict.fromkeys(state.endless_members())
        worst = min(self._states.values(), key=lambda state: state.factor)
        method = "energy balance" if worst.needs_no_history else "time stepping"
        self.outcome.set(
            {"lf_sudden": worst.factor, "place_sudden": worst.described(), "sudden_method": method}
        )
        if endless:
            self.outcome.warn(
                f"the results of sudden loss lean on the unlimited ductility of "
                f"{listed([*endless])}; give bars a ductility or a curve, and girders a rotation"
            )
        if touchy := [d for d, s in self._states.items() if s.collapse and s.collapse.is_fine]:
            self.outcome.warn(
                f"high modes decide the sudden {event_of(*touchy)}, so other masses could "
                "move its load factor by about 5% and its index by about 0.1"
            )

    def _sudden_index(self, damage: Damage) -> StateIndex:
        if self._states[damage].needs_no_history:
            return self.solution.damaged(damage)
        if damage not in self._sudden_indices:
            tolerances = _SCREENED_SUDDEN_TOLERANCES if damage.is_screened else _SUDDEN_TOLERANCES
            state, space = self._states[damage].surrogate, self.structure.quantities(damage)
            self._sudden_indices[damage] = SuddenIndex(state, space, tolerances, self.slow[damage])
        return self._sudden_indices[damage]

    def report_sudden_indices(self) -> None:
        """`beta_sudden` and its Δβ, of each scenario and of the worst."""
        for damage, own in self._indices(
            self._sudden_index, lambda d: f"the sudden {event_of(d)}", self._solve_sudden
        ):
            # Sampling error must not put it above the index of a slow loss.
            self.sudden[damage] = beta = min(own, self.static.get(damage, math.inf))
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
        """The probability of collapse over all the hazards, and each one's share of it."""
        losses = self.structure.losses
        indices = self.sudden if losses.is_sudden else self.static
        counted = [each for each in self.slow if each.probability is not None]
        if not all(each in indices for each in counted):
            return  # The status says why.
        if left_out := [each.name for each in self.slow if each.probability is None]:
            self.outcome.warn(
                f"pf_hazards leaves out {listed(left_out)}, for want of a probability"
            )
        logs = log_hazard_terms(counted, indices)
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
        return self.slow[damage].at(self.solution.space.scaled(scale).at_nominal_values()).factor

    def report_allowances(self) -> None:
        """δCA: the static collapse factor of each damaged structure, at nominal values."""
        found = {each.name: self._allowance(each) for each in self.slow}
        self.outcome.set(
            {"delta_ca": min(found.values())} | {f"delta_ca.{n}": v for n, v in found.items()}
        )
        if (target := self.structure.losses.delta_ca_target) is not None:
            meets = {f"meets_delta_ca.{n}": bool(v >= target) for n, v in found.items()}
            record = {"meets_delta_ca": all(meets.values()), "delta_ca_target": target}
            self.outcome.set(record | meets)
            self.outcome.warn(
                "delta_ca_target holds only for the bridge and the loads for which it was "
                "calibrated, so do not borrow one such as Miao's 2.29; sudden_beta finds this "
                "bridge's own"
            )

    def report_required_allowances(self) -> None:
        """δCA once the resistances are scaled to give the sudden index its target."""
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
        """The steps that the wanted fields need, each with the name that `status` gives it."""
        losses = self.structure.losses
        has_hazards = (
            is_random
            and bool(wanted & OF_HAZARDS)
            and any(each.probability is not None for each in self.slow)
        )
        of_static = {"critical", *modes.NAMES, DAMAGED.beta.name, *DIFFERENCES[DAMAGED].names}
        needs_sudden = (
            is_random and losses.is_sudden and (bool(wanted & OF_SUDDEN_INDEX) or has_hazards)
        )
        # A slow loss bounds the index of a sudden one, and its warnings hold for both.
        needs_static = (is_random and bool(wanted & of_static)) or has_hazards or needs_sudden
        needs_scale = is_random and losses.sudden_beta is not None and "delta_ca_required" in wanted
        each = [
            (needs_static, "", self.report_indices),
            ("critical" in wanted, "", self.report_critical),
            (
                "delta_ca" in wanted or losses.delta_ca_target is not None,
                "delta_ca",
                self.report_allowances,
            ),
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
