"""The importance-sampling density for a structure's known failure modes.

It is a `ShiftedMixture` with a centre at each leading mode's design point, whose share follows
Φ(−β). Where survival is the rarer event, its one centre lies just inside the
design point of survival.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, softmax

from redfac.arrays import Array
from redfac.engines.common.design_points import design_point
from redfac.engines.common.mixture import ShiftedMixture, defensive_shares
from redfac.engines.common.run import Run
from redfac.engines.failure_modes.linearized import FailureModes
from redfac.engines.limit_states import importance
from redfac.errors import NoAnswer, Unsuited

_COMMON = 0.3
"""Above this sum of the modes' probabilities, failure is no rare event and plain samples serve."""
_TURN_BELOW = -0.5
"""Below this index survival is the rarer event, and is the one counted."""
_FLATTENED = 0.1
"""This share of the samples goes by the square root of each mode's probability."""
_IN_PLAY = 4
"""A limit state is evaluated if its index is within this of the lowest, or of zero."""
_FREE_EVALUATIONS = 60_000
"""For a search on the linearized limit states alone, which costs no analysis."""
_REFITS = 2
_PILOT_SAMPLES = 3000
_ROUGH = 0.05
_SURVIVAL_STEPS = 40


@dataclass(frozen=True)
class Density(ShiftedMixture):
    """The mixture, with the event that it is meant for."""

    side: int
    """−1 where survival is the event counted."""
    in_play: Array
    """The rows of the limit states that can decide a sample."""


def _on_limit_states(modes: FailureModes, rows: Array, run: Run) -> Run:
    """A run that costs no analysis."""
    space = modes.space

    def margin(normals: Array) -> Array:
        return np.asarray(modes.distances(space.at(normals), rows).min(axis=1))

    return Run(margin, space.dimension, run.generator, _FREE_EVALUATIONS, _ROUGH)


def _at_survival(free: Run) -> Array:
    free.side = -1
    found = design_point(free, np.zeros(free.dimension), _ROUGH, _SURVIVAL_STEPS)
    if found is None or found.gap > 1:
        raise Unsuited("no design point of survival")
    return found.point[None]


def _among_survivors(free: Run, centres: Array) -> Array:
    """Survival is an intersection, whose design point is a corner of it. So few samples about that
    point survive, and the mean of those that do is the better centre (the cross-entropy method)."""
    for _ in range(_REFITS):
        density = ShiftedMixture(centres, np.ones(1))
        points = density.draw(free, _PILOT_SAMPLES)
        survivors = points[free(points) < 0]
        if len(survivors):
            weights = softmax(density.log_weights(survivors))
            # A mean of few effective samples is noisy in every direction, so it moves part way.
            trust = 1 / (1 + free.dimension * weights @ weights)
            centres = centres + trust * (weights @ survivors - centres)
    return centres


def _other_regions(free: Run) -> list[Array]:
    """With kinks or folds in the formulas, one limit state can fail in several regions."""
    try:
        return importance.find_regions(free, may_turn=False).points
    except NoAnswer:
        return []


def density_for(modes: FailureModes, run: Run, explores: bool = False) -> Density:
    """The density at the modes' present design points. Raises `Unsuited` if they have none.

    With `explores`, it also searches for further design points of the same limit states.
    """
    betas, is_plain = modes.design_points.betas, modes.space.is_plain
    lowest = betas.min()
    if not np.isfinite(lowest):
        raise Unsuited("no failure mode has a design point")
    in_play = np.flatnonzero((betas < max(lowest, 0) + _IN_PLAY) | (not is_plain))
    side = 1
    if lowest < _TURN_BELOW:
        free = _on_limit_states(modes, in_play, run)
        side, centres = -1, _at_survival(free)
        if explores:
            centres = _among_survivors(free, centres)
    elif modes.log_boole_bound() > math.log(_COMMON):
        centres = np.zeros((1, run.dimension))
    else:
        centres = modes.design_points.points[modes.leading()]
        if explores and not is_plain:
            centres = np.vstack([centres, *_other_regions(_on_limit_states(modes, in_play, run))])
    logs = log_ndtr(-np.linalg.norm(centres, axis=1))
    shares = defensive_shares(softmax(logs), _FLATTENED, power=0.5)
    return Density(centres, shares, side, in_play)
