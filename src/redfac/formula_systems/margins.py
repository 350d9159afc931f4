"""A system of formulas as margins that the engines can take."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from redfac.arrays import Array, ArrayFunction
from redfac.engines import bounds
from redfac.engines.common.design_points import design_point, nearest_first
from redfac.engines.common.run import OutOfBudget, Run
from redfac.engines.limit_states.explore import HIGHEST_BETA
from redfac.formula_systems.model import LimitStates
from redfac.formulas.intervals import Interval, certain_failure
from redfac.probability.joint import Joint
from redfac.systems.cutsets import CutSet, minimal_cut_sets
from redfac.systems.decision import is_tractable
from redfac.systems.strength import strength

_SPREAD_QUANTILES = [0.2, 0.8]
_STARTS_SHARE = 8
"""One part in this many of a run may go to the limit states' own design points."""
_START_PRECISION = 0.05
_START_STEPS = 10
_MOST_STARTS = 60
_MANY_CUT_SETS = 20
"""With more, importance sampling cannot be trusted to find them all."""
_UNDERFLOW_SCORE = 38.5
"""The probability beyond this score is 0 to every digit."""


@dataclass
class Formulas:
    """The limit states as functions of standard normal points, of shape (point, variable)."""

    model: LimitStates
    scale: float = 1.0
    """Multiplies the case's `resistances`."""
    undefined: set[int] = field(default_factory=set)
    """Limit states that yielded NaN somewhere. There they count as safe, pending a check."""
    failures: Counter[int] = field(default_factory=Counter)
    """How often each limit state failed in the system's margin."""
    _units: Array | None = None

    @property
    def joint(self) -> Joint:
        """The joint distribution of all the variables."""
        return self.model.uncertain.joint

    def joint_of(self, number: int) -> Joint:
        """The joint distribution of the variables in one limit state."""
        return self.joint.restricted(set(self.model.formulas[number].names))

    def raw(self, joint: Joint, numbers: Sequence[int], scores: Array) -> Array:
        """A column for each of these limit states."""
        scaled = self.model.uncertain.resistances if self.scale != 1 else ()
        values = joint.values(scores, scaled, self.scale)
        rows = [np.broadcast_to(self.model.formulas[k](values), len(scores)) for k in numbers]
        return np.array(rows).T

    def _margins(self, joint: Joint, numbers: Sequence[int], normals: Array) -> Array:
        found = self.raw(joint, numbers, joint.scores(normals))
        if (lost := np.isnan(found)).any():
            self.undefined.update(numbers[k] for k in np.flatnonzero(lost.any(axis=0)).tolist())
            found[lost] = np.inf
        return found

    def each(self, normals: Array) -> Array:
        """The safety margins of all the limit states, shaped (point, limit state)."""
        return self._margins(self.joint, range(len(self.model.formulas)), normals)

    def single(self, number: int, joint: Joint) -> ArrayFunction:
        """The safety margin of one limit state, over the variables of `joint`."""
        return lambda normals: self._margins(joint, [number], normals)[:, 0]

    def system(self) -> ArrayFunction:
        """Each margin is divided by its own spread, so that its units do not matter."""
        count = len(self.model.formulas)

        def margin(normals: Array) -> Array:
            found = self._margins(self.joint, range(count), normals)
            if count == 1:
                return found[:, 0]
            self.failures.update(dict(enumerate((found < 0).sum(axis=0).tolist())))
            if self._units is None:  # Every engine starts with a plain sample.
                low, high = np.quantile(np.clip(found, -1e300, 1e300), _SPREAD_QUANTILES, axis=0)
                self._units = np.where(high > low, high - low, 1.0)
            return strength(self.model.diagram, found / self._units)

        return margin

    def starts(self, run: Run) -> list[Array]:
        """Each limit state's own design point: the system's margin may hide one behind another."""
        count, found = len(self.model.formulas), []
        if count == 1:
            return []
        budget = run.budget // (_STARTS_SHARE * count)
        for number in range(count):
            margin = self.single(number, self.joint)
            own = Run(margin, run.dimension, run.generator, budget, tolerance=1)
            with suppress(OutOfBudget):
                point = design_point(own, np.zeros(run.dimension), _START_PRECISION, _START_STEPS)
                if point and point.beta < HIGHEST_BETA:
                    found.append(point.point)
            run.charge(own.spent)
        return nearest_first(found)[:_MOST_STARTS]

    @cached_property
    def cut_sets(self) -> list[CutSet] | None:
        """The system's minimal cut sets; None if there are too many to list."""
        return minimal_cut_sets(self.model.diagram.root, bounds.MOST_MEMBERS)

    @property
    def has_many_cut_sets(self) -> bool:
        """Whether importance sampling could miss some of the failure modes."""
        return self.cut_sets is None or len(self.cut_sets) > _MANY_CUT_SETS

    @cached_property
    def are_independent(self) -> bool:
        """Whether no two limit states share a random variable, or have correlated ones."""
        owners: dict[str, int] = {}
        random = set(self.joint.random)
        for number, formula in enumerate(self.model.formulas):
            for name in random.intersection(formula.names):
                if owners.setdefault(name, number) != number:
                    return False
        if self.joint.copula:
            owner = np.array([owners.get(name, -1) for name in self.joint.correlated])
            if self.joint.copula.matrix[owner[:, None] != owner].any():
                return False
        return is_tractable(self.model.diagram)

    def _certain(self, ranges: dict[str, Interval]) -> list[bool | None]:
        for name in ranges.keys() & set(self.model.uncertain.resistances):
            low, high = ranges[name]
            ranges[name] = low * self.scale, high * self.scale
        return [certain_failure(formula, ranges) for formula in self.model.formulas]

    @cached_property
    def always(self) -> list[bool | None]:
        """For each limit state, whether it always fails, never can, or neither."""
        return self._certain({name: each.support() for name, each in self.joint.variables})

    @cached_property
    def proven(self) -> list[bool | None]:
        """The same, where a probability that is 0 to every digit counts as none."""
        ranges = {name: each.within(_UNDERFLOW_SCORE) for name, each in self.joint.variables}
        pairs = zip(self.always, self._certain(ranges), strict=True)
        return [nearly if surely is None else surely for surely, nearly in pairs]

    def proven_index(self) -> float | None:
        """±inf if the system's fate follows from what is proven."""
        surely_hold = [known is False for known in self.proven]
        may_hold = [known is not True for known in self.proven]
        surely_holds, can_hold = strength(
            self.model.diagram, np.array([surely_hold, may_hold], float)
        )
        if surely_holds:
            return math.inf
        return None if can_hold else -math.inf
