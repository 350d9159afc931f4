"""Solves one structure for the results that are wanted.

The load factors at mean values come first. Then come the indices of the intact structure
(`results/intact.py`), those of each damage scenario (`results/damage.py`), and φs and ηR.
"""

from collections.abc import Callable, Set
from functools import partial

from redfac import progress
from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, MEMBER
from redfac.engines.common.result import Settings
from redfac.engines.limit_states.solver import MarginSolver
from redfac.errors import NoAnswer
from redfac.kinds import modes
from redfac.kinds.outcome import OF_SYSTEM_FACTOR, OF_SYSTEM_INDEX, Outcome
from redfac.kinds.structure import fields, verdict
from redfac.kinds.structure.input.proportions import proportion_warnings
from redfac.kinds.structure.results.criteria import CriteriaResults
from redfac.kinds.structure.results.damage import OF_SUDDEN_INDEX, DamageResults
from redfac.kinds.structure.results.intact import Solution
from redfac.kinds.structure.results.load_factors import analyse_each_state, report_load_factors
from redfac.kinds.structure.results.members import report_members
from redfac.kinds.structure.structure import Structure
from redfac.records import Record
from redfac.redundancy.indices.states import MOST_ANALYSES

Steps = list[tuple[str, Callable[[], None]]]
"""Each step, with the name that `status` gives it if it has no answer."""

_OF_REDUNDANCY_FACTOR = frozenset({"eta_r", "phi_r", "eta_error"})
_NEED_MEMBERS = frozenset(
    {"beta_c", "critical", "delta_beta_sudden", MEMBER.beta.name}
    | {name for measure in DIFFERENCES.values() for name in measure.names}
)


def _index_steps(solution: Solution, wanted: Set[str]) -> Steps:
    found: Steps = []
    is_screened = any(each.is_screened for each in solution.structure.damage)
    if wanted & _NEED_MEMBERS or (is_screened and wanted & {DAMAGED.beta.name, *OF_SUDDEN_INDEX}):
        found.append(("", partial(solution.report_members, "beta_c" in wanted)))
    for state in solution.intact:
        is_system = state == solution.system_state
        own = {state.beta.name, *DIFFERENCES[state].names}
        if wanted & own or (is_system and wanted & (OF_SYSTEM_INDEX | modes.NAMES)):
            found.append(("", partial(solution.report_intact, state)))
    if "beta_first" in wanted:
        found.append(("", solution.report_first_failure))
    return found


def _if_any(report: Callable[[], None], name: str, outcome: Outcome) -> None:
    """For a full record. Nobody asked for this factor by name, so its absence is only a warning."""
    try:
        report()
    except NoAnswer as reason:
        if outcome.record["status"] == "ok":
            outcome.warn(f"{name}: {reason}")


def _factor_steps(solution: Solution, wanted: Set[str]) -> Steps:
    structure, is_whole = solution.structure, fields.is_whole_record(wanted)
    by_criteria = CriteriaResults(solution)
    factors = by_criteria if structure.criteria else solution
    found: Steps = []
    if wanted & OF_SYSTEM_FACTOR:
        found.append(("phi_s", factors.report_system_factor))
    optional: Steps = []
    if wanted & _OF_REDUNDANCY_FACTOR or (structure.criteria and "governing_state" in wanted):
        optional.append(("eta_r", factors.report_redundancy_factor))
    if fields.has_phi_red(structure, wanted):
        optional.append(("phi_red", by_criteria.report_reduction_factor))
    for name, step in optional:
        found.append(
            ("", partial(_if_any, step, name, solution.outcome)) if is_whole else (name, step)
        )
    eta_code = solution.structure.trial.eta_code
    if eta_code is not None and "beta_code" in wanted:
        found.append(("beta_code", partial(solution.report_trial, eta_code)))
    return found


def _rating_steps(
    structure: Structure, outcome: Outcome, wanted: Set[str], has_indices: bool
) -> Steps:
    if structure.rated is None:
        return []
    from redfac.kinds.structure.results.rating import RatingResults  # Few cases need it.

    return RatingResults(structure.rated, outcome).steps(wanted, has_indices)


