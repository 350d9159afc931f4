"""Lines through the normal scores of a parallel group whose like members have their own loads.

A resistance's score is the group's average, σ_R·A, plus the member's deviation from it. A load's
is σ_P·B plus a deviation. A and B are standard normal, and independent of the deviations. They are
rotated into t, along which all resistances fall and all loads rise, and v, at right angles to it.

A sample of v and the deviations is a line, on which the group fails beyond some t*. So
Pf = E[Φ(−t*)], which is line sampling (Hohenbichler and Rackwitz 1988, J. Eng. Mech. 114(12)).
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from redfac.arrays import TINY, Array
from redfac.engines.common.mixture import log_shift_ratio
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.lattice import Lattice
from redfac.errors import Unsuited
from redfac.probability.loads import Load
from redfac.probability.order_statistics import SortedDraws
from redfac.systems.strength import strength_under_own_loads

_TABLE_REACH = 30
_ENTRIES_PER_SCORE = 256
"""Straight lines between the entries of a table of values are good to about 1e-6 in the score."""
_ANGLES = np.linspace(0, math.pi / 2, 33)
"""The directions in the plane of A and B among which that of t is chosen."""
_DIFFERENCE = np.array([-0.5, 0.5])
"""The scores, about a point, between which a slope is taken."""
_LOWEST_T, _HIGHEST_T = -8.0, 22.0
"""Beyond these a line fails for certain, or adds nothing to Pf."""
_SHORTEST_SECANT = 1e-7
"""Over a shorter step in t, rounding would spoil the slope."""
_SLOPE_CHANGE = 4
"""The greatest factor by which one step changes a line's slope."""


@lru_cache(maxsize=64)
def _table(variable: Load) -> tuple[Array, Array]:
    """The values at evenly spaced scores, and the rise from each to the next."""
    entries = _TABLE_REACH * _ENTRIES_PER_SCORE
    values = variable.from_normal(np.arange(-entries, entries + 2) / _ENTRIES_PER_SCORE)
    return values, np.diff(values)


def _values(variable: Load, scores: Array) -> Array:
    """As `variable.from_normal`, but from a table unless the formula is the quicker."""
    if variable.family in ("normal", "lognormal"):
        return variable.from_normal(scores)
    values, rises = _table(variable)
    position = scores.clip(-_TABLE_REACH, _TABLE_REACH)
    position += _TABLE_REACH
    position *= _ENTRIES_PER_SCORE
    entry = position.astype(np.intp)
    position -= entry
    position *= rises.take(entry)
    position += values.take(entry)
    return position


def _log_values(variable: Load, scores: Array) -> Array:
    return np.asarray(np.log(np.maximum(_values(variable, scores), TINY)))


def _log_slope(variable: Load, score: float) -> float:
    """d ln(value) / d score."""
    low, high = _log_values(variable, score + _DIFFERENCE)
    if not math.log(TINY) < low < high:
        raise Unsuited("a resistance or a load is not positive and rising at the design point")
    return float(high - low)


class Lines(NamedTuple):
    """A sample of lines, by the members' scores at t = 0, shaped (member, line)."""

    resistance_scores: Array
    load_scores: Array
    weights: Array
    leading: Array
    """The coordinates that the density shifts, shaped (coordinate, line)."""


