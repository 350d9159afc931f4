"""What a reader is told of a rule: the values that each factor covers, and how it was rounded."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from redfac.kinds.factors.fields import behaviour_sentence, live_load_sentence
from redfac.output.tables.row_notes import which_cells
from redfac.output.text import Figure, Math, Text, joined
from redfac.output.vocabulary import Presentation, Sentence, Vocabulary
from redfac.records import Record, input_string
from redfac.running.case import Case
from redfac.running.rules.classes import Class, rule_in
from redfac.running.rules.coverage import Coverage, Grid

_MOST_LISTED = 12
"""Past this many values or combinations, a reader is sent to the field that has them all."""
_LEAST_ELIDED = 6
"""So many values at equal steps are written as the first two and the last."""


def fills_its_range(values: Sequence[Any]) -> bool:
    """Only a count, such as N, can have been solved for every value between two ends."""
    is_count = all(isinstance(value, int) for value in values)
    return len(values) == 1 or (is_count and values[-1] - values[0] + 1 == len(values))


def _has_equal_steps(values: Sequence[float]) -> bool:
    exact = [Decimal(repr(value)) for value in values]
    return all(value == exact[0] + k * (exact[1] - exact[0]) for k, value in enumerate(exact))


def _runs(values: Sequence[float]) -> list[list[float]]:
    """Consecutive counts go together, and any other number goes alone."""
    if not all(isinstance(value, int) for value in values):
        return [[value] for value in values]
    runs = groupby(enumerate(values), lambda pair: pair[1] - pair[0])
    return [[value for _, value in run] for _, run in runs]


def numbers_text(name: str, values: Sequence[float], words: Vocabulary) -> Text:
    """`2–4, 6, 9` or `10, 15, ..., 45`. It never spans a value that was not solved."""
    runs = _runs(values)
    first, last = (words.input_text(name, value) for value in (values[0], values[-1]))
    if len(runs) >= _LEAST_ELIDED and _has_equal_steps(values):
        return joined([first, words.input_text(name, values[1]), ("...",), last], ", ")
    if len(runs) > _MOST_LISTED:
        return (*first, ", ", *last, f" and {len(values) - 2:,} values that the JSON output lists")
    return joined((words.range_text(name, run[0], run[-1]) for run in runs), ", ")


def _statement(name: str, values: Sequence[Any], words: Vocabulary) -> Text:
    """`V(R) = 0.1, 0.13`, or `series or parallel`."""
    pair = words.pair
    if pair and name == pair.name:
        both = " or ".join(f"both {value}" for value in values)
        return (Math(pair.letters[0]), " and ", Math(pair.letters[1]), f" {both}")
    if statement := words[name].statement:
        return statement(joined((words.input_text(name, value) for value in values), " or "))
    if values == (None,):
        return ("no ", *words.label(name))
    if all(isinstance(value, int | float) for value in values):
        return (*words.label(name), " = ", *numbers_text(name, values, words))
    each = (("not given",) if v is None else words.input_text(name, v) for v in values)
    return (*words.label(name), " = ", *joined(each, " or "))


def _statements(grid: Grid, words: Vocabulary) -> list[Text]:
    return [_statement(name, values, words) for name, values in grid.items()]


def _coverage_text(coverage: Coverage, words: Vocabulary) -> Text:
    found = _statements(coverage.crossed, words)
    listed: list[Text] = [
        ("(", *joined(_statements(grid, words), "; "), ")")
        for grid in coverage.combinations[:_MOST_LISTED]
    ]
    if more := coverage.combinations[_MOST_LISTED:]:
        listed.append((f"{len(more):,} more that the JSON output lists",))
    if listed:
        found.append(("only the combinations ", *joined(listed, " or ")))
    return joined(found, "; ")


def _shared(case: Case, classes: Sequence[Class]) -> Grid:
    """The inputs, other than binned ones, whose values are the same in every class."""
    return {
        name: values
        for name, values in classes[0].coverage.crossed.items()
        if name not in rule_in(case).bins
        and all(each.coverage.crossed.get(name) == values for each in classes)
    }


def own_coverage(case: Case, classes: Sequence[Class]) -> list[Text]:
    """For each class, what neither its label nor the note on all classes says. Often nothing."""
    stated, found = (*_shared(case, classes), *rule_in(case).bins), []
    for crossed, combinations in (each.coverage for each in classes):
        own = {name: values for name, values in crossed.items() if name not in stated}
        found.append(_coverage_text(Coverage(own, combinations), case.presentation.vocabulary))
    return found


def class_notes(own: Sequence[Text], records: Sequence[Record], view: Presentation) -> list[Text]:
    """A paragraph for each different `own_coverage`, which names the classes that have it."""
    alike: dict[Text, list[Record]] = {}
    for text, record in zip(own, records, strict=True):
        if text:
            alike.setdefault(text, []).append(record)
    labels = view.swept(records)
    return [
        ("Each factor covers ", *text, ".")
        if len(some) == len(records)
        else ("For ", *which_cells(some, records, labels, view), " the factor covers: ", *text, ".")
        for text, some in alike.items()
    ]


def _rule_items(case: Case, classes: Sequence[Class], records: Sequence[Record]) -> Iterator[Text]:
    rule, eta, beta = rule_in(case), Math("η_{R}"), Math("β_{sys}")
    by = (" more than ", Figure(input_string(rule.allow))) if rule.allow else ()
    least = (eta, " is the least multiple of ", Figure(input_string(rule.step)))
    has_criteria = all("criteria" in cell.inputs for cell in case.cells)
    index = ("limit state's index",) if has_criteria else (beta,)
    yield (*least, " at which no ", *index, " is", *by, " below its target")
    if any(record["method"] != "exact" for record in records):
        yield ("a sampled ", eta, " is first raised by two standard errors")
    if any(each.coverage != ({}, []) for each in classes):
        yield ("it holds for the values listed, and not between them",)


def remarks(
    case: Case, classes: Sequence[Class], records: Sequence[Record], _: Presentation
) -> Iterator[Sentence]:
    """The sentences of the note that hold for every class."""
    cells = [cell.inputs for cell in case.cells]
    shared = _statements(_shared(case, classes), case.presentation.vocabulary)
    yield Sentence("Each factor covers", shared)
    yield Sentence("Rule", list(_rule_items(case, classes, records)))
    down = (Math("φ_{R}"), " and ", Math("β_{sys}"), " down")
    yield Sentence("Rounding", [(Math("η_{R}"), " up"), down])
    yield live_load_sentence(cells)
    yield behaviour_sentence(cells)
