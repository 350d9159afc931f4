"""A structure's resistances and loads as functions of its random variables.

These are its quantities x. Each is a formula, and x(u) maps independent standard normal variables u
to them, by the Nataf transformation.
"""

from collections import ChainMap
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from redfac.arrays import Array
from redfac.formulas.formula import Call
from redfac.probability.joint import Joint, Values
from redfac.redundancy.columns import LocatedFormula
from redfac.variables.nan_check import check_defined
from redfac.variables.uncertain import Uncertain

_HUGE = 1e50
_STEP = 1e-4
"""Of a finite difference, in normal scores."""
_PLAIN = {"+", "-", "*", "/", "^", "negate", "sqrt", "exp", "log", "log10", "column"}
"""Operations that neither fold nor kink, for variables that keep their sign."""
_KEEPS_SIGN = 3
"""A variable does, if it has one sign within this score."""


@dataclass(frozen=True, eq=False)
class Quantities:
    """x(u), with the resistances multiplied by `scale`."""

    formulas: tuple[LocatedFormula, ...]
    uncertain: Uncertain
    scale: float = 1.0
    """On the case's `resistances`, or else on every member's."""
    undefined: dict[LocatedFormula, None] = field(default_factory=dict)
    """Formulas that yielded NaN somewhere. There the structure counts as safe, pending a check."""

    def scaled(self, scale: float) -> "Quantities":
        """With the resistances multiplied."""
        return replace(self, scale=scale)

    def only(self, columns: Array) -> "Quantities":
        """These quantities alone."""
        return replace(self, formulas=tuple(self.formulas[k] for k in columns))

    @cached_property
    def _names(self) -> list[list[str]]:
        return [each.formula.names for each in self.formulas]

    @cached_property
    def joint(self) -> Joint:
        """The variables on which the quantities depend."""
        return self.uncertain.joint.restricted({name for names in self._names for name in names})

    @property
    def dimension(self) -> int:
        """The length of u."""
        return self.joint.dimension

    @cached_property
    def is_plain(self) -> bool:
        """Whether a limit state that is linear in x can be trusted to have one design point."""
        steps = (step for each in self.formulas for step in each.formula.steps)
        if any(isinstance(step, Call) and step.name not in _PLAIN for step in steps):
            return False
        ends = (law.within(_KEEPS_SIGN) for _, law in self.joint.variables if law.is_random)
        return all(low * high > 0 for low, high in ends)

    @cached_property
    def is_resistance(self) -> Array:
        """Marks the quantities that are resistances."""
        return np.array([each.role == "resistance" for each in self.formulas])

    @cached_property
    def _multiples(self) -> Array:
        return np.where(self.is_resistance, 1 if self.uncertain.resistances else self.scale, 1.0)

    def _values(self, scores: Array) -> Values:
        return self.joint.values(scores, self.uncertain.resistances, self.scale)

    def _of(self, values: Values, count: int) -> Array:
        found = np.empty((len(self.formulas), count))
        for row, each in zip(found, self.formulas, strict=True):
            row[:] = each.formula(values)
        return np.asarray(found.T * self._multiples)

    def of_values(self, values: Values) -> Array:
        """One row, from a value of each variable."""
        named = self.uncertain.resistances
        return self._of(values | {n: self.scale * values[n] for n in named if n in values}, 1)

    def at_means(self) -> Array:
        """One row, with every variable at its mean."""
        return self.of_values(self.joint.means())

    def at_nominal_values(self) -> Array:
        """A variable that has none is at its mean."""
        stated = {name: np.array([value]) for name, value in self.uncertain.characteristic}
        return self.of_values(
            {name: stated.get(name, mean) for name, mean in self.joint.means().items()}
        )

    def at(self, normals: Array) -> Array:
        """(sample, quantity), from u shaped (sample, variable)."""
        found = self._of(self._values(self.joint.scores(normals)), len(normals))
        is_undefined = np.isnan(found)
        if is_undefined.any():
            for column in np.flatnonzero(is_undefined.any(axis=0)):
                self.undefined[self.formulas[column]] = None
            is_shape = [each.role == "shape" for each in self.formulas]
            found[is_undefined.any(axis=1)] = np.where(self.is_resistance, _HUGE, is_shape)
        return np.clip(found, np.where(self.is_resistance, 0, -_HUGE), _HUGE, out=found)

    def tangents(self, normals: Array, weights: Array) -> tuple[Array, Array]:
        """For each row of both, g = weights·x and its gradient in u."""
        joint = self.joint
        scores = joint.scores(normals)
        here, moved = self._values(scores), self._values(scores + _STEP)
        position = {name: k for k, name in enumerate(joint.random)}
        values, by_score = np.zeros(len(normals)), np.zeros((scores.shape[1], len(normals)))
        weights = np.asfortranarray(weights * self._multiples)
        for column in np.flatnonzero(weights.any(axis=0)):
            formula, weight = self.formulas[column].formula, weights[:, column]
            own = _finite(formula(here))
            values += weight * own
            for name in self._names[column]:
                if name in position:
                    shifted = _finite(formula(ChainMap({name: moved[name]}, here)))
                    by_score[position[name]] += weight * (shifted - own)
        slopes = by_score.T / _STEP
        return values, slopes @ self._scores_of_each_normal.T if joint.copula else slopes

    def jacobian(self, normals: Array) -> Array:
        """∂x/∂u at one point, shaped (quantity, variable)."""
        moved = self.at(normals + _STEP * np.eye(self.dimension + 1, self.dimension, k=-1))
        return np.asarray((moved[1:] - moved[0]).T / _STEP)

    @cached_property
    def _scores_of_each_normal(self) -> Array:
        return self.joint.scores(np.eye(self.dimension))

    def check_defined(self, beta: float) -> None:
        """Raises `NoAnswer` if a formula yields NaN often enough to matter at this index."""
        while self.undefined:
            each, _ = self.undefined.popitem()
            check_defined(each.key, each.formula, self.uncertain, beta, self.scale)


def _finite(values: Array) -> Array:
    return np.where(np.abs(values) < _HUGE, values, np.where(values > 0, _HUGE, 0))
