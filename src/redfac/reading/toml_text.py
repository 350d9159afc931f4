"""From the bytes of a case file, however it was saved, to a TOML document."""

import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief
from redfac.reading import file_options
from redfac.reading.text_blocks import marked_encoding, with_line_feeds

_STRINGS = re.compile(r"""("(?:[^"\\]|\\.)*"|'[^']*')|#.*""")
_CAUSES = (
    ("[“”‘’„«»]", 'curly quotes; type straight ones, as in "normal"'),
    ("[\u00a0\u2000-\u200b\u202f\ufeff]", "an invisible or no-break space; type a plain space"),
    ("[−–—]", "a typographic dash; type the minus sign -"),
    (r"=\s*[-+]?\d+,\d|\d,0\d", "a decimal comma; write a point, as in 0.05"),
    (r"\d\s*%", 'a percentage needs quotes, as in "5%", or write 0.05'),
    (r"(?<!\d)\.\d|\d\.(?!\d)", "a number needs a digit on each side of its point, as in 0.05"),
    (r"[\"']", "a quote is not closed"),
    (r"^\s*[\w.-]+\s*:", "write key = value, with an equals sign"),
    (
        r"(?:[=\[,]\s*)(?!true\b|false\b|[\w.-]+\s*=)(?:[^\W\d]|\d+\s*[a-df-zA-DF-Z])",
        'a word without quotes; put text in quotes, as in "normal" or "5p x 4s"',
    ),
)


def read_bytes(path: str) -> bytes:
    """A file, or standard input for `-`, read no further than the limit."""
    try:
        if path != "-":
            if Path(path).is_dir():
                raise CaseError(
                    f"is a folder; name the case files in it, as in {Path(path, '*.toml')}"
                )
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
        else:
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if sys.stdin else b""
    except FileNotFoundError:
        raise CaseError(
            "no such file; `redfac init > case.toml` writes one to start from"
        ) from None
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise CaseError(f"is larger than the limit of {limits.FILE_BYTES // 10**6} MB")
    return data


def decode(data: bytes, path: str = "") -> str:
    """Follow a byte-order mark; else UTF-16 by its zero bytes, UTF-8, or Windows-1252."""
    marked = marked_encoding(data) or file_options.given_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            file_options.in_force().guessed.add(path)
            continue
        if "\0" not in text:
            return with_line_feeds(text).lstrip("\ufeff").rstrip("\x1a")
    raise CaseError(
        "is not a text file in UTF-8, UTF-16 or Windows-1252; check --encoding, or save it as UTF-8"
    )


def _diagnose(text: str, message: str) -> str:
    """Say what a person most likely did, where TOML's own message would not."""
    location = re.search(r" \(at (?:line (?P<line>\d+), column \d+|end of document)\)", message)
    lines = text.rstrip("\n").split("\n")
    number, cause = len(lines), message
    if location:
        cause = message[: location.start()]
        number = min(int(location["line"] or number), number)
    line = lines[number - 1].strip(" \t")
    # Strings become 0 and comments go, so that only the line's syntax is judged.
    bare = _STRINGS.sub(lambda match: "0" if match[1] else "", line[:2000])
    if re.match("Cannot (overwrite|declare)|Duplicate", cause):
        cause = "this key or section is given twice; keep one"
    elif "\\" in cause:
        cause = "a backslash in double quotes; use 'single quotes' or write \\\\"
    elif not re.fullmatch(r"\s*\[.*", bare):
        guesses = (words for pattern, words in _CAUSES if re.search(pattern, bare))
        cause = next(guesses, f"not valid TOML ({cause})")
    return f"line {number}: {brief(line)}: {cause}"


def parse(text: str) -> dict[str, Any]:
    """The TOML document. A syntax error is refused with its line."""
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise CaseError(_diagnose(text, str(error))) from None
    except RecursionError:
        raise CaseError(f"brackets nest deeper than the limit of {limits.NESTING} levels") from None
    except ValueError:
        raise CaseError("holds a number with thousands of digits") from None
    if not document:
        raise CaseError("is empty; `redfac init` prints a case to start from")
    return document
