"""Tells a quoted cell of several lines, which is valid CSV, from a stray quote."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from redfac.reading.sheets.numerals import is_number
from redfac.reading.text_blocks import TextBlock

MOST_LINES_IN_A_CELL = 1000
_INSIDE = r'(?:[^"]++|"")*+'


class Joined(NamedTuple):
    """A record whose cells span lines."""

    line: str
    """With a space for each line end."""
    last: int
    """The index of its last line."""
    enclosed: list[str]
    """The text of each cell that spans lines."""
    cells: int
    """How many it has, up to the last that is not empty."""


class Quotes:
    """The quoted cells of a file with this separator, and with this header if it is known."""

    def __init__(self, separator: str, header: str = "") -> None:
        self._has_spaced_header = f"{separator} " in header
        mark = re.escape(separator)
        cell = rf' *+(?:"{_INSIDE}"[^{mark}]*+|[^"{mark}][^{mark}]*+)?'
        self._separator, self._cell = separator, re.compile(rf"{cell}(?:{mark}|$)")
        self._opening = re.compile(rf'(?:{cell}{mark})*+ *+"({_INSIDE})')
        self._closing = re.compile(rf'({_INSIDE})"(?= *(?:{mark}|$))')

    def numbers_in(self, text: str) -> int:
        """How many cells of this text would be numbers, were it not quoted."""
        cells = text.replace("\n", self._separator).split(self._separator)
        return sum(is_number(cell.strip()) for cell in cells)

    def _is_prose(self, cell: str) -> bool:
        """Whether its separators are punctuation: each is followed by a space, unlike those of the
        header, and no number stands alone between the cell's first and last parts."""
        mark = self._separator
        if self._has_spaced_header or cell.count(mark) != cell.count(f"{mark} "):
            return False
        return not any(
            is_number(part.strip()) for part in cell.replace("\n", mark).split(mark)[1:-1]
        )

    def swallows_a_record(self, cell: str, separators: int, numbers: int) -> bool:
        """Whether a quoted cell of several lines comes from two stray quotes, and is not text.

        It does if it holds a record's worth of `separators` and of `numbers`, or if it runs past
        the end of a cell and then over a line as wide as a record. Prose never does.
        """
        if self._is_prose(cell):
            return False
        first, *later = (line.count(self._separator) for line in cell.split("\n"))
        if first + sum(later) >= separators and self.numbers_in(cell) >= numbers:
            return True
        return first > 0 and max(later) >= separators

    def left_open(self, line: str) -> str | None:
        """The text after a quote that opens a cell, if the line does not close it."""
        found = self._opening.fullmatch(line) if '"' in line else None
        return found[1] if found else None

    def joined(self, lines: list[str], start: int) -> Joined | None:
        """The record that starts here, if it opens a cell that a later line properly closes."""
        if (text := self.left_open(lines[start])) is None:
            return None
        enclosed = []
        for last in range(start + 1, min(start + MOST_LINES_IN_A_CELL, len(lines))):
            line = lines[last]
            if '"' not in line.replace('""', ""):
                text += "\n" + line
                continue
            if not (closing := self._closing.match(line)):
                return None
            enclosed.append(f"{text}\n{closing[1]}")
            if (text := self.left_open('"' + line)) is None:
                whole = " ".join(lines[start : last + 1])
                cells = self._cell.findall(whole.rstrip(self._separator + " "))
                return Joined(whole, last, enclosed, sum(map(bool, cells)))
        return None

    def _mend(self, lines: list[str], stop: int, is_one_record: Callable[[Joined], bool]) -> int:
        """Mends the records that start before `stop`, and gives the index after their end."""
        end = stop
        for start in range(stop):
            if (text := self.left_open(lines[start])) is None:
                continue
            record = self.joined(lines, start)
            if record and is_one_record(record):
                lines[start : record.last + 1] = [record.line, *[""] * (record.last - start)]
                end = max(end, record.last + 1)
            else:
                lines[start] = lines[start][: -len(text) - 1] + text.replace('"', "")
        return end

    def one_line_each(
        self, blocks: Iterable[TextBlock], is_one_record: Callable[[Joined], bool]
    ) -> Iterator[TextBlock]:
        """The blocks with each record on one line and no stray quote. Line numbers are kept."""
        held: list[str] = []  # A cell may go on in the next block.
        first_line = 0
        for block in blocks:
            if not held and '"' not in block.text:
                yield block
                continue
            first_line, lines = block.first_line - len(held), held + block.text.split("\n")[:-1]
            end = self._mend(lines, max(len(lines) - MOST_LINES_IN_A_CELL, 0), is_one_record)
            yield TextBlock("\n".join([*lines[:end], ""]), first_line)
            first_line, held = first_line + end, lines[end:]
        self._mend(held, len(held), is_one_record)
        yield TextBlock("\n".join([*held, ""]), first_line)
