"""Sudden loss, against the independent time histories of `time_histories.py`."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
import time_histories
from decks import solve, structure_of
from helpers import ROOT
from scipy.stats import norm
from structures_by_lp import truss_case

import redfac
from redfac.redundancy.analysis.sudden_loss import SuddenState

SOURCE = "central differences"


def near(factor):
    """The load factors that the reference tries: powers of 1.01, from 15% below to 10% above."""
    return 1.01 ** (round(np.log(factor) / np.log(1.01)) + np.arange(-16, 10))


def sudden(case):
    return solve(case | {"kind": "structure", "sudden": True})


# On seeds 4 and 43, high modes decide which bar breaks first.
@pytest.mark.parametrize("seed", [*range(9), 43])
def test_random_trusses(verify, seed):
    generator, ductility = np.random.default_rng(seed), [1, 2, 4][seed % 3]
    free = int(generator.integers(2, 6))
    truss = truss_case(generator, free, 3, ductility=ductility, resistance=100)["truss"]
    for node, pair in truss["live"].items():
        truss["live"][node] = [float(each.removesuffix(" * P")) for each in pair]
    slow = solve({"kind": "structure", "truss": truss, "damage": "each"})
    worst = min(truss["bars"], key=lambda name: slow[f"lf_d.{name}"] or np.inf)
    case = {"truss": truss, "damage": [worst]}
    factor = sudden(case).lf_sudden
    phase_of_step = 1 if seed == 43 else 0.3  # Its frequencies lie very far apart.
    expected = time_histories.of_truss(case, near(factor), 8, phase_of_step)
    verify("sudden", "Random trusses: load factor", factor, expected, SOURCE, rel=0.05)


def braced_truss(panels, lost, lower, upper, vertical, diagonal):
    """Panels of 7 m by 5 m, the inner ones braced both ways. The upper nodes have no load."""
    inner = range(1, panels)
    nodes = {f"L{k}": [7 * k, 0] for k in range(panels + 1)} | {f"U{k}": [7 * k, 5] for k in inner}
    bars = {(f"L{k}", f"L{k + 1}"): lower for k in range(panels)}
    bars |= {("L0", "U1"): upper, (f"U{panels - 1}", f"L{panels}"): upper}
    bars |= {(f"L{k}", f"U{k}"): vertical for k in inner}
    for k in inner[:-1]:
        bars[f"U{k}", f"U{k + 1}"] = upper
        bars[f"U{k}", f"L{k + 1}"] = bars[f"L{k}", f"U{k + 1}"] = diagonal
    truss = {
        "nodes": nodes,
        "supports": {"L0": "xy", f"L{panels}": "y"},
        "dead": {f"L{k}": [0, -170] for k in inner},
        "live": {"L1": [0, -60], "L2": [0, -300]},
        "bars": {a + b: bar | {"nodes": [a, b]} for (a, b), bar in bars.items()},
    }
    return {"truss": truss, "damage": [lost]}


HARDENS = {"curve": [[1, 1], [15, 1], [200, 1.6]]}
BUCKLES = {"behavior": "brittle"}
GUSSET = {"resistance": 700, "stiffness": 3.5e5, "curve": [[1, 1], [6, 1.6]]}
BOLTS = {"resistance": 260, "stiffness": 4.7e5, "curve": [[1, 1], [3.3, 1.55], [6.4, 1.7]]}
TRUSSES = {
    "brittle diagonals": braced_truss(
        3,
        "U1L2",
        lower={"ea": 7e5, "resistance": 1300, "ductility": 4},
        upper={"ea": 1e6, "resistance": 1300, "behavior": "brittle"},
        vertical={"ea": 5e5, "resistance": 1300, "ductility": 4},
        diagonal={"ea": 1e5, "resistance": 165, "behavior": "brittle"},
    ),
    "bars that buckle": braced_truss(
        3,
        "U1L2",
        lower={"ea": 7e5, "resistance": 950} | HARDENS,
        upper={"ea": 1e6, "resistance": 1360, "compression": 1270} | BUCKLES,
        vertical={"ea": 5e5, "resistance": 680, "connection": GUSSET} | HARDENS,
        diagonal={"ea": 4e5, "resistance": 545, "compression": 320} | BUCKLES | HARDENS,
    ),
    "bolts that harden and rupture": braced_truss(
        3,
        "L1U2",
        lower={"ea": 7e5, "resistance": 1900} | HARDENS,
        upper={"ea": 1e6, "resistance": 2700, "compression": 2500} | BUCKLES,
        vertical={"ea": 5e5, "resistance": 1400} | HARDENS,
        diagonal={"ea": 4e5, "resistance": 545, "connection": BOLTS} | HARDENS,
    ),
    "diagonals that harden": braced_truss(
        4,
        "U2L3",
        lower={"ea": 1e6, "resistance": 2500, "ductility": 4},
        upper={"ea": 1e6, "resistance": 2500, "ductility": 4},
        vertical={"ea": 5e5, "resistance": 1400, "ductility": 4},
        diagonal={"ea": 3e5, "resistance": 500, "curve": [[1, 1], [2, 1], [5, 1.3]]},
    ),
    "diagonals that keep 80% of their resistance": braced_truss(
        5,
        "U1L2",
        lower={"ea": 3e6, "resistance": 3000, "ductility": 6},
        upper={"ea": 3e6, "resistance": 3000, "ductility": 6, "behavior": 0.8},
        vertical={"ea": 1e6, "resistance": 1650, "ductility": 6},
        diagonal={"ea": 1e6, "resistance": 900, "ductility": 6, "behavior": 0.8},
    ),
}


@pytest.mark.parametrize("name", TRUSSES)
def test_braced_trusses(verify, name):
    found = sudden(TRUSSES[name])
    # Joints with no load are light, and their modes take long to peak together.
    trials = near(found.lf_sudden)
    expected = time_histories.of_truss(TRUSSES[name], trials, periods=16, phase_of_step=0.2)
    verify(
        "sudden", f"A truss with {name}: load factor", found.lf_sudden, expected, SOURCE, rel=0.05
    )
    assert found.lf_sudden < 0.94 * found.lf_d  # Or else a static analysis would pass.


def cut_girder(member, loaded, resistance, rotation, **deck):
    """One span of 24 m, cut at midspan, with three axles on each girder at the offsets `loaded`."""
    girder = {"resistance": resistance, "hogging": resistance / 2, "rotation": rotation, "dead": 19}
    girders = {"span": 24, "girder": girder, "construction": "shored"} | deck
    girders["wheels"] = [{"x": [6, 12, 18], "y": loaded, "load": 100}]
    return {"girders": girders, "damage": [{"members": member, "x": 12}]}


FOUR = {"count": 4, "spacing": 2.4, "ei": 3e6, "deck_ei": 2e4}
TWIN = {"count": 2, "spacing": 3.6, "ei": 5e6, "deck_ei": 3e4, "gj": 2e6}
DECKS = {
    "Four girders, an inner one cut": cut_girder(
        "g2", [2.4, 4.8], 4500, 0.02, **FOUR, deck_resistance=250
    ),
    "Four girders under a weak deck, an outer one cut": cut_girder(
        "g1", [0, 2.4], 4500, 0.02, **FOUR, deck_resistance=80
    ),
    "Twin girders that are stiff in torsion": cut_girder(
        "g1", [0, 3.6], 8000, 0.015, **TWIN, deck_resistance=170, torsion_resistance=2500
    ),
}


@pytest.mark.parametrize("name", DECKS)
def test_girders(verify, name):
    found = sudden(DECKS[name])
    expected = time_histories.of_girders(DECKS[name], near(found.lf_sudden))
    verify("sudden", f"{name}: load factor", found.lf_sudden, expected, SOURCE, rel=0.05)
    assert found.lf_sudden < 0.94 * found.lf_d  # Or else a static analysis would pass.


def test_the_index_where_failure_is_a_band_meets_plain_counting():
    """A diagonal that has already buckled releases no force, so more load can mean no failure."""
    case = tomllib.loads((ROOT / "configs/examples/truss-with-connections.toml").read_text())
    del case["truss"]["vehicles"], case["truss"]["deck"]
    case["truss"]["live"] = {"L1": [0, "-30 * T"], "L2": [0, "-220 * T"]}
    structure = structure_of(case)
    ((damage, slow),) = structure.at_means().damaged.items()
    state, space, count = SuddenState(slow, slow.factor, 0), structure.quantities(damage), 3000
    samples = space.at(np.random.default_rng(0).standard_normal((count, space.dimension)))
    histories = replace(state.surrogate.analysis, weighed_at=None)  # With the samples' own masses.
    pf = histories.fails(samples, np.full(count, state.collapse.position)).mean()
    found = norm.sf(solve(case, "beta_sudden")["beta_sudden"])
    assert found == pytest.approx(pf, abs=4 * np.sqrt(pf / count))
    assert pf > 0.01


def test_a_moving_axle_is_as_bad_as_a_fixed_one_anywhere():
    nodes = {f"{row}{k}": [4 * k, y] for row, y in (("L", 0), ("U", 3)) for k in range(4)}
    pairs = [(f"L{k}", f"U{k}") for k in range(4)]
    pairs += [(f"{a}{k}", f"{b}{k + 1}") for k in range(3) for a in "LU" for b in "LU"]
    bar = {"ea": 1e5, "resistance": 200, "ductility": 1}
    truss = {
        "nodes": nodes,
        "supports": {"L0": "xy", "L3": "y"},
        "dead": {"L1": [0, -10], "L2": [0, -10]},
        "bars": {a + b: bar | {"nodes": [a, b]} for a, b in pairs},
    }

    def factor(**loads):
        case = {"kind": "structure", "damage": ["U1U2"], "sudden": True, "truss": truss | loads}
        return solve(case, "lf_sudden")["lf_sudden"]

    moving = factor(deck=["L0", "L1", "L2", "L3"], vehicles=[{"axles": [40]}])
    assert moving <= 1.01 * min(factor(live={node: [0, -40]}) for node in ("L1", "L2"))


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dead", [36, 46])
def test_a_collapse_of_a_part_that_the_loss_does_not_load(dead, seed):
    """Two hangers of two bars each. The brittle one loses a bar, and the other bar must then hold
    1.5 times the dead load. The ductile one fails when P passes 2·S. Both have closed forms."""
    brittle = {"nodes": ["A", "E"], "ea": 1e5, "resistance": "R", "ductility": 1}
    ductile = {"nodes": ["B", "F"], "ea": 1e5, "resistance": "S"}
    case = {
        "kind": "structure",
        "damage": ["e2"],
        "sudden": True,
        "solver": {"seed": seed},
        "variables": dict.fromkeys("RS", lognormal(100, 0.1))
        | {"D": lognormal(dead, 0.1), "P": lognormal(110, 0.2)},
        "truss": {
            "nodes": {"A": [0, 1], "E": [0, 0], "B": [2, 1], "F": [2, 0]},
            "supports": {"A": "xy", "B": "xy", "E": "x", "F": "x"},
            "dead": {"E": [0, "-D"]},
            "live": {"F": [0, "-P"]},
            "bars": {"e1": brittle, "e2": brittle, "f1": ductile, "f2": ductile},
        },
    }
    narrow, wide = np.log(1.01), np.log(1.04)  # The variances of the logarithms.
    stands = norm.cdf(np.log(100 / (1.5 * dead)) / np.sqrt(2 * narrow))
    stands *= norm.cdf((np.log(200 / 110) + (wide - narrow) / 2) / np.sqrt(narrow + wide))
    found = redfac.run(case, only=["beta_sudden", "beta_error"]).iloc[0]
    assert found.beta_sudden == pytest.approx(norm.ppf(stands), abs=4 * found.beta_error)
    assert found.beta_error < 0.03
