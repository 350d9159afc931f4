"""What all readers of truck records share: their layouts, their units, and what they yield."""

from typing import NamedTuple

from redfac.arrays import Array
from redfac.traffic.effects import Trucks

LAYOUTS = ("csv", "tmg-2001", "tmg-2013", "mon", "castor", "siwim")
GRAVITY = 9.80665
NEWTONS = {"kN": 1e3, "N": 1.0, "kg": GRAVITY, "t": 1e3 * GRAVITY, "lb": 4.4482216152605}
NEWTONS["kip"] = 1e3 * NEWTONS["lb"]
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
MOST_AXLES = 40


class RecordBatch(NamedTuple):
    """The trucks in one block of lines, grouped by their number of axles."""

    groups: list[Trucks]
    """In newtons and metres."""
    unreadable: Array
    """The numbers of those lines."""
