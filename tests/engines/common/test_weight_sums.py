"""Expected values: the sample mean and variance of the same terms, and closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from redfac.engines.common.weight_sums import WeightSums, sum_of_parts

TERMS = np.array([0.0, 2.0, -0.5, 1.0, 0.0, 3.0, 0.5, 0.0])


def test_signed_terms_give_their_mean_and_its_standard_error():
    sums = WeightSums(log_unit=math.log(1e-3))
    sums.add(TERMS[:3])
    sums.add(TERMS[3:])
    pf, error = 1e-3 * TERMS.mean(), 1e-3 * TERMS.std() / math.sqrt(len(TERMS))
    beta = norm.isf(pf)
    assert sums.index()[:2] == pytest.approx((beta, error / norm.pdf(beta)))
    assert sums.index(side=-1).value == pytest.approx(-beta)


def test_an_extra_variance_adds_to_that_of_the_sum():
    sums = WeightSums(log_unit=0.0, extra_variance=4.0)
    sums.add(TERMS)
    assert sums.relative_error == pytest.approx(math.sqrt(8 * TERMS.var() + 4) / TERMS.sum())


def test_logs_far_below_underflow_add_in_any_order():
    sums = WeightSums()
    for weights in ([1.0], [], [4.0, 2.0], [1.0]):
        sums.add_logs(np.log(weights) - 2000, count=10)
    assert sums.log_probability == pytest.approx(math.log(8 / 40) - 2000, abs=1e-9)
    assert sums.effective == pytest.approx(8**2 / 22)
    assert sums.largest / sums.total == pytest.approx(4 / 8)


@pytest.mark.parametrize("terms", [[], [0.0, 0.0], [1.0, -2.0], [1.0] * 29])
def test_too_few_effective_samples_give_no_index(terms):
    sums = WeightSums(log_unit=-5.0)
    sums.add(np.array(terms))
    assert sums.index(fewest_effective=30).error == math.inf


def test_independent_parts_add_their_errors_in_squares():
    # 30 ± 3 and 20 ± 4 make 50 ± 5.
    found = sum_of_parts(np.log([30, 20]), np.array([0.1, 0.2]))
    assert found == pytest.approx((math.log(50), 0.1))
