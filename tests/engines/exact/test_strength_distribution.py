"""Expected values: the closed-form moments of normal extremes, and of a lognormal mean."""

import math

import numpy as np
import pytest

from redfac.engines.exact.strength_distribution import MOST_BRITTLE, score_rule, strength_score
from redfac.probability.distributions import Distribution
from redfac.systems.notation import parse

NORMAL = Distribution("normal", 1, 0.1)


def score_of(system, n, delta, rho, resistance=NORMAL):
    return strength_score(parse(system).at(n).diagram, (delta,), resistance, rho)


def moments(values, masses):
    mean = masses @ values
    return mean, masses @ (values - mean) ** 2


@pytest.mark.parametrize("rho", [0, 0.5])
@pytest.mark.parametrize(("system", "sign"), [("series", -1), ("parallel", 1)])
def test_two_fuses_have_the_moments_of_a_normal_extreme(system, sign, rho):
    rule = score_rule(score_of(system, 2, None, rho), 1)
    expected = sign * math.sqrt((1 - rho) / math.pi), 1 - (1 - rho) / math.pi
    assert moments(rule.nodes, rule.masses) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("rho", [0, 0.5])
def test_ductile_lognormal_members_have_the_moments_of_their_mean(rho):
    resistance = Distribution("lognormal", 1, 0.2)
    rule = score_rule(score_of("parallel", 5, 1.0, rho, resistance), 1)
    covariance = np.expm1(rho * np.log1p(0.2**2))
    found = moments(resistance.from_normal(rule.nodes), rule.masses)
    assert found == pytest.approx((1, (0.2**2 + 4 * covariance) / 5), abs=1e-7)


@pytest.mark.parametrize(("n", "delta"), [(3, 0.5), (MOST_BRITTLE + 1, 0.0)])
def test_what_has_no_exact_distribution_is_left_to_sampling(n, delta):
    assert score_of("parallel", n, delta, 0) is None
