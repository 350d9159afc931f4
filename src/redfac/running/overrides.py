"""`--set KEY=VALUE`: changes to a case file before it is read."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from redfac.errors import CaseError, brief
from redfac.reading.keys import key_name
from redfac.reading.toml_text import parse

Document = dict[str, Any]
_NEVER_VARIABLES = ("kind", "title", "system", "beta")
_ALSO_HIDDEN_BY = {"distribution": ("dist_r", "dist_p")}


def _spelling(table: Document, key: str) -> str:
    """The key as the table already spells it."""
    if key in table:
        return key
    return next((known for known in table if key_name(known) == key_name(key)), key)


def _full_path(document: Document, path: list[str]) -> list[str]:
    """A record's `L` is the case's `variables.L`, and its `rho` that of the one correlation."""
    sections = {key_name(key): value for key, value in document.items()}
    first, *inner = path
    variables = sections.get("variables")
    if isinstance(variables, dict) and not inner:
        if first in variables and key_name(first) not in _NEVER_VARIABLES:
            return ["variables", first]
        if key_name(first) == "rho" and "correlations" in sections:
            return ["correlations", "rho"]
    if inner and key_name(first) in ("variables", "limit_states"):
        names = sections.get(key_name(first))
        if isinstance(names, dict) and (known := _spelling(names, inner[0])) != inner[0]:
            raise CaseError(f"{'.'.join(path)}: names are case-sensitive; did you mean {known!r}?")
    return path


def _value(text: str) -> Any:
    """A value that is not TOML is taken as text."""
    try:
        return parse(f"value = {text}")["value"]
    except CaseError:
        if re.fullmatch(r"\[[^\[\]()]*\]", text):  # A shell has eaten the quotes.
            if re.search(r"(?<![\w.])\d++,0\d", text):
                raise CaseError(
                    f"{brief(text)} has a decimal comma or a thousands separator; "
                    "write as in [0.05, 5000]"
                ) from None
            return [item.strip() for item in text[1:-1].split(",")]
        return text


def _section(document: Document, path: list[str], key: str) -> Document:
    """The table at `path`, made if need be. A list of one table stands for that table."""
    table = document
    for step in path:
        inner = table.setdefault(_spelling(table, step), {})
        table = inner[0] if isinstance(inner, list) and len(inner) == 1 else inner
        if not isinstance(table, dict):
            raise CaseError(f"{key}: {step} is a value or a list, not a section")
    return table


def _uncover(document: Document, key: str) -> None:
    """Remove whatever in the file would hide a new value of this top-level key."""
    tables = [document]
    rows = document.get(_spelling(document, "rows"))
    if isinstance(rows, list):
        tables += [row for row in rows if isinstance(row, dict)]
    for table in tables:
        for name in (key, *_ALSO_HIDDEN_BY.get(key_name(key), ())):
            table.pop(_spelling(table, name), None)


def assign(document: Document, key: str, text: str) -> str:
    """Sets one dotted key, and gives the top-level key that has changed."""
    *path, last = _full_path(document, key.split("."))
    table = _section(document, path, key)
    if not path:
        _uncover(document, last)
    table[_spelling(table, last)] = _value(text)
    return [*path, last][0]


def override(document: Document, assignments: Sequence[str]) -> None:
    """Applies each KEY=VALUE to the document, in order."""
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise CaseError(f"--set {brief(assignment)}: write KEY=VALUE, as in --set rho=0.5")
        try:
            assign(document, key, text)
        except CaseError as error:
            raise CaseError(f"--set {error}") from None


def _merged(whole: Any, change: Any) -> Any:
    """A range, or a variable that names its distribution, is one value and not a section."""
    if not (isinstance(whole, Mapping) and isinstance(change, Mapping)):
        return change
    if {"from", "distribution", "traffic"} & set(map(key_name, change)) or "from" in whole:
        return change
    found = dict(whole)
    for key, value in change.items():
        own = key if key in found or key_name(key) != key else _spelling(found, key)
        found[own] = _merged(found.get(own), value)
    return found


def with_whole_section(document: Document, row: Mapping[str, Any]) -> Document:
    """The row, where each of its sections changes only the keys that it gives."""
    return {key: _merged(document.get(key_name(key)), value) for key, value in row.items()}


def with_whole_sections(document: Document) -> Document:
    """The document, with each of its rows so."""
    stated = document.get("rows")
    if not isinstance(stated, list) or not all(isinstance(row, Mapping) for row in stated):
        return document
    rows = [with_whole_section(document, row) for row in stated]
    # A section that every row has may be incomplete at the top.
    in_all = {key for key in document if rows and all(key in map(key_name, row) for row in rows)}
    return {key: each for key, each in document.items() if key not in in_all} | {"rows": rows}
