"""Lists what differs between a stored table and a fresh one."""

import re
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from itertools import takewhile
from pathlib import Path

from redfac.output.formats import FORMATS

_MOST = 40


def _cells(line: str, format_name: str) -> list[str]:
    return [cell.strip() for cell in re.split(FORMATS[format_name].separator, line.strip("| "))]


def _label(cells: list[str], heads: list[str], inputs: Collection[str]) -> str:
    """What names a row: its inputs in CSV, and elsewhere all before the first decimals."""
    if heads and heads[0] in inputs:
        return ", ".join(cell for cell, head in zip(cells, heads, strict=False) if head in inputs)
    return ", ".join(takewhile(lambda cell: not re.search(r"\d\.\d\d", cell), cells))


def _changes(
    old: list[str], new: list[str], format_name: str, inputs: Collection[str]
) -> Iterator[str]:
    stored, fresh = ([_cells(line, format_name) for line in lines] for lines in (old, new))
    heads = fresh[0] if format_name == "csv" else []
    was, now = ([_label(row, heads, inputs) for row in rows] for rows in (stored, fresh))
    same = [("equal", 0, len(old), 0, len(new))]
    for tag, start, stop, first, last in (
        same if was == now else SequenceMatcher(None, was, now).get_opcodes()
    ):
        if tag != "equal":
            yield from (f"line {k + 1}: no longer computed: {old[k]}" for k in range(start, stop))
            yield from (
                f"line {start + 1}: missing from the file: {line}" for line in new[first:last]
            )
            continue
        for i, j in zip(range(start, stop), range(first, last), strict=True):
            if format_name == "markdown" and "".join(new[j + 1 : j + 2]).startswith(
                ("| :-", "| --")
            ):
                heads = fresh[j]
            if old[i] == new[j]:
                continue
            if len(stored[i]) != len(fresh[j]) or len(fresh[j]) < 2 or stored[i] == fresh[j]:
                yield f"line {i + 1}: stored {old[i]!r}, computed {new[j]!r}"
                continue
            for k, (a, b) in enumerate(zip(stored[i], fresh[j], strict=True)):
                if a != b:
                    column = heads[k] if k < len(heads) else f"column {k + 1}"
                    row = f"row ({now[j]}), " if now[j] else ""
                    both = f"stored {a or 'nothing'}, computed {b or 'nothing'}"
                    yield f"line {i + 1}: {row}{column}: {both}"


def differences(path: Path, fresh: str, format_name: str, inputs: Collection[str]) -> list[str]:
    """Line ends do not count: git may have changed them."""
    try:
        stored = path.read_text("utf-8-sig", "replace")
    except OSError as error:
        reason = "is missing" if isinstance(error, FileNotFoundError) else error.strerror
        return [f"{path}: {reason}; run without --check to write it"]
    found = list(_changes(stored.splitlines(), fresh.splitlines(), format_name, inputs))
    more = [f"and {len(found) - _MOST:,} more differences"] if found[_MOST:] else []
    return [f"{path}: {what}" for what in found[:_MOST] + more]
