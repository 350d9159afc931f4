"""Counts effects in narrow bins, so that memory does not grow with the number of trucks."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array

LOG_WIDTH = 2e-4
"""Each bin is this share wider than the last."""
_LOG_RANGE = 9.0
"""The bins run from exp(−this) times the unit to exp(+this) times it."""
_BINS = round(2 * _LOG_RANGE / LOG_WIDTH)


class Histogram(NamedTuple):
    """Load effects, of shape (bin,), and how many trucks have each, of shape (…, bin)."""

    values: Array
    """Rising."""
    counts: Array
    """Any axes before the last hold bootstrap samples."""

    def start_of_tail(self, share: float) -> float:
        """The least value in the upper `share` of one record."""
        beyond = np.cumsum(self.counts[::-1])
        return float(self.values[::-1][np.searchsorted(beyond, share * beyond[-1])])


@dataclass(eq=False)
class Tally:
    """A running histogram of load effects, with their sum and their largest."""

    unit: float
    """A usual effect."""
    total: float = 0.0
    largest: float = 0.0
    _counts: Array = field(default_factory=lambda: np.zeros(_BINS, np.int64))

    def add(self, effects: Array) -> None:
        """Counts one effect for each truck."""
        bin_numbers = (np.log(np.maximum(effects / self.unit, 1e-300)) + _LOG_RANGE) / LOG_WIDTH
        np.add.at(self._counts, np.clip(bin_numbers, 0, _BINS - 1).astype(np.intp), 1)
        self.total += float(effects.sum())
        self.largest = float(effects.max(initial=self.largest))

    def histogram(self) -> Histogram:
        """The bins that hold any truck, each at its geometric middle."""
        bins = np.flatnonzero(self._counts)
        middles = self.unit * np.exp((bins + 0.5) * LOG_WIDTH - _LOG_RANGE)
        return Histogram(middles, self._counts[bins])
