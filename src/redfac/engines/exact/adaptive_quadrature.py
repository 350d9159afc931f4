"""Adaptive quadrature of a conditional failure probability over one or two normal variables.

It integrates the rarer of failure and survival, in logs, so it holds for an index of any size.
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
"""`given(u)(row, z)` is the chance of failure at U = u[row] and Z = z. It falls with neither."""


class Integrand(NamedTuple):
    """A conditional chance of failure, and the variables on which it depends."""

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


class _AlongU:
    """The one problem in U, whose value at each u is an integral over Z."""

    def __init__(self, given: Given, side: int) -> None:
        self._given = given
        self._side = side
        self.floor = log_floor(self._inner_floors, 1)  # The outer bound needs only inner bounds.
        self.log_inner_error = -np.inf
        """The largest error of an inner integral so far, weighted by exp(−u²/2)."""

    def _inner_floors(self, _problem: Array, u: Array) -> Array:
        return log_floor(_along_z(self._given, u, self._side), u.size).reshape(u.shape)

    def log_probability(self, _problem: Array, u: Array) -> Array:
        inner = _inner_integrals(self._given, u.ravel(), self._side, self.floor)
        weighted_errors = inner.log_errors - u.ravel() ** 2 / 2
        self.log_inner_error = max(self.log_inner_error, weighted_errors.max())
        return inner.log_values.reshape(u.shape)


def _inner_integrals(given: Given, u: Array, side: int, outer_floor: Array) -> Integrals:
    """The integral over Z at each u. An unlikely u adds little, so it may be less precise."""
    log_probability = _along_z(given, u, side)
    floors = np.maximum(log_floor(log_probability, len(u)), outer_floor + u * u / 2)
    return integrate(log_probability, floors, _INNER_TOLERANCE)


def _outer_integral(integrand: Integrand, side: int) -> _Outer:
    if integrand.over_z:
        along_u = _AlongU(integrand.given, side)
        found = integrate(along_u.log_probability, along_u.floor, _TOLERANCE)
        # ∫ exp(−u²/2)·error(u) du / √(2π) is taken as e times the integrand's peak.
        return _Outer(found, along_u.floor, along_u.log_inner_error + 1)

    def at_zero_z(_problem: Array, u: Array) -> Array:
        rows = np.arange(u.size).reshape(u.shape)
        return _along_z(integrand.given, u, side)(rows, np.zeros(u.shape))

    floor = log_floor(at_zero_z, 1)
    return _Outer(integrate(at_zero_z, floor, _TOLERANCE), floor, -np.inf)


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
        outer = _outer_integral(integrand, side)
        found = outer.integrals
        log_inner_error = outer.log_inner_error
    else:
        log_probability = _along_z(integrand.given, np.zeros(1), side)
        found = integrate(log_probability, log_floor(log_probability, 1), _TOLERANCE)
        log_inner_error = -np.inf
    log_error = np.logaddexp(found.log_errors[0], log_inner_error)
    return _as_index(side, found.log_values[0], log_error)


def grid(integrand: Integrand) -> QuadratureNodes:
    """A rule that integrates the chance of failure."""
    if integrand.over_u:
        outer = _outer_integral(integrand, _FAILURE)
        outer_nodes = outer.integrals.nodes()
        u = outer_nodes.u
        weights = outer_nodes.weights
        floor = outer.floor
    else:
        u = np.zeros(1)
        weights = np.ones(1)
        floor = np.array([-np.inf])
    if not integrand.over_z or len(u) == 0:
        return QuadratureNodes(u, np.zeros(len(u)), weights)
    inner = _inner_integrals(integrand.given, u, _FAILURE, floor).nodes()
    return QuadratureNodes(
        u=u[inner.problem], z=inner.u, weights=weights[inner.problem] * inner.weights
    )
