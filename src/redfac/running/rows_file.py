"""`--rows FILE`: each line of a spreadsheet as a `[[rows]]` entry."""

import re
from collections.abc import Collection, Iterator
from copy import deepcopy
from typing import Any, NamedTuple

from redfac.errors import CaseError, brief, listed, located
from redfac.reading.file_options import garbled_warning
from redfac.reading.keys import key_name
from redfac.reading.sheets import furniture
from redfac.reading.sheets.numerals import (
    as_number,
    doubtful_mark,
    has_thousands_points,
    is_number,
    marks_shown,
    two_ways,
)
from redfac.reading.sheets.spreadsheet import Spreadsheet, open_sheet
from redfac.reading.sheets.workbook import NOT_CALCULATED
from redfac.reading.text_blocks import label_of
from redfac.running.inventory import NAME, Heads, KeyColumn, Meanings
from redfac.running.overrides import Document, assign

MOST_LINES = 100_000
_NO_VALUE = re.compile(r"#?n[/.]a\.?|#[\w/ ]+[!?]|#+|#nv|na|null|nan|tbd|unknown|[-–—?]+", re.I)
_Numbered = tuple[int, list[str]]


class Line(NamedTuple):
    """One line of the spreadsheet, with its number in the file."""

    file: str
    number: int
    name: str | None
    cells: dict[str, str]
    """Those that are not blank, by their keys."""
    text: dict[str, str]
    """The other columns, by their heads."""
    warnings: tuple[str, ...]
    fault: str = ""
    """Why it cannot be read."""

    @property
    def location(self) -> str:
        """The file and the line, as messages name them."""
        return f"{self.file}: line {self.number}"


class _Body(NamedTuple):
    """The lines of data, and how to read their cells."""

    lines: list[_Numbered]
    keys: list[KeyColumn]
    warnings: list[str]


def _with_units(keys: list[KeyColumn], line: _Numbered, names: Collection[str]) -> list[KeyColumn]:
    """The columns with the units of this line. There are none if it is no line of units."""
    number, cells = line
    own = [cells[each.index_in_line] for each in keys]
    units = [None if cell in names else furniture.unit_in(cell) for cell in own]
    is_marked = any(units) or any(key_name(cell) in ("unit", "units") for cell in cells)
    if None in units or not is_marked:
        return []
    for each, unit in zip(keys, units, strict=True):
        if unit and each.unit and not furniture.same_unit(unit, each.unit):
            raise CaseError(
                f"line {number}: gives {each.key} in {unit}, but its head or [inventory] gives it "
                f"in {each.unit}; make them agree"
            )
    return [each._replace(unit=each.unit or u or "") for each, u in zip(keys, units, strict=True)]


def _body(sheet: Spreadsheet, heads: Heads, variables: Collection[str]) -> _Body:
    lines: list[_Numbered] = []
    keys, totals, remarks, notes = heads.keys, list[int](), list[int](), []
    number, above = sheet.above
    if with_units := _with_units(keys, (number, above + [""] * len(sheet.heads)), variables):
        keys = with_units
        notes.append(f"line {number} of the rows was read as their units")
    for number, filled in sheet.rows():
        cells = filled + [""] * (len(sheet.heads) - len(filled))
        if furniture.is_rule(filled) or filled == sheet.heads:
            continue
        name = "" if heads.name is None else cells[heads.name]
        if not lines and (with_units := _with_units(keys, (number, cells), variables)):
            keys = with_units
            notes.append(f"line {number} of the rows was read as their units")
        elif furniture.is_total(name or next(filter(None, cells)), number - 1 in totals):
            totals.append(number)
        elif any(cells[each.index_in_line] for each in keys) or (
            (name or not keys) and not (keys and furniture.is_footnote(name))
        ):
            lines.append((number, cells))
        else:
            remarks.append(number)
        if len(lines) > MOST_LINES:
            raise CaseError(f"has more lines than the limit of {MOST_LINES:,}")
    if not lines:
        raise CaseError("has no line under its header")
    labels = [*heads.text.values()] if heads.name is None else [heads.name]
    if labels and not any(lines[-1][1][k] for k in labels):
        columns = ([cells[each.index_in_line] for _, cells in lines] for each in keys)
        if any(map(furniture.ends_with_its_sum, columns)):
            totals.append(lines.pop()[0])
    for numbers, what, cure in (
        (totals, "a total", "; if it is a case, give it another name"),
        (remarks, "with no value", ""),
    ):
        if named := listed([*map(str, numbers)]):
            notes.append(f"line {named} of the rows, {what}, is left out{cure}")
    return _Body(lines, keys, notes)


def _plain(cell: str, marks: set[str], points_are_thousands: bool) -> str:
    """The cell as `--set` would take it. `marks` are the decimal marks of the sheet."""
    if "," in marks and doubtful_mark(cell) == "." and not points_are_thousands:
        raise two_ways(cell)  # It may have been typed as in a case file.
    if "," in marks and cell.startswith("[") and re.search(r"\d,\d", cell):
        raise CaseError(
            f"{brief(cell)} may have decimal commas, as the sheet has; write a list with "
            "decimal points and a space after each comma, as in [0.5, 2]"
        )
    return as_number(cell, marks)