@dataclass(frozen=True)
class LineDensity:
    """The direction of the lines, and an importance-sampling density for their positions.

    A line's coordinates are the ranks of the members' R/P, which are drawn already sorted as in
    `sorted_groups`; then v; then what the ranks leave open of each member's own load.
    """

    assembly: Assembly
    rho: float
    """The copula's parameter between two resistances."""
    ranks: SortedDraws
    along: tuple[float, float]
    """The change of every resistance's score, and of every load's, for a unit of t."""
    across: tuple[float, float]
    """The same for a unit of v."""
    angle: float
    """By which a member's own parts of R and P are rotated, so that one of them sorts R/P."""
    slope: float
    """−d ln(strength) / dt where no member deviates."""
    shifts: Array
    """Of the leading ranks and of v."""

    @classmethod
    def toward_failure(
        cls, assembly: Assembly, rho: float, ranks: SortedDraws, index: float
    ) -> "LineDensity":
        """Unshifted lines, aimed at the least R/P that A and B give at the distance `index`."""
        resistance, load, rho_p = assembly.ratios[0], assembly.load, assembly.rho_p
        sigma_r, sigma_p = (math.sqrt(each + (1 - each) / ranks.size) for each in (rho, rho_p))
        falls, rises = -sigma_r * np.cos(_ANGLES), sigma_p * np.sin(_ANGLES)
        best = (_log_values(resistance, index * falls) - _log_values(load, index * rises)).argmin()
        of_r = _log_slope(resistance, index * falls[best])
        of_p = _log_slope(load, index * rises[best])
        slope = math.hypot(sigma_r * of_r, sigma_p * of_p)
        cos, sin = sigma_r * of_r / slope, sigma_p * of_p / slope
        along, across = (-sigma_r * cos, sigma_p * sin), (sigma_r * sin, sigma_p * cos)
        angle = math.atan2(math.sqrt(1 - rho_p) * of_p, math.sqrt(1 - rho) * of_r)
        shifts = np.zeros(ranks.is_leading.sum() + 1)
        return cls(assembly, rho, ranks, along, across, angle, slope, shifts)

    @property
    def dimension(self) -> int:
        """Of a standard normal point."""
        return 2 * self.ranks.size + 1

    def draw(self, lattice: Lattice, points: slice) -> Lines:
        """The lines at these points of the lattice."""
        size = self.ranks.size
        normals, log_weights = lattice.normals(points)
        normals = np.ascontiguousarray(normals.T)
        shifted = np.append(np.flatnonzero(self.ranks.is_leading), size)
        normals[shifted] += self.shifts[:, None]
        leading = normals[shifted]
        log_weights -= log_shift_ratio(self.shifts @ leading, self.shifts @ self.shifts)

        own = ndtri(self.ranks(normals[:size]).clip(TINY, 1 - 1e-16))
        v, rest = normals[size], normals[size + 1 :]
        own -= own.mean(axis=0)
        rest -= rest.mean(axis=0)
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        resistances = math.sqrt(1 - self.rho) * (cos * own + sin * rest) + self.across[0] * v
        loads = math.sqrt(1 - self.assembly.rho_p) * (cos * rest - sin * own) + self.across[1] * v
        return Lines(resistances, loads, np.exp(log_weights), leading)

    def log_strengths(self, lines: Lines, t: Array) -> Array:
        """ln of the multiple of its loads that the group carries, at one t on each line."""
        assembly = self.assembly
        resistances = _values(assembly.ratios[0], lines.resistance_scores + self.along[0] * t)
        loads = _values(assembly.load, lines.load_scores + self.along[1] * t)
        found = strength_under_own_loads(
            assembly.diagram, resistances.T, loads.T, deltas=assembly.deltas
        )
        return np.asarray(np.log(np.maximum(found, TINY)))

    def search(self, lines: Lines, start: float) -> "LineSearch":
        """The search for t* on each line, from t = `start`."""
        t = np.full(len(lines.weights), start)
        return LineSearch(self, lines, t, self.log_strengths(lines, t), np.full_like(t, self.slope))


@dataclass(frozen=True)
class LineSearch:
    """The secant method for t*, on all lines at once. Each array has an entry for each line."""

    density: LineDensity
    lines: Lines
    t: Array
    """The last point that was tried."""
    log_strengths: Array
    slopes: Array
    """−d ln(strength) / dt, between the last two points."""

    def crossings(self, scale: float) -> Array:
        """The present estimate of t*, at which scale · strength = 1."""
        found: Array = self.t + (self.log_strengths + math.log(scale)) / self.slopes
        return found.clip(_LOWEST_T, _HIGHEST_T)

    def terms(self, scale: float) -> Array:
        """Each line's weight times Φ(−t*)."""
        return np.asarray(self.lines.weights * ndtr(-self.crossings(scale)))

    def index(self, scale: float) -> float:
        """β by these lines alone."""
        return -float(ndtri(min(self.terms(scale).mean(), 1.0)))

    def next_step(self, scale: float) -> float:
        """The mean length of the next step in t, weighted by each line's largest part of Pf."""
        crossings = self.crossings(scale)
        parts = self.lines.weights * ndtr(-np.minimum(crossings, self.t))
        return float(parts @ np.abs(crossings - self.t) / parts.sum())

    def advanced(self, scale: float) -> "LineSearch":
        """The search after one more step."""
        t = self.crossings(scale)
        found = self.density.log_strengths(self.lines, t)
        slopes = self.slopes.copy()
        moved = np.abs(t - self.t) > _SHORTEST_SECANT
        np.divide(self.log_strengths - found, t - self.t, out=slopes, where=moved)
        slopes = slopes.clip(self.slopes / _SLOPE_CHANGE, self.slopes * _SLOPE_CHANGE)
        return replace(self, t=t, log_strengths=found, slopes=slopes)
