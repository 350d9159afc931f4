"""The longitudinal load positions: where vehicles can stand along a bridge.

Vehicles stand with their heaviest axles abreast, and with each axle in turn on each station.
Between two such positions the loads on the stations vary linearly, so no effect is larger there. A
pass is the sequence of positions for one direction of travel and one set of axle spacings.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array, ArrayFunction, blocks
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.vehicles import Vehicle

MOST_RANGES = 3
"""The most axle spacings that may vary, over all unlike vehicles."""
_FEWEST_LENGTHS = 9
"""A spacing that varies takes at least this many lengths."""
_LENGTHS_PER_STEP = 2
"""It also takes this many for each distance between stations that its range covers."""
_MOST_AT_KINKS = 200
_MOST_POSITIONS = 150_000
_JUST_OFF = 1e-7
"""As a share of the deck's length: an axle this far beyond an end has left the bridge."""


class Path(NamedTuple):
    """The line along which vehicles travel."""

    stations: Array
    longest_gap: float
    """Where a spacing has no upper end, it may be this much longer. At 0, no spacing varies."""
    reach: float = 0.0
    """Axles this near to each other also stand astride a station, where their spreads add up."""
    has_kinks: bool = False
    """Whether influence lines have a kink at every station, as a truss's have."""
    free_ends: bool = False
    """Whether an axle on an end stresses the structure, so that it matters when it leaves."""


@dataclass(frozen=True, eq=False)
class Longitudinal:
    """The positions, pass by pass. Within a pass they are in the order of x."""

    x: Array
    """For each position, the x of the heaviest axles."""
    pass_number: Array
    """For each position: twice the index of its set of spacings, plus 1 if it heads toward −x."""
    lengths: tuple[Array, ...]
    """For each spacing that varies, the lengths that it adds to its least."""
    owners: tuple[Vehicle, ...]
    """For each spacing that varies, the side view of its vehicle."""

    def axles(self, vehicle: Vehicle, positions: Array) -> Array:
        """The x of each axle, shaped (position, axle)."""
        combination, is_back = np.divmod(self.pass_number[positions], 2)
        extras = np.zeros((len(positions), len(vehicle.ranges)))
        own = [k for k, owner in enumerate(self.owners) if owner == vehicle.side_view]
        for column, k in enumerate(own):
            chosen = np.unravel_index(combination, [len(each) for each in self.lengths])[k]
            extras[:, column] = self.lengths[k][chosen]
        ahead = (1 - 2 * is_back)[:, None] * vehicle.ahead(extras)
        return np.asarray(self.x[positions, None] + ahead)

    def shares(self, vehicle: Vehicle, along: ArrayFunction) -> Sparse:
        """The vehicle's weight on each station, shaped (position, station).

        `along` shares out a unit load at each x among the stations.
        """
        found, every = [], np.arange(len(self.x))
        for part in blocks(len(every), along(np.zeros(1)).size):
            each = zip(vehicle.axles, self.axles(vehicle, every[part]).T, strict=True)
            found.append(sparse.csr_array(np.sum([load * along(x) for load, x in each], axis=0)))
        return sparse.vstack(found, format="csr")

    def _of_pass(self, number: int) -> range:
        return range(*np.searchsorted(self.pass_number, [number, number + 1]))

    def _nearest(self, x: float, pass_number: int) -> int:
        own = self._of_pass(pass_number)
        return own.start + int(np.abs(self.x[own.start : own.stop] - x).round(9).argmin())

    def shifted(self, position: int, shift: float) -> int:
        """The position of the same pass that is about this much farther along x."""
        return self._nearest(self.x[position] + shift, self.pass_number[position])

    def turned(self, position: int) -> int:
        """The nearest position with the other heading."""
        return self._nearest(self.x[position], self.pass_number[position] ^ 1)

    def crossing(self, position: int) -> range:
        """All positions of this one's pass, in the order in which the vehicles drive through."""
        number = self.pass_number[position]
        return self._of_pass(number)[:: -1 if number % 2 else 1]

    def variants(self, position: int) -> list[int]:
        """The positions just before and after, and those here with other headings or spacings."""
        found = [max(position - 1, 0), min(position + 1, len(self.x) - 1), self.turned(position)]
        number, stride = int(self.pass_number[position]), 2
        for lengths in reversed(self.lengths):
            for change in (-1, 1):
                if 0 <= number // stride % len(lengths) + change < len(lengths):
                    found.append(self._nearest(self.x[position], number + change * stride))
            stride *= len(lengths)
        return found


def _distinct(values: Array, size: float) -> Array:
    return np.asarray(values[np.unique(np.round(values / size, 9), return_index=True)[1]])


def _lengths(vehicle: Vehicle, spacing: int, most: float, path: Path, count: int) -> Array:
    """What one spacing may add to its least: at most about `count` lengths."""
    stations, size = path.stations, float(np.ptp(path.stations))
    most = path.longest_gap if math.isinf(most) else min(most, size)
    wanted = math.ceil(_LENGTHS_PER_STEP * most / np.median(np.diff(stations)) - 1e-9) + 1
    even = np.linspace(0, most, min(max(wanted, _FEWEST_LENGTHS), count))
    if not path.has_kinks:
        return even
    # An effect peaks at an end of the range, or with an axle on a station on each side of the gap.
    behind = np.cumsum([0.0, *vehicle.spacings])
    apart = np.subtract.outer(behind[spacing + 1 :], behind[: spacing + 1]).ravel()
    between = _distinct(np.subtract.outer(stations, stations).ravel(), size)
    peaks = np.subtract.outer(between, apart).ravel()
    peaks = _distinct(np.array([0, most, *peaks[(peaks > 0) & (peaks < most)]]), size)
    return peaks if len(peaks) <= min(count, _MOST_AT_KINKS) else even


def positions_along(vehicles: Sequence[Vehicle], path: Path) -> Longitudinal:
    """Every position of these vehicles, in both headings and with every spacing."""
    views, size = list(dict.fromkeys(each.side_view for each in vehicles)), np.ptp(path.stations)
    ranges = [(view, *each) for view in views for each in view.ranges if path.longest_gap]
    in_a_pass = len(path.stations) * sum(len(view.axles) for view in views)
    count = max(int((_MOST_POSITIONS / (2 * in_a_pass)) ** (1 / max(len(ranges), 1))), 3)
    lengths = tuple(_lengths(*each, path, count) for each in ranges)
    owners = tuple(view for view, _, _ in ranges)
    off_ends = path.stations[[0, -1]] + _JUST_OFF * size * np.array([-1, 1])
    points = np.append(path.stations, off_ends if path.free_ends else [])
    passes = []
    for extras in product(*lengths):
        ahead = []
        for view in views:
            own = [extra for extra, owner in zip(extras, owners, strict=True) if owner == view]
            (at,) = view.ahead(np.array([own or [0.0] * len(view.ranges)]))
            ahead += [at, ((at[1:] + at[:-1]) / 2)[at[:-1] - at[1:] < path.reach]]
        for heading in (1, -1):
            xs = (points[:, None] - heading * np.concatenate(ahead)).ravel()
            passes.append(_distinct(xs, size))
    numbers = np.repeat(np.arange(len(passes)), [len(each) for each in passes])
    return Longitudinal(np.concatenate(passes), numbers, lengths, owners)
