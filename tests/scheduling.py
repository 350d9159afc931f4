"""Keeps a whole run of the tests short.

One process compiles the event loop for all, while the tests that do not need it go first.
"""

import gc
import os
import subprocess

from helpers import COMMAND

NEEDS_EVERY_LOOP = b"""
kind = "structure"
units = "kip-ft"
sudden = true
damage = [{ members = "g1", x = 20 }]
[girders]
span = 40
count = 3
segments = 4
spacing = 8
ei = 1e6
deck_ei = 1e4
roadway = [0, 16]
girder = { resistance = 2000, dead = 1, rotation = 0.02 }
vehicles = [{ vehicle = "HS20" }, { vehicle = "HS20" }]
"""
WITH_NO_STRUCTURE = (
    *("engines/", "probability/", "systems/", "traffic/", "formulas/test_formula"),
    *(f"kinds/{name}/" for name in ("bridge", "factors", "limit_states", "traffic")),
)
LONGEST = ("test_docs", "running/test_cache", "cli/")
"""They come next, so that no process is left with a long test at the end."""


def pytest_configure(config):
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        # glibc then keeps freed pages, where it would ask the system for them again and again.
        os.environ.setdefault("MALLOC_TOP_PAD_", str(64 << 20))
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [*COMMAND, "run", "-", "--no-indices"]
        compiling = subprocess.Popen(command, stdin=subprocess.PIPE, **quiet)
        with compiling.stdin as case:
            case.write(NEEDS_EVERY_LOOP)
        config.add_cleanup(lambda: (compiling.kill(), compiling.wait()))


def pytest_collection_modifyitems(items):
    def turn(item):
        path = item.nodeid.removeprefix("tests/")
        return 0 if path.startswith(WITH_NO_STRUCTURE) else 1 if path.startswith(LONGEST) else 2

    items.sort(key=turn)
    gc.freeze()  # Each full collection would otherwise go through all the modules and tests.
