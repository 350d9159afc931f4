"""A mixture of normal densities over the failure regions, refitted by weighted samples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array, log_sum
from redfac.engines.margins.run import Run

_FULL_COVARIANCE = 10


@dataclass(frozen=True)
class Bump:
    """Normal, with `mean` and `root` (of its covariance) along the rows of `basis`, and with mean
    0 and the standard deviation `spread` across them."""

    basis: Array
    mean: Array
    root: Array
    spread: float = 1.0
    adapts: bool = True

    @classmethod
    def at(cls, point: Array, adapts: bool) -> "Bump":
        """With many variables there are never samples enough to fit more than one direction."""
        beta = np.linalg.norm(point)
        if adapts and len(point) <= _FULL_COVARIANCE:
            basis = np.eye(len(point))
        else:
            basis = (point / beta)[None] if beta else np.empty((0, len(point)))
        return cls(basis, basis @ point, np.eye(len(basis)), adapts=adapts)

    def draw(self, normals: Array) -> Array:
        along = normals @ self.basis.T
        moved = self.mean + along @ self.root.T - self.spread * along
        points: Array = self.spread * normals + moved @ self.basis
        return points

    def log_ratio(self, points: Array, squares: Array) -> Array:
        """This density over the standard normal one."""
        along = points @ self.basis.T
        own = (along - self.mean) @ np.linalg.inv(self.root).T
        across = (squares - np.einsum("ij,ij->i", along, along)) / self.spread**2
        volume = np.log(self.root.diagonal()).sum()
        volume += (points.shape[1] - len(self.basis)) * math.log(self.spread)
        logs: Array = (squares - across - np.einsum("ij,ij->i", own, own)) / 2 - volume
        return logs

    def refitted(self, points: Array, squares: Array, credit: Array) -> "Bump":
        """Moments of the samples, blended with the old ones where samples are few."""
        if not self.adapts or not (total := credit.sum()) > 1e-100:
            return self
        credit, along, rank = credit / total, points @ self.basis.T, len(self.basis)
        trust = 1 / (1 + (2 + 1.5 * rank) * credit @ credit)
        mean = credit @ along
        scatter = (along - mean).T * credit @ (along - mean)
        covariance = trust * 1.3 * scatter + (1 - trust) * self.root @ self.root.T
        rest, spread = points.shape[1] - rank, self.spread
        if rest:
            variance = credit @ (squares - (along**2).sum(axis=1)) / rest
            variance = 1 + 1.3 * max(variance - 1, 0)  # Too narrow costs far more than too wide.
            spread = math.sqrt(trust * variance + (1 - trust) * spread**2)
        mean = trust * mean + (1 - trust) * self.mean
        return replace(self, mean=mean, root=np.linalg.cholesky(covariance), spread=spread)


@dataclass(frozen=True)
class Mixture:
    """One wide density, then for each region one that stays on it and one that adapts."""

    bumps: tuple[Bump, ...]
    log_needs: Array
    """How much of the failure probability each density answers for."""

    @classmethod
    def wide(cls, dimension: int, beta: float) -> "Mixture":
        spread = math.sqrt(1 + beta * beta / dimension)
        return cls(
            (Bump(np.empty((0, dimension)), np.empty(0), np.eye(0), spread),), np.array([-np.inf])
        )

    def with_regions(self, points: list[Array]) -> "Mixture":
        bumps = tuple(Bump.at(point, adapts) for point in points for adapts in (False, True))
        needs = np.repeat([log_ndtr(-np.linalg.norm(point)) - math.log(2) for point in points], 2)
        return Mixture(self.bumps + bumps, np.concatenate([self.log_needs, needs]))

    @property
    def shares(self) -> Array:
        """The wide density and the fixed ones always keep some samples, as insurance."""
        needs = np.exp(self.log_needs - log_sum(self.log_needs))
        regions = needs[1::2] + needs[2::2]
        shares: Array = 0.66 * needs
        shares[0] += 0.06
        shares[1::2] += 0.2 * regions + 0.08 * regions**0.3 / ((regions**0.3).sum() or 1)
        return shares / float(shares.sum())

    def draw(self, run: Run, count: int) -> Array:
        points, first = run.normals(count), 0
        for bump, size in zip(
            self.bumps, run.generator.multinomial(count, self.shares), strict=True
        ):
            points[first : first + size] = bump.draw(points[first : first + size])
            first += size
        return points

    def log_ratios(self, points: Array) -> Array:
        """For each density, in rows: its part of the mixture over the standard normal density."""
        squares = np.einsum("ij,ij->i", points, points)
        rows = np.array([bump.log_ratio(points, squares) for bump in self.bumps])
        logs: Array = rows + np.log(self.shares + 1e-300)[:, None]
        return logs

    def refitted(self, failures: Array, count: int) -> "Mixture":
        """One step of expectation-maximization on the failures among `count` samples."""
        ratios, squares = self.log_ratios(failures), np.einsum("ij,ij->i", failures, failures)
        log_weights = -log_sum(ratios, axis=0)
        top = log_weights.max()
        credit = np.exp(ratios + 2 * log_weights - top)
        needs = np.log(credit.sum(axis=1) / count + 1e-300) + top
        # A region's adapting density learns from, and takes over from, its fixed one.
        credit[2::2] += credit[1::2]
        needs[2::2] = np.logaddexp(needs[1::2], needs[2::2])
        needs[1::2] = needs[2::2] - 3
        bumps = (
            bump.refitted(failures, squares, own)
            for bump, own in zip(self.bumps, credit, strict=True)
        )
        return Mixture(tuple(bumps), needs)
