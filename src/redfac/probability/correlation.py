"""Nataf's adjustment: the Gaussian copula under which variables have a given Pearson ρ.

Mehler's formula gives ρ = Σ a_k·b_k·ρ₀^k, where ρ₀ is the correlation of two variables' normal
scores, and a_k and b_k are their normalized coefficients in Hermite polynomials. That is solved for
ρ₀.
"""

import hashlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.polynomial import polyval

from redfac.arrays import Array, bisect
from redfac.errors import CaseError
from redfac.probability.distributions import Distribution, lognormal_sigma
from redfac.probability.loads import Load
from redfac.probability.standard_forms import Moments

_TERMS = 48
"""Terms kept of Mehler's series."""
_NODES = np.linspace(-12, 12, 241)
"""The normal scores of the trapezoid rule that finds those terms."""
_ROUNDING = 1e-9
"""How far rounding may carry a correlation past what is possible."""
_CONSTANT_COV = 1e-9
"""A variable with a smaller cov is expanded as a normal one, as rounding would hide its shape."""
_NEARLY_NORMAL_COV = 1e-8
"""Like variables with a smaller cov need no adjustment."""
_BISECTIONS = 48
"""Halvings of the range of ρ₀, which find it to 2⁻⁴⁸."""
_NEWTON_STEPS = 30
"""The most steps of Newton's method."""
_NEWTON_TOLERANCE = 1e-15
"""It stops at a step in ρ₀ below this."""
_SHAPE_DIGITS = 13
"""Variables whose terms agree to this many decimals have one shape."""
_SHOWN = 1e6
"""A message shows the possible range of ρ in millionths, rounded inwards."""
_SHOWN_SLACK = 1e-3
"""In millionths: an upper limit that rounding has put just below 1 still shows as 1."""
_DIGEST_DIGITS = 10
"""Matrices that agree to this many decimals are the same copula."""
_ZERO_EIGENVALUE = 1e-13
"""Eigenvalues up to this, times the size of the matrix, are taken for 0."""
_TILT = 1e-3
"""The size of the tilt that sets equal eigenvalues apart."""


class Marginal(Hashable, Protocol):
    """A variable that can be correlated."""

    @property
    def is_normal(self) -> bool:
        """Whether it is normal, so that its score is linear in its value."""

    @property
    def moments(self) -> Moments:
        """The mean and the standard deviation."""

    def from_normal(self, score: Array) -> Array:
        """The value x = F⁻¹(Φ(score)) for each score."""


class _Pairs(NamedTuple):
    """Pairs of variables, one entry for each."""

    first: Array
    second: Array
    rho: Array
    products: Array
    """a_k·b_k of Mehler's formula, (pairs, terms)."""


@cache
def _hermite_projection() -> Array:
    """The weights that project on each orthonormal Hermite polynomial from H₁, (terms, nodes)."""
    rows = [np.ones_like(_NODES), _NODES]
    for k in range(1, _TERMS):
        # √(k + 1)·H_{k+1} = x·H_k − √k·H_{k−1}
        rows.append((_NODES * rows[k] - math.sqrt(k) * rows[k - 1]) / math.sqrt(k + 1))
    return np.asarray(np.array(rows[1:]) * np.exp(-_NODES * _NODES / 2))


