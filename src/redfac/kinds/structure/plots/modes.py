"""Draws failure modes: the structure, with its members numbered in the order in which they fail."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from redfac.arrays import Array
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.input.truss import TrussModel
from redfac.kinds.structure.plots.model import FAILED, numbered
from redfac.kinds.structure.structure import Structure
from redfac.output.plots.drawing import COLOURS, Draw, style
from redfac.redundancy.model import Model

Mode = tuple[str, str, tuple[int, ...]]
"""Its title, its order of failure, and the members that were damaged beforehand."""
_WIDTH_INCHES = 8.5


def _ends(model: Model) -> Array:
    """(member, end, x or y)."""
    if isinstance(model, TrussModel):
        return np.asarray(model.truss.nodes[model.truss.bars])
    assert isinstance(model, GirderModel)
    length = model.grillage.stations[-1]
    return np.array([[[0, y], [length, y]] for y in model.grillage.offsets])


def _panel(axes: Axes, model: Model, mode: Mode) -> None:
    (title, order, lost), ends = mode, _ends(model)
    for member, own in enumerate(ends):
        axes.plot(*own.T, color="0.55", linewidth=1.1, linestyle=":" if member in lost else "-")
    # A name may hold a comma, so each is looked for whole.
    labels = model.labels(range(len(model.yield_points)))
    places = {label: f", {order}, ".find(f", {label}, ") for label in labels}
    failing = sorted((label for label in labels if places[label] >= 0), key=places.__getitem__)
    members = (model.member_labelled(label) for label in failing)
    for number, name in enumerate(dict.fromkeys(filter(None, members)), 1):
        own = ends[model.members.index(name)]
        axes.plot(*own.T, color=FAILED, linewidth=2.4)
        x, y = 0.62 * own[0] + 0.38 * own[1]
        numbered(axes, x, y, number)
    if isinstance(model, GirderModel):
        if "deck" in failing:
            axes.axhspan(*ends[[0, -1], 0, 1], color=COLOURS[4], alpha=0.12, linewidth=0)
            title += "; the deck yields"
        axes.set_yticks(model.grillage.offsets, [style((n,)) for n in model.members], fontsize=8)
        axes.tick_params(length=0, labelbottom=False)
        axes.spines[:].set_visible(False)
        axes.grid(visible=False)
    else:
        axes.set_aspect("equal")
        axes.set_axis_off()
    axes.margins(0.04, 0.16)
    axes.set_title(style((title[:60],)), fontsize=9)


def modes_figure(structure: Structure, modes: Sequence[Mode]) -> Draw:
    """A panel for each. A damaged member is dotted."""
    model = structure.model
    wide, tall = np.ptp(_ends(model).reshape(-1, 2), axis=0)
    height = (
        0.22 * len(model.members) if isinstance(model, GirderModel) else 4 * tall / max(wide, tall)
    )

    def draw(figure: Figure) -> None:
        rows = math.ceil(len(modes) / 2)
        figure.set_size_inches(_WIDTH_INCHES, rows * (float(np.clip(height, 0.7, 2.2)) + 0.5))
        for number, mode in enumerate(modes, 1):
            _panel(figure.add_subplot(rows, 2, number), model, mode)

    return draw
