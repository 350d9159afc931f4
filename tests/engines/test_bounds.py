"""Expected values: bounds worked by hand, and SciPy's bivariate normal distribution."""

import numpy as np
import pytest
from scipy import stats

from redfac.engines import bounds
from redfac.engines.common.result import Estimate
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution
from redfac.probability.one_factor import OneFactor
from redfac.systems.notation import parse


def test_ditlevsens_bounds_take_the_likeliest_event_first():
    joint = np.array([[0.1, 0.04, 0.02], [0.04, 0.3, 0.05], [0.02, 0.05, 0.2]])
    lower = 0.3 + (0.2 - 0.05) + (0.1 - 0.04 - 0.02)
    assert bounds.ditlevsen(joint) == pytest.approx((lower, 0.6 - 0.05 - 0.04))


def test_the_simple_bounds_of_a_parallel_system():
    assert bounds.simple_parallel([0.9, 0.4], associated=True) == pytest.approx((0.36, 0.4))
    assert bounds.simple_parallel([0.9, 0.4], associated=False) == pytest.approx((0.3, 0.4))


def test_a_series_system_lies_between_its_likeliest_member_and_their_sum():
    found = bounds.from_members([Estimate(2, 0), Estimate(3, 0)], [(0,), (1,)])
    assert found == pytest.approx((stats.norm.sf(2), stats.norm.sf([2, 3]).sum()))


@pytest.mark.parametrize(("h", "k", "rho"), [(0, 0, 0.5), (-2, 1, -0.6), (-3, -2.5, 0.9)])
def test_the_bivariate_normal_matches_scipy(h, k, rho):
    expected = stats.multivariate_normal(cov=[[1, rho], [rho, 1]], abseps=1e-12).cdf([h, k])
    assert bounds.bivariate_normal(*np.array([h, k, rho])) == pytest.approx(expected, rel=1e-7)


def two_in_series(rho):
    """The system, its cut sets and its Pf. Ditlevsen's bounds on two events both equal Pf."""
    ratios = (Distribution("normal", 2, 0.2), Distribution("normal", 2.2, 0.3))
    load, cuts = Distribution("normal", 1, 0.3), [(0,), (1,)]
    assembly = Assembly(parse("series").at(2).diagram, ratios, load, EqualCopula(2, rho))
    covariance = np.array([[0.04, 0.06 * rho], [0.06 * rho, 0.09]]) + 0.09
    pf = 1 - stats.multivariate_normal([-1, -1.2], covariance, abseps=1e-12).cdf([0, 0])
    return assembly, cuts, pf


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_the_bounds_from_a_correlation_matrix_close_on_a_union_of_two(rho):
    assembly, _, pf = two_in_series(rho)
    matrix = np.array([[1, rho], [rho, 1]], float)
    assert bounds.series_of_matrix(assembly, matrix, 1) == pytest.approx((pf, pf), rel=1e-5)


@pytest.mark.parametrize("rho", [0, 0.5, 1])
def test_the_integrated_and_sampled_bounds_close_on_a_union_of_two(rho):
    assembly, cuts, pf = two_in_series(rho)
    engine = UnequalQuadrature(assembly, OneFactor((rho**0.5,) * 2))
    assert bounds.integrated(engine, 1, cuts) == pytest.approx((pf, pf), rel=1e-5)
    lower, upper = bounds.sampled(assembly, 1, cuts, np.random.default_rng(0))
    assert 0.98 * pf < lower < pf < upper < 1.02 * pf
