"""One shared factor fitted to a copula, which lets unequal components be integrated exactly.

Score i is λ_i·Z + √(1 − λ_i²)·ε_i, with the loading λ_i, so that scores i and j have the
correlation λ_i·λ_j. Given Z, they are independent.

One Pearson ρ adjusts a little differently for each pair of unlike distributions, so the fit is
close but not perfect. The residual correlations are kept as a few terms of rank one, called
patterns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redfac.arrays import TINY, Array
from redfac.probability.correlation import Copula, EqualCopula
from redfac.probability.distributions import Distribution

_MOST_MISFIT = 0.03
"""The largest misfit, as a share of `own_variance`, that is left to a first-order correction."""
_PERFECT_FIT = 1e-11
"""A smaller misfit is taken for rounding."""
_LOADING_ROUNDS = 100
"""Rounds of the least-squares fit of the loadings."""
_MATRIX_ROUNDS = 300
"""The same for a full matrix, whose loadings may differ widely."""
_MATRIX_MISFIT = 1e-5
"""A matrix from FORM that one factor misses by less is missed only through rounding."""
_LOADING_DIGITS = 12
"""Decimals kept of a loading, so that rounding noise does not set equal ones apart."""
_PATTERNS = 3
"""The most patterns that are kept. Each costs two more integrals."""
_NEGLIGIBLE = 1e-7
"""A pattern whose eigenvalue is no larger is dropped."""
_PATTERN_ROUNDS = 20
"""Rounds of filling in the unknown entries and fitting the patterns again."""
_MOST_KINDS_TO_REFIT = 300
"""With more kinds there is one round only, as each takes an eigendecomposition."""


class Pattern(NamedTuple):
    """Correlations weight·v_i·v_j."""

    weight: float
    shape: tuple[float, ...]
    """v, with one entry for each variable, none larger than 1."""


class _Kinds(NamedTuple):
    """Like variables have like correlations, so a fit needs only one row for each kind."""

    kind_of: Array
    counts: Array
    """The members of each kind, of which a constant has none."""
    pairs: Array
    """The ordered pairs of different members, (kinds, kinds)."""
    correlations: Array
    """The mean correlation of those pairs, (kinds, kinds)."""


@dataclass(frozen=True)
class OneFactor:
    """Correlations λ_i·λ_j + Σ weight·v_i·v_j, where the sum over `rest` is at most `misfit`."""

    loadings: tuple[float, ...]
    misfit: float = 0.0
    rest: tuple[Pattern, ...] = ()
    left_over: float = 0.0
    """The largest difference from the copula that remains even so."""

    @property
    def own_variance(self) -> float:
        """The least variance that any score has of its own."""
        return 1 - max(self.loadings) ** 2

    @classmethod
    def of(cls, copula: Copula, variables: Sequence[Distribution]) -> "OneFactor | None":
        """For a copula made from one ρ; None if that is negative or the fit is poor."""
        if isinstance(copula, EqualCopula):
            return cls((math.sqrt(copula.rho),) * copula.size)
        kinds = _by_kind(copula.matrix, variables)
        if kinds.correlations.min() < 0:
            return None
        start = np.full(len(kinds.counts), math.sqrt(kinds.correlations.max()))
        loadings = _fit_loadings(kinds.correlations, kinds.pairs, start, _LOADING_ROUNDS)
        loadings = np.where(kinds.counts > 0, loadings, np.minimum(start, 1))  # Constants.
        fitted = cls(tuple(loadings.round(_LOADING_DIGITS)[kinds.kind_of].tolist()))
        known = kinds.pairs > 0
        residual = (kinds.correlations - np.outer(loadings, loadings)) * known
        misfit = float(np.abs(residual).max())
        if misfit < _PERFECT_FIT:
            return fitted
        if misfit > _MOST_MISFIT * fitted.own_variance:
            return None
        rest, left_over = _fit_patterns(residual, known, kinds.kind_of)
        return cls(fitted.loadings, misfit, rest, left_over)

    @classmethod
    def of_matrix(cls, correlations: Array) -> "OneFactor | None":
        """Loadings with λ_i·λ_j = ρ_ij, as where limit states share only a load; else None."""
        pairs = 1 - np.eye(len(correlations))
        start = np.sqrt((correlations * pairs).max(axis=1))
        loadings = _fit_loadings(correlations, pairs, start, _MATRIX_ROUNDS)
        misfit = np.abs((correlations - np.outer(loadings, loadings)) * pairs).max()
        return cls(tuple(loadings.tolist())) if misfit < _MATRIX_MISFIT else None


def _by_kind(matrix: Array, variables: Sequence[Distribution]) -> _Kinds:
    number = {variable: k for k, variable in enumerate(dict.fromkeys(variables))}
    kind_of = np.array([number[variable] for variable in variables])
    # 1 where a random variable is of a kind, (variables, kinds).
    belongs = np.eye(len(number))[kind_of]
    is_random = np.array([variable.std > 0 for variable in variables])
    belongs[~is_random] = 0
    counts = belongs.sum(axis=0)
    # np.diag(counts) takes out each member's pair with itself, whose correlation is 1.
    pairs = np.outer(counts, counts) - np.diag(counts)
    sums = belongs.T @ matrix @ belongs - np.diag(counts)
    return _Kinds(kind_of, counts, pairs, sums / np.maximum(pairs, 1))


def _fit_loadings(rho: Array, pairs: Array, loadings: Array, rounds: int) -> Array:
    """The λ from 0 to 1 that minimize Σ pairs_ij·(ρ_ij − λ_i·λ_j)², starting from `loadings`."""
    weighted = pairs * rho
    for _ in range(rounds):
        # With the others held, λ_i = Σ_j pairs_ij·ρ_ij·λ_j / Σ_j pairs_ij·λ_j².
        best = weighted @ loadings / np.maximum(pairs @ loadings**2, TINY)
        loadings = np.clip((loadings + best) / 2, 0, 1)  # All move at once, so each goes half way.
    return loadings


def _fit_patterns(
    residual: Array, known: Array, kind_of: Array
) -> tuple[tuple[Pattern, ...], float]:
    """A low-rank fit to the `known` entries of the residual, and the largest entry that it misses.

    A kind with one member has no correlation with its own kind, so that entry is unknown.
    """
    rounds = 1 if len(residual) > _MOST_KINDS_TO_REFIT else _PATTERN_ROUNDS
    filled = residual
    for _ in range(rounds):
        weights, vectors = np.linalg.eigh(filled)
        kept = np.argsort(-np.abs(weights))[:_PATTERNS]
        kept = kept[np.abs(weights[kept]) > _NEGLIGIBLE]
        # Σ weight·v·vᵀ over the eigenvectors that are kept, (kinds, kinds).
        fit = vectors[:, kept] * weights[kept] @ vectors[:, kept].T
        filled = np.where(known, residual, fit)
    peaks = np.abs(vectors[:, kept]).max(axis=0)
    shapes = (vectors[:, kept] / peaks)[kind_of].T.tolist()  # (patterns, variables)
    patterns = tuple(map(Pattern, (weights[kept] * peaks**2).tolist(), map(tuple, shapes)))
    return patterns, float(np.abs((fit - residual) * known).max())
