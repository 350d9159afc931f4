"""Compiles the event loop with Numba, and keeps the machine code on disk.

The first analysis after an installation pays for compiling; later ones load the result.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]
"""Numba watches only a function's own file. In its name, this also covers those that it calls."""

# The loop allocates nothing, so it can do without counting references to its arrays.
# Sums may be reordered, so that they run on vector registers.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def _step(function: Function, **options: Any) -> Function:
    options = _OPTIONS | {"no_cpython_wrapper": True} | options
    return cast(Function, numba.njit(**options)(function))


def compiled(function: Function) -> Function:
    """A step of the loop, which only compiled code calls."""
    return _step(function)


def inlined(function: Function) -> Function:
    """A step that runs at every event. A call would copy all the arrays' addresses each time."""
    return _step(function, forceinline=True)


def without_nan(function: Function) -> Function:
    """A largest or least value, which runs on vector registers only if no value is NaN."""
    return _step(function, forceinline=True, fastmath={"nnan", "nsz", "reassoc"})


def entry_point(function: Function) -> Function:
    """A compiled function that Python calls. It is cached, with all the steps that it calls."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder for the cache can be written.
        return cast(Function, numba.njit(**_OPTIONS)(function))
