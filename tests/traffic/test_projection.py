"""All records here are synthetic. Expected values: counting, closed forms and SciPy's quantiles."""

import math

import numpy as np
import pytest
from scipy import stats

from redfac.traffic.projection import in_lanes, resamples, standard_maximum
from redfac.traffic.tails import fitted_tail
from redfac.traffic.tally import Histogram

TRUCKS = 20_000
DIE = Histogram(np.arange(1.0, 7), np.full(6, 10))


def record_of(distribution):
    """A record with no sampling error."""
    return Histogram(distribution.ppf((np.arange(TRUCKS) + 0.5) / TRUCKS), np.ones(TRUCKS))


def share_above(histogram, effect):
    return histogram.counts[..., histogram.values > effect].sum() / histogram.counts.sum()


def test_one_lane_is_the_record_itself():
    assert in_lanes(DIE, 1) is DIE


def test_two_lanes_are_the_sum_of_two_dice():
    values, counts = in_lanes(DIE, 2)
    occurs = counts != 0
    assert values[occurs] == pytest.approx(np.rint(values[occurs]), abs=6 / 8000)
    totals = np.bincount(np.rint(values[occurs]).astype(int), counts[occurs])
    assert totals == pytest.approx(100 * np.array([0, 0, 1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1]))
    assert values[occurs][-1] == pytest.approx(12, abs=1e-12)


def test_the_rarest_pair_of_a_million_trucks_is_kept():
    values, counts = in_lanes(Histogram(np.array([1.0, 3.0]), np.array([1e6, 1])), 2)
    assert values[counts != 0] == pytest.approx([2, 4, 6], abs=1e-3)
    assert counts[counts != 0] == pytest.approx([1e12, 2e6, 1], rel=1e-3)


def test_the_largest_of_two():
    """Normal: 1/√π and √(1 − 1/π). Exponential: 1 + 1/2 less the mean of 1, and √(1 + 1/4)."""
    assert standard_maximum(2) == pytest.approx((math.pi**-0.5, math.sqrt(1 - 1 / math.pi)))
    assert standard_maximum(2, "exponential") == pytest.approx((0.5, math.sqrt(1.25)), rel=1e-5)


@pytest.mark.parametrize(
    ("family", "parent", "pair"),
    [
        ("normal", stats.norm(200, 25), stats.norm(400, 25 * 2**0.5)),
        ("exponential", stats.expon(100, 20), stats.gamma(2, 200, 20)),
    ],
)
@pytest.mark.parametrize("lanes", [1, 2])
def test_resamples_have_the_distribution_of_the_record(family, parent, pair, lanes):
    event = parent if lanes == 1 else pair
    for values, counts in resamples(
        record_of(parent), lanes, 0.05, family, np.random.default_rng(0)
    ):
        assert counts.sum(axis=1) == pytest.approx(TRUCKS**lanes)
        for probability in (0.5, 0.1, 0.02, 0.005):
            edge = values[np.searchsorted(values, event.isf(probability))] + values[1] / 2
            found = share_above(Histogram(values, counts), edge)
            assert found == pytest.approx(event.sf(edge), rel=0.015)


def test_only_resamples_of_the_fitted_tail_pass_the_largest_effect():
    parent = stats.expon(100, 20)
    record = record_of(parent)
    resampled, if_fitted = resamples(record, 1, 0.05, "exponential", np.random.default_rng(0))
    assert share_above(resampled, record.values[-1] + 1) == 0
    for effect in (record.values[-1] + 1, 1.2 * record.values[-1]):
        expected = parent.sf(effect) * if_fitted.counts.sum()
        found = if_fitted.counts[:, if_fitted.values > effect].sum()
        assert abs(found - expected) < 3 * math.sqrt(expected)  # A Poisson count.


def test_resamples_scatter_as_records_of_their_length_do():
    """The share above the median is binomial. A variance of 300 values has an error of 8%."""
    drawn = resamples(record_of(stats.norm(200, 25)), 1, 0.05, "normal", np.random.default_rng(0))
    for values, counts in drawn:
        assert counts[:, values > 200].sum(axis=1).var() == pytest.approx(TRUCKS / 4, rel=0.25)


def test_a_few_very_heavy_trucks_are_resampled_as_often_as_they_were_seen():
    """The fitted normal tail gives them a probability of zero, which round-off must not lower."""
    values, counts = record_of(stats.norm(200, 25))
    heavy = np.append(np.linspace(2000, 3000, 20), 5000)
    record = Histogram(np.append(values, heavy), np.append(1e4 * counts, np.ones(21)))
    resampled, if_fitted = resamples(record, 1, 0.05, "normal", np.random.default_rng(0))
    assert resampled.counts[:, resampled.values > 4000].sum(axis=1).mean() == pytest.approx(
        1, rel=0.2
    )
    assert share_above(if_fitted, 1000) == 0


def test_a_fitted_tail_that_reaches_below_zero_adds_no_heavy_trucks():
    """The normal line through so heavy a tail puts part of the upper 5% at negative effects."""
    record = record_of(stats.lognorm(2))
    tail = fitted_tail(record, 0.05, "normal")
    fitted = stats.norm(tail.mean, tail.std)
    _, if_fitted = resamples(record, 1, 0.05, "normal", np.random.default_rng(0))
    step = if_fitted.values[1]
    kept = 0.95 + fitted.sf(-step / 2)
    assert kept < 0.999
    assert share_above(if_fitted, 20.5 * step) == pytest.approx(
        fitted.sf(20.5 * step) / kept, rel=0.01
    )
