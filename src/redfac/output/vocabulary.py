"""How a kind's fields are shown: their symbols, their digits and their place in a table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from redfac.output.text import Figure, Math, Text, joined
from redfac.records import Record, base_name, input_string, is_missing, is_refused, part_name

Form = Literal["fixed", "scientific", "dimensional", "words"]

_PLAIN_SIZES = (0.1, 1e12)
"""A dimensional value outside this range is written with an exponent."""
_LARGE = 100
"""From this size on, one decimal is enough for a dimensional value."""
_MOST_NOISE = 1e-3
"""As a share of the last digit printed."""


class Band(NamedTuple):
    """A range that a plot of the field shades."""

    low: float
    high: float
    caption: str


class Rounding(NamedTuple):
    """The side to which a result is rounded, where the nearest value could be unsafe."""

    mode: str
    """`ROUND_CEILING` or `ROUND_FLOOR`, of the module `decimal`."""
    noise: float = 0.0
    """A value this near to a printed one is taken as that, unless the digits are nearly as fine."""

    def applied(self, value: float, places: int) -> Decimal:
        """The rounded value. It is found in decimals, since the float 1.1 is above 1.10."""
        units = Decimal(repr(float(value))).scaleb(places)
        is_noise = abs(units - round(units)) <= min(self.noise * 10**places, _MOST_NOISE)
        return units.to_integral_value(None if is_noise else self.mode).scaleb(-places)


@dataclass(frozen=True)
class Field:
    """An input or a result."""

    name: str
    label: Text
    digits: int = 3
    form: Form = "fixed"
    """A dimensional value has the user's units, so its decimals follow its size."""
    group: Text = ()
    """A head that neighbouring columns share."""

    # For a result:
    whole: bool = True
    """Whether the whole system has it."""
    part_noun: str = ""
    """What the parts that each have it, as `name.PART`, are called."""
    is_ranked: bool = False
    """Whether its parts are ranks, which share their rows with those of the like results."""
    heading: str = ""
    """Under which a reader finds it, where one cell's results are listed down the page."""
    lists_parts: bool = True
    """Whether a table that names it shows its parts too."""
    keeps_decimals: bool = False
    """Whether the whole system's value keeps its decimals however large it is."""
    error_in: Text = ()
    """The symbol of the result whose error this is."""
    rounding: Rounding | None = None
    """Of a value with fixed decimals. None is to the nearest."""
    band: Band | None = None
    caution: Text = ()
    """What a reader must know of it. It goes under any table or plot that shows it."""
    until: str = ""
    """The result that ends a range from this one. A reader sees them as one."""
    same_for_any: tuple[str, ...] = ()
    """Inputs that do not change it. Spread across the page, they give it one column."""

    # For an input:
    value_text: Callable[[Any], Text | None] | None = None
    """Writes a value, or gives None to have it written as usual."""
    statement: Callable[[Text], Text] | None = None
    """Turns a written value into a statement, where `label = value` will not do."""
    restates: str = ""
    """The input that this one gives in another way, for plots and heads. It labels no row."""
    follows: str = ""
    """The input whose value this one has unless it is given."""
    labels_rows: bool = False
    """Whether it labels the rows even where it is the same in all."""
    names_its_row: bool = False
    """Whether a message needs no other input to say which row it means."""
    is_notice: bool = False
    """Whether it is text, with semicolons between its items, that every output must have. It labels
    no row: the note has a sentence of all its items, and CSV ends with them."""
    in_note: bool = True
    """False if a sentence of the kind's own states it under a table."""

    def of_parts(self, noun: str, whole: bool = False) -> "Field":
        """This result as one that each named part has, and the `whole` system too if asked."""
        return replace(self, part_noun=noun, whole=whole)


def symbol(name: str, written: str, digits: int = 3, form: Form = "fixed", **more: Any) -> Field:
    """A field whose label is one symbol."""
    return Field(name, (Math(written),), digits, form, **more)


class Subject(NamedTuple):
    """The inputs that say what each row is about, and so always label it."""

    name: str
    size: str
    any_size: str
    """The subject as written for all its sizes, which lets them share a column or a line."""
    single: str
    """What it is called at a size of one."""


class Pair(NamedTuple):
    """Two inputs that are shown as the one input `name` wherever they agree."""

    name: str
    first: str
    second: str
    letters: tuple[str, str]
    """The symbols of what each describes."""


class Sentence(NamedTuple):
    """`head: item; item.` in the note under a table."""

    head: str
    items: list[Text]


Remarks = Callable[[Sequence[Record], "Presentation"], Iterable[Sentence]]


