"""Loads made of two random parts: dead plus live load, and a load over a model factor.

Their distributions have no closed form in general, so they are integrated once and tabulated.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np

from redfac.arrays import Array
from redfac.probability.distributions import Distribution, lognormal_sigma
from redfac.probability.numerics.averaging import averaged_score
from redfac.probability.numerics.curve_table import CurveTable, tabulate
from redfac.probability.standard_forms import Moments, log_or_minus_infinity

TABLE_TOLERANCE = 1e-8
"""The error allowed in a tabulated score u, as a multiple of 1 + |u|."""
_SAMPLING_TOLERANCE = 1e-6
_EDGE_SCORES = np.array([-30.0, -12, -5, -2, 0, 2, 4, 6, 9, 13, 20, 30])
"""Pieces start where both parts have these scores. The whole then lies farther out."""
_LARGEST = 1e50
"""A heavy tail is tabulated no farther."""
_WIDEST_PIECE = 2
"""The ratio of a piece's end to its start, in that tail."""


def _by_size(values: Array) -> Array:
    return 1 + np.abs(values)


@dataclass(frozen=True)
class DeadAndLive:
    """A normal dead load plus a live load. The two means add up to 1."""

    dead: Distribution
    live: Distribution
    family: ClassVar[str] = "dead and live"
    is_normal: ClassVar[bool] = False
    mean: ClassVar[float] = 1.0

    @property
    def std(self) -> float:
        """The standard deviation of the sum of the independent parts."""
        return math.hypot(self.dead.std, self.live.std)

    @property
    def cov(self) -> float:
        """The coefficient of variation, which equals `std` as the mean is 1."""
        return self.std

    @property
    def moments(self) -> Moments:
        """The mean and the standard deviation."""
        return Moments(self.mean, self.std)

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""
        if self.dead.std == 0:
            return self.dead.mean + self.live.from_normal(score)
        return _values_of_sum(self)(score)

    def to_normal(self, x: Array) -> Array:
        """The normal score Φ⁻¹(F(x)) of each x."""
        if self.dead.std == 0:
            return self.live.to_normal(x - self.dead.mean)
        return _scores_of_sum(self)(x)


Load = Distribution | DeadAndLive


def _filled_in(edges: Array) -> Array:
    """In a heavy tail the edges lie powers of ten apart, which no polynomial can span."""
    found = [edges[0]]
    for edge in np.minimum(edges[1:], _LARGEST):
        while found[-1] >= 1 and edge > 2 * _WIDEST_PIECE * found[-1]:
            found.append(_WIDEST_PIECE * found[-1])
        found.append(edge)
    return np.unique(found)


@lru_cache(maxsize=1024)
def _scores_of_sum(load: DeadAndLive) -> CurveTable:
    """F(x) = E[F_live(x − D)] = E[F_dead(x − L)]. The smaller part is integrated."""
    smaller, larger = sorted((load.dead, load.live), key=lambda part: part.std)

    def scores(x: Array) -> Array:
        return averaged_score(lambda x, z: larger.to_normal(x - smaller.from_normal(-z)), x)

    with np.errstate(over="ignore"):
        edges = load.dead.from_normal(_EDGE_SCORES) + load.live.from_normal(_EDGE_SCORES)
    return tabulate(scores, _filled_in(edges), TABLE_TOLERANCE, _by_size)


@lru_cache(maxsize=1024)
def _values_of_sum(load: DeadAndLive) -> CurveTable:
    return _scores_of_sum(load).inverse(TABLE_TOLERANCE, lambda x: load.std + np.abs(x - 1))


def load_of(family: str, cov: float, dead_share: float = 0.0, cov_d: float = 0.0) -> Load:
    """The load at a mean of 1. `family` and `cov` describe its live part."""
    if dead_share == 0:
        return Distribution(family, 1.0, cov)
    dead = Distribution("normal", dead_share, dead_share * cov_d)
    live = Distribution(family, 1 - dead_share, (1 - dead_share) * cov)
    if live.is_normal or live.std == 0:
        return Distribution("normal", 1.0, math.hypot(dead.std, live.std))
    return DeadAndLive(dead, live)


def table_error(load: Load) -> float:
    """The error of the load's table in a score u, as a multiple of 1 + |u|."""
    if isinstance(load, Distribution) or load.dead.std == 0:
        return 0.0
    return max(_scores_of_sum(load).error, TABLE_TOLERANCE)


@dataclass(frozen=True)
class LoadOverFactor:
    """P / M, where M multiplies all resistances and ln M is normal with a mean of 0.

    M·R < P is the same event as R < P / M. `sigma` is the standard deviation of ln M.
    """

    load: Load
    sigma: float

    @property
    def std(self) -> float:
        """An approximate standard deviation, good for small variation."""
        return math.hypot(self.load.std, self.sigma)

    def to_normal(self, x: Array) -> Array:
        """The normal score Φ⁻¹(F(x)) of each x."""
        log_x = log_or_minus_infinity(x)
        if self.load.family == "lognormal" or self.load.std == 0:
            own = lognormal_sigma(self.load.std)
            return (log_x + own * own / 2) / math.hypot(own, self.sigma)
        return _scores_of_ratio(self)(log_x)


@lru_cache(maxsize=256)
def _scores_of_ratio(ratio: LoadOverFactor) -> CurveTable:
    """Against ln x: F(x) = E[F_P(x·M)]."""
    load, sigma = ratio.load, ratio.sigma

    def scores(log_x: Array) -> Array:
        return averaged_score(
            lambda log_x, z: load.to_normal(np.exp(log_x + sigma * z)), log_x, _SAMPLING_TOLERANCE
        )

    with np.errstate(over="ignore"):
        # A load that can be negative has no logarithm far down, so M alone goes on from there.
        values = np.maximum(load.from_normal(_EDGE_SCORES), load.from_normal(np.array(0.0)) / 4)
    edges = np.log(values[values < _LARGEST]) + sigma * _EDGE_SCORES[values < _LARGEST]
    return tabulate(scores, edges, _SAMPLING_TOLERANCE, _by_size)
