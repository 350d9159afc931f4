"""Adaptive quadrature of a conditional failure probability over one or two normal variables.

    Pf = E[P(failure | U, Z)]

U is the score of the load, and Z the factor that the resistances share, with its sign such that
failure rises with both. The rarer of failure and survival is integrated, in logs, so the method
holds for an index of any size.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from redfac.arrays import Array
from redfac.engines.common.result import Estimate
from redfac.probability.normal import Probability, index_error
from redfac.probability.numerics.panels import Integrals, LogProbability, integrate, log_floor

_TOLERANCE = 3e-8
"""The error allowed in one panel, relative to the whole integral."""
_INNER_TOLERANCE = _TOLERANCE / 4
"""Tighter, as the outer integral would take the errors of the inner ones for roughness."""
_LEAST_ERROR = 1e-9
"""A relative error added to every integral, for what the panels cannot measure."""
_LARGEST_LOG_ERROR = 50
"""Keeps the relative error of a hopeless integral finite."""
_LOG_HALF = -0.69
"""Just above ln ½. Where failure is likelier than this at U = Z = 0, survival is integrated."""

# The side that is integrated. Survival is mirrored, u → −u and z → −z, so that it too rises.
_FAILURE = 1
_SURVIVAL = -1

Given = Callable[[Array], Callable[[Array, Array], Probability]]
"""`given(u)(row, z)` is P(failure | U = u[row], Z = z). It must not fall as U or Z rises."""


class Integrand(NamedTuple):
    """A conditional probability of failure, and the variables on which it depends."""

    given: Given
    over_u: bool
    over_z: bool


class QuadratureNodes(NamedTuple):
    """Nodes and positive weights: Pf ≈ Σ weight · P(failure | u, z)."""

    u: Array
    z: Array
    weights: Array


class _Outer(NamedTuple):
    """The integral over U."""

    integrals: Integrals
    floor: Array
    log_inner_error: float
    """The error that the integrals over Z pass on."""


def _along_z(given: Given, u: Array, side: int) -> LogProbability:
    """One problem in Z for each u."""
    failure = given(side * u.ravel())

    def log_probability(row: Array, z: Array) -> Array:
        probability = failure(row, side * z)
        return probability.log_p if side == _FAILURE else probability.log_q

    return log_probability


def _inner_integrals(given: Given, u: Array, side: int, outer_floor: Array) -> Integrals:
    """The integral over Z at each u. An unlikely u adds little, so it may be less precise."""
    log_probability = _along_z(given, u, side)
    floors = np.maximum(log_floor(log_probability, len(u)), outer_floor + u * u / 2)
    return integrate(log_probability, floors, _INNER_TOLERANCE)


def _outer_integral(integrand: Integrand, side: int) -> _Outer:
    """The one problem in U, whose value at each u may be an integral over Z."""
    given = integrand.given

    def at_zero_z(_problem: Array, u: Array) -> Array:
        rows = np.arange(u.size).reshape(u.shape)
        return _along_z(given, u, side)(rows, np.zeros(u.shape))

    def inner_floors(_problem: Array, u: Array) -> Array:
        return log_floor(_along_z(given, u, side), u.size).reshape(u.shape)

    # A lower bound on the outer integral needs only lower bounds on the inner ones.
    floor = log_floor(inner_floors if integrand.over_z else at_zero_z, 1)
    log_inner_errors = [-np.inf]  # Each is weighted by exp(−u²/2).

    def over_z(_problem: Array, u: Array) -> Array:
        inner = _inner_integrals(given, u.ravel(), side, floor)
        log_inner_errors.append((inner.log_errors - u.ravel() ** 2 / 2).max())
        return inner.log_values.reshape(u.shape)

    found = integrate(over_z if integrand.over_z else at_zero_z, floor, _TOLERANCE)
    # ∫ exp(−u²/2)·error(u) du / √(2π) is taken as e times the integrand's peak.
    return _Outer(found, floor, max(log_inner_errors) + 1)


def _rarer_side(given: Given) -> int:
    at_origin = given(np.zeros(1))(np.zeros(1, np.intp), np.zeros(1))
    return _SURVIVAL if at_origin.log_p[0] > _LOG_HALF else _FAILURE


def _as_index(side: int, log_total: float, log_error: float) -> Estimate:
    beta = -side * float(ndtri_exp(min(log_total, 0.0)))
    if not math.isfinite(beta):
        return Estimate(beta, 0.0)
    relative = math.exp(min(log_error - log_total, _LARGEST_LOG_ERROR)) + _LEAST_ERROR
    return Estimate(beta, index_error(beta, relative))


def integral(integrand: Integrand) -> Estimate:
    """The index β = −Φ⁻¹(Pf), where Pf = E[P(failure | U, Z)]."""
    side = _rarer_side(integrand.given)
    if integrand.over_u:
        found, _, log_inner_error = _outer_integral(integrand, side)
    else:
        log_probability = _along_z(integrand.given, np.zeros(1), side)
        found = integrate(log_probability, log_floor(log_probability, 1), _TOLERANCE)
        log_inner_error = -np.inf
    log_error = np.logaddexp(found.log_errors[0], log_inner_error)
    return _as_index(side, found.log_values[0], log_error)


def grid(integrand: Integrand) -> QuadratureNodes:
    """A rule that integrates the probability of failure."""
    if integrand.over_u:
        outer, floor, _ = _outer_integral(integrand, _FAILURE)
        _, u, weights = outer.nodes()
    else:
        u, weights, floor = np.zeros(1), np.ones(1), np.array([-np.inf])
    if not integrand.over_z or len(u) == 0:
        return QuadratureNodes(u, np.zeros(len(u)), weights)
    inner = _inner_integrals(integrand.given, u, _FAILURE, floor).nodes()
    return QuadratureNodes(u[inner.problem], inner.u, weights[inner.problem] * inner.weights)
