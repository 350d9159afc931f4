"""Finds where the live load, and the cut in a damaged girder, give the least load factor.

The worst position of each zone in the elastic structure is a start. From the best of those the
search descends: to a neighbouring position, or to the one at which the load does most work on the
mechanism just found.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.redundancy.analysis.collapse import Analysis, as_shapes
from redfac.redundancy.analysis.first_failure import FirstFailure
from redfac.structures.nonlinear.incremental import Outcomes

_DESCENTS = 8
_WITHIN = 0.25
_LEAST_FACTOR = 0.5
"""A start counts if it is within that share of the lowest load factor, or of this if it is more."""
_MOST_STEPS = 30
_CUTS_PER_START = 3
_GAIN = 1e-7


class PositionSearch(NamedTuple):
    """Every position that was analysed, worst first."""

    positions: Array
    outcomes: Outcomes
    local_minima: Array
    """The positions at which a descent ended, and the other starts that are nearly as bad."""


def _opening_cuts(analysis: Analysis, means: Array) -> Array:
    """A cut opens most under the load that stressed its section most."""
    model, cuts, anywhere = analysis.model, analysis.cuts, analysis.any_position
    every = 1 if cuts[0].span else _CUTS_PER_START
    numbers = range(len(cuts) // 2 % every, len(cuts), every)
    positions = analysis.indices_of([anywhere._replace(cut=number) for number in numbers])
    opening = np.zeros((len(positions), len(model.yield_points)))
    np.put_along_axis(opening, analysis.lost(positions), 1, axis=1)
    if len(cuts) > 1:
        dead = means[0, model.dead_columns] @ model.influence.forces[: len(model.dead_columns)]
        opening *= np.where(opening @ dead < 0, -1, 1)[:, None]
    else:
        opening, positions = np.vstack([opening, -opening]), np.tile(positions, 2)
    return analysis.of_most_work(sparse.csr_array(opening), means, positions)


def _deflecting_most(analysis: Analysis, means: Array) -> Array:
    model = analysis.model
    moves, sizes = model.influence.moves, means[0, model.live_columns]
    watched = moves.T[np.argsort(-np.abs(moves).max(axis=0), kind="stable")]
    effects = np.vstack([watched, -watched])
    worst = model.live.worst(effects, sizes)
    reached = [sizes @ (model.live_shares(at) @ effects[k]) for k, at in enumerate(worst)]
    return analysis.indices_of([worst[k] for k in np.argsort(reached)[-_DESCENTS:]])


def _starts(analysis: Analysis, first: FirstFailure, means: Array) -> Array:
    found = [analysis.indices_of(first.soonest().where or [analysis.any_position])]
    if analysis.cuts[0].yield_points:
        found.append(_opening_cuts(analysis, means))
    if analysis.limit and analysis.model.live.move:
        found.append(_deflecting_most(analysis, means))
    return np.unique(np.concatenate(found))


def search(analysis: Analysis, first: FirstFailure, means: Array) -> PositionSearch:
    """For the one sample `means`."""
    known: dict[int, Outcomes] = {}

    def analyse(positions: Array) -> None:
        new = np.array([each for each in dict.fromkeys(positions) if each not in known], int)
        found = analysis.run(np.repeat(means, len(new), axis=0), new)
        known.update(zip(new, map(Outcomes._make, zip(*found, strict=True)), strict=True))

    def rank(position: int) -> tuple[float, int]:
        """Rounding must not choose between mirror images."""
        return float(f"{known[position].factors:.8g}"), position

    analyse(_starts(analysis, first, means))
    starts = sorted(known, key=rank)
    lowest = float(known[starts[0]].factors)
    highest = lowest + _WITHIN * max(lowest, _LEAST_FACTOR)
    starts = [each for each in starts if known[each].factors <= highest]
    descending, minima = starts[:_DESCENTS], starts[_DESCENTS:]
    for _ in range(_MOST_STEPS):
        shapes = as_shapes(np.array([known[each].plastic for each in descending]))
        most_work = analysis.of_most_work(shapes, means, np.array(descending))
        options = [[*analysis.neighbours(a), b] for a, b in zip(descending, most_work, strict=True)]
        analyse(np.concatenate(options))
        onward = []
        for position, others in zip(descending, options, strict=True):
            best = min(others, key=rank)
            if known[best].factors < known[position].factors - _GAIN:
                onward.append(best)
            else:
                minima.append(position)
        if not (descending := list(dict.fromkeys(onward))):
            break
    positions, minima = sorted(known, key=rank), sorted({*minima, *descending}, key=rank)
    outcomes = Outcomes(*map(np.array, zip(*(known[each] for each in positions), strict=True)))
    return PositionSearch(np.array(positions), outcomes, np.array(minima))
