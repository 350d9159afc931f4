"""Force-deformation laws: what a plastic hinge or a yielding bar carries after it yields.

A law relates moment to plastic rotation, or axial force to plastic elongation, as a chain of
stages. Its values are columns of a table of quantities, which has a row for each sample.

A yield point has a law for each side: UPPER is tension or sagging, and LOWER is compression or
hogging. Both are written with positive forces and deformations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array

UPPER, LOWER = range(2)
FLOW, DROP, ENDLESS = range(3)
"""The kinds of stage: plastic deformation up to a capacity, a sudden drop in force, and plastic
deformation without limit."""
NEVER_YIELDS = 1e30
"""A resistance, or a multiple of one, that no load reaches."""


class Stage(NamedTuple):
    """One branch of a force-deformation law."""

    kind: int
    deformation: int = 0
    """The column of the total plastic deformation at the end of a FLOW."""
    force: int = 0
    """The column of the force at its end, as a multiple of the resistance."""


class ForceDeformationLaw(NamedTuple):
    """The force-deformation law of one side of a yield point."""

    resistance: int
    """The column of the force at first yield."""
    stages: tuple[Stage, ...] = ()
    """The last is followed by an ENDLESS one."""
    flexibility: float = 0.0
    """If above 0, deformations are multiples of that at yield: resistance · flexibility."""
    hardens: bool = False
    breaks: bool = False
    """Whether it ends at no force."""
    goes_slack: bool = False
    """A cable in compression: it shortens at no force, and is taut again at its old length."""


class LawTable(NamedTuple):
    """The laws as arrays, for the compiled loop."""

    of_point: Array
    """(side, yield point): the number of its law."""
    share: Array
    zone: Array
    goes_slack: Array
    """For each yield point."""
    resistance: Array
    """The column of each law's resistance. `flexibility` also has an entry for each law."""
    flexibility: Array
    kinds: Array
    """(law, stage), as are `deformations` and `forces`."""
    deformations: Array
    forces: Array
    harden: bool
    are_plastic: bool


@dataclass(frozen=True, eq=False)
class ForceDeformationLaws:
    """The force-deformation laws of all the yield points of a structure."""

    each: Sequence[ForceDeformationLaw]
    of_point: Array
    """(side, yield point): the number of its law."""
    share: Array
    """A yield point's multiple of its law's resistance, as the width of a strip of deck."""
    zone: Array
    """(side, yield point). The points of one zone, such as a plastic hinge that spreads along a
    girder, add up their plastic deformations."""

    @cached_property
    def are_plastic(self) -> bool:
        """Whether every yield point holds its resistance without limit."""
        return not any(law.stages for law in self.each)

    @cached_property
    def are_staged(self) -> Array:
        """Marks the laws that do not."""
        return np.array([bool(law.stages) for law in self.each])

    @cached_property
    def columns(self) -> Array:
        """The column of each law's resistance."""
        return np.array([law.resistance for law in self.each])

    @cached_property
    def goes_slack(self) -> Array:
        """Marks the yield points that are cables."""
        return np.array([self.each[law].goes_slack for law in self.of_point[LOWER]])

    @cached_property
    def table(self) -> LawTable:
        """The same laws, as the compiled loop takes them."""
        count = 1 + max(len(law.stages) for law in self.each)
        rows = [[*law.stages, *[Stage(ENDLESS)] * (count - len(law.stages))] for law in self.each]
        kinds, deformations, forces = np.array(rows).transpose(2, 0, 1).copy()
        return LawTable(
            of_point=np.ascontiguousarray(self.of_point),
            share=np.ascontiguousarray(self.share, float),
            zone=np.ascontiguousarray(self.zone),
            goes_slack=self.goes_slack,
            resistance=self.columns,
            flexibility=np.array([law.flexibility for law in self.each], float),
            kinds=kinds,
            deformations=deformations,
            forces=forces,
            harden=any(law.hardens for law in self.each),
            are_plastic=self.are_plastic,
        )

    def is_endless(self, point: int) -> bool:
        """Whether a yield point keeps some force however far it deforms, on either side."""
        laws = (self.each[law] for law in self.of_point[:, point])
        return any(not law.breaks and not law.goes_slack for law in laws)
