"""The strength of a parallel group of like members that share load: all brittle, or all ductile.

Given the shared factor Z, the members are independent, with the scores √ρ₀·Z + √(1 − ρ₀)·ε. The
group's strength is written as the resistance whose ε is w, and its distribution is tabulated once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import ndtr

from redfac.arrays import Array, ArrayFunction, blocks
from redfac.errors import Unsuited
from redfac.probability.distributions import Distribution, with_lower_end_at_zero
from redfac.probability.normal import Probability
from redfac.probability.numerics.averaging import averaged_score
from redfac.probability.numerics.curve_table import CurveTable, abscissae_near, tabulate
from redfac.probability.order_statistics import FEW, all_below, count_margins
from redfac.systems.polynomial import any_of

_TOLERANCE = 5e-8
"""In a tabulated score, where the allowance is 1."""
_INTEGRAL_TOLERANCE = 3e-7
"""Of the panels, whose estimate of their own error is cautious."""
_ROUGH_TOLERANCE = 0.1
_LEVELS = (-26, -12, -5, 0, 6.5)
"""The scores at which a table's first pieces end."""
_PROBES = np.array([-36.0, -24, -16, -10, -6, -4, -2, -1, 0, 1, 2, 4, 8])
INDEX_RANGE = (-5.0, 22.0)
"""A table's ends do not reach an index within this range."""
_FULL_DEPTH = 7
"""Below minus this score, a table is allowed a growing error."""
_LARGEST_ALLOWANCE = 1e5

_FACTOR_RANGE = (-10.0, 4.0)
"""Beyond these values of Z, a ductile group keeps the shape that it has at them."""
_FACTOR_DEGREES = (8, 16, 32, 64, 128)
_FACTOR_TOLERANCE = 1e-6
_DEEPEST_FACTOR_INDEX = 8.5
"""Up to this index, Z stays within its range."""

_LARGE_LEVELS = (-10, 7)
_LARGE_TOLERANCE = 1e-5
"""A large brittle group's table is shorter and coarser, since each entry is costly."""
_LARGE_DEGREES = (6, 12, 24)
_LARGE_FACTOR_TOLERANCE = 5e-5
_ROUGH_RANKS = 100
_BLENDED = 20
"""Tables are blended out to this many times the scatter from their medians."""
_LEAST_MEDIAN = 0.2
"""As a share of the mean resistance. Where Z leaves less, a normal group nears zero strength."""

_QUICK_BRITTLE = 16
"""Where Z must be integrated for each entry of a table, a larger or a ductile group is sampled
sooner than it is tabulated."""
_SLOW_TO_SAMPLE = 1000
"""From this size on, a brittle group is again tabulated sooner."""


def allowance(scores: Array) -> Array:
    """A score may err more where it is so high or so low that few results depend on it."""
    logs = np.where(scores > 0, scores * scores / 2, np.maximum(-scores - _FULL_DEPTH, 0))
    return np.asarray(np.exp(np.minimum(logs, math.log(_LARGEST_ALLOWANCE))))


def _table(score: ArrayFunction, rough: ArrayFunction | None = None) -> CurveTable:
    """`rough` is a quicker form of the function, good enough to find its range."""
    with np.errstate(all="ignore"):
        edges = abscissae_near(rough or score, _PROBES, _LEVELS)
        return tabulate(score, edges, _TOLERANCE, allowance)


class Group(NamedTuple):
    """A parallel group of `size` like members, whose scores have the correlation `rho`."""

    resistance: Distribution
    rho: float
    brittle: bool
    size: int
    links: int = 1
    """Each member is a chain of this many components."""

    @property
    def has_one_shape(self) -> bool:
        """Whether the distribution of w is the same at every Z.

        That holds if Z scales all members alike (lognormal), or shifts the mean of ductile ones
        (normal).
        """
        if self.rho == 0 or self.resistance.family == "lognormal":
            return True
        return self.resistance.is_normal and not self.brittle

    @property
    def is_large_and_brittle(self) -> bool:
        """Whether only some of its ranks are followed, in a shorter table."""
        return self.brittle and self.size > FEW

    def total(self, w: Array, z: Array | float) -> Array:
        """A resistance's score √ρ₀·Z + √(1 − ρ₀)·w, from its own part w."""
        return math.sqrt(self.rho) * z + math.sqrt(1 - self.rho) * w

    def own(self, total: Array, z: Array | float) -> Array:
        """The own part w of a resistance's score; the inverse of `total`."""
        return (total - math.sqrt(self.rho) * z) / math.sqrt(1 - self.rho)

    def member_score(self, w: Array) -> Array:
        """Φ⁻¹ of the probability that the weakest link of a member has an own part below w."""
        return w if self.links == 1 else any_of(Probability.below(w), self.links).score()


