"""The gamma distribution of mean 1 and shape k = 1/V², to and from normal scores."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, ndtr, ndtri

from redfac.arrays import TINY, Array, bisect, interpolate

# SciPy's incomplete gamma function loses its tails for a large shape, and underflows past
# a score of 37. The saddlepoint formula takes over there; its error falls as k^(-3/2).
_LARGE_SHAPE = 3e4
_FAR = 36.0

_TABLE_REACH = 12.0
"""Quantiles are tabulated for scores up to this size."""
_TABLE_STEP = 0.05
"""The spacing of the table's scores."""
_NEAR_MEAN = 2e-3
"""For a smaller |ln x| the saddlepoint formula cancels, and its series is used."""
_BISECTIONS = 70
"""Halvings of the bracket on ln x when the saddlepoint formula is inverted."""


def _saddlepoint(log_x: Array, shape: float) -> Array:
    """Barndorff-Nielsen's r* = r + ln(q/r)/r, with r the signed root of the deviance."""
    with np.errstate(all="ignore"):
        # root = r/√k = ±√(2·(x − 1 − ln x)), and q/√k = x − 1.
        series = log_x * (1 + log_x * (1 / 6 + log_x * (1 / 36 + log_x / 270)))
        direct = np.sign(log_x) * np.sqrt(2 * (np.expm1(log_x) - log_x))
        near = np.abs(log_x) < _NEAR_MEAN
        root = np.where(near, series, direct)
        shift = np.where(near, 1 / 3 - root / 36, np.log(np.expm1(log_x) / root) / root)
        return np.where(np.isinf(log_x), log_x, root * shape**0.5 + shift / shape**0.5)


def to_normal(x: Array, shape: float) -> Array:
    """Φ⁻¹(F(x)), from the tail on the same side of the mean as x."""
    x = np.maximum(x, 0.0)
    with np.errstate(divide="ignore"):
        far = _saddlepoint(np.log(x), shape)
    if shape > _LARGE_SHAPE:
        return far
    near = np.where(x < 1, ndtri(gammainc(shape, shape * x)), -ndtri(gammaincc(shape, shape * x)))
    return np.where(np.abs(far) < _FAR, near, far)


def _inverse_saddlepoint(score: Array, shape: float) -> Array:
    """The ln x that has this score, by bisection."""
    # r/√k with room for the term ln(q/r)/r. The ln x that give ± this lie inside the bracket.
    root = (np.abs(score) + 2) / shape**0.5
    return bisect(lambda x: _saddlepoint(x, shape), score, -root * (2 + root), root, _BISECTIONS)


def _inverse_incomplete_gamma(score: Array, shape: float) -> Array:
    """The ln x that has this score, from the smaller tail."""
    tail = ndtr(-np.abs(score))
    quantile = np.where(score < 0, gammaincinv(shape, tail), gammainccinv(shape, tail))
    return np.asarray(np.log(np.maximum(quantile / shape, TINY)))


def _log_quantile(score: Array, shape: float) -> Array:
    log_x = np.empty(score.shape)
    far = (np.abs(score) >= _FAR) | (shape > _LARGE_SHAPE)
    log_x[~far] = _inverse_incomplete_gamma(score[~far], shape)
    if far.any():
        log_x[far] = _inverse_saddlepoint(score[far], shape)
    return log_x


@lru_cache(maxsize=256)
def _table(shape: float) -> Array:
    count = round(2 * _TABLE_REACH / _TABLE_STEP) + 1
    return _log_quantile(np.linspace(-_TABLE_REACH, _TABLE_REACH, count), shape)


def from_normal(score: Array, shape: float) -> Array:
    """Reads a table where it can: inverting the incomplete gamma function is slow."""
    flat = np.ravel(score)
    log_x = interpolate(_table(shape), (flat + _TABLE_REACH) / _TABLE_STEP)
    infinite = np.isinf(flat)
    log_x[infinite] = flat[infinite]
    outside = (np.abs(flat) > _TABLE_REACH) & ~infinite
    if outside.any():
        log_x[outside] = _log_quantile(flat[outside], shape)
    return np.asarray(np.exp(log_x).reshape(np.shape(score)))
