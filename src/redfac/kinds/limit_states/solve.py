"""The index of a system of formulas, of each formula, and the system factor."""

import math
from collections import defaultdict
from collections.abc import Set
from dataclasses import replace
from itertools import combinations

from redfac.arrays import ArrayFunction
from redfac.engines import bounds
from redfac.engines.common.failures import FailureLog
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.common.solve_for import solve_for
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.formula_systems import first_order
from redfac.formula_systems.margins import Formulas
from redfac.formula_systems.model import LimitStates
from redfac.formula_systems.modes import drawn_afresh, modes_among
from redfac.formula_systems.system_index import own_index, sampled_index
from redfac.formulas.own_functions import FunctionFailed
from redfac.kinds import modes
from redfac.kinds.limit_states.arrays import array_name
from redfac.kinds.limit_states.fields import MOST_CORRELATED, WHOLE
from redfac.kinds.outcome import OF_SYSTEM_FACTOR, Outcome
from redfac.kinds.variables.fields import result_names
from redfac.probability.normal import failure_probability
from redfac.records import Record
from redfac.systems.cutsets import CutSet
from redfac.variables.nan_check import check_defined

_MOST_EVALUATIONS = 4_000_000
_MOST_OF_A_FUNCTION, _MOST_OF_A_SLOW_FUNCTION = 200_000, 10_000
_MOST_WORK = 800_000_000
"""Evaluations times variables, which keeps a large problem's time near that of a small one."""
_TERMS_PER_VARIABLE = 8
"""Drawing a variable costs about as much as this many terms of a formula."""
_MOST_ORDERS_OF_A_FUNCTION = 300
"""Failures that are evaluated again, to tell their modes."""
_FEWEST_SEEN = 30
"""A limit state that failed in fewer of the system's samples may have been missed."""
_FORM_STEPS_PER_SHARE = 8
"""Every step of a search by FORM is a precise one, so each gets less than a sampled one would."""

Indices = list[Estimate | None]
"""Of each limit state; None where there is none."""


