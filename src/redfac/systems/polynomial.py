"""h(p): the chance that a system fails when its like components fail independently."""

import numpy as np
from scipy.special import betainc, betaln, gammaln

from redfac.arrays import Array, log_sum
from redfac.probability.normal import Chance, log_complement
from redfac.systems.decision import decision_diagram
from redfac.systems.diagram import Diagram, Layer, Nested


def any_of(part: Chance, n: int) -> Chance:
    """Series: 1 − (1 − p)ⁿ."""
    log_q = n * part.log_q
    return Chance(np.where(log_q > -1e-20, part.log_p + np.log(n), log_complement(log_q)), log_q)


def _binomial_tail(part: Chance, k: int, n: int) -> Array:
    """log P(at least k of n) = log I_p(k, n − k + 1)."""
    p, b = np.exp(part.log_p), n - k + 1
    with np.errstate(divide="ignore"):
        logs: Array = np.log(betainc(k, b, p))
    if (far := logs < -600).any():  # Underflow: the continued fraction of DLMF 8.17.22.
        x, fraction = p[far], np.ones(far.sum())
        for m in range(12, -1, -1):
            fraction = (
                1 + (m + 1) * (b - m - 1) * x / ((k + 2 * m + 1) * (k + 2 * m + 2)) / fraction
            )
            fraction = 1 - (k + m) * (k + b + m) * x / ((k + 2 * m) * (k + 2 * m + 1)) / fraction
        front = k * part.log_p[far] + b * part.log_q[far] - betaln(k, b)
        logs[far] = front - np.log(k * fraction)
    return logs


def _run_by_inclusion(part: Chance, k: int, n: int) -> Array:
    """log P(a run), by de Moivre's alternating sum, accurate while few runs are expected."""
    order = np.arange(1, min(n // k, 44) + 1)[:, None]
    slots = np.maximum(n - order * k, 0)

    def log_choose(chosen: Array) -> Array:
        # Summed factor by factor: a difference of gammaln loses nine digits at n = 10⁶.
        factors = np.maximum(slots - np.arange(len(order)), 0)
        logs: Array = np.log(np.where(np.arange(len(order)) < chosen, factors, 1))
        total: Array = logs.sum(axis=1, keepdims=True) - gammaln(chosen + 1)
        return total

    run = np.maximum(k * part.log_p + part.log_q, -1e300)
    terms = (order - 1) * run + log_sum(
        np.stack(np.broadcast_arrays(log_choose(order - 1), log_choose(order) + part.log_q)), 0
    )
    total = ((-1.0) ** (order - 1) * np.exp(terms)).sum(axis=0)
    logs: Array = np.minimum(k * part.log_p + np.log(total), 0.0)
    return logs


def _no_run_by_root(part: Chance, k: int, n: int) -> Array:
    """log P(no run), from the dominant root s of q·s·Σ_{j<k} (p·s)^j = 1 (Feller's method)."""
    log_s = np.zeros_like(part.log_p)
    for _ in range(40):
        z = log_s + part.log_p
        near = np.abs(k * z) < 1e-3
        series = (k - 1) * z / 2 + (k * k - 1) * z * z / 24
        log_total = np.where(near, np.log(k) + series, np.log(np.expm1(k * z) / np.expm1(z)))
        mean = 1 / np.expm1(-z) - k / np.expm1(-k * z)
        slope = 1 + np.where(near, (k - 1) / 2 + (k * k - 1) * z / 12, mean)
        step = (part.log_q + log_s + log_total) / slope
        log_s -= step
        if not (np.abs(step) > 1e-15 + 1e-13 * log_s).any():
            break
    logs: Array = -part.log_q - (n + 1) * log_s - np.log(slope)
    return logs


def run_of(part: Chance, k: int, n: int) -> Chance:
    """k neighbours in a row of n. The cost does not grow with k or n."""
    many = np.log(n) + k * part.log_p + part.log_q > np.log(6)
    log_p, log_q = np.empty(many.shape), np.empty(many.shape)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_p[~many] = _run_by_inclusion(Chance(part.log_p[~many], part.log_q[~many]), k, n)
        log_q[~many] = log_complement(log_p[~many])
        many |= log_q < -21  # 1 − P is mostly rounding there, and the root's error is no larger.
        if many.any():
            no_run = _no_run_by_root(Chance(part.log_p[many], part.log_q[many]), k, n)
            log_q[many] = np.where(np.isnan(no_run), -np.inf, no_run)
            log_p[many] = log_complement(log_q[many])
    return Chance(log_p, log_q)


def _layer_chance(part: Chance, layer: Layer) -> Chance:
    rule, k, n = layer
    if k == 1:
        return any_of(part, n)
    if k == n:
        return any_of(part.opposite(), n).opposite()
    if rule == "adjacent":
        return run_of(part, k, n)
    return Chance(_binomial_tail(part, k, n), _binomial_tail(part.opposite(), n - k + 1, n))


def failure_chance(diagram: Diagram, score: Array) -> Chance:
    """h(p) for p = Φ(score)."""
    if isinstance(diagram, Nested):
        alike = np.zeros(diagram.size, np.intp)
        chance = decision_diagram(diagram).chance(score.reshape(1, -1), alike)
        return Chance(*(logs.reshape(score.shape) for logs in chance))
    chance = Chance.below(score)
    for layer in diagram.layers:
        chance = _layer_chance(chance, layer)
    return chance
