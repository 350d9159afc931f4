"""How the user says that files are to be read, and what reading them had to guess."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from redfac.errors import CaseError, brief

_ACCENTED = "\u00c0-\u024f"
_GARBLED = re.compile(
    rf"\ufffd|[{_ACCENTED}]{{3}}|[ÃÂ][\x80-\xbf\u0152-\u2122]|[a-z][À-ÞŠŒŽŸ]|[ÃŒŽŸ][a-z]"
    rf"|[^\W\d][‚ƒ„†‡ˆ‰‹›˜¡¢£¤¥¦¨ª¬¯±³µ¸¹¼½¾¿÷]+[^\W\d]|[a-z][”“][a-z]|[‚ƒ†‡ˆ˜¤¥¦¨¬¯¸£][^\W\d]|[a-z][‚¹³¿]"
)
"""What other code pages look like as Windows-1252: runs of accents, and signs inside words."""


@dataclass
class FileOptions:
    """`--encoding` and `--sheet`."""

    encoding: str | None = None
    sheet: str | None = None
    guessed: set[str] = field(default_factory=set)
    """The files that were not Unicode, and whose encoding was not given."""
    has_read_a_workbook: bool = False
    has_data_files: bool = False
    """Whether the case has named files of its own, such as truck records."""

    def __post_init__(self) -> None:
        if self.encoding:
            try:
                "".encode(self.encoding)
                self.encoding = codecs.lookup(self.encoding).name
            except (LookupError, ValueError):
                raise CaseError(
                    f"--encoding: {brief(self.encoding)} is not known; give a name such as "
                    "cp1250, cp1251, mac-roman or shift-jis"
                ) from None


_options: ContextVar[FileOptions | None] = ContextVar("file options", default=None)


def in_force() -> FileOptions:
    """Those of the case that is being read."""
    return _options.get() or FileOptions()


@contextmanager
def using(options: FileOptions) -> Iterator[None]:
    """Within this context, files are read with these options."""
    token = _options.set(options)
    try:
        yield
    finally:
        _options.reset(token)


def given_encoding(data: bytes) -> str | None:
    """The user's encoding for a file that starts so, unless it shows itself to be UTF-8."""
    if (encoding := in_force().encoding) and not data.isascii():
        try:
            codecs.getincrementaldecoder("utf-8")().decode(data)
        except UnicodeDecodeError:
            return encoding
        return None
    return encoding


def garbled_warning(path: str, text: str) -> str | None:
    """For text from this file, if its encoding was guessed and the guess looks wrong."""
    if path not in in_force().guessed or not _GARBLED.search(text):
        return None
    return (
        f"{brief(text)} looks garbled, since its file is not UTF-8 and was read as Windows-1252; "
        "give --encoding, as in --encoding cp1250"
    )
