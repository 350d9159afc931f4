"""A linear elastic structure, reduced to what incremental loading needs.

A failed member is the intact one with a slip imposed on it. Member forces are then the elastic ones
plus a self-stress, so the whole structure is factored once, however its members fail.
"""

from dataclasses import dataclass

import numpy as np

from redfac.arrays import Array

LOOSE = 1e-8
"""A share of a unit vector below which geometry counts as giving no restraint."""


class Unstable(Exception):
    def __init__(self, freedom: int) -> None:
        self.freedom = freedom
        """The degree of freedom that moves most in the mechanism."""


@dataclass(frozen=True, eq=False)
class Influence:
    """Rows are loads or slips; columns are member forces or watched displacements."""

    forces: Array
    moves: Array
    slip_moves: Array
    stresses: Array
    """W, with a row per member: unit slips p set up the member forces −W·Wᵀ·p."""
    balance: Array
    """Like W, but from geometry alone. Members form a mechanism if their rows are dependent."""

    def is_mechanism(self, members: list[int]) -> bool:
        return bool(np.linalg.matrix_rank(self.balance[members], LOOSE) < len(members))


def _unresisted(strains: Array, slips: Array) -> tuple[Array, Array, Array]:
    """QR of the strains, and the part of each slip that no displacement can take up."""
    basis, triangle = np.linalg.qr(strains)
    rest = slips - basis @ (basis.T @ slips)
    return basis, triangle, rest - basis @ (basis.T @ rest)


def influence(
    strains: Array, stiffness: Array, slips: Array, loads: Array, watched: Array
) -> Influence:
    """The elastic energy is ½·Σ stiffness·(strains·u − slips·p)², and `loads` has a row per load.

    It works with square roots of the stiffnesses, so that a ratio of 1e12 between them is harmless.
    """
    strains, slips, root = (
        strains[stiffness > 0],
        slips[stiffness > 0],
        np.sqrt(stiffness[stiffness > 0]),
    )
    units = np.linalg.norm(strains, axis=0)
    shape = strains / np.where(units > LOOSE * units.max(), units, 1)
    _, sizes, modes = np.linalg.svd(shape, full_matrices=len(shape) < shape.shape[1])
    if len(sizes) < shape.shape[1] or sizes[-1] < LOOSE:
        raise Unstable(int(np.abs(modes[-1]).argmax()))
    _, sizes, directions = np.linalg.svd(_unresisted(shape, slips)[2], full_matrices=False)
    rank = int((sizes > LOOSE).sum())
    # One column of zeros stands in for a structure that has no self-stress.
    padding = np.zeros((slips.shape[1], int(not rank)))
    balance = np.hstack([directions[:rank].T, padding])
    basis, triangle, rest = _unresisted(shape * root[:, None], slips * root[:, None])
    stresses = np.hstack(
        [directions[:rank].T @ np.linalg.qr(rest @ directions[:rank].T)[1].T, padding]
    )
    loaded = np.linalg.solve(triangle.T, (loads / units).T)
    slipped = basis.T @ (slips * root[:, None])
    moves, slip_moves = (
        (np.linalg.solve(triangle, each) / units[:, None])[watched].T for each in (loaded, slipped)
    )
    return Influence(loaded.T @ slipped, moves, slip_moves, stresses, balance)
