"""Standard normal densities, moved to the design points of the known ways to fail."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, log_sum
from redfac.engines.common.design_points import design_point
from redfac.engines.common.run import Run
from redfac.engines.failure_modes.linearized import FailureModes
from redfac.engines.limit_states import importance
from redfac.errors import NoAnswer, Unsuited

_COMMON = 0.3
"""Above this sum of chances, failure is no rare event and plain samples serve."""
_TURN_BELOW = -0.5
"""Below this index survival is the rarer event, and is the one counted."""
_FLATTENED = 0.1
"""This share of the samples goes by the root of each chance, which favours the slight ones."""
_IN_PLAY = 4
"""A plane is evaluated if its index is within this of the lowest, or of zero."""
_FREE_EVALUATIONS = 60_000
"""For a search on the planes alone."""
_ROUGH = 0.05
_SURVIVAL_STEPS = 40


class Density(NamedTuple):
    centres: Array
    shares: Array
    side: int
    """−1 where survival is the event counted."""
    in_play: Array
    """The planes that can decide a sample."""

    def draw(self, run: Run, count: int) -> Array:
        chosen = run.generator.choice(len(self.shares), count, p=self.shares)
        return np.asarray(run.normals(count) + self.centres[chosen])

    def log_weights(self, points: Array) -> Array:
        # A shift c multiplies the density by exp(c·u − |c|²/2).
        offsets = np.log(self.shares + 1e-300) - (self.centres**2).sum(axis=1) / 2
        return -log_sum(points @ self.centres.T + offsets, axis=1)


def _on_limit_states(modes: FailureModes, rows: Array, run: Run) -> Run:
    """A run that costs no analysis."""
    space = modes.space
    assert space is not None

    def margin(normals: Array) -> Array:
        return np.asarray(modes.distances(space.at(normals), rows).min(axis=1))

    return Run(margin, space.dimension, run.generator, _FREE_EVALUATIONS, _ROUGH)


def _at_survival(free: Run) -> Array:
    free.side = -1
    found = design_point(free, np.zeros(free.dimension), _ROUGH, _SURVIVAL_STEPS)
    if found is None or found.gap > 1:
        raise Unsuited("no design point of survival")
    return found.point[None]


def _other_regions(free: Run) -> list[Array]:
    """With kinks or folds in the formulas, one plane can fail in several regions."""
    try:
        return importance.find_regions(free, may_turn=False).points
    except NoAnswer:
        return []


def density_for(modes: FailureModes, run: Run, explores: bool = False) -> Density:
    assert modes.space is not None
    betas, is_plain = modes.design_points.betas, modes.space.is_plain
    lowest = betas.min()
    if not np.isfinite(lowest):
        raise Unsuited("no way to fail has a design point")
    in_play = np.flatnonzero((betas < max(lowest, 0) + _IN_PLAY) | (not is_plain))
    side = 1
    if lowest < _TURN_BELOW:
        side, centres = -1, _at_survival(_on_limit_states(modes, in_play, run))
    elif modes.log_boole_bound() > math.log(_COMMON):
        centres = np.zeros((1, run.dimension))
    else:
        centres = modes.design_points.points[modes.leading()]
        if explores and not is_plain:
            centres = np.vstack([centres, *_other_regions(_on_limit_states(modes, in_play, run))])
    logs = log_ndtr(-np.linalg.norm(centres, axis=1))
    probabilities = np.exp(logs - logs.max())
    roots = np.sqrt(probabilities)
    shares = (
        1 - _FLATTENED
    ) * probabilities / probabilities.sum() + _FLATTENED * roots / roots.sum()
    return Density(centres, shares, side, in_play)
