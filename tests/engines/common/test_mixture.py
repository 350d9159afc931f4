"""Expected values: SciPy's normal densities, and Φ(−β) for a half-space."""

import numpy as np
import pytest
from engines.known_answers import linear, run_on
from scipy.stats import multivariate_normal, norm

from redfac.engines.common.mixture import AdaptiveMixture, ShiftedMixture, defensive_shares


def test_a_weight_is_the_normal_density_over_the_mixture():
    centres, shares = np.array([[3.0, 0.0], [-1.0, 2.0]]), np.array([0.25, 0.75])
    mixture = ShiftedMixture(centres, shares)
    points = mixture.draw(run_on(linear(3), 2), 20_000)
    density = shares @ [multivariate_normal(centre).pdf(points) for centre in centres]
    exact = multivariate_normal([0, 0]).pdf(points) / density
    assert np.exp(mixture.log_weights(points)) == pytest.approx(exact)
    assert points.mean(axis=0) == pytest.approx(shares @ centres, abs=0.06)


@pytest.mark.parametrize("dimension", [2, 20])
def test_refitting_lowers_the_variance_and_leaves_no_bias(dimension):
    run, count, errors = run_on(linear(4), dimension), 20_000, []
    design_point = np.full(dimension, 4 / np.sqrt(dimension))
    mixture = AdaptiveMixture.wide(dimension, 4).with_regions([design_point])
    for _ in range(3):
        points = mixture.draw(run, count)
        fails = run(points) < 0
        terms = np.exp(mixture.log_weights(points)) * fails
        errors.append(terms.std() / np.sqrt(count))
        assert terms.mean() == pytest.approx(norm.sf(4), abs=4 * errors[-1])
        mixture = mixture.refitted(points[fails], count)
    assert errors[-1] < 0.7 * errors[0]


def test_defensive_shares_keep_samples_for_an_unlikely_mode():
    assert defensive_shares(np.array([1.0, 0.0]), 0.2, power=0) == pytest.approx([0.9, 0.1])
    # The square roots are 0.6 and 0.8.
    expected = [(0.36 + 3 / 7) / 2, (0.64 + 4 / 7) / 2]
    assert defensive_shares(np.array([0.36, 0.64]), 0.5, power=0.5) == pytest.approx(expected)
