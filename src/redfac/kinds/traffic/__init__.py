"""`kind = "traffic"`: the largest live load, from the trucks that were weighed at a site."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from redfac.kinds.kind import Cell, Kind
from redfac.kinds.traffic import cells, fields
from redfac.output.vocabulary import Presentation
from redfac.traffic import keys
from redfac.traffic.survey import RULES

if TYPE_CHECKING:
    from redfac.output.plots.drawing import Draw


def _own_figure(each: Sequence[Cell], view: Presentation) -> "Draw | None":
    if view.plot.keys() & {"x", "y"}:
        return None
    from redfac.kinds.traffic.plot import figure_of

    return figure_of(each, view)


KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    completed=cells.with_records,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=("dropped",),
    parts=lambda *_: list(RULES),
    default_values=fields.default_values,
    methods=("auto",),
    tolerance=5e-3,
    own_figure=_own_figure,
)
