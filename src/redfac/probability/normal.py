"""Probabilities kept as logs and complements, so that neither tail is lost to rounding."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from redfac.arrays import Array

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)

_LOG_HALF = -0.7
"""About ln ½. Above it 1 − p is found best by expm1, and below it by log1p."""
_FAR_SCORE = 30
"""Beyond this score a tail is nearing underflow, and its limiting form is used."""
_FAR_LOG_HAZARD = -35
"""Below this, the hazard −ln(1 − p) equals p to rounding."""


class Probability(NamedTuple):
    """log p and log (1 − p) of an event."""

    log_p: Array
    log_q: Array

    @classmethod
    def below(cls, score: Array) -> "Probability":
        """The probability that a standard normal variable lies below `score`."""
        return cls(log_ndtr(score), log_ndtr(-score))

    def opposite(self) -> "Probability":
        """The probability of the complementary event."""
        return Probability(self.log_q, self.log_p)

    def at(self, chosen: Array) -> "Probability":
        """The entries that an index or a mask chooses."""
        return Probability(self.log_p[chosen], self.log_q[chosen])

    def reshaped(self, shape: tuple[int, ...]) -> "Probability":
        """The same probabilities in arrays of another shape."""
        return Probability(self.log_p.reshape(shape), self.log_q.reshape(shape))

    def score(self) -> Array:
        """Φ⁻¹(p), taken from the smaller tail."""
        tail = ndtri_exp(np.minimum(np.minimum(self.log_p, self.log_q), 0.0))
        return np.where(self.log_p <= self.log_q, tail, -tail)


def log_complement(log_p: Array) -> Array:
    """log (1 − p) from log p."""
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(divide="ignore"):
        return np.where(log_p > _LOG_HALF, np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


def failure_probability(beta: float) -> float:
    """Pf = Φ(−β)."""
    return 0.5 * math.erfc(beta / math.sqrt(2))


def index_error(beta: float, relative: float) -> float:
    """The error in β that a relative error in the smaller of Pf and 1 − Pf amounts to."""
    if not math.isfinite(beta):
        return 0.0
    # δβ = relative · Φ(−|β|)/φ(β), and that ratio tends to 1/|β|.
    if abs(beta) > _FAR_SCORE:
        return relative / abs(beta)
    return relative * failure_probability(abs(beta)) * math.exp(beta * beta / 2 + LOG_ROOT_2PI)


def log_hazard(score: Array) -> Array:
    """ln(−ln(1 − Φ(score))): the smallest-value Gumbel variable with this normal score."""
    with np.errstate(divide="ignore"):
        value: Array = np.log(-log_ndtr(-score))
    far = score < -_FAR_SCORE
    if np.any(far):
        return np.where(far, log_ndtr(score), value)
    return value


def hazard_score(value: Array) -> Array:
    """The inverse of `log_hazard`."""
    with np.errstate(over="ignore"):
        far = value < _FAR_LOG_HAZARD
        score = ndtri_exp(np.where(far, value, -np.exp(value)))
    return np.where(far, score, -score)
