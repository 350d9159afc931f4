"""The fitted tails, against SciPy's distributions, weighted least squares and quadrature."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

from redfac.traffic.tails import Tail, fitted_tail, heaviness, normal_line, on_probability_paper
from redfac.traffic.tally import Histogram

VALUES = np.array([3.0, 5, 6, 9, 11, 17])
COUNTS = np.array([[40.0, 25, 17, 0, 12, 6], [9, 30, 11, 7, 2, 1]])
"""Two synthetic records."""
SHARE = 0.45
"""In both records the tail starts inside a bin."""


def ranges(counts, share):
    """The least and greatest probability of non-exceedance of each bin, within the tail."""
    return list(pairwise(np.maximum(np.cumsum([0, *counts]) / counts.sum(), 1 - share)))


def paper(counts, share):
    """Each bin's probability, and the mean of the standard normal truncated to it."""
    found = [
        (high - low, stats.truncnorm.mean(*stats.norm.ppf([low, high])) if high > low else 0)
        for low, high in ranges(counts, share)
    ]
    return np.transpose(found)


def l_moment(counts, order):
    """The tail's quantile function, integrated against a shifted Legendre polynomial."""
    antiderivative = np.polynomial.Legendre.basis(order - 1, domain=[1 - SHARE, 1]).integ()
    parts = [antiderivative(high) - antiderivative(low) for low, high in ranges(counts, SHARE)]
    return VALUES @ parts / SHARE


@pytest.mark.parametrize(
    ("family", "law"), [("normal", stats.norm(10, 3)), ("exponential", stats.expon(7, 3))]
)
def test_a_tail_is_the_distribution_with_its_mean_and_deviation(family, law):
    tail, effects = Tail(family, law.mean(), law.std()), np.array([2.0, 8, 10, 21])
    assert tail.exceedance(effects) == pytest.approx(law.sf(effects))
    assert tail.at(2.5) == pytest.approx(17.5)


def test_probability_paper():
    assert on_probability_paper(COUNTS[0]) == pytest.approx(paper(COUNTS[0], 1))
    expected = np.stack([paper(counts, SHARE) for counts in COUNTS], axis=1)
    assert on_probability_paper(COUNTS, SHARE) == pytest.approx(expected)


def test_the_normal_line_is_that_of_weighted_least_squares():
    tail, misfits = normal_line(Histogram(VALUES, COUNTS), SHARE)
    for k, counts in enumerate(COUNTS):
        masses, scores = paper(counts, SHARE)
        slope, intercept = np.polyfit(VALUES, scores, 1, w=np.sqrt(masses))
        assert (tail.mean[k], tail.std[k]) == pytest.approx((-intercept / slope, 1 / slope))
        (xx, xz), (_, zz) = np.cov(VALUES, scores, aweights=masses)
        assert misfits[k] == pytest.approx(1 - xz**2 / (xx * zz))
        alone = fitted_tail(Histogram(VALUES, counts), SHARE, "normal")
        assert alone == ("normal", pytest.approx(tail.mean[k]), pytest.approx(tail.std[k]))


def test_the_exponential_tail_has_the_first_two_l_moments_of_the_record():
    """Above any threshold an exponential has the mean threshold + σ, and λ2 = σ/2."""
    tail = fitted_tail(Histogram(VALUES, COUNTS), SHARE, "exponential")
    for mean, std, counts in zip(tail.mean, tail.std, COUNTS, strict=True):
        threshold = stats.expon(mean - std, std).isf(SHARE)
        assert threshold + std == pytest.approx(l_moment(counts, 1))
        assert std / 2 == pytest.approx(l_moment(counts, 2))


def test_heaviness_is_in_standard_errors_of_an_exponential_sample():
    """The variance is the large-sample one of the L-statistic λ3 − λ2/3, over λ2² = 1/4."""

    def weight(u):
        return special.eval_sh_legendre(2, u) - special.eval_sh_legendre(1, u) / 3

    half, _ = integrate.dblquad(
        lambda v, u: weight(u) * weight(v) * u / (1 - u), 0, 1, lambda u: u, 1
    )
    counts = COUNTS[0]
    error = math.sqrt(2 * half * 4 / (SHARE * counts.sum()))
    excess = l_moment(counts, 3) / l_moment(counts, 2) - 1 / 3
    assert heaviness(Histogram(VALUES, counts), SHARE) == pytest.approx(excess / error)
