"""A structure's resistances and loads as functions of its random variables.

These are its quantities x. Each is a formula, and x(u) maps independent standard normal variables u
to them, by the Nataf transformation.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from redfac.arrays import Array
from redfac.formulas.formula import Call
from redfac.formulas.table import FormulaTable, Steps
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


@lru_cache(maxsize=512)
def _prepared(formulas: tuple[Steps, ...], whole: Joint) -> tuple[Joint, FormulaTable, bool]:
    """What every scale and damage scenario share: the variables in use, the formulas' table, and
    whether they are plain."""
    steps = {step for each in formulas for step in each}
    joint = whole.restricted({step for step in steps if isinstance(step, str)})
    ends = (law.within(_KEEPS_SIGN) for law in set(dict(joint.variables).values()) if law.is_random)
    is_smooth = all(s.name in _PLAIN or s.only_shares for s in steps if isinstance(s, Call))
    is_plain = is_smooth and all(low * high > 0 for low, high in ends)
    return joint, FormulaTable(formulas, [name for name, _ in joint.variables]), is_plain


@dataclass(frozen=True, eq=False)
class Quantities:
    """x(u), with the resistances multiplied by `scale`."""

    formulas: tuple[LocatedFormula, ...]
    uncertain: Uncertain
    scale: float = 1.0
    """On the case's `resistances`, or else on every member's."""
    undefined: dict[LocatedFormula, None] = field(default_factory=dict)
    """Formulas that yielded NaN somewhere. There the structure counts as safe, pending a check."""
    live_scale: float = 1.0
    """On every live load."""

    def scaled(self, scale: float) -> "Quantities":
        """With the resistances multiplied."""
        return replace(self, scale=scale)

    def with_live_load(self, multiple: float) -> "Quantities":
        """With the live loads multiplied."""
        return replace(self, live_scale=multiple)

    def only(self, columns: Array) -> "Quantities":
        """These quantities alone."""
        return replace(self, formulas=tuple(self.formulas[k] for k in columns))

    @cached_property
    def _parts(self) -> tuple[Joint, FormulaTable, bool]:
        return _prepared(tuple(each.formula.steps for each in self.formulas), self.uncertain.joint)

    @property
    def joint(self) -> Joint:
        """The variables on which the quantities depend."""
        return self._parts[0]

    @property
    def dimension(self) -> int:
        """The length of u."""
        return self.joint.dimension

    @property
    def is_plain(self) -> bool:
        """Whether a limit state that is linear in x can be trusted to have one design point."""
        return self._parts[2]

    @cached_property
    def is_resistance(self) -> Array:
        """Marks the quantities that are resistances."""
        return np.array([each.role == "resistance" for each in self.formulas])

    @cached_property
    def _multiples(self) -> Array:
        resistance = 1.0 if self.uncertain.resistances else self.scale
        by_role = {"resistance": resistance, "live": self.live_scale}
        return np.array([by_role.get(each.role, 1.0) for each in self.formulas])

    @cached_property
    def _scaled_variables(self) -> Array:
        named = self.uncertain.resistances
        return np.flatnonzero([name in named for name, _ in self.joint.variables])

    def _scaled(self, values: Array) -> Array:
        """`values` is (variable, sample)."""
        values[self._scaled_variables] *= self.scale
        return values

    def _of(self, values: Array) -> Array:
        found = self._parts[1](self._scaled(values))
        if self.scale != 1 or self.live_scale != 1:
            found *= self._multiples[:, None]
        return found.T

    def of_values(self, values: Values) -> Array:
        """One row, from a value of each variable."""
        return self._of(np.array([values[name] for name, _ in self.joint.variables]).reshape(-1, 1))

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
        found = self._of(self.joint.table(self.joint.scores(normals)))
        lowest, floors = found.min(axis=0, initial=0), np.where(self.is_resistance, 0, -_HUGE)
        if (lowest >= floors).all() and found.max(initial=0) <= _HUGE:
            return found
        if np.isnan(lowest).any():
            is_undefined = np.isnan(found)
            for column in np.flatnonzero(is_undefined.any(axis=0)):
                self.undefined[self.formulas[column]] = None
            is_shape = [each.role == "shape" for each in self.formulas]
            found[is_undefined.any(axis=1)] = np.where(self.is_resistance, _HUGE, is_shape)
        return np.clip(found, floors, _HUGE, out=found)

    def tangents(self, normals: Array, weights: Array) -> tuple[Array, Array]:
        """For each row of both, g = weights·x and its gradient in u."""
        joint, table, _ = self._parts
        scores, weights = joint.scores(normals), np.ascontiguousarray((weights * self._multiples).T)
        here, moved = (self._scaled(joint.table(each)) for each in (scores, scores + _STEP))
        quantities, changes = _finite(table(here)), np.zeros_like(here)  # (variable, sample)
        for rows, variables, shifted in table.with_each_moved(here, moved):
            change = weights[rows] * (_finite(shifted) - quantities[rows])
            if len(variables) == 1:
                changes[variables] += change.sum(axis=0)
            elif len(set(variables.tolist())) == len(variables):
                changes[variables] += change
            else:
                np.add.at(changes, variables, change)
        slopes = changes[self._random_variables].T / _STEP
        if joint.copula or not joint.random:
            slopes = slopes @ self._scores_of_each_normal.T
        return (weights * quantities).sum(axis=0), slopes

    @cached_property
    def _random_variables(self) -> Array:
        """In the order of their scores."""
        index = {name: k for k, (name, _) in enumerate(self.joint.variables)}
        return np.array([index[name] for name in self.joint.random], int)

    def jacobian(self, normals: Array) -> Array:
        """∂x/∂u at one point, shaped (quantity, variable)."""
        moved = self.at(normals + _STEP * np.eye(self.dimension + 1, self.dimension, k=-1))
        return np.asarray((moved[1:] - moved[0]).T / _STEP)

    @cached_property
    def _scores_of_each_normal(self) -> Array:
        return self.joint.scores(np.eye(self.dimension))[:, : len(self.joint.random)]

    def check_defined(self, beta: float) -> None:
        """Raises `NoAnswer` if a formula yields NaN often enough to matter at this index."""
        while self.undefined:
            each, _ = self.undefined.popitem()
            check_defined(each.key, each.formula, self.uncertain, beta, self.scale)


def _finite(values: Array) -> Array:
    if np.abs(values).max(initial=0) < _HUGE:
        return values
    return np.where(np.abs(values) < _HUGE, values, np.where(values > 0, _HUGE, 0))
