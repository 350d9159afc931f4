"""The user's own functions, which formulas may call. Only a command or a program can give them."""

import hashlib
import inspect
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from redfac import progress
from redfac.arrays import Array
from redfac.errors import CaseError, brief, listed

AnyFunction = TypeVar("AnyFunction", bound=Callable[..., Any])
Spreader = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[tuple[Any, Any]]]
"""Does some work on each batch, elsewhere, and gives each batch with its result."""
spreader: ContextVar[Spreader | None] = ContextVar("spreader", default=None)

_MARK = "_redfac_vectorized"
_MODULE = "redfac_functions_"
_WORTH_SPREADING = 0.25
"""Seconds of evaluations."""
_BATCH_SECONDS = 0.05
_CALLS_KEPT = 16
_STOPPED = (130, 143)
"""The exit codes of Ctrl-C and of a termination signal, which are not the function's."""


def vectorized(function: AnyFunction) -> AnyFunction:
    """Marks a function that takes an array of samples for each argument, and returns one.

    An argument has the shape (samples,), or (samples, N) for a variable with `count = N`.
    """
    setattr(function, _MARK, True)
    return function


class FunctionFailed(CaseError):
    """It is no `NoAnswer`, so that no search can pass over it and count the sample as safe."""


class Many(NamedTuple):
    """The value of a variable that has a `count`, which lies along the last axis."""

    values: Array


@contextmanager
def _quietly() -> Iterator[None]:
    """What is printed goes to standard error, also from compiled libraries and subprocesses."""
    saved = None
    with suppress(OSError, AttributeError, ValueError):
        sys.stdout.flush()
        saved = os.dup(1)
        os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            with suppress(OSError, AttributeError, TypeError, ValueError):
                import ctypes

                sys.stdout.flush()
                ctypes.CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


def _raised(error: BaseException, file: str) -> str:
    """The error, with the last line of this file through which it passed."""
    if isinstance(error, SystemExit) and error.code in _STOPPED:
        raise error
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    where = f" at line {lines[-1]} of {Path(file).name}" if lines else ""
    return f"raised {type(error).__name__}{where}: {' '.join(str(error).split())[:200]}"


class Script(NamedTuple):
    """A file of functions. Its text goes to each worker, which need not have the file."""

    path: str
    text: bytes
    imports: str = ""
    """A digest of the modules and packages in its folder."""


@cache
def _module(path: str, text: bytes) -> ModuleType:
    module = ModuleType(_MODULE + hashlib.sha256(text).hexdigest()[:12])
    module.__file__, sys.modules[module.__name__] = path, module
    sys.path.append(str(Path(path).parent))
    try:
        with _quietly():
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise FunctionFailed(f"{Path(path).name} {_raised(error, path)}") from None
    return module


@cache
def _unpickled(data: bytes) -> Any:
    import cloudpickle

    return cloudpickle.loads(data)


def _in_a_worker(name: str, data: bytes) -> "OwnFunction":
    return OwnFunction(name, given=_unpickled(data))


def _described(arguments: Sequence[Any]) -> str:
    def one(value: Array) -> str:
        shown = listed([f"{x:.6g}" for x in np.ravel(value)[:4]], 3)
        return f"[{shown}]" if np.ndim(value) else shown

    return ", ".join(map(one, arguments))


