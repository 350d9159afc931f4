"""Adaptive importance sampling with a mixture density (after Zhong and Bhattacharya, eq. 12-14).

Pf is the mean of I[g(u) < 0] · φ(u) / h(u) over samples u of the density h. `explore` finds the
failure regions, small trials fit h to the failures in them, and a main run with h held fixed gives
the estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from redfac import progress
from redfac.arrays import Array
from redfac.engines.common.mixture import AdaptiveMixture
from redfac.engines.common.result import Purpose
from redfac.engines.common.run import Run
from redfac.engines.common.weight_sums import WeightSums
from redfac.engines.limit_states.explore import Regions
from redfac.errors import NoAnswer

_FEWEST_EFFECTIVE = 30
"""An estimate is trusted only at an effective sample size of at least this."""
_HEAVIEST = 0.1
"""Nor may one sample carry this share of it."""
_FEWEST_WHEN_SCOUTING = 3
"""More effective samples than this will do for scouting."""
_FEWEST_FOR_A_BOUND = 5
"""More than this give a bound on the index."""
BOUND_ERRORS = 4
"""The standard errors by which an index may be off, when it is held to that bound."""

_EVALUATIONS_BY_TOLERANCE = 300
"""Exploring may take this many evaluations over the tolerance, plus those for each variable."""
_EVALUATIONS_PER_VARIABLE = 600
_EVALUATIONS_PER_PROBE = 8
"""A round of probes takes one in this many of those evaluations."""
_MOST_PROBES = 8192
_FEWEST_TO_TURN = 8
_MOST_TO_TURN = 400
"""Plain samples, between the fewest and this many, tell whether to turn to survival."""
_TURN_ABOVE = 0.6
"""The share of them that must fail."""
_MANY_PROBES = 1000
"""If exploring is not complete after more than this, the regions are blamed and not the budget."""

_FEWEST_ROUNDS = 3
_MOST_ROUNDS = 12
"""Each round draws one trial, and refits the mixture to it."""
_BUDGET_IN_TRIALS = 12
"""A trial takes at most one part in this many of what is left. So does a search for regions."""
_SMALLEST_TRIAL = 400
_TRIAL_BY_TOLERANCE = 6
"""A trial has at least this many samples over the tolerance, and those for each region."""
_TRIAL_PER_REGION = 40
_SAMPLES_PER_EFFECTIVE = 25
"""The mixture fits well enough once a trial has fewer samples than this per effective one."""
_HEAVY_SHARE = 0.03
"""A failure that carries more of a trial's estimate shows the mixture to be thin there."""
_MOST_HEAVY = 8
"""Of such failures, the most that are followed up in a round."""
_SIZE_MARGIN = 1.2
"""On the samples that the last trial says are needed."""
_LARGEST_ERROR_RATIO = 100
"""Caps that trial's error over the tolerance, which may be infinite."""


class Unconverged(NoAnswer):
    """Importance sampling has no estimate that can be trusted."""

    def __init__(self, reason: str, tally: WeightSums) -> None:
        super().__init__(f"importance sampling has not converged: {reason}")
        self.at_most = math.inf
        """A bound on the index from the failures that were seen; missed ones only lower it."""
        if tally.effective > _FEWEST_FOR_A_BOUND:
            seen = tally.index()
            self.at_most = seen.value + BOUND_ERRORS * seen.error


def is_trusted(sums: WeightSums) -> bool:
    """Whether enough samples carry the estimate for its standard error to be believed."""
    return sums.effective >= _FEWEST_EFFECTIVE and sums.largest < _HEAVIEST * sums.total


@dataclass
class Tallies:
    """Sums of weights of all failures, and of those inside and outside the known regions."""

    leaves_outside: bool
    """Whether the failures outside will be left to another method."""
    whole: WeightSums = field(default_factory=WeightSums)
    inside: WeightSums = field(default_factory=WeightSums)
    outside: WeightSums = field(default_factory=WeightSums)

    @property
    def judged(self) -> WeightSums:
        """The sums that must meet the tolerance."""
        return self.inside if self.leaves_outside else self.whole


def _sample(regions: Regions, mixture: AdaptiveMixture, count: int, tallies: Tallies) -> Array:
    """Add `count` samples to the tallies, and give those that fail."""
    run = regions.run
    points = mixture.draw(run, count)
    failures = points[run(points) < 0]
    log_weights = mixture.log_weights(failures)
    tallies.whole.add_logs(log_weights, count)
    if regions.may_miss_some:
        covered = regions.covers(failures)
        tallies.inside.add_logs(log_weights[covered], count)
        tallies.outside.add_logs(log_weights[~covered], count)
    return failures


