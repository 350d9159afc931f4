"""Some columns of a long sheet as arrays of numbers, one block of lines at a time."""

import io
from collections.abc import Iterator, Mapping, Set
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError
from redfac.reading.sheets.numerals import as_number, marks_shown
from redfac.reading.sheets.quoted_cells import Joined, Quotes
from redfac.reading.sheets.spreadsheet import Spreadsheet, trimmed
from redfac.reading.text_blocks import TextBlock

_FEW_CELLS = 3
"""Text with this many numbers may be a record, and a line with this many heads is a header."""
_SAMPLE_LINES = 100
_LARGEST = 1e15
_NO_MARK = "\x01"
"""With this as its decimal mark, pandas leaves every number that has a mark as text."""
_BLANKS = [
    *("", "NA", "N/A", "N.A.", "<NA>", "NaN", "None", "NULL", "nil", "missing", "\\N"),
    *("#N/A", "#NA", "#NV", "#N/D", "#N/B", "#NULL!", "-", "--", "---", "–", "—", ".", "?", "*"),
]
_FOLDED_BLANKS = frozenset(map(str.lower, _BLANKS))


class Numbers(NamedTuple):
    """The numbers in some columns, for each line of a block."""

    values: Array
    """(line, column), with NaN for a blank."""
    is_garbled: Array
    """Marks lines with something else in those columns, or with more cells than the header."""
    lines: Array
    labels: dict[int, Array]
    """The cells of some other columns, as they are."""


class _Reader:
    def __init__(
        self, sheet: Spreadsheet, largest: Mapping[int, float], labels: Set[int], sample: list[str]
    ) -> None:
        self.sheet, self.largest, self.labels = sheet, largest, labels
        self.marks: set[str] = set()
        self.quotes = Quotes(sheet.separator, sheet.header)
        self.fewest_numbers = min(_FEW_CELLS, len(largest))
        widths = [
            line.count(sheet.separator)
            for line in sample
            if '"' not in line and self.quotes.numbers_in(line) >= self.fewest_numbers
        ]
        self.fewest_separators = min([len(sheet.heads) - 1, *widths])

    def is_one_record(self, joined: Joined) -> bool:
        """Two stray quotes enclose a whole record's worth of cells, or leave too many."""
        return joined.cells <= len(self.sheet.heads) and not any(
            self.quotes.swallows_a_record(text, self.fewest_separators, self.fewest_numbers)
            for text in joined.enclosed
        )

    def _frame(self, block: TextBlock, decimal: str) -> Any:
        """With a row for each line, and a column for the first cell beyond the header."""
        import pandas as pd

        separator, beyond = self.sheet.separator, len(self.sheet.heads)
        # A first line of its own tells pandas how wide the others may be.
        ruler = separator.join(map(str, range(beyond + 1))) + "\n"
        try:
            frame = pd.read_csv(
                io.BytesIO((ruler + block.text).encode()),
                sep=separator,
                decimal=decimal if decimal != separator else _NO_MARK,
                usecols=[*{*self.largest, *self.labels}, beyond],
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                na_values=[*_BLANKS, *_FOLDED_BLANKS],
                keep_default_na=False,
            )
        except (pd.errors.ParserError, OverflowError):
            frame = None
        if frame is None or len(frame) != block.text.count("\n"):
            raise CaseError(f"cannot be read as CSV from line {block.first_line} on")
        return frame

    def _note_marks(self, frame: Any) -> None:
        for column, largest in self.largest.items():
            if (cells := frame[str(column)]).dtype.kind not in "fiu":
                self.marks |= marks_shown((str(each).strip() for each in cells.unique()), largest)

    def _parsed(self, block: TextBlock) -> Any:
        """pandas reads the numbers once the decimal mark is known, which is much faster."""
        if not self.marks:
            *sample, _ = block.text.split("\n", _SAMPLE_LINES)
            self._note_marks(self._frame(block._replace(text="\n".join([*sample, ""])), _NO_MARK))
        if len(self.marks) == 1:
            return self._frame(block, *self.marks)
        frame = self._frame(block, _NO_MARK)
        self._note_marks(frame)
        return frame

    def _from_text(self, cells: Any, first_line: int) -> Array:
        """A blank is NaN, and anything else that is no number is infinite."""
        import pandas as pd

        marks = self.marks or ({"."} if self.sheet.separator == "," else set())
        codes, texts = pd.factorize(cells)
        found = np.full(len(texts) + 1, np.nan)  # The last is for the code −1 of a blank.
        for code, cell in enumerate(str(each).strip() for each in texts):
            if cell.lower() in _FOLDED_BLANKS:
                continue
            try:
                found[code] = float(as_number(cell, marks))
            except CaseError as error:
                raise CaseError(f"line {first_line + np.argmax(codes == code)}: {error}") from None
            except ValueError:
                found[code] = np.inf
        return np.asarray(found[codes])

    def _check_header_stays(self, block: TextBlock, garbled: Array) -> None:
        lines, heads = block.text.split("\n"), list(map(str.lower, self.sheet.heads))
        named = set(filter(None, heads))
        for row in garbled[:_SAMPLE_LINES]:
            cells = [cell.strip(' "').lower() for cell in lines[row].split(self.sheet.separator)]
            is_like_a_header = len(named.intersection(cells)) >= min(len(named), _FEW_CELLS)
            if is_like_a_header and trimmed(cells) != heads:
                raise CaseError(
                    f"line {block.first_line + row}: the header changes; give each part as a file"
                )

    def numbers(self, block: TextBlock) -> Numbers:
        # Files that were joined end to end repeat the header.
        block = block._replace(text=block.text.replace(self.sheet.header + "\n", "\n"))
        frame = self._parsed(block)
        values = np.empty((len(self.largest), len(frame)))
        for row, column in zip(values, self.largest, strict=True):
            cells = frame[str(column)]
            is_numeric = cells.dtype.kind in "fiu"
            row[:] = cells if is_numeric else self._from_text(cells, block.first_line)
        is_no_number = np.abs(values) > _LARGEST
        values[is_no_number] = np.nan
        is_garbled = is_no_number.any(axis=0) | frame[str(len(self.sheet.heads))].notna().to_numpy()
        if is_garbled.any():
            self._check_header_stays(block, np.flatnonzero(is_garbled))
        others = {column: frame[str(column)].to_numpy() for column in self.labels}
        labels = {k: own.astype(str) if own.dtype == object else own for k, own in others.items()}
        return Numbers(values.T, is_garbled, block.first_line + np.arange(len(frame)), labels)


def number_columns(
    sheet: Spreadsheet, largest: Mapping[int, float], labels: Set[int] = frozenset()
) -> Iterator[Numbers]:
    """The numbers in the columns that are the keys of `largest`, block by block.

    It gives the largest possible value of each, which can settle whether 4,500 has decimals.
    """
    first = next(sheet.blocks)
    reader = _Reader(sheet, largest, labels, first.text.split("\n", _SAMPLE_LINES)[:-1])
    for block in reader.quotes.one_line_each(chain([first], sheet.blocks), reader.is_one_record):
        if block.text:
            yield reader.numbers(block)
