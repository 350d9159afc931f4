"""The sheets of an .xlsx workbook as CSV text, so that one reader serves both."""

import csv
import datetime
import io
import re
import warnings
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, repeat
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief, suggestion
from redfac.reading.sheets.numerals import is_number
from redfac.reading.text_blocks import TextBlock

NOT_CALCULATED = "#NOT CALCULATED!"
"""Stands for a formula whose value was not saved with it."""
_LINES_IN_A_BLOCK = 20_000
_MOST_LINES = 1 << 20
"""Excel's own limit."""
_HIDDEN_ROW = re.compile(
    rb'[<:]row (?=[^<>]{0,500}hidden="(?:1|true)")[^<>]{0,500}?\br="(\d{1,7})"'
)
_MERGED = re.compile(rb'[<:]mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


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


@dataclass
class Worksheet:
    """One sheet, with what its CSV text cannot show."""

    values: Any
    as_typed: Any
    """The same sheet with its formulas, if the workbook has any."""
    data: bytes
    numbers_as_text: set[tuple[int, int]] = field(default_factory=set)
    """The row and the column, from 0, of each such cell that has been read. Only these can have
    another decimal mark than a point."""

    def _noted_text(self, cell: Any, as_typed: Any) -> str:
        text = _text(cell, as_typed)
        if isinstance(cell.value, str) and is_number(text.strip()):
            self.numbers_as_text.add((cell.row, cell.column - 1))
        return text

    def _rows(self, text_of: Callable[[Any, Any], str]) -> Iterator[Iterator[str]]:
        for each in filter(None, (self.values, self.as_typed)):
            each.reset_dimensions()  # Some programs state them wrongly.
        as_typed = self.as_typed.rows if self.as_typed else repeat(None)
        for cells, typed in zip(self.values.rows, as_typed, strict=False):
            yield map(text_of, cells, typed or repeat(None))

    def blocks(self, notes_text: bool) -> Iterator[TextBlock]:
        """Its text. A line has the number of its row. `notes_text` fills `numbers_as_text`."""
        return _blocks(self._rows(self._noted_text if notes_text else _text))

    @cached_property
    def _xml(self) -> bytes:
        """openpyxl tells of hidden rows and merged cells only once it holds every cell."""
        with _refusing_damage(), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            return archive.read(self.values._worksheet_path)

    def hidden_rows(self) -> set[int]:
        """By hand, or by a filter."""
        return set(map(int, _HIDDEN_ROW.findall(self._xml)))

    def fill_merged(self, rows: Mapping[int, list[str]]) -> None:
        """Among these rows, by their numbers, copy each merged cell down its first column."""
        from openpyxl.utils import column_index_from_string

        numbers = sorted(rows)
        for letters, start, end in _MERGED.findall(self._xml):
            column, first = column_index_from_string(letters.decode()) - 1, int(start)
            if column >= len(rows.get(first, ())):
                continue
            for row in numbers[bisect_right(numbers, first) : bisect_right(numbers, int(end))]:
                if column < len(rows[row]):
                    rows[row][column] = rows[first][column]
                if (first, column) in self.numbers_as_text:
                    self.numbers_as_text.add((row, column))


def sheets(data: bytes, name: str | None) -> dict[str, Worksheet]:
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
    return {each.title: Worksheet(each, as_typed and as_typed[each.title], data) for each in found}
