"""A whole case: its sections read, its defaults filled in and its cells listed."""

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from redfac import limits
from redfac.engines.common.result import Settings
from redfac.errors import CaseError, located
from redfac.kinds import KINDS, kind_named
from redfac.kinds.kind import Cell, Kind
from redfac.output.vocabulary import Presentation
from redfac.reading import paths, toml_text, values
from redfac.reading.keys import Given, Key, fold, read_entry, read_given, section, with_defaults
from redfac.reading.sweeps import check_cells
from redfac.reading.text_blocks import label_of
from redfac.reading.values import Number, list_of
from redfac.records import base_name
from redfac.running.overrides import override, with_whole_sections
from redfac.running.presentation import PLOT, TABLE, presentation, result_names
from redfac.running.rows_file import Line, as_rows, read_lines
from redfac.running.rules.section import RULE, Rule, rule_of
from redfac.running.stray_keys import put_in_place

FORMAT = 1
_SOLVER = ("method", "seed", "tolerance", "samples", "jobs")
_kind_name = values.keyword(KINDS, "kind")


@dataclass(frozen=True)
class Case:
    """A case that has been read and checked, and is ready to solve."""

    source: str
    """The file, as messages name it."""
    kind: str
    document: dict[str, Any]
    """The case as read, with its defaults."""
    sweeps: list[Given]
    """Its rows, each whole and with any shorthand written out."""
    sweep_ends: list[int]
    """For each, the number of cells up to its last."""
    cells: list[Cell]
    settings: Settings
    jobs: int | None
    presentation: Presentation
    rule: Rule | None
    results: tuple[str, ...]
    """The names of all that it can give."""
    only: tuple[str, ...] | None = None
    """The results that the user has chosen, if not all."""
    has_indices: bool = True
    """False if the chosen results are load factors, which need no probability."""
    text: str = ""
    """Of its file."""

    def sweep_of(self, cell: int) -> Given:
        """The sweep from which the cell of this index was made."""
        return self.sweeps[bisect_right(self.sweep_ends, cell)]


def _format(value: Any) -> int:
    number: int = Number(1, whole=True)(value)
    if number > FORMAT:
        raise CaseError(f"this redfac reads format {FORMAT}, not {number}; upgrade redfac")
    return number


def _row_keys(kind: Kind) -> dict[str, Key]:
    return {"name": Key(values.text), **kind.keys}


@cache
def _keys(kind_name: str) -> dict[str, Key]:
    kind = kind_named(kind_name)
    row_keys = _row_keys(kind)
    solver = {
        "method": Key(values.keyword(kind.methods, "method"), "auto"),
        "seed": Key(Number(0, 2**63 - 1, whole=True), 0),
        "tolerance": Key(Number(1e-9, 1)),
        "samples": Key(Number(1, limits.SAMPLES, whole=True)),
        "jobs": Key(Number(1, 1024, whole=True)),
    }
    return {
        "format": Key(_format, FORMAT),
        "kind": Key(_kind_name, kind_name),
        "title": Key(values.text, ""),
        **kind.keys,
        "rows": Key(list_of(lambda raw: read_given(raw, row_keys))),
        **({"rule": Key(RULE)} if kind.makes_rules else {}),
        "table": Key(TABLE, {}),
        "plot": Key(PLOT),
        "solver": Key(section(solver), {}),
    }


def _in_row(lines: Sequence[Line], number: int) -> AbstractContextManager[None]:
    return located(lines[number].location) if lines else nullcontext()


def _look_alike(rows: list[list[Cell]], count_each: bool) -> bool:
    """Whether a table would show as one the cells of rows that differ in no input it knows."""
    seen: dict[frozenset[tuple[str, Any]], tuple[int, Hashable]] = {}
    for number, cells in enumerate(rows):
        for cell in cells:
            row, model = seen.setdefault(frozenset(cell.inputs.items()), (number, cell.model))
            if row != number and (count_each or model != cell.model):
                return True
    return False


def _cells(
    kind: Kind, rows: list[list[Given]], method: str, lines: Sequence[Line]
) -> tuple[list[Cell], list[int]]:
    """The cells, and how many each sweep has. They are counted first, so that a sweep past the
    limit is refused at once."""
    total, found, counts = 0, list[list[Cell]](), list[int]()
    for number, sweeps in enumerate(rows):
        with _in_row(lines, number):
            total += sum(map(kind.count, sweeps))
        check_cells(total)
    for number, sweeps in enumerate(rows):
        with _in_row(lines, number):
            each = [kind.cells(sweep, method) for sweep in sweeps]
        counts += map(len, each)
        own = [cell for cells in each for cell in cells]
        if "name" in sweeps[0]:
            own = [cell._replace(inputs={"name": sweeps[0]["name"]} | cell.inputs) for cell in own]
        found.append(own)
    if len(found) > 1 and _look_alike(found, count_each=bool(lines)):
        numbers = [line.number for line in lines] or range(1, len(found) + 1)
        found = [
            [cell._replace(inputs={"row_number": number} | cell.inputs) for cell in own]
            for number, own in zip(numbers, found, strict=True)
        ]
    return kind.completed([cell for own in found for cell in own]), counts


