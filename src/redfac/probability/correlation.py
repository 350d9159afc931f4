"""Nataf's adjustment: the Gaussian copula under which variables have a given Pearson ρ."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError
from redfac.probability.distributions import Distribution, lognormal_sigma

_TERMS = 48
_ROUNDING = 1e-9


@cache
def _hermite() -> tuple[Array, Array]:
    """Trapezoid nodes, and the weights that project on each orthonormal Hermite polynomial."""
    nodes = np.linspace(-12, 12, 241)
    rows = [np.ones_like(nodes), nodes]
    for k in range(1, _TERMS):
        rows.append((nodes * rows[k] - math.sqrt(k) * rows[k - 1]) / math.sqrt(k + 1))
    return nodes, np.array(rows[1:]) * np.exp(-nodes * nodes / 2)


@lru_cache(maxsize=4096)
def _expansion(variable: Distribution) -> Array:
    """The a_k of Mehler's formula, by which two variables have ρ = Σ a_k b_k ρ₀^k."""
    nodes, projection = _hermite()
    values = variable.from_normal(nodes)
    if (variable.family == "normal" and variable.max_of == 1) or variable.cov < 1e-9:
        values = nodes
    terms = projection @ (values - values[len(nodes) // 2])
    normalized: Array = terms / np.linalg.norm(terms)
    return normalized


def _pearson(products: Array, rho0: Array) -> Array:
    total = np.zeros_like(rho0)
    for column in products.T[::-1]:
        total = (total + column) * rho0
    return total


def _invert(products: Array, rho: Array) -> Array:
    rho0, step = np.zeros_like(rho), 0.5
    for _ in range(48):
        rho0 += np.where(_pearson(products, rho0) < rho, step, -step)
        step /= 2
    return np.where(rho == 0, 0.0, np.where(np.abs(rho) == 1, rho, rho0))


@lru_cache(maxsize=4096)
def like_parameter(variable: Distribution, rho: float) -> float:
    """The copula's ρ₀ for copies of one variable that have ρ ≥ 0."""
    if rho in (0, 1) or variable.family == "normal" or variable.cov < 1e-8:
        return rho
    if variable.family == "lognormal":
        return min(1.0, math.log1p(rho * variable.cov**2) / lognormal_sigma(variable.cov) ** 2)
    coefficients = [*(_expansion(variable)[::-1] ** 2), -rho]
    slopes, rho0 = np.polyder(coefficients), 1.0
    for _ in range(30):  # Convex and increasing, so Newton's method descends from 1 to the root.
        step = np.polyval(coefficients, rho0) / np.polyval(slopes, rho0)
        rho0 -= float(step)
        if abs(step) < 1e-15:
            break
    return min(max(rho0, 0.0), 1.0)


def _require_semidefinite(matrix: Array, problem: str) -> None:
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING * len(matrix):
        raise CaseError(f"{problem} (its smallest eigenvalue is {smallest:.3g})")


def nataf(variables: Sequence[Distribution], pearson: Array, names: Sequence[str]) -> Array:
    """The copula's matrix for a symmetric Pearson matrix; refuses one that cannot exist."""
    _require_semidefinite(
        pearson,
        "no variables can have these correlations: the matrix is not positive semi-definite",
    )
    random = np.array([variable.std > 0 for variable in variables])
    pearson = pearson * np.outer(random, random)  # A constant has no correlation to adjust.
    terms = np.array([_expansion(variable) for variable in variables])
    shapes, shape_of = np.unique(terms.round(13), axis=0, return_inverse=True)
    rows, columns = np.nonzero(np.triu(pearson, 1))
    entries = (shape_of[rows] * len(shapes) + shape_of[columns]) + 1j * pearson[rows, columns]
    distinct, first, back = np.unique(entries, return_index=True, return_inverse=True)
    rho = distinct.imag
    products = terms[rows[first]] * terms[columns[first]]
    low, high = (_pearson(products, np.full(len(rho), end)) for end in (-1.0, 1.0))
    for k in np.flatnonzero((rho < low - _ROUNDING) | (rho > high + _ROUNDING))[:1]:
        raise CaseError(
            f"the distributions of {names[rows[first[k]]]!r} and {names[columns[first[k]]]!r} "
            f"cannot have a correlation of {rho[k]:g}; theirs must lie from "
            f"{math.ceil(low[k] * 1e6) / 1e6:g} to {math.floor(high[k] * 1e6 + 1e-3) / 1e6:g}"
        )
    matrix = np.eye(len(variables))
    matrix[rows, columns] = matrix[columns, rows] = _invert(products, rho)[back]
    _require_semidefinite(
        matrix,
        "these distributions cannot have these correlations together: "
        "after the Nataf adjustment the matrix is not positive semi-definite",
    )
    return matrix


@dataclass(frozen=True)
class EqualCopula:
    """`size` normal scores, every pair with the correlation `rho` ≥ 0."""

    size: int
    rho: float

    @property
    def dimension(self) -> int:
        return self.size + 1

    def correlate(self, normals: Array) -> Array:
        """The first column carries all that the scores share, their own average included."""
        own = normals[:, 1:] * math.sqrt(1 - self.rho)
        shared = math.sqrt(self.rho + (1 - self.rho) / self.size) * normals[:, :1]
        own += shared - own.mean(axis=1, keepdims=True)
        return own

    def times(self, rows: Array) -> Array:
        """Rows multiplied by the correlation matrix."""
        product: Array = (1 - self.rho) * rows + self.rho * rows.sum(axis=-1, keepdims=True)
        return product


class MatrixCopula:
    """Normal scores with any positive semi-definite correlation matrix, singular or not."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self._digest = hashlib.sha256((matrix.round(10) + 0.0).tobytes()).hexdigest()

    def __repr__(self) -> str:
        return f"MatrixCopula({self._digest})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatrixCopula) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    @cached_property
    def factor(self) -> Array:
        """Principal components, largest first, and the same on any machine.

        LAPACK is free to choose signs, and any basis among equal eigenvalues. A slight fixed tilt
        settles both, while the symmetric root keeps the product exact.
        """
        values, vectors = np.linalg.eigh(self.matrix)
        kept, ramp = values > 1e-13 * len(values), np.sqrt(np.arange(2, len(values) + 2))
        root = vectors[:, kept] * np.sqrt(values[kept]) @ vectors[:, kept].T
        axes = np.linalg.eigh(root * (1 + 1e-3 * ramp) @ root)[1][:, ::-1][:, : kept.sum()]
        components: Array = (axes * np.where(np.cos(ramp) @ axes < 0, -1, 1)).T @ root
        return components

    @property
    def dimension(self) -> int:
        return len(self.factor)

    def correlate(self, normals: Array) -> Array:
        scores: Array = normals @ self.factor
        return scores

    def times(self, rows: Array) -> Array:
        product: Array = rows @ self.matrix
        return product


Copula = EqualCopula | MatrixCopula


def copula_for(
    variables: Sequence[Distribution], pearson: float | Array, names: Sequence[str]
) -> Copula:
    """The copula for one Pearson ρ between all pairs, or for a matrix."""
    size, random = len(variables), {variable for variable in variables if variable.std}
    if isinstance(pearson, np.ndarray):
        return MatrixCopula(nataf(variables, pearson, names))
    if pearson == 0 or size == 1:
        return EqualCopula(size, 0.0)
    if pearson > 0 and (len(random) < 2 or {variable.family for variable in random} == {"normal"}):
        return EqualCopula(size, like_parameter(next(iter(random), variables[0]), pearson))
    return MatrixCopula(nataf(variables, pearson + (1 - pearson) * np.eye(size), names))
