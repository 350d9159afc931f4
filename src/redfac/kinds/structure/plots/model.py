"""Draws a structure as it was typed, with the load at its worst and the order of failure."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from redfac.arrays import Array
from redfac.codes.nchrp406 import DAMAGED, RATIOS, ULTIMATE
from redfac.kinds.kind import Cell
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.input.moving_loads import wheel_lines
from redfac.kinds.structure.input.truss import TrussModel
from redfac.kinds.structure.structure import Structure
from redfac.output.plots.drawing import COLOURS, Draw, add_notes, style
from redfac.output.text import joined, tex_math
from redfac.output.vocabulary import Presentation
from redfac.reading.units import UNITS
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.damage import CUT, SPAN
from redfac.redundancy.model import Effect
from redfac.structures.elastic.truss import Truss
from redfac.structures.loads.descriptions import covered_lengths
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.loads.transverse import ABSENT

_LOAD, FAILED, _DECK = COLOURS[1], COLOURS[2], COLOURS[4]
_WIDTH_INCHES = 8.5
_LONG_INCHES = 15
_MOST_NAMES = 45
_MOST_NUMBERS = 12
"""Of the order of failure."""
_ARROW = 0.09
"""As a share of the drawing's size."""
_PIN: dict[str, Any] = {
    "marker": "^",
    "linestyle": "",
    "markersize": 8,
    "color": "0.25",
    "zorder": 1,
}
_ROLLER = _PIN | {"marker": "o", "markerfacecolor": "white"}
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "color": FAILED}


_LOSSES = (
    (1e-9, "= 0", "#7A0177", 4.0),
    (RATIOS[DAMAGED].least, "< 0.5", COLOURS[2], 3.2),
    (0.75, "from 0.5 to 0.75", "#E6C200", 2.4),
    (math.inf, "≥ 0.75", COLOURS[3], 1.5),
)
"""For each class of Rd: its upper end, its label, and a colour and a width that both rank it."""


_IF_DAMAGED = {None: "if lost", CUT: "if cut", SPAN: "if a span is lost"}


class _Scene(NamedTuple):
    state: LoadedState
    position: LoadPosition
    order: list[int]
    losses: dict[int, float]
    """Rd with each member damaged, if the case has `damage = "each"`."""
    damage: str
    """What happens to each, as in `if cut`."""
    unit: str
    """What follows the name of an axis, as in ` (ft)`."""


def numbered(axes: Axes, x: float, y: float, number: int, aside: float = 0) -> None:
    """Puts a number in a circle. `aside` is in points, to clear a wheel or a support."""
    box = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": FAILED}
    look: dict[str, Any] = {"fontsize": 7, "ha": "center", "va": "center", "bbox": box, "zorder": 6}
    axes.annotate(str(number), (x, y), (aside, aside), textcoords="offset points", **look)


def _name(axes: Axes, name: str, at: Array, offset: tuple[int, int], **look: Any) -> None:
    """It stands on white, above the bars."""
    look |= {
        "bbox": {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0},
        "zorder": 5.5,
    }
    axes.annotate(style((name,)), tuple(at), offset, textcoords="offset points", fontsize=8, **look)


def _look_of_loss(ratio: float, damage: str) -> dict[str, Any]:
    label, colour, width = next(look for below, *look in _LOSSES if ratio < below)
    return {
        "label": f"{damage}, {tex_math('R_{d}')} {label}",
        "color": colour,
        "linewidth": width,
        "zorder": 3,
    }


def _arrows(axes: Axes, tips: Array, vectors: Array) -> None:
    for tip, vector in zip(tips, vectors, strict=True):
        look = {"arrowstyle": "-|>", "color": _LOAD, "shrinkA": 0, "shrinkB": 0, "linewidth": 1.3}
        axes.annotate("", tuple(tip), tuple(tip - vector), arrowprops=look, zorder=5)
        axes.plot(*np.transpose([tip - vector, tip - vector / 2]), color=_LOAD, label="live load")
        axes.update_datalim([tip])


def _truss_loads(axes: Axes, model: TrussModel, scene: _Scene, length: float) -> None:
    nodes, live = model.truss.nodes, model.live
    sizes = scene.state.means[0, model.live_columns[: len(live.fixed)]]
    forces = (sizes @ model.influence.loads.on_nodes[live.fixed]).reshape(-1, 2)
    if (loaded := forces.any(axis=1)).any():
        vectors = forces[loaded] * length / np.abs(forces).max()
        _arrows(axes, nodes[loaded] + vectors, vectors)
    if not len(model.deck):
        return
    xs, ys = nodes[model.deck].T
    if live.lanes:
        for start, end in covered_lengths(live, scene.position):
            at = np.array([start, *xs[(xs > start) & (xs < end)], end])
            top = np.interp(at, xs, ys)
            outline = [*at, *at[::-1]], [*top, *(top[::-1] + length / 4)]
            axes.fill(*outline, _LOAD, alpha=0.25, linewidth=0, label="lane load")
    for vehicle in (model.vehicles[k] for k in scene.position.vehicles):
        assert live.longitudinal
        (at,) = live.longitudinal.axles(vehicle, np.array([scene.position.along]))
        vectors = np.outer(vehicle.axles, [0, -length / max(vehicle.axles)])
        _arrows(axes, np.column_stack([at, np.interp(at, xs, ys)]), vectors)


