"""The lists and ranges that make a key sweep, and the combinations of their values."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import product
from typing import Any

from redfac import limits
from redfac.errors import CaseError
from redfac.reading import values
from redfac.reading.keys import Given, Key, section
from redfac.reading.values import Number, Reader
from redfac.records import Record


@dataclass(frozen=True)
class Span:
    """`{ from, to, step }`, ends included. It is counted in decimals, so 0.1 steps land on 0.3."""

    start: float
    stop: float
    step: float

    @property
    def count(self) -> int:
        """The number of values, found without listing them."""
        start, stop, step = (Decimal(repr(x)) for x in (self.start, self.stop, self.step))
        return int((stop - start) / step + Decimal("1e-9")) + 1

    def __iter__(self) -> Iterator[float]:
        if isinstance(self.start, int):
            return iter(range(self.start, int(self.stop) + 1, int(self.step)))
        start, step = Decimal(repr(self.start)), Decimal(repr(self.step))
        return (min(float(start + i * step), self.stop) for i in range(self.count))


def _span(raw: Any, read: Number) -> Span:
    step = Number(0, positive=True, whole=read.whole, fraction=read.fraction)
    keys = {
        "from": Key(read, example="2"),
        "to": Key(read, example="20"),
        "step": Key(step, 1) if read.whole else Key(step, example="0.1"),
    }
    given = section(keys)(raw)
    span = Span(given["from"], given["to"], given["step"])
    if isinstance(span.start, str) or isinstance(span.stop, str):
        raise CaseError("a range runs between two numbers")
    if span.stop < span.start:
        raise CaseError(f"the range is reversed: from = {span.start:g} is above to = {span.stop:g}")
    return span


@dataclass(frozen=True)
class Sweep:
    """The values of one key. They can be counted before they are listed."""

    parts: tuple[Any, ...]

    @property
    def count(self) -> int:
        """The number of values with any repeats, found without listing them."""
        return sum(part.count if isinstance(part, Span) else 1 for part in self.parts)

    @cached_property
    def values(self) -> list[Any]:
        """Each distinct value, in the order typed."""
        each = (part if isinstance(part, Span) else (part,) for part in self.parts)
        return list(dict.fromkeys(value for part in each for value in part))


def sweep(read: Reader) -> Callable[[Any], Sweep]:
    """A reader of one value, a list of values or, for numbers, a range."""

    def part(value: Any) -> Any:
        if isinstance(value, Mapping) and isinstance(read, Number):
            return _span(value, read)
        return read(value)

    read_all = values.list_of(part)
    return lambda value: Sweep(tuple(read_all(value)))


def check_cells(count: int) -> None:
    """Refuses a sweep with more cells than the limit."""
    if count > limits.CELLS:
        shown = f"{count:,}" if count < 10**15 else "far too many"
        raise CaseError(
            f"the sweep has {shown} cells, more than the limit of {limits.CELLS:,}; "
            "shorten a list or take a larger step"
        )


def cell_count(given: Given) -> int:
    """The number of combinations of the values of all swept keys."""
    return math.prod(value.count for value in given.values() if isinstance(value, Sweep))


def combinations(given: Given, names: Iterable[str]) -> Iterator[Record]:
    """Every combination of the values of those of `names` that are given; the last runs fastest."""
    present = [name for name in names if name in given]
    for each in product(*(given[name].values for name in present)):
        yield dict(zip(present, each, strict=True))
