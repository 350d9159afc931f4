"""Failure modes as linear limit states in a structure's quantities, each with its design point.

Between events a structure is linear in its quantities x, which are its resistances and loads. So a
failure mode is g = w·x < 0, whatever their distributions, and one analysis finds all its weights w.
Its design point is the failure nearest to the origin of standard normal space, at a distance β.
"""

import copy
import math
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import LARGE_BLOCK, Array, blocks, log_sum
from redfac.engines.limit_states.explore import HIGHEST_BETA

_STEPS = 60
_UNDAMPED_STEPS = 12
"""Later steps go half way, which settles a search that swings."""
_LONGEST_STEP = 3
_PRECISION = 0.03
"""The step at which a search stops."""
_FAR = 3
_FAR_PRECISION = 0.3
"""For each unit of β past that far beyond the least, the step may be this much longer."""
_NEAR_ENOUGH = 0.3
"""In β: a search that never stops is still used if it is this near to g = 0."""
_MOST_LIMIT_STATES = 1500
_SAME_LIMIT_STATE = 5
"""Limit states that agree to this many decimals are one."""
_LOG_NEGLIGIBLE = math.log(1e-6)
"""A mode with less than this share of the likeliest one's probability gets no samples."""
_SAME_CENTRE = 0.5
"""Design points this near to each other share one density."""
_MOST_CENTRES = 600
MOST_CONDITIONS = 3
_BLENDS = (0, 0.15, 0.3, 0.5, 0.7, 0.85, 1)


class Space(Protocol):
    """Quantities as functions of independent standard normal variables."""

    @property
    def dimension(self) -> int:
        """The number of those variables."""

    @property
    def is_plain(self) -> bool:
        """Whether each limit state can be trusted to have only one design point."""

    def at(self, normals: Array) -> Array:
        """(sample, quantity)."""

    def tangents(self, normals: Array, weights: Array) -> tuple[Array, Array]:
        """For each row of both, weights·quantities and its slope in the normal variables."""

    def jacobian(self, normals: Array) -> Array:
        """(quantity, normal variable): the slopes at one point."""


class LinearLimitStates(NamedTuple):
    """Each fails where weights·quantities is below zero."""

    weights: Array
    positions: Array
    """The index of the load position at which each was found."""

    def keep(self, rows: Array | slice) -> "LinearLimitStates":
        """Only these."""
        return LinearLimitStates(self.weights[rows], self.positions[rows])

    def joined(self, other: "LinearLimitStates") -> "LinearLimitStates":
        """These, and then the others."""
        return LinearLimitStates(
            np.vstack([self.weights, other.weights]),
            np.append(self.positions, other.positions),
        )


class Linearization(NamedTuple):
    """What analysing some samples has shown."""

    factors: Array
    """The load factor of each sample."""
    limit_states: LinearLimitStates
    analyses: int
    """How many it took."""
    samples: Array
    """The sample that each limit state is from."""


class DesignPoints(NamedTuple):
    """An entry for each limit state."""

    points: Array
    betas: Array
    """Negative where the origin fails, and infinite where there is no design point."""
    steepness: Array
    """The length of the gradient of g."""


def _iterate(space: Space, weights: Array, starts: Array) -> DesignPoints:
    """The iteration of Hasofer, Lind, Rackwitz and Fiessler, for all of them at once."""
    points = starts.copy()
    betas, steepness = np.empty(len(points)), np.empty(len(points))
    going, least = np.arange(len(points)), np.inf
    for step in range(_STEPS):
        here = points[going]
        values, slopes = space.tangents(here, weights[going])
        sizes = np.linalg.norm(slopes, axis=1)
        is_lost = ~(sizes > 0) | ~np.isfinite(sizes) | (np.linalg.norm(here, axis=1) > HIGHEST_BETA)
        sizes[is_lost], slopes[is_lost] = 1, 0
        beta = (values - (slopes * here).sum(axis=1)) / sizes
        moves = -slopes * (beta / sizes)[:, None] - here
        lengths = np.linalg.norm(moves, axis=1)
        # A mode that is far less likely than the likeliest needs no precise design point.
        stops = lengths < _PRECISION + _FAR_PRECISION * (beta - least - _FAR).clip(0)
        least = min(beta[stops & ~is_lost].clip(0).min(initial=np.inf), least)
        if step == _STEPS - 1:
            is_lost |= ~stops & (np.abs(values) > _NEAR_ENOUGH * sizes)
        share = np.minimum(1 if step < _UNDAMPED_STEPS else 0.5, _LONGEST_STEP / (lengths + 1e-300))
        points[going] = np.where(is_lost[:, None], 0, here + moves * share[:, None])
        betas[going] = np.where(is_lost, np.where(values < 0, -np.inf, np.inf), beta)
        steepness[going] = sizes
        going = going[~stops & ~is_lost]
        if not len(going):
            break
    return DesignPoints(points, betas, steepness)


def find_design_points(space: Space, weights: Array, starts: Array | None = None) -> DesignPoints:
    """Of each row of weights, searching from `starts` or from the origin."""
    if starts is None:
        starts = np.zeros((len(weights), space.dimension))
    parts = blocks(len(weights), weights.shape[1] + space.dimension, LARGE_BLOCK)
    found = [_iterate(space, weights[part], starts[part]) for part in parts]
    return DesignPoints(*map(np.concatenate, zip(*found, strict=True)))


