"""A cell's random numbers follow from what the user typed, and from no class of the code."""

import json
from typing import NamedTuple

import pytest
from helpers import REPORT

import redfac
from redfac.engines.common.seeds import seed_key
from redfac.running.case import from_mapping

NORMAL = {"distribution": "normal", "mean": 10, "std": 1}
TRUSS = {
    "nodes": {"A": [0, 1], "B": [0, 0]},
    "supports": {"A": "xy", "B": "x"},
    "live": {"B": [0, -7]},
    "bars": {"b": {"nodes": ["A", "B"], "ea": 1e5, "resistance": "R"}},
}
BRIDGE = REPORT | {
    "kind": "bridge",
    "system": "parallel(a, b)",
    "behavior": "brittle",
    "components": {"a": {"mean_p": 1, "mean_r": 2}, "b": {"mean_p": 2, "mean_r": 5}},
}


def test_a_class_cannot_enter_a_seed():
    class Pair(NamedTuple):
        first: float

    with pytest.raises(TypeError, match="Pair"):
        seed_key({"rho": Pair(0.5)})


def test_a_seed_holds_the_case_keys_that_are_not_at_their_default():
    case = REPORT | {"system": "parallel", "n": 3, "beta": 3.5, "behavior": "fuse", "mean_p": 7}
    (cell,) = from_mapping(case).cells
    assert json.loads(cell.model.system.seed_key()) == {
        "system": "parallel(3 of 3)",
        "dist_r": "normal",
        "dist_p": "normal",
        "cov_r": 0.05,
        "cov_p": 0.3,
        "rho": 0,
    }


@pytest.mark.parametrize(
    ("case", "defaults"),
    [
        (BRIDGE, {"sizing": "given", "beta": 3.5, "system_beta": 3.5}),
        (
            {"kind": "limit-states", "variables": {"R": NORMAL}, "limit_states": {"g": "R - 7"}},
            {"system": "series", "variables": {"R": NORMAL | {"max_of": 1}, "unused": 4}},
        ),
        (
            {"kind": "structure", "variables": {"R": NORMAL}, "truss": TRUSS},
            {"truss": TRUSS | {"bars": {"b": TRUSS["bars"]["b"] | {"behavior": "ductile"}}}},
        ),
    ],
    ids=["bridge", "limit-states", "structure"],
)
def test_writing_out_a_default_changes_no_sampled_number(case, defaults):
    case = case | {"solver": {"tolerance": 0.05}}
    first, second = redfac.run(case).iloc[0], redfac.run(case | defaults).iloc[0]
    assert first.method != "exact"
    assert first.beta_sys == second.beta_sys
