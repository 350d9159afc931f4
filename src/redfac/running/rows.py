"""From a case's rows, typed or in a spreadsheet, to its cells. Each row is read by itself."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from redfac import progress
from redfac.errors import CaseError, listed
from redfac.kinds.kind import Cell, Kind
from redfac.reading import values
from redfac.reading.keys import Given, Key, key_name, read_entry, read_given, with_defaults
from redfac.reading.sweeps import check_cells
from redfac.running.overrides import Document, with_whole_section
from redfac.running.rows_file import Line, as_row

_MOST_REASONS = 1000
_OF_NAMED_PARTS = ("components", "limit_states")


class Refused(NamedTuple):
    """The model of a row that could not be read, under `--keep-going`."""

    reason: str


@dataclass
class Row:
    """One row, as far as it has been read."""

    typed: Document
    line: Line | None = None
    given: dict[str, Any] = field(default_factory=dict)
    sweeps: list[Given] = field(default_factory=list)
    cells: list[list[Cell]] = field(default_factory=list)
    """Of each sweep."""
    fault: str = ""
    warnings: tuple[str, ...] = ()


def row_keys(kind: Kind) -> dict[str, Key]:
    """The keys that a row may have."""
    return {"name": Key(values.text), **kind.keys}


def _look_alike(rows: list[list[Cell]], count_each: bool) -> bool:
    """Whether a table would show as one the cells of rows that differ in no input it knows."""
    seen: dict[frozenset[tuple[str, Any]], tuple[int, Hashable]] = {}
    for number, cells in enumerate(rows):
        for cell in cells:
            row, model = seen.setdefault(frozenset(cell.inputs.items()), (number, cell.model))
            if row != number and (count_each or model != cell.model):
                return True
    return False


class _RowReader:
    def __init__(self, kind: Kind, document: Document, top: Given, method: str) -> None:
        self.kind, self.document, self.top, self.method = kind, document, top, method
        self.keys, self.implied, self.total = row_keys(kind), dict[str, Any](), 0

    def imply(self, names: set[str]) -> None:
        """Where some rows give a key, the others show what its absence means."""
        for name, key in self.kind.keys.items():
            if key.implied is not None and name in names:
                self.implied[name] = key.read(key.implied)

    def sweeps(self, row: Row) -> None:
        kind = self.kind
        if row.line:
            row.given = read_given(as_row(self.document, row.typed, row.line), self.keys)
        else:
            row.given = read_entry("rows", lambda raw: read_given(raw, self.keys), row.typed)
        name = {"name": row.given["name"]} if "name" in row.given else {}
        whole = self.implied | dict(self.top) | row.given
        typed = {key: each for key, each in whole.items() if key in kind.keys}
        own = kind.sweeps(typed) if kind.sweeps else [with_defaults(typed, kind.keys)]
        before, row.sweeps = row.sweeps, [{**sweep, **name} for sweep in own]
        self.total += sum(map(kind.count, row.sweeps)) - sum(map(kind.count, before))

    def cells(self, row: Row) -> None:
        row.cells = [self.kind.cells(sweep, self.method) for sweep in row.sweeps]

    def dropped(self, row: Row) -> Iterator[str]:
        """For a row whose section has taken the place of a larger one."""
        for key, own in row.typed.items():
            whole = self.document.get(key_name(key)) if key_name(key) in _OF_NAMED_PARTS else None
            if isinstance(own, dict) and isinstance(whole, dict) and own.keys() < whole.keys():
                yield (
                    f"a row's {key} takes the place of the case's, so it is without "
                    f"{listed([name for name in whole if name not in own])}; to keep them, "
                    "repeat them in the row"
                )

    def attempt(self, row: Row, *steps: Callable[[Row], None]) -> None:
        """A section in a row takes the place of the case's. If the row cannot stand so, the
        section changes only the keys that it gives."""
        try:
            for step in steps:
                step(row)
        except CaseError as error:
            row.fault = str(error)
            if (merged := with_whole_section(self.document, row.typed)) != row.typed:
                row.typed, row.fault = merged, ""
                self.attempt(row, *dict.fromkeys((self.sweeps, *steps)))


def _complete(kind: Kind, rows: Sequence[Row], keep_going: bool) -> None:
    """Reads what rows share, such as truck records. Halving finds the rows that have a fault."""
    try:
        completed = iter(kind.completed([c for row in rows for own in row.cells for c in own]))
    except CaseError as error:
        if not keep_going:
            raise
        if len(rows) == 1:
            rows[0].fault = str(error)
            return
        for half in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
            _complete(kind, half, keep_going)
        return
    for row in rows:
        row.cells = [[next(completed) for _ in own] for own in row.cells]


def _refusal(bad: Sequence[Row], others: int) -> CaseError:
    """Every bad line. Those with one fault are named together."""
    lines: dict[str, dict[str, None]] = {}
    for row in bad:
        assert row.line
        lines.setdefault(row.fault, {})[str(row.line.number)] = None
        file = row.line.file
    each = [
        f"line{'s' * (len(own) > 1)} {listed([*own], 100 if others else 8)}: {fault}"
        for fault, own in lines.items()
    ]
    if len(each) > _MOST_REASONS:
        each[_MOST_REASONS:] = [f"and {len(each) - _MOST_REASONS:,} more"]
    hint = [f"--keep-going solves the other {others:,}"] if others else []
    error = CaseError(f"{file}: {each[0]}")
    for line in (*each[1:], *hint):
        error.add_note(line)
    return error


def read_rows(
    kind: Kind, document: Document, top: Given, method: str, lines: Sequence[Line], keep_going: bool
) -> list[Row]:
    """`document` is the case as typed, and `top` its keys outside the rows, as read."""
    typed, reader = document.get("rows", [{}]), _RowReader(kind, document, top, method)
    rows = [Row(each, line) for line in lines for each in typed] or [*map(Row, typed)]
    heads = (key.partition(".")[0] for line in lines for key in line.cells)
    reader.imply({*map(key_name, (*heads, *(key for each in typed for key in each)))})
    # All are counted first, so that a sweep past the limit is refused at once.
    for step in progress.steps((reader.sweeps, reader.cells)):
        for row in progress.steps([row for row in rows if not row.fault]):
            reader.attempt(row, step)
            if row.fault and not (row.line or keep_going):
                raise CaseError(row.fault)
            check_cells(reader.total)
    for row in rows:
        row.warnings = (*(row.line.warnings if row.line else ()), *reader.dropped(row))
    good = [row for row in rows if not row.fault]
    if good and (keep_going or len(good) == len(rows)):
        _complete(kind, good, keep_going)
    bad = [row for row in rows if row.fault]
    if bad and not (keep_going and len(bad) < len(rows)):
        raise _refusal(bad, len(rows) - len(bad)) if lines else CaseError(bad[0].fault)
    return rows


def _cells_of(row: Row) -> Iterator[Cell]:
    line = row.line
    name = line.name if line and line.name is not None else row.typed.get("name")
    name = row.given.get("name", name)
    own = [cell for cells in row.cells for cell in cells]
    if row.fault:
        own = [Cell({}, Refused(f"line {line.number}: {row.fault}" if line else row.fault))]
    for cell in own:
        if name is not None:
            cell = cell._replace(inputs={"name": str(name)} | cell.inputs)
        if line or row.warnings:
            warnings = (*row.warnings, *cell.warnings)
            cell = cell._replace(warnings=warnings, carried=line.text if line else {})
        yield cell


def all_cells(rows: Sequence[Row]) -> list[Cell]:
    """With each row's name, and its number too where nothing else tells the rows apart."""
    found = [list(_cells_of(row)) for row in rows]
    has_no_name = any(not own[0].inputs for row, own in zip(rows, found, strict=True) if row.fault)
    if len(found) > 1 and (has_no_name or _look_alike(found, count_each=bool(rows[0].line))):
        numbers = (row.line.number if row.line else k for k, row in enumerate(rows, 1))
        found = [
            [cell._replace(inputs={"row_number": number} | cell.inputs) for cell in own]
            for number, own in zip(numbers, found, strict=True)
        ]
    return [cell for own in found for cell in own]


def valid(cells: Sequence[Cell]) -> list[Cell]:
    """Those that can be solved."""
    return [cell for cell in cells if not isinstance(cell.model, Refused)]
