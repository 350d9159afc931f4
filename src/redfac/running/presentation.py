"""`[table]` and `[plot]`: which of a case's inputs and results to show, and how."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from redfac.errors import CaseError, brief, located, suggestion
from redfac.kinds.fields import OF_EVERY_KIND
from redfac.kinds.kind import Cell, Kind
from redfac.output.vocabulary import Field, Presentation, Vocabulary
from redfac.reading import values
from redfac.reading.keys import Given, Key, fold, key_name, read_entry, section
from redfac.reading.values import Number, list_of
from redfac.records import base_name, field_names
from redfac.running.rules import fields as rule_fields

_OF_ANY = tuple(field.name for field in OF_EVERY_KIND)
_DECIMALS = Number(0, 15, whole=True)
_NAMES = list_of(values.text)
_NAMES_OR_NONE = list_of(values.text, empty=True)


def _digits(value: Any) -> dict[str, int]:
    return {name: read_entry(name, _DECIMALS, n) for name, n in fold(value, str).items()}


TABLE = section(
    {
        "values": Key(_NAMES),
        "columns": Key(_NAMES_OR_NONE, []),
        "digits": Key(_digits, {}),
        "note": Key(values.text),
        "sort": Key(_NAMES),
    }
)
PLOT = section({"x": Key(values.text), "y": Key(_NAMES), "panels": Key(_NAMES_OR_NONE)})


def field_meant(name: str, known: Sequence[str], noun: str) -> str:
    """The field that the user means by `name`."""
    if name in known:
        return name
    for field in known:
        if key_name(field) == key_name(name):
            return field
    raise CaseError(f"unknown {noun} {brief(name)}; {suggestion(name, known)}")


def _respell(document: dict[str, Any], path: str, known: Sequence[str], noun: str) -> None:
    """Check a list of names, and put their standard spelling in its place."""
    section_name, key = path.split(".")
    if key in document.get(section_name, {}):
        with located(path):
            names = (field_meant(name, known, noun) for name in document[section_name][key])
            document[section_name][key] = list(dict.fromkeys(names))


def result_names(kind: Kind, sweep: Given, cells: list[Cell]) -> tuple[str, ...]:
    """Every result that the user may name, those of single parts included."""
    parts = kind.parts(sweep, cells)
    of_parts = [f"{result}.{part}" for result in kind.part_results for part in parts]
    return (
        *kind.results,
        *_OF_ANY,
        *kind.part_results,
        *of_parts,
        *kind.named_results(sweep, cells),
    )


def with_text_columns(words: Vocabulary, names: Iterable[str], across: Sequence[str]) -> Vocabulary:
    """A kind's vocabulary, with the columns that the rows carry into the results."""
    own = {name: Field(name, (name,), form="words", same_for_any=(*across,)) for name in names}
    return replace(words, fields={**words.fields, **own}) if own else words


def _carried(heads: Iterable[str], taken: set[str]) -> dict[str, str]:
    """Each head by its name in the results, where it must not pass for an input or a result."""
    return {f"given {head}" if base_name(head) in taken else head: head for head in heads}


def presentation(
    name: str,
    document: dict[str, Any],
    kind: Kind,
    sweep: Given,
    cells: list[Cell],
    results: tuple[str, ...],
) -> Presentation:
    """Checks the names in `[table]` and `[plot]`, and fills their defaults into `document`."""
    inputs = field_names(cell.inputs for cell in cells)
    spreadable = list(inputs)
    if pair := kind.vocabulary.pair:
        spreadable.append(pair.name)
    table, plot = document["table"], document.get("plot", {})
    defaults = kind.default_values(sweep, document["solver"]["method"])
    table.setdefault("values", defaults)
    # One [table] serves `run` and `rule`, and each shows the results that are its own.
    of_table = [*results, *rule_fields.NAMES] if "rule" in document else results
    _respell(document, "table.values", of_table, "result")
    shown = [name for name in table["values"] if name in results]
    if len(shown) < len(table["values"]) and set(shown) <= {
        "governing",
        "eta_error",
        "phi_manual",
        *_OF_ANY,
    }:
        shown = defaults
    _respell(document, "table.columns", spreadable, "input")
    _respell(document, "table.sort", [*table["values"], *inputs], "input or shown result")
    _respell(document, "plot.y", results, "result")
    _respell(document, "plot.panels", spreadable, "input")
    if "x" in plot:
        with located("plot.x"):
            plot["x"] = field_meant(plot["x"], [*spreadable, *kind.axes, *kind.results], "input")
    with located("table.digits"):
        table["digits"] = {
            field_meant(key, of_table, "result"): places for key, places in table["digits"].items()
        }
    taken = {*kind.vocabulary.fields, *map(base_name, inputs), "case", "title", "warning"}
    carried = _carried(cells[0].carried, taken)
    return Presentation(
        carried=carried,
        sort=tuple(table.get("sort", ())),
        name=name,
        title=document["title"],
        vocabulary=with_text_columns(kind.vocabulary, carried, table["columns"]),
        inputs=tuple(inputs),
        values=tuple(shown),
        columns=tuple(table["columns"]),
        digits=table["digits"],
        note=table.get("note", ""),
        plot=plot,
    )
