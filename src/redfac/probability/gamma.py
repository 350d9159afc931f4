"""The gamma distribution of mean 1 and shape k = 1/V², to and from normal scores."""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, ndtr, ndtri

from redfac.arrays import Array, interpolate

# SciPy's incomplete gamma function loses its tails for a large shape, and underflows past
# a score of 37. The saddlepoint formula takes over there; its error falls as k^(-3/2).
_LARGE_SHAPE = 3e4
_FAR = 36.0
_TABLE_REACH, _TABLE_STEP = 12.0, 0.05


def _saddlepoint(log_x: Array, shape: float) -> Array:
    """Barndorff-Nielsen's r* = r + ln(q/r)/r, with r the signed root of the deviance."""
    with np.errstate(all="ignore"):
        series = log_x * (1 + log_x * (1 / 6 + log_x * (1 / 36 + log_x / 270)))
        direct = np.sign(log_x) * np.sqrt(2 * (np.expm1(log_x) - log_x))
        near = np.abs(log_x) < 2e-3
        root = np.where(near, series, direct)
        shift = np.where(near, 1 / 3 - root / 36, np.log(np.expm1(log_x) / root) / root)
        return np.where(np.isinf(log_x), log_x, root * shape**0.5 + shift / shape**0.5)


def to_normal(x: Array, shape: float) -> Array:
    x = np.maximum(x, 0.0)
    with np.errstate(divide="ignore"):
        far = _saddlepoint(np.log(x), shape)
    if shape > _LARGE_SHAPE:
        return far
    near = np.where(x < 1, ndtri(gammainc(shape, shape * x)), -ndtri(gammaincc(shape, shape * x)))
    return np.where(np.abs(far) < _FAR, near, far)


def _log_quantile(score: Array, shape: float) -> Array:
    result = np.empty(score.shape)
    far = (np.abs(score) >= _FAR) | (shape > _LARGE_SHAPE)
    tail, lower = ndtr(-np.abs(score[~far])), score[~far] < 0
    quantile = np.where(lower, gammaincinv(shape, tail), gammainccinv(shape, tail))
    result[~far] = np.log(np.maximum(quantile / shape, 1e-300))
    if far.any():
        wanted = score[far]
        root = (np.abs(wanted) + 2) / shape**0.5
        low, high = -root * (2 + root), root
        for _ in range(70):
            middle = (low + high) / 2
            short = _saddlepoint(middle, shape) < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        result[far] = low
    return result


@lru_cache(maxsize=256)
def _table(shape: float) -> Array:
    count = round(2 * _TABLE_REACH / _TABLE_STEP) + 1
    return _log_quantile(np.linspace(-_TABLE_REACH, _TABLE_REACH, count), shape)


def from_normal(score: Array, shape: float) -> Array:
    """Reads a table where it can: inverting the incomplete gamma function is slow."""
    flat = np.ravel(score)
    log_x = interpolate(_table(shape), (flat + _TABLE_REACH) / _TABLE_STEP)
    if (outside := np.abs(flat) > _TABLE_REACH).any():
        log_x[outside] = _log_quantile(flat[outside], shape)
    values: Array = np.exp(log_x).reshape(np.shape(score))
    return values
