"""Normal margins. Expected values: closed forms, and SciPy's multivariate normal distribution."""

import numpy as np
import pytest
from scipy import special, stats

from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.probability.correlation import MatrixCopula
from redfac.probability.distributions import Distribution
from redfac.probability.one_factor import OneFactor
from redfac.systems.notation import parse

MEANS, STDS = np.array([2.0, 2.3]), np.array([0.15, 0.35])


def engine(system, loadings, cov_p):
    matrix = np.where(np.eye(2), 1, np.outer(loadings, loadings))
    ratios = tuple(Distribution("normal", *each) for each in zip(MEANS, STDS, strict=True))
    load = Distribution("normal", 1, cov_p)
    assembly = Assembly(parse(system).at(2).diagram, ratios, load, MatrixCopula(matrix))
    return UnequalQuadrature(assembly, OneFactor(loadings))


def bivariate_index(system, loadings, cov_p, scale):
    stds = scale * STDS
    covariance = np.outer(stds, stds) * np.where(np.eye(2), 1, np.prod(loadings)) + cov_p**2
    means = scale * MEANS - 1
    both = stats.multivariate_normal(means, covariance, abseps=1e-12).cdf([0, 0])
    each = stats.norm.cdf(0, means, np.sqrt(covariance.diagonal()))
    return stats.norm.isf(both if system == "parallel" else each.sum() - both)


@pytest.mark.parametrize("system", ["series", "parallel"])
@pytest.mark.parametrize("loadings", [(0.0, 0.0), (0.9, 0.5), (1.0, 1.0)])
def test_two_components_match_the_bivariate_normal(system, loadings):
    expected = bivariate_index(system, loadings, 0.3, scale=1)
    assert engine(system, loadings, 0.3).index(1).value == pytest.approx(expected, abs=1e-6)


def test_the_scale_for_a_target_gives_that_index():
    scale = engine("series", (0.9, 0.5), 0.3).scale_for(3.5, 1).value
    assert bivariate_index("series", (0.9, 0.5), 0.3, scale) == pytest.approx(3.5, abs=1e-6)


def test_a_probability_that_underflows_keeps_its_index():
    """Under a fixed load, independent components in parallel have Pf = p₁·p₂."""
    ratios = (Distribution("normal", 2, 0.03), Distribution("normal", 2, 0.04))
    load, copula = Distribution("normal", 1, 0), MatrixCopula(np.eye(2))
    assembly = Assembly(parse("parallel").at(2).diagram, ratios, load, copula)
    expected = -special.ndtri_exp(special.log_ndtr([-1 / 0.03, -1 / 0.04]).sum())
    found = UnequalQuadrature(assembly, OneFactor((0.0, 0.0))).index(1)
    assert found.value == pytest.approx(expected, abs=1e-7)
