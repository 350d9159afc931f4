"""`redfac report`: a case and its results, as a calculation that another engineer can check."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from redfac import __version__
from redfac.kinds import kind_named
from redfac.kinds.report import KindChapters, Reported
from redfac.output.case_results import CaseResults
from redfac.output.report.document import Chapter, Item, Listing, Paragraph, Report, table_of
from redfac.output.tables import notes, row_notes
from redfac.output.tables.layout import Table
from redfac.output.text import Text, joined
from redfac.records import Record, is_refused, messages_of
from redfac.running.case import Case
from redfac.running.rows import valid
from redfac.troubles import by_kind, severity

_WORST_BY = (
    *(("rating_inventory", 1), ("beta_member", 1), ("lf_u", 1)),
    *(("phi_r", 1), ("eta_r", -1), ("beta_sys", 1), ("phi_red", 1), ("max_mean", -1)),
)
"""Results by which cells are ranked, with the sign that makes the worst the least. Strength comes
first, since a weak structure may have a good system factor."""
_WORST_SHOWN = 10
_MOST_ROWS = 2000
_WARNINGS_IN_FRONT = 3
_METHODS = {
    "exact": "The results were integrated numerically, or are in closed form.",
    "deterministic": "Nothing was sampled.",
    "form": "Each limit state was linearized at its design point (FORM).",
    "importance": "Failure probabilities were found by importance sampling at design points.",
    "sampling": "Failure probabilities were found by importance sampling.",
    "subset": "Failure probabilities were found by subset simulation.",
    "crude": "Failure probabilities were found by plain Monte Carlo sampling.",
}


def _ranking(case: Case, records: Sequence[Record]) -> tuple[str, int] | None:
    """The first such result that the table shows, or else that any cell has."""
    known = [each for each in _WORST_BY if any(r.get(each[0]) is not None for r in records)]
    shown = [each for each in known if each[0] in case.presentation.values]
    shown = [] if case.kind == "structure" else shown
    return next(iter(shown or known), None)


def worst_first(case: Case, records: Sequence[Record]) -> list[int]:
    """The cells' indices: certain failures, then those with no answer, then by their result.

    Those that cannot fail, and rows that were not read, come last.
    """
    name, sign = _ranking(case, records) or ("", 1)

    def badness(number: int) -> tuple[int, float]:
        record = records[number]
        if is_refused(record):
            return 3, 0
        if record.get(name) is not None:
            return 1, round(sign * record[name], 9)
        if record.get("pf_sys") == 1:
            return -1, 0
        return (2 if record["status"] == "ok" else 0), 0

    return sorted(range(len(records)), key=badness)


def _with_notes(table: Table) -> list[Item]:
    """Its warnings have a chapter of their own."""
    kept = (note for note in table.notes if not note[0].startswith("Warning"))
    return [*table.blocks, *(Paragraph(note, "note") for note in kept)]


def _summary(case: Case, results: CaseResults, order: list[int]) -> Iterator[Item]:
    view, records = results.view, results.records
    lead = view.vocabulary.lead
    yield from (Paragraph(text, "verdict") for text in (lead(records, view) if lead else ()))
    if ranking := _ranking(case, records):
        name = ranking[0]
        found = [each[name] for each in records if each.get(name) is not None]
        low, high = (view.result_string(name, end) for end in (min(found), max(found)))
        words = (
            f"Over {len(records):,} cases, ",
            *view.vocabulary.label(name),
            f" runs from {low} to {high}.",
            f" {len(records) - len(found):,} of them have none." * (len(found) < len(records)),
        )
        yield Paragraph(words, "" if lead else "verdict")
        worst = [records[number] for number in order[:_WORST_SHOWN]]
        labels = row_notes.row_labels(records, view)[:4]
        shown = [
            n for n in view.values if n != name and any(isinstance(r.get(n), float) for r in worst)
        ]
        values = [name, *shown[:4]]
        rows = (
            [
                *(view.vocabulary.input_text(n, each.get(n)) for n in labels),
                *((view.result_string(n, each.get(n)),) for n in values),
            ]
            for each in worst
        )
        yield table_of([*map(view.vocabulary.label, (*labels, *values))], rows, "The worst cases")


def _method(case: Case, results: CaseResults, detailed: Record) -> Iterator[Item]:
    records = [each for each in (*results.records, detailed) if not is_refused(each)]
    for method in dict.fromkeys(record["method"] for record in records):
        own = [record for record in records if record["method"] == method]
        errors = notes.method_text(own, method, results.view.vocabulary)
        yield Paragraph((_METHODS.get(method, ""), " Method: ", *errors, "."))
    if detailed.get("evaluations"):
        words = f"The case worked through here took {detailed['evaluations']:,} evaluations"
        tolerance = case.settings.tolerance
        aim = (
            f" Sampling aims at a standard error of {tolerance:g} in an index." if tolerance else ""
        )
        yield Paragraph((f"{words}.{aim}",))


def _repeat(case: Case, command: str) -> Iterator[Item]:
    rows = [
        ("Version", f"redfac {__version__}"),
        ("Seed", str(case.settings.seed)),
        ("Command", command),
    ]
    yield table_of(("Item", "Value"), rows)
    for script in {each.script for each in case.functions if each.script}:
        yield Paragraph((f"The text of {Path(script.path).name}:",))
        yield Listing(script.text.decode(errors="replace"))
    yield Paragraph((f"The text of {case.source}:",))
    yield Listing(case.text)


def _troubles(results: CaseResults, detailed: Record) -> list[Text]:
    """The most serious first. The cell that has every result may have more than the others."""
    view, records = results.view, results.records
    own = [
        detailed if all(r.get(n) == detailed.get(n) for n in view.inputs) else r for r in records
    ]
    if len(own) == 1:  # All of its warnings, and not only one of each kind.
        messages = messages_of(detailed["warning"])
        each = (by_kind([{"warning": message}])[0] for message in sorted(messages, key=severity))
        return [*notes.failures(own, view), *((f"Warning: {one.text}.",) for one in each)]
    return [*notes.failures(own, view), *row_notes.warnings(own, view)]


def report_of(case: Case, results: CaseResults, detailed: Record, command: str) -> Report:
    """`detailed` is the worst cell's record, with all its results."""
    view, records, order = results.view, results.records, worst_first(case, results.records)
    one = Reported(case.cells[order[0]], detailed, case.sweep_of(order[0]), view, valid(case.cells))
    own: KindChapters = resolve_name(kind_named(case.kind).report)(one)
    front: list[Item] = [Paragraph(own.verdict, "verdict"), one.numbers(own.numbers)]
    chapters = list(own.chapters)
    if len(records) > 1:
        inputs = {name: detailed.get(name) for name in row_notes.row_labels(records, view)}
        which = joined(view.vocabulary.statements(inputs), ", ")
        opening = Paragraph(("The chapters that follow work through this case: ", *which, "."))
        chapters.insert(0, Chapter("The worst case", [opening, *front]))
        front = list(_summary(case, results, order))
    troubles = [Paragraph(text, "warning") for text in _troubles(results, detailed)]
    more = len(troubles) - _WARNINGS_IN_FRONT
    front += [
        *troubles[:_WARNINGS_IN_FRONT],
        *([Paragraph((f"The warnings at the end have {more} more.",), "note")] * (more > 0)),
    ]
    front += [own.drawing] if own.drawing else []
    if len(records) > 1 or case.kind != "structure":
        table = replace(results, records=records[:_MOST_ROWS], by_form=results.by_form[:_MOST_ROWS])
        cut = Paragraph((f"These are the first {_MOST_ROWS:,} cases; redfac run gives them all.",))
        chapters.append(
            Chapter("Results", [cut] * (len(records) > _MOST_ROWS) + _with_notes(table.table()))
        )
    chapters += [
        Chapter("Method and errors", list(_method(case, results, detailed))),
        Chapter("Warnings", troubles or [Paragraph(("There are none.",))]),
        Chapter("To repeat this calculation", list(_repeat(case, command))),
    ]
    subtitle = f"Calculation report of {case.source}, by redfac {__version__}"
    return Report(view.title or view.name, subtitle, front, chapters)
