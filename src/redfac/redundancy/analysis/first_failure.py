"""First failure in the elastic structure: g = resistance − dead effect − live effect.

Each yield point has such a limit state in both senses, since a load can reverse, and damage can
reverse a force. The live load is at the position that is worst for that point. The least load
factor over the members' points is LF1 of NCHRP Report 406.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.engines.failure_modes.linearized import LinearLimitStates, first_order_indices
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.virtual_work import by_virtual_work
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
"""A reversed load below this share of the other extreme needs no positions of its own."""


class LoadCombinations(NamedTuple):
    """The means with some moving load at an extreme, which can move the worst position."""

    heavier: list[Array]
    reversed: list[Array]
    """With a sign that the load does not have at the means."""


def load_combinations(model: Model, space: Quantities) -> LoadCombinations:
    """Those that can call for other load positions than the means do."""
    moving, means = np.unique(model.live_columns[len(model.live.fixed) :]), space.at_means()
    if not len(moving):
        return LoadCombinations([], [])
    loads, generator = space.only(moving), np.random.default_rng(0)
    drawn = loads.at(_WIDENING * generator.standard_normal((_DRAWS, loads.dimension)))
    extremes = np.quantile(drawn, [_SHARE_BEYOND, 1 - _SHARE_BEYOND], axis=0)  # (end, load)
    matters = np.abs(extremes) > _SLIGHT_REVERSAL * np.abs(extremes).max(axis=0)
    # A load that is slight at the means has had no say in the positions either.
    is_new = matters & (extremes * means[0, moving] <= (_SLIGHT_REVERSAL * extremes) ** 2)
    is_heavier = ~is_new & (np.abs(extremes) > np.abs(means[0, moving])) & (len(moving) > 1)

    def changed(end: int, loads: Array) -> Array:
        combination = means.copy()
        combination[0, moving[loads]] = extremes[end, loads]
        return combination

    reversals = [*np.argwhere(is_new), *(each for each in enumerate(is_new) if each[1].sum() > 1)]
    heavier = [changed(*each) for each in np.argwhere(is_heavier)]
    return LoadCombinations(heavier, [changed(*each) for each in reversals])


class FirstFailure(NamedTuple):
    """The arrays have an entry for each limit state."""

    limit_states: LinearLimitStates
    load_positions: list[LoadPosition]
    """What the limit states' `positions` index."""
    yield_points: Array
    senses: Array
    """+1 for tension or sagging, and −1 for the reverse."""
    zones: Array
    is_mechanism: Array
    """Marks those whose failure alone is collapse."""
    factors: Array
    """The live-load factor at the means, or 0 if the dead load is already too much."""

    def at(self, model: Model, quantities: Array) -> "FirstFailure":
        """With the load factors of other values than the means."""
        return self._replace(factors=_factors(self.limit_states, model, quantities))

    def with_added(self, forces: Array, model: Model, quantities: Array) -> "FirstFailure":
        """With a constant force added to what each must resist."""
        weights = self.limit_states.weights.copy()
        weights[:, ONE] -= forces
        limit_states = self.limit_states._replace(weights=weights)
        return self._replace(limit_states=limit_states).at(model, quantities)

    def keep(self, rows: Array | slice) -> "FirstFailure":
        """Only these limit states."""
        arrays = (each[rows] for each in self[2:])
        return FirstFailure(self.limit_states.keep(rows), self.load_positions, *arrays)

    def of_members(self, model: Model) -> "FirstFailure":
        """Without the deck and torsion."""
        return self.keep(model.member_of_point[self.yield_points] >= 0)

    @property
    def where(self) -> list[LoadPosition]:
        """The load position of each."""
        return [self.load_positions[position] for position in self.limit_states.positions]

    def for_analysis(self, analysis: Analysis) -> LinearLimitStates:
        """The limit states, with their positions as that analysis indexes them."""
        return self.limit_states._replace(positions=analysis.indices_of(self.where))

    def _least_of_each_zone(self, margins: Array) -> "FirstFailure":
        order = np.argsort(margins.astype(np.float32), kind="stable")
        rows = order[np.sort(np.unique(self.zones[order], return_index=True)[1])]
        return self.keep(rows[np.isfinite(margins[rows])])

    def soonest(self) -> "FirstFailure":
        """Of each zone, that with the least load factor; the least of all comes first."""
        return self._least_of_each_zone(self.factors)

    def likeliest(self, space: Quantities) -> "FirstFailure":
        """Of each zone, that with the least index, even if the mean live load does not drive it."""
        return self._least_of_each_zone(first_order_indices(space, self.limit_states.weights))


