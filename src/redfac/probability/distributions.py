"""Distributions given by mean and spread, as maps to and from the normal score u = Φ⁻¹(F(x))."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erf, ndtri

from redfac.arrays import Array, bisect
from redfac.probability import gamma
from redfac.probability.normal import hazard_score, log_hazard
from redfac.probability.standard_forms import (
    STANDARD_FORMS,
    Moments,
    Parametric,
    log_or_minus_infinity,
    log_spread_of_power,
)

_GUMBEL_SCALE = math.sqrt(6) / math.pi
_ROOT_3 = math.sqrt(3)
_STEPS = 60
"""Enough to find a shape from V to rounding."""


def lognormal_sigma(cov: float) -> float:
    """σ of ln X: √ln(1 + V²)."""
    return math.sqrt(math.log1p(cov * cov)) if cov > 1e-8 else cov


@lru_cache(maxsize=1024)
def _weibull(cov: float) -> tuple[float, float]:
    """1/shape and ln(scale) at mean 1."""
    power = wanted = lognormal_sigma(cov)
    for _ in range(_STEPS):
        power *= wanted / log_spread_of_power(power)
    return power, -math.lgamma(1 + power)


def _weibull_value(score: Array, cov: float) -> Array:
    power, log_scale = _weibull(cov)
    return np.asarray(np.exp(power * log_hazard(score) + log_scale))


def _weibull_score(x: Array, cov: float) -> Array:
    power, log_scale = _weibull(cov)
    return hazard_score((log_or_minus_infinity(x) - log_scale) / power)


@lru_cache(maxsize=1024)
def _frechet(cov: float) -> Parametric:
    """At mean 1. 1/shape is found by bisection: the variance is infinite from ½ on."""
    wanted = lognormal_sigma(cov)
    spread = np.vectorize(lambda power: log_spread_of_power(-power), otypes=[float])
    power = float(bisect(spread, wanted, 0.0, min(wanted, 0.5), _STEPS - 1))
    return Parametric("frechet", 0.0, 1 / math.gamma(1 - power), (1 / power,))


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


def _shifted(name: str, *shapes: float) -> Family:
    """A family of one shape, moved and stretched to any mean and spread."""
    form = STANDARD_FORMS[name]
    mean, std = form.moments(*shapes)
    return Family(
        positive=False,
        from_normal=lambda u, _: (form.from_normal(u, *shapes) - mean) / std,
        to_normal=lambda z, _: form.to_normal(mean + std * z, *shapes),
    )


FAMILIES = {
    "normal": Family(False, lambda u, _: u, lambda z, _: z),
    "lognormal": Family(
        True,
        lambda u, v: np.exp(lognormal_sigma(v) * u - lognormal_sigma(v) ** 2 / 2),
        lambda x, v: log_or_minus_infinity(x) / lognormal_sigma(v) + lognormal_sigma(v) / 2,
    ),
    "gumbel": Family(
        False,
        lambda u, _: -_GUMBEL_SCALE * (log_hazard(-u) + np.euler_gamma),
        lambda z, _: -hazard_score(-z / _GUMBEL_SCALE - np.euler_gamma),
    ),
    "weibull": Family(True, _weibull_value, _weibull_score),
    "gamma": Family(
        True, lambda u, v: gamma.from_normal(u, v**-2), lambda x, v: gamma.to_normal(x, v**-2)
    ),
    "uniform": Family(False, lambda u, _: _ROOT_3 * erf(u / math.sqrt(2)), _uniform_score),
    "exponential": _shifted("exponential"),
    "rayleigh": _shifted("rayleigh"),
    "frechet": Family(
        True, lambda u, v: _frechet(v).from_normal(u), lambda x, v: _frechet(v).to_normal(x)
    ),
    "gumbel-min": _shifted("gumbel-min"),
    "triangular": _shifted("triangular", 0.5),
}
"""The families that a mean and a standard deviation define."""


@dataclass(frozen=True)
class Distribution:
    """A random variable of one of `FAMILIES`. It is a constant when `std` is 0."""

    family: str
    mean: float
    std: float

    @property
    def cov(self) -> float:
        """The coefficient of variation V = σ/|μ|, which is infinite at a mean of 0."""
        return self.std / abs(self.mean) if self.mean else math.inf

    @property
    def moments(self) -> Moments:
        """The mean and the standard deviation."""
        return Moments(self.mean, self.std)

    @property
    def is_normal(self) -> bool:
        """Whether its family is the normal one."""
        return self.family == "normal"

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""
        if self.std == 0:
            return np.full(np.shape(score), float(self.mean))
        family = FAMILIES[self.family]
        unit = family.from_normal(score, self.cov)
        if family.positive:
            return self.mean * unit
        return self.mean + self.std * unit

    def to_normal(self, x: Array) -> Array:
        """The normal score Φ⁻¹(F(x)) of each x, which is ±inf outside the support."""
        if self.std == 0:
            return np.where(x >= self.mean, np.inf, -np.inf)
        family = FAMILIES[self.family]
        unit = x / self.mean if family.positive else (x - self.mean) / self.std
        return family.to_normal(unit, self.cov)


def with_lower_end_at_zero(variable: Distribution) -> Distribution | Parametric:
    """The same shape, with any lower end at 0, so that values near that end keep their digits."""
    if variable.family in ("uniform", "exponential", "rayleigh"):
        return Parametric(variable.family, 0.0, 1.0)
    if variable.family == "triangular":
        return Parametric(variable.family, 0.0, 1.0, (0.5,))
    return variable
