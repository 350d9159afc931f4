"""An importance-sampling density for failure that needs many of a group's members to be weak.

No shift of the mean suits "half of 100 are weak, whichever they are". Here every member of one
group is drawn from the same reweighted normal density, a histogram that the cross-entropy method
learns. The shared factor is shifted.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from redfac.arrays import Array, log_sum
from redfac.engines.common.mixture import log_shift_ratio
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.base_density import BaseDensity, StrengthSamples
from redfac.probability.correlation import EqualCopula
from redfac.systems.diagram import Regular

_STEP = 0.0625
"""The width of a bin, in normal scores."""
_LOWEST = -16.0
_HIGHEST = 3.0
"""One more bin holds each tail, beyond the lowest and the highest edge."""
_EDGES = np.array([0, *ndtr(np.arange(_LOWEST, _HIGHEST + _STEP / 2, _STEP)), 1])
"""Of the bins, as probabilities."""
_MASS = np.diff(_EDGES)
_SLIDES = np.array([-6, -3, 0, 3, 7, 13])
"""Some draws use the histogram slid by a few bins. A random load moves the level below which
members must lie, for all of them at once, and one histogram would miss those failures."""
_SHARES = np.array([0.08, 0.15, 0.45, 0.15, 0.1, 0.07])
"""Of the draws, for each slide."""
_FINITE_SCORES = (-38, 8.3)
"""Beyond about these, a score's probability rounds to 0 or 1."""
_NEW_WEIGHT = 0.8
_OLD_WEIGHT = 0.2
"""A refit blends the histogram of the new failures with the old one."""
_FLOOR = 0.02
"""Over the size of a group, it is added to every ratio, so that no bin is left without draws."""


def _bins(own: Array) -> Array:
    return np.asarray(np.clip((own - _LOWEST) / _STEP + 1, 0, len(_MASS) - 1).astype(np.intp))


@dataclass(frozen=True)
class Tilt(BaseDensity):
    """The density: `rho` correlates the scores, and `shift` is the mean of their shared factor."""

    rho: float
    groups: int
    """Groups in series. One of them, picked at random, is weakened."""
    ratios: Array
    """The new density over the normal one, by bin."""
    shift: float = 0.0

    @classmethod
    def start(cls, assembly: Assembly) -> "Tilt | None":
        """The untilted density, or None unless the system is regular and its members alike."""
        diagram = assembly.diagram
        copula = assembly.copula
        if len(assembly.kinds) > 1 or not isinstance(diagram, Regular) or not diagram.layers:
            return None
        if not isinstance(copula, EqualCopula):
            return None
        outer = diagram.layers[-1]
        groups = outer.size if outer.k == 1 else 1
        return cls(assembly, copula.rho, groups, np.ones(len(_MASS)))

    @property
    def is_mixture(self) -> bool:
        """Always, since each sample picks a group and a slide."""
        return True

    @property
    def width(self) -> int:
        """Numbers handled for each sample."""
        return 2 * self.assembly.diagram.size

    @cached_property
    def _variants(self) -> Array:
        """The ratios under each slide, shaped (slide, bin), and scaled to a total mass of 1."""
        slid_bins = np.clip(np.arange(len(_MASS)) - _SLIDES[:, None], 0, len(_MASS) - 1)
        rows = self.ratios[slid_bins]
        return np.asarray(rows / (rows @ _MASS)[:, None])

    def _weaken(self, own: Array, choices: Array) -> None:
        """In each sample, move one group's scores in place from the normal density to the tilted.

        One uniform number, in `choices`, picks both: its whole part the group, the rest the slide.
        """
        rows = np.arange(len(own))
        group, rest = np.divmod(choices * (self.groups - 1e-9), 1)
        slide = np.searchsorted(np.cumsum(_SHARES[:-1]), rest)
        for number, ratios in enumerate(self._variants):
            chosen = slide == number
            weakened = rows[chosen], group[chosen].astype(np.intp)
            # z ← Φ⁻¹(H⁻¹(Φ(z))), where H is the histogram's distribution function.
            below = np.interp(ndtr(own[weakened]), [0, *np.cumsum(ratios * _MASS)], _EDGES)
            own[weakened] = np.clip(ndtri(below), *_FINITE_SCORES)

    def _log_ratio(self, bins: Array, shared: Array) -> Array:
        """This density over the original one, for `bins` shaped (sample, group, member)."""
        # Σ over slides and groups of share/groups · Π over members of the ratio in its bin.
        sources = [
            logs.take(bins).sum(axis=2) + math.log(share / self.groups)
            for logs, share in zip(np.log(self._variants), _SHARES, strict=True)
        ]
        of_shared = log_shift_ratio(self.shift * shared, self.shift**2)
        return np.asarray(log_sum(np.hstack(sources)) + of_shared)

    def sample(self, normals: Array) -> StrengthSamples:
        """The columns of `normals` are the choice of group, the shared factor, and the members.

        Those of the evidence are the shared factor, and the bins of the weakest group's members.
        """
        count = len(normals)
        own = normals[:, 2:].reshape(count, self.groups, -1)  # (sample, group, member)
        self._weaken(own, ndtr(normals[:, 0]))
        shared = normals[:, 1] + self.shift
        bins = _bins(own)
        log_weights = -self._log_ratio(bins, shared)
        # y = √(1 − ρ)·own + √ρ·shared
        scores = math.sqrt(1 - self.rho) * own.reshape(count, -1)
        scores += math.sqrt(self.rho) * shared[:, None]
        weakest = bins[np.arange(count), own.sum(axis=2).argmin(axis=1)]
        evidence = np.column_stack([shared, weakest])
        return StrengthSamples(self.assembly.strength(scores), log_weights, evidence)

    def refitted(self, evidence: Array, importance: Array) -> "Tilt":
        """One cross-entropy step: the histogram and the shift under `importance`, of sum 1."""
        shared = evidence[:, 0]
        bins = evidence[:, 1:].astype(np.intp)
        size = bins.shape[1]
        found = np.bincount(bins.ravel(), np.repeat(importance, size), len(_MASS)) / size
        blended = _NEW_WEIGHT * found / _MASS + _OLD_WEIGHT * self.ratios
        # A weaker member never helps, so the ideal ratio only grows toward the lower tail.
        ratios = _falling(blended) + _FLOOR / size
        shift = float(importance @ shared) if self.rho else 0.0
        return replace(self, ratios=ratios / (ratios @ _MASS), shift=shift)


def _falling(ratios: Array) -> Array:
    from scipy.optimize import isotonic_regression  # Slow to import, and seldom needed.

    return np.asarray(isotonic_regression(ratios, weights=_MASS, increasing=False).x)