@dataclass(frozen=True)
class Vocabulary:
    """All that the output knows of a kind."""

    fields: Mapping[str, Field]
    subject: Subject | None = None
    pair: Pair | None = None
    remarks: Remarks | None = None
    """Adds to the note. Items under the head `Note` join the fixed inputs."""
    lead: "Callable[[Sequence[Record], Presentation], Iterable[Text]] | None" = None
    """The paragraphs that open a table."""

    def __getitem__(self, name: str) -> Field:
        """A name that is not declared, such as a user's constant, is its own label."""
        base = base_name(name)
        return self.fields.get(name) or self.fields.get(base) or Field(base, (base,))

    def value_of(self, record: Record, name: str) -> Any:
        """An input's value in a record. The pair's value is made from its two inputs."""
        if not self.pair or name != self.pair.name:
            return record.get(name)
        first, second = record.get(self.pair.first), record.get(self.pair.second)
        if first == second:
            return first
        return f"{first} {self.pair.letters[0]}, {second} {self.pair.letters[1]}"

    def heads(self, name: str) -> tuple[Text, Text]:
        """A field's group head, if it has one, and its own."""
        shown, part = self[name], part_name(name)
        if not part or name in self.fields:
            return shown.group, shown.label
        if not shown.label:
            return shown.group, (part,)
        return shown.group, (*shown.label, f" [{part}]")

    def label(self, name: str) -> Text:
        """A field's group head and its own, on one line."""
        return joined(filter(None, self.heads(name)), ": ")

    def input_text(self, name: str, value: Any) -> Text:
        """An input's value as a reader sees it."""
        write = self[name].value_text
        if write and (text := write(value)):
            return text
        if value is None or isinstance(value, str):
            return (input_string(value),)
        return (Figure(input_string(value)),)

    def range_text(self, name: str, start: Any, end: Any) -> Text:
        """A range of an input, or one value if its ends are equal."""
        ends = dict.fromkeys(self.input_text(name, value) for value in (start, end))
        return joined(ends, "–")

    def statements(self, inputs: Mapping[str, Any]) -> list[Text]:
        """An assignment for each input."""
        return [self.assignment(name, value) for name, value in inputs.items()]

    def assignment(self, name: str, value: Any) -> Text:
        """`ρ = 0.5`, or just `series` where the value says what it is."""
        written = self.input_text(name, value)
        if statement := self[name].statement:
            return statement(written)
        return (*self.label(name), " = ", *written)

    def default_digits(self, name: str) -> int | None:
        """A result's usual decimals; None for text, and where they follow the value's size."""
        if name not in self.fields or self[name].form in ("dimensional", "words"):
            return None
        return self[name].digits

    def result_string(self, name: str, value: Any, digits: Mapping[str, int]) -> str:
        """A result with its trailing zeros; empty if there is none."""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, int):
            return Figure(value)
        if is_missing(value) or not isinstance(value, float):
            return input_string(value)
        shown = self[name]
        places = digits.get(name, digits.get(shown.name))
        if places is None and shown.form == "dimensional":
            return _by_size(value, shown.digits, shown.keeps_decimals and name == shown.name)
        if places is None:
            places = shown.digits
        if shown.form == "scientific":
            return Figure.of(value, f"z.{places}e")
        if shown.rounding:
            return Figure(f"{shown.rounding.applied(value, places):z.{places}f}")
        return Figure.of(value, f"z.{places}f")


def _by_size(value: float, places: int, keeps_decimals: bool) -> Figure:
    smallest, largest = _PLAIN_SIZES
    if value and not smallest <= abs(value) < largest:
        return Figure.of(value, ".3e")
    if abs(value) >= _LARGE and not keeps_decimals:
        places = 1
    return Figure.of(value, f"z.{places}f")


@dataclass(frozen=True)
class Presentation:
    """A case's title, with its `[table]` and `[plot]` sections and its kind's vocabulary."""

    name: str
    title: str
    vocabulary: Vocabulary
    inputs: tuple[str, ...]
    values: tuple[str, ...]
    columns: tuple[str, ...] = ()
    digits: Mapping[str, int] = field(default_factory=dict)
    note: str = ""
    plot: Mapping[str, Any] = field(default_factory=dict)
    carried: Mapping[str, str] = field(default_factory=dict)
    """Text columns that follow the results: each one's head in the rows, by its name here."""
    sort: tuple[str, ...] = ()
    """By which a table's rows are ranked, the lowest first."""

    def result_string(self, name: str, value: Any) -> str:
        """A result, formatted with the case's digits."""
        return self.vocabulary.result_string(name, value, self.digits)

    def varies(self, records: Sequence[Record], name: str, given: Sequence[str] = ()) -> bool:
        """Whether an input takes several values among records that agree in `given`."""
        value_of = self.vocabulary.value_of
        seen: dict[tuple[Any, ...], Any] = {}
        for record in records:
            value = value_of(record, name)
            if value is None and is_refused(record):
                continue
            if seen.setdefault(tuple(value_of(record, key) for key in given), value) != value:
                return True
        return False

    def swept(self, records: Sequence[Record], given: Sequence[str] = ()) -> list[str]:
        """The inputs that tell these records apart, once those in `given` are known."""
        names = []
        for name in self.inputs:
            shown = self.vocabulary[name]
            if shown.restates or shown.is_notice or not self.varies(records, name, given):
                continue
            if shown.follows and all(r.get(shown.follows) == r.get(name) for r in records):
                continue
            names.append(name)
        return names

    def notices(self, records: Sequence[Record]) -> dict[str, list[str]]:
        """For each input that is a notice, the items that any of these records has."""
        found = {}
        for name in (name for name in self.inputs if self.vocabulary[name].is_notice):
            texts = dict.fromkeys(record.get(name) for record in records)
            found[name] = [*{item: 0 for text in texts if text for item in text.split("; ")}]
        return found

    def spreads_subject(self) -> bool:
        """Whether the subject or its size runs across the page."""
        subject = self.vocabulary.subject
        return subject is not None and bool({subject.name, subject.size} & set(self.columns))

    def for_any_size(self, records: Sequence[Record]) -> list[Record]:
        """With each subject named as written, so that its sizes share a column or a line."""
        subject = self.vocabulary.subject
        if subject is None or subject.any_size not in self.inputs:
            return list(records)
        return [record | {subject.name: record[subject.any_size]} for record in records]
