"""What a cell keeps of its code: all that its rating needs."""

from dataclasses import dataclass, field
from typing import NamedTuple

from redfac.codes.aashto.drawing import Drawing, Raw
from redfac.records import Record


class RatingVehicle(NamedTuple):
    """One of `[rating] vehicles`."""

    name: str
    keys: Raw
    live_factor: float


@dataclass(frozen=True)
class Rated:
    """A drawing and its `[rating]`. It is hashable, and small enough to send to a worker."""

    text: str
    """Tells it from any other."""
    drawing: Drawing = field(compare=False)
    """With nominal numbers only."""
    condition: float = field(compare=False)
    system_factor: float | None = field(compare=False)
    """φs, or None where it is the computed φR."""
    vehicles: tuple[RatingVehicle, ...] = field(compare=False)
    has_two_trucks: bool = field(compare=False)
    """Whether the indices have the code's own live load, of two trucks at most."""


class UnderCode(NamedTuple):
    """What an expanded case has in place of its `code`."""

    rated: Rated
    inputs: Record
    warnings: tuple[str, ...]
    sources: dict[str, str]
    """Of the variables that the code supplied."""
    supplied: frozenset[str]
    """The keys of the case, and of its section, that the code supplied."""
