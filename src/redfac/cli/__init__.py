"""The `redfac` command."""

import os
import signal
import sys


def main() -> None:
    """Runs the command, and leaves cleanly on Ctrl-C or a termination signal."""
    # One BLAS thread: the cores go to --jobs, and sums come out the same for any number of jobs.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")

    def leave(number: int, _: object) -> None:
        """Unwind, so that drafts are removed and workers stopped. A second signal is ignored."""
        signal.signal(number, signal.SIG_IGN)
        stopped.append(number)
        raise SystemExit(128 + number)

    stopped: list[int] = []
    signal.signal(signal.SIGINT, leave)
    signal.signal(signal.SIGTERM, leave)
    try:
        from redfac.cli.app import start

        start()
    except Exception:
        if not stopped:  # A library that is interrupted while loading raises ImportError instead.
            raise
        sys.exit(128 + stopped[0])
