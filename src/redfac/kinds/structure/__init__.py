"""`kind = "structure"`: a truss or a girder bridge, loaded until it collapses."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from redfac.kinds.kind import Cell, Kind
from redfac.kinds.structure import cells, fields, keys
from redfac.kinds.variables.keys import comments
from redfac.output.vocabulary import Presentation

if TYPE_CHECKING:
    from redfac.output.plots.drawing import Draw


def _own_figure(each: Sequence[Cell], view: Presentation) -> "Draw | None":
    """Load against deflection, unless a sweep is asked for."""
    if view.plot.keys() & {"x", "y"} and view.plot.get("x") != "deflection":
        return None
    from redfac.kinds.structure.plots.deflection import load_against_deflection

    return load_against_deflection(each, view)


def _model_figure(each: Sequence[Cell], view: Presentation) -> "Draw":
    from redfac.kinds.structure.plots.model import model_figure

    return model_figure(each, view)


KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    count=cells.count,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=fields.OF_PARTS,
    parts=lambda _, each: cells.parts(each),
    makes_rules=True,
    named_sections=keys.NAMED_SECTIONS,
    comments=comments,
    default_values=fields.default_values,
    methods=("auto", "importance", "subset", "crude"),
    tolerance=5e-3,
    samples_is_cap=True,
    axes=("deflection",),
    own_figure=_own_figure,
    model_figure=_model_figure,
)
