"""What passes from the kinds to the output: flat records."""

import math
from collections.abc import Iterable
from typing import Any

Record = dict[str, Any]


class Warnings(str):
    """A record's `warning`: one text, which remembers the messages that it joins."""

    messages: tuple[str, ...]


def messages_of(text: str | None) -> tuple[str, ...]:
    """The separate messages of a `warning` or `status`; none for None and "ok"."""
    if isinstance(text, Warnings):
        return text.messages
    return () if text in (None, "ok") else (str(text),)


def with_warnings(warning: str | None, *more: str) -> str | None:
    """A record's `warning`, with any of these messages that it lacks."""
    if not more:
        return warning
    messages = tuple(dict.fromkeys([*messages_of(warning), *more]))
    joined = Warnings("; ".join(messages))
    joined.messages = messages
    return joined


def all_warnings(*warnings: str | None) -> str | None:
    """Several warnings as one, with no message lost."""
    return with_warnings(None, *(message for each in warnings for message in messages_of(each)))


def by_message(records: Iterable[Record], field: str) -> dict[str, list[Record]]:
    """The records that have each message of their `warning` or `status`."""
    found: dict[str, list[Record]] = {}
    for record in records:
        for message in messages_of(record[field]):
            found.setdefault(message, []).append(record)
    return found


def base_name(name: str) -> str:
    """`beta_c` for the field `beta_c.g1` of a named part."""
    return name.partition(".")[0]


def part_name(name: str) -> str:
    """`g1` for the field `beta_c.g1`; empty for a field of the whole."""
    return name.partition(".")[2]


def field_names(records: Iterable[Record]) -> list[str]:
    """Every name in any of the records, in order of appearance."""
    layouts = dict.fromkeys(tuple(record) for record in records)  # Most records share one.
    return list(dict.fromkeys(name for layout in layouts for name in layout))


def is_refused(record: Record) -> bool:
    """Whether it is of a row that could not be read, and so has a status but no inputs."""
    return record.get("method", "") is None


def is_missing(value: Any) -> bool:
    """Whether a field has no value: None, or NaN."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def input_string(value: Any) -> str:
    """An input as a case file would give it: 0.5, 1, series."""
    if is_missing(value):
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