def _settings(solver: dict[str, Any], kind: Kind) -> Settings:
    if "samples" not in solver or kind.samples_is_cap:
        solver.setdefault("tolerance", kind.tolerance)
    return Settings(
        method=solver["method"],
        seed=solver["seed"],
        tolerance=solver.get("tolerance"),
        samples=solver.get("samples"),
    )


def _sweeps(given: dict[str, Any], kind: Kind, lines: Sequence[Line]) -> list[list[Given]]:
    """Those of each row. Where some rows give a key, the others show what its absence means."""
    rows = given.get("rows", [{}])
    implied = {
        name: key.read(key.implied)
        for name, key in kind.keys.items()
        if key.implied is not None and any(name in row for row in rows)
    }
    found: list[list[Given]] = []
    for number, row in enumerate(rows):
        with _in_row(lines, number):
            name = {"name": row["name"]} if "name" in row else {}
            typed = {key: each for key, each in (implied | given | row).items() if key in kind.keys}
            own = kind.sweeps(typed) if kind.sweeps else [with_defaults(typed, kind.keys)]
            found.append([{**sweep, **name} for sweep in own])
    return found


def _with_lines(given: dict[str, Any], raw: dict[str, Any], kind: Kind, path: str) -> list[Line]:
    """Puts the lines of a spreadsheet in as the rows, and gives the line of each."""
    keys, lines = _row_keys(kind), []
    given["rows"] = []
    for line in read_lines(path, [*kind.keys, *given.get("variables", ()), "rho"]):
        for row in as_rows(raw, line):
            with located(line.location):
                given["rows"].append(read_given(row, keys))
            lines.append(line)
    return lines


def _build(raw: Mapping[str, Any], name: str, label: str, rows_file: str | None = None) -> Case:
    folded = fold(raw)
    read_entry("format", _format, folded.get("format", FORMAT))
    kind_name = read_entry("kind", _kind_name, folded.get("kind", "factors"))
    kind, keys = kind_named(kind_name), _keys(kind_name)
    folded, warnings = put_in_place(folded, keys, kind.named_sections)
    if kind.shorthand and kind.shorthand.key in folded:
        folded = with_whole_sections(folded)
    given = read_given(folded, keys)
    lines = _with_lines(given, folded, kind, rows_file) if rows_file else []
    sweeps = _sweeps(given, kind, lines)
    # A required key may be absent from the top, if every row has it.
    optional = {key: entry for key, entry in keys.items() if key in given or not entry.example}
    document = with_defaults(given, optional)
    settings = _settings(document["solver"], kind)
    cells, counts = _cells(kind, sweeps, settings.method, lines)
    if warnings:
        cells = [cell._replace(warnings=(*warnings, *cell.warnings)) for cell in cells]
    view = presentation(name, document, kind, sweeps[0][0], cells)
    rule = rule_of(document["rule"], view, cells) if "rule" in document else None
    jobs = document["solver"].get("jobs")
    results = result_names(kind, sweeps[0][0], cells)
    each = [sweep for row in sweeps for sweep in row]
    return Case(
        label,
        kind_name,
        document,
        each,
        [*accumulate(counts)],
        cells,
        settings,
        jobs,
        view,
        rule,
        results,
    )


def from_mapping(raw: Mapping[str, Any], name: str = "case") -> Case:
    """Read a case from a mapping that has the keys of a case file."""
    return _build(raw, name, name)


def load(path: str, assignments: Sequence[str] = (), rows_file: str | None = None) -> Case:
    """Read a case file, or standard input for `-`, and apply `--set` and `--rows`."""
    label = label_of(path)
    if path == rows_file == "-":
        raise CaseError("standard input can hold the case or its rows, but not both")
    with located(label), paths.relative_to(path):
        text = toml_text.decode(toml_text.read_bytes(path))
        raw = toml_text.parse(text)
        override(raw, assignments)
        case = _build(raw, "stdin" if path == "-" else Path(path).stem, label, rows_file)
    return replace(case, text=text)


def look_up(inputs: Mapping[str, Any]) -> Case:
    """A case of one cell, from its keys and those of `[solver]` side by side."""
    raw = {key: value for key, value in inputs.items() if key not in _SOLVER}
    solver = {key: inputs[key] for key in _SOLVER if key in inputs}
    case = from_mapping({"solver": solver, **raw}, "factor")
    if case.kind != "factors" or len(case.cells) != 1:
        raise CaseError("factor solves one system of like components; use run for anything more")
    return case


def wanted_results(case: Case, everything: bool) -> frozenset[str]:
    """The results that the case's table asks for, or all that are chosen or that its kind has."""
    kind = kind_named(case.kind)
    left_out = set(kind.on_request).difference(case.presentation.values)
    every = case.only or {*kind.results, *kind.part_results} - left_out
    names: Iterable[str] = every if everything else case.presentation.values
    return frozenset(map(base_name, names))
