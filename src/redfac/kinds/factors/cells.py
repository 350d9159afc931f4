"""The cells of a sweep of like components: a row for each system and size, times the rest."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from redfac import limits
from redfac.errors import CaseError, located
from redfac.kinds.factors.keys import STATISTICS
from redfac.kinds.factors.loads import check_dead_load
from redfac.kinds.factors.model import FactorCell, LikeSystem, chain_warnings, check_solvable
from redfac.kinds.kind import Cell
from redfac.kinds.trial import Trial
from redfac.reading.keys import Given, missing
from redfac.reading.sweeps import check_cells, combinations
from redfac.records import Record
from redfac.systems import behavior
from redfac.systems.notation import Form, System

_MOST_TRIES_PER_ROW = 20
"""Most sizes may make no whole groups. Past this many tries for each row allowed, counting the
rows would itself be slow."""


class _Row(NamedTuple):
    form: Form
    system: System
    also: tuple[str, ...]
    """Other forms that give the same system."""


def _statistic_names(given: Given) -> list[str]:
    names = [name for name in STATISTICS if name in given]
    if {"distribution", "dist_r", "dist_p"} <= given.keys():
        names.remove("distribution")
    return names


def _statistics(given: Given) -> Iterator[Record]:
    """Each combination of distributions, spreads, correlation and targets."""
    for each in combinations(given, _statistic_names(given)):
        family = each.pop("distribution", None)
        each.setdefault("system_beta", each["beta"])
        yield {"dist_r": family, "dist_p": family} | each


def _sizes(given: Given) -> list[int]:
    """The values of n. Patterns such as "DDB" give their own, if n is left out."""
    if "n" in given:
        check_cells(given["n"].count)
        return sorted(given["n"].values)
    if all(map(behavior.is_pattern, given["behavior"].values)):
        return sorted(set(map(len, given["behavior"].values)))
    for form in given["system"].values:
        if not form.fixed:
            raise CaseError(f"system {form.text!r} needs a size, and {missing('n', '4')}")
    return []


def count(given: Given) -> int:
    """The number of cells, found without listing them."""
    per_row = math.prod(given[name].count for name in ["behavior", *_statistic_names(given)])
    check_cells(per_row)
    sizes, forms = _sizes(given), given["system"].values
    check_cells(len(sizes) * sum(not form.fixed for form in forms) // _MOST_TRIES_PER_ROW)
    rows = 0
    for form in forms:
        rows += 1 if form.fixed else form.count(sizes)
        check_cells(rows * per_row)
    return rows * per_row


def _rows_of_size(forms: list[Form], n: int, listed: bool) -> list[_Row]:
    """`listed` says whether `n` is among the case's sizes, or only that of a fixed system."""
    rows: dict[str, _Row] = {}
    for form in forms:
        system = form.at(n) if listed else form.fixed
        if system is None or system.diagram.size != n:
            continue
        name = system.text if n > 1 else "single"
        if name in rows:
            rows[name] = rows[name]._replace(also=(*rows[name].also, form.text))
        else:
            rows[name] = _Row(form, system, ())
    return list(rows.values())


def _rows(given: Given) -> Iterator[_Row]:
    """From the last row to the first, so that a system too large is met at once."""
    forms, sizes = given["system"].values, set(_sizes(given))
    for form in forms:
        if form.text.startswith("any") and not form.at(max(sizes)):
            raise CaseError(f"system: {form.text!r} yields no row: n is at most {max(sizes)}")
    fixed = {form.fixed.diagram.size for form in forms if form.fixed}
    for n in sorted(sizes | fixed, reverse=True):
        yield from reversed(_rows_of_size(forms, n, n in sizes))


@lru_cache(maxsize=1024)
def checked_deltas(system: System, given: str | float) -> tuple[behavior.Delta, ...]:
    """δ for the components of a system. A behaviour that is undefined for it is refused."""
    with located(f"behavior = {given!r} with system {system.text[:60]!r}"):
        deltas = behavior.deltas(given, system.diagram.size)
        behavior.check_defined(system.diagram, deltas)
    return deltas


def _check_distributions(given: Given) -> None:
    if "distribution" in given or ("dist_r" in given and "dist_p" in given):
        return
    if "dist_r" in given:
        raise missing("dist_p", '"normal"')
    raise missing("dist_r" if "dist_p" in given else "distribution", '"normal"')


def _row_cells(
    row: _Row, kept: str | float, statistics: list[Record], method: str
) -> Iterator[Cell]:
    diagram, deltas = row.system.diagram, checked_deltas(row.system, kept)
    n = diagram.size
    labels = {"system": row.system.text, "n": n, "behavior": kept}
    restated = {
        "system_form": row.form.text,
        "delta": deltas[0] if len(deltas) == 1 else None,
        "n_brittle": None if None in deltas else deltas.count(0) * n // len(deltas),
    }
    sampled = method in ("sampling", "crude") or deltas not in ((None,), (0,), (1,))
    warnings = chain_warnings(diagram, (1.0,), deltas)
    for each in statistics:
        like = LikeSystem.of(diagram, deltas, each)
        check_solvable(like, method)
        model = FactorCell(like, each["mean_p"], Trial(each.get("eta_code")))
        yield Cell(labels | each | restated, model, sampled, row.also, warnings)


def cells(given: Given, method: str) -> list[Cell]:
    """A cell for each system, size, behaviour and combination of statistics."""
    _check_distributions(given)
    check_dead_load(given)
    backward: list[Cell] = []
    statistics = list(_statistics(given))[::-1]
    for row in _rows(given):
        n = row.system.diagram.size
        if n > limits.COMPONENTS_EXACT:
            raise CaseError(
                f"system: {row.system.text} has {n:,} components, "
                f"more than the limit of {limits.COMPONENTS_EXACT:,}"
            )
        sized_by_pattern = "n" not in given and not row.form.fixed
        for kept in reversed(given["behavior"].values):
            if not sized_by_pattern or len(kept) == n:
                backward += _row_cells(row, kept, statistics, method)
    if not backward:
        raise CaseError(
            "the sweep yields no row: no n makes two or more whole groups of any system"
        )
    return backward[::-1]
