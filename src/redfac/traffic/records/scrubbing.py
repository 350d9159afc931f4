"""Drops records that cannot be trucks. No limit drops a truck only for its gross weight."""

from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.reading.keys import Given
from redfac.reading.units import Units
from redfac.traffic.effects import Trucks

_ROUNDING = 1e-9
_HEAVIEST_USUAL_AXLE = 250e3
_LIGHTEST_LONG_TRUCKS_AXLE = 18e3
_LIGHTEST_USUAL_AXLE = 2e3
_USUAL_SPACINGS = (0.9, 14.0)
_LONGEST_USUAL_TRUCK = 40.0
"""These five are medians, in newtons and metres, beyond which the units must be wrong."""
_LONG_TRUCK = 5
"""Axles."""


class Limits(NamedTuple):
    """A real truck's limits, in newtons and metres. A record counts under the first it breaks."""

    min_axles: float = 2
    min_gross: float = 35e3
    min_axle: float = 2e3
    max_axle: float = 400e3
    min_spacing: float = 0.5
    max_spacing: float = 30.0
    gross_mismatch: float = 0.1

    @classmethod
    def of(cls, stated: Given, units: Units) -> "Limits":
        """The default limits, replaced by any that the case states in its own units."""
        in_units = dict.fromkeys(("min_gross", "min_axle", "max_axle"), units.newtons)
        in_units |= dict.fromkeys(("min_spacing", "max_spacing"), units.metres)
        return cls(**{name: value * in_units.get(name, 1) for name, value in stated.items()})

    def _breaches(self, trucks: Trucks) -> dict[str, Array]:
        total, less, more = trucks.weights.sum(axis=0), 1 - _ROUNDING, 1 + _ROUNDING
        mismatch = np.abs(trucks.gross - total) > self.gross_mismatch * total * more
        return {
            "min_axles": np.full(len(total), len(trucks.weights) < self.min_axles),
            "min_gross": total < self.min_gross * less,
            "min_axle": (trucks.weights < self.min_axle * less).any(axis=0),
            "max_axle": (trucks.weights > self.max_axle * more).any(axis=0),
            "min_spacing": (trucks.spacings < self.min_spacing * less).any(axis=0),
            "max_spacing": (trucks.spacings > self.max_spacing * more).any(axis=0),
            "gross_mismatch": mismatch & (trucks.gross > 0),
        }

    def scrubbed(self, trucks: Trucks) -> tuple[Trucks, dict[str, Trucks]]:
        """Those that are kept, and those that each limit drops, if it drops any."""
        is_kept, dropped = np.ones(trucks.weights.shape[1], bool), {}
        for name, breaks in self._breaches(trucks).items():
            if (breaks & is_kept).any():
                dropped[name] = trucks.keep(breaks & is_kept)
                is_kept &= ~breaks
        return trucks.keep(is_kept) if dropped else trucks, dropped


def at_their_heaviest(trucks: Trucks) -> Array:
    """The axle weights, scaled up to the recorded gross weight wherever that is more."""
    total = trucks.weights.sum(axis=0)
    return np.asarray(
        trucks.weights * np.fmax(trucks.gross / np.where(total > 0, total, np.inf), 1)
    )


def doubt_about_units(groups: list[Trucks], units: Units, names: list[str]) -> str | None:
    """Why the units must be wrong, if they must. `names` are those of the force and length."""

    def median(each: list[Array]) -> float:
        values = np.concatenate([[], *map(np.ravel, each)])
        return float(np.median(values)) if len(values) else np.nan

    axle, spacing = median([g.weights for g in groups]), median([g.spacings for g in groups])
    long = [each for each in groups if len(each.weights) >= _LONG_TRUCK]
    if sum(each.weights.size for each in long) < 0.05 * sum(each.weights.size for each in groups):
        long = []
    long_axle = median([each.weights for each in long])
    length = median([each.spacings.sum(axis=0) for each in long])
    force, distance = names
    if axle > _HEAVIEST_USUAL_AXLE or axle < _LIGHTEST_USUAL_AXLE:
        return f"the median axle weighs {axle / units.newtons:.4g} {force}"
    if long_axle < _LIGHTEST_LONG_TRUCKS_AXLE:
        return f"the median axle of long trucks weighs {long_axle / units.newtons:.4g} {force}"
    if spacing < _USUAL_SPACINGS[0] or spacing > _USUAL_SPACINGS[1]:
        return f"the median spacing is {spacing / units.metres:.4g} {distance}"
    if length > _LONGEST_USUAL_TRUCK:
        return f"the median long truck measures {length / units.metres:.4g} {distance}"
    return None
