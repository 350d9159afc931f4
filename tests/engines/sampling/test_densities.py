"""Each density alone. Expected values: closed forms, and quadrature of a binomial."""

import numpy as np
import pytest
from engines.known_answers import k_of_n, k_of_n_index
from scipy.special import softmax
from scipy.stats import norm

from redfac.engines.sampling import pilot
from redfac.engines.sampling.lattice import REPLICATES, Lattice
from redfac.engines.sampling.modes import lone_design_points, modes_of_sets
from redfac.engines.sampling.shifted_modes import Shifts
from redfac.engines.sampling.sorted_groups import SortedGroups
from redfac.engines.sampling.tilted_group import Tilt


@pytest.mark.parametrize(
    "start", [Tilt.start, SortedGroups.start, lambda system: Shifts.toward_failure(system, 1.3)]
)
def test_a_density_has_no_bias_after_it_is_refitted(start):
    density, generator = start(k_of_n(2, 4, cov_load=0.03)), np.random.default_rng(1)
    for _ in range(4):
        draws, evidence = pilot.draw(
            density, pilot.lattice_for(density, generator), slice(0, 16384)
        )
        density = density.refitted(evidence, softmax(draws.log_terms(1.3)))
    terms = np.exp(draws.log_terms(1.3))
    error = terms.std() / np.sqrt(len(terms))
    exact = norm.sf(k_of_n_index(2, 4, 1.3, cov_load=0.03))
    assert abs(terms.mean() - exact) < 4 * error < 0.15 * exact


def test_a_pilot_reaches_a_failure_that_needs_many_weak_members():
    draws = pilot.best_pilot(k_of_n(20, 40, cov_load=0.01), 1.1, np.random.default_rng(1))
    assert draws.index(1.1) == pytest.approx(k_of_n_index(20, 40, 1.1, cov_load=0.01), abs=0.05)


def test_shifts_go_to_the_design_points_of_normal_margins():
    # With m members equally weak, β = (μR − μP) / √(σR²/m + σP²).
    system = k_of_n(2, 2)
    lone = lone_design_points(system, 2.0)
    assert lone.indices == pytest.approx([1 / np.hypot(0.2, 0.1)], abs=0.01)
    assert lone.lengths == pytest.approx([0.2 / 0.05], abs=0.05)
    both = modes_of_sets(system, 2.0, np.array([[0, 1]]), np.ones(2))
    assert norm.isf(np.exp(both.log_shares)) == pytest.approx([1 / np.sqrt(0.03)], abs=0.01)


def test_a_lattice_integrates_better_than_random_points():
    # E[exp(a·u)] = exp(|a|²/2). As many random points would have an error of 1%.
    normals, log_weights = Lattice(2, np.random.default_rng(1)).normals(slice(0, 8192))
    means = np.exp(normals @ [0.6, 0.5] + log_weights).reshape(-1, REPLICATES).mean(axis=0)
    error = means.std(ddof=1) / np.sqrt(REPLICATES)
    assert abs(means.mean() - np.exp(0.61 / 2)) < 4 * error < 0.008
