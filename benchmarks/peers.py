"""One βsys by redfac and by its peers, at a standard error of 0.001."""

import math
import statistics
from functools import cache

import numpy as np
import openturns as ot
from measure import REPORT, forget, seconds, table, timed
from scipy import integrate, stats

import redfac
from redfac.running.case import from_mapping
from redfac.running.runner import solve_cases

WANTED = 1e-3
MEAN_R = redfac.factor("series", 1, **REPORT).ec_r
STD_R, STD_P, RHO = MEAN_R * REPORT["cov_r"], 10 * REPORT["cov_p"], REPORT["rho"]
SHARED, OWN = STD_R * math.sqrt(RHO), STD_R * math.sqrt(1 - RHO)


@cache
def truth(system, n):
    """Stuart's integral by QUADPACK, which shares nothing with redfac."""

    def given(t):
        score = (10 - MEAN_R + math.hypot(SHARED, STD_P) * t) / OWN
        series = -math.expm1(n * stats.norm.logsf(score))
        return stats.norm.pdf(t) * (series if system == "series" else stats.norm.cdf(score) ** n)

    pf = integrate.quad(given, -3, 12, points=[2, 3, 4, 5], epsabs=0, epsrel=1e-13, limit=200)[0]
    return stats.norm.isf(pf)


def by_redfac(system, n, **solver):
    """From a mapping to a record, validation included, with nothing stored."""
    forget()
    case = {"system": system, "n": n, "table": {"values": "beta_sys"}, "solver": solver}
    return solve_cases([from_mapping(REPORT | case)], everything=False)[0][0]["beta_sys"]


def solver(system, n):
    case = from_mapping(REPORT | {"system": system, "n": n, "table": {"values": "beta_sys"}})
    return lambda _: forget() or solve_cases([case], everything=False)[0][0]["beta_sys"]


def by_counting(system, n, seed):
    """The report's algorithm, in blocks. Its error is binomial, so one run tells it."""
    generator, failures, samples = np.random.default_rng(seed), 0, 2_000_000
    for _ in range(samples // 5000):
        normals = generator.standard_normal((n + 2, 5000))
        failed = MEAN_R + SHARED * normals[0] + OWN * normals[2:] < 10 + STD_P * normals[1]
        failures += (failed.any(axis=0) if system == "series" else failed.all(axis=0)).sum()
    return samples, failures


def by_subsets(system, n, seed):
    """A compiled formula of independent normals, evaluated in large blocks."""
    ot.RandomGenerator.SetSeed(seed)
    names = [f"x{i}" for i in range(n + 2)]
    deciding = f"{'min' if system == 'series' else 'max'}({', '.join(names[2:])})"
    margin = f"{MEAN_R - 10} + {SHARED} * x0 - {STD_P} * x1 + {OWN} * {deciding}"
    vector = ot.CompositeRandomVector(
        ot.SymbolicFunction(names, [margin]), ot.RandomVector(ot.Normal(n + 2))
    )
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(vector, ot.Less(), 0.0))
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    return stats.norm.isf(algorithm.getResult().getProbabilityEstimate())


def by_genz(system, n, seed, points=None):
    """Genz's method. A series system is split by its first failed member: 1 − cdf is far slower."""
    shared = (SHARED**2 + STD_P**2) / (STD_R**2 + STD_P**2)
    tolerance = 1e-12 if points else 3 * WANTED * stats.norm.pdf(truth(system, n)) / math.sqrt(n)
    options = {"rng": np.random.default_rng(seed), "maxpts": points, "abseps": tolerance}

    def probability(lower, upper):
        covariance = shared + (1 - shared) * np.eye(len(upper))
        return stats.multivariate_normal.cdf(upper, cov=covariance, lower_limit=lower, **options)

    if system == "parallel":
        return stats.norm.isf(probability([-np.inf] * n, [-3.5] * n))
    firsts = (probability([-np.inf] + [-3.5] * k, [-3.5] + [np.inf] * k) for k in range(1, n))
    return stats.norm.isf(stats.norm.sf(3.5) + sum(firsts))


def tuned_genz(system, n, exact):
    """With the fewest points that reach the wanted error, which a user could not know."""
    for points in (100 * 2**k for k in range(12)):
        time, error = repeated(lambda seed, p=points: by_genz(system, n, seed, p), exact, 8)
        if error <= WANTED:
            break
    return time, error


def repeated(solve, exact, seeds):
    """The median time, and the root-mean-square error against the exact value."""
    times, values = zip(*(timed(lambda s=seed: solve(s)) for seed in range(seeds)), strict=True)
    return statistics.median(times), math.sqrt(np.mean((np.array(values) - exact) ** 2))


def compare(system, n):
    exact = truth(system, n)
    spent, (samples, _) = timed(lambda: by_counting(system, n, 0))
    runs = {
        "redfac exact": repeated(lambda _: by_redfac(system, n), exact, 200),
        "redfac sampling": repeated(
            lambda seed: by_redfac(system, n, method="sampling", seed=seed, tolerance=WANTED),
            exact,
            20,
        ),
        "SciPy, tuned": tuned_genz(system, n, exact),
        "OpenTURNS": repeated(lambda seed: by_subsets(system, n, seed), exact, 8),
        "counting": (spent, math.sqrt(stats.norm.sf(exact) / samples) / stats.norm.pdf(exact)),
    }
    if n == 10:  # Left to choose its own points, SciPy takes over a minute on 100 in series.
        runs["SciPy"] = repeated(lambda seed: by_genz(system, n, seed), exact, 8)
    runs["redfac exact, case already read"] = repeated(solver(system, n), exact, 200)
    needed = {name: time * max(1, error / WANTED) ** 2 for name, (time, error) in runs.items()}
    for name, (time, error) in runs.items():
        ratios = (f"{needed[name] / needed[ours]:,.0f}" for ours in list(runs)[:2])
        yield (
            f"{n} in {system}",
            name,
            seconds(time),
            f"{error:.0e}",
            seconds(needed[name]) + (" (scaled)" if error > WANTED else ""),
            *(["", ""] if name.startswith("redfac") else ratios),
        )


def main():
    heads = ["System", "Method", "Run", "Error", "Time for ±0.001", "÷ exact", "÷ sampling"]
    systems = [(system, n) for n in (10, 100) for system in ("series", "parallel")]
    table("One βsys, in process", heads, (row for each in systems for row in compare(*each)))
