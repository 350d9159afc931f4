"""The note under a table: what was held fixed, how it was solved, and how exactly."""

import math
from collections.abc import Iterator, Sequence

from redfac.output.tables.row_notes import row_labels, warnings, which_cells
from redfac.output.text import Figure, Math, Text, joined
from redfac.output.vocabulary import Presentation, Vocabulary
from redfac.records import Record, is_refused
from redfac.troubles import by_kind

_MOST_INPUTS = 20
_MOST_REASONS = 3
_LEAST_EXACT_ERROR = 1e-5
"""A smaller bound is shown as this, so that rounding on another machine changes no file."""
_LEAST_SAMPLED_ERROR = 1e-9


def _fixed(records: Sequence[Record], view: Presentation, shown: Sequence[str]) -> Iterator[Text]:
    first, words = records[0], view.vocabulary
    names = [
        name
        for name in view.inputs
        if name not in shown
        and words[name].in_note
        and not words[name].is_notice
        and not words[name].restates
        and first.get(name) is not None
        and not view.varies(records, name)
    ]
    pair = words.pair
    if pair and {pair.first, pair.second} <= set(names) and first[pair.first] == first[pair.second]:
        yield (f"{first[pair.first]} ", Math(pair.letters[0]), " and ", Math(pair.letters[1]))
        names = [name for name in names if name not in (pair.first, pair.second)]
    for name in names[:_MOST_INPUTS]:
        yield words.assignment(name, first[name])
    if len(names) > _MOST_INPUTS:
        yield ("and more",)


def _rounded_up(error: float) -> Figure:
    """To one digit. The small terms keep 1e-05 from becoming 2e-05 through rounding."""
    unit = 10.0 ** math.floor(math.log10(error) + 1e-9)
    return Figure(f"{math.ceil(error / unit - 1e-6) * unit:.0e}")


def method_text(records: Sequence[Record], method: str, words: Vocabulary) -> Text:
    """A method, with the largest errors of these records."""
    if method == "form":
        return ("form (a first-order approximation, whose error is not known)",)
    least = _LEAST_EXACT_ERROR if method == "exact" else _LEAST_SAMPLED_ERROR
    errors = []
    for name in sorted(name for name, field in words.fields.items() if field.error_in):
        if found := [record[name] for record in records if record.get(name) is not None]:
            errors.append((_rounded_up(max(*found, least)), " in ", *words[name].error_in))
    if not errors:
        return (method,)
    size = "error below" if method == "exact" else "largest standard error"
    return (f"{method} ({size} ", *joined(errors, ", "), ")")


def description(records: Sequence[Record], view: Presentation, shown: Sequence[str]) -> Text:
    """The first paragraph. `shown` names the inputs that the rows and columns give."""
    words = view.vocabulary
    records = [record for record in records if not is_refused(record)]
    sentences = {"Note": list(_fixed(records, view, shown))}
    for name, items in view.notices(records).items():
        sentences[name.capitalize()] = [words.input_text(name, item) for item in items]
    if words.remarks:
        for sentence in words.remarks(records, view):
            sentences.setdefault(sentence.head, []).extend(sentence.items)
    by_method: dict[str, list[Record]] = {}
    for record in records:
        by_method.setdefault(record["method"], []).append(record)
    sentences["Method"] = [method_text(by_method[name], name, words) for name in sorted(by_method)]
    written = (
        (f"{head}: ", *joined(items, "; "), ".") for head, items in sentences.items() if items
    )
    cautions = dict.fromkeys(words[name].caution for name in view.values)
    return joined([*written, *filter(None, cautions)], " ")


def failures(records: Sequence[Record], view: Presentation) -> list[Text]:
    """A paragraph for each of the first few reasons why a cell has no answer."""
    found: list[Text] = []
    reasons = by_kind(records, "status")
    swept = row_labels(records, view) if reasons else []
    for reason in reasons[:_MOST_REASONS]:
        is_named = len(reason.records) < len(records) and any(
            view.vocabulary[n].names_its_row for n in swept
        )
        whose = (" (", *which_cells(reason.records, records, swept, view), ")") if is_named else ()
        found.append(("No answer", *whose, f": {reason.text}."))
    if len(reasons) > _MOST_REASONS:
        found.append(("Other cells have no answer for other reasons; the JSON output gives each.",))
    return found


def notes(records: Sequence[Record], view: Presentation, shown: Sequence[str]) -> list[Text]:
    """The paragraphs under a table: its description, failures, warnings and the user's note."""
    found = [description(records, view, shown), *failures(records, view), *warnings(records, view)]
    if view.note:
        found.append((view.note,))
    return found
