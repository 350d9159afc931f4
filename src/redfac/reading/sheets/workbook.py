"""The sheets of an .xlsx workbook as CSV text, so that one reader serves both."""

import csv
import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief, suggestion
from redfac.reading.text_blocks import TextBlock

NOT_CALCULATED = "#NOT CALCULATED!"
"""Stands for a formula whose value was not saved with it."""
_LINES_IN_A_BLOCK = 20_000
_MOST_LINES = 1 << 20
"""Excel's own limit."""


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are of styles and extensions.
            yield
    except CaseError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError),
        *(LookupError, TypeError, ValueError, RuntimeError, OverflowError, AttributeError),
    ):
        raise CaseError("the workbook is cut off or damaged; open it, and save it again") from None


def _text(cell: Any, as_typed: Any) -> str:
    """As the sheet shows it, but with every digit."""
    value = cell.value
    if value is None:
        is_formula = as_typed is not None and as_typed.data_type == "f"
        return NOT_CALCULATED if is_formula and cell.data_type == "n" else ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return " ".join(str(value).splitlines())
    shown = cell.number_format
    if "%" in shown:  # A quoted sign is only a label, and multiplies nothing.
        is_label = "%" not in re.sub(r'"[^"]*"|\\.', "", shown)
        return f"{(1 if is_label else 100) * value:.15g}%"
    if isinstance(value, int) and re.fullmatch("00+", shown):  # An identifier, as 00123.
        return str(value).zfill(len(shown))
    return repr(value).removesuffix(".0")


def _blocks(rows: Iterable[Iterable[str]]) -> Iterator[TextBlock]:
    """Each line ends with a comma, which shows that the decimal mark is a point."""
    lines, first = iter(rows), 1
    while True:
        with _refusing_damage():
            some = [list(row) for row in islice(lines, _LINES_IN_A_BLOCK)]
        if not some and first > 1:
            return
        if first > _MOST_LINES:
            raise CaseError(f"has more lines than the limit of {_MOST_LINES:,}")
        text = io.StringIO()
        for cells in some:
            while cells and not cells[-1]:
                cells.pop()
            csv.writer(text, lineterminator="\n").writerow([*cells, ""] if cells else [])
        yield TextBlock(text.getvalue(), first)
        first += _LINES_IN_A_BLOCK


def _checked(data: bytes) -> bool:
    """Refuses what is too large or is no workbook, and tells whether any cell has a formula."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(each.file_size for each in archive.infolist()) > limits.WORKBOOK_UNPACKED_BYTES:
            raise CaseError(
                f"unpacks to more than the limit of {limits.WORKBOOK_UNPACKED_BYTES // 10**6} MB; "
                "save the sheet as CSV"
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise CaseError("is a zip archive, and no .xlsx workbook; unpack it, or save it as one")
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(re.search(rb"[<:]f[ >]", archive.read(name)) for name in sheets)


def _rows(sheet: Any, as_typed: Any) -> Iterator[Iterator[str]]:
    for each in filter(None, (sheet, as_typed)):
        each.reset_dimensions()  # Some programs state them wrongly.
    for cells, typed in zip(sheet.rows, as_typed.rows if as_typed else repeat(None), strict=False):
        yield map(_text, cells, typed or repeat(None))


def sheets(data: bytes, name: str | None) -> dict[str, Iterator[TextBlock]]:
    """The sheet of this name, or else all that are not hidden. Formulas give their saved values."""
    with _refusing_damage():
        has_formulas = _checked(data)
        from openpyxl import load_workbook

        book, as_typed = (
            load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
            if values or has_formulas
            else None
            for values in (True, False)
        )
    assert book
    found = [each for each in book.worksheets if each.sheet_state == "visible"]
    if name is not None:
        titles = {each.title.strip().casefold(): each for each in book.worksheets}
        if name.strip().casefold() not in titles:
            raise CaseError(f"has no sheet {brief(name)}; {suggestion(name, book.sheetnames)}")
        found = [titles[name.strip().casefold()]]
    return {each.title: _blocks(_rows(each, as_typed and as_typed[each.title])) for each in found}
