"""Distributions given by mean and spread, as maps to and from the normal score u = Φ⁻¹(F(x))."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erf, log_ndtr, ndtri, ndtri_exp, zeta

from redfac.arrays import Array
from redfac.probability import gamma
from redfac.probability.normal import hazard_score, log_hazard

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_ROOT_3 = math.sqrt(3)


def lognormal_sigma(cov: float) -> float:
    """σ of ln X: √ln(1 + V²)."""
    return math.sqrt(math.log1p(cov * cov)) if cov > 1e-8 else cov


@lru_cache(maxsize=1024)
def _weibull(cov: float) -> tuple[float, float]:
    """1/shape and ln(scale) at mean 1, from 1 + V² = Γ(1 + 2/k) / Γ(1 + 1/k)²."""

    def sigma(x: float) -> float:
        if x > 0.01:
            return math.sqrt(math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x))
        # The difference cancels for a small spread; its Taylor series does not.
        terms = ((-x) ** (j - 2) * float(zeta(j)) * (2**j - 2) / j for j in range(2, 11))
        return x * math.sqrt(sum(terms))

    x = wanted = lognormal_sigma(cov)
    for _ in range(60):
        x *= wanted / sigma(x)
    return x, -math.lgamma(1 + x)


def _log(x: Array) -> Array:
    with np.errstate(divide="ignore"):
        logs: Array = np.log(np.maximum(x, 0.0))
    return logs


def _uniform_score(z: Array, _: float) -> Array:
    tail = ndtri(np.maximum(0.5 - np.abs(z) / (2 * _ROOT_3), 0.0))
    return np.where(z < 0, tail, -tail)


class Family(NamedTuple):
    """Maps that take V as their second argument.

    They act on x/mean in a `positive` family, and on (x − mean)/std in the others.
    """

    positive: bool
    from_normal: Callable[[Array, float], Array]
    to_normal: Callable[[Array, float], Array]


FAMILIES = {
    "normal": Family(False, lambda u, _: u, lambda z, _: z),
    "lognormal": Family(
        True,
        lambda u, v: np.exp(lognormal_sigma(v) * u - lognormal_sigma(v) ** 2 / 2),
        lambda x, v: _log(x) / lognormal_sigma(v) + lognormal_sigma(v) / 2,
    ),
    "gumbel": Family(
        False,
        lambda u, _: -_GUMBEL_SCALE * (log_hazard(-u) + np.euler_gamma),
        lambda z, _: -hazard_score(-z / _GUMBEL_SCALE - np.euler_gamma),
    ),
    "weibull": Family(
        True,
        lambda u, v: np.exp(_weibull(v)[0] * log_hazard(u) + _weibull(v)[1]),
        lambda x, v: hazard_score((_log(x) - _weibull(v)[1]) / _weibull(v)[0]),
    ),
    "gamma": Family(
        True, lambda u, v: gamma.from_normal(u, v**-2), lambda x, v: gamma.to_normal(x, v**-2)
    ),
    "uniform": Family(False, lambda u, _: _ROOT_3 * erf(u / math.sqrt(2)), _uniform_score),
}


@dataclass(frozen=True)
class Distribution:
    """A random variable; a constant when `std` is 0.

    `mean` and `std` describe one event. The variable is the largest of `max_of` such events,
    F = F₁^N (Miao 2014, eq. 6.6), and is negated if `mirrored`.
    """

    family: str
    mean: float
    std: float
    max_of: float = 1
    mirrored: bool = False

    @property
    def cov(self) -> float:
        return self.std / abs(self.mean) if self.mean else math.inf

    def from_normal(self, score: Array) -> Array:
        sign = -1.0 if self.mirrored else 1.0
        if self.std == 0:
            return np.full(np.shape(score), sign * self.mean)
        if self.mirrored:
            score = -score
        if self.max_of != 1:
            score = ndtri_exp(log_ndtr(score) / self.max_of)
        family = FAMILIES[self.family]
        unit = family.from_normal(score, self.cov)
        if family.positive:
            return sign * self.mean * unit
        return sign * self.mean + sign * self.std * unit

    def support(self) -> tuple[float, float]:
        if self.std and self.family != "uniform":
            low = math.ulp(0) if FAMILIES[self.family].positive else -math.inf
            return (-math.inf, -low) if self.mirrored else (low, math.inf)
        ends = self.from_normal(np.array([-40.0, 40.0]))
        return float(ends[0]), float(ends[1])

    def expectation(self) -> float:
        """The mean of the variable itself, which `max_of` and `mirrored` move."""
        if self.max_of == 1:
            return -self.mean if self.mirrored else self.mean
        scores = np.linspace(-9, 9, 181)
        return float(np.average(self.from_normal(scores), weights=np.exp(-scores * scores / 2)))

    def to_normal(self, x: Array) -> Array:
        """±inf outside the support. Only for a single event, not mirrored."""
        if self.std == 0:
            return np.where(x >= self.mean, np.inf, -np.inf)
        family = FAMILIES[self.family]
        unit = x / self.mean if family.positive else (x - self.mean) / self.std
        return family.to_normal(unit, self.cov)
