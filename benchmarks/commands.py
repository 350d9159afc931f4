"""Whole commands, against the time that Python takes to import redfac's dependencies."""

import sys
import tempfile
from pathlib import Path

import tomli_w
from measure import REDFAC, REPORT, ROOT, median_seconds, run_process, seconds, table

FLOOR = [sys.executable, "-c", "import numpy, scipy.special, pandas, typer, rich.table"]
RULE = {"by": ["rho"], "bins": {"n": [2, 5, 10, 50]}}


def sweep(tens):
    """Distinct cells: `tens` times ten values each of n, V(R) and V(P), for ten correlations."""
    return REPORT | {
        "system": "series",
        "n": {"from": 2, "to": 1 + 10 * tens},
        "cov_r": {"from": 0.02, "to": 0.11, "step": 0.01},
        "cov_p": {"from": 0.1, "to": 0.55, "step": 0.05},
        "rho": {"from": 0, "to": 0.9, "step": 0.1},
    }


def main():
    with tempfile.TemporaryDirectory() as folder:

        def run(name, case, *options):
            Path(folder, name).write_text(case if isinstance(case, str) else tomli_w.dumps(case))
            return [REDFAC, "run", Path(folder, name), *options]

        report = sorted(ROOT.glob("configs/atlss-18-07/*.toml"))[:52]
        options = "series -n 10 --distribution normal --cov-r 0.05 --cov-p 0.3 --rho 0.5"
        quick = {
            "`redfac --help`": [REDFAC, "--help"],
            "`redfac factor`": [REDFAC, "factor", *options.split()],
            "52 tables, three formats": [REDFAC, "run", *report, "-o", folder],
            "10,000 cells": run("small", sweep(1)),
            "10,000 cells, lognormal R, Gumbel P": run(
                "mixed", sweep(1) | {"dist_r": "lognormal", "dist_p": "gumbel"}
            ),
        }
        floor, *times = median_seconds([FLOOR, *quick.values()], 5)
        rows = [
            (name, seconds(time), f"{time / floor:.2f} × floor")
            for name, time in zip(quick, times, strict=True)
        ]
        time, memory, _ = run_process(run("large", sweep(10)))
        result = f"{time / times[3]:.1f} × 10,000 cells; {memory:.0f} MB"
        rows.append(("100,000 cells", seconds(time), result))
        rule, _, _ = run_process([REDFAC, "rule", run("rule", sweep(10) | {"rule": RULE})[-1]])
        rows.append(("A rule over those", seconds(rule), f"{rule / time:.2f} × running them"))
        brittle = REPORT | {"system": "parallel", "behavior": "brittle"}
        sampled = brittle | {"behavior": 0.6, "n": {"from": 20, "to": 50, "step": 2}}
        one, two = median_seconds([run("jobs", sampled, "--jobs", jobs) for jobs in (1, 2)], 3)
        result = f"{one / two:.2f} × as fast as one"
        rows.append(("16 sampled cells, two jobs", seconds(two), result))
        names = ", ".join(f"c{i}" for i in range(400_000))
        too_large = [
            "#" * 6_000_000,
            sweep(101),
            sweep(1) | {"n": {"from": 1, "to": 10**6}},
            brittle | {"n": {"from": 1, "to": 10**6}},
            REPORT | {"system": "series", "n": 10**12},
            REPORT | {"system": "series(" * 500_000 + "a" + ")" * 500_000},
            REPORT | {"system": f"series({names})"},
        ]
        times, memories, codes = zip(*(run_process(run("bad", c)) for c in too_large), strict=True)
        assert set(codes) == {2}
        result = f"{max(memories):.0f} MB"
        rows.append(("Slowest refusal past a limit", seconds(max(times)), result))
    table(f"Whole processes (floor: {seconds(floor)})", ["Work", "Time", "Result"], rows)
