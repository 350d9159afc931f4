"""One estimate in progress: its margin, its random numbers and what it has spent.

The margin g(u) is a function of independent standard normal variables. Pf = P(g < 0), and the
reliability index is β = −Φ⁻¹(Pf).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp

from redfac.arrays import Array, ArrayFunction, blocks
from redfac.engines.common.failures import FailureLog
from redfac.engines.common.result import Estimate, Purpose
from redfac.errors import NoAnswer
from redfac.probability.normal import index_error

_BLOCK_NUMBERS = 1 << 22
"""A block holds about this many numbers, within the two limits on its samples below."""
_SMALLEST_BLOCK = 256
_LARGEST_BLOCK = 1 << 15


class NoEvent(NoAnswer):
    """Every sample fell on one side, so the index is too large to measure."""

    def __init__(self, message: str, index: float) -> None:
        super().__init__(message)
        self.index = index
        self.is_certain = False
        """Whether the event's probability is also known to underflow."""


class OutOfBudget(NoAnswer):
    """A method asked for more evaluations of the margin than were left."""


def index_of(log_pf: float, relative: float) -> Estimate:
    """The index of a sampled Pf that has this relative standard error."""
    log_pf = min(log_pf, -1e-12)
    beta = -float(ndtri_exp(log_pf))
    # Survival's relative error is Pf / (1 − Pf) times that of failure. The cap averts overflow.
    of_the_rarer = relative * max(1, 1 / math.expm1(min(-log_pf, 9)))
    return Estimate(beta, index_error(beta, of_the_rarer))


@dataclass
class Run:
    """`margin` maps rows of `dimension` normal scores to values; below zero is failure."""

    margin: ArrayFunction
    dimension: int
    generator: np.random.Generator
    budget: int
    tolerance: float
    on_spend: Callable[[int], None] = lambda _: None
    purpose: Purpose = Purpose.RESULT
    renewal: int | None = None
    """The budget of each further method that is tried, or None if all share the first."""
    log: FailureLog | None = None
    """Where to keep the failures of the estimate, if they are wanted."""
    spent: int = 0
    side: int = 1
    """−1 once the engine has turned to survival, as the rarer event."""

    @property
    def left(self) -> int:
        """The evaluations that may still be made."""
        return self.budget - self.spent

    @property
    def block(self) -> int:
        """The most samples to hold at once."""
        return min(_LARGEST_BLOCK, max(_SMALLEST_BLOCK, _BLOCK_NUMBERS // self.dimension))

    def renew(self) -> None:
        """Give the next method a budget of its own, unless the case has a cap."""
        if self.renewal is not None:
            self.budget = self.spent + self.renewal

    def charge(self, evaluations: int) -> None:
        """Count evaluations against this run's budget, and against the case's."""
        self.spent += evaluations
        self.on_spend(evaluations)

    def __call__(self, points: Array) -> Array:
        """The margin at these points, turned so that below zero is the event being counted."""
        if len(points) > self.left:
            raise OutOfBudget("ran out of evaluations before it converged; raise solver.samples")
        self.charge(len(points))
        parts = [self.margin(points[part]) for part in blocks(len(points), 1, self.block)]
        # The empty list lets there be no points at all.
        values: Array = np.clip(np.concatenate([[], *parts]), -1e300, 1e300)
        if self.side > 0:
            return values
        return -values - 1e-300  # A margin of exactly zero is a survival.

    def normals(self, count: int) -> Array:
        """Standard normal points, shaped (sample, variable) and stored variable by variable."""
        return self.generator.standard_normal((self.dimension, count)).T

    def keep(self, events: Array, log_weights: Array | float = 0.0, repeats: float = 1.0) -> None:
        """Logs the events that were counted, if they are failures and are wanted."""
        if self.log is not None and self.side > 0:
            self.log.add(events, log_weights, repeats)

    def start_again(self) -> None:
        """Forgets those that were logged."""
        if self.log is not None:
            self.log.clear()

    def no_event(self, how: str = "") -> NoEvent:
        """The error to raise when no sample showed the event. `how` ends its message."""
        event = "failure" if self.side > 0 else "survival"
        return NoEvent(f"no {event} in {self.spent:,} samples{how}", self.side * math.inf)
