"""The engine alone, on made-up analyses of normal variables, whose answers are closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from redfac.engines.common.run import Run
from redfac.engines.failure_modes.correction import (
    MechanismSampler,
    SurrogateSampler,
    TangentSampler,
)
from redfac.engines.failure_modes.density import density_for
from redfac.engines.failure_modes.linearized import (
    FailureModes,
    Linearization,
    LinearLimitStates,
    find_design_points,
    first_order_indices,
)
from redfac.engines.failure_modes.sampler import ModeSampler
from redfac.engines.failure_modes.search import MechanismSearch


class Normals:
    """The quantities are 1, and then three standard normal variables."""

    dimension, is_plain = 3, True

    def at(self, normals):
        return np.column_stack([np.ones(len(normals)), normals])

    def tangents(self, normals, weights):
        return (weights * self.at(normals)).sum(axis=1), weights[:, 1:].copy()

    def jacobian(self, normals):
        return np.eye(4, 3, k=-1)


def limit_states(*rows):
    return LinearLimitStates(np.array(rows, float), np.zeros(len(rows), int))


class System:
    """Its load factor is 1 + g, for the limit state that `choose` takes of each sample's."""

    def __init__(self, rows, choose):
        self.weights, self.choose = np.array(rows, float), choose

    def linearize(self, quantities, positions):
        weights = self.weights[self.choose(quantities @ self.weights.T, axis=1)]
        factors, count = 1 + (weights * quantities).sum(axis=1), len(positions)
        found = LinearLimitStates(weights, positions)
        return Linearization(factors, found, count, np.arange(count))

    def load_factors(self, quantities, positions, up_to=math.inf):
        return self.linearize(quantities, positions).factors

    def nearby(self, positions, generator):
        return positions


def run(seed, tolerance=0.01):
    return Run(np.zeros_like, 3, np.random.default_rng(seed), 500_000, tolerance)


def assert_index(sampler, seed, pf):
    found = sampler.index(Normals(), run(seed))
    assert found.error < 0.02
    assert found.value == pytest.approx(norm.isf(pf), abs=4 * found.error)


X, Y, Z = [3, -1, 0, 0], [3.2, 0, -1, 0], [2.9, 0, 0, 1]
UNION = 1 - norm.cdf(3) * norm.cdf(3.2) * norm.cdf(2.9)


def test_design_points_are_those_of_hasofer_and_lind():
    weights = np.array([[15, -3, -4, 0], [-2, 0, 0, 1], [1, 0, 0, 0]], float)
    points, betas, _ = find_design_points(Normals(), weights)
    assert betas.tolist() == pytest.approx([3, -2, math.inf])
    assert points[0] == pytest.approx([1.8, 2.4, 0])
    assert first_order_indices(Normals(), weights) == pytest.approx(betas)


def test_the_density_sits_on_the_design_points():
    modes = FailureModes(limit_states(X, Z))
    modes.update_design_points(Normals())
    assert density_for(modes, run(0)).centres == pytest.approx(np.array([[0, 0, -2.9], [3, 0, 0]]))


@pytest.mark.parametrize("seed", range(3))
def test_a_series_system(seed):
    assert_index(ModeSampler(FailureModes(limit_states(X, Y, Z))), seed, UNION)


def test_failure_that_is_likelier_than_not():
    assert_index(ModeSampler(FailureModes(limit_states([-2, 1, 0, 0]))), 0, norm.cdf(2))


@pytest.mark.parametrize("seed", range(3))
def test_scouts_find_the_modes_that_no_seed_leads_to(seed):
    known, system = limit_states(X), System([X, Y, Z], np.argmin)
    search = MechanismSearch(FailureModes(known), system, known)
    expected = norm.sf([3, 3.2, 2.9]).sum()
    assert search.rough_bound(Normals(), run(seed)) == pytest.approx(math.log(expected))
    assert_index(MechanismSampler(FailureModes(known), system, known), seed, UNION)


@pytest.mark.parametrize("seed", range(3))
def test_an_intersection_is_no_union(seed):
    first, second = [2, -1, 0, 0], [1.5, 0, -1, 0]
    known, system = limit_states(first), System([first, second], np.argmax)
    assert_index(TangentSampler(FailureModes(known), system, known), seed, norm.sf([2, 1.5]).prod())


@pytest.mark.parametrize("seed", range(3))
def test_the_costly_check_overrules_its_surrogate(seed):
    class Optimist(System):
        cost_of_check = 10

        def fails(self, quantities, positions):
            return quantities[:, 1] > 2.85

    known = limit_states(X)
    sampler = SurrogateSampler(FailureModes(known), Optimist([X], np.argmin), known)
    assert_index(sampler, seed, norm.sf(2.85))
