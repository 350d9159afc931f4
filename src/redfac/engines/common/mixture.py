"""Importance-sampling densities: mixtures of normal densities at design points.

A sample u of standard normal space is drawn from h(u) = Σ sₖ·hₖ(u), with shares sₖ that add up
to 1, and has the weight φ(u) / h(u). Every ratio here is a density over φ(u).

In a `ShiftedMixture` each hₖ is φ moved to a design point. An `AdaptiveMixture` adds Gaussian
components whose means and covariances are refitted to the failures (the cross-entropy method).
The two share their formulas, as does `sampling/shifted_modes.py`, but are not one class: hundreds
of plain shifts take one matrix product, while each fitted component takes products of its own.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import TINY, Array, log_sum
from redfac.engines.common.run import Run

_FULL_COVARIANCE = 10
"""With more variables than this, there are never samples enough to fit more than one direction."""
_WIDENING = 1.3
"""On a fitted variance. Too narrow costs far more than too wide."""
_PRIOR_SAMPLES = 2
"""A refit weighs the old moments as this many effective samples, plus those per direction."""
_PRIOR_PER_DIRECTION = 1.5

_WIDE = 0
"""The position in an adaptive mixture of its wide component."""
_FIXED = slice(1, None, 2)
"""The positions of the components that stay at the design points."""
_ADAPTING = slice(2, None, 2)
"""The positions of their partners, which are refitted."""
_FITTED = slice(0, None, 2)
"""The wide component and the adapting ones."""

_SHARE_BY_NEED = 0.66
"""Of the samples, for all components in proportion to their parts of Pf."""
_SHARE_WIDE = 0.06
"""For the wide component."""
_SHARE_FIXED = 0.28
"""For the fixed components, by their regions' parts of Pf."""
_FLATTENED = 0.08 / _SHARE_FIXED
_FLATTENING = 0.3
"""The arguments of `defensive_shares`, for the fixed components."""
_LOG_HANDOVER = 3
"""After a refit, a fixed component's part of Pf is taken as e⁻³ of its partner's."""


def log_shift_ratio(products: Array, squared_lengths: Array | float) -> Array:
    """ln φ(u − c) / φ(u) = c·u − |c|²/2, from the `products` c·u and the `squared_lengths` |c|²."""
    return products - squared_lengths / 2


def defensive_shares(probabilities: Array, flattened: float, power: float) -> Array:
    """Shares that follow `probabilities`, but for a part `flattened` that follows their `power`.

    A power below 1 keeps some samples for failure modes whose probability may be underrated.
    """
    flat = probabilities**power
    return np.asarray((1 - flattened) * probabilities + flattened * flat / flat.sum())


def _squared_lengths(rows: Array) -> Array:
    # Σⱼ xᵢⱼ², for each row i.
    return np.asarray(np.einsum("ij,ij->i", rows, rows))


def _log_shift_ratios(points: Array, centres: Array) -> Array:
    """Shaped (sample, centre)."""
    return log_shift_ratio(points @ centres.T, _squared_lengths(centres))


@dataclass(frozen=True)
class ShiftedMixture:
    """Standard normal densities, moved to `centres`, which is shaped (component, variable)."""

    centres: Array
    shares: Array

    def draw(self, run: Run, count: int) -> Array:
        """Points shaped (sample, variable)."""
        chosen = run.generator.choice(len(self.shares), count, p=self.shares)
        points = run.normals(count)
        for variable, shifts in zip(points.T, self.centres.T, strict=True):
            variable += shifts[chosen]  # In the order of storage, which is twice as fast.
        return points

    def log_weights(self, points: Array) -> Array:
        """ln φ(u) / h(u), for each row u."""
        logs = _log_shift_ratios(points, self.centres)
        logs += np.log(self.shares + TINY)
        return -log_sum(logs, axis=1)


