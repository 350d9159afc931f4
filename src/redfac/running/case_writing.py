"""A case as TOML again, with every default filled in."""

from collections.abc import Set
from typing import Any

import tomli_w

from redfac.kinds import kind_named
from redfac.kinds.kind import Shorthand
from redfac.reading.writing_back import written
from redfac.records import base_name, input_string
from redfac.running.case import Case


def _header(path: tuple[str, ...]) -> str:
    """The line that opens a section, quoted as the writer quotes it."""
    nested: dict[str, Any] = {}
    for name in reversed(path):
        nested = {name: nested}
    return tomli_w.dumps(nested)


def _less(section: dict[str, Any], gone: Set[str]) -> dict[str, Any]:
    """`[table]`, `[plot]` or `[rule]`, without the names of these fields."""
    found: dict[str, Any] = {}
    for key, value in section.items():
        if isinstance(value, dict):
            found[key] = {name: each for name, each in value.items() if base_name(name) not in gone}
        elif isinstance(value, list):
            found[key] = [name for name in value if base_name(name) not in gone]
        elif key != "x" or value not in gone:
            found[key] = value
    return {key: value for key, value in found.items() if value != []}


def _written_out(case: Case, shorthand: Shorthand) -> dict[str, Any]:
    """With ordinary keys in place of the shorthand. Sweeps that differ become rows."""
    view, keys, rows = case.presentation, kind_named(case.kind).keys, []
    cells = iter(case.cells)
    for sweep in case.sweeps:
        row = written({key: each for key, each in sweep.items() if key != shorthand.key})
        own = [next(cells).inputs for _ in range(kind_named(case.kind).count(sweep))]
        labels = [
            f"{name} = {input_string(own[0].get(name))}".removeprefix("name = ")
            for name in view.swept([cell.inputs for cell in case.cells])
            if not view.varies(own, name)
        ]
        rows.append(row | ({"name": ", ".join(labels)} if labels else {}))
    common = {k: v for k, v in rows[0].items() if k != "name" and all(r.get(k) == v for r in rows)}
    document: dict[str, Any] = written(
        {k: v for k, v in case.document.items() if k not in (*keys, "rows")}
    )
    kept = {name for sweep in case.sweeps for name in sweep["variables"]}
    gone = {name for name in view.inputs if name not in (*kept, *keys, "name")} | shorthand.fields
    for key in document.keys() & {"table", "plot", "rule"}:
        document[key] = _less(document[key], gone)
    if "rule" in document and "name" in rows[0]:
        document["rule"]["by"] = list(dict.fromkeys(["name", *document["rule"].get("by", [])]))
    own_keys = [{key: each for key, each in row.items() if key not in common} for row in rows]
    return document | common | ({"rows": own_keys} if any(own_keys) else {})


def as_toml(case: Case) -> str:
    """The text that `redfac show` prints, which is itself a valid case."""
    kind, document, remark = kind_named(case.kind), written(case.document), ""
    comments = kind.comments(case.document)
    if kind.shorthand and (short := [each for each in case.sweeps if kind.shorthand.key in each]):
        document, comments = _written_out(case, kind.shorthand), kind.shorthand.comments(short[0])
        remark = f"# {comments.pop(())}\n"
    table = document["table"]
    defaults = {
        name: case.presentation.vocabulary.default_digits(name) for name in table.get("values", ())
    }
    table["digits"] = {name: n for name, n in defaults.items() if n is not None} | table["digits"]
    has_target = "system_beta" in document or "criteria" in document
    if "system_beta" in kind.keys and not has_target:
        if isinstance(document["beta"], float) and "rows" not in document:
            document["system_beta"] = document["beta"]
        else:  # Two lists would be crossed with each other.
            remark += "# system_beta follows beta in each cell.\n"
    text = remark + tomli_w.dumps(document)
    for path, comment in comments.items():
        text = text.replace(_header(path), f"{_header(path)}# {comment}\n")
    return text
