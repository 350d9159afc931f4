"""The probability of an event, averaged over a standard normal variable that it depends on."""

from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from redfac.arrays import Array
from redfac.probability.numerics.panels import integrate, log_floor

_TOLERANCE = 1e-9
_FARTHEST = 1e4
"""Stands for an infinite score, where the event is impossible or certain."""


def averaged_score(
    score_given: Callable[[Array, Array], Array], x: Array, tolerance: float | Array = _TOLERANCE
) -> Array:
    """Φ⁻¹(E[Φ(score_given(x, Z))]) for each x. The score must not fall as Z rises.

    The rarer of the event and its opposite is integrated, so both tails keep their digits.
    """
    side = np.where(score_given(x, np.zeros_like(x)) > 0, -1.0, 1.0)

    def log_probability(problem: Array, z: Array) -> Array:
        sign = side[problem]
        scores = score_given(x[problem] + np.zeros_like(z), sign * z)
        return np.asarray(log_ndtr(sign * np.clip(scores, -_FARTHEST, _FARTHEST)))

    with np.errstate(all="ignore"):
        logs = integrate(log_probability, log_floor(log_probability, len(x)), tolerance).log_values
    return np.asarray(side * ndtri_exp(np.minimum(logs, 0.0)))
