"""A case as TOML again, with every default filled in."""

from typing import Any

import tomli_w

from redfac.kinds import kind_named
from redfac.reading.writing_back import written
from redfac.running.case import Case


def _header(path: tuple[str, ...]) -> str:
    """The line that opens a section, quoted as the writer quotes it."""
    nested: dict[str, Any] = {}
    for name in reversed(path):
        nested = {name: nested}
    return tomli_w.dumps(nested)


def as_toml(case: Case) -> str:
    """The text that `redfac show` prints, which is itself a valid case."""
    document, remark = written(case.document), ""
    table = document["table"]
    defaults = {name: case.presentation.vocabulary.default_digits(name) for name in table["values"]}
    table["digits"] = {name: n for name, n in defaults.items() if n is not None} | table["digits"]
    has_target = "system_beta" in document or "criteria" in document
    if "system_beta" in kind_named(case.kind).keys and not has_target:
        if isinstance(document["beta"], float) and "rows" not in document:
            document["system_beta"] = document["beta"]
        else:  # Two lists would be crossed with each other.
            remark = "# system_beta follows beta in each cell.\n"
    text = remark + tomli_w.dumps(document)
    for path, comment in kind_named(case.kind).comments(case.document).items():
        text = text.replace(_header(path), f"{_header(path)}# {comment}\n")
    return text
