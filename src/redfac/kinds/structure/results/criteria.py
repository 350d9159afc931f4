"""Factors that meet the target index of every limit state of NCHRP Report 406.

A state's target is `beta` plus its least Δβ. Ecs(R) is the largest multiple of the resistances that
any state needs. φred is the least multiple of the live load that any state can take.
"""

from functools import cached_property, partial
from math import inf

import numpy as np

from redfac import progress
from redfac.codes.nchrp406 import (
    DAMAGED,
    FUNCTIONALITY,
    MEMBER,
    NAMES,
    ULTIMATE,
    LimitState,
    target_index,
)
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import NoEvent
from redfac.engines.common.secant import LevelsOff
from redfac.errors import NoAnswer, listed
from redfac.kinds.structure.results.intact import Change, Solution, ratio_of
from redfac.records import messages_of
from redfac.redundancy.damage import condition_after, mirror_images
from redfac.redundancy.indices.checks import CheckedIndex
from redfac.redundancy.quantities import Quantities

_STANDARD_ERRORS = 2
_MOST_SHORTFALL = 0.01
"""A scenario meets its target if it is within both of these of it, as a mirror image is."""
_MOST_OF = 0.95
"""Girders alone suffice if they give this share of the load factor that the target needs."""
_CLEAR = 0.5
"""An index this far above its target is surely above it."""
_CLEAR_ERRORS = 5
"""A rough index this far above its target needs no precise one."""


def _lighter(space: Quantities, factor: float) -> Quantities:
    return space.with_live_load(1 / factor)


