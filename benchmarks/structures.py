"""Collapse analyses a second, and whole cases of trusses and girders."""

import numpy as np
from measure import REDFAC, ROOT, median_seconds, run_process, seconds, table, timed

from redfac.redundancy.analysis.collapse import Analysis
from redfac.running.case import load

EXAMPLES, COUNT = ROOT / "configs" / "examples", 50_000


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
    cases = {
        "30 bars, two damage scenarios": "truss-bridge.toml",
        "Five girders, two spans, two moving trucks": "two-span-bridge.toml",
    }
    for name, file in cases.items():
        time, memory, code = run_process([REDFAC, "run", EXAMPLES / file])
        assert code == 0
        rows.append((name, seconds(time), f"{memory:.0f} MB"))
    by_hand = ROOT / "benchmarks" / "cases" / "four-girders.toml"
    commands = [[REDFAC, "run", each] for each in (EXAMPLES / "aashto-bridge.toml", by_hand)]
    drawn, typed = median_seconds(commands, 3)
    rows.append((f"Under a code: {drawn / typed:.1f} × four girders by hand", seconds(drawn), ""))
    title = f"Structures (the 30 bars take {analyses_a_second():,.0f} analyses a second)"
    table(title, ["Case", "Time", "Memory"], rows)
