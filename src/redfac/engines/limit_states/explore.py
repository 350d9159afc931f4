"""Finds the regions in which a margin fails, without trusting its slope.

Each region is summed up by a design point. A normal density centred there has bounded weights on
the whole half-space behind the point, so the search goes on until no probe fails outside those
half-spaces. Probes are drawn with widened spreads, and pulled back to the nearest half-space.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, log_sum
from redfac.engines.common.design_points import design_point
from redfac.engines.common.result import Purpose
from redfac.engines.common.run import Run
from redfac.engines.limit_states import chains

_FEW_VARIABLES = 4
"""With more, a failure's direction is mostly noise, and makes a poor centre for a region."""
_VERY_FEW_VARIABLES = 3
"""With no more, the wide density covers what a curved margin leaves open."""
_MOST_REGIONS = 150
_MOST_SLIGHT_REGIONS = _MOST_REGIONS // 2
"""Past this many regions, only those that matter are kept."""
_MANY_REGIONS = 12
"""Where this many regions were found, as many again may not have been."""
_MATTERS = 0.1
"""A region matters if it adds this share of the tolerance to the known Pf, relatively. Slight
regions come in large numbers, so one matters well below the tolerance."""
_SAME_REGION = 0.15
"""A design point within this of a known half-space, in units of β, is nothing new."""
_COVERED = 0.95
"""The reach from which a failure needs no search."""

_STEPS = 30
"""The most in one search for a design point."""
_PRECISION = 0.02
"""The gap at which such a search stops."""
_CONVERGED = 0.1
"""The gap below which its result is used."""
HIGHEST_BETA = 38
"""Beyond about this, Pf underflows."""
_PATIENCE = 10
"""Searches from failures stop after this many in a row have found nothing."""
_BISECTIONS = 5
"""To find where failure begins, between the origin and a failure."""
_MOST_EDGES = 256
"""Failures that are bisected at one time."""
_ALLOWANCE_PER_EDGE = 3 * _BISECTIONS
"""Bisecting may take a third of the allowance."""

_CHAINS = 32
_LEAST_LEFT_FOR_CHAINS = 4 * chains.STEPS * _CHAINS
"""Evaluations that must be left for chains to be run."""
_FRINGE = 0.8
"""Chains start from failures of less reach than this."""
_APART = 0.6
"""A chain has stayed apart from the known regions if its centre has less reach than this."""
_MOST_CLONED = 2
"""Of such chains, nearest first."""

_ROUNDS = 10
_FEWEST_PROBES = 150
"""Before the regions can be trusted."""
_LEAST_LEFT_FOR_ROUND = 1.5
"""Evaluations that must be left for a round to start, as a multiple of its probes."""
_PROBE_REACH = 0.92
"""Probes are pulled back to this reach, just short of the known half-spaces."""
_BLIND_SPREAD = 5
"""The widest spread in the first round, if no region is known."""
_BLIND_SPREAD_GROWTH = 3
"""Added to it in each round."""
_LEAST_SPREAD = 3
_MOST_SPREAD = 12
"""The widest spread of a round is kept between the least and this."""
_EARLY_ROUNDS = 2
"""In these, searches also start from the safe probes of least margin."""
_PROBES_PER_START = 400
"""There is one such search, and one more for each this many probes, up to the most below."""
_MOST_SAFE_STARTS = 6


class _Descent(NamedTuple):
    converged: bool
    is_new: bool
    """Whether it found a new region that matters."""


_NO_DESCENT = _Descent(converged=False, is_new=False)


def _by_distance(points: Array) -> Array:
    return np.asarray(points[np.argsort((points**2).sum(axis=1))])


def _edges(run: Run, failures: Array) -> Array:
    """Points close to where failure begins, between the origin and these failures; nearest first.

    All are bisected together and only a few times, so SciPy's root finders would cost more.
    """
    share = np.ones((len(failures), 1))  # Of the way out, at which each is known to fail.
    step = 0.5
    for _ in range(_BISECTIONS):
        still_fails = run(failures * (share - step)) < 0
        share[still_fails] -= step
        step /= 2
    return _by_distance(failures * share)


