"""The elastic structure: each site reaches its resistance under the load's worst place for it.

Both senses of every site count, since a load can reverse, and damage can reverse a force.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.engines.failure_modes.linearized import LinearLimitStates
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.columns import ONE
from redfac.redundancy.model import Cut, Model
from redfac.redundancy.quantities import Quantities
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.live_loads import LoadPosition

_DRAWS = 1000
_WIDENING = 2
_SHARE_BEYOND = 0.03
"""Together these put a load's extremes nearly four standard deviations out."""
_SLIGHT_REVERSAL = 0.25
"""A reversed load below this share of the other extreme needs no places of its own."""


class Mixes(NamedTuple):
    """The means, with some moving load at an extreme, which can move the worst places."""

    heavier: list[Array]
    reversed: list[Array]
    """With a sign that the load does not have at the means."""


def mixes_of(model: Model, space: Quantities) -> Mixes:
    moving, means = np.unique(model.live_columns[len(model.live.fixed) :]), space.at_means()
    found = Mixes([], [])
    if not len(moving):
        return found
    loads = space.only(moving)
    drawn = loads.at(
        _WIDENING * np.random.default_rng(0).standard_normal((_DRAWS, loads.dimension))
    )
    extremes = np.quantile(drawn, [_SHARE_BEYOND, 1 - _SHARE_BEYOND], axis=0)  # (end, load)
    matters = np.abs(extremes) > _SLIGHT_REVERSAL * np.abs(extremes).max(axis=0)
    # A load that is slight at the means has had no say in the places either.
    is_new = matters & (extremes * means[0, moving] <= (_SLIGHT_REVERSAL * extremes) ** 2)
    is_heavier = ~is_new & (np.abs(extremes) > np.abs(means[0, moving])) & (len(moving) > 1)

    def changed(end: int, loads: Array) -> Array:
        mix = means.copy()
        mix[0, moving[loads]] = extremes[end, loads]
        return mix

    found.heavier.extend(changed(end, load) for end, load in np.argwhere(is_heavier))
    found.reversed.extend(changed(end, load) for end, load in np.argwhere(is_new))
    found.reversed.extend(changed(end, row) for end, row in enumerate(is_new) if row.sum() > 1)
    return found


class FirstFailure(NamedTuple):
    """The arrays have an entry for each plane."""

    limit_states: LinearLimitStates
    positions: list[LoadPosition]
    """By tag."""
    yield_points: Array
    senses: Array
    """+1 for tension or sagging, and −1 for the reverse."""
    zones: Array
    is_mechanism: Array
    """Marks those whose failure alone is collapse."""
    factors: Array
    """The live-load factor at the means, or 0 if the dead load is already too much."""

    def at(self, model: Model, quantities: Array) -> "FirstFailure":
        """With the factors of other values than the means."""
        return self._replace(factors=_factors(self.limit_states, model, quantities))

    def with_added(self, forces: Array, model: Model, quantities: Array) -> "FirstFailure":
        """With a constant force added to what each plane must resist."""
        weights = self.limit_states.weights.copy()
        weights[:, ONE] -= forces
        return self._replace(limit_states=self.limit_states._replace(weights=weights)).at(
            model, quantities
        )

    def keep(self, marks: Array) -> "FirstFailure":
        """Only the marked planes."""
        return FirstFailure(
            self.limit_states.keep(marks), self.positions, *(a[marks] for a in self[2:])
        )

    def lowest(self, marks: Array) -> int:
        """Of the marked planes, the first of those that fail soonest."""
        factors = np.where(marks, self.factors, np.inf)
        return int(np.argmax(factors <= factors.min() * (1 + 1e-9)))

    def one_for_each_zone(self, margins: Array | None = None) -> Array:
        """Of each zone, the plane with the least of these margins, or else of the factors."""
        margins = self.factors if margins is None else margins
        order = np.argsort(margins.astype(np.float32), kind="stable")
        _, firsts = np.unique(self.zones[order], return_index=True)
        found = order[np.sort(firsts)]
        return np.asarray(found[np.isfinite(margins[found])])