def _factors(limit_states: LinearLimitStates, model: Model, quantities: Array) -> Array:
    is_live = np.isin(np.arange(quantities.shape[1]), model.live_columns)
    spare = limit_states.weights @ (quantities[0] * ~is_live)
    demand = -limit_states.weights @ (quantities[0] * is_live)
    factors = np.divide(spare, demand, out=np.full(len(spare), np.inf), where=demand > 0)
    return np.where(spare < 0, 0, factors)


def _unit_deformations(
    model: Model, cuts: Sequence[Cut], watched: Array
) -> tuple[Array, Array, Sparse, Array]:
    """A unit plastic deformation at each yield point that remains, with what the lost ones then do.

    Gives those points, their cuts, the shapes, and marks for the points that alone are a mechanism.
    A girder that can be cut anywhere is cut beside each point, and a span is lost wherever it is.
    """
    xs = np.array([point.x for point in model.yield_points])
    distances = np.abs(xs[:, None] - [cut.x or 0 for cut in cuts]) / model.size
    nearest, found = distances.round(9).argmin(axis=1), []
    for number, cut in enumerate(cuts):
        is_own = watched & ((nearest == number) | bool(cut.span))
        own = np.setdiff1d(np.flatnonzero(is_own), cut.yield_points)
        lost = np.array(cut.yield_points, int)
        released, is_mechanism = model.influence.with_released(own, lost)
        columns = np.column_stack([own, np.broadcast_to(lost, released.shape)]).ravel()
        entries = np.column_stack([np.ones(len(own)), released]).ravel()
        starts = (1 + len(lost)) * np.arange(len(own) + 1)
        shapes = sparse.csr_array((entries, columns, starts), (len(own), len(xs)))
        found.append((own, np.full(len(own), number), is_mechanism, shapes))
    *arrays, all_shapes = zip(*found, strict=True)
    points, cut_numbers, is_alone = map(np.concatenate, arrays)
    return points, cut_numbers, sparse.vstack(all_shapes), is_alone


def first_failure(
    model: Model, space: Quantities, cuts: Sequence[Cut], watched: Array | None = None
) -> FirstFailure:
    """With any of these cuts, none of which may leave a mechanism. `watched` marks the yield points
    that count, if not all do.

    A cable counts as taut, so with cables these limit states only show where to look.
    """
    analysis, means, laws = Analysis(model, cuts), space.at_means(), model.laws
    watched = np.ones(len(model.yield_points), bool) if watched is None else watched
    points, cut_numbers, shapes, is_alone = _unit_deformations(model, cuts, watched)
    shapes, anywhere = sparse.vstack([shapes, -shapes], format="csr"), analysis.any_position
    of_cuts = analysis.indices_of([anywhere._replace(cut=k) for k in range(len(cuts))])
    starts, combinations = np.tile(of_cuts[cut_numbers], 2), load_combinations(model, space)
    pairs: dict[tuple[int, int], None] = {}
    for each in (means, *combinations.heavier, *combinations.reversed):
        pairs |= dict.fromkeys(enumerate(analysis.of_most_work(shapes, each, starts)))
    rows, positions = np.array(list(pairs)).T
    limit_states, origins = by_virtual_work(analysis, shapes[rows], positions, means)
    sides, rows = np.divmod(rows[origins], len(points))
    own_laws = [laws.each[law] for law in laws.of_point[sides, points[rows]]]
    found = FirstFailure(
        limit_states=limit_states,
        load_positions=analysis.load_positions,
        yield_points=points[rows],
        senses=1 - 2 * sides,
        zones=laws.zone[sides, points[rows]],
        is_mechanism=is_alone[rows] & [not law.hardens for law in own_laws],
        factors=_factors(limit_states, model, means),
    )
    # A cable that goes slack has not failed, unless nothing else holds the structure.
    return found.keep(found.is_mechanism | [not law.goes_slack for law in own_laws])
