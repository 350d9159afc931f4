"""Randomly shifted lattice points: quasi-Monte Carlo with an error that can be measured.

Each replicate is the same extensible Korobov lattice under its own random shift, so replicates are
independent and unbiased. SciPy's Sobol points would serve, but scipy.stats is slow to import.
"""

import math

import numpy as np
from scipy.special import ndtri

from redfac.arrays import Array

REPLICATES = 32
USUAL_DIMENSIONS = 16
"""Coordinates past these are pseudo-random: a lattice gains nothing where all matter alike."""
ORDERED_DIMENSIONS = 48
"""The same, where each coordinate matters less than the last."""
_MULTIPLIER = 126869
"""The best of 1,500 random odd numbers by the worst weighted P₂ error over 2⁶ to 2¹⁷ points."""
_WIDER = 1.25
"""The first coordinate, or all of a few, is drawn wider than normal. The weighted integrand then
dies away at the cube's faces; otherwise errors are skewed, and replicates understate them."""
_FEW = 3
"""With no more coordinates than this, all are drawn wider."""


def _reverse_bits(values: Array) -> Array:
    """Reverse the bytes; then, within each, swap its halves, its pairs and its single bits."""
    values = values.astype(np.uint64).byteswap()
    for width, mask in ((4, 0x0F0F0F0F0F0F0F0F), (2, 0x3333333333333333), (1, 0x5555555555555555)):
        values = ((values >> width) & mask) | ((values & mask) << width)
    return values


def _widen(normals: Array) -> Array:
    """Multiply these columns by _WIDER in place, and give each row's log weight."""
    # ln w = (1 − s²)/2 · Σⱼ zᵢⱼ² + d·ln s, for point i, d coordinates j, and s = _WIDER.
    log_weights: Array = (1 - _WIDER**2) / 2 * np.einsum("ij,ij->i", normals, normals)
    log_weights += normals.shape[1] * np.log(_WIDER)
    normals *= _WIDER
    return log_weights


class Lattice:
    """Standard normal points. Point i belongs to replicate i mod REPLICATES."""

    def __init__(
        self, dimension: int, generator: np.random.Generator, most: int = USUAL_DIMENSIONS
    ) -> None:
        self.dimension = dimension
        self.generator = generator
        even = min(dimension, most)
        self.vector = np.array([pow(_MULTIPLIER, j, 2**64) for j in range(even)], np.uint64)
        self.shifts = generator.integers(0, 2**64, (REPLICATES, even), np.uint64)

    def _uniforms(self, points: slice) -> Array:
        """The lattice's own coordinates, in (0, 1), with a row per point."""
        first = points.start // REPLICATES
        last = math.ceil(points.stop / REPLICATES)
        steps = _reverse_bits(np.arange(first, last))
        # x = (vector·step + shift) mod 1 in units of 2⁻⁶⁴, shaped (coordinate, step, replicate).
        # Stored column by column, which makes sums across a few components far quicker.
        cube = (self.vector[:, None] * steps)[:, :, None] + self.shifts.T[:, None, :]
        taken = slice(points.start - first * REPLICATES, points.stop - first * REPLICATES)
        # Folding the cube (the tent transform) makes the integrand periodic, as a lattice needs.
        # Read as signed, x lies in [−½, ½), and the fold is 2·|x|. A float holds its top 53 bits.
        signed = cube.view(np.int64).reshape(len(self.vector), -1)[:, taken].T
        return np.asarray(np.abs((signed >> 11) + 0.5) * 2.0**-52)

    def normals(self, points: slice) -> tuple[Array, Array]:
        """The points, and their log weights."""
        even = ndtri(self._uniforms(points))
        widened = self.dimension if self.dimension <= _FEW else 1
        log_weights = _widen(even[:, :widened])
        if self.dimension == len(self.vector):
            return even, log_weights
        normals = self.generator.standard_normal((len(even), self.dimension))
        normals[:, : len(self.vector)] = even
        return normals, log_weights
