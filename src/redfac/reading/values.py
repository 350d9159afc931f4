"""Readers for single values. Each takes what a person may type, or refuses with the reason."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief, suggestion

SMALLEST = 1e-100
"""A positive number below this would underflow once it is squared and multiplied."""
Reader = Callable[[Any], Any]
_NUMERAL = re.compile(r"[-+]?([0-9]++\.?[0-9]*+|\.[0-9]+)(e[-+]?[0-9]{1,4})?", re.IGNORECASE)


@dataclass(frozen=True)
class Number:
    """A finite number within limits. A `fraction` may also be typed as a percentage."""

    low: float = -1e100
    high: float = 1e100
    whole: bool = False
    fraction: bool = False
    positive: bool = False

    def _from_text(self, text: str) -> float:
        digits = text.strip().replace("−", "-")
        exponent = 0
        if self.fraction and digits.endswith("%"):
            digits, exponent = digits[:-1].strip(), -2
        if _NUMERAL.fullmatch(digits):
            return float(Decimal(digits).scaleb(exponent))
        if re.fullmatch(r"[-+]?\d+,\d+", digits):
            raise CaseError(
                f"{brief(text)} has a decimal comma or separator; write as in 0.05 or 1000"
            )
        raise CaseError(f"expected a number, found {brief(text)}")

    def why_refused(self, number: float) -> str:
        """The end of the message for a number that is out of range."""
        if number > self.high:
            return f"is above the limit of {self.high:,.12g}"
        if self.positive:
            return "must be above 0" if number <= 0 else "is too close to 0"
        return f"must be at least {self.low:,.12g}"

    def __call__(self, value: Any) -> Any:
        """Reads a number, typed with or without quotes."""
        if isinstance(value, str):
            number = self._from_text(value)
        elif isinstance(value, float | int | numbers.Real) and not isinstance(value, bool):
            number = value if isinstance(value, int) else float(value)
        else:
            raise CaseError(f"expected a number, found {brief(value)}")
        if isinstance(number, float) and not math.isfinite(number):
            raise CaseError(f"expected a finite number, found {brief(value)}")
        if not self.low <= number <= self.high or (self.positive and number < SMALLEST):
            hint = ""
            if self.fraction and self.high < number <= 100:
                hint = f'; for {number:g}% write {number / 100:g} or "{number:g}%"'
            raise CaseError(f"{brief(value)} {self.why_refused(number)}{hint}")
        if self.whole and number != int(number):
            raise CaseError(f"expected a whole number, found {brief(value)}")
        return int(number) if self.whole else float(number) + 0.0  # −0.0 becomes 0.0.


REAL = Number()
POSITIVE = Number(positive=True)


def is_numeral(words: str) -> bool:
    """Whether the text is a plain number."""
    return bool(_NUMERAL.fullmatch(words.strip().replace("−", "-")))


def text(value: Any) -> str:
    """Reads text, and refuses any other value."""
    if not isinstance(value, str):
        raise CaseError(f"expected text in quotes, found {brief(value)}")
    return value


def boolean(value: Any) -> bool:
    """Reads true or false, with or without quotes."""
    word = str(value).strip().lower() if isinstance(value, str | bool) else ""
    if word not in ("true", "false"):
        raise CaseError(f"expected true or false, found {brief(value)}")
    return word == "true"


def squeezed(word: str) -> str:
    """In lower case, and without spaces, hyphens or underscores."""
    return re.sub(r"[\s_-]", "", word.lower())


def keyword(
    choices: Iterable[str], noun: str, synonyms: Mapping[str, str] | None = None
) -> Callable[[Any], str]:
    """One of `choices`, in any letter case and with any spaces or hyphens."""
    known = {squeezed(choice): choice for choice in choices}
    known |= {squeezed(word): choice for word, choice in (synonyms or {}).items()}

    def read(value: Any) -> str:
        if found := known.get(squeezed(text(value))):
            return found
        raise CaseError(f"unknown {noun} {brief(value)}; {suggestion(value, known.values())}")

    return read


def items(value: Any) -> list[Any] | None:
    """The members of a list, tuple, range or array; None for a single value."""
    if isinstance(value, str | float | int | Mapping) or not isinstance(value, Iterable):
        return None
    if isinstance(value, range) and value[limits.CELLS :]:
        raise CaseError(f"has more values than the limit of {limits.CELLS:,} cells")
    return list(value)


def list_of(read: Reader, empty: bool = False) -> Callable[[Any], list[Any]]:
    """A list; one value stands for a list of one."""

    def read_all(value: Any) -> list[Any]:
        members = items(value)
        if members == [] and not empty:
            raise CaseError("the list is empty; give at least one value")
        return [read(member) for member in ([value] if members is None else members)]

    return read_all
