"""A workbook: the results as numbers with their formats, and a sheet of notes."""

import datetime
import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from redfac.errors import CaseError
from redfac.output.text import Figure, plain, printable

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_WIDEST, _NOTE_WIDTH = 50, 120
_NO_DATE = (1980, 1, 1, 0, 0, 0)
"""The earliest that a zip archive can state. With it, the same results give the same bytes."""


def _number_format(shown: str) -> str:
    parts = re.fullmatch(r"-?\d+(?:\.(\d+))?(e[-+]?\d+)?", shown)
    if not parts:
        return "General"
    return "0" + ("." + "0" * len(parts[1]) if parts[1] else "") + ("E+00" if parts[2] else "")


def _cell(sheet: Any, text: str, **style: Any) -> Any:
    """Text is marked as text, so that a spreadsheet never runs it as a formula."""
    if not text:
        return None
    if isinstance(text, Figure) and math.isfinite(number := text.number):
        cell = WriteOnlyCell(sheet, number)
        cell.number_format = _number_format(text)
    else:
        cell = WriteOnlyCell(sheet, printable(text)[:_LONGEST_TEXT])
        cell.data_type, cell.quotePrefix = "s", text[0] in "=+-@"
    for name, value in style.items():
        setattr(cell, name, value)
    return cell


def _without_dates(data: bytes) -> bytes:
    found = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(found, "w") as new:
        for name in old.namelist():
            new.writestr(zipfile.ZipInfo(name, _NO_DATE), old.read(name), zipfile.ZIP_DEFLATED)
    return found.getvalue()


def workbook(rows: Sequence[Sequence[str]], notes: Iterable[Any]) -> bytes:
    """`rows` starts with the heads. Each note is a `Text`."""
    heads, *body = rows
    if len(rows) > _MOST_ROWS or len(heads) > _MOST_COLUMNS:
        raise CaseError(
            f"a workbook holds {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; use -f csv"
        )
    book = Workbook(write_only=True)
    book.properties.created = book.properties.modified = datetime.datetime(*_NO_DATE)
    book.properties.creator = "redfac"
    results, of_notes = book.create_sheet("Results"), book.create_sheet("Notes")
    results.freeze_panes = "B2"
    results.auto_filter.ref = f"A1:{get_column_letter(len(heads))}{len(rows)}"
    for number, column in enumerate(zip(*rows, strict=True), 1):
        width = min(max(map(len, column)) + 4, _WIDEST)
        results.column_dimensions[get_column_letter(number)].width = width
    results.append([_cell(results, head, font=Font(bold=True)) for head in heads])
    for row in body:
        results.append([_cell(results, text) for text in row])
    of_notes.column_dimensions["A"].width = _NOTE_WIDTH
    for note in filter(None, map(plain, notes)):
        of_notes.append([_cell(of_notes, str(note), alignment=Alignment(wrap_text=True))])
    data = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(data, "w")).save()
    return _without_dates(data.getvalue())
