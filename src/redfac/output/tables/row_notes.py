"""Warnings under a table, each tied to the rows and columns that it concerns."""

from collections.abc import Sequence
from typing import Any

from redfac.output.text import Text, joined, plain
from redfac.output.vocabulary import Field, Presentation
from redfac.records import Record, input_string
from redfac.troubles import by_kind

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
        _by_values({name: _values([r], name) for name in swept if r.get(name) is not None}, view)
        for r in some[:_MOST_CELLS]
    ]
    if len(some) > _MOST_CELLS:
        cells.append((f"and {len(some) - _MOST_CELLS:,} more, which the JSON output gives",))
    return joined(cells, "; ")


def _by_name(names: list[Any], field: Field) -> Text:
    more = f" and {len(names) - _MOST_CELLS:,} more" if len(names) > _MOST_CELLS else ""
    noun = "" if isinstance(names[0], str) else f"{plain(field.label).lower()} "
    return (noun + ", ".join(map(input_string, names[:_MOST_CELLS])) + more,)


def which_cells(
    some: Sequence[Record], records: Sequence[Record], swept: list[str], view: Presentation
) -> Text:
    """The fewest inputs that pick these cells out of all, or else each cell."""
    if len(swept) == 1 and view.vocabulary[swept[0]].names_its_row:
        return _by_name(list(_values(some, swept[0])), view.vocabulary[swept[0]])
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


def row_labels(records: Sequence[Record], view: Presentation) -> list[str]:
    """The inputs by which to name a cell: its row's own name, and whatever that leaves open."""
    swept = view.swept(records)
    own = [name for name in swept if view.vocabulary[name].names_its_row]
    return [*own, *view.swept(records, own)] if own else swept


def warnings(records: Sequence[Record], view: Presentation) -> list[Text]:
    """A paragraph for each kind of warning, which names its cells unless it concerns them all."""
    troubles = by_kind(records)
    swept = row_labels(records, view) if troubles else []
    found: list[Text] = []
    for text, some, worst, others in troubles:
        whose: Text = ()
        if len(some) < len(records) and swept:
            whose = (" (", *which_cells(some, records, swept, view), ")")
        example: Text = ()
        if others and len(some) > 1 and swept:
            example = ("at ", *_one_by_one([worst], swept, view), ", for one, ")
        more = f" The JSON output has {others:,} more of this kind." if others else ""
        found.append(("Warning", *whose, ": ", *example, f"{text}.{more}"))
    return found
