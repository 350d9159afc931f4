"""Normal resistances and loads give normal margins. Expected values: SciPy's quadrature of them."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from redfac.engines.exact.own_loads import Member, OwnLoads
from redfac.probability.distributions import Distribution
from redfac.probability.normal import Probability
from redfac.systems.polynomial import any_of

RESISTANCE, LOAD = Distribution("normal", 1, 0.1), Distribution("normal", 1, 0.3)


def three_in_series(scores):
    return any_of(Probability.below(scores[0]), 3)


def series_probability(scale, rho_r, rho_p):
    """Three margins R − P with one correlation r are independent, given their common part."""
    variance = (0.1 * scale) ** 2 + 0.3**2
    r = (rho_r * (0.1 * scale) ** 2 + rho_p * 0.3**2) / variance
    beta = (scale - 1) / math.sqrt(variance)

    def integrand(z):
        holds = stats.norm.cdf((beta - math.sqrt(r) * z) / math.sqrt(1 - r))
        return (1 - holds**3) * stats.norm.pdf(z)

    return integrate.fixed_quad(integrand, -10, 10, n=300)[0]


@pytest.mark.parametrize(("rho_r", "rho_p"), [(0, 0), (0.5, 0), (0, 0.8), (0.5, 0.8)])
def test_a_series_system_matches_equally_correlated_margins(rho_r, rho_p):
    engine = OwnLoads([Member(RESISTANCE, math.sqrt(rho_r))], LOAD, rho_p, three_in_series)
    pf = series_probability(2.4, rho_r, rho_p)
    assert engine.index(2.4).value == pytest.approx(stats.norm.isf(pf), abs=1e-6)
    weights, scores = engine.nodes(2.4)
    assert weights @ np.exp(three_in_series(scores).log_p) == pytest.approx(pf, rel=1e-5)


def test_a_negative_index_is_beyond_the_grids_and_still_right():
    engine = OwnLoads([Member(RESISTANCE, 0.0)], LOAD, 0.5, three_in_series)
    expected = stats.norm.isf(series_probability(0.7, 0, 0.5))
    assert engine.index(0.7).value == pytest.approx(expected, abs=1e-6)
