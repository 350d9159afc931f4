"""The joint distribution of named variables, as a function of independent standard normal ones.

This is Nataf's model: the variables' scores are correlated by a Gaussian copula.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.probability.correlation import MatrixCopula
from redfac.probability.variable import Variable

Values = dict[str, Array]


@dataclass(frozen=True)
class Joint:
    """Each variable's name and marginal distribution, and the copula of the correlated ones."""

    variables: tuple[tuple[str, Variable], ...]
    correlated: tuple[str, ...] = ()
    copula: MatrixCopula | None = None
    """Among the variables that `correlated` names."""

    def restricted(self, names: Collection[str]) -> "Joint":
        """Without the variables that play no part, which would only add dimensions."""
        kept = [k for k, name in enumerate(self.correlated) if name in names]
        variables = tuple((name, each) for name, each in self.variables if name in names)
        if not self.copula or len(kept) < 2:
            return Joint(variables)
        matrix = self.copula.matrix[np.ix_(kept, kept)]
        return Joint(variables, tuple(self.correlated[k] for k in kept), MatrixCopula(matrix))

    def with_constant(self, name: str, value: float) -> "Joint":
        """The same variables, with this one set to a constant."""
        variables = dict(self.variables) | {name: Variable.constant(value)}
        return replace(self, variables=tuple(variables.items()))

    @cached_property
    def random(self) -> list[str]:
        """The random variables, in the order of their scores: the correlated ones come last."""
        correlated = set(self.correlated)
        own = [name for name, each in self.variables if each.is_random and name not in correlated]
        return [*own, *self.correlated]

    @property
    def dimension(self) -> int:
        """The number of independent standard normal variables.

        It is at least 1, so that a limit state of constants can be sampled like any other.
        """
        own = len(self.random) - len(self.correlated)
        return max(own + (self.copula.dimension if self.copula else 0), 1)

    def scores(self, normals: Array) -> Array:
        """Each random variable's score, (draw, variable), from `normals` of (draw, dimension)."""
        if not self.copula:
            return normals
        own = len(self.random) - len(self.correlated)
        found = np.empty((len(self.random), len(normals)))
        found[:own] = normals[:, :own].T
        np.matmul(self.copula.factor.T, normals[:, own:].T, out=found[own:])
        return found.T

    def values(self, scores: Array, scaled: Collection[str] = (), scale: float = 1.0) -> Values:
        """Each variable's values at these scores, by name. A constant comes as one number.

        Variables named in `scaled` are multiplied by `scale`.
        """
        columns = dict(zip(self.random, scores.T, strict=False))
        found = {
            name: each.from_normal(columns.get(name, np.zeros(()))) for name, each in self.variables
        }
        return found | {name: scale * found[name] for name in scaled if name in found}

    @cached_property
    def _like_variables(self) -> list[tuple[Variable, Array, Array, Array]]:
        """Each shape of distribution, with its variables' indices, scores' indices and sizes."""
        score_of = {name: k for k, name in enumerate(self.random)}
        like: dict[Variable, list[tuple[int, int, float]]] = {}
        for k, (name, each) in enumerate(self.variables):
            unit, size = each.as_multiple
            like.setdefault(unit, []).append((k, score_of.get(name, 0), size))
        found = []
        for unit, members in like.items():
            rows, columns, sizes = map(np.array, zip(*members, strict=True))
            found.append((unit, rows, columns, sizes[:, None]))
        return found

    def table(self, scores: Array) -> Array:
        """The same values, shaped (variable, draw). Like variables are transformed together."""
        found = np.empty((len(self.variables), len(scores)))
        for unit, rows, columns, sizes in self._like_variables:
            own = scores.T[columns] if unit.is_random else np.zeros((1, 1))
            found[rows] = sizes * unit.from_normal(own.ravel()).reshape(own.shape)
        return found

    def means(self) -> Values:
        """Each variable's mean, as one draw."""
        return {name: np.array([each.moments.mean]) for name, each in self.variables}
