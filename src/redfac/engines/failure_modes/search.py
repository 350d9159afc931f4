"""Finds the failure modes that matter, by analysing samples where the known ones are likeliest.

A search has three steps. Seeds send one analysis toward the failure of each part of the structure.
Scouts, which are samples with widened spreads, look for failures that no known mode predicts. Then
the design points are analysed, round after round, until no new mode matters.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.run import OutOfBudget, Run
from redfac.engines.failure_modes.density import Density, density_for
from redfac.engines.failure_modes.linearized import (
    MOST_CONDITIONS,
    FailureModes,
    Linearization,
    LinearLimitStates,
    Space,
)
from redfac.errors import Unsuited

_MOST_ROUNDS = 8
_ROUGH_ROUNDS = 2
_SETTLED = 0.01
"""The search ends once a round moves the log of Boole's bound on Pf by less than this."""
_AGREES = 0.002
"""A load factor this near to 1, at a design point, bears the limit state out."""
_WORTH_CONFIRMING = 2.5
"""A local limit state matters if its index is within this of the lowest."""
_FAR_LIKELIER = 0.5
"""A new mode is far likelier than the known ones if its index is lower by this much."""
_JITTER = 0.02
"""Keeps like members from failing at the very same load, where a slope is not defined."""
_BEYOND = 0.02
"""Design points are analysed this share farther out, where their modes predict failure."""
_ROUND_SHARE = 40
"""A round takes about one part in this many of the budget, within the limits below."""
_FEWEST_POINTS = 16
_SEEDS_PER_POINT = 4
_MOST_REMEMBERED = 1000
_SEED_BEYOND = 1
"""Seeds lie this far beyond the lowest index, or beyond the least radius."""
_LEAST_RADIUS = 2.5
_SCOUTS = 2000
_WIDENING = (1.3, 3.0)
"""Scouts have their spreads widened by a factor in this range."""
_SCOUTING_ROUNDS = 3
_BUDGET_OVER_SCOUTS = 12
_MOST_LESSONS = 24
_BISECTIONS = 6
"""That bring a sample to a surrogate's failure boundary."""
_NEAR_ONE = 0.15
"""A surrogate's tangent becomes a mode only if its load factor is this near to 1."""


class CostlyAnalysis(Protocol):
    """Each method takes a row of quantities and the index of a load position for each sample."""

    def load_factors(self, quantities: Array, positions: Array, up_to: float = ...) -> Array:
        """A sample fails if its load factor is below 1. One above `up_to` may be given as that."""

    def linearize(self, quantities: Array, positions: Array) -> Linearization:
        """The limit state of the way in which each sample fails."""

    def nearby(self, positions: Array, generator: np.random.Generator) -> Array:
        """A neighbour of each position."""


