"""Records in a CSV file, with a column for each axle's weight and for each spacing."""

import re
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError, brief, suggestion
from redfac.reading.keys import Given
from redfac.reading.sheets.number_columns import Numbers, number_columns
from redfac.reading.sheets.spreadsheet import open_sheet
from redfac.reading.units import UNITS
from redfac.traffic.effects import Trucks
from redfac.traffic.records.batch import METRES, MOST_AXLES, NEWTONS, PLACE, RecordBatch, Where

SIWIM = {
    "weights": ["wim.acws.w.{n}"],
    "spacings": ["wim.ads.d.{n}"],
    "weight_unit": "kN",
    "length_unit": "m",
}
_GROSS_HEADS = ("gross", "gvw", "wim.gvw")
_LABEL_HEADS = {
    "lane": r"(wim\.|travel.?)?lane(.?(no\.?|num(ber)?|id|#|of.travel))?|ln",
    "direction": r"(wim\.|travel.?)?dir(ection)?(.?of.travel)?",
    "class": r"(wim\.|veh(icle)?.?|fhwa.?)?cl(as)?s",
}
_FIRST_NUMBERS = (0, 1, 2)
"""With which a file may start to count its axles or spacings."""
_MOST_DIGITS = 4
"""Of an axle's number in a head, with its leading zeros."""
_HEAVIEST_AXLE, _HEAVIEST_TRUCK, _LONGEST_SPACING = 1e6, 2e7, 100.0
"""In newtons and metres. A number that would exceed them as thousands has decimals."""
_NINES = [float("9" * whole + "." + "9" * part) for whole in range(2, 8) for part in range(4)]
_SHORTEST_PADDING = 30.0
"""In metres. A spacing of nines that is shorter may have been measured."""


def _folded(head: str) -> str:
    return " ".join(head.lower().split())


def _heads_of(columns: Given, letter: str, heads: list[str]) -> list[list[str]]:
    """For each axle (`w`) or spacing (`s`), the heads whose values add up to it."""
    patterns = columns.get("weights" if letter == "w" else "spacings", [letter + "{n}"])
    if not all("{n}" in pattern for pattern in patterns):
        return [[_folded(head)] for head in patterns]

    present = set(heads)

    def head(pattern: str, n: int) -> str:
        """With as many zeros before its number as the file has."""
        unpadded = re.sub(r"(?<!\d)0+(?=\{n})", "", pattern)
        each = [_folded(unpadded.replace("{n}", f"{n:0{k + 1}}")) for k in range(_MOST_DIGITS)]
        return next((name for name in each if name in present), each[0])

    def numbered(n: int) -> list[str]:
        return [head(pattern, n) for pattern in patterns]

    first = next((n for n in _FIRST_NUMBERS if numbered(n)[0] in present), 1)
    each = (
        list(map(_folded, columns.get(f"{letter}{k}", []))) or numbered(first + k - 1)
        for k in count(1)
    )
    return list(takewhile(lambda names: names[0] in present, each))


def _column_numbers(names: list[str], heads: list[str]) -> list[int]:
    for name in names:
        if heads.count(name) != 1:
            raise CaseError(
                f"has {'no' if name not in heads else 'more than one'} column {brief(name)}"
            )
    return [heads.index(name) for name in names]


def _label_columns(heads: list[str], where: Where) -> dict[str, int]:
    """The lane and the direction if the file has them, and whatever `where` names."""
    found = {}
    for name in (*PLACE, *where.fields):
        pattern = _LABEL_HEADS.get(name, re.escape(name))
        own = [head for head in heads if re.fullmatch(pattern, head)]
        if own:
            found[name] = heads.index(name if name in own else own[0])
        elif name in where.fields:
            raise CaseError(f"has no column {brief(name)} for where; {suggestion(name, heads)}")
    return found


def _check_none_left_out(columns: Given, heads: list[str], axles: int) -> None:
    """A head that is misspelt would cut every truck short."""
    for pattern in (each for each in columns.get("weights", ["w{n}"]) if "{n}" in each):
        start, _, end = ("".join(part.lower().split()) for part in pattern.partition("{n}"))
        alike = re.compile(rf"{re.escape(start)}\d+{re.escape(end)}(\W.*)?")
        found = [head for head in heads if alike.fullmatch(head.replace(" ", ""))]
        if len(found) > axles:
            raise CaseError(
                f"has {len(found)} heads like those of axle weights, but only the first {axles} "
                f"follow {brief(pattern)} exactly and in order; check {brief(found[axles])}"
            )


def _added(values: Array, groups: list[list[int]]) -> Array:
    """(group, line), with NaN for a blank. An axle with only one of its wheels is −1."""
    found = np.full((len(groups), len(values)), np.nan)
    for row, group in zip(found, groups, strict=True):
        parts = values[:, group]
        is_broken = np.isnan(parts).any(axis=1) & (parts > 0).any(axis=1)
        row[:] = np.where(is_broken, -1, parts.sum(axis=1))
    return found


