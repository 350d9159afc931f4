"""Expected values: E[Φ(a·U + b·Z − c)] = Φ(−c/√(1 + a² + b²)), a closed form."""

import math

import pytest
from scipy.special import ndtr

from redfac.engines.exact.adaptive_quadrature import Integrand, grid, integral
from redfac.probability.normal import Probability

SLOPES = [(2, 0), (0, 2), (1.5, 0.7), (40, 3)]


def linear(a, b, beta):
    """A linear limit state with the index `beta`, and its constant c."""
    c = beta * math.sqrt(1 + a * a + b * b)

    def given(u):
        return lambda row, z: Probability.below(a * u[row] + b * z - c)

    return Integrand(given, over_u=a > 0, over_z=b > 0), c


@pytest.mark.parametrize(("a", "b"), SLOPES)
@pytest.mark.parametrize("beta", [-6, 0.5, 3.5, 45])
def test_a_linear_limit_state_has_its_index_within_the_stated_error(a, b, beta):
    found = integral(linear(a, b, beta)[0])
    assert abs(found.value - beta) <= found.error < 1e-5


@pytest.mark.parametrize(("a", "b"), SLOPES)
def test_the_nodes_integrate_the_failure_probability(a, b):
    integrand, c = linear(a, b, 3.5)
    u, z, weights = grid(integrand)
    assert weights @ ndtr(a * u + b * z - c) == pytest.approx(ndtr(-3.5), rel=1e-6)
