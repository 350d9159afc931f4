"""One state of a structure, such as its collapse when damaged, under loads at any place."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.modes.learning import Tangents
from redfac.engines.modes.planes import Planes
from redfac.kinds.structure.differences import planes_by_differences
from redfac.kinds.structure.model import Cut, DeflectionLimit, History, Model
from redfac.structures.events import Failure
from redfac.structures.incremental import IncrementalLoading, Loading, Outcomes
from redfac.structures.influence import Sparse
from redfac.structures.laws import LOWER, UPPER
from redfac.structures.live_loads import Place

_ROUNDING = 1e-10
_SHIFTS = (-3, -1, 1, 3)
"""In stations, from a place to its neighbours."""


def as_shapes(slips: Array) -> Sparse:
    """Each row with a largest slip of 1."""
    return sparse.csr_array(slips / np.abs(slips).max(axis=1, keepdims=True).clip(1e-300))


@dataclass(eq=False)
class Analysis:
    """A tag is the number of a place in `places`."""

    model: Model
    cuts: Sequence[Cut] = (Cut(()),)
    limit: DeflectionLimit | None = None
    places: list[Place] = field(default_factory=list)
    _tags: dict[Place, int] = field(default_factory=dict)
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
        return any(cut.sites and self.model.influence.is_mechanism(cut.sites) for cut in self.cuts)

    def tags(self, places: Sequence[Place]) -> Array:
        for place in places:
            if place not in self._tags:
                self._tags[place] = len(self.places)
                self.places.append(place)
        return np.array([self._tags[place] for place in places], int)

    @property
    def unloaded(self) -> int:
        """The tag of some place, for when only the dead load matters."""
        live = self.model.live
        (place,) = live.worst(np.zeros((1, live.unit_loads)), np.ones(len(self.model.live_columns)))
        return int(self.tags([place])[0])

    def lost(self, tags: Array) -> Array:
        """(sample, lost site)."""
        known, each = np.unique(tags, return_inverse=True)
        most = max(len(cut.sites) for cut in self.cuts)
        sites = [np.resize(self.cuts[self.places[tag].cut].sites, most) for tag in known]
        return np.array(sites, int).reshape(len(known), most)[each]

    def loading(self, quantities: Array, tags: Array, with_moves: bool = False) -> Loading:
        """`tags` has one position for each sample, or a row of them for a load that moves."""
        model = self.model
        with_moves |= self.limit is not None
        table = model.forces_and_moves if with_moves else model.influence.forces
        known, each = np.unique(tags, return_inverse=True)
        live = np.empty((len(known), len(model.live_columns), table.shape[1]))
        for effects, tag in zip(live, known, strict=True):
            effects[:] = model.live_effects(self.places[tag]._replace(cut=0), with_moves)
        routes = each.reshape(len(tags), -1 if len(tags) else 1)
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

    def run(self, quantities: Array, tags: Array, brief: bool = False) -> Outcomes:
        """Load each sample to failure. `brief` leaves out the deformations."""
        parts = [*blocks(len(tags), len(self.model.sites), LARGE_BLOCK)] or [slice(0)]
        found = (self._outcomes(self.loading(quantities[k], tags[k]), brief) for k in parts)
        return Outcomes(*map(np.concatenate, zip(*found, strict=True)))

    def reserves(self, quantities: Array, tags: Array) -> Array:
        return self.run(quantities, tags, brief=True).factors

    def fails(self, quantities: Array, tags: Array) -> Array:
        return self.reserves(quantities, tags) < 1

    def history(
        self, quantities: Array, tag: int, live_only: bool = False, up_to: float = np.inf
    ) -> History:
        """Of one sample, with no deflection limit."""
        loading = self.loading(quantities, np.array([tag]), with_moves=math.isinf(up_to))
        failure = self.solver.problem.failure._replace(deflection=math.inf, live_only=live_only)
        log = self.solver.failing_by(failure).history(loading, up_to)
        factors = log.factors
        dead, live = self.multiples(quantities[0], tag)
        loads = np.outer(np.minimum(1 + factors, 1), dead) + np.outer(factors.clip(0, 1e100), live)
        return History(factors, log.deflections, log.forces, log.plastic, loads, log.order())

    def multiples(self, quantities: Array, tag: int) -> tuple[Array, Array]:
        """Of the unit loads, in one sample's dead load and in its live load."""
        model = self.model
        live = quantities[model.live_columns] @ model.live.at(self.places[tag])
        dead = np.zeros_like(live)
        dead[: len(model.dead_columns)] = quantities[model.dead_columns]
        return dead, live

    # Ways to fail, as planes.

    def work_of_unit_loads(self, slips: Sparse) -> Array:
        """(case, unit load), from slips shaped (case, site)."""
        work = np.asarray(slips @ self._forces_by_site)
        return np.where(np.abs(work) > _ROUNDING * np.abs(work).max(initial=0), work, 0)

    @cached_property
    def _forces_by_site(self) -> Array:
        return np.ascontiguousarray(self.model.influence.forces.T)

    def by_virtual_work(
        self, slips: Sparse, tags: Array, quantities: Array
    ) -> tuple[Planes, Array]:
        """Resistances times slips, less the work of the loads; with the row that each comes from.

        Where the live load relieves it at these quantities, the dead load alone gives a plane too.
        """
        model, laws = self.model, self.model.laws
        weights, work = np.zeros((len(tags), len(model.formulas))), self.work_of_unit_loads(slips)
        entries = sparse.coo_array(slips)
        rows, sites = entries.coords
        resists = (sites[:, None] != self.lost(tags)[rows]).all(axis=1)
        columns = laws.columns[laws.of_site[np.where(entries.data > 0, UPPER, LOWER), sites]]
        np.add.at(weights, (rows, columns), np.abs(entries.data) * laws.share[sites] * resists)
        np.add.at(weights.T, model.dead_columns, -work[:, : len(model.dead_columns)].T)
        live = np.empty((len(tags), len(model.live_columns)))
        for tag in np.unique(tags):
            live[tags == tag] = work[tags == tag] @ model.live.at(self.places[tag]).T
        is_relieved = (live * quantities[:, model.live_columns]).sum(axis=1) <= 0
        dead_alone = weights[is_relieved]
        np.add.at(weights.T, model.live_columns, -live.T)
        origins = np.append(np.arange(len(tags)), np.flatnonzero(is_relieved))
        return Planes(np.vstack([weights, dead_alone]), tags[origins]), origins

    def worst_places(self, slips: Sparse, quantities: Array, tags: Array) -> list[Place]:
        """Where the loads do most work on each row of slips. Each keeps the cut of its tag."""
        live, work = self.model.live, self.work_of_unit_loads(slips)
        sizes = np.broadcast_to(
            quantities[:, self.model.live_columns], (len(tags), len(self.model.live_columns))
        )
        # Samples whose loads have the same signs share one search.
        _, kinds = np.unique(np.sign(sizes), axis=0, return_inverse=True)
        found: dict[int, Place] = {}
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds.ravel() == kind)
            found.update(zip(rows, live.worst(work[rows], sizes[rows].mean(axis=0)), strict=True))
        return [found[row]._replace(cut=self.places[tag].cut) for row, tag in enumerate(tags)]

    def _under_dead_load(self, reserves: Array) -> Array:
        return reserves < 0

    def planes_of(self, quantities: Array, tags: Array, found: Outcomes) -> Tangents:
        """From analyses that have been run. A mechanism also serves where the load is worst."""
        rows = np.flatnonzero(np.isfinite(found.factors))
        quantities, tags = quantities[rows], tags[rows]
        if not len(rows):
            return Tangents(found.factors, Planes(quantities, tags), 0, rows)
        if not self.is_exact:
            weights, cost = planes_by_differences(
                self.model,
                quantities,
                tags,
                found.factors[rows],
                found.reached[rows],
                self.reserves,
                self._under_dead_load(found.factors[rows]),
            )
            return Tangents(found.factors, Planes(weights, tags), cost, rows)
        slips = as_shapes(found.plastic[rows])
        if self.model.live.move:
            tags = np.append(tags, self.tags(self.worst_places(slips, quantities, tags)))
            slips, quantities = sparse.vstack([slips, slips]), np.vstack([quantities, quantities])
        planes, origins = self.by_virtual_work(slips, tags, quantities)
        return Tangents(found.factors, planes, 0, rows[origins % len(rows)])

    def tangents(self, quantities: Array, tags: Array) -> Tangents:
        found = self.planes_of(quantities, tags, self.run(quantities, tags))
        return found._replace(cost=found.cost + len(tags))

    # Moving from place to place.

    def described(self, place: Place) -> str | None:
        return "; ".join([*self.model.described(place), *self.cuts[place.cut].described()]) or None

    def nearest_cut(self, x: float) -> int:
        """Of two that are equally near but for rounding, the first."""
        distances = np.array([cut.distance_to(x) for cut in self.cuts])
        return int((distances / self.model.size).round(9).argmin())

    def neighbours(self, tag: int) -> Array:
        if tag in self._neighbours:
            return self._neighbours[tag]
        live, place = self.model.live, self.places[tag]
        found = []
        for shift in _SHIFTS:
            cut = min(max(place.cut + shift, 0), len(self.cuts) - 1)
            stop = live.stops.shifted(place.stop, shift * live.step) if live.stops else 0
            found.append(place._replace(stop=stop, cut=cut))
            if abs(shift) == 1:
                found.append(place._replace(stop=stop))
        found += live.variants(place)
        if not self.is_exact:  # Where members break, the work on a mechanism is no sure guide.
            found += live.other_covers(place)
        others = [each for each in dict.fromkeys(found) if each != place]
        self._neighbours[tag] = self.tags(others or [place])
        return self._neighbours[tag]

    def nearby(self, tags: Array, generator: np.random.Generator) -> Array:
        found = tags.copy()
        for tag in np.unique(tags):
            found[tags == tag] = generator.choice(self.neighbours(tag), (tags == tag).sum())
        return found
