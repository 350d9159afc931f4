"""A mixture of normal densities over the failure regions, refitted by weighted samples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, log_sum
from redfac.engines.common.run import Run

_FULL_COVARIANCE = 10
"""With more variables than this, there are never samples enough to fit more than one direction."""
_WIDENING = 1.3
"""On a fitted variance. Too narrow costs far more than too wide."""
_PRIOR_SAMPLES = 2
"""A refit weighs the old moments as this many effective samples, plus those per direction."""
_PRIOR_PER_DIRECTION = 1.5

_WIDE = 0
"""The place in a mixture of its wide density."""
_FIXED = slice(1, None, 2)
"""The places of the densities that stay on the regions."""
_ADAPTING = slice(2, None, 2)
"""The places of those that adapt."""

_SHARE_BY_NEED = 0.66
"""Of the samples, for all densities in proportion to their need."""
_SHARE_WIDE = 0.06
"""For the wide density."""
_SHARE_FIXED = 0.2
"""For the fixed densities, in proportion to their regions' need."""
_SHARE_FLATTENED = 0.08
"""For them too, but in proportion to the power below of that need, which favors slight regions."""
_FLATTENING = 0.3
_LOG_HANDOVER = 3
"""After a refit, a fixed density's need is e⁻³ of the adapting one's."""


def _squared_lengths(rows: Array) -> Array:
    # Σⱼ xᵢⱼ², for each row i.
    squares: Array = np.einsum("ij,ij->i", rows, rows)
    return squares


@dataclass(frozen=True)
class GaussianComponent:
    """Normal, with `mean` and `root` (of its covariance) along the rows of `basis`, and with mean
    0 and the standard deviation `spread` across them."""

    basis: Array
    mean: Array
    root: Array
    spread: float = 1.0
    adapts: bool = True

    @classmethod
    def at(cls, point: Array, adapts: bool) -> "GaussianComponent":
        """The standard normal density, moved to `point`."""
        beta = np.linalg.norm(point)
        if adapts and len(point) <= _FULL_COVARIANCE:
            basis = np.eye(len(point))
        elif beta == 0:
            basis = np.empty((0, len(point)))
        else:
            basis = (point / beta)[None]
        return cls(basis, basis @ point, np.eye(len(basis)), adapts=adapts)

    def draw(self, normals: Array) -> Array:
        # u = spread·z, with its part along the basis B replaced by mean + root·B·z.
        along = normals @ self.basis.T  # (sample, direction)
        moved = self.mean + along @ self.root.T - self.spread * along
        points: Array = self.spread * normals + moved @ self.basis
        return points

    def log_ratio(self, points: Array, squares: Array) -> Array:
        """This density over the standard normal one. `squares` is |u|² for each of the points."""
        # ln ratio = (|u|² − |u across|² / spread² − |root⁻¹·(B·u − mean)|²) / 2 − ln volume
        along = points @ self.basis.T  # (sample, direction)
        own = (along - self.mean) @ np.linalg.inv(self.root).T
        across = (squares - _squared_lengths(along)) / self.spread**2
        log_volume = np.log(self.root.diagonal()).sum()
        log_volume += (points.shape[1] - len(self.basis)) * math.log(self.spread)
        logs: Array = (squares - across - _squared_lengths(own)) / 2 - log_volume
        return logs

    def refitted(self, points: Array, squares: Array, credit: Array) -> "GaussianComponent":
        """Moments of the samples, blended with the old ones where samples are few."""
        if not self.adapts:
            return self
        total = credit.sum()
        if not total > 1e-100:
            return self
        credit = credit / total
        along = points @ self.basis.T  # (sample, direction)
        rank = len(self.basis)
        # n / (n + prior), where n = 1 / Σ credit² is the effective number of samples.
        prior = _PRIOR_SAMPLES + _PRIOR_PER_DIRECTION * rank
        trust = 1 / (1 + prior * credit @ credit)
        mean = credit @ along
        # Σ credit·(x − mean)(x − mean)ᵀ over the samples x, shaped (direction, direction).
        scatter = (along - mean).T * credit @ (along - mean)
        covariance = trust * _WIDENING * scatter + (1 - trust) * self.root @ self.root.T
        spread = self.spread
        directions_across = points.shape[1] - rank
        if directions_across:
            variance = credit @ (squares - (along**2).sum(axis=1)) / directions_across
            variance = 1 + _WIDENING * max(variance - 1, 0)
            spread = math.sqrt(trust * variance + (1 - trust) * spread**2)
        mean = trust * mean + (1 - trust) * self.mean
        return replace(self, mean=mean, root=np.linalg.cholesky(covariance), spread=spread)


