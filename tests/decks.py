"""Random girder decks, and their plastic limit load by the static theorem."""

import warnings
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import redfac
from redfac.running.case import from_mapping


def solve(case, *values):
    """The first record, with only these results solved for."""
    from redfac.running.runner import solve_cases

    if not values:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return redfac.run(case).iloc[0]
    return solve_cases([from_mapping(case | {"table": {"values": list(values)}})], False)[0][0]


def structure_of(case):
    return from_mapping(case).cells[0].model


def random_deck(generator, yielding=True):
    """Wheels stand between the girders. All lengths are multiples of a tenth."""

    def between(low, high):
        return round(generator.uniform(low, high), 1)

    count, spans = (
        generator.integers(2, 6),
        [between(12, 30) for _ in range(generator.integers(1, 3))],
    )
    gaps = [between(1.8, 3.2) for _ in range(count - 1)]
    strength = 8 * max(spans) ** 2
    girders = {
        "spans": spans,
        "spacing": gaps,
        "ei": 10 ** generator.uniform(6, 7),
        "gj": generator.choice([0, 10 ** generator.uniform(4, 6.3)]),
        "deck_ei": 10 ** generator.uniform(3.7, 5),
        "wheels": [
            {
                "x": between(0.2 * spans[0], 0.9 * spans[0]),
                "y": [between(0.05, sum(gaps) - 0.05) for _ in range(2)],
                "load": between(30, 90),
            }
            for _ in range(2)
        ],
        "members": {
            f"g{k + 1}": {
                "resistance": strength * generator.uniform(0.8, 1.2),
                "hogging": strength * generator.uniform(0.5, 1),
                "dead": between(10, 20),
            }
            for k in range(count)
        },
    }
    if yielding and generator.random() < 0.6:
        girders["deck_resistance"] = between(40, 200)
    if yielding and generator.random() < 0.7:
        girders["torsion_resistance"] = strength * generator.uniform(0.02, 0.3)
    return {"kind": "structure", "girders": girders}


def _hat(points, x):
    return np.array([np.interp(x, points, row) for row in np.eye(len(points))])


def limit_load(girders, stations, deck_lines, cut=None, lost=(None, 0, 0)):
    """The largest factor on the wheels that some moments within their limits can balance.

    The unknowns are the girders' moments and torques, and the deck's moments at the girders.
    `lost` is a girder, and the ends of a length over which it carries nothing.
    """
    members, gaps = list(girders["members"].values()), girders["spacing"]
    offsets, steps = np.cumsum([0, *gaps]), np.diff(stations)
    supports = np.cumsum([0, *girders["spans"]])
    free = [i for i, x in enumerate(stations) if np.abs(supports - x).min() > 1e-9]
    widths = {i: (steps[i - 1] + steps[i]) / 2 for i in free}
    wheels = [(w["x"], y, w["load"]) for w in girders["wheels"] for y in w["y"]]
    direct = sum(p * np.outer(_hat(offsets, y), _hat(stations, x)) for x, y, p in wheels)
    torque = girders.get("torsion_resistance", np.inf) if girders["gj"] else 0
    bounds = {"factor": (0, np.inf)}
    for (g, own), (i, x) in product(enumerate(members), enumerate(stations)):
        is_hinge = i in (0, len(steps)) or cut == (g, x)
        is_lost = g == lost[0] and lost[1] <= x <= lost[2]
        bounds["M", g, i] = (0, 0) if is_hinge or is_lost else (-own["hogging"], own["resistance"])
        bounds["T", g, i] = (0, 0) if is_lost and x < lost[2] else (-torque, torque)
    bounds |= dict.fromkeys(product(("left", "right"), range(len(gaps)), free), (-np.inf, np.inf))

    balances, loads, limits, capacities = [], [], [], []
    for (g, own), i in product(enumerate(members), free):
        shear = {("M", g, i - 1): -1 / steps[i - 1], ("M", g, i + 1): -1 / steps[i]}
        shear |= {("M", g, i): 1 / steps[i - 1] + 1 / steps[i], "factor": -direct[g, i]}
        twist = {("T", g, i): 1, ("T", g, i - 1): -1}
        if g < len(gaps):
            shear |= {("left", g, i): 1 / gaps[g], ("right", g, i): -1 / gaps[g]}
            twist["left", g, i] = 1
        if g > 0:
            shear |= {("left", g - 1, i): -1 / gaps[g - 1], ("right", g - 1, i): 1 / gaps[g - 1]}
            twist["right", g - 1, i] = -1
        balances += [shear, twist]
        loads += [own["dead"] * widths[i], 0]
    spread = 0.8 * np.mean(gaps)
    for i, (gap, at) in product(free, deck_lines if "deck_resistance" in girders else []):
        gap, simple = int(gap), 0
        for x, y, load in wheels:
            a = (y - offsets[gap]) / gaps[gap]
            bell = np.exp(-np.pi * ((x - stations[i]) / spread) ** 2)
            on_strip = load * bell * (bell > 1e-4) / spread * widths[i]
            simple += on_strip * gaps[gap] * min(a, at) * (1 - max(a, at)) * (0 < a < 1)
        moment = {("left", gap, i): 1 - at, ("right", gap, i): at, "factor": simple}
        limits += [moment, {name: -each for name, each in moment.items()}]
        capacities += [girders["deck_resistance"] * widths[i]] * 2

    column = {name: k for k, name in enumerate(bounds)}

    def matrix(rows):
        found = sparse.lil_array((len(rows), len(column)))
        for k, row in enumerate(rows):
            for name, each in row.items():
                found[k, column[name]] = each
        return found

    cost = -np.eye(len(column))[0]
    found = linprog(cost, matrix(limits), capacities, matrix(balances), loads, [*bounds.values()])
    return -found.fun if found.success else 0.0


