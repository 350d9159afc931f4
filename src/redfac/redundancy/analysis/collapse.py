"""The collapse analysis of a structure, intact or damaged, with its live load at any position.

A sample is a row of quantities x: the structure's resistances and the sizes of its loads. The dead
load is applied, and the live load is raised until a mechanism forms or a deflection limit is passed
(Zhong and Bhattacharya 2007). The result is the load factor LF, and the sample fails if LF < 1.
A `position` indexes the load positions that an analysis has met.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.failure_modes.linearized import Linearization, LinearLimitStates
from redfac.redundancy.analysis.differences import by_differences
from redfac.redundancy.model import Cut, DeflectionLimit, History, Model
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.nonlinear.events import Failure
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.nonlinear.laws import DROP

_ROUNDING = 1e-10
_MANY_POINTS = 100
"""With fewer yield points, an analysis is too cheap to be worth saving."""
_SHIFTS = (-3, -1, 1, 3)
"""In stations, from a load position to its neighbours."""


def as_shapes(deformations: Array) -> Sparse:
    """Each row of plastic deformations, scaled so that its largest is 1."""
    largest = np.abs(deformations).max(axis=1, keepdims=True)
    return sparse.csr_array(deformations / largest.clip(1e-300))


@dataclass(eq=False)
class Analysis:
    """One limit state of a structure. A damaged one has any of the `cuts`, as part of its load
    position. This class suits any force-deformation laws; see also `PlasticAnalysis`."""

    model: Model
    cuts: Sequence[Cut] = (Cut(()),)
    limit: DeflectionLimit | None = None
    load_positions: list[LoadPosition] = field(default_factory=list)
    _indices: dict[LoadPosition, int] = field(default_factory=dict)
    _neighbours: dict[int, Array] = field(default_factory=dict)

    @property
    def keeps_damage(self) -> bool:
        """Whether a load that moves can break a member, and then go on without it."""
        return self.model.live.move and not self.model.laws.are_plastic

    @property
    def is_mostly_ductile(self) -> bool:
        """Whether it is a large structure with unlimited ductility, but for some brittle points."""
        laws = self.model.laws
        is_large = len(laws.share) >= _MANY_POINTS and not laws.goes_slack.any()
        is_brittle = all(each.kind == DROP for law in laws.each for each in law.stages)
        return is_large and is_brittle and laws.are_staged[laws.of_point].mean() < 0.5

    @cached_property
    def solver(self) -> IncrementalLoading:
        """The event loop, with this limit state's meaning of failure."""
        failure = Failure(*self.limit) if self.limit else Failure()
        return IncrementalLoading(self.model.influence, self.model.laws, failure)

    @cached_property
    def is_mechanism(self) -> bool:
        """Whether some cut leaves the structure free to move."""
        lost = (cut.yield_points for cut in self.cuts if cut.yield_points)
        return any(map(self.model.influence.is_mechanism, lost))

    def indices_of(self, load_positions: Sequence[LoadPosition]) -> Array:
        """The index of each. Those that are new are added to `load_positions`."""
        for each in load_positions:
            if each not in self._indices:
                self._indices[each] = len(self.load_positions)
                self.load_positions.append(each)
        return np.array([self._indices[each] for each in load_positions], int)

    @property
    def any_position(self) -> LoadPosition:
        """For when only the dead load matters."""
        live = self.model.live
        return live.worst(np.zeros((1, live.unit_loads)), np.ones(len(self.model.live_columns)))[0]

    def lost(self, positions: Array) -> Array:
        """(sample, lost yield point). A cut of fewer points than another repeats some."""
        known, each = np.unique(positions, return_inverse=True)
        cuts = np.array([self.load_positions[position].cut for position in known], int)
        return np.asarray(self._lost_by_cut[cuts[each]])

    @cached_property
    def _lost_by_cut(self) -> Array:
        most = max(len(cut.yield_points) for cut in self.cuts)
        points = [np.resize(cut.yield_points, most) for cut in self.cuts]
        return np.array(points, int).reshape(len(self.cuts), most)

    def loading(self, quantities: Array, positions: Array, with_moves: bool = False) -> Loading:
        """`positions` has one entry for each sample, or a row of them for a load that moves."""
        model = self.model
        with_moves |= self.limit is not None
        table = model.forces_and_moves if with_moves else model.influence.forces
        known, each = np.unique(positions, return_inverse=True)
        live = np.empty((len(known), len(model.live_columns), table.shape[1]))
        for effects, position in zip(live, known, strict=True):
            effects[:] = model.live_effects(self.load_positions[position], with_moves)
        routes = each.reshape(len(positions), -1 if len(positions) else 1)
        return Loading(
            quantities=np.require(quantities, float, ["C", "W"]),
            dead_columns=model.dead_columns,
            dead=table[: len(model.dead_columns)],
            live_columns=model.live_columns,
            live=live,
            routes=routes,
            lost=self.lost(known)[routes[:, 0]],
        )

    def _outcomes(self, loading: Loading, brief: bool, up_to: float) -> Outcomes:
        return self.solver.collapse(loading, up_to, brief)

    def _in_blocks(
        self, quantities: Array, positions: Array, brief: bool, up_to: float
    ) -> Outcomes:
        parts = [*blocks(len(positions), len(self.model.yield_points), LARGE_BLOCK)] or [slice(0)]
        loadings = (self.loading(quantities[part], positions[part]) for part in parts)
        found = (self._outcomes(each, brief, up_to) for each in loadings)
        return Outcomes(*map(np.concatenate, zip(*found, strict=True)))

    def run(self, quantities: Array, positions: Array) -> Outcomes:
        """Load each sample to failure."""
        return self._in_blocks(quantities, positions, brief=False, up_to=math.inf)

    def load_factors(self, quantities: Array, positions: Array, up_to: float = math.inf) -> Array:
        """LF of each sample, which is below 0 under the dead load. Loading may stop at `up_to`."""
        return self._in_blocks(quantities, positions, brief=True, up_to=up_to).factors

    def history(
        self, quantities: Array, position: int, live_only: bool = False, up_to: float = np.inf
    ) -> History:
        """Every event of one sample, with no deflection limit."""
        loading = self.loading(quantities, np.array([position]), with_moves=math.isinf(up_to))
        failure = self.solver.problem.failure._replace(deflection=math.inf, live_only=live_only)
        log = self.solver.failing_by(failure).history(loading, up_to)
        dead, live = self.multiples(quantities[0], position)
        loads = np.outer(np.minimum(1 + log.factors, 1), dead)
        loads += np.outer(log.factors.clip(0, 1e100), live)
        return History(log.factors, log.deflections, log.forces, log.plastic, loads, log.order())

    def multiples(self, quantities: Array, position: int) -> tuple[Array, Array]:
        """The multiples of the unit loads in one sample's dead load, and in its live load."""
        model = self.model
        live = quantities[model.live_columns] @ model.live_shares(self.load_positions[position])
        dead = np.zeros_like(live)
        dead[: len(model.dead_columns)] = quantities[model.dead_columns]
        return dead, live

    def _fails_under_dead_load(self, factors: Array) -> Array:
        return factors < 0

    def linearized(self, quantities: Array, positions: Array, found: Outcomes) -> Linearization:
        """The limit state of each failure, from analyses that have been run."""
        rows = np.flatnonzero(np.isfinite(found.factors))
        weights, analyses = by_differences(
            self.model,
            quantities[rows],
            Outcomes(*(each[rows] for each in found)),
            self._fails_under_dead_load(found.factors[rows]),
            lambda moved, samples: self.load_factors(moved, positions[rows[samples]]),
        )
        limit_states = LinearLimitStates(weights, positions[rows])
        return Linearization(found.factors, limit_states, analyses, rows)

    def linearize(self, quantities: Array, positions: Array) -> Linearization:
        """Analyse each sample, and give the limit state of the way in which it fails."""
        found = self.linearized(quantities, positions, self.run(quantities, positions))
        return found._replace(analyses=found.analyses + len(positions))

    def work_of_unit_loads(self, shapes: Sparse) -> Array:
        """(case, unit load), on plastic deformations shaped (case, yield point)."""
        work = np.asarray(shapes @ self.model.forces_by_point)
        return np.where(np.abs(work) > _ROUNDING * np.abs(work).max(initial=0), work, 0)

    def of_most_work(self, shapes: Sparse, quantities: Array, positions: Array) -> Array:
        """Where the loads do most work on each shape. Each keeps the cut of its own position."""
        return self.where_most(self.work_of_unit_loads(shapes), quantities, positions)

    def where_most(self, work: Array, quantities: Array, positions: Array) -> Array:
        """The same, from the work of each unit load, shaped (case, unit load)."""
        live, sizes = self.model.live, quantities[:, self.model.live_columns]
        sizes = np.broadcast_to(sizes, (len(positions), sizes.shape[1]))
        # Samples whose loads have the same signs share one search.
        _, signs = np.unique(np.sign(sizes), axis=0, return_inverse=True)
        found: dict[int, LoadPosition] = {}
        for each in np.unique(signs):
            rows = np.flatnonzero(signs.ravel() == each)
            found.update(zip(rows, live.worst(work[rows], sizes[rows].mean(axis=0)), strict=True))
        cuts = (self.load_positions[position].cut for position in positions)
        return self.indices_of([found[row]._replace(cut=cut) for row, cut in enumerate(cuts)])

    def described(self, at: LoadPosition) -> str | None:
        """Where the loads and any cut are, in words."""
        return "; ".join([*self.model.described(at), *self.cuts[at.cut].described()]) or None

    def _other_lane_loads(self, at: LoadPosition) -> list[LoadPosition]:
        """Where members break, the work on a mechanism does not tell which spans to load."""
        return self.model.live.other_covers(at)

    def neighbours(self, position: int) -> Array:
        """The positions that differ a little from this one."""
        if position not in self._neighbours:
            live, at, found = self.model.live, self.load_positions[position], []
            for shift in _SHIFTS:
                cut = min(max(at.cut + shift, 0), len(self.cuts) - 1)
                path = live.longitudinal
                along = path.shifted(at.along, shift * live.step) if path else 0
                found.append(at._replace(along=along, cut=cut))
                if abs(shift) == 1:
                    found.append(at._replace(along=along))
            found += [*live.variants(at), *self._other_lane_loads(at)]
            others = [each for each in dict.fromkeys(found) if each != at]
            self._neighbours[position] = self.indices_of(others or [at])
        return self._neighbours[position]

    def nearby(self, positions: Array, generator: np.random.Generator) -> Array:
        """A neighbour of each position, chosen at random."""
        found = positions.copy()
        for position in np.unique(positions):
            is_there = positions == position
            found[is_there] = generator.choice(self.neighbours(position), is_there.sum())
        return found