def _allowance(model: LimitStates) -> int:
    terms = sum(len(formula.steps) for formula in model.formulas)
    cost = model.uncertain.joint.dimension + terms // _TERMS_PER_VARIABLE
    most = _MOST_OF_A_FUNCTION if model.has_own_functions else _MOST_EVALUATIONS
    if model.is_slow:  # Enough for ten slopes, however many variables there are.
        most = max(_MOST_OF_A_SLOW_FUNCTION, 20 * model.uncertain.joint.dimension)
    return min(most, _MOST_WORK // cost)


def _check_defined(formulas: Formulas, beta: float) -> None:
    model = formulas.model
    for k in sorted(formulas.undefined):
        name = f"limit state {model.names[k]!r}"
        check_defined(name, model.formulas[k], model.uncertain, beta, formulas.scale)


def _report_modes(
    formulas: Formulas,
    margins: ArrayFunction,
    log: FailureLog,
    solver: MarginSolver,
    outcome: Outcome,
) -> None:
    model, settings = formulas.model, solver.settings
    if outcome.record["beta_sys"] is None:
        return
    failures = log.found()
    if model.has_own_functions and settings.method != "form":
        # Their evaluations are counted, and none is spent on sampling again.
        if failures and len(model.names) > 1:
            left = (settings.samples or math.inf) - solver.evaluations - 1
            if left < _FEWEST_SEEN:
                return
            generator = settings.generator(model.seed_key, "own modes")
            failures = failures.fewer(int(min(left, _MOST_ORDERS_OF_A_FUNCTION)), generator)
            solver.evaluations += len(failures.points) + 1
    else:
        failures = failures or drawn_afresh(model, margins, settings)
    if found := failures and modes_among(failures, model, margins, settings):
        outcome.set(modes.as_fields(found, name_of=array_name) | {"mode_share_error": found.error})


def _sampled(
    formulas: Formulas, solver: MarginSolver, share: float, outcome: Outcome, log: FailureLog | None
) -> tuple[Indices, bool]:
    """Sets the system's index. Gives each limit state's, and whether it was found apart."""
    names, whole, members = formulas.model.names, None, list[Estimate]()
    with outcome.attempt():
        whole, members = sampled_index(formulas, solver, Effort("system", share, failures=log))
        outcome.set_system_index(whole)
        if log is not None:
            _report_modes(formulas, formulas.each, log, solver, outcome)
    if len(names) == 1:
        return [whole], not members
    if members:
        return list(members), False
    each: Indices = [None] * len(names)
    for number, name in enumerate(names):  # They check the system's index, shown or not.
        try:
            each[number] = own_index(formulas, number, solver, Effort("", share))
        except NoAnswer as reason:
            outcome.warn(f"beta_c.{name} is empty: {reason}")
    return each, True


def _first_order(
    formulas: Formulas, solver: MarginSolver, share: float, outcome: Outcome, log: FailureLog | None
) -> Indices:
    linearized = first_order.linearized(formulas, solver, share)
    outcome.warn("FORM is a first-order approximation")
    if formulas.model.has_own_functions:
        outcome.warn(
            "to spare your function, FORM searched only from the medians, and can miss a nearer "
            "design point; check it by sampling"
        )
    for name, state in zip(formulas.model.names, linearized, strict=True):
        for part, fields in state.fields.items():
            outcome.set_part(part, fields)
        if state.rivals > 1:
            outcome.warn(f"{name} has several design points, and FORM counts only one")
    outcome.set_system_index(first_order.system_index(formulas, linearized, solver))
    named = dict(zip(formulas.model.names, linearized, strict=True))
    for (a, first), (b, second) in combinations(list(named.items())[:MOST_CORRELATED], 2):
        if math.isfinite(first.beta) and math.isfinite(second.beta):
            outcome.set_part(f"{a}.{b}", {"correlation": float(first.normal @ second.normal) + 0.0})
    if log is not None:
        _report_modes(formulas, first_order.margins(linearized), log, solver, outcome)
        if len(named) == 1:  # Its sensitivities are known without sampling.
            alphas = {n.rpartition(".")[2]: own["alpha"] for n, own in linearized[0].fields.items()}
            squares = defaultdict[str, float](float)
            for name, alpha in alphas.items():
                squares[f"sensitivity.{array_name(name)}"] += alpha**2
            outcome.set(dict(squares))
    return [Estimate(state.beta, 0.0) for state in linearized]


def _index_in_search(formulas: Formulas, solver: MarginSolver, effort: Effort) -> Estimate:
    if solver.settings.method != "form":
        return sampled_index(formulas, solver, effort)[0]
    linearized = first_order.linearized(formulas, solver, effort.share / _FORM_STEPS_PER_SHARE)
    return first_order.system_index(formulas, linearized, solver)


def _solved(model: LimitStates, solver: MarginSolver, share: float) -> Estimate:
    uncertain = model.uncertain
    assert uncertain.solve_for

    def index_at(value: float, effort: Effort) -> Estimate:
        formulas = Formulas(model._replace(uncertain=uncertain.at(value)))
        try:
            return _index_in_search(formulas, solver, effort)
        finally:  # A formula that is NaN everywhere would pass for safe.
            _check_defined(formulas, 0.0)

    index = solver.in_steps(index_at, "solve", share)
    target = uncertain.system_beta
    return solve_for(uncertain.solve_for, uncertain.start, index, target, solver.rough)


def _check_against_parts(
    formulas: Formulas, each: Indices, cuts: list[CutSet], record: Record
) -> None:
    slack = 3 * record["beta_error"] + 1e-9
    least = failure_probability(record["beta_sys"] + slack)
    most = failure_probability(record["beta_sys"] - slack)
    # A limit state that is enough to fail the system must show among the system's samples.
    alone = [cut[0] for cut in cuts if len(cut) == 1] if len(each) > 1 else []
    unseen = (each[k] for k in alone if formulas.failures[k] < _FEWEST_SEEN)
    missed = sum(failure_probability(own.value) for own in unseen if own)
    if most < record["pf_lower"] or least > record["pf_upper"] or missed > (most - least) / 2:
        raise NoAnswer(
            "has not converged: the system's result is at odds with its limit states' own, so "
            "a failure mode was missed; raise solver.samples, or solve the limit states apart"
        )


def _report_parts(formulas: Formulas, each: Indices, found_apart: bool, outcome: Outcome) -> None:
    """Indices that were `found_apart` from the system's are a check on it."""
    for name, own, sure in zip(formulas.model.names, each, formulas.always, strict=True):
        if sure is not None:
            fate = "always fails" if sure else "can never fail"
            outcome.warn(f"{name} {fate}, so its index is infinite")
        elif own:
            outcome.set_part(name, {"beta_c": own.value})
            if math.isfinite(own.value):
                outcome.take(own)
    cuts, record = formulas.cut_sets, outcome.record
    if not cuts or not any(each):
        return
    record["pf_lower"], record["pf_upper"] = bounds.from_members(each, cuts)
    if record["beta_sys"] is not None and found_apart:
        _check_against_parts(formulas, each, cuts, record)


def _report_indices(
    model: LimitStates, solver: MarginSolver, share: float, outcome: Outcome, wanted: Set[str]
) -> None:
    formulas, log = Formulas(model), FailureLog() if wanted & modes.NAMES else None
    try:
        if solver.settings.method == "form":
            each, found_apart = _first_order(formulas, solver, share, outcome, log), False
        else:
            each, found_apart = _sampled(formulas, solver, share, outcome, log)
    finally:  # A NaN that matters is the better reason for having no answer.
        _check_defined(formulas, outcome.record["beta_sys"] or 0.0)
    _report_parts(formulas, each, found_apart, outcome)


def _report_system_factor(
    model: LimitStates, solver: MarginSolver, share: float, outcome: Outcome
) -> None:
    target, undefined = model.uncertain.system_beta, set[int]()

    def index_at(scale: float, effort: Effort) -> Estimate:
        return _index_in_search(Formulas(model, scale, undefined), solver, effort)

    with outcome.attempt("phi_s"):
        root = solver.scale_for(target, index_at, share)
        _check_defined(Formulas(model, root.value, undefined), target)
        outcome.set_system_factor(root)


def _share_of_cap(model: LimitStates, method: str) -> float:
    """The cap is split evenly: the system, its limit states, and each search."""
    tasks = 1
    if len(model.formulas) > 1 and method != "form":
        tasks += 1
    if model.uncertain.resistances:
        tasks += 1
    if model.uncertain.solve_for:
        tasks += 1
    return 1 / tasks


def solve(model: LimitStates, settings: Settings, wanted: Set[str]) -> Record:
    """The record of one system of limit states. φs is found only if it is `wanted`."""
    if is_cut_short := model.is_slow and settings.method == "crude" and not settings.samples:
        settings = replace(settings, samples=_allowance(model))
    solver = MarginSolver(settings, model.seed_key, _allowance(model))
    share = _share_of_cap(model, settings.method)
    names = result_names(WHOLE, solves_for=model.uncertain.solve_for is not None)
    names += [f"beta_c.{name}" for name in model.names]
    outcome = Outcome(names, solver.method)
    try:
        if model.uncertain.solve_for:
            root = _solved(model, solver, share)
            outcome.set_solved(root)
            model = model._replace(uncertain=model.uncertain.at(root.value))
        # Wanted or not, the indices check for a missed mode, and carry the warnings of FORM.
        _report_indices(model, solver, share, outcome, wanted)
        if model.uncertain.resistances and wanted & OF_SYSTEM_FACTOR:
            _report_system_factor(model, solver, share, outcome)
    except (NoAnswer, FunctionFailed) as reason:
        outcome = Outcome(names, solver.method)
        outcome.record["status"] = str(reason)
    error = outcome.record["beta_error"] if is_cut_short else None
    if error and (shortfall := settings.shortfall(error, solver.evaluations)):
        outcome.warn(shortfall)
    outcome.record.update(method=solver.method, evaluations=solver.evaluations)
    if not model.uncertain.joint.random:
        outcome.record["method"] = "deterministic"
    if settings.method == "form":
        errors = outcome.record.keys() & {"beta_error", "phi_s_error", "solved_error"}
        outcome.record.update(dict.fromkeys(errors))
    return outcome.record
