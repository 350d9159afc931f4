"""How a rule is shown: its classes as rows, labelled by the values for which each was solved."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from redfac.kinds.fields import OF_EVERY_KIND, as_it_stands
from redfac.output.case_results import CaseResults
from redfac.output.tables.layout import Table
from redfac.output.text import Text
from redfac.output.vocabulary import Field, Presentation, Vocabulary
from redfac.records import Record, field_names
from redfac.running.case import Case
from redfac.running.rules import fields, notes
from redfac.running.rules.classes import Class, classes_of, rule_in

_OF_ANY_RECORD = ("eta_error", *(field.name for field in OF_EVERY_KIND))
_ENDS = ("from", "to")
_VALUES = ("values",)


@dataclass(frozen=True)
class RuleResults(CaseResults):
    """A reader sees a bin as its values. CSV has its two ends, and its values where they matter."""

    csv_view: Presentation
    last_columns: tuple[str, ...]
    """Labels that CSV puts after the results, so that the other columns keep their places."""
    class_notes: list[Text]

    @property
    def inputs(self) -> tuple[str, ...]:
        """The inputs as CSV has them."""
        return self.csv_view.inputs

    def flat(self) -> list[list[str]]:
        """The rows of CSV, with each bin as its two ends."""
        rows = CaseResults(self.csv_view, self.records, self.records).flat()
        order = sorted(range(len(rows[0])), key=lambda k: rows[0][k] in self.last_columns)
        return [[row[k] for k in order] for row in rows]

    def table(self) -> Table:
        """The table, with notes on what each class covers."""
        table = super().table()
        first, *others = table.notes
        return table._replace(notes=[first, *self.class_notes, *others])


def _class_fields(case: Case, classes: Sequence[Class]) -> Iterator[Field]:
    rule, words = rule_in(case), case.presentation.vocabulary
    for name in rule.by:
        label = words.label(name)
        own = replace(words[name], name=name, label=label, restates="", follows="")
        if name == "eta_code" and name in case.presentation.columns:
            own = replace(own, statement=as_it_stands)  # The head above it says what it is.
        yield replace(own, labels_rows=True)
    for name in rule.bins:
        label, listed = words.label(name), f"{name}_values"
        texts = {
            each.inputs[listed]: notes.numbers_text(name, each.coverage.values(name), words)
            for each in classes
        }
        yield from (Field(f"{name}_{end}", label, labels_rows=True) for end in _ENDS)
        yield Field(listed, label, labels_rows=True, value_text=texts.get)


def _result_fields(classes: Sequence[Class]) -> Iterable[Field]:
    """Classes that differ only in `eta_code` share a factor only if they have the same cells."""
    first: dict[tuple[object, ...], Class] = {}
    for each in classes:
        key = tuple(value for name, value in each.inputs.items() if name != "eta_code")
        if first.setdefault(key, each).coverage != each.coverage:
            return (replace(field, same_for_any=()) for field in fields.RESULTS)
    return fields.RESULTS


def _labels(names: Iterable[str], bins: Iterable[str], suffixes: Sequence[str]) -> list[str]:
    """With each binned input replaced by some of its fields."""
    return [
        label
        for name in names
        for label in ([f"{name}_{suffix}" for suffix in suffixes] if name in bins else [name])
    ]


def _values(case: Case, names: list[str]) -> tuple[str, ...]:
    """The results of a class that `[table]` lists. If it lists no number, then all of them."""
    listed = case.document["table"]["values"]
    values = [name for name in listed if name in (*fields.NAMES, *_OF_ANY_RECORD) and name in names]
    if not set(values) & (set(fields.NAMES) - {"governing", "covers", "phi_manual"}):
        values = [
            name for name in fields.NAMES if name in names and name in (*fields.SHOWN, *values)
        ]
    return tuple(values)


def _view(
    case: Case, classes: Sequence[Class], names: list[str], suffixes: Sequence[str]
) -> Presentation:
    """`names` are the records' fields, and `suffixes` choose those that label a bin."""
    view, rule = case.presentation, rule_in(case)
    own = (*_class_fields(case, classes), *_result_fields(classes))
    decimals = -int(Decimal(repr(rule.step)).normalize().as_tuple().exponent)
    # A class that is labelled by the pair's own name has no two inputs to merge.
    pair = view.vocabulary.pair
    words = Vocabulary(
        {**view.vocabulary.fields, **{field.name: field for field in own}},
        pair=None if pair and pair.name in rule.by else pair,
        remarks=partial(notes.remarks, case, classes),
    )
    unused = [suffix for suffix in (*_ENDS, *_VALUES) if suffix not in suffixes]
    not_inputs = ["case", "title", "warning", *fields.NAMES, *_OF_ANY_RECORD]
    not_inputs += _labels(rule.bins, rule.bins, unused)
    # Any columns of `[table]` that label no class are for `redfac run`.
    columns = [name for name in view.columns if name in rule.order]
    return replace(
        view,
        name=f"{view.name}-rule",
        vocabulary=words,
        inputs=tuple(name for name in names if name not in not_inputs),
        values=_values(case, names),
        columns=tuple(_labels(columns, rule.bins, suffixes)),
        # With fewer decimals than its step, the printed factor would not be the one that was tried.
        digits={**view.digits, "eta_rule": max(decimals, view.digits.get("eta_rule", 2))},
    )


def rule_results(case: Case, records: list[Record]) -> CaseResults:
    """The records of `rule_records`, ready for any format."""
    classes, names = classes_of(case), field_names(records)
    own = notes.own_coverage(case, classes)
    with_gaps = [
        name
        for name in rule_in(case).bins
        if not all(notes.fills_its_range(each.coverage.values(name)) for each in classes)
    ]
    across = set(with_gaps) & set(case.presentation.columns)
    listed = tuple(f"{name}_values" for name in with_gaps if name not in across)
    view, csv_view = (_view(case, classes, names, suffixes) for suffixes in (_VALUES, _ENDS))
    values = csv_view.values
    if (any(own) or across) and "covers" not in values:
        values = (*values, "covers")
    csv_view = replace(csv_view, inputs=(*csv_view.inputs, *listed), values=values)
    class_notes = notes.class_notes(own, records, view)
    return RuleResults(view, records, records, csv_view, listed, class_notes)
