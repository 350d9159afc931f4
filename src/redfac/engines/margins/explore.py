"""Finds the regions in which a margin fails, without trusting its slope.

Each region is summed up by a design point. A normal density centred there has bounded weights on
the whole half-space behind the point, so the search goes on until no probe fails outside those
half-spaces. Probes are drawn with widened spreads, and pulled back to the nearest half-space.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, log_sum
from redfac.engines.margins.form import design_point
from redfac.engines.margins.run import Run

_FEW_VARIABLES = 4
"""With more, a failure's direction is mostly noise, and makes a poor centre for a region."""
_MOST_REGIONS, _ROUNDS, _STEPS, _PATIENCE = 150, 10, 30, 10
_CHAINS, _WANDER, _FEWEST_PROBES = 32, 80, 150


@dataclass
class Regions:
    run: Run
    points: list[Array] = field(default_factory=list)
    complete: bool = False
    """Whether the last probes found nothing new that matters."""
    probed: int = 0

    @property
    def trusted(self) -> bool:
        """With very few variables the wide density covers what a curved margin leaves open."""
        return self.probed >= _FEWEST_PROBES and (self.complete or self.run.dimension <= 3)

    def reach(self, probes: Array) -> Array:
        """How far toward the nearest half-space each probe lies; from 1 on it is covered."""
        if not self.points:
            return np.zeros(len(probes))
        centres = np.array(self.points)
        squares = (centres**2).sum(axis=1)
        shares: Array = ((probes @ centres.T + 1e-12) / (squares + 1e-12)).max(axis=1)
        return shares

    def _add(self, point: Array) -> bool:
        """Keep a point that is not covered. Says whether it is near enough to matter."""
        beta = float(np.linalg.norm(point))
        if self.reach(point[None])[0] > 1 - 0.15 / max(beta, 1):
            return False
        known = log_sum(log_ndtr([-np.inf, *(-np.linalg.norm(each) for each in self.points)]))
        # Slight regions come in crowds, so one matters well below the tolerance.
        matters = bool(log_ndtr(-beta) > known + math.log(0.1 * self.run.tolerance))
        if len(self.points) < _MOST_REGIONS * (1 if matters else 0.5):
            self.points.append(point)
        return matters

    def descend(self, start: Array, allowance: int) -> tuple[bool, bool]:
        """Search from `start`. Says whether that converged, and whether it found news."""
        steps = min(_STEPS, allowance // (self.run.dimension + 1))
        found = design_point(self.run, start, 0.02, steps)
        if found and found.gap < 0.1 and found.beta < 38:
            return True, self._add(found.point)
        return False, False

    def _edges(self, failures: Array) -> Array:
        """Points close to where failure begins on the way out to these, nearest first."""
        share, step = np.ones((len(failures), 1)), 0.5
        for _ in range(5):
            share -= step * (self.run(failures * (share - step)) < 0)[:, None]
            step /= 2
        edges: Array = failures * share
        return edges[np.argsort((edges**2).sum(axis=1))]

    def cover(self, failures: Array, allowance: int) -> bool:
        """Add regions for the failures that none covers. Says whether any of them matters."""
        end, news, fruitless = self.run.spent + allowance, False, 0
        open_ = failures[self.reach(failures) < 0.95][: min(256, allowance // 15)]
        for edge in self._edges(open_):
            if self.reach(edge[None])[0] >= 0.95:
                continue
            converged, found = self.descend(edge, (end - self.run.spent) * (fruitless < _PATIENCE))
            few = self.run.dimension <= _FEW_VARIABLES
            if few or not (converged or self.points):
                found |= self._add(edge) and not converged
            news, fruitless = news or found, 0 if found else fruitless + 1
        return news

    def _wander(self, points: Array) -> Array:
        """Where Markov chains from these failures settle, while staying within failure."""
        sigma, centres = np.full((len(points), 1), 0.4), np.zeros_like(points)
        for step in range(_WANDER):
            proposed = np.sqrt(1 - sigma**2) * points + sigma * self.run.normals(len(points))
            moves = (self.run(proposed) < 0)[:, None]
            points = np.where(moves, proposed, points)
            sigma = np.minimum(sigma * np.where(moves, 1.25, 0.87), 0.9)
            centres += points * (2 * step >= _WANDER) / (_WANDER // 2)
        return centres

    def _apart(self, centres: Array) -> Array:
        """Chains that circle a bowl have their centre in its safe middle, and show nothing new."""
        apart: Array = centres[(self.reach(centres) < 0.6) & (self.run(centres) < 0)]
        return apart

    def _feel_out(self, failures: Array) -> bool:
        """Add a region that has no slope to follow, such as one behind a jump in the margin.

        Chains from the fringe of a known region drift into it. One that stays apart is cloned, and
        the clones' common centre, if it stays apart too, is a new region.
        """
        points = failures[self.reach(failures) < 0.8][:_CHAINS]
        if not len(points) or self.run.left < 4 * _WANDER * _CHAINS:
            return False
        apart = self._apart(self._wander(points))
        for centre in apart[np.argsort((apart**2).sum(axis=1))[:2]]:
            common = self._wander(np.tile(centre, (_CHAINS // 2, 1))).mean(axis=0)
            if len(self._apart(common[None])) and self._add(common):
                return True
        return False

    def _probe(self, count: int, widest: float) -> tuple[Array, Array]:
        directions, self.probed = self.run.normals(count), self.probed + count
        spreads = widest ** self.run.generator.random(count)
        limits = 0.92 / np.maximum(self.reach(directions), 1e-9)
        probes = directions * np.minimum(spreads, limits)[:, None]
        return probes, self.run(probes)

    def explore(self, starts: Sequence[Array], allowance: int, probes: int) -> None:
        end = self.run.spent + allowance
        for start in starts:
            self.descend(start, (end - self.run.spent) // 4)
        for number in range(_ROUNDS):
            if end - self.run.spent < 1.5 * probes:
                break
            nearest = min((np.linalg.norm(each) for each in self.points), default=5 + 3 * number)
            points, values = self._probe(probes, min(max(float(nearest), 3), 12))
            news = self.cover(points[values < 0], (end - self.run.spent) * 2 // 3)
            if not news and self.run.dimension > _FEW_VARIABLES:
                news = self._feel_out(points[values < 0])
            if number < 2:  # A region too small for any probe may still show in the margin.
                closest = np.argsort(np.where(values < 0, np.inf, values), kind="stable")
                for start in points[closest[: 1 + probes // 400][:6]]:
                    news |= self.descend(start, (end - self.run.spent) // 6)[1]
            self.complete = bool(self.points) and not news and self.probed >= _FEWEST_PROBES
            if (
                self.complete
                or len(self.points) == _MOST_REGIONS
                or (number >= 2 and not self.points)
            ):
                break
