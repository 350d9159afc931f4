"""The effects on normal probability paper with their fitted tail, and the projected densities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from redfac.engines.common.result import Settings
from redfac.errors import NoAnswer
from redfac.kinds.kind import Cell
from redfac.kinds.traffic.solve import solve
from redfac.output.plots.drawing import COLOURS, Draw, add_notes, caption, check_panels, line_style
from redfac.output.vocabulary import Presentation
from redfac.probability.distributions import Distribution
from redfac.probability.variable import Variable
from redfac.records import messages_of
from redfac.traffic.largest import tail_of
from redfac.traffic.projection import in_lanes
from redfac.traffic.site import Projection
from redfac.traffic.tails import Tail, on_probability_paper

_SCORE_STEP = 0.03
"""Between the points that are drawn."""
_SCORES = np.linspace(-4, 3.6, 153)
_POINTS_ON_A_CURVE = 40
_OF_PERIOD = ("years", "adtt", "side_by_side")


def _event(tail: Tail) -> Distribution:
    return Distribution(tail.family, float(tail.mean), float(tail.std))


def _paper(axes: Axes, model: Projection) -> Tail | None:
    values, counts = in_lanes(model.effects.histogram, model.lanes)
    masses, scores = on_probability_paper(counts)
    seen = np.flatnonzero(masses > 1e-12)
    _, thinned = np.unique(np.round(scores[seen] / _SCORE_STEP), return_index=True)
    shown = seen[thinned]
    axes.plot(values[shown], scores[shown], ".", color=COLOURS[1], markersize=3.5, label="record")
    axes.set(ylabel="Normal score", ylim=(-3, None))
    try:
        tail = tail_of(model.effects, model.lanes, model.tail, model.tail_fit)
    except NoAnswer:
        return None
    ends = (-ndtri(model.tail), scores[shown].max() + 0.7)
    along = np.linspace(*ends, 2 if tail.family == "normal" else _POINTS_ON_A_CURVE)
    axes.plot(_event(tail).from_normal(along), along, color=COLOURS[2], label="fitted tail")
    axes.set_ylim(top=ends[1] + 0.3)
    return tail


def _densities(axes: Axes, tail: Tail, periods: dict[str, float]) -> None:
    for number, (name, events) in enumerate(periods.items()):
        values = Variable(_event(tail), max(events, 1)).from_normal(_SCORES)
        density = np.exp(-(_SCORES**2) / 2) / np.sqrt(2 * np.pi) / np.gradient(values, _SCORES)
        look: dict[str, Any] = line_style(number + 3, 1) | {"marker": ""}
        axes.plot(values, density, label=name, **look)
    axes.set(ylabel="Density of the largest", yticks=[], ylim=(0, None))


def _axis_label(cell: Cell) -> str:
    force, length = cell.inputs["units"].split("-")
    return f"Shear ({force})" if cell.inputs["effect"] == "shear" else f"Moment ({force}·{length})"


def figure_of(cells: Sequence[Cell], view: Presentation) -> Draw:
    """A row of panels for each influence line and number of lanes."""
    rows: dict[Projection, dict[Projection, Cell]] = {}
    notes: dict[str, None] = {}
    for cell in cells:
        assert isinstance(cell.model, Projection)
        rows.setdefault(cell.model._replace(events=None), {})[cell.model] = cell
    check_panels(2 * len(rows))
    swept = view.swept([cell.inputs for cell in cells])
    named = [name for name in view.inputs if name in (*swept, "span", "spans", "effect", "lanes")]

    def setting(cell: Cell, names: Sequence[str]) -> str:
        return caption(
            tuple((n, cell.inputs[n]) for n in names if n in cell.inputs), view.vocabulary
        )

    def draw(figure: Figure) -> None:
        has_years = any("years" in cell.inputs for cell in cells)
        figure.set_size_inches(8.4 if has_years else 5.2, 2.7 * len(rows) + 0.9)
        panels = figure.subplots(len(rows), 1 + has_years, squeeze=False)
        of_period = ["years", *(name for name in _OF_PERIOD[1:] if name in swept)]
        for axes, (model, own) in zip(panels, rows.items(), strict=True):
            first = next(iter(own.values()))
            tail = _paper(axes[0], model)
            periods = {
                setting(cell, of_period): each.events for each, cell in own.items() if each.events
            }
            if tail and periods:
                _densities(axes[1], tail, periods)
            for panel in axes:
                panel.set_xlabel(_axis_label(first))
            axes[0].set_title(
                setting(first, [n for n in named if n not in _OF_PERIOD]), fontsize=10
            )
            for each, cell in own.items():
                record = solve(each, Settings(), {"max_mean"})
                notes.update(dict.fromkeys([*cell.warnings, *messages_of(record["warning"])]))
                notes.update(dict.fromkeys(messages_of(record["status"])))
        add_notes(figure, [(view.note,), *((f"Warning: {each}.",) for each in notes)])

    return draw
