"""One state of a structure, such as its collapse when damaged, under loads at any place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.failure_modes.learning import Tangents
from redfac.engines.failure_modes.linearized import LinearLimitStates
from redfac.redundancy.analysis.differences import limit_states_by_differences
from redfac.redundancy.model import Cut, DeflectionLimit, History, Model
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.nonlinear.events import Failure
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.nonlinear.laws import LOWER, UPPER

_ROUNDING = 1e-10
_SHIFTS = (-3, -1, 1, 3)
"""In stations, from a place to its neighbours."""


def as_shapes(deformations: Array) -> Sparse:
    """Each row with a largest slip of 1."""
    return sparse.csr_array(
        deformations / np.abs(deformations).max(axis=1, keepdims=True).clip(1e-300)
    )


@dataclass(eq=False)
class Analysis:
    """A tag is the number of a place in `places`."""

    model: Model
    cuts: Sequence[Cut] = (Cut(()),)
    limit: DeflectionLimit | None = None
    positions: list[LoadPosition] = field(default_factory=list)
    _position_indices: dict[LoadPosition, int] = field(default_factory=dict)
    _neighbours: dict[int, Array] = field(default_factory=dict)

    @property
    def is_exact(self) -> bool:
        return self.model.laws.are_plastic and self.limit is None

    @property
    def keeps_damage(self) -> bool:
        """Whether a load that moves can break a member, and then go on without it."""
        return self.model.live.move and not self.model.laws.are_plastic

    @property
    def cost_of_check(self) -> int:
        return 0

    @cached_property
    def solver(self) -> IncrementalLoading:
        failure = Failure(*self.limit) if self.limit else Failure()
        return IncrementalLoading(self.model.influence, self.model.laws, failure)

    @cached_property
    def is_mechanism(self) -> bool:
        """Whether some cut leaves the structure free to move."""
        return any(
            cut.yield_points and self.model.influence.is_mechanism(cut.yield_points)
            for cut in self.cuts
        )

    def position_indices(self, positions: Sequence[LoadPosition]) -> Array:
        for position in positions:
            if position not in self._position_indices:
                self._position_indices[position] = len(self.positions)
                self.positions.append(position)
        return np.array([self._position_indices[position] for position in positions], int)

    @property
    def unloaded(self) -> int:
        """The tag of some place, for when only the dead load matters."""
        live = self.model.live
        (position,) = live.worst(
            np.zeros((1, live.unit_loads)), np.ones(len(self.model.live_columns))
        )
        return int(self.position_indices([position])[0])

    def lost(self, position_indices: Array) -> Array:
        """(sample, lost site)."""
        known, each = np.unique(position_indices, return_inverse=True)
        most = max(len(cut.yield_points) for cut in self.cuts)
        yield_points = [
            np.resize(self.cuts[self.positions[position_index].cut].yield_points, most)
            for position_index in known
        ]
        return np.array(yield_points, int).reshape(len(known), most)[each]

    def loading(
        self, quantities: Array, position_indices: Array, with_moves: bool = False
    ) -> Loading:
        """`tags` has one position for each sample, or a row of them for a load that moves."""
        model = self.model
        with_moves |= self.limit is not None
        table = model.forces_and_moves if with_moves else model.influence.forces
        known, each = np.unique(position_indices, return_inverse=True)
        live = np.empty((len(known), len(model.live_columns), table.shape[1]))
        for effects, position_index in zip(live, known, strict=True):
            effects[:] = model.live_effects(
                self.positions[position_index]._replace(cut=0), with_moves
            )
        routes = each.reshape(len(position_indices), -1 if len(position_indices) else 1)
        return Loading(
            quantities=np.require(quantities, float, ["C", "W"]),
            dead_columns=model.dead_columns,
            dead=table[: len(model.dead_columns)],
            live_columns=model.live_columns,
            live=live,
            routes=routes,
            lost=self.lost(known[routes[:, 0]]),
        )

    def _outcomes(self, loading: Loading, brief: bool) -> Outcomes:
        return self.solver.collapse(loading, brief=brief)

    def run(self, quantities: Array, position_indices: Array, brief: bool = False) -> Outcomes:
        """Load each sample to failure. `brief` leaves out the deformations."""
        parts = [*blocks(len(position_indices), len(self.model.yield_points), LARGE_BLOCK)] or [
            slice(0)
        ]
        found = (
            self._outcomes(self.loading(quantities[k], position_indices[k]), brief) for k in parts
        )
        return Outcomes(*map(np.concatenate, zip(*found, strict=True)))

    def load_factors(self, quantities: Array, position_indices: Array) -> Array:
        return self.run(quantities, position_indices, brief=True).factors

    def fails(self, quantities: Array, position_indices: Array) -> Array:
        return self.load_factors(quantities, position_indices) < 1

    def history(
        self, quantities: Array, position_index: int, live_only: bool = False, up_to: float = np.inf
    ) -> History:
        """Of one sample, with no deflection limit."""
        loading = self.loading(quantities, np.array([position_index]), with_moves=math.isinf(up_to))
        failure = self.solver.problem.failure._replace(deflection=math.inf, live_only=live_only)
        log = self.solver.failing_by(failure).history(loading, up_to)
        factors = log.factors
        dead, live = self.multiples(quantities[0], position_index)
        loads = np.outer(np.minimum(1 + factors, 1), dead) + np.outer(factors.clip(0, 1e100), live)
        return History(factors, log.deflections, log.forces, log.plastic, loads, log.order())

    def multiples(self, quantities: Array, position_index: int) -> tuple[Array, Array]:
        """Of the unit loads, in one sample's dead load and in its live load."""
        model = self.model
        live = quantities[model.live_columns] @ model.live.at(self.positions[position_index])
        dead = np.zeros_like(live)
        dead[: len(model.dead_columns)] = quantities[model.dead_columns]
        return dead, live

    # Ways to fail, as planes.

    def work_of_unit_loads(self, deformations: Sparse) -> Array:
        """(case, unit load), from slips shaped (case, site)."""
        work = np.asarray(deformations @ self._forces_by_point)
        return np.where(np.abs(work) > _ROUNDING * np.abs(work).max(initial=0), work, 0)

    @cached_property
    def _forces_by_point(self) -> Array:
        return np.ascontiguousarray(self.model.influence.forces.T)

    def by_virtual_work(
        self, deformations: Sparse, position_indices: Array, quantities: Array
    ) -> tuple[LinearLimitStates, Array]:
        """Resistances times slips, less the work of the loads; with the row that each comes from.

        Where the live load relieves it at these quantities, the dead load alone gives a plane too.
        """
        model, laws = self.model, self.model.laws
        weights, work = (
            np.zeros((len(position_indices), len(model.formulas))),
            self.work_of_unit_loads(deformations),
        )
        entries = sparse.coo_array(deformations)
        rows, yield_points = entries.coords
        resists = (yield_points[:, None] != self.lost(position_indices)[rows]).all(axis=1)
        columns = laws.columns[
            laws.of_point[np.where(entries.data > 0, UPPER, LOWER), yield_points]
        ]
        np.add.at(
            weights, (rows, columns), np.abs(entries.data) * laws.share[yield_points] * resists
        )
        np.add.at(weights.T, model.dead_columns, -work[:, : len(model.dead_columns)].T)
        live = np.empty((len(position_indices), len(model.live_columns)))
        for position_index in np.unique(position_indices):
            live[position_indices == position_index] = (
                work[position_indices == position_index]
                @ model.live.at(self.positions[position_index]).T
            )
        is_relieved = (live * quantities[:, model.live_columns]).sum(axis=1) <= 0
        dead_alone = weights[is_relieved]
        np.add.at(weights.T, model.live_columns, -live.T)
        origins = np.append(np.arange(len(position_indices)), np.flatnonzero(is_relieved))
        return LinearLimitStates(
            np.vstack([weights, dead_alone]), position_indices[origins]
        ), origins

    def worst_positions(
        self, deformations: Sparse, quantities: Array, position_indices: Array
    ) -> list[LoadPosition]:
        """Where the loads do most work on each row of slips. Each keeps the cut of its tag."""
        live, work = self.model.live, self.work_of_unit_loads(deformations)
        sizes = np.broadcast_to(
            quantities[:, self.model.live_columns],
            (len(position_indices), len(self.model.live_columns)),
        )
        # Samples whose loads have the same signs share one search.
        _, kinds = np.unique(np.sign(sizes), axis=0, return_inverse=True)
        found: dict[int, LoadPosition] = {}
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds.ravel() == kind)
            found.update(zip(rows, live.worst(work[rows], sizes[rows].mean(axis=0)), strict=True))
        return [
            found[row]._replace(cut=self.positions[position_index].cut)
            for row, position_index in enumerate(position_indices)
        ]

    def _under_dead_load(self, load_factors: Array) -> Array:
        return load_factors < 0

    def limit_states_of(
        self, quantities: Array, position_indices: Array, found: Outcomes
    ) -> Tangents:
        """From analyses that have been run. A mechanism also serves where the load is worst."""
        rows = np.flatnonzero(np.isfinite(found.factors))
        quantities, position_indices = quantities[rows], position_indices[rows]
        if not len(rows):
            return Tangents(found.factors, LinearLimitStates(quantities, position_indices), 0, rows)
        if not self.is_exact:
            weights, cost = limit_states_by_differences(
                self.model,
                quantities,
                position_indices,
                found.factors[rows],
                found.reached[rows],
                self.load_factors,
                self._under_dead_load(found.factors[rows]),
            )
            return Tangents(found.factors, LinearLimitStates(weights, position_indices), cost, rows)
        deformations = as_shapes(found.plastic[rows])
        if self.model.live.move:
            position_indices = np.append(
                position_indices,
                self.position_indices(
                    self.worst_positions(deformations, quantities, position_indices)
                ),
            )
            deformations, quantities = (
                sparse.vstack([deformations, deformations]),
                np.vstack([quantities, quantities]),
            )
        limit_states, origins = self.by_virtual_work(deformations, position_indices, quantities)
        return Tangents(found.factors, limit_states, 0, rows[origins % len(rows)])

    def tangents(self, quantities: Array, position_indices: Array) -> Tangents:
        found = self.limit_states_of(
            quantities, position_indices, self.run(quantities, position_indices)
        )
        return found._replace(cost=found.cost + len(position_indices))

    # Moving from place to place.

    def described(self, position: LoadPosition) -> str | None:
        return (
            "; ".join([*self.model.described(position), *self.cuts[position.cut].described()])
            or None
        )

    def nearest_cut(self, x: float) -> int:
        """Of two that are equally near but for rounding, the first."""
        distances = np.array([cut.distance_to(x) for cut in self.cuts])
        return int((distances / self.model.size).round(9).argmin())

    def neighbours(self, position_index: int) -> Array:
        if position_index in self._neighbours:
            return self._neighbours[position_index]
        live, position = self.model.live, self.positions[position_index]
        found = []
        for shift in _SHIFTS:
            cut = min(max(position.cut + shift, 0), len(self.cuts) - 1)
            along = (
                live.longitudinal.shifted(position.along, shift * live.step)
                if live.longitudinal
                else 0
            )
            found.append(position._replace(along=along, cut=cut))
            if abs(shift) == 1:
                found.append(position._replace(along=along))
        found += live.variants(position)
        if not self.is_exact:  # Where members break, the work on a mechanism is no sure guide.
            found += live.other_covers(position)
        others = [each for each in dict.fromkeys(found) if each != position]
        self._neighbours[position_index] = self.position_indices(others or [position])
        return self._neighbours[position_index]

    def nearby(self, position_indices: Array, generator: np.random.Generator) -> Array:
        found = position_indices.copy()
        for position_index in np.unique(position_indices):
            found[position_indices == position_index] = generator.choice(
                self.neighbours(position_index), (position_indices == position_index).sum()
            )
        return found
