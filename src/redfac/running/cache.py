"""`--cache DIR`: results that are kept under a digest of all that they depend on.

An entry is JSON behind its own checksum, so reading one runs no code and damage is seen. It is
written under another name and then moved in, so runs may share a folder.
"""

import contextlib
import dataclasses
import hashlib
import json
import os
import secrets
import sys
from collections.abc import Iterator, Mapping, Set
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from redfac import __version__
from redfac.output import files
from redfac.output.text import printable
from redfac.records import Warnings, with_warnings

FORMAT = 1


@cache
def program_digest() -> str:
    """Of redfac's version and source. Two working copies may differ under one version."""
    digest = hashlib.sha256(__version__.encode())
    for path in sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[str]:
    """A text that is the same for equal models in every process, as `hash` and pickles are not."""
    yield type(value).__qualname__
    if value is None or isinstance(value, str | bytes | int | float | np.generic | Enum | range):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, Set):
        yield from sorted(map(_digest, value))
    elif isinstance(value, Mapping | tuple | list):
        for member in value.items() if isinstance(value, Mapping) else value:
            yield from _pieces(member)
    elif dataclasses.is_dataclass(value):
        yield from _pieces([getattr(value, f.name) for f in dataclasses.fields(value)])
    elif hasattr(value, "__name__") and not getattr(value, "__closure__", None):
        yield f"{getattr(value, '__module__', '')}.{value.__name__}"
    elif {"__eq__", "__repr__"} <= vars(type(value)).keys():  # Its own equality goes by its text.
        yield repr(value)
    else:
        raise TypeError(f"a model holds a {type(value).__name__}, which has no digest")
    yield ")"


def _digest(value: Any) -> str:
    return hashlib.sha256("\0".join(_pieces(value)).encode("utf-8", "surrogatepass")).hexdigest()


def key_of(value: Any) -> str:
    """The name of the entry for this input. Sampled results also depend on NumPy and SciPy."""
    return _digest((FORMAT, program_digest(), np.__version__, scipy.__version__, value))


def _stored(value: Any) -> Any:
    """JSON has no tuples, and would forget which messages a warning joins."""
    if isinstance(value, Warnings):
        return {"": ["warnings", *value.messages]}
    if isinstance(value, tuple):
        return {"": ["tuple", *map(_stored, value)]}
    if isinstance(value, Mapping):
        return {key: _stored(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_stored(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _restored(entry: dict[str, Any]) -> Any:
    if list(entry) != [""]:
        return entry
    form, *members = entry[""]
    return with_warnings(None, *members) if form == "warnings" else tuple(members)


def _checksum(key: str, text: bytes) -> bytes:
    return hashlib.sha256(key.encode() + text).hexdigest().encode()


class Cache:
    """A folder of entries. One that cannot be read is as one that is not there."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder, self._has_warned = Path(folder), False
        if not self._folder.is_dir():
            files.check_writable(self._folder)

    def _path(self, key: str) -> Path:
        return self._folder / key[:2] / f"{key}.json"

    def get(self, key: str) -> Any:
        """None if there is no whole entry."""
        with contextlib.suppress(OSError, ValueError, TypeError, RecursionError):
            checksum, _, text = self._path(key).read_bytes().partition(b"\n")
            if checksum == _checksum(key, text):
                return json.loads(text, object_hook=_restored)
        return None

    def put(self, key: str, value: Any) -> None:
        """A full disk stops no run."""
        path, text = self._path(key), json.dumps(_stored(value)).encode()
        draft = path.with_suffix(f".{secrets.token_hex(6)}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(key, text) + b"\n" + text)
            os.replace(draft, path)
        except OSError as error:
            if not self._has_warned:
                words = f"{self._folder}: results cannot be kept: {error.strerror}"
                print(f"redfac: warning: {printable(words)}; going on without", file=sys.stderr)
            self._has_warned = True
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
