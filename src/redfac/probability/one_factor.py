"""One shared factor fitted to a copula, which lets unequal components be integrated exactly.

One Pearson ρ adjusts a little differently for each pair of unlike distributions, so the fit is
close but not perfect. What it leaves over is kept as a few patterns.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redfac.arrays import Array
from redfac.probability.correlation import Copula, EqualCopula
from redfac.probability.distributions import Distribution

_MOST_MISFIT, _PATTERNS, _NEGLIGIBLE = 0.03, 3, 1e-7


@dataclass(frozen=True)
class OneFactor:
    """Correlations λ_i·λ_j + Σ weight·v_i·v_j, where the sum over `rest` is at most `misfit`."""

    loadings: tuple[float, ...]
    misfit: float = 0.0
    rest: tuple[tuple[float, tuple[float, ...]], ...] = ()
    left_over: float = 0.0
    """The largest difference from the copula that remains even so."""

    @property
    def room(self) -> float:
        """The least variance that any score has of its own."""
        return 1 - max(self.loadings) ** 2

    @classmethod
    def of(cls, copula: Copula, variables: Sequence[Distribution]) -> "OneFactor | None":
        """For a copula made from one ρ; None if that is negative or the fit is poor."""
        if isinstance(copula, EqualCopula):
            return cls((math.sqrt(copula.rho),) * copula.size)
        # Like variables have like correlations, so the fit needs only one row for each kind.
        number = {variable: k for k, variable in enumerate(dict.fromkeys(variables))}
        kind = np.array([number[variable] for variable in variables])
        holds = np.eye(len(number))[kind] * np.array([[variable.std > 0] for variable in variables])
        counts = holds.sum(axis=0)
        pairs = np.outer(counts, counts) - np.diag(counts)
        target = (holds.T @ copula.matrix @ holds - np.diag(counts)) / np.maximum(pairs, 1)
        if target.min() < 0:
            return None
        loadings = np.full(len(number), math.sqrt(target.max()))
        for _ in range(100):
            best = (pairs * target) @ loadings / np.maximum(pairs @ loadings**2, 1e-300)
            loadings = np.minimum((loadings + np.where(counts, best, loadings)) / 2, 1)
        residual = (target - np.outer(loadings, loadings)) * (pairs > 0)
        fitted, misfit = (
            cls(tuple(loadings.round(12)[kind].tolist())),
            float(np.abs(residual).max()),
        )
        if misfit < 1e-11:
            return fitted
        if misfit > _MOST_MISFIT * fitted.room:
            return None
        weights, patterns, left_over = _patterns(residual, pairs > 0)
        rest = tuple(
            (float(w), tuple(v[kind].tolist())) for w, v in zip(weights, patterns, strict=True)
        )
        return cls(fitted.loadings, misfit, rest, left_over)


def _patterns(residual: Array, known: Array) -> tuple[Array, Array, float]:
    """A low-rank fit to the known entries; a kind with one member has no correlation of its own."""
    filled = residual
    for _ in range(1 if len(residual) > 300 else 20):
        weights, vectors = np.linalg.eigh(filled)
        kept = np.argsort(-np.abs(weights))[:_PATTERNS]
        kept = kept[np.abs(weights[kept]) > _NEGLIGIBLE]
        fit = vectors[:, kept] * weights[kept] @ vectors[:, kept].T
        filled = np.where(known, residual, fit)
    peaks = np.abs(vectors[:, kept]).max(axis=0)
    left_over = float(np.abs((fit - residual) * known).max())
    return weights[kept] * peaks**2, (vectors[:, kept] / peaks).T, left_over
