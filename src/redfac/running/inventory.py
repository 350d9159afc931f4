"""`[inventory]`, and what each column of a file of rows stands for."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from redfac.errors import CaseError, brief, is_like, suggestion
from redfac.reading import values
from redfac.reading.keys import Given, Key, key_name, read_entry, section, table
from redfac.reading.sheets.furniture import same_unit, unit_in
from redfac.reading.values import list_of

NAME = "name"
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])")
_MAPPED = section({"column": Key(values.text, example='"SPAN"'), "unit": Key(values.text)})
_NOT_OF_A_ROW = ("table", "plot", "solver", "rule", "inventory", "rows")


def _columns(raw: Any, within: str = "") -> dict[str, Any]:
    """By dotted key. Without quotes around such a key, TOML makes sections of it."""
    found: dict[str, Any] = {}
    for key, each in table(raw).items():
        if isinstance(each, Mapping) and {"column", "unit"}.isdisjoint(map(key_name, each)):
            found |= _columns(each, f"{within}{key}.")
        else:
            stated = each if isinstance(each, Mapping) else {"column": each}
            found[within + key] = read_entry(within + key, _MAPPED, stated)
    return found


INVENTORY = section(
    {"name": Key(values.text), "columns": Key(_columns), "text": Key(list_of(values.text))}
)


class KeyColumn(NamedTuple):
    """A column that gives a key."""

    index_in_line: int
    key: str
    unit: str = ""


class Heads(NamedTuple):
    """What the columns of one file stand for."""

    name: int | None
    keys: list[KeyColumn]
    text: dict[str, int]
    """The columns that only go into the results."""
    unlisted: list[str]
    """Those of them that the case does not list."""


def _folded(head: str) -> str:
    return " ".join(head.casefold().split())


def _unit_of(mapped: Given) -> str:
    """The one that `[inventory]` gives, which the head may also give in brackets."""
    parts, stated = _WITH_UNIT.fullmatch(mapped["column"]), mapped.get("unit", "")
    in_head = (unit_in(parts[2] or parts[3]) or "") if parts else ""
    if in_head and stated and not same_unit(in_head, stated):
        raise CaseError(f"[inventory] gives {brief(mapped['column'])} in {stated}; make them agree")
    return str(stated or in_head)


def _paths(document: Mapping[str, Any], within: str = "") -> Iterator[str]:
    for key, each in document.items():
        if within or key_name(key) not in _NOT_OF_A_ROW:
            yield within + key
            if isinstance(each, Mapping):
                yield from _paths(each, f"{within}{key}.")


class Meanings:
    """Tells keys from other heads, for one case."""

    def __init__(self, document: Given, inventory: Given, known: Collection[str]) -> None:
        self._inventory, self._known = inventory, [NAME, *known]
        self._mapped = inventory.get("columns", {})
        self._folded = set(map(key_name, self._known))
        self._inner = [path for path in _paths(document) if "." in path]
        self._wanted = [each["column"] for each in self._mapped.values()]
        self._wanted += [inventory["name"]] if "name" in inventory else []

    @property
    def example(self) -> str:
        """What a header has, for the message that none was found."""
        return brief(self._wanted[0]) if self._wanted else "name, or a key of the case"

    def _as_key(self, head: str) -> tuple[str, str] | None:
        """The key, and any unit in brackets after it."""
        parts = _WITH_UNIT.fullmatch(head)
        key, unit = (parts[1], parts[2] or parts[3]) if parts else (head, "")
        start, dot, _ = key.partition(".")
        if dot and f"variables.{start}" in self._inner:
            return f"variables.{key}", unit
        return (key, unit) if key_name(start) in self._folded else None

    def count_known(self, heads: list[str]) -> int:
        """By which the header is found. With an `[inventory]`, it has a head that is mapped."""
        if self._wanted:
            return len({*map(_folded, self._wanted)}.intersection(map(_folded, heads)))
        return sum(self._as_key(head) is not None for head in heads)

    def _refuse_near_key(self, head: str, given: set[str]) -> None:
        """As text, such a column would leave every row with the case's own value."""
        word = key_name(re.sub(r"\s*[(\[].*|[ _](ft|m|mm|in|kn|kip)$", "", head, flags=re.I))
        start, _, rest = word.partition(".")
        near = [key for key in self._known if is_like(start, key)]
        near = [".".join(filter(None, (key, rest))) for key in near]
        for path in self._inner:
            steps = key_name(path).split(".")
            ends = (mark.join(steps[k:]) for k in range(len(steps)) for mark in "._")
            if any(is_like(word, end) for end in ends):
                near.append(path)
        if near := [key for key in near if key_name(key) not in given]:
            raise CaseError(
                f"unknown key {brief(head)}; did you mean {near[0]!r}? Rename the column, or put "
                "it in [inventory]: under columns if it is that key, and under text if it is not"
            )

    def of(self, heads: list[str]) -> Heads:
        """Refuses a head that is nearly a key, and a key that two columns give."""
        folded = list(map(_folded, heads))

        def index_of(head: str) -> int:
            if folded.count(_folded(head)) > 1:
                raise CaseError(f"has the column {brief(head)} twice")
            if _folded(head) not in folded:
                hint = suggestion(head, filter(None, heads))
                raise CaseError(f"has no column {brief(head)}, which [inventory] names; {hint}")
            return folded.index(_folded(head))

        name = index_of(self._inventory["name"]) if "name" in self._inventory else None
        keys = [
            KeyColumn(index_of(each["column"]), key, _unit_of(each))
            for key, each in self._mapped.items()
        ]
        taken = {name, *(each.index_in_line for each in keys)}
        listed, text = set(map(_folded, self._inventory.get("text", ()))), dict[str, int]()
        for index, head in enumerate(heads):
            if not head or index in taken:
                continue
            as_key = None if folded[index] in listed else self._as_key(head)
            if as_key and key_name(as_key[0]) != NAME:
                keys.append(KeyColumn(index, *as_key))
            elif as_key and "name" not in self._inventory:
                if name is not None:
                    raise CaseError(f"has the column {brief(head)} twice")
                name = index
            else:
                text[f"{head} ({index + 1})" if head in text else head] = index
        each_key = [each.key for each in keys]
        for key in (key for key in each_key if each_key.count(key) > 1):
            raise CaseError(f"has the column {brief(key)} twice")
        unlisted = [head for head, index in text.items() if folded[index] not in listed]
        for head in unlisted:
            self._refuse_near_key(head, {*map(key_name, each_key), *[NAME] * (name is not None)})
        return Heads(name, keys, text, unlisted)
