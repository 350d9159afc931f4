"""Miao's six problems over 100 seeds, beside his RASS and OpenTURNS; and 1,500 variables."""

import tomllib
import warnings

import numpy as np
import openturns as ot
from measure import ROOT, seconds, table, timed
from scipy import stats

import redfac

SEEDS = 100
# Pf by dense quadrature (LSF1: by convolution, less its ripple); then
# the evaluations and c.o.v. of Miao's Table 3.1.
PROBLEMS = {
    1: (1.22052e-2, 2180, 0.08),
    2: (1.4526e-7, 27760, 0.31),
    3: (4.2073e-3, 5280, 0.16),
    4: (0.104564, 1966, 0.07),
    5: (3.4438e-2, 2431, 0.09),
    6: (1.7816e-4, 6338, 0.14),
}


def case_of(number):
    return tomllib.loads((ROOT / f"configs/examples/miao-{number}.toml").read_text())


def runs(number, **solver):
    """Pf and its stated standard error, for each seed."""
    frames = [redfac.run(case_of(number) | {"solver": solver | {"seed": s}}) for s in range(SEEDS)]
    pf, beta, error = np.array([f[["pf_sys", "beta_sys", "beta_error"]].iloc[0] for f in frames]).T
    return pf, error * stats.norm.pdf(beta)


def by_openturns(number, evaluations):
    """SubsetSampling, with its levels sized to use about as many evaluations."""
    case, marginals = case_of(number), {}
    for name, each in case["variables"].items():
        if not isinstance(each, dict):
            marginals[name] = ot.Normal(each, 1e-12)
        elif each["distribution"] == "normal":
            marginals[name] = ot.Normal(each["mean"], each["std"])
        else:
            marginals[name] = ot.LogNormalMuSigma(each["mean"], each["std"]).getDistribution()
    margin = ot.SymbolicFunction(list(marginals), [" ".join(case["limit_states"]["g"].split())])
    inputs = ot.RandomVector(ot.JointDistribution(list(marginals.values())))
    event = ot.ThresholdEvent(ot.CompositeRandomVector(margin, inputs), ot.Less(), 0.0)
    levels, found = int(np.ceil(-np.log10(PROBLEMS[number][0]))), []
    for seed in range(SEEDS):
        ot.RandomGenerator.SetSeed(seed)
        algorithm = ot.SubsetSampling(event, 2.0, 0.1)
        algorithm.setBlockSize(10)
        algorithm.setMaximumOuterSampling(evaluations // levels // 10)
        algorithm.run()
        found.append(algorithm.getResult().getProbabilityEstimate())
    return np.array(found)


def honesty(number):
    exact, evaluations, _ = PROBLEMS[number]
    for method in ("importance", "subset"):
        row = [f"LSF{number}", method]
        for cap in ({}, {"samples": evaluations}):
            pf, stated = runs(number, method=method, **cap)
            spread = np.nanstd(pf, ddof=1)
            row += [f"{(np.nanmean(pf) - exact) / spread:+.2f}"]
            row += [f"{np.sqrt(np.nanmean(stated**2)) / spread:.2f}"]
        yield [*row, np.isnan(pf).sum()]


def efficiency(number):
    exact, evaluations, rass = PROBLEMS[number]
    ours, theirs = runs(number, samples=evaluations)[0], by_openturns(number, evaluations)
    return (
        f"LSF{number}",
        f"{evaluations:,}",
        f"{ours.std() / exact:.3f}",
        rass,
        f"{theirs.std() / exact:.2f}",
    )


def large_sum(method):
    names = [f"x{i}" for i in range(1500)]
    case = {
        "kind": "limit-states",
        "variables": {name: {"distribution": "normal", "mean": 0, "std": 1} for name in names},
        "limit_states": {"g": f"4 * sqrt(1500) - ({' + '.join(names)})"},
        "solver": {"method": method},
    }
    time, frame = timed(lambda: redfac.run(case))
    return method, seconds(time), f"{frame.pf_sys[0] / stats.norm.sf(4) - 1:+.1%}"


def main():
    warnings.simplefilter("ignore", UserWarning)
    ot.Log.Show(ot.Log.NONE)
    heads = ["Problem", "Evaluations", "redfac auto", "RASS", "OpenTURNS"]
    table("Coefficient of variation of Pf", heads, map(efficiency, PROBLEMS))
    heads = [
        "Problem",
        "Method",
        "Bias",
        "Stated error",
        "Bias, capped",
        "Stated, capped",
        "Unanswered",
    ]
    rows = (row for number in PROBLEMS for row in honesty(number))
    table("Bias and stated error, over the spread of Pf", heads, rows)
    heads = ["Method", "Time", "Error in Pf"]
    table("A sum of 1,500 variables at β = 4", heads, map(large_sum, ("auto", "subset")))
