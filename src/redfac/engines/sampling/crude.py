"""The `crude` engine: draw loads and resistances and count failures (ATLSS 18-07, section 2.4).

With k failures in n samples, Pf = k/n, and its relative standard error is √(1/k − 1/n).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from redfac import progress
from redfac.arrays import Array, blocks
from redfac.engines.common import secant
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.errors import NoAnswer
from redfac.probability.normal import failure_probability, index_error

SAMPLES = 1_000_000
_FEWEST_FAILURES = 4
"""A target index is not sought if fewer failures than this are expected at it."""
_SPARE_DEVIATIONS = 6
"""Draws are kept for the expected count of failures, plus this many standard deviations of it."""
_SPARE_DRAWS = 8
"""Kept on top of those, for when the count is small."""
_RESOLUTION = 1e-9
"""A counted index moves in steps, so a root is a bracket of this width in ln(scale)."""
_HUGE_SCALE = 1e9
"""A draw that fails at this multiple of the starting scale is taken to fail at any."""


def counted_index(failures: int, samples: int) -> Estimate:
    """The index from a count, with its binomial standard error."""
    if failures in (0, samples):
        event = "survival" if failures else "failure"
        raise NoAnswer(f"no {event} in {samples:,} samples; raise solver.samples")
    beta = -float(ndtri(failures / samples))
    rarer = min(failures, samples - failures)
    return Estimate(beta, index_error(beta, math.sqrt(1 / rarer - 1 / samples)), samples)


def _failures(draws: Array, scale: float) -> int:
    loads, strengths = draws
    return int((loads > scale * strengths).sum())


@dataclass
class Crude:
    """An `Engine` that uses the same samples at every scale."""

    assembly: Assembly
    settings: Settings
    seed_key: str

    @property
    def samples(self) -> int:
        """How many are drawn, whatever the tolerance."""
        return self.settings.samples or SAMPLES

    def _draws(self) -> Iterator[Array]:
        """Blocks shaped (load or strength, sample), the same at every call."""
        generator = self.settings.generator(self.seed_key, "crude")
        dimension = self.assembly.dimension
        for part in blocks(self.samples, max(dimension, self.assembly.diagram.size + 2)):
            normals = generator.standard_normal((part.stop - part.start, dimension))
            yield np.array(self.assembly.loads_and_strengths(normals))
            progress.report(part.stop / self.samples)

    def _nearest_to_failure(self, expected: float) -> Array:
        """The only draws that can decide a root at which `expected` of them fail."""
        keep = math.ceil(expected + _SPARE_DEVIATIONS * math.sqrt(expected)) + _SPARE_DRAWS
        kept = np.empty((2, 0))
        for draws in self._draws():
            loads, strengths = kept = np.hstack([kept, draws])
            if len(loads) > 2 * keep:
                kept = kept[:, np.argpartition(-loads / np.maximum(strengths, 1e-100), keep)[:keep]]
        return kept

    def index(self, scale: float) -> Estimate:
        """β with the resistances multiplied by `scale`, and its standard error."""
        failures = sum(_failures(draws, scale) for draws in self._draws())
        return counted_index(failures, self.samples)

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        expected = failure_probability(target) * self.samples
        if expected < _FEWEST_FAILURES:
            raise NoAnswer(
                f"too few failures in {self.samples:,} samples to find the target index "
                f"{target:g}; raise solver.samples"
            )
        kept = self._nearest_to_failure(expected)

        def index(scale: float) -> float:
            return -float(ndtri(_failures(kept, scale) / self.samples))

        def root(wanted: float) -> float:
            return secant.solve(index, wanted, start, resolution=_RESOLUTION).scale

        error = counted_index(round(expected), self.samples).error
        ceiling = index(_HUGE_SCALE * start)
        if ceiling < target:
            raise NoAnswer(
                f"the target index {target:g} cannot be reached in {self.samples:,} samples: "
                "too many fail whatever the mean resistance"
            )
        # The scale's error is the index's times d(scale)/dβ, taken over two errors either side.
        below = 2 * error
        above = min(2 * error, ceiling - target)
        spread = (root(target + above) - root(target - below)) * error / (above + below)
        return Estimate(root(target), spread, self.samples)
