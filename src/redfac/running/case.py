"""A whole case: its sections read, its defaults filled in and its cells listed."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from redfac import limits
from redfac.engines.common.result import Settings
from redfac.errors import CaseError, located
from redfac.formulas import formula, own_functions
from redfac.kinds import KINDS, kind_named
from redfac.kinds.kind import Cell, Kind
from redfac.output.vocabulary import Presentation
from redfac.reading import file_options, paths, toml_text, values
from redfac.reading.keys import (
    Given,
    Key,
    fold,
    read_entry,
    read_given,
    section,
    table,
    with_defaults,
)
from redfac.reading.text_blocks import label_of
from redfac.reading.values import Number, list_of
from redfac.records import base_name
from redfac.running.inventory import INVENTORY, Meanings
from redfac.running.overrides import override, with_whole_sections
from redfac.running.presentation import PLOT, TABLE, presentation, result_names
from redfac.running.rows import all_cells, read_rows, valid
from redfac.running.rows_file import Line, read_lines
from redfac.running.rules.section import RULE, Rule, rule_of
from redfac.running.stray_keys import put_in_place

FORMAT = 1
_SOLVER = ("method", "seed", "tolerance", "samples", "jobs")
_TOLERANCE_OF_FUNCTIONS = {True: 0.01, False: 0.02}
"""The default where a case calls the user's functions, by whether all are vectorized."""
_kind_name = values.keyword(KINDS, "kind")


class ReadOptions(NamedTuple):
    """What a command says of how a case is read."""

    rows: str | None = None
    """The file of `--rows`."""
    sheet: str | None = None
    encoding: str | None = None
    keep_going: bool = False
    functions: str | Mapping[str, Any] | None = None
    """A file of the user's functions, or the functions by their names."""

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Within this context, files and formulas are read so."""
        own = self.functions or {}
        offered = (
            own_functions.of_file(own) if isinstance(own, str) else own_functions.of_mapping(own)
        )
        for name in offered.keys() & formula.BUILT_IN:
            if not isinstance(own, str) or offered[name].is_defined_in_its_file:
                raise CaseError(f"functions: {name} is built in; give yours another name")
        files = file_options.FileOptions(self.encoding, self.sheet)
        with file_options.using(files), own_functions.offering(offered):
            yield


PLAIN = ReadOptions()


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
    unshown: tuple[str, ...] = ()
    """Results to solve beside those of its table."""
    has_data_files: bool = False
    """Whether it names files of its own, such as truck records."""
    functions: frozenset[own_functions.OwnFunction] = frozenset()
    """Those of the user's that it calls."""

    def sweep_of(self, cell: int) -> Given:
        """The sweep from which the cell of this index was made."""
        return self.sweeps[bisect_right(self.sweep_ends, cell)]


def _format(value: Any) -> int:
    number: int = Number(1, whole=True)(value)
    if number > FORMAT:
        raise CaseError(f"this redfac reads format {FORMAT}, not {number}; upgrade redfac")
    return number


@cache
def _keys(kind_name: str) -> dict[str, Key]:
    kind = kind_named(kind_name)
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
        "rows": Key(list_of(lambda raw: dict(table(raw)))),
        "inventory": Key(INVENTORY),
        **({"rule": Key(RULE)} if kind.makes_rules else {}),
        "table": Key(TABLE, {}),
        "plot": Key(PLOT),
        "solver": Key(section(solver), {}),
    }


def _settings(solver: dict[str, Any], kind: Kind) -> Settings:
    if "samples" not in solver or kind.samples_is_cap:
        are_vectorized = [each.is_vectorized for each in own_functions.called()]
        of_functions = _TOLERANCE_OF_FUNCTIONS[all(are_vectorized)] if are_vectorized else 0
        solver.setdefault("tolerance", max(kind.tolerance, of_functions))
    return Settings(
        method=solver["method"],
        seed=solver["seed"],
        tolerance=solver.get("tolerance"),
        samples=solver.get("samples"),
    )


