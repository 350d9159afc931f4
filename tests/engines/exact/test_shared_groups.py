"""Expected values: Daniels' (1945) formula for two brittle members, and sums with a closed form."""

import numpy as np
import pytest
from helpers import scipy_twin
from scipy import stats

from redfac.engines.exact.shared_groups import Group, GroupTable, brittle_score
from redfac.probability.distributions import Distribution

W = np.array([-4.0, -2, -0.5, 1])


@pytest.mark.parametrize("links", [1, 3])
@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_two_brittle_members_follow_daniels(family, links):
    """Under s each, both fail if one is below s and the other below 2s: 2·F(s)·F(2s) − F(s)²."""
    twin = scipy_twin(family, 1, 0.2)
    loads = twin.ppf(stats.norm.cdf(W))
    once, twice = (1 - twin.sf(multiple * loads) ** links for multiple in (1, 2))
    expected = stats.norm.ppf(2 * once * twice - once**2)
    group = Group(Distribution(family, 1, 0.2), rho=0, brittle=True, size=2, links=links)
    assert brittle_score(group, W, np.zeros_like(W)) == pytest.approx(expected, abs=1e-8)
    assert GroupTable(group).score(W) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("size", [2, 3])
def test_the_mean_of_ductile_gamma_members_is_gamma(size):
    loads = scipy_twin("gamma", 1, 0.2).ppf(stats.norm.cdf(W))
    expected = stats.norm.ppf(scipy_twin("gamma", 1, 0.2 / size**0.5).cdf(loads))
    group = Group(Distribution("gamma", 1, 0.2), rho=0, brittle=False, size=size)
    assert GroupTable(group).score(W) == pytest.approx(expected, abs=1e-6)


def test_the_shared_factor_is_integrated_out_of_a_whole_system():
    """The mean of two normal scores with the correlation ρ has the variance (1 + ρ)/2."""
    group = Group(Distribution("normal", 1, 0.1), rho=0.4, brittle=False, size=2)
    assert GroupTable(group, in_series=1).score(W) == pytest.approx(W / 0.7**0.5, abs=1e-6)
