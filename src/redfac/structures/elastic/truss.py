"""A plane, pin-jointed truss. Forces are axial, and tension is positive.

Each yield point is a yielding bar or its connection, and its plastic deformation is an elongation.
Loads and displacements are positive along the x and y axes.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.structures.elastic.influence import Elements, Influence, Sparse, UnitLoads

_LOOSE = 1e-8
"""A share of a unit vector below which geometry counts as giving no restraint."""


class Unstable(Exception):
    """The intact truss is a mechanism."""

    def __init__(self, freedom: int) -> None:
        self.node, self.axis = divmod(freedom, 2)
        """The node and axis that move most in the mechanism."""


class Truss(NamedTuple):
    """The geometry and supports of a truss. `nodes` holds x and y, shaped (node, axis)."""

    nodes: Array
    bars: Array
    """The indices of each bar's two nodes, (bar, end)."""
    supports: Mapping[int, float | None]
    """The angle in degrees of the line along which a node can roll, or None if it is pinned."""

    @property
    def lengths(self) -> Array:
        """The length of each bar."""
        starts, ends = self.bars.T
        return np.asarray(np.hypot(*(self.nodes[ends] - self.nodes[starts]).T))

    def _free_directions(self) -> Sparse:
        """(2·node + axis, freedom)."""
        each: list[Array] = []
        for node in range(len(self.nodes)):
            if node not in self.supports:
                each.append(np.eye(2))
            elif (angle := self.supports[node]) is None:
                each.append(np.empty((2, 0)))
            else:
                turn = np.radians(angle)
                each.append(np.round([[np.cos(turn)], [np.sin(turn)]], 15))
        return sparse.csr_array(sparse.block_diag(each))

    def _stretches(self) -> Sparse:
        """A bar stretches by direction·(u at its end − u at its start). (bar, 2·node + axis)."""
        starts, ends = self.bars.T
        directions = (self.nodes[ends] - self.nodes[starts]) / self.lengths[:, None]
        rows = np.repeat(np.arange(len(self.bars)), 4)
        columns = (2 * self.bars[:, :, None] + [0, 1]).ravel()
        factors = np.hstack([-directions, directions]).ravel()
        return sparse.csr_array((factors, (rows, columns)), (len(self.bars), self.nodes.size))

    def influence(self, stiffness: Array, bar_of_point: Array, loads: Sparse) -> Influence:
        """The influence of `loads`, shaped (unit load, 2·node + axis), given each bar's EA/L.

        `bar_of_point` gives the bar of each yield point. A bar and its connection are two yield
        points.
        """
        free = self._free_directions()
        strains = self._stretches() @ free
        _check_stable(strains.toarray(), free)
        deformations = sparse.eye_array(len(self.bars), format="csc")[:, bar_of_point]
        no_forces = sparse.csr_array((loads.shape[0], len(bar_of_point)))
        unit_loads = UnitLoads(loads @ free, no_forces, loads)
        return Influence(Elements(strains, stiffness, deformations), unit_loads, free)


def _check_stable(strains: Array, free: Sparse) -> None:
    """Raise `Unstable` if some displacement strains nothing."""
    bars, freedoms = strains.shape
    units = np.linalg.norm(strains, axis=0)
    geometry = strains / np.where(units > _LOOSE * units.max(), units, 1)
    if bars < freedoms or np.linalg.svd(geometry, compute_uv=False)[-1] < _LOOSE:
        _, _, modes = np.linalg.svd(geometry)
        raise Unstable(int(np.abs(free @ modes[-1]).argmax()))
