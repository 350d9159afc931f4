"""A sheet, as CSV or in a workbook: with any separator, under a title, with blank cells."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

from redfac.errors import CaseError, brief, listed
from redfac.reading import file_options
from redfac.reading.sheets import workbook
from redfac.reading.sheets.quoted_cells import Quotes
from redfac.reading.text_blocks import IsZip, TextBlock, text_blocks

MOST_COLUMNS = 2000
_SEPARATORS = ",;\t| "
_MOST_LINES_ABOVE = 100


def trimmed(cells: list[str]) -> list[str]:
    """The cells without the spaces around them, and without empty cells at the end."""
    found = [cell.strip() for cell in cells]
    while found and not found[-1]:
        found.pop()
    return found


class _NoHeader(CaseError):
    """A sheet of a workbook may simply hold something else."""


def _too_long(line: int) -> CaseError:
    return CaseError(
        f"line {line}: a cell is longer than the limit of {csv.field_size_limit():,} characters; "
        "shorten it, or close its quote"
    )


@dataclass
class Spreadsheet:
    """A CSV file whose header has been found. Its lines can be read only once."""

    heads: list[str]
    header: str
    separator: str
    blocks: Iterator[TextBlock]
    """From the line after the header."""
    above: tuple[int, list[str]]
    """The number and the cells of the line before the header."""
    worksheet: workbook.Worksheet | None = None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each line that has any."""
        first = next(self.blocks)
        lines = chain.from_iterable(io.StringIO(each.text) for each in chain([first], self.blocks))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True)
        quotes = Quotes(self.separator, self.header)
        line, width = first.first_line, max(len(self.heads) - 1, 1)
        try:
            for cells in reader:
                if any(quotes.swallows_a_record(cell, width, 1) for cell in cells if "\n" in cell):
                    raise csv.Error
                if filled := trimmed(cells):
                    yield line, filled
                line = first.first_line + reader.line_num
        except csv.Error as error:
            if "field limit" in str(error):
                raise _too_long(line) from None
            raise CaseError(
                f"line {line}: a quote is not closed; close or remove it, and "
                "keep a cell that looks like a row on one line"
            ) from None


def _as_header(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    """The heads that start on this line, and the index of their last line."""
    joined = Quotes(separator).joined(lines, start)
    line, last = (joined.line, joined.last) if joined else (lines[start], start)
    return trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])), last


def _opened(
    blocks: Iterator[TextBlock], known_heads: Callable[[list[str]], int], wanted: str
) -> Spreadsheet:
    text, first_line = next(blocks)
    *lines, _ = text.split("\n", _MOST_LINES_ABOVE)
    for number in range(len(lines)):
        try:
            each = {mark: _as_header(lines, number, mark) for mark in _SEPARATORS}
        except csv.Error:
            raise _too_long(first_line + number) from None
        # A title is often words between spaces, so a header of that form needs several.
        scores = {
            mark: known_heads(heads[:MOST_COLUMNS]) - (mark == " ")
            for mark, (heads, _) in each.items()
        }
        separator = max(scores, key=lambda mark: scores[mark])
        if scores[separator] <= 0:
            continue
        heads, last = each[separator]
        if len(heads) > MOST_COLUMNS:
            raise CaseError(
                f"line {first_line + number}: has {len(heads):,} columns, more than the limit of "
                f"{MOST_COLUMNS:,}; delete those that are not needed"
            )
        body = TextBlock(text.split("\n", last + 1)[-1], first_line + last + 1)
        above = _as_header(lines[:number], number - 1, separator)[0] if number else []
        header, rest = " ".join(lines[number : last + 1]), chain([body], blocks)
        return Spreadsheet(heads, header, separator, rest, (first_line + number - 1, above))
    first = next(line for line in lines if line.strip()) if any(map(str.strip, lines)) else ""
    raise _NoHeader(
        f"has no header with {wanted} in its first {_MOST_LINES_ABOVE} lines; "
        f"it starts {brief(first)}"
    )


def open_sheet(
    path: str, known_heads: Callable[[list[str]], int], wanted: str, notes_text: bool = False
) -> Spreadsheet:
    """The header is the first line with any heads that are known. `wanted` gives an example.

    With `notes_text`, a workbook keeps the place of each number that is stored as text.
    """
    name = file_options.in_force().sheet
    try:
        return _opened(text_blocks(path), known_heads, wanted)
    except IsZip as packed:
        sheets = workbook.sheets(packed.data, name)
    file_options.in_force().has_read_a_workbook = True
    found, reason = {}, CaseError("has no sheet that is not hidden; name one with --sheet")
    for title, each in reversed(sheets.items()):
        try:
            found[title] = replace(
                _opened(each.blocks(notes_text), known_heads, wanted), worksheet=each
            )
        except _NoHeader as error:
            reason = error
    if len(found) > 1:
        titles = listed([*map(brief, reversed(found))])
        raise CaseError(f"has such a header on the sheets {titles}; choose one with --sheet")
    if not found:
        raise reason
    return found.popitem()[1]