def _steps(solution: Solution, wanted: Set[str]) -> Steps:
    """The rating comes last, since it may take the computed system factor."""
    structure = solution.structure
    if structure.rating_needs_indices and wanted & fields.OF_RATING:
        wanted = {*wanted, "phi_r"}
    of_indices = _steps_of_indices(solution, wanted)
    return [*of_indices, *_rating_steps(structure, solution.outcome, wanted, bool(of_indices))]


def _take(steps: Steps, outcome: Outcome) -> None:
    for name, step in progress.steps(steps):
        with outcome.attempt(name), progress.labelled(name):
            step()


def _steps_of_indices(solution: Solution, wanted: Set[str]) -> Steps:
    is_random = bool(solution.structure.uncertain.joint.random)
    if fields.has_phi_red(solution.structure, wanted):  # It warns of any criterion that fails.
        wanted = {*wanted, *(each.value.name for each in DIFFERENCES.values())}
    of_damage = (
        DamageResults(solution).steps(wanted, is_random) if solution.structure.damage else []
    )
    if not is_random:
        solution.outcome.warn("no variable is random, so there are load factors but no indices")
        return of_damage
    return [*_index_steps(solution, wanted), *of_damage, *_factor_steps(solution, wanted)]


def _analyse(
    structure: Structure, solver: MarginSolver, outcome: Outcome, wanted: Set[str]
) -> None:
    if structure.uncertain.solve_for:  # All other results are then those with that value.
        with progress.labelled(f"solving for {structure.uncertain.solve_for}"):
            root = Solution(structure, solver, outcome).solved_value()
        outcome.set_solved(root)
        structure = structure._replace(uncertain=structure.uncertain.at(root.value))
        outcome.warn(*proportion_warnings(structure))
    solution = Solution(structure, solver, outcome)
    solution.wants_modes = bool(wanted & modes.NAMES)
    analyse_each_state(solution.at_means)
    is_ranked = any(each.is_each for each in structure.damage)
    order = solution.at_means.ranked_damage() if is_ranked else structure.damage
    outcome.set(dict.fromkeys(fields.part_results(structure, order)))
    factors = report_load_factors(solution.at_means, outcome)
    _take(_steps(solution, wanted), outcome)
    solution.report_verdicts(factors)
    report_members(solution.at_means, outcome, wanted)


def _left_out(structure: Structure) -> list[str]:
    """What girders have, and the case does not give."""
    section = structure.blueprint.section
    girders = section.get("members", {"": section["girder"]} if "girder" in section else {})
    return ["shear"] if any("shear" not in own for own in girders.values()) else []


def solve(structure: Structure, settings: Settings, wanted: Set[str]) -> Record:
    """The record of one cell. It has load factors unless only a code's rating is wanted."""
    solver = MarginSolver(settings, structure.seed_key, MOST_ANALYSES)
    outcome = Outcome(fields.whole_results(structure), solver.method)
    if "verdict" in wanted:  # Asked for by name, it checks all that it can.
        wanted = {*wanted, *fields.OF_A_VERDICT}
    if "critical_in_tension" in wanted:
        wanted = {*wanted, "critical"}
    is_elastic = (
        wanted <= {*fields.OF_A_CODE, "method", "status"} and not structure.rating_needs_indices
    )
    with outcome.attempt():
        if structure.rated and is_elastic:
            _take(_rating_steps(structure, outcome, wanted, has_indices=False), outcome)
        else:
            _analyse(structure, solver, outcome, wanted)
    for name in fields.part_results(structure, structure.damage):
        outcome.record.setdefault(name, None)
    record = outcome.record
    method = solver.method if structure.uncertain.joint.random else "deterministic"
    record.update(method=method, evaluations=solver.evaluations)
    record.update(case_units=structure.blueprint.units, beta_target=structure.beta)
    record["verdict"] = verdict.sentence(record, _left_out(structure))
    return record
