"""Subset simulation (Au and Beck 2001), with all chains of a level stepped together.

Pf = Π P(g ≤ bₖ | g ≤ bₖ₋₁), over thresholds b that fall to zero. Each threshold is set so that a
tenth of the samples lie below it, and those seed the Markov chains of the next level.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri_exp

from redfac import progress
from redfac.arrays import Array
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import Run, index_of
from redfac.engines.common.weight_sums import sum_of_parts
from redfac.engines.limit_states.chains import propose
from redfac.errors import NoAnswer
from redfac.probability.normal import index_error

_CHAIN = 10
"""The length of a chain. One sample in this many seeds the next level."""
_MOST_LEVELS = 60
_LEVEL_COST = 0.9
"""Evaluations per sample in each later level: the seeds need none."""
_ACCEPTANCE = 0.44
"""The share of accepted steps that the step factor is tuned toward."""
_FIRST_STEP_FACTOR = 0.6
_LARGEST_STEP_FACTOR = 1e6
_LEAST_SPREAD = 1e-6
"""Lets chains move in a variable in which all seeds agree."""

_FEWEST_PILOT_CHAINS = 3
_MOST_PILOT_CHAINS = 200
_TURN_ABOVE = 0.7
"""If more than this share of plain samples fail, survival is simulated."""
_SIZE_MARGIN = 1.3
"""On the samples per level that the pilot says are needed."""
_FEWEST_SAMPLES = 2000
"""Per level, over all simulations."""
_NEARLY_ALL = 0.9
"""This share of the samples wanted will do, if the tolerance is met."""
_MOST_BLOCKS = 4
"""The most blocks of samples in a level of one simulation."""
_FEWEST_CHAINS = 10
"""For a simulation to be worth running."""
_WORST_RELATIVE_ERROR = 0.6
"""In Pf, for it to be reported."""


class _Samples(NamedTuple):
    points: Array
    values: Array


class Simulation(NamedTuple):
    """The result of one pass through the levels."""

    samples: int
    """In each level."""
    log_pf: float
    variance: float
    """Of Pf, relative to its square."""
    levels: int


def _grow(run: Run, seeds: _Samples, level: float, step_factor: float) -> tuple[_Samples, float]:
    """Chains that stay at or below `level`, by adaptive conditional sampling, and the new factor.

    Each variable's step follows the seeds' own spread in it, and one factor on all steps is tuned
    toward the best acceptance rate (Papaioannou, Betz, Zwirglmaier and Straub 2015).
    """
    spreads = np.maximum(seeds.points.std(axis=0), _LEAST_SPREAD)
    states = [seeds]
    for step in range(1, _CHAIN):
        last = states[-1]
        proposed = propose(run, last.points, np.minimum(step_factor * spreads, 1))
        found = run(proposed)
        accepted = found <= level
        points = np.where(accepted[:, None], proposed, last.points)
        states.append(_Samples(points, np.where(accepted, found, last.values)))
        tuning = math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(step))
        step_factor = min(step_factor * tuning, _LARGEST_STEP_FACTOR)
    points = np.concatenate([state.points for state in states])
    values = np.concatenate([state.values for state in states])
    return _Samples(points, values), step_factor


def _lowest(values: Array, count: int) -> Array:
    """Marks the `count` lowest values, or as near to that as ties allow."""
    ordered = np.sort(values)
    # The threshold is the next value up, which keeps the estimate of each level unbiased.
    below: Array = values < ordered[min(count, len(values) - 1)]
    if not below.any():
        below = values <= ordered[0]
    return below


def _seed_rows(run: Run, below: Array, count: int) -> Array:
    """Exactly `count` of the marked rows. If ties gave more or fewer, a random choice."""
    rows = np.flatnonzero(below)
    if len(rows) == count:
        return rows
    return np.resize(run.generator.permutation(rows), count)


def _simulate(run: Run, count: int, floor: float = -math.inf) -> Simulation:
    """One simulation, with `count` samples in each level. It gives up below a Pf of e^floor.

    Failures that descend from one first-level sample rise and fall together. Summing them by that
    ancestor counts the correlation within chains, and between levels too.
    """
    chains = max(count // _CHAIN, 1)
    points = run.normals(count)
    samples = _Samples(points, run(points))
    ancestors = np.arange(count)
    log_pf = 0.0
    step_factor = _FIRST_STEP_FACTOR
    for levels in range(1, _MOST_LEVELS):
        below = _lowest(samples.values, chains)
        failed = samples.values < 0
        cannot_go_on = below.all() or run.left < count
        if failed.sum() >= chains or (failed.any() and cannot_go_on):
            shares = np.bincount(ancestors[failed]) / failed.sum()
            variance = float(shares @ shares) - 1 / count
            run.keep(samples.points[failed], log_pf, repeats=failed.sum() * (shares @ shares))
            return Simulation(count, log_pf + math.log(failed.mean()), variance, levels)
        if below.all() or log_pf < floor:
            break
        log_pf += math.log(below.mean())
        level = np.nextafter(samples.values[~below].min(), -np.inf)
        rows = _seed_rows(run, below, chains)
        seeds = _Samples(samples.points[rows], samples.values[rows])
        samples, step_factor = _grow(run, seeds, level, step_factor)
        ancestors = np.tile(ancestors[rows], _CHAIN)
    raise run.no_event(", and the margin falls no further")


def rough_estimate(run: Run, count: int, floor: float) -> Simulation | None:
    """One simulation that the budget allows, or None if it finds no Pf above e^floor."""
    levels = 2 - floor / math.log(_CHAIN)
    chains = int(min(count, run.left / levels)) // _CHAIN
    if chains < _FEWEST_CHAINS:
        return None
    try:
        run.log = None  # Its failures are those of one part of the whole.
        return _simulate(run, chains * _CHAIN, floor)
    except NoAnswer:
        return None


def _pilot(run: Run) -> Simulation:
    """A small simulation of the rarer of failure and survival, to size the others by."""
    affordable_chains = run.left // _MOST_LEVELS // _CHAIN
    count = min(max(affordable_chains, _FEWEST_PILOT_CHAINS), _MOST_PILOT_CHAINS) * _CHAIN
    if (run(run.normals(count)) < 0).mean() > _TURN_ABOVE:
        run.side = -run.side
    return _simulate(run, count)


def _samples_wanted(pilot: Simulation, tolerance: float) -> float:
    """Per level, over all simulations."""
    beta = -float(ndtri_exp(min(pilot.log_pf, -1e-9)))
    error = index_error(beta, math.sqrt(max(pilot.variance, 1 / pilot.samples)))
    return max(_SIZE_MARGIN * pilot.samples * (error / tolerance) ** 2, _FEWEST_SAMPLES)


def _next_count(run: Run, wanted: float, done: int, levels: int) -> int:
    """Samples per level for one more simulation, or 0 if it would add too little to those done."""
    most = _MOST_BLOCKS * run.block
    affordable = run.left / (_LEVEL_COST * levels + 1)
    # Each simulation should add a quarter or more.
    count = int(min(max(wanted - done, wanted / 4), most, affordable)) // _CHAIN * _CHAIN
    if count < max(_FEWEST_CHAINS * _CHAIN, min(done // 4, most)):
        return 0
    return count


def _pooled(simulations: list[Simulation]) -> tuple[float, float]:
    """log Pf and its relative error, from simulations weighted by their sizes."""
    counts, log_pfs, variances, _ = np.array(simulations).T
    return sum_of_parts(np.log(counts / counts.sum()) + log_pfs, np.sqrt(np.maximum(variances, 0)))


def estimate(run: Run) -> Estimate:
    """The index, from as many simulations as the tolerance needs and the budget allows."""
    latest = _pilot(run)
    run.start_again()
    wanted = _samples_wanted(latest, run.tolerance)
    simulations = []
    done = 0
    relative = math.inf
    found = Estimate(math.inf, math.inf)
    while found.error > run.tolerance or done < _NEARLY_ALL * wanted:
        count = _next_count(run, wanted, done, latest.levels)
        if count == 0:
            break
        latest = _simulate(run, count)
        simulations.append(latest)
        done += count
        log_pf, relative = _pooled(simulations)
        found = index_of(log_pf, relative)
        progress.report(min(done / wanted, 1))
    if relative > _WORST_RELATIVE_ERROR:
        raise NoAnswer("subset simulation has not converged; raise solver.samples")
    return found._replace(value=run.side * found.value)
