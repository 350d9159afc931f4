"""Reads a text file of any size in blocks of whole lines, however it was saved or compressed."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

from redfac import limits, progress
from redfac.errors import CaseError
from redfac.reading import file_options

_BLOCK_BYTES = 1 << 22
_LONGEST_LINE = 1 << 20
_GZIP = b"\x1f\x8b"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SNIFFED_BYTES = 4096
_spent: WeakSet[Any] = WeakSet()


class TextBlock(NamedTuple):
    """Some whole lines of a file, and the number of the first."""

    text: str
    """Each line ends in a line feed."""
    first_line: int


class IsZip(CaseError):
    """The refusal of a workbook as text. A reader of sheets catches it, and takes its bytes."""

    def __init__(self, head: bytes, rest: Iterator[bytes]) -> None:
        super().__init__("is a workbook or a zip archive; save the sheet as CSV, or unpack it")
        data = bytearray(head)
        for chunk in rest:
            data += chunk
            if len(data) > limits.WORKBOOK_BYTES:
                raise CaseError(
                    f"is a workbook past the limit of {limits.WORKBOOK_BYTES // 10**6} MB; "
                    "save the sheet as CSV"
                )
        self.data = bytes(data)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16 if there are many zero bytes."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def with_line_feeds(text: str) -> str:
    """Every kind of line end becomes one line feed."""
    return re.sub("\r(?<!\r\r)\r*+\n", "\n", text).replace("\r", "\n")


def label_of(path: str) -> str:
    """How messages name this file."""
    return "standard input" if path == "-" else path


class _Rejoined(io.RawIOBase):
    """A stream whose first bytes have been looked at. A pipe cannot go back to them."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data, self._head = self._head or self._rest.read(len(buffer)), b""
        buffer[: len(data)] = data
        return len(data)


def _chunks(path: str) -> Iterator[bytes]:
    with ExitStack() as stack:
        if path != "-":
            source: Any = stack.enter_context(open(path, "rb"))
        elif sys.stdin is None or sys.stdin.isatty():
            raise CaseError("nothing is piped in")
        elif sys.stdin.buffer in _spent:
            raise CaseError("can be read only once, and is needed again; save it in a file")
        else:
            _spent.add(source := sys.stdin.buffer)
        size = os.stat(path).st_size if path != "-" and Path(path).is_file() else 0
        head = source.read(len(_GZIP))
        stream: Any = io.BufferedReader(_Rejoined(head, source))
        if head == _GZIP:
            stream = gzip.GzipFile(fileobj=stream)
        while chunk := stream.read(_BLOCK_BYTES):
            progress.report(source.tell() / size if size else 0)
            yield chunk


def _likelier_encoding(data: bytes) -> str:
    """Of bytes that are not valid UTF-8. A stray one must not spoil every other accent."""
    text = data.decode("utf-8", "replace")
    invalid, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if beyond_ascii > 2 * invalid else "cp1252"


def _texts(path: str) -> Iterator[str]:
    """What has no mark or given encoding, and is not mostly UTF-8, is read as Windows-1252."""
    decoder, given, chunks = None, None, _chunks(path)
    for chunk in chunks:
        if decoder is None:
            if chunk.startswith(_ZIP):
                raise IsZip(chunk, chunks)
            if chunk.startswith(_OLD_OFFICE):
                raise CaseError(
                    "is an .xls workbook, or one with a password; save it as .xlsx or as CSV"
                )
            marked = marked_encoding(chunk[:_SNIFFED_BYTES])
            given = None if marked else file_options.given_encoding(chunk)
            decoder = codecs.getincrementaldecoder(marked or given or "utf-8")(
                "replace" if marked else "strict"
            )
        held, _ = decoder.getstate()
        try:
            yield decoder.decode(chunk)
        except UnicodeError:
            if given:
                raise CaseError(f"is not text in {given}; check --encoding") from None
            file_options.in_force().guessed.add(path)
            decoder = codecs.getincrementaldecoder(_likelier_encoding(held + chunk))("replace")
            yield decoder.decode(held + chunk)


def _whole_lines(path: str) -> Iterator[str]:
    rest = ""
    for text in _texts(path):
        text = rest + text
        # A last carriage return may be half of a line's end.
        end = max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        text, rest = text[:end], text[end:]
        if len(rest) > _LONGEST_LINE:
            raise CaseError(
                f"is not a text file: a line is over the limit of {_LONGEST_LINE:,} characters"
            )
        yield text
    if rest := rest.rstrip("\x1a"):
        yield rest + "\n"


def text_blocks(path: str) -> Iterator[TextBlock]:
    """The text of a file, or of standard input for `-`. A refusal does not name the file."""
    line, has_text = 1, False
    try:
        for text in _whole_lines(path):
            if "\0" in text:  # A logger may pad its file.
                text = text.replace("\0", "")
            if "\r" in text:
                text = with_line_feeds(text)
            if has_text := has_text or bool(text.strip()):
                yield TextBlock(text, line)
            line += text.count("\n")
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise CaseError("the gzip file is cut off or damaged; copy or compress it again") from None
    except FileNotFoundError:
        raise CaseError("no such file") from None
    except IsADirectoryError:
        raise CaseError("is a folder; name the files in it, as in 'site/*.csv'") from None
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror}") from None
    if not has_text:
        raise CaseError("is empty")
