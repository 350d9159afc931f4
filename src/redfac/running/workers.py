"""Worker processes that never outlive their parent, and whose death loses nothing."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextvars import ContextVar
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from redfac import progress

Batch = TypeVar("Batch")
Result = TypeVar("Result")
_CAN_FORK = sys.platform == "linux"
_STOPS = {signal.SIGINT, signal.SIGTERM}
_MOST_WORKERS = 61
"""The most that Windows can wait for."""
_LABEL_BYTES = 120
_LABEL_SECONDS = 0.2
"""How often the parent reads its workers' labels."""


class _Labels:
    """Each batch's label, in shared memory. It has no lock that a dying worker could hold."""

    def __init__(self, batches: int) -> None:
        self._memory: Any = multiprocessing.RawArray("c", batches * _LABEL_BYTES)

    def write(self, batch: int, label: str) -> None:
        """In a worker."""
        text = label.encode(errors="replace")[:_LABEL_BYTES].ljust(_LABEL_BYTES, b"\0")
        self._memory[batch * _LABEL_BYTES : (batch + 1) * _LABEL_BYTES] = text

    def read(self) -> str:
        """Those of all the batches that are being solved."""
        text = self._memory.raw
        each = (text[k : k + _LABEL_BYTES].rstrip(b"\0") for k in range(0, len(text), _LABEL_BYTES))
        return b" | ".join(filter(None, each)).decode(errors="ignore")


_labels: ContextVar[_Labels | None] = ContextVar("workers' labels", default=None)


def _start_worker(labels: _Labels | None) -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if _CAN_FORK:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    gc.freeze()  # A collection would write to, and so copy, all that it shares with its parent.
    progress.listener.set(None)
    _labels.set(labels)
    threading.Thread(target=follow_parent, daemon=True).start()


def _with_labels(work: Callable[[Batch], Result], number: int, batch: Batch) -> Result:
    labels = _labels.get()
    progress.label_listener.set(partial(labels.write, number) if labels else None)
    return work(batch)


def _next_finished(finished: SimpleQueue[Future[Result]], labels: _Labels | None) -> Future[Result]:
    """Waits for a batch, and meanwhile passes the workers' labels on."""
    tell = progress.label_listener.get()
    while True:
        try:
            return finished.get(timeout=_LABEL_SECONDS)
        except Empty:
            if labels and tell:
                tell(labels.read())


def in_processes(
    work: Callable[[Batch], Result], batches: Sequence[Batch], jobs: int
) -> Iterator[tuple[Batch, Result]]:
    """Each batch with its result, as they finish. If a worker dies, the rest is done here."""
    left = dict(enumerate(batches))
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork" if _CAN_FORK else "spawn")
    pool = None
    try:
        labels = _Labels(len(batches)) if progress.label_listener.get() else None
        workers = min(jobs, len(batches), _MOST_WORKERS)
        pool = ProcessPoolExecutor(workers, context, _start_worker, (labels,))
        if _CAN_FORK:  # A signal during a fork would print a traceback, and could be lost.
            signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            pool.submit(int)
        finally:
            if _CAN_FORK:
                signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        futures = {pool.submit(_with_labels, work, k, batch): k for k, batch in left.items()}
        finished: SimpleQueue[Future[Result]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            future = _next_finished(finished, labels)
            result = future.result()
            yield left.pop(futures.pop(future)), result
    except (BrokenExecutor, OSError):
        print("redfac: warning: a worker process was lost; going on without", file=sys.stderr)
    finally:
        if left:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
        if pool:
            pool.shutdown()
    for batch in left.values():
        yield batch, work(batch)
