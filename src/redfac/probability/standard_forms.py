"""Each family at a location of 0 and a scale of 1, as maps to and from the normal score.

The parameters are those of scipy.stats, but for the GEV's shape, which has the opposite sign.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, gammaln, ndtr, ndtri, zeta

from redfac.arrays import Array
from redfac.probability import gamma
from redfac.probability.normal import hazard_score, log_hazard

_SMALL_POWER = 0.01
"""Below this, the difference of two log-gamma functions cancels, and a series takes over."""
_SERIES_TERMS = range(2, 11)
_GUMBEL_SHAPE = 1e-8
"""A GEV with a smaller shape has the moments of a Gumbel variable, to rounding."""


class Moments(NamedTuple):
    """A mean and a standard deviation. Either is infinite where the tail is too heavy for it."""

    mean: float
    std: float


class StandardForm(NamedTuple):
    """Each function takes the family's shape parameters last."""

    from_normal: Callable[..., Array]
    to_normal: Callable[..., Array]
    moments: Callable[..., Moments]


def log_or_minus_infinity(x: Array) -> Array:
    """ln x, or −inf where x ≤ 0, with no warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(x, 0.0)))


def log_spread_of_power(power: float) -> float:
    """√ln(1 + V²) of Eᵖ, for a standard exponential E: 1 + V² = Γ(1 + 2p) / Γ(1 + p)².

    That is a Weibull variable for p = 1/shape, and a Fréchet one for p = −1/shape.
    """
    if abs(power) > _SMALL_POWER:
        return math.sqrt(math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power))
    terms = ((-power) ** (j - 2) * float(zeta(j)) * (2**j - 2) / j for j in _SERIES_TERMS)
    return abs(power) * math.sqrt(sum(terms))


def _moments_of_power(power: float) -> Moments:
    if power <= -1:
        return Moments(math.inf, math.inf)
    mean = math.gamma(1 + power)
    if power <= -0.5:
        return Moments(mean, math.inf)
    return Moments(mean, mean * math.sqrt(math.expm1(log_spread_of_power(power) ** 2)))


def _gumbel(score: Array) -> Array:
    """F(x) = exp(−exp(−x))."""
    return -log_hazard(-score)


def _gumbel_score(x: Array) -> Array:
    return -hazard_score(-x)


def _weibull(score: Array, shape: float) -> Array:
    """F(x) = 1 − exp(−x^shape)."""
    return np.asarray(np.exp(log_hazard(score) / shape))


def _weibull_score(x: Array, shape: float) -> Array:
    return hazard_score(shape * log_or_minus_infinity(x))


def _gev(score: Array, shape: float) -> Array:
    """F(x) = exp(−(1 + ξx)^(−1/ξ)). A positive ξ gives a heavy upper tail."""
    if shape == 0:
        return _gumbel(score)
    return np.asarray(np.expm1(shape * _gumbel(score)) / shape)


def _gev_score(x: Array, shape: float) -> Array:
    if shape == 0:
        return _gumbel_score(x)
    with np.errstate(divide="ignore"):
        return _gumbel_score(np.log1p(np.maximum(shape * x, -1.0)) / shape)


_GUMBEL_MOMENTS = Moments(np.euler_gamma, math.pi / math.sqrt(6))


def _gev_moments(shape: float) -> Moments:
    if abs(shape) < _GUMBEL_SHAPE:
        return _GUMBEL_MOMENTS
    power = _moments_of_power(-shape)  # x = (E^(−ξ) − 1) / ξ
    if math.isinf(power.mean):
        return power
    return Moments(math.expm1(gammaln(1 - shape)) / shape, power.std / abs(shape))


def _beta(score: Array, a: float, b: float) -> Array:
    """Each half from its own tail, which keeps the far end from rounding to 1."""
    upper = score > 0
    tail = betaincinv(np.where(upper, b, a), np.where(upper, a, b), ndtr(-np.abs(score)))
    tail = np.nan_to_num(tail)  # SciPy gives up on a tail that is about to underflow.
    return np.where(upper, 1 - tail, tail)


def _beta_score(x: Array, a: float, b: float) -> Array:
    x = np.clip(x, 0, 1)
    below, above = betainc(a, b, x), betainc(b, a, 1 - x)
    return np.where(below < above, ndtri(below), -ndtri(above))


def _triangular(score: Array, mode: float) -> Array:
    below, above = ndtr(score), ndtr(-score)
    # Each side is tested by its own tail, so that a mode at either end is no special case.
    rises = np.where(score < 0, below < mode, above >= 1 - mode)
    return np.where(rises, np.sqrt(mode * below), 1 - np.sqrt((1 - mode) * above))


def _triangular_score(x: Array, mode: float) -> Array:
    x = np.clip(x, 0, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rising, falling = ndtri(x * x / mode), -ndtri((1 - x) ** 2 / (1 - mode))
    return np.asarray(np.where((x < mode) | (mode == 1), rising, falling))


def _lognormal_moments(sigma: float) -> Moments:
    mean = math.exp(sigma * sigma / 2)
    return Moments(mean, mean * math.sqrt(math.expm1(sigma * sigma)))


_ROOT_2 = math.sqrt(2)
STANDARD_FORMS = {
    "normal": StandardForm(lambda u: u, lambda x: x, lambda: Moments(0.0, 1.0)),
    "lognormal": StandardForm(
        lambda u, sigma: np.exp(sigma * u),
        lambda x, sigma: log_or_minus_infinity(x) / sigma,
        _lognormal_moments,
    ),
    "gumbel": StandardForm(_gumbel, _gumbel_score, lambda: _GUMBEL_MOMENTS),
    "weibull": StandardForm(_weibull, _weibull_score, lambda shape: _moments_of_power(1 / shape)),
    "gamma": StandardForm(
        lambda u, shape: shape * gamma.from_normal(u, shape),
        lambda x, shape: gamma.to_normal(x / shape, shape),
        lambda shape: Moments(shape, math.sqrt(shape)),
    ),
    "uniform": StandardForm(
        ndtr, lambda x: ndtri(np.clip(x, 0, 1)), lambda: Moments(0.5, 1 / math.sqrt(12))
    ),
    "exponential": StandardForm(
        lambda u: _weibull(u, 1), lambda x: _weibull_score(x, 1), lambda: Moments(1.0, 1.0)
    ),
    "rayleigh": StandardForm(
        lambda u: _ROOT_2 * _weibull(u, 2),
        lambda x: _weibull_score(x / _ROOT_2, 2),
        lambda: Moments(math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2)),
    ),
    "frechet": StandardForm(
        lambda u, shape: np.exp(_gumbel(u) / shape),
        lambda x, shape: _gumbel_score(shape * log_or_minus_infinity(x)),
        lambda shape: _moments_of_power(-1 / shape),
    ),
    "gev": StandardForm(_gev, _gev_score, _gev_moments),
    "gumbel-min": StandardForm(
        log_hazard, hazard_score, lambda: Moments(-_GUMBEL_MOMENTS.mean, _GUMBEL_MOMENTS.std)
    ),
    "beta": StandardForm(
        _beta,
        _beta_score,
        lambda a, b: Moments(a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b)),
    ),
    "triangular": StandardForm(
        _triangular,
        _triangular_score,
        lambda mode: Moments((1 + mode) / 3, math.sqrt((1 - mode + mode * mode) / 18)),
    ),
}


@dataclass(frozen=True)
class Parametric:
    """loc + scale · X, for an X of standard form."""

    family: str
    loc: float
    scale: float
    shapes: tuple[float, ...] = ()

    @property
    def moments(self) -> Moments:
        """The mean and the standard deviation."""
        standard = STANDARD_FORMS[self.family].moments(*self.shapes)
        return Moments(self.loc + self.scale * standard.mean, self.scale * standard.std)

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""
        return self.loc + self.scale * STANDARD_FORMS[self.family].from_normal(score, *self.shapes)

    def to_normal(self, x: Array) -> Array:
        """The normal score Φ⁻¹(F(x)) of each x."""
        return STANDARD_FORMS[self.family].to_normal((x - self.loc) / self.scale, *self.shapes)
