"""Running sums of importance weights, from which a probability and its standard error follow.

Each of n samples gives a term w: its weight if it shows the event, and 0 if not. Then

    P = Σw / n,    Var(P) / P² = Σw² / (Σw)² − 1/n,

and (Σw)² / Σw² is Kish's effective sample size. Terms are held as multiples of a unit
exp(`log_unit`), so that a very small probability does not underflow.
"""

import math
from dataclasses import dataclass

import numpy as np

from redfac.arrays import LOG_ZERO, Array, log_sum
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import index_of


def sum_of_parts(log_parts: Array, relative_errors: Array) -> tuple[float, float]:
    """The log and the relative standard error of a sum of independent estimates."""
    log_total = float(log_sum(log_parts))
    return log_total, float(np.linalg.norm(np.exp(log_parts - log_total) * relative_errors))


@dataclass
class WeightSums:
    """n, Σw, Σw² and the largest w. Give `log_unit` to use `add`; `add_logs` sets its own."""

    log_unit: float = LOG_ZERO
    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0
    extra_variance: float = 0.0
    """A variance of Σw that the terms do not show, in units of the square of the unit."""

    def add(self, terms: Array, count: int | None = None) -> None:
        """Add terms of either sign, in the unit. With a `count` of samples, the rest gave 0."""
        self.count += len(terms) if count is None else count
        self.total += float(terms.sum())
        self.squares += float(terms @ terms)
        self.largest = float(terms.max(initial=self.largest))

    def add_logs(self, log_terms: Array, count: int | None = None) -> None:
        """As `add`, for the logs of absolute terms. The unit rises to the largest term so far."""
        log_unit = float(log_terms.max(initial=self.log_unit))
        shrink = math.exp(self.log_unit - log_unit)
        self.log_unit = log_unit
        self.total *= shrink
        self.largest *= shrink
        self.squares *= shrink**2
        self.extra_variance *= shrink**2
        self.add(np.exp(log_terms - log_unit), count)

    @property
    def effective(self) -> float:
        """The effective sample size, or 0 unless the sum is positive."""
        return self.total**2 / self.squares if self.total > 0 and self.squares > 0 else 0.0

    @property
    def log_total(self) -> float:
        """ln Σw."""
        return self.log_unit + math.log(self.total) if self.total > 0 else -math.inf

    @property
    def log_probability(self) -> float:
        """ln P."""
        return self.log_total - math.log(self.count)

    @property
    def relative_error(self) -> float:
        """The standard error of P, over P. It is 0 until there is an event."""
        if not self.effective:
            return 0.0
        variance = max(self.squares - self.total**2 / self.count, 0) + self.extra_variance
        return math.sqrt(variance) / self.total

    def index(self, side: int = 1, fewest_effective: float = 0) -> Estimate:
        """β, whose error is infinite below `fewest_effective`. `side` is −1 if P is of survival."""
        if not self.effective or self.effective < fewest_effective:
            return Estimate(side * math.inf, math.inf)
        found = index_of(self.log_probability, self.relative_error)
        return found._replace(value=side * found.value)