def first_order_indices(space: Space, weights: Array) -> Array:
    """Each limit state's mean margin over its standard deviation, by its slopes at the origin."""
    slopes = space.jacobian(np.zeros(space.dimension))
    values = weights @ space.at(np.zeros((1, space.dimension)))[0]
    sizes = np.linalg.norm(weights @ slopes, axis=1)
    unknown = np.full(len(sizes), np.inf)
    return np.asarray(np.divide(values, sizes, out=unknown, where=sizes > 0))


def _key(weights: Array) -> bytes:
    return bytes((np.round(weights / np.abs(weights).max(), _SAME_LIMIT_STATE) + 0.0).tobytes())


@dataclass
class FailureModes:
    """The modes that are known, and their design points in the space that was last given."""

    limit_states: LinearLimitStates
    design_points: DesignPoints = field(init=False)
    space: Space = field(init=False)
    _seen: set[bytes] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._conditions: list[list[Array]] = [[] for _ in self.limit_states.positions]
        """For each mode, further limit states that must all fail with its own."""

    def update_design_points(self, space: Space) -> None:
        """Find them in this space, starting from where they were in the last."""
        last = getattr(self, "space", None)
        if space is not last:
            starts = self.design_points.points if last else None
            self.design_points, self.space = (
                find_design_points(space, self.limit_states.weights, starts),
                space,
            )

    def keep(self, rows: Array) -> None:
        """Forget all other modes."""
        self.limit_states, self.design_points = (
            self.limit_states.keep(rows),
            DesignPoints(*(each[rows] for each in self.design_points)),
        )
        self._conditions = [self._conditions[row] for row in rows]

    def only(self, rows: Array) -> "FailureModes":
        """A copy with just these modes."""
        found = copy.copy(self)
        found.keep(rows)
        return found

    def add(self, limit_states: LinearLimitStates) -> None:
        """Add those that are new. Past a limit, the least likely are forgotten."""
        keys = {_key(each): row for row, each in enumerate(limit_states.weights) if each.any()}
        new = limit_states.keep(
            np.array([row for key, row in keys.items() if key not in self._seen], int)
        )
        self._seen.update(keys)
        if not len(new.positions):
            return
        design_points = find_design_points(self.space, new.weights)
        self.limit_states = self.limit_states.joined(new)
        self._conditions += [[] for _ in new.positions]
        self.design_points = DesignPoints(
            *map(np.concatenate, zip(self.design_points, design_points, strict=True))
        )
        if len(self.limit_states.positions) > _MOST_LIMIT_STATES:
            self.keep(np.argsort(self.design_points.betas, kind="stable")[:_MOST_LIMIT_STATES])

    def narrow(self, rows: Array, others: Array) -> None:
        """From now on these modes fail only where the `others` do too.

        Each becomes the blend of the two that lies farthest out, which touches their intersection.
        """
        self._seen -= set(map(_key, self.limit_states.weights[rows]))
        own = self.limit_states.weights[rows] / self.design_points.steepness[rows, None]
        others = others / find_design_points(self.space, others).steepness[:, None]
        for row, first, other in zip(rows, own, others, strict=True):
            known = self._conditions[row] or [first]
            self._conditions[row] = [*known[:MOST_CONDITIONS], other]
        blends = np.vstack([(1 - share) * own + share * others for share in _BLENDS])
        design_points = find_design_points(
            self.space, blends, np.tile(self.design_points.points[rows], (len(_BLENDS), 1))
        )
        betas = np.where(np.isfinite(design_points.betas), design_points.betas, -np.inf).reshape(
            len(_BLENDS), -1
        )
        best = betas.round(6).argmax(axis=0) * len(rows) + np.arange(len(rows))
        self.limit_states.weights[rows] = blends[best]
        for old, new in zip(self.design_points, design_points, strict=True):
            old[rows] = new[best]

    def distances(self, quantities: Array, rows: Array) -> Array:
        """(sample, mode): about how many standard deviations each is from failing by these."""
        scaled = self.limit_states.weights[rows] / self.design_points.steepness[rows, None]
        found: Array = scaled @ quantities.T
        counts = np.array([len(self._conditions[row]) for row in rows], int)
        for number in range(counts.max(initial=0)):
            having = np.flatnonzero(counts > number)
            conditions = np.array([self._conditions[row][number] for row in rows[having]])
            found[having] = np.maximum(found[having], conditions @ quantities.T)
        return found.T

    def leading(self) -> Array:
        """The modes that matter, likeliest first, less those beside a likelier one."""
        logs = log_ndtr(-self.design_points.betas)
        waiting = np.argsort(np.round(self.design_points.betas, 6), kind="stable")
        waiting = waiting[logs[waiting] > logs.max() + _LOG_NEGLIGIBLE]
        points, found = self.design_points.points, list[int]()
        squares = (points**2).sum(axis=1)
        while len(waiting) and len(found) < _MOST_CENTRES:
            first = waiting[0]
            found.append(first)
            apart = squares[waiting] + squares[first] - 2 * (points @ points[first])[waiting]
            waiting = waiting[apart > _SAME_CENTRE**2]
        return np.array(found, int)

    def log_boole_bound(self) -> float:
        """The log of the sum of the leading modes' probabilities, which roughly bounds ln Pf."""
        return float(
            log_sum(np.append(log_ndtr(-self.design_points.betas[self.leading()]), -np.inf))
        )
