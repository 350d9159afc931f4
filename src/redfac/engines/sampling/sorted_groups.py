"""An importance-sampling density for groups of like members, which it draws already sorted.

Which members are weak then plays no part, so one shifted normal density covers all failure modes.
A lognormal factor that all resistances or all loads share is a multiplier, and is integrated out.
"""

import math
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from redfac.arrays import TINY, Array, log_sum
from redfac.engines.common.mixture import log_shift_ratio
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.base_density import BaseDensity, StrengthSamples
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution, lognormal_sigma
from redfac.probability.loads import Load, LoadOverFactor
from redfac.probability.order_statistics import SortedDraws, sorted_draws
from redfac.systems.behavior import Delta
from redfac.systems.diagram import Layer, Regular, as_regular
from redfac.systems.strength import strength, strength_of_sorted, strength_under_own_loads

LEADING_LEVELS = 3
"""The ranks of this many rounds of halving are shifted, and all on the way to the weakest."""
DAMPING = 2
"""A refit weighs the old shift as much as this many effective samples."""
_FIXED = Distribution("normal", 1.0, 0.0)
_HIGHEST = 1 - 1e-16


class _Layout(NamedTuple):
    """A system of like groups in series. Each group's members are listed by their δ."""

    group: Layer
    groups: int
    deltas: tuple[Delta, ...]
    runs: tuple[SortedDraws, ...]
    """One for each δ."""
    columns: tuple[Array, ...]
    """Of each run's coordinates among the group's. The runs take turns, most telling first."""
    leading: Array


