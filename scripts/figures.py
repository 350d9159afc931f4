"""Draws each case of configs/figures and configs/code as `redfac plot` does, on every core.

A case of configs/code is solved once, for its tables and its figure together. The study
of girder bridges is slow, and has its own target.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from redfac.cli.deliver import Means, rules
from redfac.cli.destination import Destination
from redfac.cli.plotting import plot, plot_rule
from redfac.running.case import load

ROOT = Path(__file__).parents[1]


def figure(path):
    return plot(load(str(path)), ROOT / "tables" / "figures" / f"{path.stem}.svg", jobs=1)


def rule(path):
    case, folder = load(str(path)), ROOT / "tables" / "code"
    (results,), code = rules([case], Means())
    Destination.of(None, folder, check=False).send([results])
    plot_rule(case, results, folder / f"{results.name}.svg")
    return code


if __name__ == "__main__":
    cases = sorted(ROOT.glob("configs/code/*.toml"))
    codes = [rule(path) for path in cases if not path.stem.startswith("girder-bridges")]
    with ProcessPoolExecutor() as pool:
        codes += pool.map(figure, sorted(ROOT.glob("configs/figures/*.toml")))
    sys.exit(max(codes))
