"""Subset simulation (Au and Beck 2001), with all chains of a level stepped together."""

import math

import numpy as np
from scipy.special import ndtri_exp

from redfac import progress
from redfac.arrays import Array, log_sum
from redfac.engines.margins.run import Run, index_of
from redfac.engines.result import Estimate
from redfac.errors import NoAnswer
from redfac.probability.normal import index_error

_CHAIN, _MOST_LEVELS, _ACCEPTANCE = 10, 60, 0.44


def _grow(
    run: Run, points: Array, values: Array, level: float, size: float
) -> tuple[Array, Array, float]:
    """Chains that stay at or below `level`, by adaptive conditional sampling.

    Each variable's step follows the seeds' own spread in it, and one factor on all steps is tuned
    toward the best acceptance rate (Papaioannou, Betz, Zwirglmaier and Straub 2015).
    """
    spreads, states = np.maximum(points.std(axis=0), 1e-6), [(points, values)]
    for step in range(1, _CHAIN):
        sigma = np.minimum(size * spreads, 1)
        proposed = np.sqrt(1 - sigma**2) * points + sigma * run.normals(len(points))
        found = run(proposed)
        moves = found <= level
        points, values = np.where(moves[:, None], proposed, points), np.where(moves, found, values)
        size = min(size * math.exp((moves.mean() - _ACCEPTANCE) / math.sqrt(step)), 1e6)
        states.append((points, values))
    points, values = map(np.concatenate, zip(*states, strict=True))
    return points, values, size


def _simulate(run: Run, count: int) -> tuple[float, float, int]:
    """log Pf, its relative variance, and the number of levels.

    Failures that descend from one first-level sample rise and fall together. Summing them by that
    ancestor counts the correlation within chains, and between levels too.
    """
    points, ancestors, log_pf, size = run.normals(count), np.arange(count), 0.0, 0.6
    values = run(points)
    for levels in range(1, _MOST_LEVELS):
        seeds = max(count // _CHAIN, 1)
        ordered = np.sort(values)
        # The threshold is the next value up, which keeps the estimate of each level unbiased.
        below = values < ordered[min(seeds, len(values) - 1)]
        if not below.any():
            below = values <= ordered[0]
        failed = values < 0
        if failed.sum() >= seeds or (failed.any() and (below.all() or run.left < count)):
            shares = np.bincount(ancestors[failed]) / failed.sum()
            return log_pf + math.log(failed.mean()), float(shares @ shares) - 1 / count, levels
        if below.all():
            break
        log_pf += math.log(below.mean())
        level = np.nextafter(values[~below].min(), -np.inf)
        chosen = np.flatnonzero(below)
        if len(chosen) != seeds:
            chosen = np.resize(run.generator.permutation(chosen), seeds)
        points, values, size = _grow(run, points[chosen], values[chosen], level, size)
        ancestors = np.tile(ancestors[chosen], _CHAIN)
    raise run.no_event(", and the margin falls no further")


def estimate(run: Run) -> Estimate:
    pilot = min(max(run.left // 60 // _CHAIN, 3), 200) * _CHAIN
    if (run(run.normals(pilot)) < 0).mean() > 0.7:
        run.side = -run.side
    log_pf, variance, levels = _simulate(run, pilot)
    error = index_error(-float(ndtri_exp(min(log_pf, -1e-9))), math.sqrt(max(variance, 1 / pilot)))
    wanted, most = max(1.3 * pilot * (error / run.tolerance) ** 2, 2000), 16 * run.block // 4
    runs: list[tuple[int, float, float]] = []
    done, found = 0, Estimate(math.inf, math.inf)
    while found.error > run.tolerance or done < 0.9 * wanted:
        affordable = run.left / (0.9 * levels + 1)
        count = int(min(max(wanted - done, wanted / 4), most, affordable)) // _CHAIN * _CHAIN
        if count < max(10 * _CHAIN, min(done // 4, most)):
            break
        log_pf, variance, levels = _simulate(run, count)
        runs.append((count, log_pf, variance))
        counts, logs, variances = np.array(runs).T
        done, parts = done + count, np.log(counts / counts.sum()) + logs
        log_pf = min(float(log_sum(parts)), -1e-12)
        relative = math.sqrt(np.exp(2 * (parts - log_pf)) @ np.maximum(variances, 0))
        found = index_of(log_pf, relative)
        progress.report(min(done / wanted, 1))
    if not runs or relative > 0.6:
        raise NoAnswer("subset simulation has not converged; raise solver.samples")
    return found._replace(value=run.side * found.value)
