"""The largest of many load effects, after Miao (2014), section 6.3.

A distribution is fitted to the upper tail of the effects.
Two lanes are the convolution of one with itself (equation 6.5). The largest of N is Fᴺ (6.6).
"""

from typing import NamedTuple

import numpy as np

from redfac.probability.distributions import Distribution
from redfac.probability.standard_forms import Moments
from redfac.probability.variable import Variable
from redfac.traffic.tails import fitted_tail, on_probability_paper
from redfac.traffic.tally import Histogram

_EVEN_BINS = 8192
_BINS_IN_RESAMPLES = 512
_RESAMPLES = 300
_BEYOND = 1.3
"""The bootstrap's bins reach this far past the largest effect, for draws from the fitted tail."""


def _evenly(histogram: Histogram, bins: int, top: float) -> Histogram:
    step = top / (bins - 1)
    bin_numbers = np.rint(histogram.values / step).astype(int)
    return Histogram(step * np.arange(bins), np.bincount(bin_numbers, histogram.counts, bins))


def _side_by_side(even: Histogram) -> Histogram:
    bins = 2 * len(even.values)
    pairs = np.fft.irfft(np.fft.rfft(even.counts, bins) ** 2, bins)
    pairs[pairs < 1e-13 * pairs.max()] = 0  # Rounding.
    return Histogram(even.values[1] * np.arange(bins), pairs)


def in_lanes(histogram: Histogram, lanes: int) -> Histogram:
    """The effects of one truck, or of two independent trucks side by side (equation 6.5)."""
    if lanes == 1:
        return histogram
    return _side_by_side(_evenly(histogram, _EVEN_BINS, histogram.values[-1]))


def standard_maximum(events: float, family: str = "normal") -> Moments:
    """The moments of the largest of this many variables of mean 0 and standard deviation 1."""
    return Variable(Distribution(family, 0.0, 1.0), events).moments


class Bootstrap(NamedTuple):
    """Other records of the same length, drawn at random: a bootstrap."""

    resampled: Histogram
    """Drawn from the record itself."""
    if_fitted: Histogram
    """Drawn from the record below its tail, and from the fitted distribution above."""


def resamples(
    histogram: Histogram, lanes: int, share: float, family: str, generator: np.random.Generator
) -> Bootstrap:
    """Bootstrap samples of the effects in these lanes. `histogram` is of one lane."""
    tail, trucks = fitted_tail(histogram, share, family), int(histogram.counts.sum())
    even = _evenly(histogram, _BINS_IN_RESAMPLES, _BEYOND * histogram.values[-1])
    seen = even.counts / trucks
    edges = np.append(even.values - even.values[1] / 2, np.inf)
    fitted = -np.diff(np.minimum(tail.exceedance(edges), share))
    body = np.maximum(seen - on_probability_paper(even.counts, share)[0], 0)
    found = []
    for masses in (seen, body + fitted):
        drawn = even._replace(
            counts=generator.multinomial(trucks, masses / masses.sum(), _RESAMPLES)
        )
        found.append(drawn if lanes == 1 else _side_by_side(drawn))
    return Bootstrap(*found)
