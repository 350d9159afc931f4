"""The lines of a sheet that are not data: rules, fences, units and totals."""

import math
import re
from collections.abc import Sequence

from redfac.reading.sheets.numerals import with_mark

_RULE = re.compile(r"[-:=+_ ]*")
_FENCE = re.compile(r"(```|~~~).*|\(\d+ rows?\)")
_TOTAL = re.compile(
    r"[*_ ]*((sub-?)?totals?( .*)?|.* (sub-?)?totals?|totale|totaux|sum(me|ma)?|gesamt(summe)?|Σ)"
    r"(:.*)?[*_ ]*",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"(sources?|notes?|generated|printed|exported)\b.*|\*.*", re.IGNORECASE)
_SPELLINGS = (("met(er|re)s?", "m"), ("f[eo]{2}t", "ft"), ("inch(es)?", "in"), ("kips?|k", "kip"))
_SUMMARY = re.compile(r"(average|avg|mean|median|m(in|ax)(imum)?|count)[.:]?", re.IGNORECASE)
_ONE_UNIT = (
    r"([cmdk]?m|ft|feet|foot|in|inch(es)?|met(er|re)s?|[kM]?N|k|kips?|lbf?s?|[kp]s[if]|[kp]lf"
    r"|[kMG]?Pa|t|kg|yrs?|years?|%|rad)(\^?[234]|[²³⁴])?"
)
_UNIT = re.compile(rf"{_ONE_UNIT}(\s?[-*·/ ]?\s?{_ONE_UNIT}){{0,3}}")
_NO_UNIT = re.compile(
    r"[-–—]*|no\.?|nr\.?|#|count|each|ea|text|number|units?:?|none", re.IGNORECASE
)
_FEWEST_IN_A_SUM = 3


def is_rule(cells: Sequence[str]) -> bool:
    """Whether it is a Markdown fence, or a line of dashes such as that under a header."""
    line = "".join(cells)
    return bool(_FENCE.fullmatch(line) or (_RULE.fullmatch(line) and re.search("--|==", line)))


def unit_in(cell: str) -> str | None:
    """The unit that a cell names: empty for a dash or a blank, and None if it is no unit."""
    bare = cell.strip("()[] ")
    if _UNIT.fullmatch(bare):
        return re.sub(r"(?<=[a-z])([234])\b", r"^\1", bare)
    return "" if _NO_UNIT.fullmatch(bare) else None


def same_unit(first: str, second: str) -> bool:
    """However each is spelled: `kip-ft2` is `kip*ft^2`."""

    def bare(unit: str) -> str:
        for spelling, usual in _SPELLINGS:
            unit = re.sub(rf"(?<![a-zA-Z])({spelling})(?![a-zA-Z])", usual, unit)
        return re.sub(r"[-*·^ ]", "", unit).translate(str.maketrans("²³⁴", "234"))

    return bare(first) == bare(second)


def is_footnote(label: str) -> bool:
    """Whether a line that has only this text is a remark on the sheet."""
    return bool(_FOOTNOTE.fullmatch(label))


def is_total(label: str, follows_a_total: bool) -> bool:
    """A row called Mean may be a case, unless it stands under the totals."""
    return bool(_TOTAL.fullmatch(label) or (follows_a_total and _SUMMARY.fullmatch(label)))


def ends_with_its_sum(column: Sequence[str]) -> bool:
    """Whether the last cell is the sum of the numbers above it."""
    texts = [with_mark(cell, ".") or with_mark(cell, ",") for cell in column if cell]
    if len(texts) <= _FEWEST_IN_A_SUM or not column[-1] or not all(texts):
        return False
    *numbers, last = (float(text.rstrip("%")) for text in texts if text)
    return last > max(numbers) and math.isclose(last, sum(numbers), rel_tol=1e-3)
