"""The failures that a sampling run has drawn, and what they say of how a system fails.

With its importance weights, that sample stands for the distribution of the variables given failure.
A failure mode's share of Pf is the weight of the failures that have it. Within one mode, the mean
of their normal scores lies along α, the direction of that mode's design point.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from redfac.arrays import Array
from redfac.probability.joint import Joint

MOST_MODES = 5
_MOST_NUMBERS = 2_000_000
_MOST_FAILURES = 40_000
_FEWEST_FOR_A_DIRECTION = 4


class Failures(NamedTuple):
    """Points of standard normal space, shaped (failure, variable), with weights that sum to 1."""

    points: Array
    weights: Array
    effective: float
    """The number of plain, independent failures that would be as informative."""

    @classmethod
    def plain(cls, points: Array) -> "Failures":
        """Of independent failures with equal weights."""
        return cls(points, np.full(len(points), 1 / max(len(points), 1)), len(points))

    def fewer(self, count: int, generator: np.random.Generator) -> "Failures":
        """At most `count` of them, chosen by their weights (systematic resampling)."""
        if len(self.points) <= count:
            return self
        at = (generator.random() + np.arange(count)) / count
        rows = np.searchsorted(self.weights.cumsum(), at).clip(max=len(self.points) - 1)
        rows, copies = np.unique(rows, return_counts=True)
        return Failures(self.points[rows], copies / count, 1 / (1 / count + 1 / self.effective))


@dataclass
class FailureLog:
    """Keeps the first failures of a run. It draws no random number, so it changes no result."""

    _points: list[Array] = field(default_factory=list)
    _log_weights: list[Array] = field(default_factory=list)
    _repeats: float = 1.0

    def clear(self) -> None:
        """For when sampling starts again, from another density."""
        self._points, self._log_weights, self._repeats = [], [], 1.0

    def has_room(self, dimension: int) -> int:
        """For how many more failures."""
        return max(min(_MOST_FAILURES, _MOST_NUMBERS // dimension) - sum(map(len, self._points)), 0)

    def add(self, points: Array, log_weights: Array | float = 0.0, repeats: float = 1.0) -> None:
        """`repeats` is how many of these are worth one independent failure."""
        if len(points) and (room := self.has_room(points.shape[1])):
            # Evenly through the batch, since its samples may be sorted by where they were drawn.
            rows = np.linspace(0, len(points) - 1, min(room, len(points))).round().astype(int)
            self._points.append(points[rows])
            self._log_weights.append(np.broadcast_to(log_weights, len(points))[rows])
            self._repeats = max(self._repeats, repeats)

    def found(self) -> Failures | None:
        """None if the run drew none, as when it counted survivals."""
        if not self._points:
            return None
        weights = softmax(np.concatenate(self._log_weights))
        return Failures(np.vstack(self._points), weights, 1 / (weights @ weights) / self._repeats)


class DominantModes(NamedTuple):
    """How a system fails."""

    shares: dict[Hashable, float]
    """Of the dominant modes, likeliest first."""
    error: float
    """The largest standard error of a share."""
    sensitivities: dict[str, float]
    """Each variable's α², averaged over all modes by their shares."""


def _squared_direction(slopes: Array, weights: Array) -> Array:
    """α² from the failures of one mode. Their scatter adds to every square, and is taken off."""
    mean = weights @ slopes
    noise = (weights @ weights) * (weights @ (slopes - mean) ** 2)
    squares = np.maximum(mean**2 - noise, 0)
    return np.asarray(squares / squares.sum() if squares.any() else squares)


def _slopes(joint: Joint, points: Array) -> Array:
    """Correlated scores lie along C·α, and not along α. This undoes C."""
    own = len(joint.random) - len(joint.correlated)
    scores = np.array(joint.scores(points)[:, : len(joint.random)])
    if joint.copula:
        scores[:, own:] = scores[:, own:] @ np.linalg.pinv(joint.copula.matrix, hermitian=True)
    return scores


def modes_of(
    failures: Failures, labels: Sequence[Hashable | None], joint: Joint
) -> DominantModes | None:
    """`labels` names each failure's mode. One whose label is None has proved not to fail."""
    rows: dict[Hashable, list[int]] = {}
    for row, label in enumerate(labels):
        if label is not None:
            rows.setdefault(label, []).append(row)
    if not rows:
        return None
    total = sum(failures.weights[own].sum() for own in rows.values())
    shares = {label: float(failures.weights[own].sum() / total) for label, own in rows.items()}
    slopes, squares = _slopes(joint, failures.points), np.zeros(len(joint.random))
    for label, own in rows.items():
        if len(own) >= _FEWEST_FOR_A_DIRECTION:
            weights = failures.weights[own]
            squares += shares[label] * _squared_direction(slopes[own], weights / weights.sum())
    dominant = sorted(shares, key=lambda label: -round(shares[label], 9))[:MOST_MODES]
    each = np.array([*map(shares.get, dominant), 1 - sum(map(shares.__getitem__, dominant))])
    spread = max(float((each * (1 - each)).max()), 1 / failures.effective)
    return DominantModes(
        shares={label: shares[label] for label in dominant},
        error=math.sqrt(spread / (failures.effective * total)),
        sensitivities=dict(zip(joint.random, (squares / squares.sum()).tolist(), strict=True))
        if squares.any()
        else {},
    )
