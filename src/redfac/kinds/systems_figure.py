"""`redfac plot --model` for the kinds that have a block diagram."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from redfac.kinds.kind import Cell
from redfac.output.vocabulary import Presentation
from redfac.systems.diagram import Diagram, Nested
from redfac.systems.notation import parse

if TYPE_CHECKING:
    from redfac.output.plots.drawing import Draw


def figure_of(
    parts: Callable[[Any], tuple[Diagram, Sequence[str]]],
) -> Callable[[Sequence[Cell], Presentation], "Draw"]:
    """`parts` gives a model's diagram, and the names of its components if it has any."""

    def figure(cells: Sequence[Cell], _: Presentation) -> "Draw":
        from redfac.kinds.block_diagram import LabelledDiagram, block_diagrams

        # Of a system with several sizes, the last is drawn.
        last = {cell.inputs.get("system_form") or cell.inputs.get("system"): cell for cell in cells}
        systems = []
        for cell in last.values():
            written, (diagram, names) = cell.inputs.get("system", ""), parts(cell.model)
            if not names and isinstance(diagram, Nested) and (fixed := parse(written).fixed):
                names = fixed.names
            systems.append(LabelledDiagram(written, diagram, names))
        return block_diagrams(systems)

    return figure