def _factors(limit_states: LinearLimitStates, model: Model, quantities: Array) -> Array:
    is_live = np.isin(np.arange(quantities.shape[1]), model.live_columns)
    spare = limit_states.weights @ (quantities[0] * ~is_live)
    demand = -limit_states.weights @ (quantities[0] * is_live)
    factors = np.divide(spare, demand, out=np.full(len(spare), np.inf), where=demand > 0)
    return np.where(spare < 0, 0, factors)


def _unit_deformations(analysis: Analysis) -> tuple[Array, Array, Sparse, Array]:
    """A unit slip at each site that remains, with what the lost sites then do.

    Gives those sites, their cuts, the slips, and marks for the sites that alone are a mechanism.
    A girder that can be cut anywhere is cut beside each site, and a span is lost wherever it is.
    """
    model, every = analysis.model, np.arange(len(analysis.model.yield_points))
    nearest = np.array([analysis.nearest_cut(point.x) for point in model.yield_points])
    yield_points, cuts, deformations, alone = [], [], [], []
    for number, cut in enumerate(analysis.cuts):
        own = np.setdiff1d(every if cut.span else every[nearest == number], cut.yield_points)
        released, is_mechanism = model.influence.with_released(own, np.array(cut.yield_points, int))
        columns = np.column_stack([own, np.broadcast_to(cut.yield_points, released.shape)]).astype(
            int
        )
        entries = np.column_stack([np.ones(len(own)), released])
        starts = entries.shape[1] * np.arange(len(own) + 1)
        shape = (len(own), len(every))
        deformations.append(sparse.csr_array((entries.ravel(), columns.ravel(), starts), shape))
        yield_points.append(own)
        cuts.append(np.full(len(own), number))
        alone.append(is_mechanism)
    return (
        np.concatenate(yield_points),
        np.concatenate(cuts),
        sparse.vstack(deformations),
        np.concatenate(alone),
    )


def first_failure(model: Model, space: Quantities, cuts: Sequence[Cut] = ()) -> FirstFailure:
    """Of the intact structure, or with any of these cuts. None of them may leave a mechanism.

    A cable counts as taut, so with cables these planes only show where to look.
    """
    analysis, means, laws = Analysis(model, cuts or [Cut(())]), space.at_means(), model.laws
    yield_points, cut_numbers, deformations, is_alone = _unit_deformations(analysis)
    deformations, count = (
        sparse.vstack([deformations, -deformations], format="csr"),
        len(yield_points),
    )
    unloaded, mixes = analysis.positions[analysis.unloaded], mixes_of(model, space)
    of_cuts = analysis.position_indices(
        [unloaded._replace(cut=k) for k in range(len(analysis.cuts))]
    )
    pairs: dict[tuple[int, int], None] = {}
    for mix in (means, *mixes.heavier, *mixes.reversed):
        positions = analysis.worst_positions(deformations, mix, np.tile(of_cuts[cut_numbers], 2))
        pairs |= dict.fromkeys(enumerate(analysis.position_indices(positions)))
    rows, position_indices = np.array(list(pairs)).T
    limit_states, origins = analysis.by_virtual_work(deformations[rows], position_indices, means)
    sides, rows = np.divmod(rows[origins], count)
    own_laws = [laws.each[law] for law in laws.of_point[sides, yield_points[rows]]]
    found = FirstFailure(
        limit_states=limit_states,
        positions=analysis.positions,
        yield_points=yield_points[rows],
        senses=1 - 2 * sides,
        zones=laws.zone[sides, yield_points[rows]],
        is_mechanism=is_alone[rows] & [not law.hardens for law in own_laws],
        factors=_factors(limit_states, model, means),
    )
    # A cable that goes slack has not failed, unless nothing else holds the structure.
    return found.keep(found.is_mechanism | [not law.goes_slack for law in own_laws])
