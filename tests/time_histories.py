"""Sudden loss by central differences, from a case's own numbers and with nothing of redfac.

Every structure here is a set of elastic-plastic springs. A truss has one for each bar. A girder or
a strip of deck is a chain of rigid links with a rotational spring at each joint (Hencky's bar
chain), where redfac has cubic beam elements. Masses follow the dead and live loads, as the manual
states. There is no damping. A case must give plain numbers, and loads that do not move.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

NEVER = 1e30
COLLAPSE = 40
"""A structure has collapsed at this multiple of its elastic deflection when damaged."""
UNLOADED = 0.05
"""The mass of a truss's node with no load, as a share of the heaviest node's."""
STATIC_STEPS = 400
"""The live load rises over the first half of them, and is then held."""
LINKS_IN_SPAN, LINKS_IN_GAP = 12, 4


class Law(NamedTuple):
    """What a spring carries in one sense."""

    resistance: float
    points: list
    """(plastic deformation, force) once it has yielded. It ruptures past the last."""


def _level(resistance, plastic=NEVER):
    return Law(resistance, [(0, resistance), (plastic, resistance)])


class Spring(NamedTuple):
    shape: np.ndarray
    """Its deformation under a unit displacement of each degree of freedom."""
    stiffness: float
    parts: list
    """A pair of laws, for the positive and the negative sense, for each part in series."""
    hinge: object
    """Springs that share this add up their plastic deformations towards rupture."""


class Yielding:
    """The plastic state of the springs. Arrays are (load factor, part, sense, spring)."""

    def __init__(self, springs, count):
        laws = [[*each.parts, [_level(NEVER)] * 2] for each in springs]
        parts = max(len(each.parts) for each in springs)
        laws = [own[part][sense] for part in range(parts) for sense in (0, 1) for own in laws]
        most, shape = max(len(law.points) for law in laws), (parts, 2, len(springs))
        padded = [law.points + law.points[-1:] * (most - len(law.points)) for law in laws]
        # Each is (point of the law, 1, part, sense, spring).
        self.ends, self.levels = np.array(padded, float).T.reshape(2, most, 1, *shape)
        self.lengths = np.diff(self.ends, axis=0)
        self.slopes = np.diff(self.levels, axis=0) / self.lengths.clip(1 / NEVER)
        self.stiffness = np.array([each.stiffness for each in springs])
        self.hinges = np.array([[a.hinge == b.hinge for a in springs] for b in springs], float)
        self.capacity = np.tile(
            np.reshape([law.resistance for law in laws], shape), (count, 1, 1, 1)
        )
        self.used, self.plastic = np.zeros(self.capacity.shape), np.zeros((count, len(springs)))
        self.is_whole = np.ones(self.plastic.shape, bool)
        self.limits = self.capacity.min(axis=1)

    def rupture(self, which):
        """These springs carry nothing from now on, in either sense."""
        self.is_whole &= ~which
        self.limits = self.capacity.min(axis=1) * self.is_whole[:, None]

    def forces(self, deformations):
        """The force in each spring. What exceeds the weakest part's capacity becomes plastic."""
        trial = self.stiffness * (deformations - self.plastic)
        forces = np.minimum(np.maximum(trial, -self.limits[:, 1]), self.limits[:, 0])
        flow = (trial - forces) / self.stiffness
        self.plastic += flow
        if (flow := flow * self.is_whole).any():
            is_weakest = self.capacity == self.limits[:, None]
            flows = np.stack([flow, -flow], axis=1).clip(0)[:, None] * is_weakest
            self.used += flows
            gained = self.slopes * np.clip(self.used - self.ends[:-1], 0, self.lengths)
            self.capacity = np.where(flows > 0, self.levels[0] + gained.sum(axis=0), self.capacity)
            in_hinge = (self.used.reshape(-1, len(self.hinges)) @ self.hinges).reshape(flows.shape)
            self.rupture(((flows > 0) & (in_hinge > self.ends[-1])).any(axis=(1, 2)))
        return forces


def _at_rest(state, shapes, dead, live):
    """The intact structure's displacements, by iteration on its elastic stiffness."""
    flexibility = np.linalg.inv(shapes.T * state.stiffness @ shapes)
    moves = np.zeros(live.shape)
    for share in np.linspace(0, 2, STATIC_STEPS).clip(max=1):
        moves += (dead + share * live - state.forces(moves @ shapes.T) @ shapes) @ flexibility
    return moves


def _collapses(springs, lost, dead, live, masses, phase_of_step, periods):
    """For each load factor. `live` and `masses` are (load factor, degree of freedom).

    A degree of freedom with no mass has no load, and is put in equilibrium at each step. The
    highest mode turns through `phase_of_step` radians in a step, which must be well below 2.
    """
    shapes, state = np.array([each.shape for each in springs]), Yielding(springs, len(live))
    moves, loads = _at_rest(state, shapes, dead, live), dead + live
    state.rupture(np.arange(len(springs)) == lost)

    heavy, stiffness = masses[0] > 0, np.where(np.arange(len(springs)) == lost, 0, state.stiffness)
    deflections = np.linalg.solve(shapes.T * stiffness @ shapes, loads.T)
    far = COLLAPSE * np.abs(deflections[heavy]).max(axis=0)
    # Static condensation: the springs deform by `moves @ by_moves + plastic @ by_plastic`.
    light = shapes[:, ~heavy]
    weighted = stiffness[:, None] * light
    by_plastic = weighted @ np.linalg.solve(light.T @ weighted, light.T)
    shapes, moves, loads, masses = (each[:, heavy] for each in (shapes, moves, loads, masses))
    by_moves = shapes.T - shapes.T @ by_plastic
    condensed = by_moves * stiffness @ by_moves.T
    squares = [np.linalg.eigvalsh(condensed / np.sqrt(np.outer(m, m))) for m in masses]
    step, speed = phase_of_step / np.sqrt(np.max(squares)), np.zeros_like(moves)
    for _ in range(int(periods * 2 * np.pi / np.sqrt(np.min(squares)) / step)):
        forces = state.forces(moves @ by_moves + state.plastic @ by_plastic)
        speed += step * (loads - forces @ by_moves.T) / masses
        moves += step * speed
    return np.abs(moves).max(axis=1) > far


