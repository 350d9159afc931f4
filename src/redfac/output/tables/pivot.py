"""Pivots records into rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from redfac.output.text import Figure
from redfac.output.vocabulary import Presentation
from redfac.records import Record, input_string, is_refused

Setting = tuple[tuple[str, Any], ...]
"""Some inputs with their values."""
PART = "part"
"""The input that names the row of one part, such as a component."""


class Head(NamedTuple):
    """What one column shows: a result, at some values of the inputs."""

    setting: Setting
    """The inputs that are spread across the page."""
    result: str


def _label(value: Any) -> str:
    return Figure(input_string(value)) if type(value) in (int, float) else input_string(value)


@dataclass(frozen=True)
class Grid:
    """Formatted results in rows and columns. `keys` are the inputs that label the rows."""

    keys: list[str]
    labels: list[tuple[Any, ...]]
    """For each row, the values of `keys`."""
    columns: list[Head]
    cells: list[list[str | None]]
    """None where the sweep has no such cell, and empty where a cell has no answer."""

    def flat(self) -> list[list[str]]:
        """The grid under one header row, as CSV holds it."""
        heads = [
            head.result + "".join(f"[{key}={input_string(value)}]" for key, value in head.setting)
            for head in self.columns
        ]
        rows = [
            [*map(_label, labels), *(cell or "" for cell in cells)]
            for labels, cells in zip(self.labels, self.cells, strict=True)
        ]
        return [[*self.keys, *heads], *rows]


def _down_and_across(records: Sequence[Record], view: Presentation) -> tuple[list[str], list[str]]:
    """The inputs that label rows, and those that head columns."""
    changing = view.swept(records, view.columns)
    across = list(view.columns)
    always = [PART, *(name for name in view.inputs if view.vocabulary[name].labels_rows)]
    if subject := view.vocabulary.subject:
        always += [subject.name, subject.size]
        size_is_implied = subject.size in view.inputs and subject.size not in (*changing, *across)
        if subject.name in across and size_is_implied and view.varies(records, subject.size):
            across.append(subject.size)
    down = [
        name for name in view.inputs if name in changing or (name in always and name not in across)
    ]
    return down, across


def _string(
    row: dict[Setting, Record], sources: list[Setting], name: str, view: Presentation
) -> str | None:
    for setting in sources:
        if record := row.get(setting):
            suffix = f".{record[PART]}" if PART in record else ""
            return view.result_string(name + suffix, record.get(name))
    return None


def pivot(records: Sequence[Record], values: Sequence[str], view: Presentation) -> Grid:
    """Rows and columns keep the order in which the records first show them."""
    if view.spreads_subject():
        records = view.for_any_size(records)
    down, across = _down_and_across(records, view)
    rows: dict[tuple[Any, ...], dict[Setting, Record]] = {}
    settings: dict[Setting, None] = {}
    refused: list[tuple[dict[Setting, Record], Record]] = []
    for record in records:
        setting = tuple((key, view.vocabulary.value_of(record, key)) for key in across)
        row = rows.setdefault(tuple(map(record.get, down)), {})
        if is_refused(record):
            refused.append((row, record))
        else:
            settings[setting] = None
            row.setdefault(setting, record)
    for row, record in refused:  # Its status holds in every column.
        row.update(dict.fromkeys(settings, record))
    # For each column, the settings whose records it may show.
    columns: dict[Head, list[Setting]] = {}
    for setting in settings:
        for name in values:
            ignored = view.vocabulary[name].same_for_any
            own = tuple((key, value) for key, value in setting if key not in ignored)
            columns.setdefault(Head(own, name), []).append(setting)
    cells = [
        [_string(row, sources, head.result, view) for head, sources in columns.items()]
        for row in rows.values()
    ]
    return Grid(down, list(rows), list(columns), cells)
