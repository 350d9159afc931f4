"""A normal or an exponential distribution, fitted to the upper tail of the load effects.

The normal is a straight line on normal probability paper (Miao 2014, section 6.3). The exponential
has the tail's first two L-moments, which are linear in the ordered effects.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from redfac.arrays import Array
from redfac.traffic.tally import Histogram

_EXPONENTIAL_L_SKEWNESS = 1 / 3
_L_SKEWNESS_VARIANCE = 32 / 135
"""Of an exponential sample's L-skewness, times the sample's size, when that is large."""


class Tail(NamedTuple):
    """The whole distribution whose upper tail was fitted.

    Each array has the shape of the records that were fitted.
    """

    family: str
    mean: Array
    std: Array

    def at(self, deviations: float) -> Array:
        """The effect that lies this many standard deviations above the mean."""
        return np.asarray(self.mean + deviations * self.std)

    def exceedance(self, effect: Array | float) -> Array:
        """The probability of a larger effect in one event."""
        deviations = (effect - self.mean) / self.std
        if self.family == "normal":
            return np.asarray(ndtr(-deviations))
        return np.asarray(np.exp(-np.maximum(deviations + 1, 0)))


def _density(score: Array) -> Array:
    return np.asarray(np.exp(-score * score / 2) / np.sqrt(2 * np.pi))


def _exceedances(counts: Array, share: float) -> Array:
    """The share of the trucks above each bin's edge, but no more than `share`."""
    beyond = np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1] / counts.sum(axis=-1, keepdims=True)
    return np.asarray(np.minimum(np.concatenate([beyond, 0 * beyond[..., :1]], axis=-1), share))


def on_probability_paper(counts: Array, share: float = 1.0) -> tuple[Array, Array]:
    """For each bin: the probability that it has within the upper `share`, and its mean score."""
    edges = _exceedances(counts, share)
    masses = -np.diff(edges)
    # The mean of z between two scores is the difference of their densities, over the probability.
    scores = -np.diff(_density(ndtri(np.clip(edges, 0, 1)))) / np.maximum(masses, 1e-300)
    return masses, scores


def normal_line(histogram: Histogram, share: float) -> tuple[Tail, Array]:
    """The normal tail and its 1 − r², by least squares of each truck's score on its effect."""
    masses, scores = on_probability_paper(histogram.counts, share)
    weights = masses / masses.sum(axis=-1, keepdims=True)
    x_mean, z_mean = weights @ histogram.values, (weights * scores).sum(axis=-1)
    x, z = histogram.values - x_mean[..., None], scores - z_mean[..., None]
    xx, xz, zz = ((weights * product).sum(axis=-1) for product in (x * x, x * z, z * z))
    with np.errstate(divide="ignore", invalid="ignore"):
        std = xx / xz
        return Tail("normal", x_mean - std * z_mean, std), 1 - xz * xz / (xx * zz)


def _l_moments(histogram: Histogram, share: float) -> tuple[Array, Array, Array]:
    """λ1, λ2 and λ3 of the tail: the integrals of x(F) times 1, 2F − 1 and 6F² − 6F + 1."""
    f = 1 - _exceedances(histogram.counts, share) / share
    integrals = (f, f * (f - 1), f * (f - 1) * (2 * f - 1))
    first, second, third = (np.diff(each) @ histogram.values for each in integrals)
    return first, second, third


def _exponential(histogram: Histogram, share: float) -> Tail:
    """Its standard deviation is 2·λ2, and its upper `share` has the mean μ − σ·ln(share)."""
    first, second, _ = _l_moments(histogram, share)
    return Tail("exponential", first + 2 * second * np.log(share), 2 * second)


def fitted_tail(histogram: Histogram, share: float, family: str) -> Tail:
    """The normal or exponential distribution that fits the upper `share` of the effects."""
    if family == "normal":
        return normal_line(histogram, share)[0]
    return _exponential(histogram, share)


def heaviness(histogram: Histogram, share: float) -> float:
    """By how many standard errors the tail's L-skewness, λ3/λ2, exceeds an exponential tail's."""
    _, second, third = _l_moments(histogram, share)
    error = np.sqrt(_L_SKEWNESS_VARIANCE / (share * histogram.counts.sum()))
    return float((third / second - _EXPONENTIAL_L_SKEWNESS) / error)
