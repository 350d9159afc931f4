"""Solves cases for a command, and sends the results where they were asked for."""

import math
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from redfac.cli.destination import Destination
from redfac.cli.streams import progress_bar, tell
from redfac.output.case_results import CaseResults
from redfac.output.vocabulary import Presentation
from redfac.records import Record
from redfac.running.case import Case
from redfac.running.rows import valid
from redfac.running.runner import Facilities, Watcher, solve_cases, troubles, under_every_form
from redfac.running.selection import chosen_fields

NO_ANSWER = 3
_LONG_RUN = 30
"""In seconds."""


class Means(NamedTuple):
    """`--jobs`, `--cache` and `--scheduler`."""

    jobs: int | None = None
    cache: str | None = None
    scheduler: str | None = None


class FormatGroup(NamedTuple):
    """The results that some formats share."""

    formats: list[str]
    sheets: list[CaseResults]


class Answers(NamedTuple):
    """All that a run has to say."""

    groups: list[FormatGroup]
    messages: list[str]
    code: int


def _hinting(watch: Watcher) -> Watcher:
    """Says once, in a long run, that it could be resumed."""
    due = time.monotonic() + _LONG_RUN

    def watch_and_hint(done: float, total: int) -> None:
        nonlocal due
        if time.monotonic() > due and done < total - 1:
            tell("note: with --cache DIR, a run that is stopped takes up where it left off")
            due = math.inf
        watch(done, total)

    return watch_and_hint


def records_of(cases: Sequence[Case], everything: bool, means: Means) -> list[list[Record]]:
    """Each case's records, under a progress bar."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    facilities = Facilities(
        means.jobs or min((c.jobs for c in cases if c.jobs), default=cores or 1)
    )
    with ExitStack() as stack:
        if means.cache:
            from redfac.running.cache import Cache

            facilities = facilities._replace(cache=Cache(means.cache))
            if any(case.functions for case in cases):
                tell("note: the cache cannot see changes in data files that your functions read")
        if means.scheduler:
            from redfac.running.cluster import connected

            facilities = facilities._replace(client=stack.enter_context(connected(means.scheduler)))
        watch = stack.enter_context(progress_bar())
        return solve_cases(cases, everything, facilities, watch if means.cache else _hinting(watch))


def _troubles(cases: Sequence[Case], *runs: Sequence[CaseResults]) -> tuple[list[str], int]:
    """Each warning and failure once, however many runs have it, and the exit code."""
    lines = {
        f"{heading}: {message}": NO_ANSWER if field == "status" else 0
        for sheets in runs
        for case, sheet in zip(cases, sheets, strict=True)
        for field, heading in (("warning", "warning"), ("status", "no answer"))
        for message in troubles(case.source, sheet.view, sheet.records, field)
    }
    return list(lines), max(lines.values(), default=0)


def _report_troubles(cases: Sequence[Case], sheets: Sequence[CaseResults]) -> int:
    lines, code = _troubles(cases, sheets)
    for line in lines:
        tell(line)
    return code


def _view(case: Case) -> Presentation:
    """A table that has refused rows says why in a column."""
    view = case.presentation
    if len(valid(case.cells)) == len(case.cells) or "status" in view.values:
        return view
    return replace(view, values=(*view.values, "status"))


def _results(cases: Sequence[Case], everything: bool, means: Means) -> list[CaseResults]:
    return [
        CaseResults(_view(case), records, under_every_form(case, records))
        for case, records in zip(cases, records_of(cases, everything, means), strict=True)
    ]


def solved(case: Case, everything: bool, means: Means) -> tuple[CaseResults, int]:
    """A case's results, and the exit code that its cells call for."""
    sheets = _results([case], everything, means)
    return sheets[0], _report_troubles([case], sheets)


def rules(
    cases: Sequence[Case], means: Means, everything: bool = True
) -> tuple[list[CaseResults], int]:
    """The cases' rules, and the exit code that their classes call for."""
    from redfac.running.rules.classes import rule_in, rule_records
    from redfac.running.rules.table import rule_results

    for case in cases:
        rule_in(case)
    sheets = [
        rule_results(
            case, rule_records(case, lambda tried: records_of([tried], False, means)[0], everything)
        )
        for case in cases
    ]
    return sheets, _report_troubles(cases, sheets)


def _unanswered(sheets: Sequence[CaseResults]) -> list[str]:
    return [s.name for s in sheets if all(record["status"] != "ok" for record in s.records)]


def deliver_rules(cases: Sequence[Case], destination: Destination, means: Means) -> int:
    """Finds and sends the cases' rules, and gives the exit code."""
    destination.check_names(cases)
    sheets, code = rules(cases, means, "json" in destination.formats)
    return destination.send(sheets, _unanswered(sheets)) or code


def answers_of(cases: Sequence[Case], destination: Destination, means: Means) -> Answers:
    """Solves the cases for these formats."""
    destination.check_names(cases)
    # JSON holds every result. A table is solved by itself, so its bytes never depend on JSON's.
    tables = [name for name in destination.formats if name != "json"]
    formats = [each for each in (tables, ["json"] * ("json" in destination.formats)) if each]
    groups = [FormatGroup(each, _results(cases, each == ["json"], means)) for each in formats]
    messages, code = _troubles(cases, *(group.sheets for group in groups))
    if "json" in destination.formats:  # A table's notes may read results that it does not show.
        groups[-1].sheets[:] = [
            replace(sheet, records=chosen_fields(case, sheet.records))
            for case, sheet in zip(cases, groups[-1].sheets, strict=True)
        ]
    return Answers(groups, messages, code)


def deliver(answers: Answers, destination: Destination) -> int:
    """Sends the answers, and gives the exit code."""
    code = answers.code
    for line in answers.messages:
        tell(line)
    for formats, sheets in answers.groups:
        code = replace(destination, formats=formats).send(sheets, _unanswered(sheets)) or code
    return code
