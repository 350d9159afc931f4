"""Order statistics of independent variables: their joint distribution, and draws of them.

The joint distribution gives the strength of a brittle parallel system (Daniels 1945).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import betaincinv, expit, gammaln, ndtr

from redfac.arrays import TINY, Array, blocks, interpolate
from redfac.probability.normal import Probability

_SATURATED = 1e-300
"""A bound with less probability above it constrains nothing."""

REACH = 36
"""Draws follow their normal scores out to here."""
_COARSE_STEP = 0.2
_FINE_STEP = 0.01
"""Of a table of quantiles. Straight lines between its entries are good to about 1e-5."""
_ENTRIES = round(2 * REACH / _FINE_STEP) + 1


def _all_below(scores: Array) -> tuple[Array, Array]:
    count, n = scores.shape
    below, above = ndtr(scores), ndtr(-scores)
    # The probability between neighbouring bounds, from whichever tail holds its digits.
    steps = np.where(scores < 0, np.diff(below, prepend=0), -np.diff(above, prepend=1))
    log_factorials = gammaln(np.arange(n + 2) + 1)
    norm = math.exp(log_factorials[n] - n * math.log(n))  # n!/nⁿ
    # terms[:, j] = Σ Π (n·step)^i / i!, over all counts i in the steps by which k + j points
    # obey the first k bounds.
    terms = np.zeros((count, n + 1))
    terms[:, 0] = 1
    broken = np.zeros(count)
    for k in range(n):
        size = n + 1 - k
        kernel = np.ones((count, size))
        np.cumprod(n * steps[:, k, None] / np.arange(1, size), axis=1, out=kernel[:, 1:])
        if above[:, k].max() < _SATURATED:  # All points that are left fall in this step.
            return norm * (terms * kernel[:, ::-1]).sum(axis=1), norm * broken
        # new[j] = Σ_i terms[j − i]·kernel[i]; the windows are (problem, j, i).
        windows = sliding_window_view(np.pad(terms, ((0, 0), (size - 1, 0))), size, axis=1)
        terms = np.einsum("pji,pi->pj", windows, np.ascontiguousarray(kernel[:, ::-1]))
        # With only k points below it, this bound is the first to be broken.
        log_rest = (n - k) * np.log(np.maximum(n * above[:, k], TINY)) - log_factorials[n - k]
        broken += terms[:, 0] * np.exp(log_rest)
        terms = terms[:, 1:]
    return norm * terms[:, 0], norm * broken


def all_below(scores: Array) -> Probability:
    """The probability that the k-th least of n standard normal variables is below scores[:, k − 1].

    Noé's recursion counts the points under each bound in turn. It has no negative term, for the
    event or for its opposite, so neither cancels. Each row of `scores` must rise.
    """
    parts = [_all_below(scores[part]) for part in blocks(len(scores), 4 * scores.shape[1])]
    with np.errstate(divide="ignore"):
        return Probability(*np.log(np.hstack(parts)))


@lru_cache(maxsize=256)
def _beta_quantiles(a: int, b: int) -> Array:
    """Of Beta(a, b), at evenly spaced normal scores. Their logits are smooth enough to refine."""
    scores = np.linspace(-REACH, REACH, round(2 * REACH / _COARSE_STEP) + 1)
    upper = scores > 0
    tail = betaincinv(np.where(upper, b, a), np.where(upper, a, b), ndtr(-np.abs(scores)))
    tail = np.clip(np.nan_to_num(tail), TINY, 1 - 1e-16)
    logits = np.where(upper, -1, 1) * (np.log(tail) - np.log1p(-tail))
    return np.asarray(interpolate(logits, np.linspace(0, len(scores) - 1, _ENTRIES)))


class _Level(NamedTuple):
    """Ranks that are drawn together, each between two that are already known."""

    ranks: Array
    lower: Array
    upper: Array
    offsets: Array
    """Where each rank's table of quantiles starts."""


@dataclass(frozen=True, eq=False)
class SortedDraws:
    """Draws n sorted uniform values by halving, as a Brownian bridge is drawn.

    The first few coordinates then set the shape of the whole sample. That suits a lattice, and
    lets one shift of those coordinates stand for every choice of which members are weak.
    """

    size: int
    levels: list[_Level]
    logits: Array
    is_leading: Array
    """For each coordinate, whether it sets one of the first few ranks or one on the way to 1."""

    def __call__(self, normals: Array) -> Array:
        """Sorted uniform values from standard normal ones. Both are (rank, draw)."""
        values = np.empty((self.size + 2, normals.shape[1]))
        values[0], values[-1] = 0, 1
        position = (np.clip(normals, -REACH, REACH - _FINE_STEP) + REACH) / _FINE_STEP
        entry = position.astype(np.intp)
        between = position - entry
        first = 0
        for level in self.levels:
            rows = slice(first, first + len(level.ranks))
            entries = entry[rows] + level.offsets[:, None]
            start = self.logits.take(entries)
            # Given its neighbours, a rank lies a Beta share of the way between them.
            share = expit(start + between[rows] * (self.logits.take(entries + 1) - start))
            lower = values[level.lower]
            values[level.ranks] = lower + share * (values[level.upper] - lower)
            first = rows.stop
        return values[1:-1]


@lru_cache(maxsize=256)
def sorted_draws(size: int, leading_levels: int) -> SortedDraws:
    """The sampler of `size` sorted values, whose first `leading_levels` of halving lead."""
    levels: list[_Level] = []
    leading = []
    tables: dict[tuple[int, int], int] = {}
    intervals = [(0, size + 1)]
    while intervals:
        lower, upper = np.array(intervals).T
        ranks = (lower + upper + 1) // 2
        shapes = zip((ranks - lower).tolist(), (upper - ranks).tolist(), strict=True)
        offsets = np.array([tables.setdefault(shape, len(tables)) for shape in shapes]) * _ENTRIES
        leading.append((lower == 0) | (len(levels) < leading_levels))
        levels.append(_Level(ranks, lower, upper, offsets))
        halves = np.column_stack([lower, ranks, ranks, upper]).reshape(-1, 2).tolist()
        intervals = [(a, b) for a, b in halves if b - a > 1]
    logits = np.concatenate([_beta_quantiles(a, b) for a, b in tables])
    return SortedDraws(size, levels, logits, np.concatenate(leading))
