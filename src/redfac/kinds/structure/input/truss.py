"""`[truss]`: from names and formulas to a model that can be loaded."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.errors import CaseError, brief, suggestion
from redfac.kinds.structure.input import moving_loads
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.member_laws import StatedMember, bar_laws, connection_of
from redfac.reading.keys import Given, missing
from redfac.redundancy.columns import Columns, LocatedFormula
from redfac.redundancy.model import Cut, History, Model, YieldPoint
from redfac.structures.elastic.stations import is_within, lever
from redfac.structures.elastic.truss import Truss, Unstable
from redfac.structures.loads.live_loads import Lane, LiveLoads, Moving, Patches
from redfac.structures.loads.longitudinal import Path, positions_along
from redfac.structures.loads.transverse import Transverse
from redfac.structures.loads.vehicles import Vehicle
from redfac.structures.nonlinear.laws import ForceDeformationLaws

_ROLLING_ANGLES = {"xy": None, "x": 90.0, "y": 0.0}
_PATCHES_PER_PANEL = 4
"""A lane load covers those patches that make things worse."""
_WIDEST_RATIO = 1e9
"""Of two bars' stiffnesses. Beyond it the softer may pass for no bar at all."""

_UNLOADED = 0.05
"""An unloaded node's mass, over the heaviest one's. With none it would never overshoot."""


@dataclass(frozen=True, eq=False)
class TrussModel(Model):
    """A pin-jointed plane truss whose bars and connections can yield."""

    truss: Truss
    node_names: tuple[str, ...]
    deck: Array
    """Its nodes, from left to right."""

    def cuts(self, members: tuple[int, ...], x: float | None, whole_span: bool) -> list[Cut]:
        """A bar is lost whole, so there is only one cut."""
        return [Cut(members)]

    def masses(self, dead: Array, live: Array) -> Array:
        """A node's mass moves with it both ways."""
        of_nodes = np.hypot(*super().masses(dead, live).reshape(-1, 2).T)
        return np.repeat(np.where(of_nodes > 0, of_nodes, _UNLOADED * of_nodes.max()), 2)

    def warnings(self, histories: list[History], resistance: float) -> list[str]:
        """Warns of bars so unlike in stiffness that a false mechanism may be found."""
        own = self.influence.own_stiffness
        if own.max() < _WIDEST_RATIO * own.min():
            return []
        return [
            f"some bars are over {_WIDEST_RATIO:.0e} times as stiff as others, so collapse may be "
            "found too early; bring their ea nearer"
        ]


def _node(name: str, numbers: dict[str, int], key: str) -> int:
    if name not in numbers:
        raise CaseError(f"truss.{key}: unknown node {brief(name)}; {suggestion(name, numbers)}")
    return numbers[name]


def _geometry(given: Given, numbers: dict[str, int]) -> Truss:
    nodes = np.array([*given["nodes"].values()], float)
    supports = {
        _node(name, numbers, "supports"): _ROLLING_ANGLES.get(held, held)
        for name, held in given["supports"].items()
    }
    bars, size = [], np.ptp(nodes, axis=0).max()
    for name, bar in given["bars"].items():
        first, second = bar["nodes"]
        a, b = (_node(end, numbers, f"bars.{name}") for end in (first, second))
        if np.hypot(*nodes[a] - nodes[b]) <= 1e-9 * size:
            raise CaseError(
                f"truss.bars.{name}: has no length: {first!r} and {second!r} are at one point"
            )
        bars.append((a, b))
    if list(supports.values()).count(None) == len(nodes):
        raise CaseError("truss.supports: every node is held, so no bar carries any load")
    return Truss(nodes, np.array(bars), supports)


def _node_loads(
    given: Given, stage: str, numbers: dict[str, int], columns: Columns
) -> dict[int, list[int]]:
    """For the column of each size, the degrees of freedom, 2·node + axis, that have it."""
    found: dict[int, list[int]] = {}
    for name, pair in given.get(stage, {}).items():
        for axis, formula in enumerate(pair):
            size = LocatedFormula(
                f"truss.{stage}.{name}", formula, "dead" if stage == "dead" else "live"
            )
            found.setdefault(columns.add(size), []).append(2 * _node(name, numbers, stage) + axis)
    return found


def _deck(given: Given, numbers: dict[str, int], nodes: Array) -> Array:
    if not (given.get("vehicles") or given.get("lane_loads")):
        if "live" not in given:
            raise CaseError(f"""truss.{missing("live", '{ B = [0, "-P"] }')}, or give vehicles""")
        return np.zeros(0, int)
    if "deck" not in given:
        raise CaseError(f"""truss.{missing("deck", '["L0", "L1", "L2"]')}""")
    deck = np.array([_node(name, numbers, "deck") for name in given["deck"]])
    steps = np.diff(nodes[deck, 0])
    if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        raise CaseError("truss.deck: list two or more nodes, in the order of their x")
    return deck if steps[0] > 0 else deck[::-1]


