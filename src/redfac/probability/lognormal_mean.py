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
from redfac.probability.normal import LOG_ROOT_2PI, Chance

# Tables are evenly spaced in x, where a standardized value is w = _WARP · sinh x.
_WARP, _STEP, _TOP = 4.0, 0.05, 70
_OFFSETS = np.arange(-48, 49) * 0.07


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
        if self.count == 1:
            return np.asarray(-w * w / 2 - LOG_ROOT_2PI)
        logs: Array = self._read(self.table, w) * (1 + (w / _WARP) ** 2)
        return logs

    @cached_property
    def _scores(self) -> Array:
        """Φ⁻¹(F(w)) / cosh x, from the nearer tail's integral by a double-exponential rule."""
        w = _WARP * np.sinh(self.grid)[:, None]
        s = np.arange(-3.5, 6, 0.125)
        distance = np.exp(s - np.exp(-s)) / (1 + np.abs(w))
        outward = np.where(w > 0, 1.0, -1.0)
        logs = self.log_density(w + outward * distance) + np.log(distance * (1 + np.exp(-s)) / 8)
        tail = log_sum(logs)
        scores = Chance(tail, np.log1p(-np.exp(tail))).score()
        scaled: Array = -outward[:, 0] * scores / np.cosh(self.grid)
        return scaled

    def score(self, w: Array) -> Array:
        """Φ⁻¹(P(W < w))."""
        scores: Array = self._read(self._scores, w) * np.hypot(1, w / _WARP)
        return scores


@lru_cache(maxsize=512)
def lognormal_mean(sigma: float, count: int) -> LognormalMean:
    spread = math.sqrt(math.log1p(math.expm1(sigma * sigma) / count))
    centre = (sigma * sigma - spread * spread) / 2
    lowest = math.asinh(60 * math.sqrt(count) / _WARP)
    grid = np.arange(-math.ceil(lowest / _STEP), _TOP + 1) * _STEP
    if count == 1:
        return LognormalMean(1, 0.0, sigma, grid, grid)
    a, b = lognormal_mean(sigma, count // 2), lognormal_mean(sigma, count - count // 2)
    # With d = y_a − y_b the change of variables (y_a, y_b) → (y, d) has a unit Jacobian.
    width = math.hypot(a.spread, b.spread)
    d = width * _WARP * np.sinh(_OFFSETS)
    weights = width * _WARP * np.cosh(_OFFSETS) * (_OFFSETS[1] - _OFFSETS[0])
    y_a = (
        centre + spread * _WARP * np.sinh(grid)[:, None] - np.log1p(b.count / count * np.expm1(-d))
    )
    logs = (
        a.log_density((y_a - a.centre) / a.spread)
        + b.log_density((y_a - d - b.centre) / b.spread)
        + np.log(weights * spread / (a.spread * b.spread))
    )
    density = log_sum(logs)
    log_mass = float(log_sum(density + np.log(np.cosh(grid) * _WARP * _STEP)))
    table = (density - log_mass) / np.cosh(grid) ** 2
    error = max(a.error, b.error) + 30 * abs(log_mass)
    return LognormalMean(count, centre, spread, grid, table, error)
