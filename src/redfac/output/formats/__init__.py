"""The output formats. Each turns sheets into pieces of text, so a large result can stream."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from typing import Any, NamedTuple, Protocol

from redfac.output.tables.layout import Table
from redfac.records import Record

_FORMULA = re.compile(r"\s*[=@]|\s*[-+](?!\d+(\.\d+)?(e[-+]?\d+)?$)|[\t\r]")


class Sheet(Protocol):
    """Results that any format can write, under one file name."""

    @property
    def name(self) -> str:
        """The stem of the output files."""

    @property
    def records(self) -> list[Record]:
        """The unrounded results, as JSON gives them."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the fields that are inputs."""

    def flat(self) -> list[list[str]]:
        """One header row, and then the formatted values."""

    def table(self) -> Table:
        """The results as laid out for a reader."""


def _inert(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def _csv(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Several cases share one header row, with a `case` column."""
    tables = [sheet.flat() for sheet in sheets]
    buffer = io.StringIO()
    names = list(dict.fromkeys(name for header, *_ in tables for name in header))
    if len(sheets) > 1:
        names.insert(0, "case")
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_inert(name.encode("ascii", "backslashreplace").decode()) for name in names)
    for sheet, (header, *rows) in zip(sheets, tables, strict=True):
        for row in rows:
            cells = dict(zip(header, row, strict=True), case=sheet.name)
            writer.writerow([_inert(cells.get(name, "")) for name in names])
    yield buffer.getvalue()


def _json(sheets: Sequence[Sheet]) -> Iterator[str]:
    opening = "[\n"
    for record in (record for sheet in sheets for record in sheet.records):
        finite = {
            key: None if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in record.items()
        }
        yield opening + json.dumps(finite, allow_nan=False)
        opening = ",\n"
    yield "[]\n" if opening == "[\n" else "\n]\n"


def _for_people(module: str) -> Callable[..., Iterator[str]]:
    def write(sheets: Sequence[Sheet], **options: Any) -> Iterator[str]:
        render = import_module(f"redfac.output.formats.{module}").render
        yield render([sheet.table() for sheet in sheets], **options)

    return write


def _xlsx(sheet: Sheet) -> Iterator[bytes]:
    from redfac.output.formats.xlsx import workbook

    table = sheet.table()
    yield workbook(sheet.flat(), [(table.title,), *table.lead, *table.notes])


def file_bytes(sheet: Sheet, format_name: str) -> Iterator[bytes]:
    """The file that holds one sheet in this format."""
    if format_name == WORKBOOK:
        return _xlsx(sheet)
    return (piece.encode("utf-8", "replace") for piece in FORMATS[format_name].write([sheet]))


class Format(NamedTuple):
    """One output format: the suffix of its files, and its writer."""

    suffix: str
    write: Callable[..., Iterator[str]]
    separator: str
    """A pattern for what stands between the cells of a row, by which `--check` names them."""


FORMATS = {
    "table": Format(".txt", _for_people("terminal"), r"\s{2,}"),
    "csv": Format(".csv", _csv, r',(?=(?:[^"]*"[^"]*")*[^"]*$)'),
    "markdown": Format(".md", _for_people("markdown"), r"(?<!\\)\|"),
    "latex": Format(".tex", _for_people("latex"), r"(?<!\\)&|\\\\$"),
    "json": Format(".json", _json, r', (?="\w)'),
}
WORKBOOK = "xlsx"
"""The one format that is not text, and so goes only to a file."""
SUFFIXES = {name: each.suffix for name, each in FORMATS.items()} | {WORKBOOK: ".xlsx"}
FILE_FORMATS = ("csv", "markdown", "latex")
