"""Expected values: quadrature over the load, of a binomial number of failed members."""

import math

import pytest
from engines.known_answers import agrees, k_of_n, k_of_n_index, k_of_n_scale
from scipy.stats import norm

from redfac.engines.common.result import Settings
from redfac.engines.sampling.crude import Crude, counted_index
from redfac.engines.sampling.sampler import Sampler


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 5), (3, 6)])
@pytest.mark.parametrize(
    ("engine", "settings", "target", "error"),
    [(Sampler, Settings(tolerance=0.002), 4.5, 0.002), (Crude, Settings(samples=200_000), 2, 0.01)],
)
def test_the_index_and_the_scale_are_met_within_their_errors(k, n, engine, settings, target, error):
    system, scale = engine(k_of_n(k, n), settings, "key"), k_of_n_scale(k, n, target)
    assert agrees(system.index(scale), target, error)
    assert agrees(system.scale_for(target, 1.0), scale, error)


def test_a_system_that_mostly_fails_has_a_negative_index():
    found = Sampler(k_of_n(1, 5), Settings(tolerance=0.002), "key").index(0.9)
    assert agrees(found, k_of_n_index(1, 5, 0.9), 0.002)


def test_a_count_has_the_binomial_error():
    beta = norm.isf(0.02)
    error = math.sqrt(0.02 * 0.98 / 1000) / norm.pdf(beta)
    assert counted_index(20, 1000)[:2] == pytest.approx((beta, error))