@dataclass
class Regions:
    """The failure regions that are known so far, each by its design point."""

    run: Run
    points: list[Array] = field(default_factory=list)
    complete: bool = False
    """Whether the last probes found nothing new that matters."""
    probed: int = 0

    @property
    def trusted(self) -> bool:
        """Whether the search has been thorough enough for a result to rest on it."""
        if self.probed < _FEWEST_PROBES:
            return False
        return self.complete or self.run.dimension <= _VERY_FEW_VARIABLES

    @property
    def may_miss_some(self) -> bool:
        """With few variables, the wide density covers whatever the regions leave open."""
        return self.run.dimension > _FEW_VARIABLES and self.run.purpose is not Purpose.SCOUTING

    @property
    def are_many(self) -> bool:
        """Whether so many regions were found that others are likely to have been missed."""
        return len(self.points) >= _MANY_REGIONS

    def covers(self, points: Array) -> Array:
        """Marks the points that lie in, or very near, a known region's half-space."""
        return self.reach(points) >= _COVERED

    @property
    def nearest_beta(self) -> float:
        """The least distance of a design point from the origin."""
        return min(float(np.linalg.norm(point)) for point in self.points)

    def reach(self, probes: Array) -> Array:
        """How far toward the nearest half-space each probe lies; from 1 on it is covered."""
        if not self.points:
            return np.zeros(len(probes))
        centres = np.array(self.points)
        squares = (centres**2).sum(axis=1)
        # u·c / c·c, shaped (probe u, centre c). With 1e-12, a centre at the origin covers all.
        return np.asarray(((probes @ centres.T + 1e-12) / (squares + 1e-12)).max(axis=1))

    def _reach_of(self, point: Array) -> float:
        return float(self.reach(point[None])[0])

    def _add(self, point: Array) -> bool:
        """Keep a point that is not covered. Says whether it is near enough to matter."""
        beta = float(np.linalg.norm(point))
        if self._reach_of(point) > 1 - _SAME_REGION / max(beta, 1):
            return False
        # ln Σ Φ(−β) over the known regions. The −∞ adds nothing, and lets there be none.
        known = log_sum(log_ndtr([-np.inf, *(-np.linalg.norm(each) for each in self.points)]))
        matters = bool(log_ndtr(-beta) > known + math.log(_MATTERS * self.run.tolerance))
        if len(self.points) < (_MOST_REGIONS if matters else _MOST_SLIGHT_REGIONS):
            self.points.append(point)
        return matters

    def _descend(self, start: Array, allowance: int) -> _Descent:
        """Search from `start` for a design point, and add it."""
        steps = min(_STEPS, allowance // (self.run.dimension + 1))
        found = design_point(self.run, start, _PRECISION, steps)
        if found is not None and found.gap < _CONVERGED and found.beta < HIGHEST_BETA:
            return _Descent(converged=True, is_new=self._add(found.point))
        return _NO_DESCENT

    def _settle(self, edge: Array, descent: _Descent) -> bool:
        """Add the edge itself, if of use after this descent. Says if a new region matters."""
        if self.run.dimension <= _FEW_VARIABLES or not (descent.converged or self.points):
            edge_matters = self._add(edge)
            return descent.is_new if descent.converged else edge_matters
        return descent.is_new

    def cover(self, failures: Array, allowance: int) -> bool:
        """Add regions for the failures that none covers. Says whether any of them matters."""
        end = self.run.spent + allowance
        uncovered = failures[self.reach(failures) < _COVERED]
        most = min(_MOST_EDGES, allowance // _ALLOWANCE_PER_EDGE)
        is_new = False
        fruitless = 0
        for edge in _edges(self.run, uncovered[:most]):
            if self._reach_of(edge) >= _COVERED:
                continue
            descent = _NO_DESCENT
            if fruitless < _PATIENCE:
                descent = self._descend(edge, end - self.run.spent)
            if self._settle(edge, descent):
                is_new = True
                fruitless = 0
            else:
                fruitless += 1
        return is_new

    def _apart(self, centres: Array) -> Array:
        """Chains that circle a bowl have their centre in its safe middle, and show nothing new."""
        return np.asarray(centres[(self.reach(centres) < _APART) & (self.run(centres) < 0)])

    def _search_by_chains(self, failures: Array) -> bool:
        """Add a region that has no slope to follow, such as one behind a jump in the margin.

        Chains from the fringe of a known region drift into it. One that stays apart is cloned, and
        the clones' common centre, if it stays apart too, is a new region.
        """
        points = failures[self.reach(failures) < _FRINGE][:_CHAINS]
        if len(points) == 0 or self.run.left < _LEAST_LEFT_FOR_CHAINS:
            return False
        apart = self._apart(chains.centres(self.run, points))
        for centre in _by_distance(apart)[:_MOST_CLONED]:
            clones = np.tile(centre, (_CHAINS // 2, 1))
            common = chains.centres(self.run, clones).mean(axis=0)
            stays_apart = len(self._apart(common[None])) > 0
            if stays_apart and self._add(common):
                return True
        return False

    def _widest_spread(self, round_number: int) -> float:
        if self.points:
            spread = self.nearest_beta
        else:
            spread = float(_BLIND_SPREAD + _BLIND_SPREAD_GROWTH * round_number)
        return min(max(spread, _LEAST_SPREAD), _MOST_SPREAD)

    def _probes(self, count: int, widest: float) -> Array:
        """Normal points, each with a spread of its own, log-uniform from 1 to `widest`."""
        directions = self.run.normals(count)
        self.probed += count
        spreads = widest ** self.run.generator.random(count)
        limits = _PROBE_REACH / np.maximum(self.reach(directions), 1e-9)
        return np.asarray(directions * np.minimum(spreads, limits)[:, None])

    def _descend_from_safe(self, probes: Array, values: Array, end: int) -> bool:
        """A region too small for any probe may show in the margin's slope. Says if one is new."""
        closest = np.argsort(np.where(values < 0, np.inf, values), kind="stable")
        count = min(1 + len(probes) // _PROBES_PER_START, _MOST_SAFE_STARTS)
        descents = [
            self._descend(start, (end - self.run.spent) // _MOST_SAFE_STARTS)
            for start in probes[closest[:count]]
        ]
        return any(descent.is_new for descent in descents)

    def _round(self, number: int, count: int, end: int) -> bool:
        """Probe once, and follow up what that shows. Says whether a new region matters."""
        probes = self._probes(count, self._widest_spread(number))
        values = self.run(probes)
        failures = probes[values < 0]
        two_thirds = (end - self.run.spent) * 2 // 3
        is_new = self.cover(failures, two_thirds)
        if not is_new and self.run.dimension > _FEW_VARIABLES:
            is_new = self._search_by_chains(failures)
        if number < _EARLY_ROUNDS and self._descend_from_safe(probes, values, end):
            is_new = True
        return is_new

    def explore(self, starts: Sequence[Array], allowance: int, probes: int) -> None:
        """Search from `starts`, and then in rounds of `probes` probes until nothing is new."""
        end = self.run.spent + allowance
        for start in starts:
            quarter = (end - self.run.spent) // 4
            self._descend(start, quarter)
        for number in range(_ROUNDS):
            if end - self.run.spent < _LEAST_LEFT_FOR_ROUND * probes:
                break
            is_new = self._round(number, probes, end)
            self.complete = bool(self.points) and not is_new and self.probed >= _FEWEST_PROBES
            hopeless = number >= _EARLY_ROUNDS and not self.points
            if self.complete or hopeless or len(self.points) == _MOST_REGIONS:
                break