def _lines(path: str, document: Given, given: Given, kind: Kind) -> list[Line]:
    variables = list(given.get("variables", ()))
    meanings = Meanings(document, given.get("inventory", {}), [*kind.keys, *variables, "rho"])
    lines = list(read_lines(paths.unbundled(path), meanings, variables, kind.takes_units))
    if file_options.in_force().has_read_a_workbook:  # --sheet was not for any truck records.
        file_options.in_force().sheet = None
    return lines


def _build(raw: Mapping[str, Any], name: str, label: str, options: ReadOptions) -> Case:
    folded = fold(raw)
    read_entry("format", _format, folded.get("format", FORMAT))
    kind_name = read_entry("kind", _kind_name, folded.get("kind", "factors"))
    kind, keys = kind_named(kind_name), _keys(kind_name)
    folded, warnings = put_in_place(folded, keys, kind.named_sections)
    if kind.shorthand and kind.shorthand.key in folded:
        folded = with_whole_sections(folded)
    given = read_given(folded, keys)
    folded |= {"rows": given["rows"]} if "rows" in given else {}
    lines = _lines(options.rows, folded, given, kind) if options.rows else []
    method = given.get("solver", {}).get("method", "auto")
    rows = read_rows(kind, folded, given, method, lines, options.keep_going)
    if lines or "rows" in given:
        given["rows"] = [row.given for row in rows if not row.fault]
    # A required key may be absent from the top, if every row has it.
    optional = {key: entry for key, entry in keys.items() if key in given or not entry.example}
    document = with_defaults(given, optional)
    cells = all_cells(rows)
    if garbled := file_options.garbled_warning(label, document["title"]):
        warnings.append(garbled)
    if options.sheet and not file_options.in_force().has_read_a_workbook:
        warnings.append("--sheet changes nothing, since no workbook was read")
    if "inventory" in given and not lines:
        warnings.append("[inventory] maps the heads of a file, but no --rows names one")
    if warnings:
        cells = [cell._replace(warnings=(*warnings, *cell.warnings)) for cell in cells]
    first = next(row.sweeps[0] for row in rows if not row.fault)
    results = result_names(kind, first, valid(cells))
    view = presentation(name, document, kind, first, cells, results)
    counts = (count for row in rows for count in ([1] if row.fault else map(len, row.cells)))
    return Case(
        source=label,
        kind=kind_name,
        document=document,
        sweeps=[sweep for row in rows for sweep in ([first] if row.fault else row.sweeps)],
        sweep_ends=[*accumulate(counts)],
        cells=cells,
        settings=_settings(document["solver"], kind),
        jobs=document["solver"].get("jobs"),
        presentation=view,
        rule=rule_of(document["rule"], view, cells) if "rule" in document else None,
        results=results,
        has_data_files=file_options.in_force().has_data_files,
        functions=frozenset(own_functions.called()),
    )


def from_mapping(raw: Mapping[str, Any], name: str = "case", options: ReadOptions = PLAIN) -> Case:
    """Read a case from a mapping that has the keys of a case file."""
    with options.in_force():
        return _build(raw, name, name, options)


def load(path: str, assignments: Sequence[str] = (), options: ReadOptions = PLAIN) -> Case:
    """Read a case file, or standard input for `-`, and apply `--set` and `--rows`."""
    label = label_of(path)
    if path == options.rows == "-":
        raise CaseError("standard input can hold the case or its rows, but not both")
    with options.in_force(), located(label), paths.relative_to(path):
        text = toml_text.decode(toml_text.read_bytes(path), label)
        raw = toml_text.parse(text)
        override(raw, assignments)
        case = _build(raw, "stdin" if path == "-" else Path(path).stem, label, options)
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
    names: Iterable[str] = every if everything else (*case.presentation.values, *case.unshown)
    return frozenset(map(base_name, names))
