"""A table as a reader sees it, before any format has had its say."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby
from typing import NamedTuple

from redfac.output.tables.pivot import PART, Grid, Head
from redfac.output.text import Figure, Text, joined
from redfac.output.vocabulary import Vocabulary

DASH = "—"
DITTO: Text = ()
_LONG_ROW = 7
"""A lone row with more values than this is turned on its side."""
_WRAPS = (32, 22, 14)
"""Widths at which text is wrapped, in the order tried."""
_LEAST_RUN = 1.5
"""Rows are set apart in runs only if a run averages more rows than this."""


class Column(NamedTuple):
    """A column's head, the head that it shares with its neighbours, and its cells."""

    group: Text
    head: Text
    cells: list[Text]

    @property
    def numeric(self) -> bool:
        """Whether it holds any number."""
        return any(cell and isinstance(cell[0], Figure) for cell in self.cells)


@dataclass(frozen=True)
class Block:
    """Some rows of a table: the columns that label them, and the columns of results."""

    labels: list[Column]
    values: list[Column]
    wrap: int = _WRAPS[0]
    """Characters after which text is wrapped."""
    heading: str = ""

    @property
    def columns(self) -> list[Column]:
        """All columns, from left to right."""
        return self.labels + self.values

    def groups(self) -> list[list[Column]]:
        """Runs of columns under one group head. A column with none stands alone."""
        runs = groupby(self.columns, lambda column: column.group or id(column))
        return [list(run) for _, run in runs]

    def breaks(self) -> set[int]:
        """Rows at which the first label changes, if labels come in runs."""
        first = self.columns[0].cells
        starts = {row for row in range(1, len(first)) if first[row] not in (first[row - 1], DITTO)}
        if len(self.labels) > 2 and DITTO in (second := self.labels[1].cells):
            starts |= {row for row in range(1, len(second)) if second[row] != DITTO}
        return starts if self.labels and len(starts) < len(first) / _LEAST_RUN - 1 else set()

    def fitted(self, fits: Callable[["Block"], bool]) -> Iterator["Block"]:
        """Blocks that each fit the page: first by wrapping long text, then by splitting."""
        narrower = [replace(self, wrap=wrap) for wrap in _WRAPS]
        if whole := next(filter(fits, narrower), None):
            yield whole
            return
        roomy = (
            each for each in narrower if all(fits(replace(each, values=[c])) for c in self.values)
        )
        chosen = next(roomy, None) or narrower[-1]._by_row_numbers()
        for number, part in enumerate(chosen._split(fits)):
            yield replace(part, heading="") if number else part

    def _by_row_numbers(self) -> "Block":
        """For labels that leave no room: each part repeats a number in their place."""
        if len(self.labels) < 2:
            return self
        numbers: list[Text] = [(Figure(k + 1),) for k in range(len(self.labels[0].cells))]
        return replace(self, labels=[Column((), ("No.",), numbers)], values=self.columns)

    def _split(self, fits: Callable[["Block"], bool]) -> Iterator["Block"]:
        """By whole groups where possible. Each part repeats the labels."""
        taken: list[Column] = []
        for run in Block([], self.values).groups():
            units = [run]
            if not fits(replace(self, values=run)):
                units = [[column] for column in run]
            for unit in units:
                if taken and not fits(replace(self, values=taken + unit)):
                    yield replace(self, values=taken)
                    taken = []
                taken = taken + unit
        yield replace(self, values=taken)


class Table(NamedTuple):
    """A title, one or more blocks of rows, and the paragraphs under them."""

    title: str
    blocks: list[Block]
    notes: list[Text]
    lead: tuple[Text, ...] = ()
    """Paragraphs between the title and the first block."""


def _without_repeats(labels: list[Column]) -> list[Column]:
    """As a code prints them: a label is left out while it and all before it stay the same."""
    rows = list(zip(*(column.cells for column in labels), strict=True))
    for row in range(1, len(rows)):
        for k, column in enumerate(labels[:-1]):
            if rows[row][: k + 1] == rows[row - 1][: k + 1]:
                column.cells[row] = DITTO
    return labels


