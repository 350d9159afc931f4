"""Adaptive quadrature of a conditional failure probability over one or two normal variables.

It integrates the rarer of failure and survival, in logs, so it holds for an index of any size.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from redfac.arrays import Array, blocks
from redfac.engines.result import Estimate
from redfac.probability.normal import LOG_ROOT_2PI, Chance, index_error

# Clenshaw-Curtis panels. The rule includes both ends, so no step of a monotone function can hide
# between nodes, and the last Chebyshev coefficients measure what the panel has missed.
_DEGREE = 20
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE))
_WEIGHTS = np.array([2 / (1 - k * k) for k in range(0, _DEGREE + 1, 2)]) @ _COEFFICIENTS[::2]
_PROBES = np.array([0, 2, 4, 6, 9, 14, 40, 200, 1500, 3e4])
_PANELS, _MOST_PANELS, _LOWEST = 4, 300, -6.5
_TOLERANCE = 3e-8

_LogChance = Callable[[Array, Array], Array]


def _floor(log_chance: _LogChance, count: int) -> Array:
    """A lower bound on each integral: E[f(U)] ≥ Φ(−u)·f(u) for every u."""
    logs = log_chance(np.arange(count)[:, None], np.tile(_PROBES, (count, 1)))
    floor: Array = np.maximum((logs + log_ndtr(-_PROBES)).max(axis=1), -1e9)
    return floor


def _integrate(log_chance: _LogChance, floor: Array, tolerance: float) -> tuple[Array, Array]:
    """log E[f(U)] and the log of its error, for a batch of problems whose f does not decrease.

    `log_chance(problem, u)` is log f. Errors are judged against the integral or e^floor.
    """
    count = len(floor)
    problem = np.repeat(np.arange(count), _PANELS)
    half = (np.sqrt(44 - 2 * np.minimum(floor, 0))[problem] - _LOWEST) / (2 * _PANELS)
    middle = half * (2 * np.tile(np.arange(_PANELS), count) + 1) + _LOWEST
    panels, before = np.empty((7, 0)), np.empty(0)
    for _ in range(32):
        u = middle[:, None] + half[:, None] * _NODES
        parts = blocks(len(u), 8 * _DEGREE)
        logs = np.vstack([log_chance(problem[part, None], u[part]) for part in parts])
        logs -= u * u / 2 + LOG_ROOT_2PI
        peak = np.maximum(logs.max(axis=1), -1e300)
        values = np.exp(logs - peak[:, None]) * half[:, None]
        missed = np.abs(values @ _COEFFICIENTS[-2:].T).sum(axis=1)
        area = values @ _WEIGHTS
        roughness = missed / np.maximum(area, 1e-300)
        if len(before):
            # Slight roughness left in all three parts of a split is rounding noise. It would stay.
            least = roughness.reshape(-1, 3).min(axis=1)
            roughness[np.repeat((before < 1e-3) & (least > before / 4), 3)] = 0
        panels = np.hstack([panels, [problem, middle, half, peak, area, missed, roughness]])
        owner = panels[0].astype(np.intp)
        top = np.full(count, -1e300)
        np.maximum.at(top, owner, panels[3])
        area, error = panels[4:6] * np.exp(panels[3] - top[owner])
        total = np.bincount(owner, area, count)
        # A panel whose nodes all lie far below the floor may straddle a narrow peak.
        matters = np.maximum(total, np.exp(np.minimum(floor - top, 100)) * (floor > -200))
        allowed = matters * (tolerance + 2e-15 * np.abs(top))
        rough = (error > allowed[owner]) & (np.bincount(owner)[owner] < _MOST_PANELS)
        if not (rough := rough & (panels[6] > 0)).any():
            break
        problem, half = np.repeat(owner[rough], 3), np.repeat(panels[2, rough] / 3, 3)
        middle = (panels[1, rough, None] + panels[2, rough, None] * [-2 / 3, 0, 2 / 3]).ravel()
        panels, before = panels[:, ~rough], panels[6, rough]
    with np.errstate(divide="ignore"):
        return np.log(total) + top, np.log(np.bincount(owner, error, count)) + top


def _estimate(side: int, log_total: float, log_error: float) -> Estimate:
    beta = -side * float(ndtri_exp(min(log_total, 0.0)))
    if not math.isfinite(beta):
        return Estimate(beta, 0.0)
    return Estimate(beta, index_error(beta, math.exp(min(log_error - log_total, 50)) + 1e-9))


def single_integral(failure: Callable[[Array], Chance]) -> Estimate:
    """β when the chance of failure given U = u, which must not fall with u, is `failure(u)`."""
    side = -1 if failure(np.zeros(1)).log_p[0] > -0.69 else 1

    def log_chance(_: Array, u: Array) -> Array:
        return failure(side * u)[side < 0]

    total, error = _integrate(log_chance, _floor(log_chance, 1), _TOLERANCE)
    return _estimate(side, total[0], error[0])


def double_integral(given: Callable[[Array], Callable[[Array, Array], Chance]]) -> Estimate:
    """β when the chance of failure given U = u[row] and Z = z is `given(u)(row, z)`."""
    at_median = given(np.zeros(1))(np.zeros(1, np.intp), np.zeros(1))
    side = -1 if at_median.log_p[0] > -0.69 else 1
    passed_on, floor = [-np.inf], np.array([-np.inf])

    def over_z(_: Array, u: Array) -> Array:
        failure, squares = given(side * u.ravel()), u.ravel() ** 2 / 2

        def log_chance(row: Array, z: Array) -> Array:
            return failure(row, side * z)[side < 0]

        own = _floor(log_chance, u.size)
        if np.isinf(floor[0]):  # The outer bound needs only the inner bounds.
            return own.reshape(u.shape)
        totals, errors = _integrate(log_chance, np.maximum(own, floor + squares), _TOLERANCE / 4)
        passed_on.append((errors - squares).max())
        return totals.reshape(u.shape)

    floor = _floor(over_z, 1)
    total, error = _integrate(over_z, floor, _TOLERANCE)
    return _estimate(side, total[0], np.logaddexp(error[0], max(passed_on) + 1))