def _rank_bounds(group: Group, w: Array, z: Array | float, broken: Array) -> Array:
    """The score below which a member fails once so many others have: (problem, rank)."""
    w, n = w.reshape(-1, 1), group.size
    loads = group.resistance.from_normal(group.total(w, z)) * n / (n - broken)
    bounds = group.own(group.resistance.to_normal(loads), z)
    bounds[:, 0] = w[:, 0]  # The round trip would lose its digits near a bounded end.
    # Under a negative load the bounds fall, and the last holds all of the members.
    return group.member_score(np.minimum.accumulate(bounds[:, ::-1], axis=1)[:, ::-1])


def brittle_score(group: Group, w: Array, z: Array) -> Array:
    """Φ⁻¹ of the probability that a brittle group's strength is below the resistance at w and z.

    It fails under a load s per member if R(k) < s·N/(N − k + 1) for every k, where R(k) is the k-th
    least resistance (Daniels 1945).
    """
    bounds = _rank_bounds(group, w, z.reshape(-1, 1), np.arange(group.size))
    return all_below(bounds).score().reshape(w.shape)


@lru_cache(maxsize=1024)
def _large_brittle_table(group: Group, z: float) -> CurveTable:
    """The score of a large brittle group's strength against w, at one value of Z."""
    broken = np.unique(np.geomspace(1, group.size, _ROUGH_RANKS).round()) - 1

    def rough(w: Array) -> Array:
        """From the one rank at which the group is likeliest to hold."""
        bounds = _rank_bounds(group, w, z, broken)
        margins = count_margins(ndtr(bounds), ndtr(-bounds), broken + 0.5, group.size)
        return np.asarray(margins.min(axis=1))

    def score(w: Array) -> Array:
        parts = blocks(len(w), group.size)
        return np.concatenate([brittle_score(group, w[part], np.array(z)) for part in parts])

    with np.errstate(all="ignore"):
        edges = abscissae_near(rough, _PROBES, _LARGE_LEVELS)
        return tabulate(score, edges, _LARGE_TOLERANCE, allowance)


def _lowest_factor(group: Group) -> float:
    """Below this Z, a large brittle group keeps the shape that it has there."""
    resistance = group.resistance
    total = float(resistance.to_normal(np.array(_LEAST_MEDIAN * resistance.mean)))
    return max(total / math.sqrt(group.rho), _FACTOR_RANGE[0])


def _factor_nodes(degree: int, low: float, high: float) -> tuple[list[float], Array]:
    """Chebyshev's points of Z, and the matrix that turns values there into a series."""
    nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
    factors = (low + (high - low) * (nodes + 1) / 2).round(12).tolist()
    return factors, np.linalg.inv(chebyshev.chebvander(nodes, degree))


def _lagrange_weights(z: Array, low: float, high: float, to_series: Array) -> Array:
    """The weight of each of those points at each Z, shaped (..., point)."""
    position = 2 * (np.clip(z, low, high) - low) / (high - low) - 1
    return np.asarray(chebyshev.chebvander(position, len(to_series) - 1) @ to_series)


def _large_brittle_by_factor(group: Group) -> tuple[Callable[[Array, Array], Array], float]:
    """The score at any w and Z, with its error.

    Z moves the strength by many times its own scatter, so the tables are blended at equal
    distances from their medians, in units of that scatter.
    """
    low, high = _lowest_factor(group), _FACTOR_RANGE[1]
    for degree in _LARGE_DEGREES:
        factors, to_series = _factor_nodes(degree, low, high)
        tables = [_large_brittle_table(group, z) for z in factors]
        # Values of w, shaped (table, score).
        quantiles = np.array(
            [
                table.inverse(_LARGE_TOLERANCE, np.ones_like)(np.array([0.0, 1, -2, -4]))
                for table in tables
            ]
        )
        medians, scatters = quantiles[:, 0], quantiles[:, 1] - quantiles[:, 0]
        # An error in w counts against the scatter of the strength, with that of Z included.
        whole_scatter = math.hypot(math.sqrt(group.rho / (1 - group.rho)), scatters.min())
        missed = np.abs(to_series[-2:] @ quantiles).sum(axis=0).max() / whole_scatter
        if missed < _LARGE_FACTOR_TOLERANCE:
            break
    else:
        raise Unsuited("the group's strength changes too abruptly with the shared factor")

    def score(w: Array, z: Array) -> Array:
        weights = _lagrange_weights(z, low, high, to_series)
        distance = (w - weights @ medians) / (weights @ scatters)
        # Far out, the tables' straight ends would not blend into a rising function.
        near = np.clip(distance, -_BLENDED, _BLENDED)
        each = (table(medians[k] + near * scatters[k]) for k, table in enumerate(tables))
        return np.asarray(
            sum(weights[..., k] * own for k, own in enumerate(each)) + distance - near
        )

    return score, missed + max(table.error for table in tables)


@lru_cache(maxsize=1024)
def _ductile_quantiles(group: Group, z: float) -> ArrayFunction:
    if group.size == 1 and group.links == 1:
        return lambda score: score
    unit = 1 / math.sqrt(group.size)
    return _ductile_table(group, z).inverse(_TOLERANCE, lambda w: unit + np.abs(w))


