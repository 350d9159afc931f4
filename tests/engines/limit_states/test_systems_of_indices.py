"""Expected values: products of independent probabilities, and Sheppard's orthant formula."""

import numpy as np
import pytest
from engines.known_answers import agrees, k_of_n, series_index
from scipy.stats import norm

from redfac.engines.common.result import Estimate, Settings
from redfac.engines.limit_states.independent_parts import combined_index
from redfac.engines.limit_states.linear_system import linearized_system_index

SETTINGS = Settings(tolerance=0.005)


def test_independent_members_in_parallel_multiply_their_probabilities():
    found = combined_index(k_of_n(2, 2).diagram, [Estimate(2.0, 0.001), Estimate(3.0, 0.0)])
    beta = norm.isf(norm.sf(2) * norm.sf(3))
    assert found.value == pytest.approx(beta)
    assert found.error == pytest.approx(0.001 * norm.pdf(2) * norm.sf(3) / norm.pdf(beta), rel=0.01)


def test_orthogonal_limit_states_in_series_are_independent():
    found = linearized_system_index(k_of_n(1, 3).diagram, np.full(3, 3.0), np.eye(3), SETTINGS, "")
    assert found.value == pytest.approx(series_index(3, 3), abs=1e-6)


def test_limit_states_that_no_one_factor_explains_are_sampled():
    # P(all three exceed 0) = 1/8 + Σ asin(ρ) / 4π.
    rho = np.array([[1, 0.5, -0.3], [0.5, 1, 0.4], [-0.3, 0.4, 1]])
    exact = norm.isf(1 / 8 + np.arcsin([0.5, -0.3, 0.4]).sum() / (4 * np.pi))
    normals = np.linalg.cholesky(rho)
    found = linearized_system_index(k_of_n(3, 3).diagram, np.zeros(3), normals, SETTINGS, "")
    assert agrees(found, exact, 0.005)
