"""What each kind of case must supply."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from redfac.output.vocabulary import Vocabulary
from redfac.reading.keys import Given, Key
from redfac.reading.sweeps import cell_count
from redfac.records import Record


class Cell(NamedTuple):
    """One combination of a case's swept inputs, which is solved to give one record."""

    inputs: Record
    model: Hashable
    """All that solving needs. Cells with equal models are solved once."""
    slow: bool = False
    """Whether it is sure to take long enough for a worker process to pay."""
    also: tuple[str, ...] = ()
    """Other system forms that this cell stands for: one component is any system."""
    warnings: tuple[str, ...] = ()
    """What reading has found to say of it."""
    carried: Mapping[str, str] = MappingProxyType({})
    """The text in its row's other columns, by their heads."""


class NamedSection(NamedTuple):
    """A section whose keys are the user's own names."""

    path: tuple[str, ...]
    is_own: Callable[[str, Any, Given], bool]
    """Takes an entry that is named like a key of the case, with the whole document as typed."""


class Shorthand(NamedTuple):
    """A key that stands for many others. `Kind.sweeps` writes them out."""

    key: str
    fields: frozenset[str]
    """The inputs and results that only a case with that key has."""
    comments: Callable[[Given], dict[tuple[str, ...], str]]
    """What `redfac show` says of a sweep that is written out. The empty path is the whole case."""


def is_table(name: str, value: Any, document: Given) -> bool:
    """Whether an entry is a section of keys, and not a value or a range."""
    return isinstance(value, Mapping) and "from" not in value


@dataclass(frozen=True)
class Kind:
    """One kind of case: its keys, how they become cells, and the results that it has."""

    keys: Mapping[str, Key]
    cells: Callable[[Given, str], list[Cell]]
    """Takes one sweep and the method; refuses whatever could not be solved."""
    vocabulary: Vocabulary
    results: tuple[str, ...]
    """Those of the whole system."""
    default_values: Callable[[Given, str], list[str]]
    """Takes one sweep and the method."""
    methods: tuple[str, ...]
    tolerance: float
    sweeps: Callable[[Given], list[Given]] | None = None
    """From one row as typed to the sweeps that it stands for, if that takes more than defaults."""
    shorthand: Shorthand | None = None
    count: Callable[[Given], int] = cell_count
    completed: Callable[[list[Cell]], list[Cell]] = lambda cells: cells
    """Takes the cells of all sweeps together, for what is read once for them all."""
    part_results: tuple[str, ...] = ()
    parts: Callable[[Given, list[Cell]], list[str]] = lambda *_: []
    named_results: Callable[[Given, list[Cell]], Iterable[str]] = lambda *_: ()
    """Results with dotted names that are not those of `parts`."""
    named_sections: tuple[NamedSection, ...] = ()
    comments: Callable[[Given], dict[tuple[str, ...], str]] = lambda _: {}
    """What `redfac show` says of the sections at these paths."""
    on_request: tuple[str, ...] = ()
    """Costly results that a whole record has only if the table names them."""
    takes_units: bool = False
    """Whether its numbers may carry units."""
    makes_rules: bool = False
    """Whether its models take a `Trial`, as `redfac rule` needs."""
    samples_is_cap: bool = False
    """Whether the default tolerance still applies when `samples` is given."""
    axes: tuple[str, ...] = ()
    """What a plot can have along its axis, besides the inputs."""
    own_figure: str = ""
    """What `redfac plot` draws unless it is asked for a sweep, as `module:function`.

    The function takes the cells and their `Presentation`, and gives a `Draw`. It is named here,
    and not imported, because matplotlib is slow to load and optional.
    """
    model_figure: str = ""
    """What `redfac plot --model` draws, in the same form."""
    report: str = ""
    """The kind's own chapters of `redfac report`, as `module:function`. It takes a `Reported`."""