@dataclass
class MechanismSearch:
    """For plastic mechanisms: whatever their limit states call a failure is one."""

    modes: FailureModes
    analysis: CostlyAnalysis
    seeds: LinearLimitStates
    """Each is analysed far down its own slope."""
    _seeded_in: Space | None = None

    analyses_per_mode = 1
    most_points = 300
    """That one round analyses."""
    drawn_share = 1.0
    """Samples that a round draws, for each design point that it may analyse."""

    def _points_per_round(self, run: Run) -> int:
        count = run.budget // (_ROUND_SHARE * self.analyses_per_mode)
        return min(max(count, _FEWEST_POINTS), self.most_points)

    def _linearize(self, quantities: Array, positions: Array, run: Run) -> Linearization:
        if run.left < len(positions):
            raise OutOfBudget("ran out of analyses before it converged; raise solver.samples")
        found = self.analysis.linearize(quantities, positions)
        run.charge(found.analyses)
        return found

    def learn_from(self, quantities: Array, positions: Array, run: Run) -> None:
        """Analyse these samples, and keep the modes that they show."""
        self.modes.add(self._linearize(quantities, positions, run).limit_states)

    def confirm(self, run: Run) -> None:
        """A mechanism holds everywhere, so there is nothing to confirm."""

    def _near(self, points: Array, run: Run) -> Array:
        return self.modes.space.at(points + _JITTER * run.normals(len(points)))

    def _follow_seeds(self, run: Run) -> None:
        origin = np.zeros((len(self.seeds.positions), run.dimension))
        values, slopes = self.modes.space.tangents(origin, self.seeds.weights)
        sizes = np.linalg.norm(slopes, axis=1)
        rows = np.flatnonzero(sizes > 0)
        rows = rows[np.argsort(np.round(values[rows] / sizes[rows], 6), kind="stable")]
        rows = rows[: _SEEDS_PER_POINT * self._points_per_round(run)]
        lowest = self.modes.design_points.betas.min()
        radius = max(lowest if np.isfinite(lowest) else 0, _LEAST_RADIUS) + _SEED_BEYOND
        if len(rows):
            points, positions = (
                -radius * slopes[rows] / sizes[rows, None],
                self.seeds.positions[rows],
            )
            self.learn_from(self._near(points, run), positions, run)
            for _ in range(_SCOUTING_ROUNDS):
                if not self._scout(positions, run):
                    break
        self._seeded_in = self.modes.space

    def _scout(self, positions: Array, run: Run) -> bool:
        """Says whether it met failures that no known mode predicts.

        Seeds miss a mode that needs several members weak, unless the mean live load drives it.
        """
        count, modes = min(_SCOUTS, run.left // _BUDGET_OVER_SCOUTS), self.modes
        points = run.normals(count) * run.generator.uniform(*_WIDENING, (count, 1))
        quantities, positions = modes.space.at(points), run.generator.choice(positions, count)
        known = np.flatnonzero(np.isfinite(modes.design_points.betas))
        rows = np.flatnonzero(modes.distances(quantities, known).min(axis=1, initial=np.inf) > 0)
        run.charge(len(rows))
        rows = rows[self.analysis.load_factors(quantities[rows], positions[rows], up_to=1) < 1]
        rows = rows[np.argsort(np.linalg.norm(points[rows], axis=1))[:_MOST_LESSONS]]
        if len(rows):
            self.learn_from(quantities[rows], positions[rows], run)
        return bool(len(rows))

    def _governing_positions(self, quantities: Array, density: Density) -> Array:
        nearest = self.modes.distances(quantities, density.in_play).argmin(axis=1)
        return np.asarray(self.modes.limit_states.positions[density.in_play[nearest]])

    def _round(self, run: Run, is_rough: bool) -> None:
        """Analyse the design points, also at a neighbouring position, and some samples."""
        density, count = density_for(self.modes, run), self._points_per_round(run)
        points = density.centres[:count] * (1 + density.side * _BEYOND)
        if not is_rough:
            points = np.vstack([points, density.draw(run, int(self.drawn_share * count))])
        positions = self._governing_positions(self.modes.space.at(points), density)
        beside = self.analysis.nearby(positions, run.generator)
        differs = (beside != positions) & (np.arange(len(points)) < len(density.centres))
        quantities = self._near(np.vstack([points, points[differs]]), run)
        self.learn_from(quantities, np.append(positions, beside[differs]), run)

    def rough_bound(self, space: Space, run: Run) -> float:
        """Roughly, an upper bound on ln Pf, from the seeds and scouts alone."""
        self.modes.update_design_points(space)
        self._follow_seeds(run)
        return self.modes.log_boole_bound() if self.modes.design_points.betas.min() > 0 else 0.0

    def complete(self, run: Run, is_rough: bool) -> None:
        """Search until no new mode matters. For a rough index, modes that are known will do."""
        is_rough &= self._seeded_in is not None
        if not is_rough and self._seeded_in is not self.modes.space:
            self._follow_seeds(run)
        for _ in range(_ROUGH_ROUNDS if is_rough else _MOST_ROUNDS):
            before = self.modes.log_boole_bound()
            self._round(run, is_rough)
            if not len(self.modes.limit_states.positions):
                raise Unsuited("no failure mode has held up")
            if abs(self.modes.log_boole_bound() - before) < _SETTLED or run.left < run.budget / 2:
                break
        self.confirm(run)


class PartlyLocalAnalysis(CostlyAnalysis, Protocol):
    """Most of its limit states hold everywhere, and a few only near where they were found."""

    def are_local(self, limit_states: LinearLimitStates) -> Array:
        """Marks those few."""


@dataclass
class ConfirmingSearch(MechanismSearch):
    """For such an analysis. A local limit state that matters must hold at its design point."""

    analysis: PartlyLocalAnalysis
    _doubtful_below: float = -np.inf

    def complete(self, run: Run, is_rough: bool) -> None:
        """A mode that a later search finds to be far likelier than all before must hold too."""
        if self._seeded_in is not None:
            self._doubtful_below = self.modes.design_points.betas.min() - _FAR_LIKELIER
        super().complete(run, is_rough)

    def confirm(self, run: Run) -> None:
        """Each that does not hold gives way to the limit state that is found at that point."""
        modes, confirmed = self.modes, np.zeros(0, int)
        for _ in range(_MOST_ROUNDS):
            points, betas, _ = modes.design_points
            matters = (betas > -np.inf) & (betas < max(betas.min(), 0) + _WORTH_CONFIRMING)
            is_local = self.analysis.are_local(modes.limit_states)
            rows = np.flatnonzero(matters & (is_local | (betas < self._doubtful_below)))
            rows = np.setdiff1d(rows, confirmed)[: self._points_per_round(run)]
            if not len(rows) or run.left < run.budget / 2:
                return
            quantities = modes.space.at(points[rows] * (1 + np.sign(betas[rows, None]) * _BEYOND))
            found = self._linearize(quantities, modes.limit_states.positions[rows], run)
            is_false = found.factors > 1 + _AGREES
            kept = np.setdiff1d(np.arange(len(betas)), rows[is_false])
            confirmed = np.flatnonzero(np.isin(kept, [*confirmed, *rows]))
            modes.add(found.limit_states.keep(is_false[found.samples]))
            modes.keep(np.setdiff1d(np.arange(len(modes.limit_states.positions)), rows[is_false]))


@dataclass
class TangentSearch(MechanismSearch):
    """For limit states that are tangents, and may hold only where they were found.

    Where a known mode predicts failure but the structure stands, that sample's own limit state must
    fail too. That is an intersection, as when one member breaks and a second must follow.
    """

    _standing: tuple[Array, LinearLimitStates] | None = None
    """Samples that were analysed and did not fail, with their limit states."""

    analyses_per_mode = 10
    drawn_share = 0.5

    def _remember(self, quantities: Array, found: Linearization) -> None:
        stands = found.factors[found.samples] > 1 + _AGREES
        stands &= found.limit_states.weights.any(axis=1)
        quantities, limit_states = (
            quantities[found.samples][stands],
            found.limit_states.keep(stands),
        )
        if self._standing is not None:
            quantities = np.vstack([quantities, self._standing[0]])
            limit_states = limit_states.joined(self._standing[1])
        newest = np.arange(min(len(quantities), _MOST_REMEMBERED))
        self._standing = quantities[newest], limit_states.keep(newest)

    def _worth_narrowing(self, refuted: Array, others: Array, refutations: Array) -> Array:
        return np.ones(len(refuted), bool)

    def _narrow(self) -> None:
        assert self._standing is not None
        (quantities, own), modes = self._standing, self.modes
        for _ in range(MOST_CONDITIONS if len(quantities) else 0):
            known = modes.limit_states.positions
            distances = modes.distances(quantities, np.arange(len(known)))  # (sample, mode)
            distances[own.positions[:, None] != known] = np.inf
            refuted = np.flatnonzero(distances.min(axis=0) < 0)
            others = own.weights[distances.argmin(axis=0)[refuted]]
            chosen = self._worth_narrowing(refuted, others, (distances[:, refuted] < 0).sum(axis=0))
            if not chosen.any():
                return
            modes.narrow(refuted[chosen], others[chosen])

    def learn_from(self, quantities: Array, positions: Array, run: Run) -> None:
        """Analyse these samples, keep the modes that they show, and narrow those they refute."""
        found = self._linearize(quantities, positions, run)
        self._remember(quantities, found)
        self.modes.add(found.limit_states)
        self._narrow()

    def confirm(self, run: Run) -> None:
        """Analyse each mode where it is likeliest, until the design points settle."""
        for _ in range(_MOST_ROUNDS):
            before, density = self.modes.design_points.betas.copy(), density_for(self.modes, run)
            points = density.centres[: self._points_per_round(run)] * (1 + density.side * _BEYOND)
            quantities = self._near(np.vstack([points, np.zeros(run.dimension)]), run)
            positions = self._governing_positions(quantities, density)
            self._remember(quantities, self._linearize(quantities, positions, run))
            self._narrow()
            after = self.modes.design_points.betas
            is_settled = len(after) == len(before) and np.allclose(after, before, atol=_BEYOND)
            if is_settled or run.left < run.budget / 2:
                return


@dataclass
class SurrogateSearch(TangentSearch):
    """For the tangents of a surrogate. They only say where to sample, and judge nothing."""

    _failing: Array | None = None
    """Samples that were analysed and did fail."""

    most_points = 80

    def _remember(self, quantities: Array, found: Linearization) -> None:
        super()._remember(quantities, found)
        earlier = [] if self._failing is None else [self._failing]
        self._failing = np.vstack([quantities[found.factors < 1], *earlier])[:_MOST_REMEMBERED]

    def _on_boundary(self, quantities: Array, positions: Array, run: Run) -> tuple[Array, Array]:
        """Where the line from the origin crosses the boundary, for each sample that is past it."""
        origin = self.modes.space.at(np.zeros((1, run.dimension))).repeat(len(positions), axis=0)
        origin_fails = self.analysis.load_factors(origin, positions) < 1
        rows = np.flatnonzero(
            (self.analysis.load_factors(quantities, positions) < 1) != origin_fails
        )
        near, far, positions = origin[rows], quantities[rows], positions[rows]
        for _ in range(_BISECTIONS):
            middle = (near + far) / 2
            is_past = (self.analysis.load_factors(middle, positions) < 1) != origin_fails[rows]
            far[is_past], near[~is_past] = middle[is_past], middle[~is_past]
        run.charge(2 * len(origin) + _BISECTIONS * len(rows))
        return far, positions

    def learn_from(self, quantities: Array, positions: Array, run: Run) -> None:
        """A surrogate's load factor is far from linear, so only tangents near 1 become modes."""
        crossings, own = self._on_boundary(quantities, positions, run)
        quantities = np.vstack([quantities, crossings])
        found = self._linearize(quantities, np.append(positions, own), run)
        self._remember(quantities, found)
        self.modes.add(
            found.limit_states.keep(np.abs(found.factors[found.samples] - 1) < _NEAR_ONE)
        )
        self._narrow()

    def _worth_narrowing(self, refuted: Array, others: Array, refutations: Array) -> Array:
        """Where failure is a band, and not all that lies beyond a limit state, narrowing would
        draw the samples away from the failures that this mode predicts."""
        assert self._failing is not None
        predicted = self.modes.distances(self._failing, refuted) < 0
        return np.asarray((predicted & (self._failing @ others.T >= 0)).sum(axis=0) <= refutations)

    def _narrow(self) -> None:
        """A tangent can also hold so locally that it wrongly fails the likeliest sample of all."""
        super()._narrow()
        modes = self.modes
        rows = np.flatnonzero(modes.design_points.betas < 0)
        positions, each = np.unique(modes.limit_states.positions[rows], return_inverse=True)
        origin = modes.space.at(np.zeros((len(positions), modes.space.dimension)))
        is_false = self.analysis.load_factors(origin, positions)[each] >= 1
        kept = np.setdiff1d(np.arange(len(modes.limit_states.positions)), rows[is_false])
        if len(kept):
            modes.keep(kept)
