"""Each class's range of βsys against the target: under the rule, and under `eta_code`."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from redfac.errors import CaseError
from redfac.output.case_results import CaseResults
from redfac.output.plots.drawing import COLOURS, add_notes, check_panels, style
from redfac.output.plots.sweep import grouped
from redfac.output.text import Math, joined, tex_math
from redfac.output.vocabulary import Presentation
from redfac.records import Record

_MOST_ROWS = 60
_ROW_INCHES = 0.27
_APART = 0.17
"""Of a row, by which its two ranges lie above and below its middle."""
_RULE_LOOK: dict[str, Any] = {"color": COLOURS[1], "linewidth": 4.5, "marker": "|", "markersize": 6}
_CODE_LOOK: dict[str, Any] = {
    "color": COLOURS[2],
    "linewidth": 1.3,
    "marker": "o",
    "markersize": 3.5,
}


def _label(record: Record, keys: list[str], view: Presentation) -> str:
    return style(joined(view.vocabulary.statements({key: record[key] for key in keys}), ", "))


def _title(inputs: Record, view: Presentation) -> str:
    title = _label(inputs, list(inputs), view)
    return f"{tex_math('η_{code}')} = {title}" if list(inputs) == ["eta_code"] else title


def _panel(axes: Axes, records: list[Record], rows: list[int], targets: set[float]) -> None:
    code_name = style(("under ", Math("η_{code}")))
    for row, record in zip(rows, records, strict=True):
        has_code = record.get("beta_code_min") is not None
        if has_code:
            ends = record["beta_code_min"], record["beta_code_max"]
            axes.plot(ends, [row + _APART] * 2, label=code_name, **_CODE_LOOK)
        if record["beta_min"] is not None:
            ends, y = (record["beta_min"], record["beta_max"]), row - _APART * has_code
            axes.plot(ends, [y, y], label="under the rule", solid_capstyle="butt", **_RULE_LOOK)
    for target in sorted(targets):
        axes.axvline(target, color="black", linestyle="--", linewidth=1, label="target")
    axes.set_xlabel(tex_math("β_{sys}"))
    axes.grid(axis="y", visible=False)


def draw_rule(figure: Figure, results: CaseResults, targets: set[float]) -> None:
    """A row for each class, with its factor beside it. The table's columns become panels."""
    view, records = results.view, results.records
    labelling = [name for name in view.inputs if view.vocabulary[name].labels_rows]
    keys = [name for name in labelling if name not in view.columns]
    panels = grouped(records, view.columns, view.vocabulary)
    labels = list(dict.fromkeys(_label(record, keys, view) for record in records))
    check_panels(len(panels))
    if len(labels) > _MOST_ROWS:
        raise CaseError(f"plot: {len(labels)} classes are more than the {_MOST_ROWS} that fit")
    width = min(len(panels), 3)
    depth = math.ceil(len(panels) / width)
    height = depth * (_ROW_INCHES * len(labels) + 0.8) + 1.3
    figure.set_size_inches(max(6.4, 2.9 * width + 2.4), height)
    first = None
    for k, (setting, some) in enumerate(panels.items()):
        axes = figure.add_subplot(depth, width, k + 1, sharex=first)
        first = first or axes
        rows = [labels.index(_label(record, keys, view)) for record in some]
        _panel(axes, some, rows, targets)
        axes.set_yticks(range(len(labels)), labels if k % width == 0 else [""] * len(labels))
        axes.set_ylim(len(labels) - 0.4, -0.6)
        axes.tick_params(labelsize=8.5)
        axes.set_title(_title(dict(setting), view), fontsize=10)
        beside = axes.secondary_yaxis("right")
        beside.set_ticks(rows, [view.result_string("eta_rule", r["eta_rule"]) for r in some])
        beside.tick_params(length=0, labelsize=8.5)
        axes.set_title(tex_math("η_{R}"), loc="right", x=1.11, fontsize=10)
    add_notes(figure, results.table().notes)
