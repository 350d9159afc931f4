"""Collapse analyses a second, and whole cases of trusses and girders."""

import tempfile
from pathlib import Path

import numpy as np
import tomli_w
from long_truss import long_truss
from measure import REDFAC, ROOT, run_process, seconds, table, timed

from redfac.redundancy.analysis.collapse import Analysis
from redfac.running.case import load

EXAMPLES, COUNT = ROOT / "configs" / "examples", 50_000
EACH_AT_ONCE = ["--set", "damage=each", "--set", "sudden=true"]


def analyses_a_second():
    structure = load(str(EXAMPLES / "truss-bridge.toml")).cells[0].model
    space, analysis = structure.quantities(), Analysis(structure.model)
    # Twice the true spreads, as the samplers draw them: that reaches more patterns of failure.
    samples = space.at(2 * np.random.default_rng(0).standard_normal((COUNT, space.dimension)))
    time, _ = timed(
        lambda: analysis.load_factors(
            samples, np.full(COUNT, analysis.indices_of([analysis.any_position])[0])
        )
    )
    return COUNT / time


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.toml")
        large.write_text(tomli_w.dumps(long_truss()))
        cases = {
            "30 bars, two damage scenarios": [EXAMPLES / "truss-bridge.toml"],
            "30 bars, each lost at once": [EXAMPLES / "truss-bridge.toml", *EACH_AT_ONCE],
            "301 bars, a variable for each": [large],
            "Five girders, two spans, two moving trucks": [EXAMPLES / "two-span-bridge.toml"],
        }
        for name, arguments in cases.items():
            time, memory, code = run_process([REDFAC, "run", *arguments])
            assert code == 0
            rows.append((name, seconds(time), f"{memory:.0f} MB"))
    title = f"Structures (the 30 bars take {analyses_a_second():,.0f} analyses a second)"
    table(title, ["Case", "Time", "Memory"], rows)
