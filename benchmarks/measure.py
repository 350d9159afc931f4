"""Timing and printing that the benchmarks share."""

import os
import runpy
import statistics
import subprocess
import sys
import time
import tomllib
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
REDFAC = str(Path(sys.executable).with_name("redfac"))
REPORT = {"distribution": "normal", "cov_r": 0.05, "cov_p": 0.3, "rho": 0.5}


def case_in(path):
    """The mapping of a case file, or the `CASE` of a script."""
    if path.suffix == ".py":
        return runpy.run_path(str(path))["CASE"]
    return tomllib.loads(path.read_text("utf-8"))


def timed(work):
    """Seconds taken, and the result."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def forget():
    """Empty redfac's caches of results, so that a repeat is as slow as a first call."""
    from redfac.engines.exact import like_components, strength_distribution
    from redfac.kinds.factors.cells import checked_deltas
    from redfac.systems import notation

    cached = (
        like_components.component_scale,
        strength_distribution.own_rule,
        strength_distribution.score_rule,
        notation.parse,
    )
    for function in (*cached, checked_deltas):
        function.cache_clear()


class Usage(NamedTuple):
    """What a process took. The memory is its own peak, or that of its largest worker."""

    seconds: float
    megabytes: float
    code: int
    cpu_seconds: float


def usage_of(command, **environment):
    """Runs a command, with these variables added to its environment."""
    own = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen(list(map(str, command)), env=own | environment, **quiet)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Usage(time.perf_counter() - start, megabytes, child.returncode, cpu_seconds)


def run_process(command):
    """Seconds, the peak memory in MB, and the exit code."""
    return usage_of(command)[:3]


def median_seconds(commands, repeats):
    """Commands take turns, so that a slow spell of the machine touches them all."""
    runs = [[run_process(command) for command in commands] for _ in range(repeats)]
    assert all(code == 0 for run in runs for *_, code in run)
    return [statistics.median(seconds for seconds, *_ in each) for each in zip(*runs, strict=True)]


def seconds(value):
    return f"{value * 1e3:.3g} ms" if value < 1 else f"{value:,.1f} s"


def table(title, heads, rows):
    print(f"\n### {title}\n\n| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