def _labels(grid: Grid, words: Vocabulary, hidden: Sequence[str]) -> list[Column]:
    by_key = dict(zip(grid.keys, zip(*grid.labels, strict=True), strict=True))
    pair, subject = words.pair, words.subject
    if pair and pair.first in by_key and by_key[pair.first] == by_key.get(pair.second):
        del by_key[pair.second]
        by_key = {pair.name if key == pair.first else key: v for key, v in by_key.items()}
    keys = [key for key in by_key if key not in hidden]
    if subject and subject.size in keys:
        keys.remove(subject.size)
        keys.insert(0, subject.size)
    columns = {
        key: Column((), words.label(key), [words.input_text(key, value) for value in by_key[key]])
        for key in keys
    }
    if subject and keys[:2] == [subject.size, subject.name]:
        for row, size in enumerate(by_key[subject.size]):
            if size == 1:
                columns[subject.name].cells[row] = (subject.single,)
    if any(words[key].labels_rows for key in columns):
        return _without_repeats(list(columns.values()))
    return list(columns.values())


def _cell(value: str | None) -> Text:
    if value is None:
        return ("",)
    return (value or DASH,)


class _Values(NamedTuple):
    head: Head
    own_heads: tuple[Text, Text]
    """The result's group head and its own."""
    cells: list[Text]


def _values(grid: Grid, words: Vocabulary) -> list[_Values]:
    """A column for each result, or for each two that are the ends of a range."""
    cells = dict(zip(grid.columns, zip(*grid.cells, strict=True), strict=True))
    found = []
    for head in grid.columns:
        if head not in cells:
            continue
        shown = words[head.result]
        ends = cells.pop(Head(head.setting, shown.until), None)
        if ends is None:
            found.append(_Values(head, words.heads(head.result), list(map(_cell, cells[head]))))
            continue
        ranges = [
            (start, " to " if start.startswith("-") else "–", end)
            if start and end
            else _cell(start)
            for start, end in zip(cells[head], ends, strict=True)
        ]
        found.append(_Values(head, ((), shown.group), ranges))
    return found


def _heads(values: _Values, words: Vocabulary, only_result: bool) -> tuple[Text, Text]:
    """A column's group head and its own."""
    inputs = dict(values.head.setting)
    if not inputs:
        return values.own_heads
    label, statements = joined(filter(None, values.own_heads), ": "), words.statements(inputs)
    if not only_result:
        return joined(statements, ", "), label
    if len(statements) > 1 and all(words[name].labels_rows for name in inputs):
        return joined([label, statements[0]], ", "), joined(statements[1:], ", ")
    return label, joined(statements, ", ")


def blocks_by_heading(grid: Grid, words: Vocabulary, hidden: Sequence[str]) -> list[Block]:
    """One block; or, for a lone row that is turned on its side, one for each heading."""
    whole = block(grid, words, hidden)
    headings = [words[head.result].heading for head in grid.columns]
    if len(grid.cells) > 1 or len(whole.columns[0].cells) == 1 or not all(headings):
        return [whole]

    def under(heading: str, columns: list[Column]) -> list[Column]:
        is_own = [own == heading for own in headings]
        return [each._replace(cells=list(compress(each.cells, is_own))) for each in columns]

    return [
        Block(under(each, whole.labels), under(each, whole.values), heading=each)
        for each in dict.fromkeys(headings)
    ]


def block(grid: Grid, words: Vocabulary, hidden: Sequence[str] = (), part_noun: str = "") -> Block:
    """Heads with real symbols. A single long row is turned on its side."""
    results = _values(grid, words)
    only_result = len({each.head.result for each in results if each.head.setting}) == 1
    values = [Column(*_heads(each, words, only_result), each.cells) for each in results]
    labels = _labels(grid, words, hidden)
    if PART in grid.keys:
        labels[-1] = labels[-1]._replace(head=(part_noun.capitalize(),))
    is_long_row = len(grid.cells) == 1 and len(values) > _LONG_ROW
    if is_long_row and not labels and not any(head.setting for head in grid.columns):
        names = [joined(filter(None, each.own_heads), ": ") for each in results]
        quantities = Column((), ("Quantity",), names)
        return Block([quantities], [Column((), ("Value",), [c.cells[0] for c in values])])
    return Block(labels, values)
