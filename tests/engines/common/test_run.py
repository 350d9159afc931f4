"""Expected values: β = −Φ⁻¹(Pf), whose error is that of Pf over φ(β)."""

import numpy as np
import pytest
from engines.known_answers import linear, run_on
from scipy.stats import norm

from redfac.engines.common.run import OutOfBudget, index_of


@pytest.mark.parametrize("beta", [-1.0, 0.5, 6.0])
def test_the_error_of_a_probability_carries_to_its_index(beta):
    found = index_of(norm.logsf(beta), 0.01)
    assert found[:2] == pytest.approx((beta, 0.01 * norm.sf(beta) / norm.pdf(beta)))


def test_a_budget_is_never_overspent_and_renews_only_if_allowed():
    run = run_on(linear(3), 2, budget=10)
    run(np.zeros((8, 2)))
    run.renew()
    with pytest.raises(OutOfBudget):
        run(np.zeros((3, 2)))
    run.renewal = 5
    run.renew()
    assert (run.spent, run.left) == (8, 5)


def test_a_margin_of_zero_survives_on_either_side():
    run, points = run_on(lambda u: u[:, 0], 1), np.array([[-1.0], [0.0], [1.0]])
    assert list(run(points) < 0) == [True, False, False]
    run.side = -1
    assert list(run(points) < 0) == [False, True, True]
