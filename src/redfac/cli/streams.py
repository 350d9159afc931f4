"""Standard output for results, and standard error for messages and progress."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from redfac.errors import CaseError
from redfac.output.text import GREEK, printable
from redfac.progress import listening_to_labels

if TYPE_CHECKING:
    from rich.progress import Progress

_BAR_DELAY = 0.7
"""Seconds before the progress bar appears."""
_BAR_REFRESH = 0.1
_BAR_WIDTH = 20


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


class _Bar:
    """The progress bar, with a label for what is being solved. It appears once a run is long."""

    def __init__(self, doing: str) -> None:
        self._doing, self._label, self._done, self._total = doing, "", 0.0, 1
        self._due = self._first_due = time.perf_counter() + _BAR_DELAY
        self._drawn: Progress | None = None

    def _start(self) -> "Progress":
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        label = Column(no_wrap=True, overflow="crop", ratio=1)
        # No refresh thread: worker processes may be forked while the bar is up.
        drawn = progress.Progress(
            self._doing,
            progress.BarColumn(_BAR_WIDTH),
            progress.MofNCompleteColumn() if self._total > 1 else progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False, table_column=label),
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            expand=True,
        )
        drawn.add_task("", total=self._total)
        drawn.start()
        return drawn

    def _draw(self) -> None:
        self._drawn = drawn = self._drawn or self._start()
        label = printable(self._label)
        drawn.update(drawn.task_ids[0], completed=self._done, description=label, refresh=True)
        self._due = time.perf_counter() + _BAR_REFRESH

    def watch(self, done: float, total: int) -> None:
        """So many cells of the total are done."""
        self._done, self._total = done, total
        if time.perf_counter() >= self._due:
            self._draw()

    def label(self, words: str) -> None:
        """A new label is drawn at once, since the work that it names may report nothing."""
        is_new, self._label = words not in (self._label, ""), words
        if time.perf_counter() >= (self._first_due if is_new else self._due):
            self._draw()

    def stop(self) -> None:
        """Clears the bar from the terminal."""
        if self._drawn:
            self._drawn.stop()


@contextmanager
def progress_bar(doing: str = "Solving") -> Iterator[Callable[[float, int], None]]:
    """A bar that appears only on a terminal, and only once a run has proved long."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda *_: None
        return
    bar = _Bar(doing)
    try:
        with listening_to_labels(bar.label):
            yield bar.watch
    finally:
        bar.stop()
