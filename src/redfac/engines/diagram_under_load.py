"""A block diagram with its random resistances and its load.

Component i has the resistance R_i and carries w_i·P, where the load P has a mean of 1. The engines
multiply all resistances by one scale, and find the index at a scale or the scale for an index.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.probability.correlation import Copula
from redfac.probability.distributions import Distribution
from redfac.probability.loads import Load
from redfac.systems.behavior import Delta
from redfac.systems.diagram import Diagram
from redfac.systems.strength import strength, strength_under_own_loads

_COV_DIGITS = 15
"""Coefficients of variation that agree to this many decimals differ only by rounding."""


class _Shape(NamedTuple):
    """Components whose R/w differ only in their means, so that one call transforms them all."""

    unit: Distribution
    """Their distribution with a mean of 1."""
    indices: Array
    means: Array


@dataclass(frozen=True)
class Assembly:
    """A system that fails when `load`, of mean 1, exceeds the scale times its strength.

    `ratios` (of R/w), `loads` (w) and `deltas` each hold one value for all, or one per component.
    """

    diagram: Diagram
    ratios: tuple[Distribution, ...]
    load: Load
    copula: Copula
    deltas: tuple[Delta, ...] = (None,)
    loads: tuple[float, ...] = (1.0,)
    rho_p: float = 1.0
    """The copula's parameter between the loads on any two components."""

    @property
    def has_own_loads(self) -> bool:
        """Whether the loads on the components are less than perfectly correlated."""
        return self.rho_p < 1

    @property
    def dimension(self) -> int:
        """The normal variables of a draw: for the common load, resistances and any own loads."""
        own_loads = self.diagram.size if self.has_own_loads else 0
        return 1 + self.copula.dimension + own_loads

    def loads_and_strengths(self, normals: Array) -> tuple[Array, Array]:
        """The load and the strength for each row of `normals`, shaped (draws, dimension).

        Under own loads the load is given as 1, and the strength as a multiple of those loads.
        """
        common, resistances, own = np.split(normals, [1, 1 + self.copula.dimension], axis=1)
        scores = self.copula.correlate(resistances)
        if not self.has_own_loads:
            return self.load.from_normal(common[:, 0]), self.strength(scores)
        load_scores = math.sqrt(self.rho_p) * common + math.sqrt(1 - self.rho_p) * own
        multiples = self.load.from_normal(load_scores)
        ratios = self.ratios_at(scores)
        found = strength_under_own_loads(self.diagram, ratios, multiples, self.loads, self.deltas)
        return np.ones(len(normals)), found

    @cached_property
    def kinds(self) -> dict[Distribution, list[int]]:
        """Each distinct R/w, with its indices in `ratios`."""
        found: dict[Distribution, list[int]] = {}
        for index, ratio in enumerate(self.ratios):
            found.setdefault(ratio, []).append(index)
        return found

    @cached_property
    def _shapes(self) -> list[_Shape]:
        found: dict[Distribution, list[int]] = {}
        for index, ratio in enumerate(self.ratios):
            unit = Distribution(ratio.family, 1, round(ratio.cov, _COV_DIGITS))
            found.setdefault(unit, []).append(index)
        means = np.array([ratio.mean for ratio in self.ratios])
        return [_Shape(unit, np.array(indices), means[indices]) for unit, indices in found.items()]

    def ratios_at(self, scores: Array) -> Array:
        """R/w for each row of the resistances' normal scores."""
        if len(self._shapes) == 1:
            unit, _, means = self._shapes[0]
            return np.asarray(unit.from_normal(scores) * means)
        ratios = np.empty_like(scores)
        for unit, indices, means in self._shapes:
            ratios[:, indices] = unit.from_normal(scores[:, indices]) * means
        return ratios

    def strength(self, scores: Array) -> Array:
        """The system's strength for each row of the resistances' scores, (draws, components)."""
        return strength(self.diagram, self.ratios_at(scores), self.loads, self.deltas)
