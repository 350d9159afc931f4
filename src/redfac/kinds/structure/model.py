"""What a truss and a girder bridge have in common, once they are ready to be loaded."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.kinds.structure.columns import Check, Placed
from redfac.reading.keys import Given
from redfac.structures.influence import Influence
from redfac.structures.laws import Laws
from redfac.structures.live_loads import LiveLoads, Place


@dataclass(frozen=True)
class Blueprint:
    """All that a model is built from. Unlike the model it is small, and can go to a worker."""

    key: str
    """`truss` or `girders`."""
    text: str
    units: str | None
    own_names: frozenset[str]
    """The variables, and formulas of them, that each member has its own."""
    cuts: tuple[float, ...]
    """Where scenarios cut a girder."""
    section: Given = field(compare=False, repr=False)
    """With its measures settled."""


class DeflectionLimit(NamedTuple):
    """On the largest displacement, under all the load or under the live load alone."""

    value: float
    live_only: bool = False


class Site(NamedTuple):
    label: str
    """As the order of failure names it."""
    member: int | None
    """None for the deck, and for torsion."""
    x: float = 0.0
    y: float = 0.0


class Cut(NamedTuple):
    """One way to lose some members."""

    sites: tuple[int, ...]
    x: float | None = None


class History(NamedTuple):
    """One analysis, with a row for each event."""

    factors: Array
    deflections: Array
    forces: Array
    slips: Array
    loads: Array
    """Multiples of the unit loads."""
    order: list[int]
    """Sites as they reach their resistance."""


@dataclass(frozen=True, eq=False)
class Model:
    size: float
    """Its largest dimension, or its longest span."""
    members: tuple[str, ...]
    sites: tuple[Site, ...]
    formulas: tuple[Placed, ...]
    checks: tuple[Check, ...]
    laws: Laws
    influence: Influence
    dead_columns: Array
    """The dead loads are the first unit loads, and these are their sizes."""
    live: LiveLoads
    live_columns: Array

    @cached_property
    def member_of_site(self) -> Array:
        """−1 where there is none."""
        return np.array([-1 if site.member is None else site.member for site in self.sites])

    @cached_property
    def forces_and_moves(self) -> Array:
        return np.hstack([self.influence.forces, self.influence.moves])

    @cached_property
    def is_resistance(self) -> Array:
        return np.array([each.role == "resistance" for each in self.formulas])

    def masses(self, dead: Array, live: Array) -> Array:
        """Along each watched displacement, in proportion to these multiples of the unit loads."""
        return np.asarray(
            np.abs(np.stack([dead, live]) @ self.influence.loads.on_nodes).sum(axis=0)
        )

    def cuts(self, members: tuple[int, ...], x: float | None) -> list[Cut]:
        raise NotImplementedError

    def described(self, place: Place) -> list[str]:
        """Where the loads that move are."""
        raise NotImplementedError

    def warnings(self, histories: list[History], resistance: float) -> list[str]:
        """What these analyses lean on that the case does not give. `resistance` sets the scale."""
        raise NotImplementedError
