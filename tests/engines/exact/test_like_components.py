"""Expected values: closed forms for one component, and SciPy's quadrature for systems."""

import math

import pytest
from helpers import scipy_twin
from scipy import integrate, stats

from redfac.engines.exact.like_components import Quadrature, component_scale
from redfac.engines.exact.strength_distribution import strength_score
from redfac.errors import NoAnswer
from redfac.probability.distributions import Distribution
from redfac.systems.notation import parse


def engine(system, n, dist_r, dist_p, deltas=(None,), rho=0.0):
    resistance = Distribution(dist_r, 1, 0.1)
    score = strength_score(parse(system).at(n).diagram, deltas, resistance, rho)
    return Quadrature(resistance, Distribution(dist_p, 1, 0.3), score)


def test_one_normal_component_has_cornells_index():
    scale = component_scale(Distribution("normal", 1, 0.1), Distribution("normal", 1, 0.3), 3.5)
    assert (scale.value - 1) / math.hypot(0.1 * scale.value, 0.3) == pytest.approx(3.5, abs=1e-9)


def test_one_lognormal_component_has_the_index_of_its_logarithms():
    found = engine("series", 1, "lognormal", "lognormal").index(2.5)
    expected = math.log(2.5 * math.sqrt(1.09 / 1.01)) / math.sqrt(math.log(1.01 * 1.09))
    assert found.value == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("system", "k"), [("series", 1), ("any 2", 2), ("parallel", 4)])
@pytest.mark.parametrize(("dist_r", "dist_p"), [("normal", "normal"), ("weibull", "gumbel")])
def test_k_out_of_four_match_an_integral_over_the_load(system, k, dist_r, dist_p):
    resistance, load = scipy_twin(dist_r, 2.2, 0.1), scipy_twin(dist_p, 1, 0.3)
    pf, _ = integrate.fixed_quad(
        lambda x: stats.binom.sf(k - 1, 4, resistance.cdf(x)) * load.pdf(x), 0, 9, n=600
    )
    found = engine(system, 4, dist_r, dist_p).index(2.2)
    assert found.value == pytest.approx(stats.norm.isf(pf), abs=1e-7)


def test_ductile_normal_members_are_as_strong_as_their_mean():
    scale = engine("parallel", 4, "normal", "normal", (1.0,), 0.5).scale_for(3.5, 2).value
    std_of_mean = 0.1 * scale * math.sqrt(0.5 + 0.5 / 4)
    assert (scale - 1) / math.hypot(std_of_mean, 0.3) == pytest.approx(3.5, abs=1e-7)


def test_a_normal_resistance_cannot_reach_one_over_its_cov():
    with pytest.raises(NoAnswer, match="cannot be reached"):
        component_scale(Distribution("normal", 1, 0.3), Distribution("normal", 1, 0.3), 3.5)
