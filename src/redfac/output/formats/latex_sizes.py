"""How much room text takes in a LaTeX table, in points, at the \\small size of Computer Modern."""

import re
from functools import lru_cache

from redfac.output.text import SUBSCRIPT, Figure, Math, Text

CHAR_POINTS = 4.7
"""A digit, and a little more than an average letter."""
_WIDTHS = {
    **dict.fromkeys("ijl.,:;!'[]", 2.7),
    **dict.fromkeys(" f", 3.1),
    **dict.fromkeys("rst()I-", 3.7),
    **dict.fromkeys("cez", 4.2),
    **dict.fromkeys("bdhnpu", 5.2),
    **dict.fromkeys("mw=+%×≥≤", 7.7),
    **dict.fromkeys("MW—", 9.5),
}
_CAPITAL_POINTS = 7.0
_SUBSCRIPT_SHARE = 0.8
_MATH_SHARE = 1.12
"""Italic letters are wider."""
_POWER_OF_TEN_POINTS = 13.0
"""What ×10⁻⁴ takes beyond e-04."""


@lru_cache(maxsize=4096)
def _letters(words: str) -> float:
    return sum(
        _WIDTHS.get(char, CHAR_POINTS if char.isascii() and not char.isupper() else _CAPITAL_POINTS)
        for char in words.replace("–", "0")
    )


def _piece(piece: str) -> float:
    if isinstance(piece, Math):
        lowered = sum(map(_letters, SUBSCRIPT.findall(piece)))
        return _MATH_SHARE * _letters(SUBSCRIPT.sub("", piece)) + _SUBSCRIPT_SHARE * lowered
    if isinstance(piece, Figure) and re.search(r"\de[-+]\d", piece):
        return _letters(piece) + _POWER_OF_TEN_POINTS
    return _letters(piece.replace("-", "+") if isinstance(piece, Figure) else piece)


def points(text: Text) -> float:
    """The estimated width of the typeset text, in points."""
    return sum(map(_piece, text))
