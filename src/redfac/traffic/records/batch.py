"""What all readers of truck records share: their layouts, their units, and what they yield."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.traffic.effects import Trucks

LAYOUTS = ("csv", "tmg-2001", "tmg-2013", "mon", "castor", "siwim")
GRAVITY = 9.80665
NEWTONS = {"kN": 1e3, "N": 1.0, "kg": GRAVITY, "t": 1e3 * GRAVITY, "lb": 4.4482216152605}
NEWTONS["kip"] = 1e3 * NEWTONS["lb"]
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "in": 0.0254}
MOST_AXLES = 40
PLACE = ("direction", "lane")
Lanes = frozenset[tuple[str, str]]


class RecordBatch(NamedTuple):
    """The trucks in one block of lines, grouped by their number of axles."""

    groups: list[Trucks]
    """In newtons and metres."""
    unreadable: Array
    """The numbers of those lines."""
    lanes: Lanes = frozenset()
    """Each pair of direction and lane that its records have."""
    left_out: int = 0
    """The number of records that do not match `where`."""


class Where(NamedTuple):
    """`where`: the values that each of some fields may have."""

    allowed: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @classmethod
    def of(cls, given: Mapping[str, Sequence[object]]) -> "Where":
        """From the key as read."""
        return cls(tuple((_label(k), tuple(map(_label, own))) for k, own in given.items()))

    @property
    def fields(self) -> list[str]:
        """Those that it names."""
        return [name for name, _ in self.allowed]

    def applied(self, fields: Mapping[str, Array], is_read: Array) -> tuple[Array, Lanes]:
        """Which lines match, and the lanes of those that were read, from each line's `fields`."""
        coded = {name: _coded(each) for name, each in fields.items()}
        matches = np.ones(len(is_read), bool)
        for name, allowed in self.allowed:
            labels, codes = coded[name]
            matches &= np.isin(labels, allowed)[codes]
        places = [coded.get(name, ([""], np.zeros(len(is_read), int))) for name in PLACE]
        (directions, direction), (lanes, lane) = places
        pairs = np.unique((direction * len(lanes) + lane)[matches & is_read])
        return matches, frozenset(
            (directions[k // len(lanes)], lanes[k % len(lanes)]) for k in pairs
        )


def _label(value: object) -> str:
    """`01`, `1.0` and `1` are one lane, and so are `NB` and `nb`."""
    text = " ".join(str(value).lower().split())
    return re.sub(r"^0*(\d+)(?:[.,]0*)?$", r"\1", "" if text == "nan" else text)


def _coded(values: Array) -> tuple[list[str], Array]:
    distinct, codes = np.unique(values, return_inverse=True)
    return [*map(_label, distinct)], codes
