"""Numbers as spreadsheets write them, with either decimal mark and with thousands set off."""

import math
import re
from collections.abc import Iterable, Set

from redfac.errors import CaseError, brief

_SPACES = " \u00a0\u2009\u202f"
_OTHER_MARK = {".": ",", ",": "."}
_FORMS = {
    mark: re.compile(
        rf"(?P<sign>[-+−]?)\s*+"
        rf"(?P<whole>[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})++|\d*+)"
        rf"(?:[{mark}](?P<decimals>\d++))?(?<=\d)(?P<exponent>[eE][-+]?\d++)?\s*+(?P<percent>%?)",
    )
    for mark, other in _OTHER_MARK.items()
}
_TWO_WAYS = re.compile(r"[-+−]?\s*+([1-9]\d{0,2})([.,])(\d{3})\s*+%?")


def with_mark(cell: str, decimal: str) -> str | None:
    """The number as TOML would have it, or None if the cell is no number with this decimal mark."""
    if not (parts := _FORMS[decimal].fullmatch(cell)):
        return None
    whole = re.sub(r"\D", "", parts["whole"]) or "0"
    decimals = f".{parts['decimals']}" if parts["decimals"] else ""
    sign = parts["sign"].replace("−", "-")
    return f"{sign}{whole}{decimals}{parts['exponent'] or ''}{parts['percent']}"


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return any(form.fullmatch(cell) for form in _FORMS.values())


def doubtful_mark(cell: str) -> str | None:
    """The mark of a number such as 5,000, which may set off its decimals or its thousands."""
    parts = _TWO_WAYS.fullmatch(cell)
    return parts[2] if parts else None


def marks_shown(cells: Iterable[str], largest: float = math.inf) -> set[str]:
    """The decimal marks that these cells prove.

    One such as 12,500 proves nothing, unless 12500 is above the `largest` possible value.
    """
    found = set()
    for cell in cells:
        if parts := _TWO_WAYS.fullmatch(cell):
            if int(parts[1] + parts[3]) > largest:
                found.add(parts[2])
        elif len(fits := [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]) == 1:
            found.update(fits)
    return found


def has_thousands_points(cells: Iterable[str]) -> bool:
    """Whether some cell, such as 1.250,5, proves that points set off thousands."""
    return any("." in c and with_mark(c, ",") and not with_mark(c, ".") for c in cells)


def two_ways(cell: str) -> CaseError:
    """The refusal of a number that has a doubtful mark."""
    thousands = re.sub("[.,]", "", cell)
    return CaseError(
        f"{brief(cell)} may have decimals or a thousands separator; write {thousands} for "
        "thousands, or give it more or fewer than three decimals, with one decimal mark throughout"
    )


def as_number(cell: str, marks: Set[str]) -> str:
    """A number as TOML would have it; any other text as it is.

    `marks` are the decimal marks that its file shows. A guess could be wrong a thousandfold.
    """
    if doubtful_mark(cell):
        if len(marks) != 1:
            raise two_ways(cell)
        return with_mark(cell, *marks) or cell
    return with_mark(cell, ".") or with_mark(cell, ",") or cell
