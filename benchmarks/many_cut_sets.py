"""Systems with thousands of ways to fail: how far results lie from the truth, over 20 seeds."""

import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from measure import seconds, table, timed
from scipy import stats

import redfac

SEEDS = 20
NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
LOAD = np.linspace(-9, 9, 361)


def margins(system, count, beta, shared):
    """The case, and each margin's chance of failure at each value of the common load."""
    own = (1 - shared**2) ** 0.5
    load = f" - {shared} * s" if shared else ""
    case = {
        "kind": "limit-states",
        "system": system,
        "variables": dict.fromkeys(["s", *(f"x{k}" for k in range(count))], NORMAL),
        "limit_states": {f"g{k}": f"{beta}{load} - {own} * x{k}" for k in range(count)},
    }
    return case, stats.norm.sf((beta - shared * LOAD) / own)


def four_of_thirty(shared):
    case, p = margins("any 4", 30, 3.0, shared)
    return case, stats.binom.sf(3, 30, p)


def tree(shared):
    """Two of six trains must fail, and a train fails with two of its eight members."""
    trains = (f"atleast(2, {', '.join(f'g{8 * i + j}' for j in range(8))})" for i in range(6))
    case, p = margins(f"atleast(2, {', '.join(trains)})", 48, 2.8, shared)
    return case, stats.binom.sf(1, 6, stats.binom.sf(1, 8, p))


def solved(case):
    warnings.simplefilter("ignore", UserWarning)
    time, frame = timed(lambda: redfac.run(case))
    return frame.beta_sys[0], frame.beta_error[0], time


def row(name, case, probabilities):
    beta = stats.norm.isf(np.average(probabilities, weights=stats.norm.pdf(LOAD)))
    with ProcessPoolExecutor() as pool:
        runs = pool.map(solved, [case | {"solver": {"seed": seed}} for seed in range(SEEDS)])
        found, errors, times = np.array(list(runs)).T
    farthest = np.nanmax(np.abs(found - beta) / errors)
    answered = np.isfinite(found).sum()
    return name, answered, f"{np.nanmean(errors):.4f}", f"{farthest:.1f}", seconds(times.mean())


def main():
    rows = [
        row("4 of 30, independent", *four_of_thirty(0)),
        row("4 of 30, with a common load", *four_of_thirty(0.2)),
        row("A tree of 48, with a common load", *tree(0.15)),
    ]
    heads = ["System", "Results", "Stated error", "Farthest, in stated errors", "Time"]
    table("Many cut sets", heads, rows)
