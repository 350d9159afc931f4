"""`--rows FILE.csv`: each line of a spreadsheet as a `[[rows]]` entry."""

import re
from collections.abc import Collection, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from redfac.errors import CaseError, brief, located
from redfac.reading.keys import key_name
from redfac.reading.sheets.numerals import as_number, doubtful_mark, marks_shown, two_ways
from redfac.reading.sheets.spreadsheet import open_sheet
from redfac.reading.text_blocks import label_of
from redfac.running.overrides import Document, assign

NAME = "name"
MOST_LINES = 100_000


class Line(NamedTuple):
    """One line of the spreadsheet, with its number in the file."""

    file: str
    number: int
    name: str | None
    cells: dict[str, str]
    """Those that are not blank, by their heads."""

    @property
    def location(self) -> str:
        """The file and the line, as messages name them."""
        return f"{self.file}: line {self.number}"


def _plain(cell: str, marks: set[str]) -> str:
    """The cell as `--set` would take it. `marks` are the decimal marks of the sheet."""
    if "," in marks and doubtful_mark(cell) == ".":  # It may have been typed as in a case file.
        raise two_ways(cell)
    if "," in marks and cell.startswith("[") and re.search(r"\d,\d", cell):
        raise CaseError(
            f"{brief(cell)} may have decimal commas, as the sheet has; write a list with "
            "decimal points and a space after each comma, as in [0.5, 2]"
        )
    return as_number(cell, marks)


def _with_plain_numbers(lines: list[Line], has_commas_between: bool) -> Iterator[Line]:
    """Commas between the cells imply a decimal point, unless the numbers show otherwise."""
    marks = marks_shown({cell for line in lines for cell in line.cells.values()})
    for line in lines:
        plain = {}
        for head, cell in line.cells.items():
            is_implied = not marks and has_commas_between and doubtful_mark(cell) == "."
            with located(f"line {line.number}"):
                plain[head] = _plain(cell, {"."} if is_implied else marks)
        yield line._replace(cells=plain)


def read_lines(path: str, known: Collection[str]) -> list[Line]:
    """The header is the first line that has `name` or one of the `known` keys."""
    folded = {NAME, *map(key_name, known)}

    def count_known(heads: list[str]) -> int:
        return sum(key_name(head.partition(".")[0]) in folded for head in heads)

    with located(label_of(path)):
        sheet = open_sheet(path, count_known, "name, or a key of the case")
        heads = [NAME if key_name(head) == NAME else head for head in sheet.heads]
        for head in filter(None, heads):
            if heads.count(head) > 1:
                raise CaseError(f"has the column {brief(head)} twice")
        found = []
        for number, cells in sheet.rows():
            if len(cells) > len(heads) or any(
                c and not h for h, c in zip(heads, cells, strict=False)
            ):
                raise CaseError(f"line {number}: has a cell with no head above it")
            filled = {head: cell for head, cell in zip(heads, cells, strict=False) if cell}
            name = filled.pop(NAME, "") if NAME in heads else None
            found.append(Line(label_of(path), number, name, filled))
            if len(found) > MOST_LINES:
                raise CaseError(f"has more lines than the limit of {MOST_LINES:,}")
        if not found:
            raise CaseError("has no line under its header")
        return list(_with_plain_numbers(found, sheet.separator == "," and "," in sheet.header))


def as_rows(document: Document, line: Line) -> list[Document]:
    """Each cell changes one key, as `--set` does, in each row of the case."""
    stated: Any = next((rows for key, rows in document.items() if key_name(key) == "rows"), [{}])
    found = []
    for row in stated if isinstance(stated, list) else [stated]:
        if not isinstance(row, dict):
            return [row]  # Reading it will say what is wrong.
        taken = {"rows", *map(key_name, row)}
        whole = deepcopy(
            {key: each for key, each in document.items() if key_name(key) not in taken} | row
        )
        with located(line.location):
            changed = {key_name(assign(whole, head, cell)) for head, cell in line.cells.items()}
        own = {key: each for key, each in whole.items() if key in row or key_name(key) in changed}
        found.append(own if line.name is None else own | {NAME: line.name})
    return found
