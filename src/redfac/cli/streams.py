"""Standard output for results, and standard error for messages and progress."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from redfac.errors import CaseError
from redfac.output.text import GREEK, printable

_BAR_DELAY = 0.7
"""Seconds before the progress bar appears."""
_BAR_REFRESH = 0.1


def prepare() -> None:
    """Text that a stream's encoding lacks is spelled out instead of raising an error."""
    import codecs

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        char = error.object[error.start]
        return GREEK.get(char) or ascii(char)[1:-1], error.start + 1

    codecs.register_error("redfac", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="redfac")


def tell(message: str) -> None:
    """Prints a one-line message on standard error."""
    print(f"redfac: {printable(message)}", file=sys.stderr)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports a pipe whose reader has gone as an invalid argument."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def emit(pieces: Iterable[str], encoding: str | None = None, errors: str = "redfac") -> None:
    """Write results. A reader that has had enough, such as `head`, is no error."""
    if sys.stdout is None:
        raise CaseError("standard output: cannot be written: it is closed")
    try:
        for piece in pieces:
            sys.stdout.buffer.write(piece.encode(encoding or sys.stdout.encoding, errors))
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not _is_closed_pipe(error):
            raise CaseError(f"standard output: cannot be written: {error.strerror}") from None


@contextmanager
def progress_bar(doing: str = "Solving") -> Iterator[Callable[[float, int], None]]:
    """A bar that appears only on a terminal, and only once a run has proved long."""
    due = time.perf_counter() + _BAR_DELAY if sys.stderr and sys.stderr.isatty() else float("inf")
    bar = None

    def watch(done: float, total: int) -> None:
        nonlocal bar, due
        if time.perf_counter() < due:
            return
        if bar is None:
            from rich import progress
            from rich.console import Console

            columns = (
                progress.BarColumn(),
                progress.MofNCompleteColumn() if total > 1 else progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
            )
            # No refresh thread: worker processes may be forked while the bar is up.
            bar = progress.Progress(
                doing,
                *columns,
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
            )
            bar.add_task("", total=total)
            bar.start()
        bar.update(bar.task_ids[0], completed=done, refresh=True)
        due = time.perf_counter() + _BAR_REFRESH

    try:
        yield watch
    finally:
        if bar is not None:
            bar.stop()
