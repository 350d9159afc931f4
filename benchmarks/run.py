"""Runs the benchmarks named, or all, and prints Markdown tables. See docs/performance.md."""

import compileall
import os
import platform
import subprocess
import sys
from importlib import import_module
from pathlib import Path

SUITES = [
    "peers",
    "commands",
    "groups",
    "bridges",
    "limit_states",
    "many_cut_sets",
    "structures",
    "honest_errors",
    "traffic",
    "inventory",
    "against_release",
]

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if len(sys.argv) == 2:
        import_module(sys.argv[1]).main()
        sys.exit()
    compileall.compile_dir(Path(__file__).parents[1] / "src", quiet=1)  # As an install would.
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    # A process each: a child's peak memory starts from that of its parent.
    for suite in sys.argv[1:] or SUITES:
        sys.stdout.flush()
        subprocess.run([sys.executable, __file__, suite], check=True)
