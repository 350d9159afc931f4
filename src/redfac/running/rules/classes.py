"""Sorts a case's cells into classes, and finds each class's factor and what it delivers."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from redfac.errors import CaseError
from redfac.kinds.outcome import CANNOT_FAIL
from redfac.kinds.trial import Trial
from redfac.records import Record, input_string, messages_of, with_warnings
from redfac.running.case import Case
from redfac.running.rules.coverage import (
    Coverage,
    coverage_of,
    coverage_string,
    covered_inputs,
    keys_not_shown,
    solved_inputs,
    values_string,
)
from redfac.running.rules.fields import NOISE
from redfac.running.rules.section import Rule

Solve = Callable[[Case], list[Record]]
"""Gives a case's records, with the results that its table asks for."""

_STANDARD_ERRORS = 2
_MOST_WARNINGS = 8
_OPEN_RANGE = "some systems cannot fail under a factor, and its range of indices leaves them out"


class Class(NamedTuple):
    """The cells that share one factor of a rule, and the inputs that label them."""

    inputs: Record
    cells: list[int]
    """Their indices in the case."""
    coverage: Coverage


def rule_in(case: Case) -> Rule:
    """The case's rule. A case that has none is refused."""
    if case.rule is None:
        raise CaseError(
            f'{case.source}: has no [rule]; add one, as in [rule] and by = ["system"], or see '
            "`redfac init rule-series`"
        )
    return case.rule


def _keys(case: Case, rule: Rule, number: int) -> set[tuple[Any, ...]]:
    """A system counts as written, so one component may be in several classes."""
    cell, words = case.cells[number], case.presentation.vocabulary

    def part(name: str, form: str | None) -> Any:
        if name in rule.bins:
            return bisect_right(rule.bins[name], cell.inputs[name])
        return form if name == "system" and form else words.value_of(cell.inputs, name)

    forms = (cell.inputs.get("system_form"), *cell.also)
    return {tuple(part(name, form) for name in rule.order) for form in forms}


def _order_of_values(case: Case, name: str, values: Iterable[Any]) -> dict[Any, int]:
    """Bins rise, systems go as the case lists them, and all else as the sweep first has it."""
    listed = sorted(set(values)) if name in rule_in(case).bins else []
    if name == "system":
        for sweep in (case.document, *case.document.get("rows", [])):
            listed += [form.text for form in sweep["system"].values] if "system" in sweep else []
    return {value: k for k, value in enumerate(dict.fromkeys([*listed, *values]))}


def classes_of(case: Case) -> list[Class]:
    """The rule's classes, in the order of its table."""
    rule = rule_in(case)
    members: dict[tuple[Any, ...], list[int]] = {}
    for number in range(len(case.cells)):
        for key in sorted(_keys(case, rule, number), key=str):
            members.setdefault(key, []).append(number)
    orders = [
        _order_of_values(case, name, [key[k] for key in members])
        for k, name in enumerate(rule.order)
    ]
    found, covered = [], covered_inputs(case, rule)
    for key in sorted(
        members, key=lambda key: [order[v] for order, v in zip(orders, key, strict=True)]
    ):
        coverage = coverage_of(solved_inputs(case, members[key], covered), covered)
        inputs = {}
        for name, value in zip(rule.order, key, strict=True):
            if name in rule.bins:
                swept = coverage.values(name)
                inputs[f"{name}_from"], inputs[f"{name}_to"] = min(swept), max(swept)
                inputs[f"{name}_values"] = values_string(swept)
            else:
                inputs[name] = value
        found.append(Class(inputs, members[key], coverage))
    return found


def _tried(case: Case, trials: Iterable[tuple[int, Trial]], *wanted: str) -> Case:
    """These cells of the case, each with its trial."""
    cells = []
    for number, trial in trials:
        model: Any = case.cells[number].model
        cells.append(case.cells[number]._replace(model=model._replace(trial=trial)))
    return replace(case, cells=cells, presentation=replace(case.presentation, values=wanted))


def _least_factor(record: Record) -> float:
    """A sampled factor is raised by its error, so that sampling does not lower the rule."""
    needed: float = record["eta_needed"]
    if record["method"] == "exact":
        return needed - NOISE
    return needed + _STANDARD_ERRORS * float(record["eta_needed_error"])


def rounded_up(factor: float, step: float) -> float:
    """The least multiple of `step` that is not below `factor`."""
    return float(math.ceil(factor / step) * Decimal(repr(step)))


def _range(records: list[Record], field: str, name: str) -> Record:
    """There is none if a cell lacks its value, unless that is the infinite index of a safe one."""
    found = [record[field] for record in records if record.get(field) is not None]
    for record in records:
        is_infinite = field == "beta_code" and CANNOT_FAIL in messages_of(record["warning"])
        if record.get(field) is None and not is_infinite:
            found = []
    return {f"{name}_min": min(found, default=None), f"{name}_max": max(found, default=None)}


def _described(record: Record, names: list[str]) -> str:
    return ", ".join(f"{name} = {input_string(record[name])}" for name in names if name in record)