@dataclass(frozen=True)
class OwnFunction:
    """One of a `script`, or one that a program has `given`."""

    name: str
    script: Script | None = field(default=None, repr=False)
    given: Any = field(default=None, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.script:
            return OwnFunction, (self.name, self.script)
        import cloudpickle  # It can send a lambda.

        return _in_a_worker, (self.name, cloudpickle.dumps(self.given))

    @property
    def function(self) -> Any:
        """The Python function."""
        return getattr(_module(*self.script[:2]), self.name) if self.script else self.given

    @property
    def is_vectorized(self) -> bool:
        """Whether it takes many samples at once."""
        return getattr(self.function, _MARK, False) is True

    @property
    def is_defined_in_its_file(self) -> bool:
        """Whether its script does more than import it."""
        return str(getattr(self.function, "__module__", "")).startswith(_MODULE)

    def check_takes(self, count: int) -> None:
        """Refuses a call with the wrong number of arguments."""
        with suppress(ValueError):  # A compiled function may have no signature.
            try:
                inspect.signature(self.function).bind(*range(count))
            except TypeError as error:
                raise CaseError(f"{self.name} cannot take {count} arguments: {error}") from None

    def _failure(self, arguments: Sequence[Any], what: str) -> FunctionFailed:
        return FunctionFailed(f"{self.name}({_described(arguments)}) {what}")

    def _called(self, arguments: Sequence[Any], shape: tuple[int, ...]) -> Array:
        """With one sample's numbers for the shape (), and otherwise with arrays of samples."""
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        file, first = getattr(code, "co_filename", ""), [a[0] if shape else a for a in arguments]
        try:
            found = self.function(*(a.copy() if a.ndim else float(a) for a in arguments))
        except (Exception, SystemExit) as error:
            if shape and shape[0] > 1:  # Halving finds a sample that is at fault, if one is.
                for part in np.array_split(np.arange(shape[0]), 2):
                    self._called([a[part] for a in arguments], part.shape)
            raise self._failure(first, _raised(error, file)) from None
        where = f"; it is at line {code.co_firstlineno} of {Path(file).name}" if code else ""
        try:
            values = np.asarray(found)
        except ValueError:
            values = np.array(None)
        values = values.reshape(()) if values.size == 1 and not shape else values
        if values.dtype.kind not in "fiu" or values.shape != shape:
            what = f"the shape {values.shape}" if values.shape else brief(found)
            wanted = f"numbers of the shape {shape}" if shape else "one number"
            raise self._failure(first, f"returned {what}, and not {wanted}{where}")
        if np.ma.is_masked(found):
            values = np.ma.filled(found.astype(float), np.nan).reshape(shape)
        if (is_bad := ~np.isfinite(values)).any():  # A solver that diverges may give either sign.
            bad = [a[is_bad.argmax()] for a in arguments] if shape else first
            what = "NaN" if np.isnan(values.flat[is_bad.argmax()]) else "an infinity"
            raise self._failure(bad, f"returned {what}{where}")
        return values.astype(float)

    def _of_batch(self, batch: tuple[int, Sequence[Array]]) -> Array:
        _, arguments = batch
        with _quietly(), np.errstate(all="ignore"):
            if self.is_vectorized:
                return self._called(arguments, (len(arguments[0]),))
            return np.array([self._called(each, ()) for each in zip(*arguments, strict=True)])

    def _of_samples(self, arguments: Sequence[Array]) -> Array:
        """The first is timed. If the others will take long, they go to other processes."""
        count, started = len(arguments[0]), time.perf_counter()
        # Batches of a vectorized function are of a fixed size, since its rounding may depend on it.
        size = max(-(-count // 8), 256) if self.is_vectorized else 1
        found, done = np.empty(count), min(size, count)
        found[:done] = self._of_batch((0, [a[:done] for a in arguments]))
        each = (time.perf_counter() - started) / done + 1e-9
        size = size if self.is_vectorized else max(int(_BATCH_SECONDS / each), 1)
        batches = [(k, [a[k : k + size] for a in arguments]) for k in range(done, count, size)]
        results: Iterable[tuple[Any, Array]] = ((own, self._of_batch(own)) for own in batches)
        if (spread := spreader.get()) and len(batches) > 1 and each * count > _WORTH_SPREADING:
            results = spread(partial(_tried, self), batches)
        failures: dict[int, FunctionFailed] = {}
        for (start, _), values in results:
            if isinstance(values, FunctionFailed):
                failures[start] = values
                continue
            found[start : start + len(values)] = values
            done += len(values)
            progress.say(f"{self.name}: {done:,} of {count:,} in this step")
        if failures:  # The first, as in one process.
            raise failures[min(failures)]
        return found

    def __call__(self, *values: Any) -> Array:
        """For arrays of samples. Where an argument is NaN, so is the result."""
        shapes = (v.values.shape[:-1] if isinstance(v, Many) else np.shape(v) for v in values)
        shape, arguments = np.broadcast_shapes(*shapes), []
        for value in values:
            own = value.values.shape[-1:] if isinstance(value, Many) else ()
            whole = np.broadcast_to(value.values if own else value, shape + own)
            arguments.append(whole.reshape(-1, *own).astype(float))
        digest = hashlib.blake2b(repr([a.shape for a in arguments]).encode())
        for each in arguments:
            digest.update(each.tobytes())
        kept = _latest_calls.setdefault(self, {})
        if (key := digest.digest()) not in kept:
            found = np.full(len(arguments[0]), np.nan)
            is_nan = [np.isnan(a).any(axis=tuple(range(1, a.ndim))) for a in arguments]
            if (known := ~np.any(is_nan, axis=0)).any():
                found[known] = self._of_samples([a[known] for a in arguments])
            kept[key] = found
            if len(kept) > _CALLS_KEPT:
                del kept[next(iter(kept))]
        return kept[key].reshape(shape)


_latest_calls: dict[OwnFunction, dict[bytes, Array]] = {}
"""So that limit states which share a named formula share its evaluations."""


def _tried(function: OwnFunction, batch: Any) -> Array | FunctionFailed:
    try:
        return function._of_batch(batch)
    except FunctionFailed as failure:
        return failure


def _digest_of_imports(folder: Path) -> str:
    """A function may import a module only when it is called, so all that are there count."""
    digest = hashlib.sha256()
    packages = (each.parent for each in folder.glob("*/__init__.py"))
    for file in sorted([*folder.glob("*.py"), *(f for own in packages for f in own.rglob("*.py"))]):
        with suppress(OSError):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def of_file(path: str) -> dict[str, OwnFunction]:
    """Runs the file, and gives the functions that it defines or imports."""
    file = Path(path).resolve()
    try:
        text = file.read_bytes()
    except OSError as error:
        raise CaseError(f"--functions {path}: cannot be read: {error.strerror}") from None
    names = vars(_module(str(file), text))
    script = Script(str(file), text, _digest_of_imports(file.parent))
    return {
        name: OwnFunction(name, script)
        for name, each in names.items()
        if callable(each) and not isinstance(each, type) and not name.startswith("_")
    }


def of_mapping(functions: Mapping[str, Any]) -> dict[str, OwnFunction]:
    """Those that a program gives."""
    for name, each in functions.items():
        if not callable(each):
            raise CaseError(f"functions: {brief(name)} is {brief(each)}, and no function")
    return {name: OwnFunction(name, given=each) for name, each in functions.items()}


@dataclass
class Offered:
    """The functions that a case may call, and those of them that it does."""

    functions: Mapping[str, OwnFunction]
    called: set[OwnFunction] = field(default_factory=set)


offered: ContextVar[Offered | None] = ContextVar("offered functions", default=None)


@contextmanager
def offering(functions: Mapping[str, OwnFunction]) -> Iterator[None]:
    """Formulas that are read within this context may call these."""
    _latest_calls.clear()  # A program may have changed what its function reads.
    token = offered.set(Offered(functions))
    try:
        yield
    finally:
        offered.reset(token)


def called() -> set[OwnFunction]:
    """Those that the case being read has called so far."""
    return found.called if (found := offered.get()) else set()