def _layout(assembly: Assembly) -> _Layout | None:
    diagram, mixed = as_regular(assembly.diagram), len(assembly.deltas) > 1
    if diagram is None or diagram.size == 1 or (mixed and None in assembly.deltas):
        return None
    group, *outer = (layer for layer in diagram.layers if layer.size > 1)
    if group.rule == "adjacent" or (outer and (mixed or outer[0].k > 1)):
        return None
    deltas = tuple(sorted(assembly.deltas, key=str)) if mixed else assembly.deltas
    sizes = [len(list(run)) for _, run in groupby(deltas)] if mixed else [group.size]
    runs = tuple(sorted_draws(size, LEADING_LEVELS) for size in sizes)
    turns = np.argsort(np.argsort(np.concatenate([np.arange(n) for n in sizes]), kind="stable"))
    columns = tuple(np.split(turns, np.cumsum(sizes)[:-1]))
    leading = np.sort(turns[np.concatenate([run.is_leading for run in runs])])
    return _Layout(group, diagram.size // group.size, deltas, runs, columns, leading)


class _Side(NamedTuple):
    """The resistances, or the loads where each member has its own."""

    distribution: Distribution | Load
    rho: float
    size: int

    @property
    def is_multiplied(self) -> bool:
        return self.distribution.family == "lognormal" and self.distribution.std > 0

    @property
    def factor_is_drawn(self) -> bool:
        return self.rho > 0 and not self.is_multiplied

    @property
    def sigma(self) -> float:
        """Of the log of the multiplier, which also takes the members' own average."""
        if not self.is_multiplied:
            return 0.0
        return lognormal_sigma(self.distribution.cov) * math.sqrt(
            self.rho + (1 - self.rho) / self.size
        )

    def values(self, own: Array, factor: Array | float) -> Array:
        """`own` is (member, draw)."""
        own = math.sqrt(1 - self.rho) * own
        if self.is_multiplied:
            return self.distribution.from_normal(own - own.mean(axis=0))
        return self.distribution.from_normal(own + math.sqrt(self.rho) * factor)


@dataclass(frozen=True)
class SortedGroups(BaseDensity):
    """A draw's coordinates are the shared factors, each group's ranks, and any own loads."""

    layout: _Layout
    resistances: _Side
    loads: _Side | None
    factor_shifts: Array
    rank_shifts: Array
    """Of the leading ranks of the first group, which stands for whichever is weakest."""

    @classmethod
    def start(cls, assembly: Assembly) -> "SortedGroups | None":
        """The unshifted density, or None unless the system is like groups of like members."""
        copula, layout = assembly.copula, _layout(assembly)
        if len(assembly.kinds) > 1 or len(set(assembly.loads)) > 1 or layout is None:
            return None
        if not isinstance(copula, EqualCopula) or (copula.rho == 1 and not assembly.has_own_loads):
            return None
        size = assembly.diagram.size
        resistances = _Side(assembly.ratios[0], copula.rho, size)
        loads = _Side(assembly.load, assembly.rho_p, size) if assembly.has_own_loads else None
        factors = sum(side.factor_is_drawn for side in (resistances, loads) if side)
        unshifted = np.zeros(factors), np.zeros(len(layout.leading))
        return cls(assembly, layout, resistances, loads, *unshifted)

    @property
    def load(self) -> Load | LoadOverFactor:
        """What is integrated out."""
        load, sigma = self.assembly.load, self.resistances.sigma
        if self.loads:
            load, sigma = _FIXED, math.hypot(sigma, self.loads.sigma)
        return LoadOverFactor(load, sigma) if sigma else load

    @property
    def width(self) -> int:
        """Numbers handled for each sample."""
        return self.assembly.diagram.size * (2 if self.loads else 1)

    @property
    def dimension(self) -> int:
        """Of a standard normal point: the shared factors, the ranks and any own loads."""
        return len(self.factor_shifts) + self.width

    def _own_scores(self, ranks: Array) -> Array:
        """From coordinates (group, rank, draw) to sorted scores (member, draw)."""
        layout = self.layout
        groups, _, count = ranks.shape
        side_by_side = ranks.transpose(1, 0, 2).reshape(layout.group.size, -1)
        runs = zip(layout.runs, layout.columns, strict=True)
        uniforms = np.vstack([run(side_by_side[columns]) for run, columns in runs])
        scores = ndtri(np.clip(uniforms, TINY, _HIGHEST)).reshape(-1, groups, count)
        return np.asarray(scores.transpose(1, 0, 2).reshape(-1, count))

    def _group_strengths(self, own: Array, factors: Array, across: Array) -> Array:
        """(draw, group). `across` holds what the sorted scores leave open of each own load."""
        layout, count = self.layout, own.shape[1]
        one_group = Regular((layout.group,))
        z = factors[0] if self.resistances.factor_is_drawn else 0.0

        def by_group(values: Array) -> Array:
            return values.T.reshape(count * layout.groups, layout.group.size)

        if self.loads is None:
            ratios = self.resistances.values(own, z)
            if len(layout.deltas) == 1:
                stacked = ratios.reshape(layout.groups, layout.group.size, count)
                return strength_of_sorted(stacked, layout.group.k, layout.deltas[0]).T
            found = strength(one_group, by_group(ratios), deltas=layout.deltas)
            return found.reshape(count, -1)
        # The sorted scores are those of R/P, to first order: ε and ξ are turned by this angle.
        spreads = (
            math.sqrt(1 - s.rho) * s.distribution.cov for s in (self.loads, self.resistances)
        )
        angle = math.atan2(*spreads)
        cos, sin = math.cos(angle), math.sin(angle)
        u = factors[-1] if self.loads.factor_is_drawn else 0.0
        ratios = by_group(self.resistances.values(cos * own + sin * across, z))
        loads = by_group(self.loads.values(cos * across - sin * own, u))
        found = strength_under_own_loads(one_group, ratios, loads, deltas=layout.deltas)
        return found.reshape(count, -1)

    def sample(self, normals: Array) -> StrengthSamples:
        """The evidence is the shared factors, and the leading ranks of the weakest group."""
        layout, count = self.layout, len(normals)
        ends = np.cumsum([len(self.factor_shifts), self.assembly.diagram.size])
        factors, ranks, across = np.split(np.array(normals.T, order="C"), ends)
        factors += self.factor_shifts[:, None]
        ranks = ranks.reshape(layout.groups, layout.group.size, count)
        ranks[0, layout.leading] += self.rank_shifts[:, None]
        leading = ranks[:, layout.leading]  # (group, leading rank, draw)
        # Groups are alike, so shifting the first is the same as shifting one at random, whose
        # ratio of densities is the mean over the groups.
        shifts = np.concatenate([self.factor_shifts, self.rank_shifts])
        products = self.factor_shifts @ factors + self.rank_shifts @ leading  # (group, draw)
        log_ratios = log_shift_ratio(products, shifts @ shifts)
        log_ratio = log_sum(log_ratios, axis=0) - math.log(layout.groups)
        strengths = self._group_strengths(self._own_scores(ranks), factors, across)
        weakest = leading[strengths.argmin(axis=1), :, np.arange(count)]
        return StrengthSamples(strengths.min(axis=1), -log_ratio, np.hstack([factors.T, weakest]))

    def refitted(self, evidence: Array, importance: Array) -> "SortedGroups":
        """One cross-entropy step: the shift moves to the mean under `importance`, of sum 1."""
        old = np.concatenate([self.factor_shifts, self.rank_shifts])
        new = old + (importance @ evidence - old) / (1 + DAMPING * importance @ importance)
        factor_shifts, rank_shifts = np.split(new, [len(self.factor_shifts)])
        return replace(self, factor_shifts=factor_shifts, rank_shifts=rank_shifts)
