"""An index that breaks one of its bounds. A stand-in for sampling gives the wrong answers."""

import math

import pytest
from bridges import normal, truss
from decks import solve

from redfac.engines.common.result import Estimate
from redfac.redundancy.indices.checks import Bound, _breach
from redfac.redundancy.indices.states import StateIndex

BETA = 50 / math.hypot(10, 10)
HANGER = truss(
    {"A": [0, 1], "B": [0, 0]},
    {"A": "xy", "B": "x"},
    {"A B": "R"},
    {"R": normal(100, 10), "P": normal(50, 10)},
    live={"B": [0, "-P"]},
)


def answering(value):
    return lambda *_: Estimate(value, 0.004)


@pytest.mark.parametrize(
    ("wrong", "bound"),
    [(4.46, "above that of the members that alone are a mechanism"), (3, "below that of first")],
)
def test_it_is_solved_again(monkeypatch, wrong, bound):
    monkeypatch.setattr(StateIndex, "at", answering(wrong))
    found = solve(HANGER, "beta_ultimate")
    assert found["beta_ultimate"] == pytest.approx(BETA, abs=0.02)
    assert bound in found["warning"]


def test_it_has_no_answer_if_that_does_no_better(monkeypatch):
    monkeypatch.setattr(StateIndex, "at", answering(4.46))
    monkeypatch.setattr(StateIndex, "by_another_method", answering(4.4))
    found = solve(HANGER, "beta_ultimate", "phi_s")
    assert (found["beta_ultimate"], found["phi_s"]) == (None, None)
    assert "a second method did no better" in found["status"]


@pytest.mark.parametrize("seed", range(5))
def test_indices_that_are_equal_in_truth_come_in_their_order(seed):
    found = solve(HANGER | {"deflection_limit": 1, "solver": {"seed": seed}})
    assert found.beta_functionality <= found.beta_ultimate <= found.beta_member
    assert found.beta_first <= found.beta_ultimate
    assert found.beta_functionality == pytest.approx(BETA, abs=0.02)


@pytest.mark.parametrize(
    ("side", "value", "expected"),
    [
        (1, 3.219, None),
        (1, 3.221, "an index of 3.22 is above that of it, 3.00"),
        (1, 1, None),
        (-1, 2.781, None),
        (-1, 2.779, "an index of 2.78 is below that of it, 3.00"),
    ],
)
def test_a_breach_is_beyond_four_standard_errors(side, value, expected):
    """The errors of 0.03 and 0.04 make 0.05. Four of those and the least breach make 0.22."""
    limits = [(Bound("it", answering(3), side), Estimate(3, 0.04))]
    assert _breach(Estimate(value, 0.03), limits) == expected
