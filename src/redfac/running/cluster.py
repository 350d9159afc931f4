"""`--scheduler ADDRESS`: batches of cells on a cluster of Dask's `distributed`."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import methodcaller
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from redfac import __version__
from redfac.errors import CaseError, brief
from redfac.running.cache import program_digest

Batch = TypeVar("Batch")
Result = TypeVar("Result")
_CONNECT_SECONDS = 5
_IDLE_SECONDS = 60
"""With no worker for this long, the rest is solved here."""
_one_at_a_time = threading.Lock()
"""Cells share cached models, so a worker's threads take turns."""


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise CaseError(
            '--scheduler needs Dask; install it with pip install "redfac[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError, ImportError):
        raise CaseError(
            f"--scheduler: no Dask scheduler answers at {brief(address)}; start one with "
            "`dask scheduler`, and give the address that it prints, as in tcp://HOST:8786"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_CONNECT_SECONDS)


def _other_version(whose: str, version: str | None) -> CaseError:
    has = f"redfac {version}" if version else "no redfac"
    has = "another build of " * (version == __version__) + has
    return CaseError(f"{whose} has {has}, and this is {__version__}; install the same on each")


def _check_versions(client: Any) -> None:
    for worker, found in client.get_versions(packages=["redfac"])["workers"].items():
        if (version := found["packages"].get("redfac")) != __version__:
            raise _other_version(f"the worker at {worker}", version)


@dataclass(frozen=True)
class _Job:
    """A batch in a wrapper, so that Dask does not look inside it for tasks of its own."""

    work: Callable[[Any], Any]
    batch: Any
    digest: str

    def on_a_worker(self) -> Any:
        """A worker that has joined late may have another version, and then gives only that."""
        if self.digest != program_digest():
            return __version__
        with _one_at_a_time:
            return self.work(self.batch)


def _finished(client: Any, futures: Sequence[Any]) -> Iterator[Any]:
    """Each future as it ends, for as long as there is a scheduler and a worker."""
    queue, seen = SimpleQueue[Any](), time.monotonic()
    for future in futures:
        future.add_done_callback(queue.put)
    for _ in futures:
        while True:
            with suppress(Empty):
                yield queue.get(timeout=1)
                break
            if client.status != "running":
                return
            if client.nthreads():
                seen = time.monotonic()
            elif time.monotonic() - seen > _IDLE_SECONDS:
                return


def on_cluster(
    work: Callable[[Batch], Result], batches: Sequence[Batch], client: Any
) -> Iterator[tuple[Batch, Result]]:
    """Each batch with its result. Dask gives a lost worker's batches to the others."""
    from distributed import KilledWorker

    left, futures = dict(enumerate(batches)), []
    try:
        _check_versions(client)
        if not client.nthreads():
            print(f"redfac: waiting up to {_IDLE_SECONDS} s for a worker", file=sys.stderr)
        jobs = (_Job(work, batch, program_digest()) for batch in batches)
        futures = client.map(methodcaller("on_a_worker"), [*jobs], pure=False)
        numbers = {future.key: k for k, future in enumerate(futures)}
        for future in _finished(client, futures):
            with suppress(KilledWorker, CancelledError):
                try:
                    result = future.result(timeout=_IDLE_SECONDS)
                except (ImportError, AttributeError):
                    _check_versions(client)
                    raise
                if isinstance(result, str):
                    raise _other_version("a worker", result)
                yield left.pop(numbers[future.key]), result
                future.release()
    except OSError:
        pass
    finally:
        for future in futures:
            future.release()
    if left:
        print("redfac: warning: the cluster was lost; going on without", file=sys.stderr)
    for batch in left.values():
        yield batch, work(batch)