def _mostly_fails(run: Run, probes: int) -> bool:
    count = min(max(probes // 2, _FEWEST_TO_TURN), _MOST_TO_TURN)
    return bool((run(run.normals(count)) < 0).mean() > _TURN_ABOVE)


def find_regions(run: Run, starts: Sequence[Array] = (), may_turn: bool = True) -> Regions:
    """Explore whichever of failure and survival is the rarer, on at most a third of the budget."""
    wanted = int(_EVALUATIONS_BY_TOLERANCE / run.tolerance)
    wanted += _EVALUATIONS_PER_VARIABLE * run.dimension
    effort = min(run.left // 3, wanted)
    probes = min(max(effort // _EVALUATIONS_PER_PROBE, 1), run.block, _MOST_PROBES)
    if may_turn and _mostly_fails(run, probes):
        run.side = -run.side
    regions = Regions(run)
    regions.explore([np.zeros(run.dimension), *starts], effort, probes)
    if not regions.points:
        raise run.no_event(", even with every spread widened many times")
    return regions


def _trial_size(regions: Regions) -> int:
    run = regions.run
    wanted = max(
        _SMALLEST_TRIAL,
        int(_TRIAL_BY_TOLERANCE / run.tolerance),
        _TRIAL_PER_REGION * len(regions.points),
    )
    return min(run.left // _BUDGET_IN_TRIALS, run.block, wanted)


def _extended(
    mixture: AdaptiveMixture, regions: Regions, failures: Array, log_shares: Array
) -> AdaptiveMixture:
    """Give a region to any failure so heavy that it shows the mixture to be thin there."""
    known = len(regions.points)
    heaviest = np.argsort(-log_shares)[:_MOST_HEAVY]
    heavy = heaviest[log_shares[heaviest] > math.log(_HEAVY_SHARE)]
    regions.cover(failures[heavy], regions.run.left // _BUDGET_IN_TRIALS)
    return mixture.with_regions(regions.points[known:])


def _adapted(regions: Regions, trial_size: int) -> tuple[AdaptiveMixture, Tallies]:
    """A mixture that is fitted to the failures, and the tallies of its last trial."""
    run = regions.run
    mixture = AdaptiveMixture.wide(run.dimension, regions.nearest_beta).with_regions(regions.points)
    for rounds in range(1, _MOST_ROUNDS + 1):
        tallies = Tallies(leaves_outside=False)
        failures = _sample(regions, mixture, max(trial_size, 1), tallies)
        tally = tallies.whole
        if len(failures):
            log_shares = mixture.log_weights(failures) - tally.log_total
            mixture = mixture.refitted(failures, tally.count)
            mixture = _extended(mixture, regions, failures, log_shares)
        fits = tally.effective > trial_size / _SAMPLES_PER_EFFECTIVE
        budget_is_low = run.left < _BUDGET_IN_TRIALS * trial_size
        if rounds >= _FEWEST_ROUNDS and (fits or budget_is_low):
            break
    return mixture, tallies


def _check_regions(regions: Regions, trial: WeightSums) -> None:
    if regions.trusted or regions.run.purpose is Purpose.SCOUTING:
        return
    if regions.probed > _MANY_PROBES:
        raise Unconverged("it keeps finding new failure modes; raise solver.samples", trial)
    raise Unconverged("too few samples to find every failure mode; raise solver.samples", trial)


def _main_run(regions: Regions, mixture: AdaptiveMixture, wanted: int, tallies: Tallies) -> None:
    """Draw `wanted` samples, and double them for as long as they fall short and budget is left."""
    run, tally = regions.run, tallies.judged
    run.start_again()
    while run.left and tally.count < wanted:
        failures = _sample(
            regions, mixture, min(run.left, run.block, wanted - tally.count), tallies
        )
        if run.log is not None and run.log.has_room(run.dimension):
            run.keep(failures, mixture.log_weights(failures))
        progress.report(tally.count / min(wanted, tally.count + run.left))
        if tally.count == wanted and (tally.index().error > run.tolerance or not is_trusted(tally)):
            wanted *= 2


def tally_failures(regions: Regions, many_modes: bool) -> Tallies:
    """Fit a mixture to the regions and sample from it, or raise `Unconverged`.

    `many_modes` says that the margin is known to have many failure modes.
    """
    run = regions.run
    trial_size = _trial_size(regions)
    mixture, trial = _adapted(regions, trial_size)
    _check_regions(regions, trial.whole)
    trial.leaves_outside = regions.may_miss_some and (many_modes or regions.are_many)
    # The size comes from the trial, not from the run itself: stopping on a lucky error would bias.
    error_ratio = min(trial.judged.index().error / run.tolerance, _LARGEST_ERROR_RATIO)
    wanted = int(_SIZE_MARGIN * trial.whole.count * error_ratio**2)
    tallies = Tallies(trial.leaves_outside)
    _main_run(regions, mixture, max(wanted, 2 * trial_size), tallies)
    tally = tallies.judged
    will_scout = run.purpose is Purpose.SCOUTING and tally.effective > _FEWEST_WHEN_SCOUTING
    if not (is_trusted(tally) or will_scout):
        reason = f"the effective sample size is only {tally.effective:.0f} of {tally.count:,}"
        raise Unconverged(f"{reason}; raise solver.samples", tallies.whole)
    return tallies