@dataclass(frozen=True)
class Mixture:
    """One wide density, then for each region one that stays on it and one that adapts."""

    components: tuple[GaussianComponent, ...]
    log_needs: Array
    """How much of the failure probability each density answers for."""

    @classmethod
    def wide(cls, dimension: int, beta: float) -> "Mixture":
        """One density about the origin, under which |u|² has the mean dimension + β²."""
        spread = math.sqrt(1 + beta * beta / dimension)
        component = GaussianComponent(
            basis=np.empty((0, dimension)), mean=np.empty(0), root=np.eye(0), spread=spread
        )
        return cls((component,), np.array([-np.inf]))

    def with_regions(self, points: list[Array]) -> "Mixture":
        """The two densities of a new region each answer for half of its Φ(−β)."""
        components = tuple(
            GaussianComponent.at(point, adapts) for point in points for adapts in (False, True)
        )
        needs = np.repeat([log_ndtr(-np.linalg.norm(point)) - math.log(2) for point in points], 2)
        return Mixture(self.components + components, np.concatenate([self.log_needs, needs]))

    @property
    def shares(self) -> Array:
        """The wide density and the fixed ones always keep some samples, as insurance."""
        needs = np.exp(self.log_needs - log_sum(self.log_needs))
        regions = needs[_FIXED] + needs[_ADAPTING]
        shares: Array = _SHARE_BY_NEED * needs
        shares[_WIDE] += _SHARE_WIDE
        if regions.any():
            flat = regions**_FLATTENING
            shares[_FIXED] += _SHARE_FIXED * regions + _SHARE_FLATTENED * flat / flat.sum()
        return shares / float(shares.sum())

    def draw(self, run: Run, count: int) -> Array:
        points = run.normals(count)
        sizes = run.generator.multinomial(count, self.shares)
        first = 0
        for component, size in zip(self.components, sizes, strict=True):
            points[first : first + size] = component.draw(points[first : first + size])
            first += size
        return points

    def log_ratios(self, points: Array) -> Array:
        """For each density, in rows: its part of the mixture over the standard normal density."""
        squares = _squared_lengths(points)
        rows = np.array([component.log_ratio(points, squares) for component in self.components])
        logs: Array = rows + np.log(self.shares + 1e-300)[:, None]
        return logs

    def refitted(self, failures: Array, count: int) -> "Mixture":
        """One step of expectation-maximization on the failures among `count` samples."""
        ratios = self.log_ratios(failures)  # (density, failure)
        squares = _squared_lengths(failures)
        log_weights = -log_sum(ratios, axis=0)
        top = log_weights.max()
        # A failure's weight w, times the chance ratio·w that this density drew it; in units of top.
        credit = np.exp(ratios + 2 * log_weights - top)
        log_needs = np.log(credit.sum(axis=1) / count + 1e-300) + top
        # A region's adapting density learns from, and takes over from, its fixed one.
        credit[_ADAPTING] += credit[_FIXED]
        log_needs[_ADAPTING] = np.logaddexp(log_needs[_FIXED], log_needs[_ADAPTING])
        log_needs[_FIXED] = log_needs[_ADAPTING] - _LOG_HANDOVER
        components = tuple(
            component.refitted(failures, squares, own)
            for component, own in zip(self.components, credit, strict=True)
        )
        return Mixture(components, log_needs)
