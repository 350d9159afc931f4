"""A calculation report, before it is written as HTML."""

from collections.abc import Callable, Iterable, Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from redfac.output.tables.layout import Block, Column
from redfac.output.text import Figure, Text
from redfac.records import input_string

_SIGNIFICANT = 5


class Paragraph(NamedTuple):
    """Running text."""

    text: Text
    role: str = ""
    """`verdict`, `equation`, `note` or `warning`, if it is set apart."""


class Listing(NamedTuple):
    """Text that keeps its lines, such as a case file."""

    text: str


class Picture(NamedTuple):
    """A figure, which is drawn only if matplotlib is there."""

    maker: Callable[[], Any]
    """Gives its `Draw`."""
    caption: str

    @classmethod
    def of(cls, function: str, caption: str, *arguments: Any) -> "Picture":
        """By a function that is named as `module:function`, and so is imported late."""
        return cls(lambda: resolve_name(function)(*arguments), caption)


Item = Paragraph | Listing | Picture | Block


class Chapter(NamedTuple):
    """A heading, and what stands under it."""

    title: str
    items: Sequence[Item]


class Report(NamedTuple):
    """`front` is page one."""

    title: str
    subtitle: str
    front: Sequence[Item]
    chapters: Sequence[Chapter]


def number(value: float) -> Figure:
    """To five significant digits, which is enough to follow a calculation by hand."""
    if 10**_SIGNIFICANT <= abs(value) < 1e9:
        return Figure(f"{value:.0f}")
    return Figure(f"{value:z.{_SIGNIFICANT}g}")


def cell(value: Any) -> Text:
    """Any value as the text of a table's cell."""
    if isinstance(value, tuple):
        return value
    if isinstance(value, bool):
        return ("yes" if value else "no",)
    if isinstance(value, float | int):
        return (number(value),)
    return (value if isinstance(value, Figure) else input_string(value),)


def table_of(
    heads: Sequence[str | Text], rows: Iterable[Sequence[Any]], heading: str = ""
) -> Block:
    """The first column labels the rows. A column with nothing in it is left out."""
    cells = [[cell(value) for value in row] for row in rows]
    columns = [Column((), cell(head), [row[k] for row in cells]) for k, head in enumerate(heads)]
    first, *others = columns
    filled = [column for column in others if any(map(any, column.cells))]
    return Block([first], filled or others[:1], heading=heading)