def _laws(member, stiffness):
    """Of a bar or a connection. A `behavior` beside a `compression` holds only in compression."""
    curve = member.get("curve")
    end = curve[-1][0] if curve else member.get("ductility", NEVER)
    kept = {"ductile": 1, "brittle": 0}.get(member.get("behavior", 1), member.get("behavior", 1))

    def law(resistance, points):
        plastic = [((d - f) * resistance / stiffness, f * resistance) for d, f in points]
        return Law(resistance, plastic)

    after_yield = [(kept, kept), (end if kept else 0, kept)]
    if "compression" not in member:
        return [law(member["resistance"], curve or after_yield)] * 2
    in_tension = curve or [(1, 1), (end, 1)]
    return [law(member["resistance"], in_tension), law(member["compression"], after_yield)]


def of_truss(case, factors, periods, phase_of_step):
    """The lowest of these live-load factors at which it collapses within so many periods."""
    truss, (lost,) = case["truss"], case["damage"]
    names, nodes = list(truss["nodes"]), np.array(list(truss["nodes"].values()), float)
    free = np.array(
        [[way not in truss["supports"].get(name, "") for way in "xy"] for name in names]
    )
    springs = []
    for name, bar in truss["bars"].items():
        a, b = map(names.index, bar["nodes"])
        length, shape = np.linalg.norm(nodes[b] - nodes[a]), np.zeros(nodes.shape)
        shape[b] = (nodes[b] - nodes[a]) / length
        shape[a] = -shape[b]
        parts = [(bar, bar["ea"] / length)]
        if "connection" in bar:
            parts.append((bar["connection"], bar["connection"]["stiffness"]))
        stiffness = 1 / sum(1 / own for _, own in parts)
        springs.append(Spring(shape[free], stiffness, [_laws(*part) for part in parts], name))
    dead, live = (
        np.array([truss.get(kind, {}).get(name, [0, 0]) for name in names], float)
        for kind in ("dead", "live")
    )
    live = factors[:, None, None] * live
    weights = np.linalg.norm(np.abs(dead) + np.abs(live), axis=2, keepdims=True)
    masses = np.where(weights > 0, weights, UNLOADED * weights.max(axis=1, keepdims=True))
    dead, live, masses = dead[free], live[:, free], masses.repeat(2, axis=2)[:, free]
    lost = list(truss["bars"]).index(lost)
    collapses = _collapses(springs, lost, dead, live, masses, phase_of_step, periods)
    return factors[collapses].min(initial=np.inf)


def of_girders(case, factors):
    """The same for one span of like girders, one of which is cut.

    The wheels must stand on girders. They and the cut must be at joints of the chain.
    """
    girders, (cut,) = case["girders"], case["damage"]
    girder, count = girders["girder"], girders["count"]
    along, across = girders["span"] / LINKS_IN_SPAN, girders["spacing"] / LINKS_IN_GAP
    stations, lines = range(1, LINKS_IN_SPAN), range((count - 1) * LINKS_IN_GAP + 1)
    girder_lines = lines[::LINKS_IN_GAP]
    freedoms = [*product(["down"], stations, lines), *product(["twist"], stations, girder_lines)]

    def unit(*freedom):
        """All zero at a support, which holds a girder's deflection and its twist."""
        return np.array([each == freedom for each in freedoms], float)

    springs, joints = [], {}
    bending = [_level(girder[key], girder["rotation"]) for key in ("resistance", "hogging")]
    for line, i in product(girder_lines, stations):
        kink = 2 * unit("down", i, line) - unit("down", i - 1, line) - unit("down", i + 1, line)
        joints[f"g{girder_lines.index(line) + 1}", i * along] = len(springs)
        springs.append(Spring(kink / along, girders["ei"] / along, [bending], line))
    for line, i in product(girder_lines, range(LINKS_IN_SPAN) if "gj" in girders else []):
        twist = unit("twist", i + 1, line) - unit("twist", i, line)
        laws = [_level(girders["torsion_resistance"])] * 2
        springs.append(Spring(twist, girders["gj"] / along, [laws], "torsion"))
    laws = [_level(girders["deck_resistance"] * along)] * 2
    for i, (left, right) in product(stations, pairwise(girder_lines)):
        downs = [unit("down", i, line) for line in range(left, right + 1)]
        slopes = [unit("twist", i, left), *np.diff(downs, axis=0) / across, unit("twist", i, right)]
        # A joint at a girder stands for half a link of deck.
        lengths = np.array([0.5, *[1] * (LINKS_IN_GAP - 1), 0.5]) * across
        for kink, length in zip(np.diff(slopes, axis=0), lengths, strict=True):
            springs.append(Spring(kink, girders["deck_ei"] * along / length, [laws], "deck"))

    dead = sum(girder["dead"] * along * unit("down", *at) for at in product(stations, girder_lines))
    live = sum(
        wheels["load"] * unit("down", x / along, round(y / across, 9))
        for wheels in girders["wheels"]
        for x, y in product(wheels["x"], wheels["y"])
    )
    live, lost = np.outer(factors, live), joints[cut["members"], cut["x"]]
    collapses = _collapses(springs, lost, dead, live, dead + live, phase_of_step=1, periods=6)
    return factors[collapses].min(initial=np.inf)
