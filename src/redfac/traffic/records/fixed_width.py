"""Layouts whose fields touch: FHWA's weight records of 2001 and 2013, and those of BTLS."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError, brief, suggestion
from redfac.reading.text_blocks import TextBlock, text_blocks
from redfac.traffic.effects import Trucks
from redfac.traffic.records.batch import METRES, MOST_AXLES, NEWTONS, RecordBatch, Where

_SPACE, _ZERO, _LINE_END = b" 0\n"
_MONTHS = 12
_PIPED_AXLE_COUNTS = (12, 11)
"""Which field between pipes holds the number of axles, with the open field and without."""


class _FieldPositions(NamedTuple):
    """A field is its first and last columns, counted from 1. Weights and spacings alternate."""

    month: tuple[int, int]
    gross: tuple[int, int]
    axles: tuple[int, int]
    first_weight: int
    weight_width: int
    spacing_width: int
    newtons: float
    metres: float
    vehicle_class: tuple[int, int] | None = None
    """Only FHWA's records have one. They also start with W."""
    direction: int = 10
    lane: int = 11

    @property
    def labels(self) -> dict[str, tuple[int, int]]:
        """The fields that `where` may name."""
        found = {"direction": (self.direction,) * 2, "lane": (self.lane,) * 2}
        return found | ({"class": self.vehicle_class} if self.vehicle_class else {})


_KG = NEWTONS["kg"]
LAYOUTS = {
    "tmg-2001": _FieldPositions((14, 15), (25, 28), (29, 30), 31, 3, 3, 100 * _KG, 0.1, (20, 21)),
    "tmg-2013": _FieldPositions(
        (16, 17), (27, 32), (33, 34), 35, 5, 4, NEWTONS["lb"], METRES["ft"] / 10, (22, 23)
    ),
    "castor": _FieldPositions((7, 8), (22, 25), (29, 29), 35, 3, 2, 100 * _KG, 0.1, None, 30, 31),
    "mon": _FieldPositions((12, 13), (31, 36), (27, 28), 51, 5, 5, _KG, 1e-3, None, 46, 45),
}


def _numbers(characters: Array) -> Array:
    """From (column, …) to each field's number: NaN if it is blank, and −1 if it is no number."""
    found = np.zeros(characters.shape[1:], np.int32)
    started, ended, is_bad = np.zeros((3, *found.shape), bool)
    for column in characters:
        digits = column - np.uint8(_ZERO)
        is_digit, is_space = digits < 10, column == _SPACE
        is_bad |= ~(is_digit | is_space) | (is_digit & ended)
        ended |= is_space & started
        started |= is_digit
        found = np.where(is_digit, 10 * found + digits, found)
    return np.where(is_bad, -1, np.where(started, found, np.nan))


class _Lines:
    def __init__(self, text: str, widest: int) -> None:
        self._bytes = np.frombuffer(text.encode("ascii", "replace") + b" " * widest, np.uint8)
        ends = np.flatnonzero(self._bytes == _LINE_END)
        self.starts = np.append(0, ends[:-1] + 1)
        self.lengths = ends - self.starts

    def columns(self, lines: Array, first: int, count: int) -> Array:
        """(column, line), with spaces past a line's end."""
        windows = np.lib.stride_tricks.sliding_window_view(self._bytes, count)
        found = np.ascontiguousarray(windows[self.starts[lines] + first - 1].T)
        if (self.lengths[lines] < first - 1 + count).any():
            found[np.arange(count)[:, None] + first > self.lengths[lines]] = _SPACE
        return found