class CriteriaResults:
    """ηR, φR, φs and φred, by the targets of all the states that the structure has."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.structure, self.outcome = solution, solution.structure, solution.outcome
        self.states = [*solution.intact, *([DAMAGED] if self.structure.damage else [])]

    def _root(self, label: str, index: CheckedIndex, change: Change, target: float) -> Estimate:
        """The factor by which `change` brings an index to its target."""
        space, state = index.state.space, index.state
        with progress.labelled(label):
            root = self.solution.scale_for(target, index.at, space, change)
        self.solution.check_crossing(label, state, change(space, root.value), target)
        return root

    def _meets(self, index: CheckedIndex, space: Quantities, target: float) -> bool:
        solver, effort = self.solution.solver, self.solution.effort
        try:
            found = index.at(space, solver, effort.as_bracket_end())
            if not found.value - _CLEAR_ERRORS * found.error > target:
                found = index.at(space, solver, effort)
        except NoEvent as none:  # No sample failed, or none stood.
            found = Estimate(none.index, 0.0)
        space.check_defined(target)
        self.outcome.warn(*messages_of(found.warning))
        return bool(target - found.value <= min(_STANDARD_ERRORS * found.error, _MOST_SHORTFALL))

    def _damaged_root(self, change: Change, target: float) -> Estimate:
        """The weakest scenario at mean values goes first. Every other is checked at its root."""
        damaged = self.solution.at_means.damaged
        if mechanisms := [each for each, state in damaged.items() if state.is_mechanism]:
            raise NoAnswer(f"{condition_after(*mechanisms)} the structure is a mechanism")
        root, solution, twins = None, self.solution, mirror_images(self.structure.damage)
        ranked = dict.fromkeys(twins.get(each, each) for each in solution.at_means.ranked_damage())
        for damage in progress.steps(list(ranked)):
            label, index = condition_after(damage), CheckedIndex(solution.damaged(damage))
            if (
                root
                and root.value >= 1
                and solution.damaged_indices.get(damage, -inf) > target + _CLEAR
            ):
                continue  # It meets the target as it is, and the change only makes it safer.
            if root and self._meets(
                index, changed := change(index.state.space, root.value), target
            ):
                solution.check_crossing(label, index.state, changed, target)
                index.state.forget()
                continue
            own = self._root(label, index, change, target)
            root = max(root or own, own, key=lambda each: each.value)
        assert root
        if self.structure.losses.is_sudden:
            self.outcome.warn("the criterion on a damaged structure is applied to slow losses only")
        return root

    def _needed(self, state: LimitState, change: Change, allow: float = 0.0) -> Estimate:
        """The factor at which this state's index is `allow` below its target."""
        solution, target = self.solution, target_index(state, self.structure.beta) - allow
        try:
            if state == MEMBER:
                return solution.scale_for(target, solution.members.lowest, solution.space, change)
            if state == DAMAGED:
                return self._damaged_root(change, target)
            return self._root(NAMES[state], solution.intact[state], change, target)
        except NoAnswer as reason:
            is_capped = change is Quantities.scaled and isinstance(reason, LevelsOff)
            hint = self._what_stays(state) if is_capped else ""
            raise NoAnswer(f"the {NAMES[state]} state: {reason}{hint}") from None

    def _what_stays(self, state: LimitState) -> str:
        """What larger resistances do not improve."""
        found = ["the stiffness"] if state == FUNCTIONALITY else []
        if self.structure.uncertain.resistances:
            found.append("any strength that is not in resistances")
        return f" (scaling leaves {listed(found)} as given)" if found else ""

    @cached_property
    def _scales(self) -> dict[LimitState, Estimate | NoAnswer]:
        """Each state's own Ecs(R), or why it has none."""
        found: dict[LimitState, Estimate | NoAnswer] = {}
        for state in progress.steps(self.states):
            try:
                found[state] = self._needed(state, Quantities.scaled)
            except NoAnswer as reason:
                found[state] = reason
        return found

    def _system_scale(self) -> Estimate:
        """Ecs(R). It has no answer unless every state has one."""
        if reasons := [str(each) for each in self._scales.values() if isinstance(each, NoAnswer)]:
            raise NoAnswer("; ".join(reasons))
        scales = {state: own for state, own in self._scales.items() if isinstance(own, Estimate)}
        for scale in scales.values():
            self.outcome.take(scale)
        governing = max(scales, key=lambda state: scales[state].value)
        self.outcome.record["governing_state"] = NAMES[governing]
        return scales[governing]

    def report_system_factor(self) -> None:
        """φs."""
        self.outcome.set_system_factor(self._system_scale())

    def report_redundancy_factor(self) -> None:
        """Each state's φR, and ηR and φR of the one that governs."""
        member, outcome = self.solution.member_scale, self.outcome
        for state, scale in self._scales.items():
            if not isinstance(scale, NoAnswer):
                outcome.set_part(NAMES[state], {"phi_r": outcome.take(ratio_of(member, scale))})
        scale = self._system_scale()
        if (allow := self.structure.trial.allow) is not None:
            each = partial(self._needed, change=Quantities.scaled, allow=allow)
            needed = max(map(each, self.states), key=lambda own: own.value) if allow else scale
            outcome.set_needed_factor(ratio_of(needed, member))
        self.solution.set_redundancy_factor(scale, target=None)
        self._warn_if_the_deck_decides(member.value, scale.value)

    def _warn_if_the_deck_decides(self, member: float, system: float) -> None:
        """The factor scales every resistance, and a designer may strengthen only the girders."""
        solution, model = self.solution, self.structure.model
        if system <= member or self.structure.uncertain.resistances:
            return
        of_members = model.laws.columns[model.laws.of_point[:, model.member_of_point >= 0]]
        whole, mixed = (solution.space.scaled(scale).at_means() for scale in (system, member))
        mixed[0, of_members] = whole[0, of_members]
        label, state = "intact", solution.at_means.intact[ULTIMATE]
        if self.outcome.record["governing_state"] == NAMES[DAMAGED]:
            damage = solution.at_means.ranked_damage()[0]
            label, state = condition_after(damage), solution.at_means.damaged[damage]
        if np.array_equal(whole, mixed):
            return
        if state.at(mixed).standing_factor < _MOST_OF * state.at(whole).standing_factor:
            self.outcome.warn(
                f"phi_r applies to the deck and diaphragms too: {label}, stronger girders alone do "
                "not meet the target; lighten the load, strengthen the slab or add diaphragms"
            )

    def report_reduction_factor(self) -> None:
        """φred = min (LF / required LF), after Miao (2014), equation 4.13."""
        each = (self._needed(state, _lighter) for state in progress.steps([MEMBER, *self.states]))
        self.outcome.record["phi_red"] = 1 / max(map(self.outcome.take, each))