def _how_solved(records: list[Record], swept: list[str], warnings: list[str]) -> Record:
    methods = {record["method"] for record in records} - {"exact"}
    unsolved = next((record for record in records if record["status"] != "ok"), None)
    status = "ok"
    if unsolved:
        status = ": ".join(filter(None, (_described(unsolved, swept), unsolved["status"])))
    messages = list(dict.fromkeys(m for record in records for m in messages_of(record["warning"])))
    if CANNOT_FAIL in messages:
        messages.remove(CANNOT_FAIL)
        warnings = [*warnings, _OPEN_RANGE]
    if len(messages) > _MOST_WARNINGS:
        more = len(messages) - _MOST_WARNINGS
        messages[_MOST_WARNINGS:] = [f"{more:,} more warnings, which redfac run gives"]
    found = {"method": max(methods, default="exact"), "status": status}
    errors = {
        name: max((r[name] for r in records if r.get(name) is not None), default=None)
        for name in ("beta_error", "eta_error")
    }
    return found | errors | {"warning": with_warnings(None, *warnings, *messages)}


def _factor(own: list[Record], step: float) -> float | None:
    """A class with an unsolved cell has none."""
    if any(record.get("eta_needed") is None for record in own):
        return None
    return rounded_up(max(map(_least_factor, own)), step)


def _class_record(
    own: list[Record], under_rule: list[Record], factor: float | None, swept: list[str]
) -> Record:
    record: Record = {"cells": len(own), "eta_rule": factor}
    record["phi_rule"] = 1 / factor if factor else None
    record |= _range(under_rule, "beta_code", "beta") | _range(own, "eta_r", "eta")
    record["governing"] = _described(max(own, key=_least_factor), swept) if factor else None
    if of_manual := [each["phi_manual"] for each in own if each.get("phi_manual")]:
        record["phi_manual"] = min(of_manual)
    return record


def _own_records(case: Case, rule: Rule, solve: Solve) -> tuple[list[Record], list[Record]]:
    """Each cell's factor, and its index under `eta_code`."""
    tried = [cell.inputs.get("eta_code") for cell in case.cells]
    if len(set(tried)) == 1:
        asked = (Trial(eta_code, rule.allow) for eta_code in tried)
        both = solve(_tried(case, enumerate(asked), "eta_r", "phi_manual", "beta_code"))
        return both, both
    # Cells that differ only in eta_code then have one model, whose factor is found once.
    own = solve(
        _tried(case, enumerate(Trial(None, rule.allow) for _ in tried), "eta_r", "phi_manual")
    )
    return own, solve(_tried(case, enumerate(map(Trial, tried)), "beta_code"))


def _fixed_inputs(case: Case, rule: Rule) -> Record:
    """Those that are the same in every cell, and that label no class."""
    view, cells = case.presentation, [cell.inputs for cell in case.cells]
    notices = {name: "; ".join(items) for name, items in view.notices(cells).items()}
    fixed = {
        name: cells[0].get(name)
        for name in view.inputs
        if name not in rule.order
        and not view.vocabulary[name].restates
        and not view.varies(cells, name)
    }
    return fixed | notices


def _row_warnings(case: Case) -> list[str]:
    if keys := keys_not_shown(case):
        return [
            f"the rows also set {', '.join(keys)}, so a factor holds for each listed value only in "
            "that value's own row; give each row a name to have the rows listed"
        ]
    return []


def _shows_indices(case: Case) -> bool:
    """Whether the rule's table has the indices under the rule. One that names no factor has all."""
    listed = set(case.document["table"]["values"])
    return bool(listed & {"beta_min", "beta_max"}) or listed.isdisjoint(("eta_rule", "phi_rule"))


def rule_records(case: Case, solve: Solve, everything: bool = True) -> list[Record]:
    """A record for each class. Every cell is solved for its factor, and again under the rule.

    Unless `everything`, a case under a code is solved again only for a table that shows it."""
    rule, classes, view = rule_in(case), classes_of(case), case.presentation
    own, under_code = _own_records(case, rule, solve)
    factors = [_factor([own[number] for number in each.cells], rule.step) for each in classes]
    checks = everything or "code" not in view.inputs or _shows_indices(case)
    trials = [
        (number, Trial(factor))
        for each, factor in zip(classes, factors, strict=True)
        if factor and checks
        for number in each.cells
    ]
    under_rule = iter(solve(_tried(case, trials, "beta_code")))
    varying = [name for name in view.swept(own) if name not in (*rule.by, "eta_code")]
    fixed, warnings = _fixed_inputs(case, rule), _row_warnings(case)
    if "eta_code" in view.inputs and "eta_code" not in rule.order:  # Some rows may lack it.
        fixed["eta_code"] = next(cell["eta_code"] for cell in own if "eta_code" in cell)
    found = []
    for each, factor in zip(classes, factors, strict=True):
        records = [own[number] for number in each.cells]
        tried = [under_code[number] for number in each.cells]
        again = [next(under_rule) for _ in records] if factor and checks else []
        swept = [name for name in varying if view.varies(records, name)]
        record = {"case": view.name, "title": view.title} | each.inputs | fixed
        record |= _class_record(records, again, factor, swept)
        if any("eta_code" in cell for cell in tried):
            record |= _range(tried, "beta_code", "beta_code")
        record |= _how_solved([*records, *tried, *again], swept, warnings)
        found.append(record | {"covers": coverage_string(each.coverage)})
    return found
