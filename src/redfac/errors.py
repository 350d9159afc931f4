"""The two errors by which redfac declines to give a number, and the wording of refusals."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

_LEAST_LIKENESS = 0.8
"""How alike, from 0 to 1, a known word must be to be offered for a mistyped one."""
_MOST_EXTRA_LETTERS = 2
_SHORT_WORD = 3
"""Up to this length, the same letters in another order make another word."""
_MOST_CHOICES = 30


class CaseError(ValueError):
    """The input is wrong. The message says where, why, and what would be right.

    Further faults, such as other bad rows, are its notes.
    """

    in_key = False
    """Whether the message starts with a key, to which the enclosing section's can be joined."""


class NoAnswer(Exception):
    """The input is valid but this cell has no answer. The message becomes its status."""


class Unsuited(NoAnswer):
    """One engine cannot answer, but another may."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a file name or key in front of any refusal raised inside."""
    try:
        yield
    except CaseError as error:
        outer = CaseError(f"{where}: {error}")
        for note in getattr(error, "__notes__", ()):
            outer.add_note(note)
        raise outer from None


def brief(value: object) -> str:
    """Quote the user's input on one short line."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, for a message."""
    shown = ", ".join(names[:most])
    return f"{shown} and others" if len(names) > most else shown


def _squeezed(word: str) -> str:
    """Without case, separators or doubled letters."""
    return re.sub(r"([a-z])\1", r"\1", re.sub(r"[\s_-]", "", word.lower()))


def _is_typo_of(word: str, known: str) -> bool:
    """Only a typing error counts. `median` is near to `mean`, but means something else."""
    from difflib import SequenceMatcher

    word, known = _squeezed(word), _squeezed(known)
    if re.findall(r"\d+", word) != re.findall(r"\d+", known):
        return False
    if abs(len(word) - len(known)) > _MOST_EXTRA_LETTERS:
        return False
    if known in word:  # A word with something added, such as tnormal, is another word.
        return False
    swapped = len(word) > _SHORT_WORD and word[0] == known[:1] and sorted(word) == sorted(known)
    return swapped or SequenceMatcher(None, word, known).ratio() > _LEAST_LIKENESS


def is_like(word: str, known: str) -> bool:
    """Whether it is that word, its plural or a typo of it."""
    is_same = _squeezed(word).removesuffix("s") == _squeezed(known).removesuffix("s")
    return is_same or _is_typo_of(word[:80], known)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Name the one known word of which `word` is a typo, or else list the choices."""
    choices = list(dict.fromkeys(known))
    same = [choice for choice in choices if _squeezed(choice) == _squeezed(word)]
    near = same or [choice for choice in choices if _is_typo_of(word[:80], choice)]
    if len(near) == 1:
        return f"did you mean {near[0]!r}?"
    if not choices:
        return "none is defined"
    shown = list(dict.fromkeys([*near, *choices]))
    if len(shown) > _MOST_CHOICES:
        shown[_MOST_CHOICES:] = ["..."]
    return "choose from " + ", ".join(shown)
