"""A linear elastic structure, reduced to what incremental loading needs.

A site is a place that can yield: a bar, or a section of a beam. A site that has yielded is the
intact one with a slip imposed on it. The sites' forces are then the elastic ones plus a
self-stress, so the whole structure is factored once, however it fails.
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
"""A stiffness below these shares of all that a site meets, and of its own element's, is none."""
_BALANCE = 1e-4
"""Weighs compatibility against equilibrium, which keeps the pivots well apart from zero."""
_NO_STIFFNESS = 1e-14
"""Against slips that meet less than this share of their sites' own stiffness, nothing holds."""


class Elements(NamedTuple):
    """The elastic energy is ½·Σ stiffness·(strains·u − slips·p)², for freedoms u and slips p."""

    strains: Sparse
    """(strain, freedom)."""
    stiffness: Array
    deformations: Sparse
    """(strain, site)."""


class UnitLoads(NamedTuple):
    """A row for each of the loads from which all others are added up."""

    on_freedoms: Sparse
    on_points: Sparse
    """The force at a site inside a loaded element, while that element's ends are held."""
    on_nodes: Sparse
    """Along each watched displacement. Mass follows these."""


class Influence:
    """`watched` is (displacement, freedom).

    With staged construction, an `earlier` structure has carried the first unit loads. Its sites are
    the first of these, and keep the forces that it gave them.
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
        #     s − A·u = −√k·slips·p    and    Aᵀ·s = load.
        # Unlike AᵀA, this keeps its precision where stiffnesses differ by many powers of ten.
        rooted = self._root @ elements.strains
        self._units = np.sqrt((rooted * rooted).sum(axis=0))[:, None]
        scaled = rooted @ sparse.diags_array(1 / self._units[:, 0])
        identity = _BALANCE * sparse.eye_array(scaled.shape[0])
        self._matrix = sparse.block_array([[identity, -scaled], [scaled.T, None]], format="csc")
        self._factors = splu(self._matrix)

        own = (self._deformations * self._deformations).sum(axis=0)
        self.own_stiffness: Array = np.where(own > 0, own, own.max())
        """Of each site's element alone. One in a cantilever that has no element takes any."""
        no_load = sparse.csc_array((len(self._units), self._deformations.shape[1]))
        stresses, shapes = self._solve(self._deformations, no_load)
        self.stiffness: Array = stresses.T @ stresses
        """S: slips p set up the forces −S·p. As a product, it is singular to rounding."""
        # By reciprocity, a site's force is the work of the load on the shape of a unit slip.
        self.forces: Array = np.ascontiguousarray(loads.on_freedoms @ shapes + loads.on_points)
        """(unit load, site)."""
        if earlier is not None:
            self.forces[: earlier.forces.shape[0], : earlier.forces.shape[1]] = earlier.forces
        self.plastic_displacements: Array = np.ascontiguousarray((watched @ shapes).T)
        """(site, displacement)."""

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
        """(unit load, displacement)."""
        found = np.asarray(self.loads.on_freedoms @ self._watched_shapes)
        if self._earlier is not None:
            found[: len(self._earlier.moves)] = self._earlier.moves
        return found

    @cached_property
    def flexibility(self) -> Array:
        """Among the watched displacements."""
        return np.asarray(self._watched @ self._watched_shapes)

    def stresses(self, loads: Array, deformations: Array) -> Array:
        """(case, strain), from multiples of the unit loads and from slips, a row for each case."""
        deformed = sparse.csc_array(self._deformations @ deformations.T)
        found, _ = self._solve(deformed, sparse.csc_array(self.loads.on_freedoms.T @ loads.T))
        return np.asarray((self._root @ found).T)

    def is_mechanism(self, yield_points: tuple[int, ...]) -> bool:
        roots = np.sqrt(self.own_stiffness[list(yield_points)])
        relative = self.stiffness[np.ix_(yield_points, yield_points)] / np.outer(roots, roots)
        sizes = np.linalg.eigvalsh(relative)
        return bool(sizes[0] < _NO_STIFFNESS * max(sizes[-1], 1e-8))

    def with_released(self, yield_points: Array, released: Array) -> tuple[Array, Array]:
        """A unit slip at each of `sites`, while the `released` ones slip freely.

        Gives the slips of those, shaped (site, released site), and marks each site whose own slip
        then meets no stiffness. Its failure alone makes a mechanism.
        """
        coupling = self.stiffness[np.ix_(yield_points, released)]
        deformations = -np.linalg.solve(self.stiffness[np.ix_(released, released)], coupling.T).T
        whole = self.stiffness.diagonal()[yield_points]
        left = whole + (coupling * deformations).sum(axis=1)
        return deformations, left < TRACE * whole + LEAST_TRACE * self.own_stiffness[yield_points]
