"""h(p): the probability that a system fails when its like components fail independently.

Each component fails with the probability p, and q = 1 − p. A series group has h = 1 − qⁿ, a
parallel one h = pⁿ, and k out of n the binomial tail. For k neighbours in a row, h comes from the
theory of runs.
"""

import numpy as np
from scipy.special import betainc, betaln, gammaln

from redfac.arrays import LOG_ZERO, Array, log_sum
from redfac.probability.normal import Probability, log_complement
from redfac.systems.decision import decision_diagram
from redfac.systems.diagram import Diagram, Layer, Nested

_RARE = 1e-20
"""Where n·p is below this, 1 − (1 − p)ⁿ is n·p to rounding."""
_LOG_UNDERFLOW = -600
"""Below this log, the incomplete beta function is nearing underflow."""
_FRACTION_DEPTH = 12
"""The last m of the continued fraction that stands in for it there."""
_MOST_ORDERS = 44
"""Terms kept of de Moivre's sum."""
_MANY_RUNS = 6
"""Where more runs than this are expected, that sum cancels and Feller's root is used."""
_LOG_MOSTLY_ROUNDING = -21
"""Below this log, 1 − P from the sum is mostly rounding, and the root's error is no larger."""
_NEAR_ONE = 1e-3
"""For a smaller |k·ln(p·s)|, the geometric sum is nearly 0/0 and its series is used."""
_NEWTON_STEPS = 40
"""The most steps of Newton's method for the root."""
_ABSOLUTE_TOLERANCE = 1e-15
"""It stops once every step in ln s is within this plus the relative tolerance."""
_RELATIVE_TOLERANCE = 1e-13


def any_of(part: Probability, n: int) -> Probability:
    """Series: 1 − (1 − p)ⁿ."""
    log_q = n * part.log_q
    log_p = np.where(log_q > -_RARE, part.log_p + np.log(n), log_complement(log_q))
    return Probability(log_p, log_q)


def _beta_fraction(x: Array, a: int, b: int) -> Array:
    """1 + d₁/(1 + d₂/(1 + …)) of DLMF 8.17.22, from the inside out."""
    fraction = np.ones(len(x))
    for m in range(_FRACTION_DEPTH, -1, -1):
        d_even = (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2))
        fraction = 1 + d_even / fraction
        minus_d_odd = (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        fraction = 1 - minus_d_odd / fraction
    return fraction


def _binomial_tail(part: Probability, k: int, n: int) -> Array:
    """log P(at least k of n) = log I_p(k, n − k + 1)."""
    p = np.exp(part.log_p)
    b = n - k + 1
    with np.errstate(divide="ignore"):
        logs: Array = np.log(betainc(k, b, p))
    far = logs < _LOG_UNDERFLOW
    if far.any():
        # I_p(k, b) = p^k·q^b / (B(k, b)·k·fraction)
        front = k * part.log_p[far] + b * part.log_q[far] - betaln(k, b)
        logs[far] = front - np.log(k * _beta_fraction(p[far], k, b))
    return logs


def _log_choose(slots: Array, chosen: Array) -> Array:
    """log C(slots, chosen) for columns of shape (orders, 1), with `chosen` at most `orders`."""
    # Summed factor by factor: a difference of gammaln loses nine digits at n = 10⁶.
    taken = np.arange(len(slots))
    factors = np.maximum(slots - taken, 0)
    logs = np.log(np.where(taken < chosen, factors, 1))
    return np.asarray(logs.sum(axis=1, keepdims=True) - gammaln(chosen + 1))


def _run_by_inclusion(part: Probability, k: int, n: int) -> Array:
    """log P(a run), by de Moivre's alternating sum, accurate while few runs are expected.

    P = p^k · Σ_j (−p^k·q)^(j−1) · [C(n − jk, j − 1) + q·C(n − jk, j)], over the orders j ≥ 1.
    """
    order = np.arange(1, min(n // k, _MOST_ORDERS) + 1)[:, None]
    slots = np.maximum(n - order * k, 0)
    log_run = np.maximum(k * part.log_p + part.log_q, LOG_ZERO)
    # The two terms in the square bracket, each (orders, problems).
    bracket = np.broadcast_arrays(
        _log_choose(slots, order - 1), _log_choose(slots, order) + part.log_q
    )
    log_terms = (order - 1) * log_run + log_sum(np.stack(bracket), axis=0)
    total = ((-1.0) ** (order - 1) * np.exp(log_terms)).sum(axis=0)
    return np.asarray(np.minimum(k * part.log_p + np.log(total), 0.0))


def _log_geometric_sum(z: Array, k: int) -> tuple[Array, Array]:
    """ln Σ_{j<k} e^(jz), and its derivative in z."""
    near = np.abs(k * z) < _NEAR_ONE
    series = (k - 1) * z / 2 + (k * k - 1) * z * z / 24
    value = np.where(near, np.log(k) + series, np.log(np.expm1(k * z) / np.expm1(z)))
    series_derivative = (k - 1) / 2 + (k * k - 1) * z / 12
    derivative = np.where(near, series_derivative, 1 / np.expm1(-z) - k / np.expm1(-k * z))
    return value, derivative


def _no_run_by_root(part: Probability, k: int, n: int) -> Array:
    """log P(no run), from the dominant root s of q·s·Σ_{j<k} (p·s)^j = 1 (Feller's method)."""
    log_s = np.zeros_like(part.log_p)
    for _ in range(_NEWTON_STEPS):  # On the log of the equation, in ln s.
        log_total, derivative = _log_geometric_sum(log_s + part.log_p, k)
        slope = 1 + derivative
        step = (part.log_q + log_s + log_total) / slope
        log_s -= step
        if not (np.abs(step) > _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * log_s).any():
            break
    # P(no run) ≈ 1 / (q · s^(n+1) · slope)
    return np.asarray(-part.log_q - (n + 1) * log_s - np.log(slope))


def run_of(part: Probability, k: int, n: int) -> Probability:
    """k neighbours in a row of n. The cost does not grow with k or n."""
    log_expected_runs = np.log(n) + k * part.log_p + part.log_q
    many = log_expected_runs > np.log(_MANY_RUNS)
    log_p, log_q = np.empty(many.shape), np.empty(many.shape)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        few = ~many
        log_p[few] = _run_by_inclusion(part.at(few), k, n)
        log_q[few] = log_complement(log_p[few])
        many |= log_q < _LOG_MOSTLY_ROUNDING
        if many.any():
            no_run = _no_run_by_root(part.at(many), k, n)
            log_q[many] = np.where(np.isnan(no_run), -np.inf, no_run)
            log_p[many] = log_complement(log_q[many])
    return Probability(log_p, log_q)


def _layer_probability(part: Probability, layer: Layer) -> Probability:
    rule, k, n = layer
    if k == 1:
        return any_of(part, n)
    if k == n:
        return any_of(part.opposite(), n).opposite()
    if rule == "adjacent":
        return run_of(part, k, n)
    # The group survives if at least n − k + 1 of its parts do.
    return Probability(_binomial_tail(part, k, n), _binomial_tail(part.opposite(), n - k + 1, n))


def failure_probability(diagram: Diagram, score: Array) -> Probability:
    """h(p) for p = Φ(score)."""
    if isinstance(diagram, Nested):
        alike = np.zeros(diagram.size, np.intp)
        probability = decision_diagram(diagram).probability(score.reshape(1, -1), alike)
        return probability.reshaped(score.shape)
    probability = Probability.below(score)
    for layer in diagram.layers:
        probability = _layer_probability(probability, layer)
    return probability