def moments_by_pynite(girders, strips_per_metre=1.5):
    """Each girder's moment under each group of wheels, from a grillage in another program."""
    from Pynite import FEModel3D

    offsets, supports = np.cumsum([0, *girders["spacing"]]), np.cumsum([0, *girders["spans"]])
    needed = np.array([*supports, *(each["x"] for each in girders["wheels"])])
    even = np.linspace(0, supports[-1], int(strips_per_metre * supports[-1]))
    xs = np.unique([*needed, *(x for x in even if np.abs(needed - x).min() > 0.2)])
    model = FEModel3D()
    model.add_material("unit", E=1, G=1, nu=0.3, rho=0)
    model.add_section("girder", 1e8, 1e8, girders["ei"], girders["gj"] + 1e-3)
    for (g, z), (i, x) in product(enumerate(offsets), enumerate(xs)):
        held = x in supports
        model.add_node(f"{g} {i}", x, 0, z)
        model.def_support(f"{g} {i}", True, held, True, held, True, False)
        if i:
            model.add_member(f"G{g} {i}", f"{g} {i - 1}", f"{g} {i}", "unit", "girder")
    for i in (i for i, x in enumerate(xs) if x not in supports):
        model.add_section(f"S{i}", 1e8, 1e8, girders["deck_ei"] * (xs[i + 1] - xs[i - 1]) / 2, 1e-3)
        for g in range(len(offsets) - 1):
            model.add_member(f"D{g} {i}", f"{g} {i}", f"{g + 1} {i}", "unit", f"S{i}")
    for group in girders["wheels"]:
        for y in group["y"]:
            g, i = np.searchsorted(offsets, y) - 1, np.searchsorted(xs, group["x"])
            model.add_member_pt_load(f"D{g} {i}", "FY", -group["load"], y - offsets[g])
    model.analyze_linear(check_stability=False)
    return {
        (g, x): -model.members[f"G{g} {i + 1}"].moment("Mz", 0)
        for g in range(len(offsets))
        for i, x in enumerate(xs[:-1])
        if i and x in needed
    }


def under_trucks(generator):
    """A random deck with its wheels replaced by one or two trucks, and perhaps a lane load."""
    case = random_deck(generator) | {"units": "kN-m"}
    girders = case["girders"]
    del girders["wheels"]
    width = sum(girders["spacing"])
    trucks = 2 if width > 5.5 else 1
    girders["vehicles"] = [
        {"vehicle": str(generator.choice(["HS20", "3S2", "HL93-tandem"]))}
    ] * trucks
    girders["roadway"] = [-0.3, width + 0.3]
    if generator.random() < 0.4:
        girders["lane_loads"] = [{"y": [0, min(3, width)], "load": 9.3}]
    return case