def _blank_the_padding(
    values: Array, weights: list[list[int]], spacings: list[list[int]], metres: float
) -> None:
    """Padding is any negative number, or nines for both an axle and the spacing before it."""
    values[values < 0] = np.nan
    for axle, spacing in zip(weights[1:], spacings, strict=False):
        rows = np.flatnonzero(values[:, spacing[0]] * metres > _SHORTEST_PADDING)
        is_padding = np.isin(values[rows[:, None], axle + spacing], _NINES).all(axis=1)
        values[rows[is_padding, None], axle + spacing] = np.nan


def _batch(
    numbers: Numbers,
    weights: Array,
    spacings: Array,
    gross: Array,
    where: Where,
    labels: dict[str, int],
) -> RecordBatch:
    """A truck ends with its last weight above zero. Any axle behind that must be raised."""
    is_record = numbers.is_garbled | ~np.isnan(numbers.values).all(axis=1)
    counts = ((weights > 0) * np.arange(1, len(weights) + 1)[:, None]).max(axis=0)
    is_read = ~numbers.is_garbled & (counts > 0) & ~(weights < 0).any(axis=0)
    is_read &= counts <= min(len(spacings) + 1, MOST_AXLES)
    leads_nowhere = spacings > 0
    leads_nowhere[: len(weights) - 1] &= np.isnan(weights[1:])
    is_read &= ~leads_nowhere.any(axis=0)
    matches, lanes = where.applied({name: numbers.labels[k] for name, k in labels.items()}, is_read)
    left_out = int((is_read & ~matches).sum())
    is_record &= matches | ~is_read
    is_read &= matches
    groups = []
    for axles in np.unique(counts[is_read]):
        rows = np.flatnonzero(is_read & (counts == axles))
        own, between = weights[:axles, rows], spacings[: axles - 1, rows]
        is_read[rows] = (own >= 0).all(axis=0) & (between >= 0).all(axis=0)
        groups.append(Trucks(own, between, gross[rows]).keep(is_read[rows]))
    return RecordBatch(groups, numbers.lines[is_record & ~is_read], lanes, left_out)


def batches(path: str, columns: Given, units: str, where: Where) -> Iterator[RecordBatch]:
    """The file's trucks, block by block. `columns` is the case's `[columns]`."""

    def known(heads: list[str]) -> int:
        folded = list(map(_folded, heads))
        found = [
            [n for names in _heads_of(columns, k, folded) for n in names if n in folded]
            for k in "ws"
        ]
        return len(found[0]) and sum(map(len, found))

    first = columns.get("w1", columns.get("weights", ["w1"]))[0].replace("{n}", "1")
    sheet = open_sheet(path, known, f"the axle weight {first!r} (see layout and [columns])")
    heads = list(map(_folded, sheet.heads))
    stated = [n for key, names in columns.items() if key[1:].isdigit() for n in names]
    _column_numbers(list(map(_folded, stated)), heads)
    weights, spacings = (
        [_column_numbers(n, heads) for n in _heads_of(columns, k, heads)] for k in "ws"
    )
    if len(spacings) < len(weights) - 1:
        raise CaseError(
            f"has columns for {len(weights)} axles, but for {len(spacings)} spacings; "
            "name them s1, s2, …, or give their heads in [columns]"
        )
    _check_none_left_out(columns, heads, len(weights))
    named = (
        [_folded(columns["gross"])]
        if "gross" in columns
        else [h for h in _GROSS_HEADS if h in heads]
    )
    gross = [_column_numbers(named[:1], heads)] if named else []
    newtons = NEWTONS.get(columns.get("weight_unit", ""), UNITS[units].newtons)
    metres = METRES.get(columns.get("length_unit", ""), UNITS[units].metres)
    largest = {
        column: limit
        for groups, limit in (
            (weights, _HEAVIEST_AXLE / newtons),
            (spacings, _LONGEST_SPACING / metres),
            (gross, _HEAVIEST_TRUCK / newtons),
        )
        for group in groups
        for column in group
    }
    # From here on a column is counted among those that are read.
    index = {column: k for k, column in enumerate(largest)}
    weights, spacings, gross = (
        [[index[column] for column in group] for group in groups]
        for groups in (weights, spacings, gross)
    )
    labels = _label_columns(heads, where)
    for numbers in number_columns(sheet, largest, set(labels.values())):
        values = numbers.values
        _blank_the_padding(values, weights, spacings, metres)
        totals = _added(values, gross)[0] if gross else np.full(len(values), np.nan)
        axles, lengths = _added(values, weights), _added(values, spacings)
        yield _batch(numbers, axles * newtons, lengths * metres, totals * newtons, where, labels)
