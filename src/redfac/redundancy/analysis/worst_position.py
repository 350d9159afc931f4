"""Finds where the live load, and the cut in a lost girder, do most harm at the mean values.

Each zone's own worst place in the elastic structure is a start. From the best of those the search
climbs: to neighbouring places, and to the one at which the load does most work on the mechanism.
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
"""A start is climbed from if its factor is within this share of the lowest."""
_LEAST_FACTOR = 0.5
"""That share is of at least this."""
_MOST_STEPS = 30
_CUTS_PER_START = 3
_GAIN = 1e-7


class Search(NamedTuple):
    """Every place that was analysed, worst first."""

    position_indices: Array
    outcomes: Outcomes
    local_minima: Array
    """The tags at which a climb ended, and the other starts that are nearly as bad."""

    @property
    def factor(self) -> float:
        return max(float(self.outcomes.factors[0]), 0.0)

    @property
    def position_index(self) -> int:
        return int(self.position_indices[0])


def zone_position_indices(analysis: Analysis, first: FirstFailure, rows: Array) -> Array:
    """The places of these planes."""
    return analysis.position_indices(
        [
            first.positions[position_index]
            for position_index in first.limit_states.position_indices[rows]
        ]
    )


def _starts(analysis: Analysis, first: FirstFailure, means: Array) -> Array:
    model, unloaded = analysis.model, analysis.positions[analysis.unloaded]
    found = [zone_position_indices(analysis, first, first.one_for_each_zone())]
    if analysis.cuts[0].yield_points:  # A cut opens most where its section was most stressed.
        every = 1 if analysis.cuts[0].span else _CUTS_PER_START
        numbers = range(len(analysis.cuts) // 2 % every, len(analysis.cuts), every)
        position_indices = analysis.position_indices(
            [unloaded._replace(cut=number) for number in numbers]
        )
        opening = np.zeros((len(position_indices), len(model.yield_points)))
        np.put_along_axis(opening, analysis.lost(position_indices), 1, axis=1)
        if len(analysis.cuts) > 1:
            dead = means[0, model.dead_columns] @ model.influence.forces[: len(model.dead_columns)]
            opening *= np.where(opening @ dead < 0, -1, 1)[:, None]
        else:
            opening, position_indices = np.vstack([opening, -opening]), np.tile(position_indices, 2)
        found.append(
            analysis.position_indices(
                analysis.worst_positions(sparse.csr_array(opening), means, position_indices)
            )
        )
    if analysis.limit and model.live.move:
        moves = model.influence.moves
        watched = np.argsort(-np.abs(moves).max(axis=0), kind="stable")
        effects = np.vstack([moves.T[watched], -moves.T[watched]])
        sizes = means[0, model.live_columns]
        positions = model.live.worst(effects, sizes)
        reached = [
            sizes @ model.live.at(p) @ each for p, each in zip(positions, effects, strict=True)
        ]
        found.append(
            analysis.position_indices([positions[k] for k in np.argsort(reached)[-_DESCENTS:]])
        )
    return np.unique(np.concatenate([*found, [] if len(found[0]) else [analysis.unloaded]])).astype(
        int
    )


def search(analysis: Analysis, first: FirstFailure, means: Array) -> Search:
    known: dict[int, Outcomes] = {}

    def analyse(position_indices: Array) -> None:
        new = np.array(
            [
                position_index
                for position_index in dict.fromkeys(position_indices)
                if position_index not in known
            ],
            int,
        )
        if len(new):
            found = analysis.run(np.repeat(means, len(new), axis=0), new)
            known.update(zip(new, map(Outcomes._make, zip(*found, strict=True)), strict=True))

    def rank(position_index: int) -> tuple[float, int]:
        """Rounding must not choose between mirror images."""
        return float(f"{known[position_index].factors:.8g}"), position_index

    analyse(_starts(analysis, first, means))
    starts = sorted(known, key=rank)
    lowest = float(known[starts[0]].factors)
    starts = [
        t for t in starts if known[t].factors <= lowest + _WITHIN * max(lowest, _LEAST_FACTOR)
    ]
    descents, local_minima = starts[:_DESCENTS], starts[_DESCENTS:]
    for _ in range(_MOST_STEPS):
        deformations = as_shapes(
            np.array([known[position_index].plastic for position_index in descents])
        )
        drawn_to = analysis.position_indices(
            analysis.worst_positions(deformations, means, np.array(descents))
        )
        options = [[*analysis.neighbours(a), b] for a, b in zip(descents, drawn_to, strict=True)]
        analyse(np.concatenate(options))
        going = []
        for position_index, others in zip(descents, options, strict=True):
            best = min(others, key=rank)
            if known[best].factors < known[position_index].factors - _GAIN:
                going.append(best)
            else:
                local_minima.append(position_index)
        descents = list(dict.fromkeys(going))
        if not descents:
            break
    position_indices = sorted(known, key=rank)
    outcomes = Outcomes(
        *map(
            np.array,
            zip(*(known[position_index] for position_index in position_indices), strict=True),
        )
    )
    return Search(
        np.array(position_indices), outcomes, np.array(sorted({*local_minima, *descents}, key=rank))
    )
