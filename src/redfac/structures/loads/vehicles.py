"""Vehicles as rows of axles, and the design vehicles of AASHTO and the Eurocode."""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.reading.units import UNITS, Units


class Vehicle(NamedTuple):
    """Axle weights and the distances between them."""

    axles: tuple[float, ...]
    """From the front."""
    spacings: tuple[float, ...]
    """The least distance from each axle to the next."""
    gauge: float
    """The distance between its two lines of wheels."""
    width: float
    """From its centre line to that of a like vehicle beside it."""
    ranges: tuple[tuple[int, float], ...] = ()
    """For each spacing that varies, its number and how much longer it may be."""

    def converted(self, old: Units, new: Units) -> "Vehicle":
        """The same vehicle in other units."""
        force, length = old.newtons / new.newtons, old.metres / new.metres
        return Vehicle(
            tuple(force * axle for axle in self.axles),
            tuple(length * spacing for spacing in self.spacings),
            length * self.gauge,
            length * self.width,
            tuple((number, length * extra) for number, extra in self.ranges),
        )

    @property
    def side_view(self) -> "Vehicle":
        """The vehicle without its dimensions across the deck."""
        return self._replace(gauge=0.0, width=0.0)

    def ahead(self, extras: Array) -> Array:
        """How far each axle is ahead of the first of the heaviest, shaped (case, axle).

        `extras` is (case, range): how much longer than its least each varying spacing is.
        """
        spacings = np.tile([0.0, *self.spacings], (len(extras), 1))
        spacings[:, [number + 1 for number, _ in self.ranges]] += extras
        behind = spacings.cumsum(axis=1)
        return np.asarray(behind[:, [np.argmax(self.axles)]] - behind)


def _us_truck(axles: tuple[float, ...], spacings: tuple[float, ...]) -> tuple[str, Vehicle]:
    return "kip-ft", Vehicle(axles, spacings, gauge=6, width=10)


TWO_TRUCKS = "HL93-two-trucks"
_HS20 = Vehicle((8, 32, 32), (14, 14), gauge=6, width=10, ranges=((1, 16),))
_TWO_TRUCKS = Vehicle(
    tuple(0.9 * axle for axle in 2 * _HS20.axles), (14, 14, 50, 14, 14), 6, 10, ((2, math.inf),)
)
_BUILT_IN = {
    # AASHTO LRFD, articles 3.6.1.2.2 and 3.6.1.2.3.
    "HS20": ("kip-ft", _HS20),
    "HL93-truck": ("kip-ft", _HS20),
    "HL93-tandem": _us_truck((25, 25), (4,)),
    # Article 3.6.1.3.1, for hogging at a pier. It goes with 90% of the lane load.
    TWO_TRUCKS: ("kip-ft", _TWO_TRUCKS),
    # The legal loads of AASHTO's Manual for Bridge Evaluation, appendix D6A.
    "Type3": _us_truck((16, 17, 17), (15, 4)),
    "3S2": _us_truck((10, 15.5, 15.5, 15.5, 15.5), (11, 4, 22, 4)),
    "Type3-3": _us_truck((12, 12, 12, 16, 14, 14), (15, 4, 15, 16, 4)),
    "SU4": _us_truck((12, 8, 17, 17), (10, 4, 4)),
    "SU5": _us_truck((12, 8, 8, 17, 17), (10, 4, 4, 4)),
    "SU6": _us_truck((11.5, 8, 8, 17, 17, 8), (10, 4, 4, 4, 4)),
    "SU7": _us_truck((11.5, 8, 8, 17, 17, 8, 8), (10, 4, 4, 4, 4, 4)),
    # The emergency vehicles of the US Federal Highway Administration.
    "EV2": _us_truck((24, 33.5), (15,)),
    "EV3": _us_truck((24, 31, 31), (15, 4)),
    # EN 1991-2, Table 4.2, in lane 1 and with no adjustment factor.
    "LM1-tandem": ("kN-m", Vehicle((300, 300), (1.2,), gauge=2, width=3)),
}
NAMES = tuple(_BUILT_IN)


def built_in(name: str, units: str) -> Vehicle:
    """One of `NAMES`, in a case's units."""
    own_units, vehicle = _BUILT_IN[name]
    return vehicle.converted(UNITS[own_units], UNITS[units])