def _live_loads(
    given: Given, fixed: Array, truss: Truss, deck: Array, vehicles: list[Vehicle], sizes: list[int]
) -> LiveLoads:
    """`fixed` marks the live ones of the first unit loads. One on each node of the deck follows."""
    presence = moving_loads.presence_of(given, "truss")
    if not len(deck):
        return LiveLoads(len(fixed), np.flatnonzero(fixed))
    stations, ends = truss.nodes[deck, 0], deck[[0, -1]]
    free_ends = any(truss.supports.get(end, 90) not in (None, 0) for end in ends)
    path = Path(stations, np.ptp(stations), has_kinks=True, free_ends=free_ends)
    longitudinal = positions_along(vehicles, path) if vehicles else None

    def along(xs: Array) -> Array:
        return np.asarray(lever(stations, xs) * is_within(stations, xs)[:, None])

    geometry = moving_loads.numbered(vehicles)
    return LiveLoads(
        unit_loads=len(fixed) + len(deck),
        fixed=np.flatnonzero(fixed),
        vehicles=tuple(
            Moving(longitudinal.shares(vehicle, along), np.ones((1, 1, 1)), number)
            for vehicle, number in zip(vehicles, geometry, strict=True)
            if longitudinal
        ),
        lanes=tuple(
            Lane(np.ones((1, 1)), k if k < len(vehicles) else None)
            for k in range(len(given.get("lane_loads", [])))
        ),
        grid=(len(deck), 1),
        longitudinal=longitudinal,
        transverse=Transverse.fixed([0.0] * len(vehicles), presence),
        patches=Patches.of(stations, _supported_at(truss), _PATCHES_PER_PANEL),
        step=float(np.median(np.diff(stations))),
        likeness=moving_loads.likeness(given, geometry, sizes),
    )


def _supported_at(truss: Truss) -> Array:
    """Each x at which a support can take a vertical force."""
    nodes = [node for node, angle in truss.supports.items() if angle not in (90, -90)]
    return np.unique(truss.nodes[nodes, 0])


def spans_of(given: Given) -> list[float]:
    """The lengths between the supports that can take a vertical force."""
    truss = _geometry(given, {name: k for k, name in enumerate(given["nodes"])})
    return np.diff(_supported_at(truss)).tolist() or [float(np.ptp(truss.nodes[:, 0]))]


def truss_model(blueprint: Blueprint) -> TrussModel:
    """Builds the truss, its bars' force-deformation laws and its loads from `[truss]`."""
    given, columns = blueprint.section, Columns(blueprint.own_names)
    numbers = {name: k for k, name in enumerate(given["nodes"])}
    truss = _geometry(given, numbers)
    bars = [StatedMember(f"truss.bars.{name}", name, own) for name, own in given["bars"].items()]
    flexibility = truss.lengths / [bar.given["ea"] for bar in bars]
    middles = truss.nodes[truss.bars, 0].mean(axis=1)
    yield_points = [YieldPoint(bar.name, k, middles[k]) for k, bar in enumerate(bars)]
    each_law = [law for k, bar in enumerate(bars) for law in bar_laws(bar, flexibility[k], columns)]
    for k, bar in enumerate(bars):
        if "connection" in bar.given:  # It is in series with its bar.
            connection, own_flexibility = connection_of(bar)
            yield_points.append(YieldPoint(f"{bar.name} connection", k, middles[k]))
            each_law += bar_laws(connection, own_flexibility, columns)
            flexibility[k] += own_flexibility
    of_point = np.arange(len(each_law)).reshape(-1, 2).T

    dead, live = (_node_loads(given, stage, numbers, columns) for stage in ("dead", "live"))
    deck = _deck(given, numbers, truss.nodes)
    each = sparse.eye_array(truss.nodes.size, format="csr")
    fixed = [
        sparse.csr_array(each[at].sum(axis=0)[None]) for at in (*dead.values(), *live.values())
    ]
    unit_loads = sparse.vstack([*fixed, -each[2 * deck + 1]], format="csr")
    vehicles = moving_loads.vehicles_of(given, "truss", blueprint.units, needs_gauge=False)
    sizes = moving_loads.size_columns(given, "truss", columns)
    is_live = np.arange(len(fixed)) >= len(dead)
    live_loads = _live_loads(given, is_live, truss, deck, vehicles, sizes)
    is_continuous = len(_supported_at(truss)) > 2
    try:
        influence = truss.influence(
            1 / flexibility, np.array([s.member for s in yield_points]), unit_loads
        )
    except Unstable as loose:
        raise CaseError(
            f"truss: is unstable: node {list(numbers)[loose.node]!r} can move in "
            f"{'xy'[loose.axis]} without straining any bar; add a bar or a support"
        ) from None
    return TrussModel(
        size=float(np.ptp(truss.nodes, axis=0).max()),
        members=tuple(given["bars"]),
        yield_points=tuple(yield_points),
        formulas=tuple(columns.each),
        checks=tuple(columns.checks),
        laws=ForceDeformationLaws(each_law, of_point, np.ones(len(yield_points)), zone=of_point),
        influence=influence,
        dead_columns=np.array([*dead], int),
        live=live_loads,
        live_columns=np.array([*live, *sizes], int),
        load_warnings=moving_loads.vehicle_warnings(given, vehicles, is_continuous),
        truss=truss,
        node_names=tuple(numbers),
        deck=deck,
        vehicles=vehicles,
    )
