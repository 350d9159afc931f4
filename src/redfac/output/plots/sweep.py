"""Draws a sweep: one input along the axis, the others as lines and panels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from redfac.errors import CaseError
from redfac.output.plots.drawing import MOST_PANELS, add_notes, caption, line_style, style
from redfac.output.tables.notes import description
from redfac.output.tables.pivot import Setting
from redfac.output.tables.row_notes import warnings
from redfac.output.vocabulary import Presentation, Vocabulary
from redfac.records import Record, base_name

_MOST_LINES = 24
_LOG_AXIS_RATIO = 20
"""Whole numbers that span this ratio get a logarithmic axis."""
_DECADES_ONLY_RATIO = 200


def grouped(
    records: Sequence[Record], keys: Sequence[str], words: Vocabulary
) -> dict[Setting, list[Record]]:
    """The records for each combination of values of these inputs."""
    groups: dict[Setting, list[Record]] = {}
    for record in records:
        setting = tuple((key, words.value_of(record, key)) for key in keys)
        groups.setdefault(setting, []).append(record)
    return groups


def _is_numeric(records: Sequence[Record], name: str) -> bool:
    return not any(isinstance(record.get(name), str) for record in records)


def _along_axis(cells: Sequence[Record], keys: list[str], view: Presentation) -> str:
    words = view.vocabulary
    numeric = [key for key in keys if _is_numeric(cells, key)]
    x: str | None = view.plot.get("x") or next(iter(numeric + keys), None)
    if x is None or not view.varies(cells, x):
        choices = f"choose --x from {', '.join(keys)}" if keys else "give an input as a list"
        raise CaseError(f"plot.x: {x or 'the case'} is not swept; {choices}")
    # An input that mixes words and numbers is better drawn by the number that restates it.
    restated = next((name for name in view.inputs if words[name].restates == x), None)
    if restated and all(isinstance(cell[restated], float | int) for cell in cells):
        x = restated
    if any(words.value_of(cell, x) is None for cell in cells):
        raise CaseError(f"plot.x: some cells have no {x}; leave those out of the sweep")
    return x


def _beside_axis(cells: Sequence[Record], keys: list[str], x: str, view: Presentation) -> list[str]:
    """The swept inputs that `x` does not settle."""
    subject, pair = view.vocabulary.subject, view.vocabulary.pair
    left = []
    for key in keys:
        if key in (x, view.vocabulary[x].restates):
            continue
        if (subject and key == subject.name) or view.varies(cells, key, [x]):
            left.append(key)
    both_swept = pair is not None and {pair.first, pair.second} <= set(left)
    if pair and both_swept and not view.varies(cells, pair.second, [pair.first]):
        left.remove(pair.second)
        left[left.index(pair.first)] = pair.name
    return left


@dataclass(frozen=True)
class Plan:
    """The input along the axis, and the inputs that tell lines apart and panels apart."""

    x: str
    lines: list[str]
    panels: list[str]

    @classmethod
    def of(cls, cells: Sequence[Record], view: Presentation) -> "Plan":
        """Needs only the cells' inputs, so a plot that cannot be drawn costs no solving."""
        cells = view.for_any_size(cells)
        swept = view.swept(cells)
        x = _along_axis(cells, swept, view)
        keys = _beside_axis(cells, swept, x, view)
        panels = [key for key in view.plot.get("panels", keys[1:]) if key != x]
        lines = [key for key in keys if view.varies(cells, key, panels) and key not in panels]
        for keys, most, what in ((lines, _MOST_LINES, "lines"), (panels, MOST_PANELS, "panels")):
            if (count := len(grouped(cells, keys, view.vocabulary))) > most:
                raise CaseError(
                    f"plot: {', '.join(keys)} would make {count} {what}, and {most} is the most "
                    "that can be read; fix one with --set"
                )
        return cls(x, lines, panels)


def _scale_x(axes: Axes, values: list[Any]) -> None:
    if not all(isinstance(value, int) for value in values):
        return
    if max(values) >= _LOG_AXIS_RATIO * min(values) > 0:
        axes.set_xscale("log")
        steps = (1, 2, 5) if max(values) <= _DECADES_ONLY_RATIO * min(values) else (1,)
        ticks = [step * 10**power for power in range(7) for step in steps]
        axes.set_xticks([tick for tick in ticks if min(values) <= tick <= max(values)])
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _panel(
    axes: Axes, records: list[Record], plan: Plan, y: str, order: list[Setting], words: Vocabulary
) -> None:
    numeric = _is_numeric(records, plan.x)
    parts = [name for name in records[0] if name != y and base_name(name) == y] or [y]
    for setting, line in grouped(records, plan.lines, words).items():
        if numeric:
            line = sorted(line, key=lambda record: record[plan.x])
            xs = [record[plan.x] for record in line]
        else:
            xs = [style(words.input_text(plan.x, record[plan.x])) for record in line]
        for k, part in enumerate(parts):
            ys = [math.nan if record.get(part) is None else record[part] for record in line]
            names = [caption(setting, words)]
            if part != y:
                names.append(style(words.label(part)))
            look = line_style(order.index(setting) * len(parts) + k, len(xs))
            if not numeric:
                look["linestyle"] = ""
            axes.plot(xs, ys, label=", ".join(filter(None, names)), **look)
    if band := words[y].band:
        axes.axhspan(band.low, band.high, color="0.9", zorder=0, label=band.caption)
    if words[y].form == "scientific" and not words[y].error_in:
        axes.set_yscale("log")
    _scale_x(axes, [record[plan.x] for record in records])


def draw_sweep(figure: Figure, records: list[Record], view: Presentation, plan: Plan) -> None:
    """A row of panels for each result."""
    words = view.vocabulary
    records = [r | {plan.x: words.value_of(r, plan.x)} for r in view.for_any_size(records)]
    panels = grouped(records, plan.panels, words)
    width = 2 if len(panels) == 4 else min(len(panels), 3)
    depth = math.ceil(len(panels) / width)
    rows = depth * len(view.values)
    figure.set_size_inches(max(6.4, 3.7 * width + 0.4), 2.9 * depth * len(view.values) + 1.5)
    order = list(grouped(records, plan.lines, words))
    for row, y in enumerate(view.values):
        first = None
        for k, (setting, some) in enumerate(panels.items()):
            axes = figure.add_subplot(rows, width, row * depth * width + k + 1, sharey=first)
            first = first or axes
            _panel(axes, some, plan, y, order, words)
            axes.set_title(caption(setting, words), fontsize=10)
            axes.set_xlabel(style(words.label(plan.x)))
            if k % width == 0:
                axes.set_ylabel(style(words.label(y)))
    shown = [*plan.lines, *plan.panels, plan.x]
    add_notes(figure, [description(records, view, shown), *warnings(records, view)])