@dataclass(frozen=True)
class GaussianComponent:
    """Normal, with `mean` and `root` (of its covariance) along the rows of `basis`, and with mean
    0 and the standard deviation `spread` across them."""

    basis: Array
    mean: Array
    root: Array
    spread: float = 1.0

    @classmethod
    def at(cls, point: Array) -> "GaussianComponent":
        """The standard normal density, moved to `point`."""
        beta = np.linalg.norm(point)
        if len(point) <= _FULL_COVARIANCE:
            basis = np.eye(len(point))
        elif beta == 0:
            basis = np.empty((0, len(point)))
        else:
            basis = (point / beta)[None]
        return cls(basis, basis @ point, np.eye(len(basis)))

    def draw(self, normals: Array) -> Array:
        """Points of this density from standard normal ones, both shaped (sample, variable)."""
        # u = spread·z, with its part along the basis B replaced by mean + root·B·z.
        along = normals @ self.basis.T  # (sample, direction)
        moved = self.mean + along @ self.root.T - self.spread * along
        return np.asarray(self.spread * normals + moved @ self.basis)

    def log_ratio(self, points: Array, squares: Array) -> Array:
        """This density over the standard normal one. `squares` is |u|² for each of the points."""
        # ln ratio = (|u|² − |u across|² / spread² − |root⁻¹·(B·u − mean)|²) / 2 − ln volume
        along = points @ self.basis.T  # (sample, direction)
        own = (along - self.mean) @ np.linalg.inv(self.root).T
        across = (squares - _squared_lengths(along)) / self.spread**2
        log_volume = np.log(self.root.diagonal()).sum()
        log_volume += (points.shape[1] - len(self.basis)) * math.log(self.spread)
        return np.asarray((squares - across - _squared_lengths(own)) / 2 - log_volume)

    def refitted(self, points: Array, squares: Array, credit: Array) -> "GaussianComponent":
        """Moments of the points under the weights `credit`, blended with the old where few."""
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
class AdaptiveMixture:
    """One wide component, then for each design point one that stays there and one that adapts."""

    fitted: tuple[GaussianComponent, ...]
    """The wide component, and the adapting ones."""
    centres: Array
    """Of the fixed components, shaped (design point, variable)."""
    log_needs: Array
    """ln of the part of Pf that each component accounts for."""

    @classmethod
    def wide(cls, dimension: int, beta: float) -> "AdaptiveMixture":
        """One component about the origin, under which |u|² has the mean dimension + β²."""
        spread = math.sqrt(1 + beta * beta / dimension)
        no_rows = np.empty((0, dimension))
        component = GaussianComponent(no_rows, np.empty(0), np.eye(0), spread)
        return cls((component,), no_rows, np.array([-np.inf]))

    def with_regions(self, points: list[Array]) -> "AdaptiveMixture":
        """Add two components at each design point, which each account for half of its Φ(−β)."""
        needs = np.repeat([log_ndtr(-np.linalg.norm(point)) - math.log(2) for point in points], 2)
        return AdaptiveMixture(
            (*self.fitted, *map(GaussianComponent.at, points)),
            np.vstack([self.centres, *points]),
            np.concatenate([self.log_needs, needs]),
        )

    @property
    def shares(self) -> Array:
        """Of the samples. The wide and the fixed components keep some, in case a fit is poor."""
        needs = np.exp(self.log_needs - log_sum(self.log_needs))
        regions = needs[_FIXED] + needs[_ADAPTING]
        shares: Array = _SHARE_BY_NEED * needs
        shares[_WIDE] += _SHARE_WIDE
        if regions.any():
            shares[_FIXED] += _SHARE_FIXED * defensive_shares(regions, _FLATTENED, _FLATTENING)
        return shares / float(shares.sum())

    def draw(self, run: Run, count: int) -> Array:
        """Points shaped (sample, variable), in the order of their components."""
        points = run.normals(count)
        parts = np.split(points, np.cumsum(run.generator.multinomial(count, self.shares))[:-1])
        for part, centre in zip(parts[_FIXED], self.centres, strict=True):
            part += centre
        for part, component in zip(parts[_FITTED], self.fitted, strict=True):
            part[:] = component.draw(part)
        return points

    def _log_ratios(self, points: Array) -> Array:
        """ln sₖ·hₖ(u) / φ(u), shaped (component, sample)."""
        squares = _squared_lengths(points)
        logs = np.empty((len(self.log_needs), len(points)))
        logs[_FIXED] = _log_shift_ratios(points, self.centres).T
        logs[_FITTED] = [component.log_ratio(points, squares) for component in self.fitted]
        return np.asarray(logs + np.log(self.shares + TINY)[:, None])

    def log_weights(self, points: Array) -> Array:
        """ln φ(u) / h(u), for each row u."""
        return -log_sum(self._log_ratios(points), axis=0)

    def refitted(self, failures: Array, count: int) -> "AdaptiveMixture":
        """One step of expectation-maximization on the failures among `count` samples."""
        ratios = self._log_ratios(failures)  # (component, failure)
        squares = _squared_lengths(failures)
        log_weights = -log_sum(ratios, axis=0)
        top = log_weights.max()
        # A failure's weight w, times the probability ratio·w that a component drew it, over e^top.
        credit = np.exp(ratios + 2 * log_weights - top)
        log_needs = np.log(credit.sum(axis=1) / count + TINY) + top
        # A region's adapting component learns from, and takes over from, its fixed one.
        credit[_ADAPTING] += credit[_FIXED]
        log_needs[_ADAPTING] = np.logaddexp(log_needs[_FIXED], log_needs[_ADAPTING])
        log_needs[_FIXED] = log_needs[_ADAPTING] - _LOG_HANDOVER
        fitted = tuple(
            component.refitted(failures, squares, own)
            for component, own in zip(self.fitted, credit[_FITTED], strict=True)
        )
        return AdaptiveMixture(fitted, self.centres, log_needs)
