"""Finds where the live load, and the cut in a lost girder, do most harm at the mean values.

Each zone's own worst place in the elastic structure is a start. From the best of those the search
climbs: to neighbouring places, and to the one at which the load does most work on the mechanism.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.kinds.structure.analysis import Analysis, as_shapes
from redfac.kinds.structure.first_failure import FirstFailure
from redfac.structures.incremental import Outcomes

_CLIMBERS = 8
_WITHIN = 0.25
"""A start is climbed from if its factor is within this share of the lowest."""
_LEAST_FACTOR = 0.5
"""That share is of at least this."""
_MOST_STEPS = 30
_CUTS_PER_START = 3
_GAIN = 1e-7


class Search(NamedTuple):
    """Every place that was analysed, worst first."""

    tags: Array
    outcomes: Outcomes
    summits: Array
    """The tags at which a climb ended, and the other starts that are nearly as bad."""

    @property
    def factor(self) -> float:
        return max(float(self.outcomes.factors[0]), 0.0)

    @property
    def tag(self) -> int:
        return int(self.tags[0])


def zone_tags(analysis: Analysis, first: FirstFailure, rows: Array) -> Array:
    """The places of these planes."""
    return analysis.tags([first.places[tag] for tag in first.planes.tags[rows]])


def _starts(analysis: Analysis, first: FirstFailure, means: Array) -> Array:
    model, unloaded = analysis.model, analysis.places[analysis.unloaded]
    found = [zone_tags(analysis, first, first.one_for_each_zone())]
    if analysis.cuts[0].sites:  # A cut opens most where its section was most stressed.
        every = 1 if analysis.cuts[0].span else _CUTS_PER_START
        numbers = range(len(analysis.cuts) // 2 % every, len(analysis.cuts), every)
        tags = analysis.tags([unloaded._replace(cut=number) for number in numbers])
        opening = np.zeros((len(tags), len(model.sites)))
        np.put_along_axis(opening, analysis.lost(tags), 1, axis=1)
        if len(analysis.cuts) > 1:
            dead = means[0, model.dead_columns] @ model.influence.forces[: len(model.dead_columns)]
            opening *= np.where(opening @ dead < 0, -1, 1)[:, None]
        else:
            opening, tags = np.vstack([opening, -opening]), np.tile(tags, 2)
        found.append(analysis.tags(analysis.worst_places(sparse.csr_array(opening), means, tags)))
    if analysis.limit and model.live.move:
        moves = model.influence.moves
        watched = np.argsort(-np.abs(moves).max(axis=0), kind="stable")
        effects = np.vstack([moves.T[watched], -moves.T[watched]])
        sizes = means[0, model.live_columns]
        places = model.live.worst(effects, sizes)
        reached = [sizes @ model.live.at(p) @ each for p, each in zip(places, effects, strict=True)]
        found.append(analysis.tags([places[k] for k in np.argsort(reached)[-_CLIMBERS:]]))
    return np.unique(np.concatenate([*found, [] if len(found[0]) else [analysis.unloaded]])).astype(
        int
    )


def search(analysis: Analysis, first: FirstFailure, means: Array) -> Search:
    known: dict[int, Outcomes] = {}

    def analyse(tags: Array) -> None:
        new = np.array([tag for tag in dict.fromkeys(tags) if tag not in known], int)
        if len(new):
            found = analysis.run(np.repeat(means, len(new), axis=0), new)
            known.update(zip(new, map(Outcomes._make, zip(*found, strict=True)), strict=True))

    def rank(tag: int) -> tuple[float, int]:
        """Rounding must not choose between mirror images."""
        return float(f"{known[tag].factors:.8g}"), tag

    analyse(_starts(analysis, first, means))
    starts = sorted(known, key=rank)
    lowest = float(known[starts[0]].factors)
    starts = [
        t for t in starts if known[t].factors <= lowest + _WITHIN * max(lowest, _LEAST_FACTOR)
    ]
    climbers, summits = starts[:_CLIMBERS], starts[_CLIMBERS:]
    for _ in range(_MOST_STEPS):
        slips = as_shapes(np.array([known[tag].plastic for tag in climbers]))
        drawn_to = analysis.tags(analysis.worst_places(slips, means, np.array(climbers)))
        options = [[*analysis.neighbours(a), b] for a, b in zip(climbers, drawn_to, strict=True)]
        analyse(np.concatenate(options))
        going = []
        for tag, others in zip(climbers, options, strict=True):
            best = min(others, key=rank)
            if known[best].factors < known[tag].factors - _GAIN:
                going.append(best)
            else:
                summits.append(tag)
        climbers = list(dict.fromkeys(going))
        if not climbers:
            break
    tags = sorted(known, key=rank)
    outcomes = Outcomes(*map(np.array, zip(*(known[tag] for tag in tags), strict=True)))
    return Search(np.array(tags), outcomes, np.array(sorted({*summits, *climbers}, key=rank)))
