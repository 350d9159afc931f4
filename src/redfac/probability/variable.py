"""A random variable of a formula: a distribution, or its maximum, mirror image or truncation."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from redfac.arrays import Array
from redfac.probability.distributions import Distribution
from redfac.probability.normal import Probability
from redfac.probability.standard_forms import Moments

_SCORES = np.linspace(-26, 26, 1041)
"""The nodes of the trapezoid rule for moments that have no closed form."""
_NORMAL_WEIGHTS = np.exp(-_SCORES * _SCORES / 2)
_NEAR_ONE = -1e-17
"""Above this log p, the complement of pᴺ is N times that of p, to rounding."""


class BaseDistribution(Protocol):
    """The distribution of one event, given by its moments or by its parameters."""

    @property
    def family(self) -> str:
        """The name of the family, as a case file gives it."""

    @property
    def moments(self) -> Moments:
        """The mean and the standard deviation."""

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""

    def to_normal(self, x: Array) -> Array:
        """Φ⁻¹(F(x)), which is ±inf outside the support."""


def score_of_power(score: Array, power: float) -> Array:
    """Φ⁻¹(Φ(score)^power)."""
    log_p = log_ndtr(score)
    far = -ndtri_exp(np.minimum(log_ndtr(-score) + math.log(power), 0.0))
    return np.where(max(power, 1) * log_p > _NEAR_ONE, far, ndtri_exp(log_p * power))


@dataclass(frozen=True)
class Variable:
    """The largest of `max_of` events of the distribution, F = F₁ᴺ (Miao 2014, eq. 6.6).

    That is negated if `mirrored`, and last of all truncated to lie from `low` to `high`.
    """

    distribution: BaseDistribution
    max_of: float = 1
    mirrored: bool = False
    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def constant(cls, value: float) -> "Variable":
        """A variable that always has this value."""
        return cls(Distribution("normal", value, 0.0))

    @property
    def is_truncated(self) -> bool:
        """Whether `low` or `high` limits it."""
        return math.isfinite(self.low) or math.isfinite(self.high)

    @cached_property
    def is_random(self) -> bool:
        """Whether its standard deviation is above 0."""
        return self.distribution.moments.std > 0

    @property
    def is_normal(self) -> bool:
        """Whether it is still normal after any maximum and truncation."""
        return self.distribution.family == "normal" and self.max_of == 1 and not self.is_truncated

    def _uncut(self, score: Array) -> Array:
        sign = -1.0 if self.mirrored else 1.0
        score = sign * score
        if self.max_of != 1:
            score = score_of_power(score, 1 / self.max_of)
        return sign * self.distribution.from_normal(score)

    @cached_property
    def _cut_scores(self) -> tuple[float, float]:
        """Of `low` and `high`, before truncation."""
        sign = -1.0 if self.mirrored else 1.0
        ends = np.array([self.low, self.high])
        with np.errstate(all="ignore"):
            scores = sign * score_of_power(self.distribution.to_normal(sign * ends), self.max_of)
        a, b = np.where(np.isinf(ends), ends, scores).tolist()
        return a, b

    @property
    def share_kept(self) -> float:
        """The probability that truncation leaves."""
        a, b = self._cut_scores
        return float(ndtr(-a) - ndtr(-b) if a > 0 else ndtr(b) - ndtr(a))

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""
        if not self.is_truncated or not self.is_random:
            return self._uncut(score)
        # Φ(t) = Φ(a)·Φ(−u) + Φ(b)·Φ(u), and likewise for its complement: no term is negative.
        a, b = self._cut_scores
        own = Probability.below(score)
        uncut = Probability(
            np.logaddexp(log_ndtr(a) + own.log_q, log_ndtr(b) + own.log_p),
            np.logaddexp(log_ndtr(-a) + own.log_q, log_ndtr(-b) + own.log_p),
        )
        return np.asarray(np.clip(self._uncut(uncut.score()), self.low, self.high))

    @cached_property
    def as_multiple(self) -> tuple["Variable", float]:
        """A variable of mean 1, and the multiple of it that this one is; or itself and 1."""
        own = self.distribution
        if not isinstance(own, Distribution) or own.mean <= 0 or self.is_truncated:
            return self, 1.0
        unit = Distribution(own.family, 1.0, float(f"{own.cov:.13g}"))
        return Variable(unit, self.max_of, self.mirrored), own.mean

    def within(self, score: float) -> tuple[float, float]:
        """The values at minus and plus this score."""
        with np.errstate(all="ignore"):
            low, high = self.from_normal(np.array([-score, score])).tolist()
        return low, high

    def support(self) -> tuple[float, float]:
        """The least and greatest values. An end at 0 is never reached, so is moved just inside."""
        low, high = self.within(math.inf)
        if not low <= self.within(0.0)[0] <= high:
            return -math.inf, math.inf
        if self.is_random:
            return low or math.ulp(0), high or -math.ulp(0)
        return low, high

    @cached_property
    def moments(self) -> Moments:
        """The mean and standard deviation after any maximum, mirroring and truncation."""
        own = self.distribution.moments
        if not self.is_random or (self.max_of == 1 and not self.is_truncated):
            return Moments(-own.mean, own.std) if self.mirrored else own
        with np.errstate(over="ignore", invalid="ignore"):
            values = self.from_normal(_SCORES)
            mean = float(np.average(values, weights=_NORMAL_WEIGHTS))
            std = math.sqrt(np.average((values - mean) ** 2, weights=_NORMAL_WEIGHTS))
        # Only an upper tail is ever too heavy for a moment, and only a cut cures that.
        if math.isinf(self.low if self.mirrored else self.high):
            mean = own.mean if math.isinf(own.mean) else mean
            std = own.std if math.isinf(own.std) else std
        return Moments(mean, std)