def _clear_of_bars(truss: Truss, node: Array) -> tuple[int, int]:
    """An offset in points from a node, into the widest angle between its bars."""
    ends = truss.nodes[truss.bars]
    away = ends[:, ::-1][(ends == node).all(axis=2)] - node
    angles = np.sort(np.arctan2(*away.T[::-1])) if len(away) else np.zeros(1)
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = angles[gaps.round(6).argmax()] + gaps.max() / 2
    return round(13 * math.cos(angle)), round(13 * math.sin(angle))


def _truss(figure: Figure, model: TrussModel, scene: _Scene) -> None:
    truss, axes = model.truss, figure.add_subplot()
    nodes, is_small = truss.nodes, len(truss.bars) <= _MOST_NAMES
    wide, tall = np.ptp(nodes, axis=0)
    length = min(_ARROW * 2 * model.size, max(0.45 * tall, _ARROW * model.size / 3))
    inches = _WIDTH_INCHES if is_small else _LONG_INCHES
    figure.set_size_inches(
        inches, np.clip(inches * (tall + 2 * length) / max(wide, tall), 1.2, 5) + 1.3
    )
    for bar, (name, ends) in enumerate(zip(model.members, nodes[truss.bars], strict=True)):
        axes.plot(*ends.T, color="0.45", linewidth=1.4 if is_small else 0.7, zorder=2)
        if is_small and name != "".join(model.node_names[node] for node in truss.bars[bar]):
            _name(axes, name, 0.7 * ends[0] + 0.3 * ends[1], (4, 3))
    failed = dict.fromkeys(model.yield_points[point].member for point in scene.order)
    for number, member in enumerate(failed, 1):
        ends = nodes[truss.bars[member]]
        if not scene.losses:
            axes.plot(
                *ends.T, color=FAILED, linewidth=2.4, zorder=3, label="reaches its resistance"
            )
        if number <= _MOST_NUMBERS:
            x, y = 0.4 * ends[0] + 0.6 * ends[1]
            numbered(axes, x, y, number)
    for member, ratio in scene.losses.items():
        axes.plot(*nodes[truss.bars[member]].T, **_look_of_loss(ratio, scene.damage))
    for node, angle in truss.supports.items():
        look, name = (_PIN, "pinned") if angle is None else (_ROLLER, "roller")
        axes.plot(*nodes[node], label=name, **look | {"zorder": 4})
        if angle is not None:  # The line along which it rolls.
            along = np.outer([-1, 1], [np.cos(np.radians(angle)), np.sin(np.radians(angle))])
            axes.plot(
                *(nodes[node] + along * length / 3).T, color="0.25", linewidth=1, linestyle=":"
            )
    for name, node in zip(model.node_names if is_small else (), nodes, strict=False):
        _name(
            axes, name, node, _clear_of_bars(truss, node), weight="bold", ha="center", va="center"
        )
    _truss_loads(axes, model, scene, length)
    axes.set(aspect="equal", xlabel=f"x{scene.unit}", ylabel=f"y{scene.unit}")
    axes.margins(0.05, 0.32)
    axes.grid(visible=False)


def _wheels(model: GirderModel, position: LoadPosition) -> Array:
    """(wheel, x or y), of those on the bridge."""
    found = list(model.traffic.wheels)
    for k in position.vehicles:
        assert model.live.longitudinal
        vehicle, centre = model.vehicles[k], model.live.transverse.centres[k, position.lines[k]]
        (xs,) = model.live.longitudinal.axles(vehicle, np.array([position.along]))
        found += [(x, y) for x in xs for y in wheel_lines(vehicle, centre)]
    on_bridge = [(x, y) for x, y in found if 0 <= x <= model.grillage.stations[-1]]
    return np.array(on_bridge, float).reshape(-1, 2)


def _lanes(model: GirderModel, position: LoadPosition) -> dict[int, Array]:
    """The two edges of each lane load that is there."""
    lines = [model.live.lane_line(lane, position.lines) for lane in model.live.lanes]
    each = enumerate(zip(model.traffic.lanes, lines, strict=True))
    return {number: lane.edges[line] for number, (lane, line) in each if line != ABSENT}


def _hinges(axes: Axes, model: GirderModel, scene: _Scene) -> None:
    """A hinge that spreads is numbered where it starts."""
    seen: set[int] = set()
    forces = scene.state.history.forces
    for point in scene.order:
        own = model.yield_points[point]
        if own.member is None:
            is_torsion = own.effect == Effect.TORQUE
            colour, name = (COLOURS[3], "torsion") if is_torsion else (_DECK, own.label)
            axes.plot(own.x, own.y, ".", color=colour, markersize=5, label=f"{name} yields")
            continue
        axes.plot(own.x, own.y, **_DOT, markersize=5, label="girder reaches its resistance")
        sags = forces[np.abs(forces[:, point]).argmax(), point] > 0
        zone = int(model.laws.zone[0 if sags else 1, point])
        if zone not in seen and len(seen) < 2 * _MOST_NUMBERS:
            seen.add(zone)
            numbered(axes, own.x, own.y, len(seen), aside=9)


