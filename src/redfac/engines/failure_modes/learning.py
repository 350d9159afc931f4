"""Finds the ways to fail that matter, by analysing where the known ones are likeliest."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.run import OutOfBudget, Run
from redfac.engines.failure_modes.density import Density, density_for
from redfac.engines.failure_modes.linearized import (
    MOST_CONDITIONS,
    FailureModes,
    LinearLimitStates,
    Space,
)
from redfac.errors import Unsuited

_MOST_ROUNDS = 8
_ROUGH_ROUNDS = 2
_SETTLED = 0.01
"""Learning ends once a round moves the log of the sum of chances by less than this."""
_AGREES = 0.002
"""A reserve this near to 1, at a design point, bears the plane out."""
_JITTER = 0.02
"""Keeps like members from failing at the very same load, where a slope is not defined."""
_BEYOND = 0.02
"""Design points are analysed this share farther out, where their planes say that they fail."""
_ROUND_SHARE = 40
"""A round takes about one part in this many of the budget, within the limits below."""
_FEWEST_POINTS = 16
_MOST_POINTS = 300
_SEEDS_PER_POINT = 4
_COST_OF_SLOPES = 10
"""Analyses for a plane that is found by differences, roughly."""
_MOST_REMEMBERED = 1000
_SEED_BEYOND = 1
"""Seeds lie this far beyond the lowest index, or beyond the least radius."""
_LEAST_RADIUS = 2.5
_SCOUTS = 2000
_WIDENING = (1.3, 3.0)
"""Scouts are samples with their spreads widened by a factor in this range."""
_SCOUTING_ROUNDS = 3
_BUDGET_OVER_SCOUTS = 12
_MOST_LESSONS = 24


class Tangents(NamedTuple):
    load_factors: Array
    limit_states: LinearLimitStates
    cost: int
    rows: Array
    """The sample of each plane."""


class CostlyAnalysis(Protocol):
    """Each method takes a row of quantities and a tag for each sample."""

    @property
    def is_exact(self) -> bool:
        """Whether all that one of its planes calls a failure is one, as with a mechanism."""

    @property
    def cost_of_check(self) -> int:
        """In analyses, where reserves only guide and `fails` decides. Otherwise it is 0."""

    def load_factors(self, quantities: Array, position_indices: Array) -> Array:
        """A sample fails if its reserve is below 1."""

    def tangents(self, quantities: Array, position_indices: Array) -> Tangents: ...

    def fails(self, quantities: Array, position_indices: Array) -> Array: ...

    def nearby(self, position_indices: Array, generator: np.random.Generator) -> Array: ...


@dataclass
class Learner:
    """`seeds` say where else to look: each is analysed far down its own slope."""

    modes: FailureModes
    analysis: CostlyAnalysis
    seeds: LinearLimitStates
    is_seeded: bool = False
    _standing: tuple[Array, LinearLimitStates] | None = None
    """Samples that were analysed and did not fail, with their planes."""
    _failing: Array | None = None
    """Those that did fail."""

    @property
    def _space(self) -> Space:
        assert self.modes.space is not None
        return self.modes.space

    def _points_per_round(self, run: Run) -> int:
        cost = 1 if self.analysis.is_exact else _COST_OF_SLOPES
        return min(max(run.budget // (_ROUND_SHARE * cost), _FEWEST_POINTS), _MOST_POINTS)

    def study(
        self, quantities: Array, position_indices: Array, run: Run, adds: bool = True
    ) -> None:
        """Analyse these samples, and keep what they show."""
        if run.left < len(position_indices):
            raise OutOfBudget("ran out of analyses before it converged; raise solver.samples")
        found = self.analysis.tangents(quantities, position_indices)
        run.charge(found.cost)
        if self.analysis.is_exact:
            self.modes.add(found.limit_states)
            return
        stands = (found.load_factors[found.rows] > 1 + _AGREES) & found.limit_states.weights.any(
            axis=1
        )
        self._remember(quantities[found.rows][stands], found.limit_states.keep(stands))
        failing = quantities[found.load_factors < 1]
        if self._failing is not None:
            failing = np.vstack([failing, self._failing])
        self._failing = failing[:_MOST_REMEMBERED]
        if adds:
            self.modes.add(found.limit_states)
        for _ in range(MOST_CONDITIONS):
            self._narrow()
        if self.analysis.cost_of_check:
            self._drop_false_at_origin()

    def _drop_false_at_origin(self) -> None:
        """A guide's plane can hold so locally that it wrongly fails the likeliest sample of all."""
        rows = np.flatnonzero(self.modes.design_points.betas < 0)
        if len(rows):
            position_indices, each = np.unique(
                self.modes.limit_states.position_indices[rows], return_inverse=True
            )
            origin = self._space.at(np.zeros((len(position_indices), self._space.dimension)))
            is_false = self.analysis.load_factors(origin, position_indices)[each] >= 1
            kept = np.setdiff1d(
                np.arange(len(self.modes.limit_states.position_indices)), rows[is_false]
            )
            if len(kept):
                self.modes.keep(kept)

    def _remember(self, quantities: Array, limit_states: LinearLimitStates) -> None:
        if self._standing is not None:
            quantities = np.vstack([quantities, self._standing[0]])
            limit_states = limit_states.joined(self._standing[1])
        newest = np.arange(min(len(quantities), _MOST_REMEMBERED))
        self._standing = quantities[newest], limit_states.keep(newest)

    def _narrow(self) -> None:
        """Where a known way fails but the structure stands, that sample's plane must fail too.

        That is a corner, as when one member breaks and a second must follow.
        """
        assert self._standing is not None
        (quantities, limit_states), modes = self._standing, self.modes
        if not len(quantities):
            return
        distances = modes.distances(quantities, np.arange(len(modes.limit_states.position_indices)))
        distances[limit_states.position_indices[:, None] != modes.limit_states.position_indices] = (
            np.inf
        )  # (sample, known way)
        refuted = np.flatnonzero(distances.min(axis=0) < 0)
        if not len(refuted):
            return
        others = limit_states.weights[distances.argmin(axis=0)[refuted]]
        is_corner = np.ones(len(refuted), bool)
        if self.analysis.cost_of_check:
            # These planes only aim the samples. Where failure is a band, and not all that lies
            # beyond, narrowing would aim them away from the very failures that a way has foretold.
            assert self._failing is not None
            foretold = modes.distances(self._failing, refuted) < 0
            lost = (foretold & (self._failing @ others.T >= 0)).sum(axis=0)
            is_corner = lost <= (distances[:, refuted] < 0).sum(axis=0)
        if is_corner.any():
            modes.narrow(refuted[is_corner], others[is_corner])

    def _study_points(self, points: Array, position_indices: Array, run: Run) -> None:
        self.study(
            self._space.at(points + _JITTER * run.normals(len(points))), position_indices, run
        )

    def _sow(self, run: Run) -> None:
        origin = np.zeros((len(self.seeds.position_indices), run.dimension))
        values, slopes = self._space.tangents(origin, self.seeds.weights)
        sizes = np.linalg.norm(slopes, axis=1)
        rows = np.flatnonzero(sizes > 0)
        rows = rows[np.argsort(np.round(values[rows] / sizes[rows], 6), kind="stable")]
        rows = rows[: _SEEDS_PER_POINT * self._points_per_round(run)]
        lowest = self.modes.design_points.betas.min()
        radius = max(lowest if np.isfinite(lowest) else 0, _LEAST_RADIUS) + _SEED_BEYOND
        if len(rows):
            points = -radius * slopes[rows] / sizes[rows, None]
            self._study_points(points, self.seeds.position_indices[rows], run)
            for _ in range(_SCOUTING_ROUNDS):
                if not self._scout(self.seeds.position_indices[rows], run):
                    break
        self.is_seeded = True

    def _scout(self, position_indices: Array, run: Run) -> bool:
        """Look in every direction for failures that no known way predicts. Says if there are any.

        No seed leads to a way that needs several members to be weak, and that the mean live load
        does not drive.
        """
        count, modes = min(_SCOUTS, run.left // _BUDGET_OVER_SCOUTS), self.modes
        points = run.normals(count) * run.generator.uniform(*_WIDENING, (count, 1))
        quantities, position_indices = (
            self._space.at(points),
            run.generator.choice(position_indices, count),
        )
        known = np.flatnonzero(np.isfinite(modes.design_points.betas))
        rows = np.flatnonzero(modes.distances(quantities, known).min(axis=1, initial=np.inf) > 0)
        run.charge(len(rows))
        rows = rows[self.analysis.load_factors(quantities[rows], position_indices[rows]) < 1]
        rows = rows[np.argsort(np.linalg.norm(points[rows], axis=1))[:_MOST_LESSONS]]
        if len(rows):
            self.study(quantities[rows], position_indices[rows], run)
        return bool(len(rows))

    def governing_position_indices(self, quantities: Array, density: Density) -> Array:
        nearest = self.modes.distances(quantities, density.in_play).argmin(axis=1)
        return np.asarray(self.modes.limit_states.position_indices[density.in_play[nearest]])

    def _round(self, run: Run, is_rough: bool) -> None:
        density, count = density_for(self.modes, run), self._points_per_round(run)
        points = density.centres[:count] * (1 + density.side * _BEYOND)
        if not is_rough:
            drawn = count if self.analysis.is_exact else count // 2
            points = np.vstack([points, density.draw(run, drawn)])
        position_indices = self.governing_position_indices(self._space.at(points), density)
        beside = self.analysis.nearby(position_indices, run.generator)
        differs = beside != position_indices
        differs[len(density.centres) :] = False
        self._study_points(
            np.vstack([points, points[differs]]), np.append(position_indices, beside[differs]), run
        )

    def try_out(self, run: Run) -> None:
        """A new plane may hold only where it was found, so analyse where it is likeliest."""
        for _ in range(0 if self.analysis.is_exact else _MOST_ROUNDS):
            before, density = self.modes.design_points.betas.copy(), density_for(self.modes, run)
            points = density.centres[: self._points_per_round(run)] * (1 + density.side * _BEYOND)
            points = np.vstack([points, np.zeros(run.dimension)])
            quantities = self._space.at(points + _JITTER * run.normals(len(points)))
            self.study(
                quantities, self.governing_position_indices(quantities, density), run, adds=False
            )
            if (
                np.allclose(self.modes.design_points.betas, before, atol=_BEYOND)
                or run.left < run.budget / 2
            ):
                return

    def glance(self, run: Run) -> float:
        """A rough bound on ln Pf, from one look toward each seed."""
        self._sow(run)
        return self.modes.log_boole_bound() if self.modes.design_points.betas.min() > 0 else 0.0

    def learn(self, run: Run, is_rough: bool) -> None:
        is_rough &= self.is_seeded
        if not is_rough:
            self._sow(run)
        for _ in range(_ROUGH_ROUNDS if is_rough else _MOST_ROUNDS):
            before = self.modes.log_boole_bound()
            self._round(run, is_rough)
            if not len(self.modes.limit_states.position_indices):
                raise Unsuited("no way to fail has held up")
            if abs(self.modes.log_boole_bound() - before) < _SETTLED or run.left < run.budget / 2:
                break
        self.try_out(run)