@lru_cache(maxsize=1024)
def _ductile_table(group: Group, z: float) -> CurveTable:
    """The score of a ductile group's strength, which is its members' mean, against w.

    The group is split into parts A and B. Then F(x) = E[F_B(x_B)], where x_B = (N·x − N_A·A) / N_B.
    """
    n = group.size
    if n == 1:
        return _table(group.member_score)
    n_a = n // 2 if n % 2 == 0 else 1
    first = _ductile_quantiles(group._replace(size=n_a), z)
    second = _ductile_table(group._replace(size=n - n_a), z)
    distribution = with_lower_end_at_zero(group.resistance)

    def score_given(x: Array, weakness: Array) -> Array:
        a = distribution.from_normal(group.total(first(-weakness), z))
        return second(group.own(distribution.to_normal((n * x - n_a * a) / (n - n_a)), z))

    def score(w: Array) -> Array:
        x = distribution.from_normal(group.total(w, z))
        return averaged_score(score_given, x, _INTEGRAL_TOLERANCE)

    table = _table(score)
    return replace(table, error=table.error + second.error)


def _ductile_by_factor(group: Group) -> tuple[Callable[[Array, Array], Array], float]:
    """The score at any w and Z, with its error: tables at Chebyshev's points of Z, blended."""
    low, high = _FACTOR_RANGE
    for degree in _FACTOR_DEGREES:
        factors, to_series = _factor_nodes(degree, low, high)
        tables = [_ductile_table(group, z) for z in factors]
        probes = _ductile_quantiles(group, factors[degree // 2])(np.linspace(-5, 2, 8))
        missed = np.abs(to_series[-2:] @ np.array([table(probes) for table in tables])).max()
        if missed < _FACTOR_TOLERANCE:
            break

    def score(w: Array, z: Array) -> Array:
        weights = _lagrange_weights(z, low, high, to_series)
        return np.asarray(sum(weights[..., k] * table(w) for k, table in enumerate(tables)))

    return score, missed + max(table.error for table in tables)


@lru_cache(maxsize=512)
def _own_table(group: Group) -> CurveTable:
    if group.is_large_and_brittle:
        return _large_brittle_table(group, 0.0)
    if group.brittle:
        return _table(lambda w: brittle_score(group, w, np.zeros_like(w)))
    return _ductile_table(group, 0.0)


@lru_cache(maxsize=512)
def _whole_table(group: Group, in_series: int) -> CurveTable:
    """Of the system's strength as a resistance's whole score t, with Z integrated out."""
    by_factor, error = None, 0.0
    if not group.brittle:
        by_factor, error = _ductile_by_factor(group)
    elif group.is_large_and_brittle:
        by_factor, error = _large_brittle_by_factor(group)

    def score_given(t: Array, weakness: Array) -> Array:
        w = group.own(t, -weakness)
        one = by_factor(w, -weakness) if by_factor else brittle_score(group, w, -weakness)
        return one if in_series == 1 else any_of(Probability.below(one), in_series).score()

    table = _table(
        # A system's score is near to t, which so tells how precise each integral must be.
        lambda t: averaged_score(score_given, t, _INTEGRAL_TOLERANCE * allowance(t)),
        rough=lambda t: averaged_score(score_given, t, _ROUGH_TOLERANCE),
    )
    return replace(table, error=table.error + error)


@dataclass(frozen=True)
class GroupTable:
    """The distribution of a group's strength, tabulated when it is first read.

    With `in_series`, it is that of so many groups in series, with Z integrated out.
    """

    group: Group
    in_series: int | None = None

    @property
    def _curve(self) -> CurveTable:
        if self.in_series is None:
            return _own_table(self.group)
        return _whole_table(self.group, self.in_series)

    @property
    def is_slow(self) -> bool:
        """Whether sampling is quicker than building the table."""
        if self.in_series is None:
            return False
        return not self.group.brittle or _QUICK_BRITTLE < self.group.size < _SLOW_TO_SAMPLE

    def score(self, w: Array) -> Array:
        """Φ⁻¹ of the probability that the strength is below the resistance with the score w."""
        return self._curve(w)

    def holds(self, beta: float) -> bool:
        """Whether the table reaches far enough for an index of `beta`."""
        least, most = INDEX_RANGE
        if self.in_series is not None and not self.group.brittle:
            most = _DEEPEST_FACTOR_INDEX
        elif self.group.is_large_and_brittle:
            most = _DEEPEST_FACTOR_INDEX
            if self.in_series is not None:  # Z must stay as far within its shorter range.
                lost = _FACTOR_RANGE[0] ** 2 - _lowest_factor(self.group) ** 2
                most = math.sqrt(max(most**2 - lost, 0))
        return least < beta < most

    def index_error(self, beta: float) -> float:
        """The error that the table brings to an index of about `beta`."""
        return self._curve.error * float(allowance(np.array(-beta)))
