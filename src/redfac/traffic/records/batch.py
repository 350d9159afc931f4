"""What reading one block of records gives."""

from typing import NamedTuple

from redfac.arrays import Array
from redfac.traffic.effects import Trucks


class RecordBatch(NamedTuple):
    groups: list[Trucks]
    """In newtons and metres."""
    unreadable: Array
    """The numbers of those lines."""