def _plan(axes: Axes, model: GirderModel, scene: _Scene) -> None:
    grillage, position = model.grillage, scene.position
    supports = grillage.stations[grillage.supports]
    for y in grillage.offsets:
        axes.plot(supports, np.full(len(supports), y), color="0.45", linewidth=1.6, zorder=2)
        axes.plot(supports, np.full(len(supports), y), label="support", **_PIN)
    for x in grillage.stations[grillage.diaphragm_stations]:
        axes.plot([x, x], grillage.offsets[[0, -1]], color="0.6", linewidth=1, label="diaphragm")
    for member, ratio in scene.losses.items():
        ys = np.full(len(supports), grillage.offsets[member])
        axes.plot(supports, ys, **_look_of_loss(ratio, scene.damage))
    for number, (low, high) in _lanes(model, position).items():
        for length in covered_lengths(model.live, position, number):
            xs = length[[0, 1, 1, 0]]
            axes.fill(xs, [low, low, high, high], _LOAD, alpha=0.15, linewidth=0, label="lane load")
    axes.plot(
        *_wheels(model, position).T, "s", color=_LOAD, markersize=4.5, zorder=4, label="wheel"
    )
    _hinges(axes, model, scene)
    axes.set_yticks(grillage.offsets, [style((name,)) for name in model.members], fontsize=8)
    axes.set(xlabel=f"x{scene.unit}", title="Plan")
    axes.margins(0.03, 0.1)


def _section(axes: Axes, model: GirderModel, scene: _Scene) -> None:
    offsets, lines = model.grillage.offsets, np.unique(_wheels(model, scene.position)[:, 1])
    lanes = list(_lanes(model, scene.position).values())
    reach = np.concatenate([offsets, lines, *lanes])
    flange = (np.diff(offsets).min() if len(offsets) > 1 else 1) / 10
    edges = [reach.min() - 2 * flange, reach.max() + 2 * flange]
    axes.plot(
        edges, [0, 0], color="0.7", linewidth=6, linestyle="-" if model.grillage.has_deck else ":"
    )
    for y in offsets:
        axes.plot([y, y, y - flange, y + flange], [0, -1, -1, -1], color="0.3", linewidth=1.8)
    for low, high in lanes:
        axes.fill([low, high, high, low], [0.1, 0.1, 0.4, 0.4], _LOAD, alpha=0.15, linewidth=0)
    _arrows(axes, np.column_stack([lines, 0.1 + 0 * lines]), np.tile([0, -0.8], (len(lines), 1)))
    axes.set(xlabel=f"y{scene.unit}", yticks=[], ylim=(-1.25, 1.1), title="Section")


def _girders(figure: Figure, model: GirderModel, scene: _Scene) -> None:
    depth = float(np.clip(0.42 * len(model.members), 1.3, 6))
    figure.set_size_inches(_WIDTH_INCHES, depth + 3.6)
    plan, section = figure.subplots(2, height_ratios=[depth, 1.1])
    _plan(plan, model, scene)
    _section(section, model, scene)
    for axes in (plan, section):
        axes.grid(visible=False)


def length_label(structure: Structure) -> str:
    """What follows the name of an axis of length: its unit, if the case has one."""
    return f" ({UNITS[units].length})" if (units := structure.blueprint.units) else ""


def model_figure(cells: Sequence[Cell], view: Presentation) -> Draw:
    """The structure of the first cell, at mean values, with the load position of its collapse."""
    structure = cells[0].model
    assert isinstance(structure, Structure)
    at_means = structure.at_means()
    model, state, first = structure.model, at_means.intact[ULTIMATE], at_means.first_member.factor
    ranked = [each for each in at_means.ranked_damage() if len(each.members) == 1]
    losses, loss = {}, next((each.loss for each in ranked if each.is_each), None)
    if first and any(each.is_each for each in ranked):
        ranked = [each for each in reversed(ranked) if each.loss == loss]
        losses = {each.members[0]: at_means.damaged[each].factor / first for each in ranked}
    scene = _Scene(state, *state.failure, losses, _IF_DAMAGED[loss], length_label(structure))
    note = (
        f"At mean values, with the live load where it brings collapse, at a factor of "
        f"{state.factor:.3f}. Numbers give the order of failure."
    )
    swept = view.swept([cell.inputs for cell in cells])

    def draw(figure: Figure) -> None:
        if isinstance(model, GirderModel):
            _girders(figure, model, scene)
        elif isinstance(model, TrussModel):
            _truss(figure, model, scene)
        cell = view.vocabulary.statements({name: cells[0].inputs.get(name) for name in swept})
        others = [("The first cell of the sweep: ", *joined(cell, ", "), ".")] if swept else []
        add_notes(figure, [(note,), *others])

    return draw
