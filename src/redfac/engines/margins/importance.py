"""Adaptive importance sampling with a mixture density (after Zhong and Bhattacharya, eq. 12-14)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from redfac import progress
from redfac.arrays import Array, log_sum
from redfac.engines.margins.explore import Regions
from redfac.engines.margins.mixture import Mixture
from redfac.engines.margins.run import Run, index_of
from redfac.engines.result import Estimate
from redfac.errors import NoAnswer

_ROUNDS, _FEWEST, _HEAVIEST = 3, 30, 0.1


class Unconverged(NoAnswer):
    def __init__(self, reason: str, tally: "_Tally") -> None:
        super().__init__(f"importance sampling has not converged: {reason}")
        seen = tally.index()
        self.at_most = seen.value + 4 * seen.error if tally.effective > 5 else math.inf
        """A bound on the index from the failures that were seen; missed ones only lower it."""


@dataclass
class _Tally:
    """Sums of the weights of failures, in logs."""

    count: int = 0
    total: float = -math.inf
    squares: float = -math.inf
    heaviest: float = -math.inf

    def add(self, count: int, log_weights: Array) -> None:
        self.count += count
        self.total = float(log_sum(np.append(log_weights, self.total)))
        self.squares = float(log_sum(np.append(2 * log_weights, self.squares)))
        self.heaviest = float(log_weights.max(initial=self.heaviest))

    @property
    def effective(self) -> float:
        return math.exp(2 * self.total - self.squares) if self.total > -math.inf else 0.0

    @property
    def trusted(self) -> bool:
        return self.effective >= _FEWEST and self.heaviest - self.total < math.log(_HEAVIEST)

    def index(self) -> Estimate:
        if not self.effective:
            return Estimate(math.inf, math.inf)
        relative = max(1 / self.effective - 1 / self.count, 0) ** 0.5
        return index_of(self.total - math.log(self.count), relative)


def _sample(run: Run, mixture: Mixture, count: int, tally: _Tally) -> tuple[Array, Array]:
    points = mixture.draw(run, count)
    failures = points[run(points) < 0]
    log_weights = -log_sum(mixture.log_ratios(failures), axis=0)
    tally.add(count, log_weights)
    return failures, log_weights


def _extended(mixture: Mixture, regions: Regions, failures: Array, log_shares: Array) -> Mixture:
    """Give a region to any failure so heavy that it shows the mixture to be thin there."""
    known, heavy = len(regions.points), np.argsort(-log_shares)[:8]
    regions.cover(failures[heavy[log_shares[heavy] > math.log(0.03)]], regions.run.left // 12)
    return mixture.with_regions(regions.points[known:])


def find_regions(run: Run, starts: Sequence[Array] = (), may_turn: bool = True) -> Regions:
    """Explore whichever of failure and survival is the rarer."""
    effort = min(run.left // 3, int(300 / run.tolerance) + 600 * run.dimension)
    probes = min(max(effort // 8, 1), run.block, 8192)
    if may_turn and (run(run.normals(min(max(probes // 2, 8), 400))) < 0).mean() > 0.6:
        run.side = -run.side
    regions = Regions(run)
    regions.explore([np.zeros(run.dimension), *starts], effort, probes)
    if not regions.points:
        raise run.no_event(", even with every spread widened many times")
    return regions


def estimate(regions: Regions) -> Estimate:
    run, tally = regions.run, _Tally()
    nearest = min(float(np.linalg.norm(point)) for point in regions.points)
    mixture = Mixture.wide(run.dimension, nearest).with_regions(regions.points)
    trial = min(
        run.left // 12, run.block, max(400, int(6 / run.tolerance), 40 * len(regions.points))
    )
    for number in range(4 * _ROUNDS):
        if number >= _ROUNDS and (tally.effective > trial / 25 or run.left < 12 * trial):
            break
        failures, log_weights = _sample(run, mixture, max(trial, 1), tally := _Tally())
        if len(failures):
            mixture = mixture.refitted(failures, tally.count)
            mixture = _extended(mixture, regions, failures, log_weights - tally.total)
    if not (regions.trusted or run.scouting):
        many = regions.probed > 1000
        reason = (
            "it keeps finding new ways to fail"
            if many
            else "too few samples to find every way to fail"
        )
        raise Unconverged(f"{reason}; raise solver.samples", tally)
    # The size comes from the trial, not from the run itself: stopping on a lucky error would bias.
    wanted = int(1.2 * tally.count * min(tally.index().error / run.tolerance, 100) ** 2)
    tally, wanted = _Tally(), max(wanted, 2 * trial)
    while run.left and tally.count < wanted:
        _sample(run, mixture, min(run.left, run.block, wanted - tally.count), tally)
        progress.report(tally.count / min(wanted, tally.count + run.left))
        if tally.count == wanted and (tally.index().error > run.tolerance or not tally.trusted):
            wanted *= 2
    found = tally.index()
    if not (tally.trusted or (run.scouting and tally.effective > 3)):
        reason = (
            f"only {tally.effective:.0f} of {tally.count:,} samples count; raise solver.samples"
        )
        raise Unconverged(reason, tally)
    return found._replace(value=run.side * found.value)
