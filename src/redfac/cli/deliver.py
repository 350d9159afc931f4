"""Solves cases for a command, and sends the results where they were asked for."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from redfac.cli.streams import emit, progress_bar, tell
from redfac.errors import CaseError, located
from redfac.output import files
from redfac.output.case_results import CaseResults
from redfac.output.formats import FILE_FORMATS, FORMATS, Sheet
from redfac.reading.values import keyword
from redfac.records import Record
from redfac.running.case import Case
from redfac.running.runner import solve_cases, troubles, under_every_form
from redfac.running.selection import chosen_fields

DIFFERS = 1
NO_ANSWER = 3
_NARROWEST_TERMINAL = 40


@dataclass(frozen=True)
class Destination:
    """Where results go: to standard output, into a folder, or against a folder's files."""

    formats: list[str]
    folder: Path | None
    check: bool

    @classmethod
    def of(cls, formats: Sequence[str] | None, folder: Path | None, check: bool) -> "Destination":
        """From the options `--format`, `--out` and `--check`."""
        short = {"md": "markdown", "tex": "latex"}
        words = (word.strip().lower() for each in formats or () for word in each.split(","))
        with located("--format"):
            names = [keyword(FORMATS, "format")(short.get(word, word)) for word in words]
        if folder is None:
            if check:
                raise CaseError("--check needs -o DIR, the folder whose files it compares")
            if len(set(names)) > 1:
                raise CaseError(
                    "--format: standard output takes one format; add -o DIR for several"
                )
            on_terminal = sys.stdout and sys.stdout.isatty()
            default = "table" if on_terminal else "csv"
            return cls([names[0] if names else default], None, False)
        if not check:
            files.check_writable(folder)
        return cls(list(dict.fromkeys(names or FILE_FORMATS)), folder, check)

    def check_names(self, cases: Sequence[Case]) -> None:
        """Refuses two cases that would write to the same files."""
        if self.folder is None:
            return
        seen: dict[str, Case] = {}
        for case in cases:
            first = seen.setdefault(case.presentation.name.casefold(), case)
            if first is not case:
                raise CaseError(
                    f"{first.source} and {case.source} have the same stem "
                    f"{case.presentation.name!r}, so one would overwrite the other in "
                    f"{self.folder}; rename one"
                )

    def _print(self, sheets: Sequence[Sheet]) -> None:
        name = self.formats[0]
        if name == "table":
            colour = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
            width = max(shutil.get_terminal_size().columns, _NARROWEST_TERMINAL)
            emit(
                FORMATS[name].write(
                    sheets, encoding=sys.stdout.encoding, width=width, colour=colour
                )
            )
        elif name == "markdown":
            emit(FORMATS[name].write(sheets), errors="xmlcharrefreplace")
        else:
            emit(FORMATS[name].write(sheets), None if sys.stdout.isatty() else "utf-8")

    def send(self, sheets: Sequence[Sheet], spare: Sequence[str] = ()) -> int:
        """Returns the exit code. Existing files of the sheets named in `spare` are left alone."""
        if self.folder is None:
            self._print(sheets)
            return 0
        planned = {
            self.folder / (sheet.name + FORMATS[name].suffix): (sheet, name)
            for sheet in sheets
            for name in self.formats
        }
        if self.check:
            from redfac.output.check import differences

            found = [
                line
                for path, (sheet, name) in planned.items()
                for line in differences(
                    path, "".join(FORMATS[name].write([sheet])), name, sheet.inputs
                )
            ]
            emit(line + "\n" for line in found)
            return DIFFERS if found else 0
        kept = [p for p, (sheet, _) in planned.items() if sheet.name in spare and os.path.exists(p)]
        for path in kept:
            tell(f"{path}: left as it was, since no cell of its case has an answer")
        files.replace_all(
            {
                path: (piece.encode("utf-8", "replace") for piece in FORMATS[name].write([sheet]))
                for path, (sheet, name) in planned.items()
                if path not in kept
            }
        )
        return 0


def _solve(cases: Sequence[Case], everything: bool, jobs: int | None) -> list[list[Record]]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    jobs = jobs or min((case.jobs for case in cases if case.jobs), default=cores or 1)
    with progress_bar() as watch:
        return solve_cases(cases, everything, jobs, watch)


def _report_troubles(cases: Sequence[Case], *runs: Sequence[CaseResults]) -> int:
    """Prints each warning and failure once, however many runs have it, and gives the exit code."""
    lines = {
        f"{heading}: {message}": NO_ANSWER if field == "status" else 0
        for sheets in runs
        for case, sheet in zip(cases, sheets, strict=True)
        for field, heading in (("warning", "warning"), ("status", "no answer"))
        for message in troubles(case.source, sheet.view, sheet.records, field)
    }
    for line in lines:
        tell(line)
    return max(lines.values(), default=0)


def _results(cases: Sequence[Case], everything: bool, jobs: int | None) -> list[CaseResults]:
    return [
        CaseResults(case.presentation, records, under_every_form(case, records))
        for case, records in zip(cases, _solve(cases, everything, jobs), strict=True)
    ]


def solved(case: Case, everything: bool, jobs: int | None) -> tuple[CaseResults, int]:
    """A case's results, and the exit code that its cells call for."""
    sheets = _results([case], everything, jobs)
    return sheets[0], _report_troubles([case], sheets)


def rules(
    cases: Sequence[Case], jobs: int | None, everything: bool = True
) -> tuple[list[CaseResults], int]:
    """The cases' rules, and the exit code that their classes call for."""
    from redfac.running.rules.classes import rule_in, rule_records
    from redfac.running.rules.table import rule_results

    for case in cases:
        rule_in(case)
    sheets = [
        rule_results(
            case, rule_records(case, lambda tried: _solve([tried], False, jobs)[0], everything)
        )
        for case in cases
    ]
    return sheets, _report_troubles(cases, sheets)


def _unanswered(sheets: Sequence[CaseResults]) -> list[str]:
    return [s.name for s in sheets if all(record["status"] != "ok" for record in s.records)]


def deliver_rules(cases: Sequence[Case], destination: Destination, jobs: int | None) -> int:
    """Finds and sends the cases' rules, and gives the exit code."""
    destination.check_names(cases)
    sheets, code = rules(cases, jobs, "json" in destination.formats)
    return destination.send(sheets, _unanswered(sheets)) or code


def deliver(cases: Sequence[Case], destination: Destination, jobs: int | None = None) -> int:
    """Solves and sends the cases, and gives the exit code."""
    destination.check_names(cases)
    # JSON holds every result. A table is solved by itself, so its bytes never depend on JSON's.
    tables = [name for name in destination.formats if name != "json"]
    groups = [each for each in (tables, ["json"] if "json" in destination.formats else []) if each]
    runs = [_results(cases, formats == ["json"], jobs) for formats in groups]
    code = _report_troubles(cases, *runs)
    for formats, sheets in zip(groups, runs, strict=True):
        if formats == ["json"]:  # A table's notes may read results that it does not show.
            sheets = [
                replace(sheet, records=chosen_fields(case, sheet.records))
                for case, sheet in zip(cases, sheets, strict=True)
            ]
        code = replace(destination, formats=formats).send(sheets, _unanswered(sheets)) or code
    return code
