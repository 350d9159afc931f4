"""An importance-sampling density: a mixture of normal ones, each shifted toward a failure mode.

The symbols are those of `modes`, and the formulas for ratios and shares those of
`common/mixture.py`. It is not a `ShiftedMixture`, whose centres are full vectors of independent
variables. Here the scores are correlated, and each of thousands of modes is held as the few
members that it weakens.
"""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.special import ndtr, softmax

from redfac.arrays import Array, blocks, log_sum
from redfac.engines.common.mixture import defensive_shares
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.base_density import BaseDensity, StrengthSamples
from redfac.engines.sampling.modes import Modes, NearestFailures, lone_design_points, modes_of_sets
from redfac.probability.correlation import EqualCopula
from redfac.systems.cutsets import weak_sets

_DRIVEN = 1.5
"""A shift of one component that is missed costs a factor e^(t²) in variance: 9 at this length."""
_MOST_SETS = 2048
"""The limit on the weak sets that get modes."""
_SETS_PER_COMPONENT = 4
"""Raises that limit for a large system."""
_LEAST_LENGTH = 0.01
"""Added to a proportion that follows a member's own shift, so that every member weakens."""
_LEAST_SPREAD = 1e-6
"""The same, for one that follows its standard deviation."""
_EVEN_SHARE = 0.2
"""This share of the samples goes evenly to every family and mode, and the rest by probability."""
_DAMPING = 3
"""A refit weighs the old shift of a family as much as this many effective samples."""


def _one_mode_suffices(assembly: Assembly, whole: Modes, lone: NearestFailures) -> bool:
    """Whether the load drives failure, so that no set of components needs a shift of its own."""
    if not np.isfinite(lone.indices).all():
        return False
    shared = assembly.copula.rho if isinstance(assembly.copula, EqualCopula) else 0
    unshared_length = lone.lengths.max() * math.sqrt(1 - shared)
    return bool(max(unshared_length, whole.lengths[0] / 2) < _DRIVEN)


def _uneven_proportions(assembly: Assembly, lone: NearestFailures) -> list[Array]:
    """A safer member must lose more; a more variable one matters more."""
    kinds = list(assembly.kinds)
    if len(kinds) == 1:
        return []
    kind_of = np.array([kinds.index(ratio) for ratio in assembly.ratios])
    spreads = np.array([ratio.std for ratio in assembly.ratios]) * assembly.loads
    return [lone.lengths[kind_of] + _LEAST_LENGTH, spreads / spreads.max() + _LEAST_SPREAD]


def _set_families(assembly: Assembly, scale: float, lone: NearestFailures) -> list[Modes]:
    """A family of modes for each size of weak set, and for each choice of proportions in a set."""
    size = assembly.diagram.size
    uneven = _uneven_proportions(assembly, lone)
    most = max(_MOST_SETS, _SETS_PER_COMPONENT * size)
    sets = weak_sets(assembly.diagram.root, assembly.deltas, most)
    families = []
    for count, group in groupby(sorted(sets, key=len), len):
        members = np.array(list(group))
        families.append(modes_of_sets(assembly, scale, members, np.ones(size)))
        if count > 1:
            families += [
                modes_of_sets(assembly, scale, members, proportions) for proportions in uneven
            ]
    return families


def _hedged(logs: Array) -> Array:
    """Log shares that follow these log probabilities, add up to 1, and are never tiny."""
    return np.asarray(np.log(defensive_shares(softmax(logs), _EVEN_SHARE, power=0)))


@dataclass(frozen=True)
class Shifts(BaseDensity):
    """The mixture, with its modes in families by the size of their sets."""

    families: list[Modes]
    """The first holds the one mode that weakens every component."""

    @classmethod
    def toward_failure(cls, assembly: Assembly, scale: float) -> "Shifts":
        """A mode for each weak set, or just one where the load drives failure."""
        size = assembly.diagram.size
        lone = lone_design_points(assembly, scale)
        whole = modes_of_sets(assembly, scale, np.arange(size)[None], np.ones(size))
        if _one_mode_suffices(assembly, whole, lone):
            return cls(assembly, [replace(whole, log_shares=np.zeros(1))])
        families = [whole, *_set_families(assembly, scale, lone)]
        totals = np.array([log_sum(family.log_shares) for family in families])
        return cls(assembly, families)._shared_out(totals, np.zeros(len(totals)))

    def _shared_out(self, log_shares: Array, moves: Array) -> "Shifts":
        """Give each family its share, and lengthen its shifts by its move."""
        families = [
            replace(each, lengths=each.lengths + move, log_shares=_hedged(each.log_shares) + share)
            for each, share, move in zip(self.families, _hedged(log_shares), moves, strict=True)
        ]
        return Shifts(self.assembly, families)

    def unshifted(self) -> "Shifts":
        """The original density of the scores."""
        whole = replace(self.families[0], lengths=np.zeros(1), log_shares=np.zeros(1))
        return Shifts(self.assembly, [whole])

    @property
    def is_mixture(self) -> bool:
        """Whether there is more than the one mode that weakens every component."""
        return len(self.families) > 1

    @property
    def width(self) -> int:
        """Numbers handled for each sample."""
        return sum(family.members.size for family in self.families)

    def _shifts(self, choices: Array) -> Array:
        """t·c of the mode that each uniform number picks, shaped (sample, component)."""
        edges = np.cumsum(np.exp(np.hstack([family.log_shares for family in self.families])))
        mode = np.searchsorted(edges[:-1], choices)
        shifts = np.zeros((len(choices), self.assembly.diagram.size))
        for family in self.families:
            rows = np.flatnonzero((mode >= 0) & (mode < len(family.members)))
            picked = mode[rows]
            shifts[rows[:, None], family.members[picked]] = (
                family.coefficients[picked] * family.lengths[picked, None]
            )
            mode -= len(family.members)  # Now counted from the next family's first.
        return shifts

    def sample(self, normals: Array) -> StrengthSamples:
        """In a mixture, column 0 of `normals` picks the mode. The evidence is the scores."""
        copula = self.assembly.copula
        if self.is_mixture:
            scores = copula.correlate(normals[:, 1:])
            scores -= copula.times(self._shifts(ndtr(normals[:, 0])))
            logs = [family.log_ratios(family.projections(scores)) for family in self.families]
            log_ratio = log_sum(np.hstack(logs))
        else:
            whole = self.families[0]
            scores = copula.correlate(normals)
            scores -= copula.times(whole.coefficients * whole.lengths)
            log_ratio = whole.log_ratios(whole.projections(scores))[:, 0]
        return StrengthSamples(self.assembly.strength(scores), -log_ratio, evidence=scores)

    def refitted(self, scores: Array, importance: Array) -> "Shifts":
        """One cross-entropy step, damped where a family has few samples. `importance` sums to 1."""
        shares = np.zeros(len(self.families))
        overshoots = np.zeros(len(self.families))
        for part in blocks(len(scores), self.width):
            projections = [family.projections(scores[part]) for family in self.families]
            logs = [family.log_ratios(projections[k]) for k, family in enumerate(self.families)]
            total = log_sum(np.hstack(logs))[:, None]
            for k, family in enumerate(self.families):
                # (sample, mode): its importance, split by the probability that a mode drew it.
                credit = np.exp(logs[k] - total) * importance[part, None]
                shares[k] += credit.sum()
                overshoots[k] += (credit * (projections[k] - family.lengths)).sum()
        # Σ importance² is 1 over the effective number of samples.
        moves = overshoots / (shares + _DAMPING * importance @ importance)
        return self._shared_out(np.log(shares + 1e-300), moves)