def _axles(
    lines: _Lines, rows: Array, count: int, layout: _FieldPositions
) -> tuple[Array, Array, Array]:
    """Weights and spacings, and which lines hold just `count` axles."""
    width = layout.weight_width + layout.spacing_width
    characters = lines.columns(rows, layout.first_weight, (count + 1) * width)
    by_column = characters.reshape(count + 1, width, -1).transpose(1, 0, 2)
    weights = _numbers(by_column[: layout.weight_width])
    spacings = _numbers(by_column[layout.weight_width :, : count - 1])
    is_whole = lines.lengths[rows] >= layout.first_weight - 1 + count * width - layout.spacing_width
    is_read = (weights[:-1] >= 0).all(axis=0) & (spacings >= 0).all(axis=0) & ~(weights[-1] > 0)
    return weights[:-1] * layout.newtons, spacings * layout.metres, is_whole & is_read


def _batch(block: TextBlock, layout: _FieldPositions, where: Where) -> RecordBatch:
    widest = layout.first_weight + (MOST_AXLES + 1) * (layout.weight_width + layout.spacing_width)
    lines = _Lines(block.text, widest)
    head = lines.columns(np.arange(len(lines.starts)), 1, layout.first_weight)

    def field(position: tuple[int, int]) -> Array:
        return head[position[0] - 1 : position[1]]

    is_record = (head > _SPACE).any(axis=0)
    month, gross, counts = (_numbers(field(f)) for f in (layout.month, layout.gross, layout.axles))
    is_read = (
        ~(month < 0) & ~(month > _MONTHS) & ~(gross < 0) & (counts >= 1) & (counts <= MOST_AXLES)
    )
    if layout.vehicle_class:
        is_weight_record = np.isin(head[0], list(b"Ww"))
        marks_an_hour = np.isin(field(layout.vehicle_class), list(b"mdMD")).any(axis=0)
        is_record &= ~(is_weight_record & marks_an_hour)
        is_read &= is_weight_record & is_record
    labels = {name: _numbers(field(position)) for name, position in layout.labels.items()}
    matches, lanes = where.applied(labels, is_read)
    left_out = int((is_read & ~matches).sum())
    is_record &= matches | ~is_read
    is_read &= matches
    groups = []
    for count in np.unique(counts[is_read]).astype(int):
        rows = np.flatnonzero(is_read & (counts == count))
        weights, spacings, is_read[rows] = _axles(lines, rows, count, layout)
        groups.append(Trucks(weights, spacings, gross[rows] * layout.newtons).keep(is_read[rows]))
    return RecordBatch(
        groups, block.first_line + np.flatnonzero(is_record & ~is_read), lanes, left_out
    )


def _without_pipes(line: str) -> str:
    """A line of the 2013 layout that has | between its fields, in fixed columns."""
    if "|" not in line:
        return line
    cells = [cell.strip() for cell in line.split("|")]
    if len(cells) > 9 and cells[9].lower() in ("m", "d"):
        return ""
    for position in _PIPED_AXLE_COUNTS:
        count = cells[position].lstrip("0") if position < len(cells) else ""
        if len(count) <= 2 and count.isdecimal() and 0 < int(count) <= MOST_AXLES:
            values = cells[position + 1 :]
            widths = [5, 4] * (len(values) // 2 + 1)
            if all(
                len(each.lstrip("0")) <= width for each, width in zip(values, widths, strict=False)
            ):
                axles = "".join(each[-w:].rjust(w) for each, w in zip(values, widths, strict=False))
                start = f"{cells[0]:<9.1}{cells[3]:>1.1}{cells[4]:>1.1}{cells[9]:>12.2}"
                return f"{start:<26}{cells[position - 1][-6:]:>6}{int(count):>2}{axles}"
    return "?"


def batches(path: str, name: str, where: Where) -> Iterator[RecordBatch]:
    """The file's trucks, block by block, in the layout of this name."""
    for field in (each for each in where.fields if each not in LAYOUTS[name].labels):
        hint = suggestion(field, LAYOUTS[name].labels)
        raise CaseError(f"where: {name} has no field {brief(field)}; {hint}")
    for block in text_blocks(path):
        if name == "tmg-2013" and "|" in block.text:
            block = block._replace(text="\n".join(map(_without_pipes, block.text.split("\n"))))
        if block.text:
            yield _batch(block, LAYOUTS[name], where)
