"""The inputs for which a class was solved. Its factor is claimed for those and for no others."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from redfac.kinds import kind_named
from redfac.records import Record, input_string
from redfac.running.case import Case
from redfac.running.rules.section import Rule

Grid = dict[str, tuple[Any, ...]]
"""Some inputs with their values. It stands for every combination of them."""


class Coverage(NamedTuple):
    """The combinations of inputs for which a class was solved."""

    crossed: Grid
    """Each of these values was solved with every combination of the other inputs."""
    combinations: list[Grid]
    """Of the other inputs, only these were solved, as where `[[rows]]` tie one input to another."""

    def values(self, name: str) -> tuple[Any, ...]:
        """Every value of one input that was solved."""
        grids = (self.crossed, *self.combinations)
        return _in_order([value for grid in grids for value in grid.get(name, ())])


def _in_order(values: Sequence[Any]) -> tuple[Any, ...]:
    """Each once: the numbers rising, then words in alphabetical order, and None last."""
    numbers = {value for value in values if isinstance(value, int | float)}
    return (*sorted(numbers), *sorted(set(values) - numbers, key=lambda v: (v is None, str(v))))


def _as_grids(cells: Sequence[Record], names: list[str]) -> list[Grid]:
    """Just these cells. Grids that differ in one input alone are joined, for each input in turn."""
    grids: list[Grid] = [{name: (cell[name],) for name in names} for cell in cells]
    for name in reversed(names):
        alike: dict[tuple[Any, ...], list[Grid]] = {}
        for grid in grids:
            alike.setdefault(tuple(grid[key] for key in names if key != name), []).append(grid)
        grids = [
            some[0] | {name: _in_order([value for grid in some for value in grid[name]])}
            for some in alike.values()
        ]
    return grids


def coverage_of(cells: Sequence[Record], names: list[str]) -> Coverage:
    """The values of `names` in these cells, and how they are combined."""

    def count(keys: list[str]) -> int:
        return len({tuple(cell[key] for key in keys) for cell in cells})

    crossed: Grid = {}
    total = count(names)
    for name in names:
        if count([name]) * count([key for key in names if key != name]) == total:
            crossed[name] = _in_order([cell[name] for cell in cells])
    tied = [name for name in names if name not in crossed]
    return Coverage(crossed, _as_grids(cells, tied) if tied else [])


def covered_inputs(case: Case, rule: Rule) -> list[str]:
    """The binned inputs, and the swept ones that make no class."""
    view, cells = case.presentation, [cell.inputs for cell in case.cells]
    names = [name for name in view.swept(cells) if name not in (*rule.order, "eta_code")]
    pair = view.vocabulary.pair
    if pair and pair.name in rule.by:
        names = [name for name in names if name not in (pair.first, pair.second)]
    elif pair and pair.first in names and all(c[pair.first] == c[pair.second] for c in cells):
        names = [pair.name if n == pair.first else n for n in names if n != pair.second]
    return [*rule.bins, *names]


def solved_inputs(case: Case, numbers: list[int], names: list[str]) -> list[Record]:
    """These inputs of these cells. A system counts as written, under each form that gives it."""
    found, words = [], case.presentation.vocabulary
    for cell in (case.cells[number] for number in numbers):
        inputs = {name: words.value_of(cell.inputs, name) for name in names}
        for form in (cell.inputs.get("system_form"), *cell.also):
            found.append(inputs | {"system": form} if form else inputs)
    return found


def keys_not_shown(case: Case) -> list[str]:
    """Keys that `[[rows]]` set and no input shows, unless each row has a name or a number."""
    rows, view = case.document.get("rows", []), case.presentation
    names = {row["name"] for row in rows if "name" in row}
    if len(rows) < 2 or len(names) == len(rows) or "row_number" in view.inputs:
        return []
    if case.rule and (shorthand := kind_named(case.kind).shorthand):
        labels = shorthand.fields.intersection(case.rule.by)
        if len({tuple(map(cell.inputs.get, labels)) for cell in case.cells}) == len(rows):
            return []  # What the rows set is told by the labels of the classes.
    pair = view.vocabulary.pair
    shown = (*view.inputs, pair.name) if pair else view.inputs
    return sorted({key for row in rows for key in row if key not in shown})


def values_string(values: Sequence[Any]) -> str:
    """`2, 3, 4`, for CSV and JSON."""
    return ", ".join(input_string(value) or "not given" for value in values)


def coverage_string(coverage: Coverage) -> str:
    """`n = 2, 3; (cov_r = 0.1; rho = 0) or (cov_r = 0.13; rho = 0.5)`, for CSV and JSON."""

    def written(grid: Grid) -> str:
        return "; ".join(f"{name} = {values_string(values)}" for name, values in grid.items())

    combinations = " or ".join(f"({written(grid)})" for grid in coverage.combinations)
    return "; ".join(filter(None, (written(coverage.crossed), combinations)))
