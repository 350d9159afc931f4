"""An intact structure's indices, its verdicts, and its system and redundancy factors.

Ec(R) is the multiple of the resistances that gives the most critical member the index `beta`, and
Ecs(R) that which gives the system `system_beta`. ηR = Ecs(R) / Ec(R), and φs = 1 / Ecs(R).
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

from redfac import progress
from redfac.codes.nchrp406 import (
    DIFFERENCES,
    FUNCTIONALITY,
    MEMBER,
    ULTIMATE,
    LimitState,
    reduction_factor_warnings,
    target_index,
)
from redfac.engines.common.failures import DominantModes, FailureLog
from redfac.engines.common.result import Estimate
from redfac.engines.common.solve_for import solve_for
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.kinds import modes
from redfac.kinds.outcome import Outcome
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.results import verdicts
from redfac.kinds.structure.results.load_factors import crossed_states, crossing_warnings
from redfac.kinds.structure.structure import Structure
from redfac.probability.normal import failure_probability
from redfac.records import all_warnings
from redfac.redundancy.columns import variable_name
from redfac.redundancy.damage import Damage
from redfac.redundancy.indices.checks import Bound, CheckedIndex, overlooked_crossing
from redfac.redundancy.indices.members import MemberIndices
from redfac.redundancy.indices.sequences import failure_modes
from redfac.redundancy.indices.states import Index, StateIndex
from redfac.redundancy.quantities import Quantities

Change = Callable[[Quantities, float], Quantities]
"""Makes a structure safer by a factor."""

_SHARES_FOR_ROOT = 2
_CLEARLY_SAFE = 1.5
"""An event with an index this far above the target adds nothing to Pf."""
_STATE_NAMES = {ULTIMATE: "collapse", FUNCTIONALITY: "deflection"}


def ratio_of(top: Estimate, bottom: Estimate) -> Estimate:
    """The quotient of two independent estimates, with the warnings of both."""
    value = top.value / bottom.value
    error = value * math.hypot(top.error / top.value, bottom.error / bottom.value)
    return Estimate(value, error, warning=all_warnings(top.warning, bottom.warning))


class Solution:
    """One cell, solved state by state."""

    def __init__(self, structure: Structure, solver: MarginSolver, outcome: Outcome) -> None:
        self.structure, self.solver, self.outcome = structure, solver, outcome
        self.at_means = structure.at_means()
        self.space, self.members = self.at_means.space, MemberIndices(self.at_means)
        states = {name: StateIndex(each, self.space) for name, each in self.at_means.intact.items()}
        bounds = {
            ULTIMATE: Bound("first failure", self.members.any_failure.at, -1),
            FUNCTIONALITY: Bound("collapse", states[ULTIMATE].at, 1),
        }
        self.intact = {name: CheckedIndex(state, [bounds[name]]) for name, state in states.items()}
        self.system_state = FUNCTIONALITY if structure.limit else ULTIMATE
        indices = 1 + len(self.intact) + len(structure.damage)
        self.share = 1 / (indices + (2 * indices if structure.criteria else 2) * _SHARES_FOR_ROOT)
        self.indices: dict[LimitState, float] = {}
        self.too_high = crossed_states(self.at_means)
        """The states whose index leaves out a crossing that matters."""
        self.wants_modes = False
        self._damaged: dict[Damage, StateIndex] = {}
        self.damaged_indices: dict[Damage, float] = {}
        """Of the scenarios that have been solved, at the given resistances."""
        self._ceiling = math.inf
        """The least index so far of an event that implies collapse."""

    def damaged(self, damage: Damage) -> StateIndex:
        """The index of one scenario. It keeps its failure modes until it is told to forget them."""
        if damage not in self._damaged:
            state, space = self.at_means.damaged[damage], self.structure.quantities(damage)
            self._damaged[damage] = StateIndex(state, space)
        return self._damaged[damage]

    @property
    def effort(self) -> Effort:
        """One stream of random numbers for all, so that like states get like indices."""
        return Effort("index", self.share)

    def index_with_modes(
        self, label: str, index: CheckedIndex, space: Quantities
    ) -> tuple[Estimate, DominantModes | None]:
        """An index, and its failure modes if they are wanted."""
        log = FailureLog() if self.wants_modes else None
        found = self.index(label, index.at, space, log)
        if log is None or not math.isfinite(found.value):
            return found, None
        with progress.labelled(f"failure modes: {label}"):
            pf = failure_probability(found.value)
            return found, failure_modes(index.state, space, log, self.solver, pf)

    def report_modes(self, found: DominantModes | None, scenario: str = "") -> None:
        """`mode`, `mode_share` and `sensitivity`, of the intact structure or of one scenario."""
        if found:
            record = self.outcome.record
            record |= modes.as_fields(found, scenario, variable_name)
            record["mode_share_error"] = max(record["mode_share_error"] or 0.0, found.error)

    def index(
        self, label: str, index: Index, space: Quantities, log: FailureLog | None = None
    ) -> Estimate:
        """One index, with its warnings and error noted. `label` names it if it has no answer."""
        try:
            with progress.labelled(f"index: {label}"):
                found = index(space, self.solver, self.effort._replace(failures=log))
        except NoAnswer as reason:
            raise NoAnswer(f"{label}: {reason}") from None
        space.check_defined(found.value)
        if math.isfinite(found.value):
            self.outcome.take(found)
        self.outcome.note_index_error(found.error)
        return found

    def check_crossing(self, label: str, index: StateIndex, space: Quantities, beta: float) -> bool:
        """Says whether a crossing is likelier to bring failure than the index `beta` allows."""
        if index.rupture_is_rare:
            return False  # A crossing does harm by what it breaks.
        if found := overlooked_crossing(index.state, space, beta):
            self.outcome.warn(
                f"{label}: what breaks stays broken as the load crosses, which the index of "
                f"{beta:.2f} leaves out, and so it is unsafe; with a member weak, as at an "
                f"index of {found.distance:.2f}, the load factor is {found.crossing:.3f} and not "
                f"{found.standing:.3f}"
            )
        return found is not None

    def scale_for(
        self, target: float, index: Index, space: Quantities, change: Change = Quantities.scaled
    ) -> Estimate:
        """The multiple of the resistances, or the factor of another change, that gives `target`."""
        root = self.solver.scale_for(
            target,
            lambda scale, effort: index(change(space, scale), self.solver, effort),
            _SHARES_FOR_ROOT * self.share,
        )
        change(space, root.value).check_defined(target)
        return root

    def report_members(self, every_member: bool) -> None:
        """`beta_member`, and `beta_c` of every member or of those that may be the most critical."""
        names, lowest = self.structure.model.members, math.inf
        rivals = self.members.rivals(self.space, self.solver, self.effort)
        for member in range(len(names)) if every_member else rivals:
            beta = self.index(names[member], partial(self.members.of, member), self.space).value
            self.outcome.set_part(names[member], {"beta_c": beta})
            lowest = min(lowest, beta)
            if self.members.is_mechanism(member):
                self._ceiling = min(self._ceiling, beta)
        self.indices[MEMBER] = lowest

    def report_first_failure(self) -> None:
        """`beta_first`."""
        found = self.index("first failure", self.members.any_failure.at, self.space)
        # Sampling error must not put it above that of one member, or of collapse.
        above = (self.indices.get(state, math.inf) for state in (MEMBER, ULTIMATE))
        self.outcome.set({"beta_first": min(found.value, *above)})

    def report_intact(self, state: LimitState) -> None:
        """One index. Ask for collapse before the deflection limit, whose failures include it."""
        if state == self.system_state:
            found, own = self.index_with_modes(_STATE_NAMES[state], self.intact[state], self.space)
            self.report_modes(own)
        else:
            found = self.index(_STATE_NAMES[state], self.intact[state].at, self.space)
        # It has been checked against its bounds, so only sampling error can put it above one.
        self._ceiling = self.indices[state] = min(found.value, self._ceiling)
        if self.check_crossing(
            _STATE_NAMES[state], self.intact[state].state, self.space, found.value
        ):
            self.too_high.add(state)
        if state == self.system_state:
            self.outcome.set_system_index(found._replace(value=self._ceiling))

    def _warn_of_bare_girders(self) -> None:
        """The analysis lets the deck help a girder that yields before that deck has hardened."""
        model = self.structure.model
        assert isinstance(model, GirderModel)
        beta, girder = self.members.under_dead_load(model.own_weights)
        target = self.structure.uncertain.system_beta
        if self.structure.criteria:
            target = target_index(ULTIMATE, self.structure.beta)
        if beta < target + _CLEARLY_SAFE:
            index = f", with an index of {beta:.2f}" if math.isfinite(beta) else ""
            self.outcome.warn(
                f"unshored, {girder} reaches its resistance under its own dead load{index}; "
                "collapse before the deck has hardened is left out"
            )

    def report_verdicts(self, factors: dict[LimitState, float]) -> None:
        """The criteria of NCHRP 406, from these load factors and the indices so far."""
        outcome, record = self.outcome, self.outcome.record
        if self.structure.blueprint.section.get("construction") == "unshored":
            self._warn_of_bare_girders()
        outcome.set(verdicts.verdicts(factors, self.indices, self.too_high))
        if self.structure.uncertain.joint.random:
            outcome.warn(*crossing_warnings(self.at_means))
        outcome.warn(*verdicts.uncertain_verdicts(self.indices, record["beta_error"] or 0.0))
        unchecked = [
            difference.value.name
            for state, difference in DIFFERENCES.items()
            if state in factors and not {state, MEMBER} <= self.indices.keys()
        ]
        if warning := verdicts.system_factor_warning(record["phi_s"], record, unchecked):
            outcome.warn(warning)
        outcome.warn(*reduction_factor_warnings(record))

    def _system_scale(self, target: float) -> Estimate:
        root = self.scale_for(target, self.intact[self.system_state].at, self.space)
        state = self.intact[self.system_state].state
        self.check_crossing("phi_s and eta_r", state, self.space.scaled(root.value), target)
        return root

    @cached_property
    def system_scale(self) -> Estimate:
        """Ecs(R), as a multiple of the given resistances."""
        return self._system_scale(self.structure.uncertain.system_beta)

    @cached_property
    def member_scale(self) -> Estimate:
        """Ec(R), as a multiple of the given resistances."""
        return self.scale_for(self.structure.beta, self.members.lowest, self.space)

    def report_system_factor(self) -> None:
        """φs."""
        self.outcome.set_system_factor(self.system_scale)

    def report_redundancy_factor(self) -> None:
        """ηR and φR, and for a rule the least factor that is within its allowance."""
        allow, target = self.structure.trial.allow, self.structure.uncertain.system_beta
        if allow is not None:
            needed = self._system_scale(target - allow) if allow else self.system_scale
            self.outcome.set_needed_factor(ratio_of(needed, self.member_scale))
        self.set_redundancy_factor(self.system_scale, target)

    def set_redundancy_factor(self, scale: Estimate, target: float | None) -> None:
        """ηR and φR from this Ecs(R). `target` is the system's index, if it has only one."""
        eta = self.outcome.set_redundancy_factor(ratio_of(scale, self.member_scale))
        if verdicts.needs_floor_warning(eta):
            designed = self.space.scaled(scale.value)
            member = self.members.lowest(designed, self.solver, self.effort).value
            self.outcome.warn(verdicts.floor_warning(eta, member, self.structure.beta, target))

    def report_trial(self, eta_code: float) -> None:
        """The system's index at this factor. Ec(R) adds an error of about the tolerance."""
        space = self.space.scaled(eta_code * self.member_scale.value)
        found = self.intact[self.system_state].at(space, self.solver, self.effort)
        space.check_defined(found.value)
        error = math.hypot(found.error, self.solver.settings.tolerance or 0)
        self.check_crossing("beta_code", self.intact[self.system_state].state, space, found.value)
        self.outcome.set_code_index(found._replace(error=error))
        if self.structure.criteria and self.structure.damage:
            self.outcome.warn(
                "the system's index under a trial factor is that of the intact structure, and "
                "does not show whether the damaged one meets its criterion"
            )

    def solved_value(self) -> Estimate:
        """The value of the constant `solve_for` at which the system has its target index."""
        structure, index = self.structure, self.intact[self.system_state]
        uncertain, solver = structure.uncertain, self.solver
        assert uncertain.solve_for

        def at_value(value: float, effort: Effort) -> Estimate:
            space = structure._replace(uncertain=uncertain.at(value)).quantities()
            try:
                return index.at(space, solver, effort)
            finally:  # A formula that is NaN everywhere would pass for safe.
                space.check_defined(0.0)

        stepped = solver.in_steps(at_value, "solve", _SHARES_FOR_ROOT * self.share)
        target = uncertain.system_beta
        return solve_for(uncertain.solve_for, uncertain.start, stepped, target, solver.rough)
