"""What a truss and a girder bridge have in common, once they are ready to be loaded.

A structure is elastic but for its yield points: the bars of a truss, and the plastic hinges that
can form in girders and their deck. Tension and sagging are positive.
"""

import weakref
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.columns import Check, LocatedFormula
from redfac.redundancy.damage import Damage
from redfac.structures.elastic.influence import Influence, Sparse
from redfac.structures.loads import descriptions
from redfac.structures.loads.live_loads import LiveLoads, LoadPosition
from redfac.structures.loads.vehicles import Vehicle
from redfac.structures.nonlinear.laws import ForceDeformationLaws

_POSITIONS_KEPT = 4000
_NUMBERS_KEPT = 4_000_000
"""Of the effects of live loads, at the positions that were last asked for."""


class DeflectionLimit(NamedTuple):
    """On the largest displacement, under all the load or under the live load alone."""

    value: float
    live_only: bool = False


class Effect(StrEnum):
    """The load effect under which a yield point yields."""

    FORCE = "force"
    MOMENT = "moment"
    SHEAR = "shear"
    TORQUE = "torque"


class YieldPoint(NamedTuple):
    """A bar that can yield, or a section at which a plastic hinge can form."""

    label: str
    """As the order of failure names it."""
    member: int | None
    """None for the deck, diaphragms and torsion."""
    x: float = 0.0
    y: float = 0.0
    effect: Effect = Effect.FORCE
    twists: int | None = None
    """The girder whose torsion it is."""


class Cut(NamedTuple):
    """The yield points that one damage takes away."""

    yield_points: tuple[int, ...]
    x: float | None = None
    """Where a girder is cut."""
    span: tuple[float, float] | None = None
    """Between which supports a girder is lost."""

    def described(self) -> list[str]:
        """Where a girder is damaged. A bar needs no words."""
        if self.span:
            return [f"lost from x = {self.span[0]:.4g} to {self.span[1]:.4g}"]
        return [] if self.x is None else [f"cut at x = {self.x:.4g}"]


class History(NamedTuple):
    """One analysis, with a row for each event."""

    factors: Array
    deflections: Array
    forces: Array
    deformations: Array
    loads: Array
    """Multiples of the unit loads."""
    order: list[int]
    """The yield points, as they reach their resistance."""


@dataclass(frozen=True, eq=False)
class Model:
    """A structure whose resistances and load sizes are columns of a table of quantities."""

    size: float
    """Its largest dimension, or its longest span."""
    members: tuple[str, ...]
    yield_points: tuple[YieldPoint, ...]
    formulas: tuple[LocatedFormula, ...]
    checks: tuple[Check, ...]
    laws: ForceDeformationLaws
    influence: Influence
    dead_columns: Array
    """The dead loads are the first unit loads, and these are their sizes."""
    live: LiveLoads
    live_columns: Array
    vehicles: list[Vehicle]
    load_warnings: list[str]
    """Where the loads fall short of those that a real bridge meets."""

    def weakened(self, damage: Damage) -> "Model":
        """The structure with a cut that keeps its slab. It has the same points and columns."""
        raise NotImplementedError

    @cached_property
    def live_shares(self) -> Callable[[LoadPosition], Sparse]:
        """(live load, unit load) at a position."""
        kept = lru_cache(maxsize=_POSITIONS_KEPT)(self.live.at)
        return lambda position: kept(position._replace(cut=0))

    @cached_property
    def live_effects(self) -> Callable[[LoadPosition, bool], Array]:
        """(live load, effect) at a position: the forces and, if asked, the displacements too."""
        numbers = len(self.live_columns) * len(self.yield_points)
        model = weakref.proxy(self)  # A cycle would keep the arrays until the collector next ran.

        @lru_cache(maxsize=max(_NUMBERS_KEPT // numbers, 1))
        def effects(position: LoadPosition, with_moves: bool) -> Array:
            table = model.forces_and_moves if with_moves else model.influence.forces
            return np.asarray(model.live_shares(position) @ table)

        return lambda position, with_moves: effects(position._replace(cut=0), with_moves)

    @cached_property
    def member_of_point(self) -> Array:
        """For each yield point, its member; −1 for the deck and torsion."""
        return np.array(
            [-1 if point.member is None else point.member for point in self.yield_points]
        )

    def of_members_in(self, effect: Effect) -> Array:
        """Marks the members' yield points that have this effect."""
        return np.array([p.member is not None and p.effect == effect for p in self.yield_points])

    @cached_property
    def forces_by_point(self) -> Array:
        """(yield point, unit load)."""
        return np.ascontiguousarray(self.influence.forces.T)

    @cached_property
    def forces_and_moves(self) -> Array:
        """(unit load, effect): the force at each yield point, and then the displacements."""
        return np.hstack([self.influence.forces, self.influence.moves])

    @cached_property
    def can_break(self) -> Array:
        """Marks the yield points that do not keep their resistance without limit."""
        return np.asarray(self.laws.are_staged[self.laws.of_point].any(axis=0))

    @cached_property
    def is_resistance(self) -> Array:
        """Marks the columns that are resistances."""
        return np.array([each.role == "resistance" for each in self.formulas])

    def labels(self, points: Iterable[int]) -> list[str]:
        """What these yield points belong to, each named once."""
        return list(dict.fromkeys(self.yield_points[point].label for point in points))

    def member_labelled(self, label: str) -> str | None:
        """The member whose yield points have this label."""
        points = (point for point in self.yield_points if point.label == label)
        return next((self.members[p.member] for p in points if p.member is not None), None)

    def under(self, quantities: Array, factors: Array) -> Array:
        """A row for each factor: this one row of quantities, with its live loads multiplied."""
        found = np.repeat(quantities, len(factors), axis=0)
        found[:, np.unique(self.live_columns)] *= factors[:, None]
        return found

    def masses(self, dead: Array, live: Array) -> Array:
        """Along each watched displacement, in proportion to these multiples of the unit loads."""
        return np.asarray(
            np.abs(np.stack([dead, live]) @ self.influence.loads.on_nodes).sum(axis=0)
        )

    def cuts(self, members: tuple[int, ...], x: float | None, whole_span: bool) -> list[Cut]:
        """The ways in which these members can be lost: at `x`, or else anywhere."""
        raise NotImplementedError

    def described(self, position: LoadPosition) -> list[str]:
        """Where the loads that move are."""
        return descriptions.described(self.live, self.vehicles, position)

    def warnings(self, histories: list[History], resistance: float) -> list[str]:
        """What these analyses lean on that the case does not give. `resistance` sets the scale."""
        raise NotImplementedError
