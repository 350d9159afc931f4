"""Ways to fail as planes in a structure's quantities, each with its design point.

Between events a structure is linear in its resistances and loads. So each way to fail is a plane in
those, whatever their distributions, and one analysis finds all of it.
"""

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
_NEAR_ENOUGH = 0.3
"""In β: a search that never stops is still used if it is this near to its plane."""
_MOST_LIMIT_STATES = 1500
_SAME_LIMIT_STATE = 5
"""Planes that agree to this many decimals are one."""
_LOG_NEGLIGIBLE = math.log(1e-6)
"""A way to fail with less than this share of the likeliest one's probability is not aimed at."""
_SAME_CENTRE = 0.5
"""Design points this near to each other share one density."""
_MOST_CENTRES = 600
MOST_CONDITIONS = 3
_BLENDS = (0, 0.15, 0.3, 0.5, 0.7, 0.85, 1)


class Space(Protocol):
    """Quantities as functions of independent standard normal variables."""

    @property
    def dimension(self) -> int: ...

    @property
    def is_plain(self) -> bool:
        """Whether each plane can be trusted to have only one design point."""

    def at(self, normals: Array) -> Array:
        """(sample, quantity)."""

    def tangents(self, normals: Array, weights: Array) -> tuple[Array, Array]:
        """For each row of both, weights·quantities and its slope in the normal variables."""

    def jacobian(self, normals: Array) -> Array:
        """(quantity, normal variable): the slopes at one point."""


class LinearLimitStates(NamedTuple):
    """Each fails where weights·quantities is below zero."""

    weights: Array
    position_indices: Array
    """What the analysis needs to repeat it, such as the number of a place of the load."""

    def keep(self, rows: Array) -> "LinearLimitStates":
        return LinearLimitStates(self.weights[rows], self.position_indices[rows])

    def joined(self, other: "LinearLimitStates") -> "LinearLimitStates":
        return LinearLimitStates(
            np.vstack([self.weights, other.weights]),
            np.append(self.position_indices, other.position_indices),
        )


class DesignPoints(NamedTuple):
    """An entry for each plane."""

    points: Array
    betas: Array
    """Negative where the origin fails, and infinite where there is no design point."""
    steepness: Array


def _search(space: Space, weights: Array, starts: Array) -> DesignPoints:
    """The iteration of Hasofer, Lind, Rackwitz and Fiessler, for all planes at once."""
    points = starts.copy()
    betas, steepness = np.empty(len(points)), np.empty(len(points))
    going = np.arange(len(points))
    for step in range(_STEPS):
        here = points[going]
        values, slopes = space.tangents(here, weights[going])
        sizes = np.linalg.norm(slopes, axis=1)
        is_lost = ~(sizes > 0) | ~np.isfinite(sizes) | (np.linalg.norm(here, axis=1) > HIGHEST_BETA)
        sizes[is_lost], slopes[is_lost] = 1, 0
        beta = (values - (slopes * here).sum(axis=1)) / sizes
        moves = -slopes * (beta / sizes)[:, None] - here
        lengths = np.linalg.norm(moves, axis=1)
        stops = lengths < _PRECISION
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
    if starts is None:
        starts = np.zeros((len(weights), space.dimension))
    parts = blocks(len(weights), weights.shape[1] + space.dimension, LARGE_BLOCK)
    found = [_search(space, weights[part], starts[part]) for part in parts]
    return DesignPoints(*map(np.concatenate, zip(*found, strict=True)))


def first_order_indices(space: Space, weights: Array) -> Array:
    """Each plane's margin over its standard deviation, by its slopes at the origin."""
    slopes = space.jacobian(np.zeros(space.dimension))
    values = weights @ space.at(np.zeros((1, space.dimension)))[0]
    sizes = np.linalg.norm(weights @ slopes, axis=1)
    unknown = np.full(len(sizes), np.inf)
    return np.asarray(np.divide(values, sizes, out=unknown, where=sizes > 0))


def _key(weights: Array) -> bytes:
    return bytes((np.round(weights / np.abs(weights).max(), _SAME_LIMIT_STATE) + 0.0).tobytes())


@dataclass
class FailureModes:
    """The planes that are known, and their design points in the space last aimed at."""

    limit_states: LinearLimitStates
    design_points: DesignPoints = field(init=False)
    space: Space | None = None
    _seen: set[bytes] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._conditions: list[list[Array]] = [[] for _ in self.limit_states.position_indices]
        """For each way, further planes that must all fail with its own."""

    def update_design_points(self, space: Space) -> None:
        if space is not self.space:
            starts = self.design_points.points if self.space is not None else None
            self.design_points, self.space = (
                find_design_points(space, self.limit_states.weights, starts),
                space,
            )

    def keep(self, rows: Array) -> None:
        self.limit_states, self.design_points = (
            self.limit_states.keep(rows),
            DesignPoints(*(each[rows] for each in self.design_points)),
        )
        self._conditions = [self._conditions[row] for row in rows]

    def add(self, limit_states: LinearLimitStates) -> None:
        assert self.space is not None
        keys = {_key(each): row for row, each in enumerate(limit_states.weights) if each.any()}
        new = limit_states.keep(
            np.array([row for key, row in keys.items() if key not in self._seen], int)
        )
        self._seen.update(keys)
        if not len(new.position_indices):
            return
        design_points = find_design_points(self.space, new.weights)
        self.limit_states = self.limit_states.joined(new)
        self._conditions += [[] for _ in new.position_indices]
        self.design_points = DesignPoints(
            *map(np.concatenate, zip(self.design_points, design_points, strict=True))
        )
        if len(self.limit_states.position_indices) > _MOST_LIMIT_STATES:
            self.keep(np.argsort(self.design_points.betas, kind="stable")[:_MOST_LIMIT_STATES])

    def narrow(self, rows: Array, others: Array) -> None:
        """From now on these ways fail only where the `others` do too.

        Each plane becomes the blend of the two that lies farthest out, which touches their corner.
        """
        assert self.space is not None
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
        """(sample, way): about how many standard deviations each is from failing by these."""
        scaled = self.limit_states.weights[rows] / self.design_points.steepness[rows, None]
        found: Array = scaled @ quantities.T
        counts = np.array([len(self._conditions[row]) for row in rows], int)
        for number in range(counts.max(initial=0)):
            having = np.flatnonzero(counts > number)
            conditions = np.array([self._conditions[row][number] for row in rows[having]])
            found[having] = np.maximum(found[having], conditions @ quantities.T)
        return found.T

    def leading(self) -> Array:
        """The planes that matter, likeliest first, less those beside a likelier one."""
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
        """Over the leading planes. It is a rough bound on ln Pf."""
        return float(
            log_sum(np.append(log_ndtr(-self.design_points.betas[self.leading()]), -np.inf))
        )
