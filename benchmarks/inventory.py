"""An inventory: two workers against one, a full cache against the import floor, and many rows.

BRIDGES=20 takes that many of the example's 200, and ROWS=100 sets the smaller count of rows.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from commands import FLOOR
from measure import REDFAC, ROOT, median_seconds, run_process, seconds, table

EXAMPLE = ROOT / "configs" / "examples" / "inventory.toml"


def main():
    bridges, few = int(os.environ.get("BRIDGES", 200)), int(os.environ.get("ROWS", 1000))
    with tempfile.TemporaryDirectory() as folder:

        def run(count, *options):
            rows = Path(folder, f"{count}.csv")
            script = ROOT / "scripts" / "synthetic_inventory.py"
            rows.write_bytes(subprocess.check_output([sys.executable, script, str(count)]))
            return [REDFAC, "run", EXAMPLE, "--rows", rows, *options]

        cached = run(bridges, "--jobs", 2, "--cache", Path(folder, "cache"))
        one, two = median_seconds([run(bridges, "--jobs", 1), cached], repeats=1)
        floor, again = median_seconds([FLOOR, cached], repeats=3)
        rows = [
            (f"{bridges} bridges, two workers", seconds(two), f"{one / two:.2f} × as fast as one"),
            ("The same, from a full cache", seconds(again), f"{again / floor:.2f} × floor"),
        ]
        if few:
            small, large = (run_process(run(count, "--no-indices")) for count in (few, 10 * few))
            assert small[2] == large[2] == 0
            result = f"{large[0] / small[0]:.1f} × {few:,} rows; {large[1]:.0f} MB"
            rows.append((f"{10 * few:,} rows, `--no-indices`", seconds(large[0]), result))
    table("An inventory", ["Work", "Time", "Result"], rows)