@lru_cache(maxsize=4096)
def _expansion(variable: Marginal) -> Array:
    """The a_k of Mehler's formula, by which two variables have ρ = Σ a_k b_k ρ₀^k."""
    values = variable.from_normal(_NODES)
    mean, std = variable.moments
    if variable.is_normal or std <= _CONSTANT_COV * abs(mean):
        values = _NODES
    median = values[len(_NODES) // 2]
    terms = _hermite_projection() @ (values - median)
    return np.asarray(terms / np.linalg.norm(terms))


def _pearson(products: Array, rho0: Array | float) -> Array:
    """ρ = Σ a_k b_k ρ₀^k for each pair, by Horner's rule. `products` is (pairs, terms)."""
    return np.asarray(rho0 * polyval(rho0, products.T, tensor=False))


def _invert(products: Array, rho: Array) -> Array:
    """The ρ₀ that gives each pair its ρ, by bisection. 0 and ±1 are kept exactly."""
    rho0 = bisect(lambda rho0: _pearson(products, rho0), rho, -1.0, 1.0, _BISECTIONS)
    return np.where(rho == 0, 0.0, np.where(np.abs(rho) == 1, rho, rho0))


@lru_cache(maxsize=4096)
def like_parameter(variable: Load, rho: float) -> float:
    """The copula's ρ₀ for copies of one variable that have ρ ≥ 0."""
    if rho in (0, 1) or variable.family == "normal" or variable.cov < _NEARLY_NORMAL_COV:
        return rho
    if variable.family == "lognormal":
        return min(1.0, math.log1p(rho * variable.cov**2) / lognormal_sigma(variable.cov) ** 2)
    # The polynomial Σ a_k² ρ₀^k − ρ, highest power first.
    coefficients = [*(_expansion(variable)[::-1] ** 2), -rho]
    slopes = np.polyder(coefficients)
    # It is convex and increasing, so Newton's method descends from 1 to the root.
    rho0 = 1.0
    for _ in range(_NEWTON_STEPS):
        step = np.polyval(coefficients, rho0) / np.polyval(slopes, rho0)
        rho0 -= float(step)
        if abs(step) < _NEWTON_TOLERANCE:
            break
    return min(max(rho0, 0.0), 1.0)


def _require_semidefinite(matrix: Array, problem: str) -> None:
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING * len(matrix):
        raise CaseError(f"{problem} (its smallest eigenvalue is {smallest:.3g})")


def _distinct_pairs(
    variables: Sequence[Marginal], rows: Array, columns: Array, rho: Array
) -> tuple[_Pairs, Array]:
    """One pair for each distinct two shapes and ρ, and which of those each given pair is."""
    terms = np.array([_expansion(variable) for variable in variables])
    shapes, shape_of = np.unique(terms.round(_SHAPE_DIGITS), axis=0, return_inverse=True)
    # A complex number holds both keys, as np.unique sorts numbers much faster than rows.
    keys = (shape_of[rows] * len(shapes) + shape_of[columns]) + 1j * rho
    distinct, examples, distinct_of = np.unique(keys, return_index=True, return_inverse=True)
    first, second = rows[examples], columns[examples]
    return _Pairs(first, second, distinct.imag, terms[first] * terms[second]), distinct_of


def _require_attainable(pairs: _Pairs, names: Sequence[str]) -> None:
    """Refuse a ρ outside the range that ρ₀ = −1 and ρ₀ = 1 give."""
    low = _pearson(pairs.products, -1.0)
    high = _pearson(pairs.products, 1.0)
    outside = (pairs.rho < low - _ROUNDING) | (pairs.rho > high + _ROUNDING)
    if not outside.any():
        return
    k = outside.argmax()
    least = math.ceil(low[k] * _SHOWN) / _SHOWN
    most = math.floor(high[k] * _SHOWN + _SHOWN_SLACK) / _SHOWN
    raise CaseError(
        f"the distributions of {names[pairs.first[k]]!r} and {names[pairs.second[k]]!r} "
        f"cannot have a correlation of {pairs.rho[k]:g}; theirs must lie from {least:g} to {most:g}"
    )


def nataf(variables: Sequence[Marginal], pearson: Array, names: Sequence[str]) -> Array:
    """The copula's matrix for a symmetric Pearson matrix; refuses one that cannot exist."""
    _require_semidefinite(
        pearson,
        "no variables can have these correlations: the matrix is not positive semi-definite",
    )
    random = np.array([variable.moments.std > 0 for variable in variables])
    # A constant has no correlation to adjust.
    pearson = np.where(np.outer(random, random), pearson, 0.0)
    rows, columns = np.nonzero(np.triu(pearson, 1))
    pairs, distinct_of = _distinct_pairs(variables, rows, columns, pearson[rows, columns])
    _require_attainable(pairs, names)
    matrix = np.eye(len(variables))
    matrix[rows, columns] = matrix[columns, rows] = _invert(pairs.products, pairs.rho)[distinct_of]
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
        """The number of independent normal variables: one shared, and one for each score."""
        return self.size + 1

    def correlate(self, normals: Array) -> Array:
        """Correlated scores, (draws, size), from independent `normals`, (draws, dimension).

        The first column of `normals` carries all that the scores share, their own average included.
        """
        # score_i = √(ρ + (1 − ρ)/N)·Z + √(1 − ρ)·(ε_i − mean ε); `normals` is (draws, 1 + N).
        own = normals[:, 1:] * math.sqrt(1 - self.rho)
        shared = math.sqrt(self.rho + (1 - self.rho) / self.size) * normals[:, :1]
        own += shared - own.mean(axis=1, keepdims=True)
        return own

    def times(self, rows: Array) -> Array:
        """Rows multiplied by the correlation matrix."""
        return np.asarray((1 - self.rho) * rows + self.rho * rows.sum(axis=-1, keepdims=True))


class MatrixCopula:
    """Normal scores with any positive semi-definite correlation matrix, singular or not."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        rounded = matrix.round(_DIGEST_DIGITS) + 0.0  # Adding 0 turns −0.0 into 0.0.
        self._digest = hashlib.sha256(rounded.tobytes()).hexdigest()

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
        kept = values > _ZERO_EIGENVALUE * len(values)
        # The symmetric root S = V·√Λ·Vᵀ, for which S·S is the matrix.
        root = vectors[:, kept] * np.sqrt(values[kept]) @ vectors[:, kept].T
        # The axes A are the leading eigenvectors of S·diag(1 + tilt·ramp)·S, (size, rank).
        ramp = np.sqrt(np.arange(2, len(values) + 2))
        _, ascending = np.linalg.eigh(root * (1 + _TILT * ramp) @ root)
        axes = ascending[:, ::-1][:, : kept.sum()]
        # Each axis is turned to the side of one fixed, irregular direction.
        signs = np.where(np.cos(ramp) @ axes < 0, -1, 1)
        return np.asarray((axes * signs).T @ root)  # Aᵀ·S, (rank, size).

    @property
    def dimension(self) -> int:
        """The number of independent normal variables, which is the rank of the matrix."""
        return len(self.factor)

    def correlate(self, normals: Array) -> Array:
        """Correlated scores, (draws, size), from independent `normals`, (draws, dimension)."""
        return np.asarray(normals @ self.factor)

    def times(self, rows: Array) -> Array:
        """Rows multiplied by the correlation matrix."""
        return np.asarray(rows @ self.matrix)


Copula = EqualCopula | MatrixCopula


def copula_for(
    variables: Sequence[Distribution], pearson: float | Array, names: Sequence[str]
) -> Copula:
    """The copula for one Pearson ρ between all pairs, or for a matrix."""
    size = len(variables)
    if isinstance(pearson, np.ndarray):
        return MatrixCopula(nataf(variables, pearson, names))
    if pearson == 0 or size == 1:
        return EqualCopula(size, 0.0)
    random = {variable for variable in variables if variable.std != 0}
    all_normal = {variable.family for variable in random} == {"normal"}
    if pearson > 0 and (len(random) < 2 or all_normal):
        # Every pair adjusts alike, so any random variable can stand for all.
        example = next(iter(random), variables[0])
        return EqualCopula(size, like_parameter(example, pearson))
    return MatrixCopula(nataf(variables, pearson + (1 - pearson) * np.eye(size), names))
