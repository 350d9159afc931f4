"""The distribution of the average of independent, like lognormal variables, by convolution.

Halves are joined recursively, so m variables take about 2 log₂ m convolutions. Each works on the
log density of the log of the average. That is nearly a parabola, so a short table holds it far into
the lower tail, where an FFT would have only rounding noise.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from redfac.arrays import Array, interpolate, log_sum
from redfac.probability.normal import LOG_ROOT_2PI, Probability

_WARP = 4.0
"""Tables are evenly spaced in x, where a standardized value is w = _WARP · sinh x."""
_STEP = 0.05
"""The spacing in x."""
_STEPS_ABOVE = 70
"""How many steps a table reaches above x = 0."""
_REACH_BELOW = 60
"""A table reaches down to w = −this · √count."""
_OFFSETS = np.arange(-48, 49) * 0.07
"""The trapezoid nodes of a convolution, warped in the same way as x."""
_TAIL_STEP = 0.125
"""The spacing of the double-exponential rule for a tail's integral."""
_TAIL_NODES = np.arange(-3.5, 6, _TAIL_STEP)
"""The nodes s of that rule, each at a distance in proportion to exp(s − e⁻ˢ)."""
_LOCAL_ERROR_MARGIN = 30
"""A table's error at one point is taken as this many times the error of its whole mass."""


@dataclass(frozen=True, eq=False)
class LognormalMean:
    """Y = ln(average of exp(σ·ε_i)), written as centre + spread · W with W nearly standard."""

    count: int
    centre: float
    spread: float
    grid: Array
    table: Array
    """The log density of W, divided by cosh² x so that it levels off at both ends."""
    error: float = 1e-9
    """How far the convolutions were from integrating to 1, with a margin for local error."""

    def _read(self, table: Array, w: Array) -> Array:
        return interpolate(table, (np.arcsinh(w / _WARP) - self.grid[0]) / _STEP)

    def log_density(self, w: Array) -> Array:
        """The log of the density of W at each w."""
        if self.count == 1:
            return np.asarray(-w * w / 2 - LOG_ROOT_2PI)
        return np.asarray(self._read(self.table, w) * (1 + (w / _WARP) ** 2))

    @cached_property
    def _scores(self) -> Array:
        """Φ⁻¹(F(w)) / cosh x, from the nearer tail's integral by a double-exponential rule."""
        w = _WARP * np.sinh(self.grid)[:, None]
        s = _TAIL_NODES
        # tail(w) = Σ_s f(w ± distance) · d(distance)/ds · step; the terms are (grid, s).
        distance = np.exp(s - np.exp(-s)) / (1 + np.abs(w))
        weights = distance * (1 + np.exp(-s)) * _TAIL_STEP
        outward = np.where(w > 0, 1.0, -1.0)
        log_tail = log_sum(self.log_density(w + outward * distance) + np.log(weights))
        scores = Probability(log_tail, np.log1p(-np.exp(log_tail))).score()
        return np.asarray(-outward[:, 0] * scores / np.cosh(self.grid))

    def index_error(self, beta: float) -> float:
        """The error that the table brings to an index of about `beta`."""
        return self.error * (1 + abs(beta))

    def score(self, w: Array) -> Array:
        """Φ⁻¹(P(W < w))."""
        return np.asarray(self._read(self._scores, w) * np.hypot(1, w / _WARP))


def _log_density_of_both(a: LognormalMean, b: LognormalMean, y: Array, spread: float) -> Array:
    """The log density of W at each y, (grid, 1), for the average of a's and b's variables.

    With d = y_a − y_b the change of variables (y_a, y_b) → (y, d) has a unit Jacobian, so
    f(y) = ∫ f_a(y_a)·f_b(y_a − d) dd. The terms of the integral are (grid, offsets).
    """
    width = math.hypot(a.spread, b.spread)
    d = width * _WARP * np.sinh(_OFFSETS)
    weights = width * _WARP * np.cosh(_OFFSETS) * (_OFFSETS[1] - _OFFSETS[0])
    share_of_b = b.count / (a.count + b.count)
    y_a = y - np.log1p(share_of_b * np.expm1(-d))
    return log_sum(
        a.log_density((y_a - a.centre) / a.spread)
        + b.log_density((y_a - d - b.centre) / b.spread)
        + np.log(weights * spread / (a.spread * b.spread))
    )


@lru_cache(maxsize=512)
def lognormal_mean(sigma: float, count: int) -> LognormalMean:
    """The average of `count` variables exp(σ·ε_i)."""
    # W is standardized by the lognormal variable that has the average's mean and variance.
    spread = math.sqrt(math.log1p(math.expm1(sigma * sigma) / count))
    centre = (sigma * sigma - spread * spread) / 2
    steps_below = math.ceil(math.asinh(_REACH_BELOW * math.sqrt(count) / _WARP) / _STEP)
    grid = np.arange(-steps_below, _STEPS_ABOVE + 1) * _STEP
    if count == 1:  # W is standard normal, and `log_density` does not read the table.
        return LognormalMean(count=1, centre=0.0, spread=sigma, grid=grid, table=grid)
    a = lognormal_mean(sigma, count // 2)
    b = lognormal_mean(sigma, count - count // 2)
    y = centre + spread * _WARP * np.sinh(grid)[:, None]
    log_density = _log_density_of_both(a, b, y, spread)
    # ∫ f dw, with dw = _WARP · cosh x · dx. It would be 1 if the convolution were exact.
    log_mass = float(log_sum(log_density + np.log(np.cosh(grid) * _WARP * _STEP)))
    table = (log_density - log_mass) / np.cosh(grid) ** 2
    error = max(a.error, b.error) + _LOCAL_ERROR_MARGIN * abs(log_mass)
    return LognormalMean(count, centre, spread, grid, table, error)
