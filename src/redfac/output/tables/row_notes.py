"""Warnings under a table, each tied to the rows and columns that it concerns."""

from collections.abc import Sequence
from typing import Any

from redfac.output.text import Text, joined
from redfac.output.vocabulary import Presentation
from redfac.records import Record, by_message

_MOST_CELLS = 24
"""Past this many, the cells of one warning are counted and not named."""


def _values(records: Sequence[Record], name: str) -> dict[Any, None]:
    return dict.fromkeys(record.get(name) for record in records)


def _is_all_that_match(
    some: Sequence[Record], records: Sequence[Record], chosen: dict[str, dict[Any, None]]
) -> bool:
    matching = (all(r.get(name) in values for name, values in chosen.items()) for r in records)
    return sum(matching) == len(some)


def _by_values(chosen: dict[str, dict[Any, None]], view: Presentation) -> Text:
    """`ρ = 0 or 0.5, series`."""
    words, each = view.vocabulary, []
    for name, (first, *others) in chosen.items():
        texts = [words.assignment(name, first), *(words.input_text(name, v) for v in others)]
        each.append(joined(texts, " or "))
    return joined(each, ", ")


def _one_by_one(some: Sequence[Record], swept: list[str], view: Presentation) -> Text:
    cells = [
        _by_values({name: _values([r], name) for name in swept if name in r}, view)
        for r in some[:_MOST_CELLS]
    ]
    if len(some) > _MOST_CELLS:
        cells.append((f"and {len(some) - _MOST_CELLS:,} more, which the JSON output gives",))
    return joined(cells, "; ")


def which_cells(
    some: Sequence[Record], records: Sequence[Record], swept: list[str], view: Presentation
) -> Text:
    """The fewest inputs that pick these cells out of all, or else each cell."""
    chosen = {name: _values(some, name) for name in swept}
    if len(some) == 1 or sum(map(len, chosen.values())) > _MOST_CELLS + len(swept):
        return _one_by_one(some, swept, view)
    if not _is_all_that_match(some, records, chosen):
        return _one_by_one(some, swept, view)
    for name in swept:
        others = {key: values for key, values in chosen.items() if key != name}
        if _is_all_that_match(some, records, others):
            chosen = others
    return _by_values(chosen, view)


def warnings(records: Sequence[Record], view: Presentation) -> list[Text]:
    """A paragraph for each warning, which names its cells unless it concerns them all."""
    messages = by_message(records, "warning")
    swept = view.swept(records) if messages else []
    found: list[Text] = []
    for message, some in messages.items():
        if len(some) == len(records) or not swept:
            found.append((f"Warning: {message}.",))
        else:
            found.append(("Warning (", *which_cells(some, records, swept, view), f"): {message}."))
    return found
