"""Draws a system as a block diagram: it stands while a path leads from left to right."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from redfac.kinds.kind import Cell
from redfac.output.plots.drawing import COLOURS, Draw, check_panels, style
from redfac.output.vocabulary import Presentation
from redfac.systems.diagram import Diagram, Gate, Nested, Node, Regular
from redfac.systems.notation import parse

_MOST_PARTS = 8
"""A longer group of unnamed components shows its first few and its last."""
_MOST_NAMED_PARTS = 40
_LONGEST_NAME = 24
_WIRE = 0.35
_HEIGHT = 0.55
_PITCH = 0.8
_LETTER = 0.17
"""These four are in units of the drawing."""
_INCHES = 0.5
_WIDEST_INCHES = 16
_POINTS = 8.5


class _Labelled(NamedTuple):
    title: str
    diagram: Diagram
    names: Sequence[str] = ()


class _Block(NamedTuple):
    """A component, a gap that stands for several, or a group."""

    label: str
    parts: tuple["_Block", ...] = ()
    in_series: bool = False
    is_gap: bool = False

    @property
    def width(self) -> float:
        if not self.parts:
            return max(0.8, _LETTER * len(self.label) + 0.3) + _WIRE
        if self.in_series:
            return sum(part.width for part in self.parts)
        return max(_LETTER * len(self.label), *(part.width for part in self.parts)) + _WIRE

    @property
    def height(self) -> float:
        heights = [part.height for part in self.parts] or [_PITCH]
        if self.in_series:
            return max(heights)
        return sum(heights) + (_PITCH if self.parts and self.label else 0)


def _shown(count: int, most: int) -> list[int | None]:
    return [*range(count)] if count <= most else [*range(most - 2), None, count - 1]


def _group(rule: str, k: int, count: int, parts: list[_Block | None]) -> _Block:
    gap = _Block(f"{count - len(parts) + 1:,} more", is_gap=True)
    label = {"atleast": f"fails with any {k}", "adjacent": f"fails with {k} adjacent"}.get(rule, "")
    return _Block(label, tuple(part or gap for part in parts), in_series=rule == "series")


def _of_node(node: Node, names: Sequence[str]) -> _Block:
    if not isinstance(node, Gate):
        name = names[node] if names else str(node + 1)
        return _Block(name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…")
    shown = _shown(len(node.parts), _MOST_NAMED_PARTS if names else _MOST_PARTS)
    parts = [None if k is None else _of_node(node.parts[k], names) for k in shown]
    return _group(node.rule, node.k, len(node.parts), parts)


def _of_layers(diagram: Regular, first: int = 0) -> _Block:
    """Without listing its components, which may be a million."""
    if diagram.size == 1:
        return _Block(f"{first + 1:,}")
    inner, (rule, k, count) = Regular(diagram.layers[:-1]), diagram.layers[-1]
    shown = _shown(count, _MOST_PARTS)
    parts = [None if n is None else _of_layers(inner, first + n * inner.size) for n in shown]
    return _group(rule, k, count, parts)


def _draw(axes: Axes, block: _Block, left: float, y: float, points: float) -> None:
    def wire(xs: list[float], ys: list[float]) -> None:
        axes.plot(xs, ys, color="0.2", linewidth=0.9, zorder=1)

    def write(x: float, y: float, **look: object) -> None:
        axes.text(
            x, y, style((block.label,)), {"size": points, "ha": "center", "va": "center", **look}
        )

    right = left + block.width
    if not block.parts:
        wire([left, right], [y, y])
        corner, size = (left + _WIRE / 2, y - _HEIGHT / 2), (block.width - _WIRE, _HEIGHT)
        edge = "white" if block.is_gap else COLOURS[1]
        axes.add_patch(Rectangle(corner, *size, facecolor="white", edgecolor=edge, zorder=2))
        write((left + right) / 2, y)
    elif block.in_series:
        for part in block.parts:
            _draw(axes, part, left, y, points)
            left += part.width
    else:
        top, rails = y + block.height / 2, [left + _WIRE / 2, right - _WIRE / 2]
        if block.label:
            write((left + right) / 2, top - _PITCH * 0.6, color=COLOURS[2])
            top -= _PITCH
        levels = [y]
        for part in block.parts:
            levels.append(level := top - part.height / 2)
            start = (left + right - part.width) / 2
            wire([rails[0], start], [level, level])
            wire([start + part.width, rails[1]], [level, level])
            _draw(axes, part, start, level, points)
            top -= part.height
        for end, rail in zip((left, right), rails, strict=True):
            wire([end, rail], [y, y])
            wire([rail, rail], [min(levels), max(levels)])


def _labelled(cell: Cell) -> _Labelled:
    model: Any = cell.model
    written, names = cell.inputs.get("system", ""), getattr(model, "names", ())
    if not names and isinstance(model.diagram, Nested) and (fixed := parse(written).fixed):
        names = fixed.names
    return _Labelled(written, model.diagram, names)


def model_figure(cells: Sequence[Cell], _: Presentation) -> Draw:
    """The systems, one under another. Of a system with several sizes, the last is drawn.

    Each cell's model has a `diagram`, and `names` if its components have any.
    """
    last = {cell.inputs.get("system_form") or cell.inputs.get("system"): cell for cell in cells}
    systems = list(map(_labelled, last.values()))
    check_panels(len(systems))
    blocks = [
        _of_layers(each.diagram)
        if isinstance(each.diagram, Regular) and not each.names
        else _of_node(each.diagram.root, each.names)
        for each in systems
    ]
    width = max(block.width for block in blocks) + 2 * _WIRE
    heights = [block.height + _PITCH for block in blocks]
    shrink = min(1, _WIDEST_INCHES / (_INCHES * max(width, sum(heights) / 2)))

    def draw(figure: Figure) -> None:
        inches = _INCHES * shrink
        figure.set_size_inches(
            max(inches * width, 5), inches * sum(heights) + 0.3 * len(blocks) + 0.7
        )
        panels = figure.subplots(len(blocks), squeeze=False, height_ratios=heights)[:, 0]
        for axes, system, block, height in zip(panels, systems, blocks, heights, strict=True):
            _draw(axes, block, -block.width / 2, 0, _POINTS * shrink)
            axes.plot([-block.width / 2, block.width / 2], [0, 0], "o", color="0.2", markersize=4)
            half = figure.get_figwidth() / inches / 2
            axes.set(xlim=(-half, half), ylim=(-height / 2, height / 2))
            title = system.title if len(system.title) < 70 else ""
            axes.set_title(style((title,)), fontsize=10)
            axes.set_axis_off()

    return draw