class _Cells(NamedTuple):
    """Reads the cells that give keys."""

    marks: set[str]
    points_are_thousands: bool
    has_commas_between: bool
    """That implies a decimal point, unless the numbers show otherwise."""
    numbers_as_text: Collection[tuple[int, int]] | None
    """Of a workbook. Its other numbers have a decimal point, whatever the sheet shows."""
    variables: Collection[str]
    takes_units: bool

    def _has_a_decimal_point(self, cell: str, line: int, column: KeyColumn) -> bool:
        """Whether that is known without the marks that the other cells show."""
        if self.numbers_as_text is not None and is_number(cell):
            return (line, column.index_in_line) not in self.numbers_as_text
        return not self.marks and self.has_commas_between and doubtful_mark(cell) == "."

    def value(self, cell: str, line: int, column: KeyColumn) -> str:
        if cell == NOT_CALCULATED:
            raise CaseError(
                f"{column.key}: its formula has no saved value; open the workbook, and save it"
            )
        if _NO_VALUE.fullmatch(cell) and cell not in self.variables:
            raise CaseError(
                f"{column.key}: {brief(cell)} is no value; give one, or empty the cell to keep "
                "that of the case"
            )
        marks = {"."} if self._has_a_decimal_point(cell, line, column) else self.marks
        plain = _plain(cell, marks, self.points_are_thousands)
        unit = furniture.unit_in(column.unit)
        unit = column.unit if unit is None else unit
        if unit == "%":
            return plain + "%" * (is_number(plain) and not plain.endswith("%"))
        if not (unit and self.takes_units):
            return plain
        if plain.startswith("[") and all(map(is_number, each := plain[1:-1].split(", "))):
            return f"[{', '.join(f'{number} {unit}' for number in each)}]"
        if not is_number(plain) and not re.search(r"\d\s+[a-zA-Z]", plain):
            raise CaseError(f"{column.key}: expected a number in {unit}, found {brief(cell)}")
        return f"{plain} {unit}" if is_number(plain) else plain


def _line(
    path: str, line: _Numbered, all_heads: list[str], heads: Heads, reader: _Cells
) -> tuple[Line, list[str]]:
    number, cells = line
    name = None if heads.name is None else cells[heads.name]
    text = {head: cells[index] for head, index in heads.text.items()}
    found, warnings = Line(label_of(path), number, name, {}, text, ()), []
    if blank := [each.key for each in heads.keys if not cells[each.index_in_line]]:
        warnings.append(f"{listed(blank)} is blank in the rows, so the case's value is used")
    if name == "":
        warnings.append("a row has no name; check that it is a case, and no total")
    warnings += [*filter(None, (garbled_warning(path, cell) for cell in cells))][:1]
    try:
        if len(cells) > len(all_heads) or any(
            cell and not head for head, cell in zip(all_heads, cells, strict=True)
        ):
            raise CaseError("has a cell with no head above it")
        for each in (each for each in heads.keys if cells[each.index_in_line]):
            found.cells[each.key] = reader.value(cells[each.index_in_line], number, each)
    except CaseError as error:
        found = found._replace(fault=str(error))
    return found, warnings


def read_lines(
    path: str, meanings: Meanings, variables: Collection[str], takes_units: bool
) -> Iterator[Line]:
    """`takes_units` is whether the case's numbers may carry units."""
    with located(label_of(path)):
        sheet = open_sheet(path, meanings.count_known, meanings.example, notes_text=True)
        heads = meanings.of(sheet.heads)
        lines, keys, notes = _body(sheet, heads, variables)
    if heads.unlisted:
        notes.append(
            "these columns give no key, and go into the results as "
            f"text: {listed(heads.unlisted, 20)}; list them as text in [inventory] to confirm that"
        )
    if not takes_units and (units := [c.key for c in keys if c.unit.strip("%-–— ")]):
        notes.append(f"this kind of case converts no units, so check those of {listed(units)}")
    as_text, hidden = None, sheet.worksheet.hidden_rows() if sheet.worksheet else set()
    if sheet.worksheet and sheet.separator == ",":  # With any other, it holds lines of CSV text.
        sheet.worksheet.fill_merged(dict(lines))
        as_text = sheet.worksheet.numbers_as_text
    telling = {
        cells[each.index_in_line]
        for number, cells in lines
        for each in keys
        if as_text is None or (number, each.index_in_line) in as_text
    }
    marks, has_points = marks_shown(telling), has_thousands_points(telling)
    has_commas = sheet.separator == "," and "," in sheet.header
    reader = _Cells(marks, has_points, has_commas, as_text, variables, takes_units)
    for each in lines:
        line, warnings = _line(path, each, sheet.heads, heads._replace(keys=keys), reader)
        if line.number in hidden:
            warnings.append("its row is hidden or filtered out in the workbook, and was read too")
        yield line._replace(warnings=(*notes, *warnings))


def as_row(document: Document, row: Document, line: Line) -> Document:
    """One row of the case, in which each cell changes one key, as `--set` does."""
    if line.fault:
        raise CaseError(line.fault)
    taken = {"rows", "inventory", *map(key_name, row)}
    whole: dict[str, Any] = deepcopy(
        {key: each for key, each in document.items() if key_name(key) not in taken} | row
    )
    changed = {key_name(assign(whole, head, cell)) for head, cell in line.cells.items()}
    own = {key: each for key, each in whole.items() if key in row or key_name(key) in changed}
    return own if line.name is None else own | {NAME: line.name}
