"""Expected values: Daniels' (1945) formula for two brittle members, and sums with a closed form."""

import numpy as np
import pytest
from helpers import scipy_twin
from scipy import stats

from redfac.engines.exact.shared_groups import Group, GroupTable, brittle_score
from redfac.probability import order_statistics
from redfac.probability.distributions import Distribution
from redfac.probability.order_statistics import all_below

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


@pytest.mark.parametrize("slope", [0.3, 0.9, 0.999])
def test_many_uniform_values_under_a_straight_line_follow_daniels(slope):
    """Daniels (1945): U(k) > slope·k/n for every k has the probability 1 − slope, at any n."""
    n = 3000
    bounds = -stats.norm.ppf(slope * np.arange(n, 0, -1) / n)  # Of 1 − U, in rising order.
    expected = stats.norm.ppf(1 - slope)
    assert all_below(bounds[None]).score() == pytest.approx([expected], abs=1e-7)


@pytest.mark.parametrize(
    ("family", "cov"), [("normal", 0.05), ("lognormal", 0.3), ("uniform", 0.2)]
)
def test_a_large_group_needs_only_some_of_its_ranks(family, cov, monkeypatch):
    """Against the recursion over every rank and count."""
    group = Group(Distribution(family, 1, cov), rho=0, brittle=True, size=300)
    w = np.linspace(-5, 0, 41)
    tabulated = GroupTable(group).score(w)
    chosen = (tabulated > -9) & (tabulated < 3)
    assert chosen.sum() >= 3
    monkeypatch.setattr(order_statistics, "FEW", group.size)
    expected = brittle_score(group, w[chosen], np.zeros(1))
    assert tabulated[chosen] == pytest.approx(expected, abs=1e-4)


def test_the_shared_factor_of_a_large_brittle_group():
    """Against plain counting, within four standard errors."""
    size, rho, draws = 1000, 0.02, 10_000
    normals = np.random.default_rng(0).standard_normal((draws, size + 1))
    scores = rho**0.5 * normals[:, :1] + (1 - rho) ** 0.5 * normals[:, 1:]
    strengths = (np.sort(1 + 0.1 * scores) * np.arange(size, 0, -1)).max(axis=1) / size
    shares = np.array([0.02, 0.2, 0.5, 0.9])
    table = GroupTable(Group(Distribution("normal", 1, 0.1), rho, True, size), in_series=1)
    found = stats.norm.cdf(table.score((np.quantile(strengths, shares) - 1) / 0.1))
    assert np.all(np.abs(found - shares) < 4 * np.sqrt(shares * (1 - shares) / draws))
