"""A linear elastic structure, reduced to the influence coefficients of its yield points.

A yield point is a plastic hinge or a yielding bar. One that has yielded acts as the intact one with
a plastic rotation or elongation p imposed on it. The forces at the yield points are then

    f = elastic forces of the load − S·p,

where −S·p is a self-stress. So the stiffness is factored once, in whatever order members fail.
Tension and sagging are positive, for f and p alike.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from redfac.arrays import Array, blocks

Sparse = Any
"""A `scipy.sparse` array."""

TRACE = 1e-12
LEAST_TRACE = 1e-22
"""A stiffness counts as zero below these shares: of the whole stiffness that a yield point meets,
and of its own element's."""
_BALANCE = 1e-4
"""Weighs compatibility against equilibrium, which keeps the pivots well apart from zero."""
_NO_STIFFNESS = 1e-14
"""A mechanism meets less than this share of its yield points' own stiffness."""


class Elements(NamedTuple):
    """The elements of a structure, with degrees of freedom u and plastic deformations p.

    Their elastic energy is ½·Σ stiffness·(strains·u − deformations·p)².
    """

    strains: Sparse
    """(strain, freedom)."""
    stiffness: Array
    deformations: Sparse
    """(strain, yield point)."""


class UnitLoads(NamedTuple):
    """A row for each of the loads from which all others are added up."""

    on_freedoms: Sparse
    on_points: Sparse
    """The force at a yield point inside a loaded element whose ends are fixed."""
    on_nodes: Sparse
    """The load along each watched displacement. Masses are in proportion to these."""


class Influence:
    """The forces and displacements that unit loads and unit plastic deformations cause.

    `watched` picks the displacements that are reported, shaped (displacement, freedom).

    With staged construction, an `earlier` structure has carried the first unit loads. Its yield
    points are the first of this one's, and keep the forces that it gave them.
    """

    def __init__(
        self,
        elements: Elements,
        loads: UnitLoads,
        watched: Sparse,
        earlier: "Influence | None" = None,
    ) -> None:
        if earlier is not None:
            is_later = np.arange(loads.on_freedoms.shape[0]) >= len(earlier.forces)
            on_freedoms = sparse.diags_array(is_later.astype(float)) @ loads.on_freedoms
            loads = loads._replace(on_freedoms=on_freedoms)
        self.loads, self._earlier = loads, earlier
        self._watched = watched
        self._root = sparse.diags_array(np.sqrt(elements.stiffness))
        self._deformations = (self._root @ elements.deformations).tocsc()
        # With A = √k·strains, the stresses s (over √k) and the displacements u solve
        #     s − A·u = −√k·deformations·p    and    Aᵀ·s = load.
        # Unlike AᵀA, this keeps its precision where stiffnesses differ by many powers of ten.
        rooted = self._root @ elements.strains
        self._units = np.sqrt((rooted * rooted).sum(axis=0))[:, None]
        scaled = rooted @ sparse.diags_array(1 / self._units[:, 0])
        identity = _BALANCE * sparse.eye_array(scaled.shape[0])
        self._matrix = sparse.block_array([[identity, -scaled], [scaled.T, None]], format="csc")
        self._factors = splu(self._matrix)

        own = (self._deformations * self._deformations).sum(axis=0)
        self.own_stiffness: Array = np.where(own > 0, own, own.max())
        """Of each yield point's element alone. A hinge in an overhang takes the largest."""
        no_load = sparse.csc_array((len(self._units), self._deformations.shape[1]))
        stresses, shapes = self._solve(self._deformations, no_load)
        self.stiffness: Array = stresses.T @ stresses
        """S, of the self-stress −S·p. As a product, it is singular to rounding in a mechanism."""
        # By reciprocity, a yield point's force is the work of the load on the shape of a
        # unit plastic deformation there.
        self.forces: Array = np.ascontiguousarray(loads.on_freedoms @ shapes + loads.on_points)
        """(unit load, yield point)."""
        if earlier is not None:
            self.forces[: earlier.forces.shape[0], : earlier.forces.shape[1]] = earlier.forces
        self.plastic_displacements: Array = np.ascontiguousarray((watched @ shapes).T)
        """(yield point, displacement)."""

    def _solve(self, deformed: Sparse, loads: Sparse) -> tuple[Array, Array]:
        """Stresses over √k, and displacements. All four have a column for each case."""
        strains, cases = deformed.shape
        found = np.empty((self._matrix.shape[0], cases))
        for part in blocks(cases, len(found)):
            known = np.vstack(
                [-_BALANCE * deformed[:, part].toarray(), loads[:, part].toarray() / self._units]
            )
            first = self._factors.solve(known)
            found[:, part] = first + self._factors.solve(known - self._matrix @ first)
        return found[:strains], found[strains:] / (_BALANCE * self._units)

    @cached_property
    def _watched_shapes(self) -> Array:
        undeformed = sparse.csc_array((self._deformations.shape[0], self._watched.shape[0]))
        return self._solve(undeformed, self._watched.T.tocsc())[1]

    @cached_property
    def moves(self) -> Array:
        """The watched displacements under each unit load, shaped (unit load, displacement)."""
        found = np.asarray(self.loads.on_freedoms @ self._watched_shapes)
        if self._earlier is not None:
            found[: len(self._earlier.moves)] = self._earlier.moves
        return found

    @cached_property
    def flexibility(self) -> Array:
        """The flexibility matrix of the watched displacements."""
        return np.asarray(self._watched @ self._watched_shapes)

    def stresses(self, loads: Array, deformations: Array) -> Array:
        """The stress resultants, shaped (case, strain).

        `loads` is (case, unit load) and the plastic `deformations` are (case, yield point).
        """
        deformed = sparse.csc_array(self._deformations @ deformations.T)
        found, _ = self._solve(deformed, sparse.csc_array(self.loads.on_freedoms.T @ loads.T))
        return np.asarray((self._root @ found).T)

    def is_mechanism(self, yield_points: tuple[int, ...]) -> bool:
        """Whether the structure is a mechanism once these yield points deform freely."""
        roots = np.sqrt(self.own_stiffness[list(yield_points)])
        relative = self.stiffness[np.ix_(yield_points, yield_points)] / np.outer(roots, roots)
        sizes = np.linalg.eigvalsh(relative)
        return bool(sizes[0] < _NO_STIFFNESS * max(sizes[-1], 1e-8))

    def with_released(self, yield_points: Array, released: Array) -> tuple[Array, Array]:
        """Impose a unit plastic deformation at each yield point, while `released` ones are free.

        Returns the deformations of the released points, shaped (yield point, released point), and a
        mark for each yield point that then meets no stiffness: its failure alone makes a mechanism.
        """
        coupling = self.stiffness[np.ix_(yield_points, released)]
        deformations = -np.linalg.solve(self.stiffness[np.ix_(released, released)], coupling.T).T
        whole = self.stiffness.diagonal()[yield_points]
        left = whole + (coupling * deformations).sum(axis=1)
        return deformations, left < TRACE * whole + LEAST_TRACE * self.own_stiffness[yield_points]
