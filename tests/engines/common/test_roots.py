"""The root finders, on indices whose inverses are closed forms, with synthetic noise."""

import math

import numpy as np
import pytest

from redfac.engines.common import secant
from redfac.engines.common.noisy_root import IndexPoint, NoisyIndex, noisy_scale
from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.common.solve_for import solve_for
from redfac.errors import NoAnswer

ERRORS = {Purpose.RESULT: 0.005, Purpose.BRACKET_END: 0.015, Purpose.SCOUTING: 0.03}


def noisy(index, seed=0):
    generator = np.random.default_rng(seed)
    return lambda x, purpose: Estimate(generator.normal(index(x), ERRORS[purpose]), ERRORS[purpose])


def levelling(scale):
    """It is 3 at a scale of 2, and never reaches 6."""
    return 6 * (1 - 1 / scale)


def test_an_exact_index_gives_its_root_to_rounding():
    found = secant.exact_scale(lambda scale: Estimate(levelling(scale), 0.0), 3, start=0.4)
    assert found.value == pytest.approx(2, abs=1e-9)


def test_an_exact_index_that_jumps_past_the_target_is_refused():
    with pytest.raises(NoAnswer, match="jumps past"):
        secant.exact_scale(lambda scale: Estimate(2.0 if scale < 2 else 4.0, 0.0), 3, start=1)


@pytest.mark.parametrize(
    ("search", "index", "root"),
    [
        (lambda at: noisy_scale(at, 3, Purpose.SCOUTING), levelling, 2),
        (lambda at: solve_for("c", 30, at, 3, Purpose.SCOUTING), lambda c: 12 / c, 4),
        (lambda at: solve_for("c", 1, at, 3, Purpose.SCOUTING), lambda c: 8 + c, -5),
        (lambda at: solve_for("c", 0, at, 3, Purpose.SCOUTING), lambda c: 6 * math.tanh(c), 0.5493),
    ],
)
def test_a_noisy_root_has_the_error_that_it_states(search, index, root):
    found = [search(noisy(index, seed)) for seed in range(300)]
    scores = np.array([(each.value - root) / each.error for each in found])
    assert abs(scores.mean()) < 0.25
    assert 0.75 < scores.std() < 1.15


@pytest.mark.parametrize(
    ("index", "reason"),
    [(lambda scale: levelling(scale) / 3, "rises no higher"), (lambda s: -math.log(s), "falls")],
)
def test_a_scale_that_does_not_exist_is_refused(index, reason):
    with pytest.raises(NoAnswer, match=reason):
        noisy_scale(noisy(index), 30 if reason == "falls" else 3, Purpose.SCOUTING)


@pytest.mark.parametrize(
    ("index", "reason"),
    [(lambda c: 2.0 if c < 7 else 4.0, "jumps past the target near 7"), (math.tanh, "nearest is")],
)
def test_a_constant_that_does_not_exist_is_refused(index, reason):
    with pytest.raises(NoAnswer, match=reason):
        solve_for("c", 1, noisy(index), 3, Purpose.SCOUTING)


def test_an_infinite_end_leaves_the_root_and_its_error_finite():
    index = NoisyIndex(noisy(lambda x: x), target=3, least_error=1e-6)
    root = index.root_between(IndexPoint(2, -1, 0.015), IndexPoint(3.7, math.inf, math.inf))
    assert abs(root.value - 3) < 4 * root.error < 0.1
