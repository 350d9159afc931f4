"""Order statistics of independent variables: their joint distribution, and draws of them.

The joint distribution gives the strength of a brittle parallel system (Daniels 1945).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import betaincinv, expit, gammaln, ndtr, xlogy

from redfac.arrays import TINY, Array, blocks, interpolate
from redfac.probability.normal import Probability

_SATURATED = 1e-300
"""A bound with less probability above it constrains nothing."""

FEW = 200
"""Up to this many variables, every rank and every count is followed."""
_NEGLIGIBLE = 7.0
"""In standard deviations: a count this far from its mean has a probability below 3e-11."""
_SKEW_COUNTS = 8
"""Added to that range, since a small count has a longer tail than a normal variable."""

REACH = 36
"""Draws follow their normal scores out to here."""
_COARSE_STEP = 0.2
_FINE_STEP = 0.01
"""Of a table of quantiles. Straight lines between its entries are good to about 1e-5."""
_ENTRIES = round(2 * REACH / _FINE_STEP) + 1


def _steps(scores: Array, below: Array, above: Array) -> Array:
    """The probability between neighbouring bounds, from whichever tail holds its digits."""
    return np.where(scores < 0, np.diff(below, prepend=0), -np.diff(above, prepend=1))


def _all_below(scores: Array) -> tuple[Array, Array]:
    count, n = scores.shape
    below, above = ndtr(scores), ndtr(-scores)
    steps = _steps(scores, below, above)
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


def count_margins(below: Array, above: Array, counts: Array, n: int) -> Array:
    """How far the mean number of n points under each bound exceeds `counts`, as a normal score.

    It is the signed root m of the binomial deviance. A number as far from the mean as `counts` has
    a probability of at most exp(−m²/2) (Chernoff's bound).
    """
    mean, rest = np.maximum(n * below, TINY), np.maximum(n * above, TINY)
    deviance = xlogy(counts, counts / mean) + xlogy(n - counts, (n - counts) / rest)
    return np.asarray(np.sign(mean - counts) * np.sqrt(2 * np.maximum(deviance, 0)))


def _poisson(counts: Array | int, mean: Array | float) -> Array:
    return np.asarray(np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1)))


def _all_below_of_many(scores: Array) -> tuple[float, float]:
    """The same recursion for one row, over only the ranks and counts that can matter.

    The points are a Poisson process, given that it has n of them in all.
    """
    n = len(scores)
    below, above = ndtr(scores), ndtr(-scores)
    # The bound with the index k is broken if at most k points are under it.
    margins = count_margins(below, above, np.arange(n), n)
    least = margins.min()
    first, last = np.flatnonzero(margins < math.hypot(max(least, 0), _NEGLIGIBLE))[[0, -1]]
    ranks = np.arange(first, last + 1)
    steps = n * _steps(scores, below, above)[ranks[1:]]
    below, above = below[ranks], above[ranks]
    # Where the event is rare, the counts that bring it about lie further above their means.
    deviations = (_NEGLIGIBLE - min(least, 0)) * np.sqrt(np.maximum(n * below * above, ranks))
    widths = np.clip(n * below - ranks + deviations, 0, n).astype(int) + 3 * _SKEW_COUNTS
    largest = steps.max(initial=1.0)
    length = min(int(largest + _NEGLIGIBLE * math.sqrt(largest)) + _SKEW_COUNTS, widths.max())
    kernels = _poisson(np.arange(length), steps[:, None])  # (rank, points in its step)
    # terms[j] is the probability that k + j points are under bound k, with no earlier one broken.
    terms = _poisson(first + np.arange(widths[0]), n * below[0])
    breaking = [terms[0]]
    for kernel, width in zip(kernels, widths[1:].tolist(), strict=True):
        terms = np.convolve(terms[1:], kernel)[:width]
        breaking.append(terms[0])
    left = n - last - np.arange(1, min(len(terms), n - last + 1))
    holds = terms[1 : len(left) + 1] @ _poisson(left, n * above[-1])
    broken = np.array(breaking) @ _poisson(n - ranks, n * above)
    return holds / _poisson(n, n), broken / _poisson(n, n)


def all_below(scores: Array) -> Probability:
    """The probability that the k-th least of n standard normal variables is below scores[:, k − 1].

    Noé's recursion counts the points under each bound in turn. It has no negative term, for the
    event or for its opposite, so neither cancels. Each row of `scores` must rise.
    """
    count, n = scores.shape
    if n > FEW:
        both = np.transpose([_all_below_of_many(row) for row in scores])
    else:
        both = np.hstack([_all_below(scores[part]) for part in blocks(count, 4 * n)])
    with np.errstate(divide="ignore"):
        return Probability(*np.log(both))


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
