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

from redfac.codes.nchrp406 import ULTIMATE
from redfac.redundancy.analysis.sudden_loss import SuddenState

MULTIPLES = np.linspace(0.85, 1.1, 26)


# On seeds 4 and 43, high modes decide which bar breaks first.
@pytest.mark.parametrize("seed", [*range(9), 43])
def test_random_trusses(seed):
    generator, ductility = np.random.default_rng(seed), [1, 2, 4][seed % 3]
    case = truss_case(generator, int(generator.integers(2, 6)), 3, ductility=ductility)
    case["variables"], truss = {"R": 100, "P": 1}, case["truss"]
    slow = solve(case | {"damage": "each"}, "lf_d")
    worst = min(truss["bars"], key=lambda name: slow[f"lf_d.{name}"] or np.inf)
    factor = solve(case | {"damage": [worst], "sudden": True}, "lf_sudden")["lf_sudden"]
    loads = np.array([[float(each.split()[0]) for each in pair] for pair in truss["live"].values()])
    trials = factor * MULTIPLES
    expected = time_histories.of_truss(truss, loads, int(worst[1:]), 100, ductility, trials)
    assert factor == pytest.approx(min(expected, slow[f"lf_d.{worst}"]), rel=0.05)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("allowance-truss", {}),
        ("truss-with-connections", {}),
        ("truss-bridge", {"damage": ["U1L2"], "sudden": True}),
        ("twin-girders", {}),
        ("allowance-girders", {}),
    ],
)
def test_examples(name, changes):
    case = tomllib.loads((ROOT / f"configs/examples/{name}.toml").read_text()) | changes
    if "k" in case["variables"]:
        case["variables"]["k"] = 1
        del case["plot"]
    if "girders" in case:
        case["girders"]["segments"] = 8  # Central differences need very short steps on a fine mesh.
    at_means = structure_of(case).at_means()
    (slow,) = at_means.damaged.values()
    static = min(slow.factor, at_means.intact[ULTIMATE].factor)
    state = SuddenState(slow, static, damping=0)
    trials = state.factor * MULTIPLES
    # A truss's light joints have modes that take long to peak together. Girders have none such.
    length = (1.5, 5) if "girders" in case else (0.5, 16)
    expected = time_histories.of_model(
        state._analysis, state.collapse.position, slow.means, trials, *length
    )
    assert state.factor == pytest.approx(min(expected, static), rel=0.05)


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
