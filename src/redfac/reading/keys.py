"""Sections of keys: how each is read, and what its absence means."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief, suggestion
from redfac.reading.values import Reader

Given = Mapping[str, Any]
"""The keys of one section or sweep, as read."""

_SPELLINGS = {"behaviour": "behavior", "behaviours": "behavior"}


@dataclass(frozen=True)
class Key:
    """How to read one key. It is required if it has an `example` to show when it is missing."""

    read: Reader
    default: Any = None
    example: str = ""
    implied: Any = None
    """What its absence means, where that is not filled in as a default."""


class Section(dict[str, Any]):
    """The entries of a section as read, with the keys that read them."""

    __slots__ = ("key_table",)

    def __init__(self, entries: Mapping[str, Any], keys: Mapping[str, Key]) -> None:
        super().__init__(entries)
        self.key_table = keys

    def __reduce__(self) -> tuple[type[dict[str, Any]], tuple[dict[str, Any]]]:
        """A worker process gets the entries alone, since readers cannot be sent."""
        return dict, (dict(self),)

    def is_default(self, name: str) -> bool:
        """Whether leaving this key out would mean the same."""
        key = self.key_table[name]
        default = key.implied if key.default is None else key.default
        return default is not None and self[name] == key.read(default)


def key_name(key: object) -> str:
    """A key's standard spelling: in lower case, with underscores."""
    name = str(key).strip().lower().replace("-", "_").replace(" ", "_")
    return _SPELLINGS.get(name, name)


def table(value: Any) -> Mapping[Any, Any]:
    """The value, if it is a section of keys."""
    if not isinstance(value, Mapping):
        raise CaseError(f"expected a section or {{ key = value }}, found {brief(value)}")
    return value


def fold(raw: Any, name_of: Callable[[Any], str] = key_name) -> dict[str, Any]:
    """The table under the standard spelling of its keys."""
    spelled: dict[str, Any] = {}
    for key in table(raw):
        if (other := spelled.setdefault(name_of(key), key)) != key:
            raise CaseError(
                f"{brief(other)} and {brief(key)} differ only in letter case or spelling, "
                "so the key is given twice; keep one"
            )
    return {name: raw[key] for name, key in spelled.items() if raw[key] is not None}


def read_entry(name: str, read: Reader, value: Any) -> Any:
    """Read a value; a refusal gets the key's dotted path in front."""
    try:
        return read(value)
    except CaseError as error:
        nested = CaseError(f"{name}{'.' if error.in_key else ': '}{error}")
        nested.in_key = True
        raise nested from None


def read_given(raw: Any, keys: Mapping[str, Key]) -> dict[str, Any]:
    """Reads the keys that are present, and refuses an unknown one."""
    found = {}
    for name, value in fold(raw).items():
        if name not in keys:
            raise CaseError(f"unknown key {brief(name)}; {suggestion(name, keys)}")
        found[name] = read_entry(name, keys[name].read, value)
    return found


def with_defaults(given: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    """Fills in the defaults, and refuses the absence of a required key."""
    found = {}
    for name, key in keys.items():
        if name in given:
            found[name] = given[name]
        elif key.example:
            raise missing(name, key.example)
        elif key.default is not None:
            found[name] = key.read(key.default)
    return found


def missing(name: str, example: str) -> CaseError:
    """The refusal for a required key that is absent, with an example of it."""
    return CaseError(f"{name} is missing and has no default; give it as in {name} = {example}")


@dataclass(frozen=True)
class SectionReader:
    """Reads a section that has these keys."""

    keys: Mapping[str, Key]

    def __call__(self, raw: Any) -> dict[str, Any]:
        """The section's entries as read, with their defaults."""
        return Section(with_defaults(read_given(raw, self.keys), self.keys), self.keys)


def section(keys: Mapping[str, Key]) -> SectionReader:
    """The reader of a section that has these keys."""
    return SectionReader(keys)


def named(read: Reader, noun: str, exact_case: bool = False) -> Callable[[Any], dict[str, Any]]:
    """A section whose keys are the user's own names."""

    def read_all(raw: Any) -> dict[str, Any]:
        if not table(raw):
            raise CaseError(f"is empty; define at least one {noun}")
        if len(raw) > limits.NAMES:
            raise CaseError(f"{len(raw):,} {noun}s are more than the limit of {limits.NAMES:,}")
        fold(raw, str if exact_case else lambda key: str(key).lower())
        if not all(str(name).strip() for name in raw):
            raise CaseError(f"a {noun} has an empty name")
        return {str(name): read_entry(str(name), read, value) for name, value in raw.items()}

    return read_all
