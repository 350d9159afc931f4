"""Live-load factor against deflection. Each marker is an event; the last is the collapse."""

import math
from collections.abc import Sequence
from typing import cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from redfac.kinds.kind import Cell
from redfac.kinds.structure.plots.model import length_label
from redfac.kinds.structure.structure import Structure
from redfac.output.plots.drawing import Draw, caption, check_panels, line_style, style
from redfac.output.text import tex_math
from redfac.output.vocabulary import Presentation
from redfac.records import Record
from redfac.redundancy.analysis.loaded_state import Curve


def _panel(axes: Axes, named: dict[str, Curve], limits: set[float], unit: str) -> None:
    for number, (name, points) in enumerate(named.items()):
        if not points:
            name, points = f"{name} (carries no live load)", [(0, 0)]
        axes.plot(*zip(*points, strict=True), label=style((name,)), **line_style(number, 1))
    for limit in sorted(limits):
        axes.axvline(limit, color="0.45", linewidth=2.5, alpha=0.5, label="deflection limit")
    axes.set(xlabel=f"Largest deflection{unit}", ylabel="Live-load factor, " + tex_math("LF"))
    axes.locator_params("x", nbins=5)
    axes.set(xlim=(0, None), ylim=(0, None))


def load_against_deflection(cells: Sequence[Cell], view: Presentation) -> Draw:
    """A panel for each cell whose curves differ; a correlation, for one, changes none."""
    panels: list[dict[str, Curve]] = []
    inputs: list[Record] = []
    for cell in cells:
        found = cast(Structure, cell.model).at_means().curves()
        if found not in panels:
            panels.append(found)
            inputs.append(cell.inputs)
            check_panels(len(panels))
    keys = view.swept(inputs)
    structures = [cast(Structure, cell.model) for cell in cells]
    limits = {each.limit.value for each in structures if each.limit}
    units = set(map(length_label, structures))
    unit = units.pop() if len(units) == 1 else ""

    def draw(figure: Figure) -> None:
        width = min(len(panels), 3)
        depth = math.ceil(len(panels) / width)
        figure.set_size_inches(max(5.6, 3.7 * width), 3.3 * depth + 0.8)
        for k, (own, named) in enumerate(zip(inputs, panels, strict=True), 1):
            axes = figure.add_subplot(depth, width, k)
            _panel(axes, named, limits, unit)
            setting = tuple((key, own[key]) for key in keys)
            axes.set_title(caption(setting, view.vocabulary), fontsize=10)

    return draw
