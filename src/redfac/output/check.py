"""Lists what differs between a stored table and a fresh one."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from pathlib import Path

from redfac.output.formats import FORMATS

_MOST = 40


def _cells(line: str, format_name: str) -> list[str]:
    cells = [cell.strip() for cell in re.split(FORMATS[format_name].separator or "$^", line)]
    return cells if format_name == "csv" else [cell for cell in cells if cell]


def _line(old: str | None, new: str | None, header: str, format_name: str) -> Iterator[str]:
    if old is None or new is None:
        yield f"missing from the file: {new}" if old is None else f"no longer computed: {old}"
        return
    stored, fresh = _cells(old, format_name), _cells(new, format_name)
    if len(stored) != len(fresh) or len(fresh) < 2 or stored == fresh:
        yield f"stored {old!r}, computed {new!r}"
        return
    heads = _cells(header, format_name) if format_name == "csv" else []
    changed = [k for k in range(len(fresh)) if stored[k] != fresh[k]]
    row = ", ".join(fresh[: max(1, min(changed[0], 5))])
    for k in changed:
        column = heads[k] if k < len(heads) else f"column {k + 1}"
        was, now = stored[k] or "nothing", fresh[k] or "nothing"
        yield f"row ({row}), {column}: stored {was}, computed {now}"


def _changes(old: list[str], new: list[str], format_name: str) -> Iterator[str]:
    if len(old) == len(new):
        spans = [(k, k + 1, k, k + 1) for k in range(len(new)) if old[k] != new[k]]
    else:
        spans = [op[1:] for op in SequenceMatcher(None, old, new).get_opcodes() if op[0] != "equal"]
    for start, stop, first, last in spans:
        for number, pair in enumerate(zip_longest(old[start:stop], new[first:last]), start + 1):
            yield from (f"line {number}: {what}" for what in _line(*pair, new[0], format_name))


def differences(path: Path, fresh: str, format_name: str) -> list[str]:
    """Line ends do not count: git may have changed them."""
    try:
        stored = path.read_text("utf-8-sig", "replace")
    except OSError as error:
        reason = "is missing" if isinstance(error, FileNotFoundError) else error.strerror
        return [f"{path}: {reason}; run without --check to write it"]
    found = list(_changes(stored.splitlines(), fresh.splitlines(), format_name))
    more = [f"and {len(found) - _MOST:,} more differences"] if found[_MOST:] else []
    return [f"{path}: {what}" for what in found[:_MOST] + more]
