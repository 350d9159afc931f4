"""A rising function that is costly to evaluate, stored as polynomial pieces with a known error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from redfac.arrays import Array, ArrayFunction, horner
from redfac.errors import Unsuited

_DEGREE = 12
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
"""They include both ends of a piece, so neighbouring pieces meet."""
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
_TO_POWERS = np.linalg.inv(np.vander(_NODES))
"""Each turns the values at the nodes into coefficients; the powers run from the highest."""
_MOST_SPLITS = 9
_MOST_NEW_PIECES = 48
"""A round that would split into more is chasing noise."""

_SAMPLES_PER_PIECE = 64
_NEWTON_STEPS = 5
"""From straight lines between those samples, each step gains about two digits."""
_MOST_ZOOMS = 24
_PROBES_PER_GAP = 3

Allowance = Callable[[Array], Array]
"""For each value of the function, its allowed error as a multiple of the tolerance."""


@dataclass(frozen=True, eq=False)
class CurveTable:
    """A piecewise polynomial between `edges`. Beyond its ends it goes on in straight lines."""

    edges: Array
    coefficients: Array
    """(powers, pieces), for a variable that runs from −1 to 1 across each piece."""
    error: float
    """The largest estimated error, over its allowance."""

    def _inside(self, x: Array) -> Array:
        piece = np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.edges) - 2)
        start = self.edges.take(piece)
        local = 2 * (x - start) / (self.edges.take(piece + 1) - start) - 1
        return horner(self.coefficients, piece, local)

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        steps = np.linspace(0, len(self.edges) - 1, _SAMPLES_PER_PIECE * (len(self.edges) - 1) + 1)
        x = np.interp(steps, np.arange(len(self.edges)), self.edges)
        return x, np.maximum.accumulate(self._inside(x))

    @cached_property
    def _slopes(self) -> Array:
        x, y = self._samples
        return np.asarray(np.maximum(np.gradient(y, x), 1e-300))

    def __call__(self, x: Array) -> Array:
        """The function's value at each x."""
        inside = np.clip(x, self.edges[0], self.edges[-1])
        value, beyond = self._inside(inside), x - inside
        if np.any(beyond):
            value = value + beyond * np.where(beyond < 0, self._slopes[0], self._slopes[-1])
        return value

    def _solve(self, wanted: Array) -> Array:
        x, y = self._samples
        found = np.interp(wanted, y, x)
        for _ in range(_NEWTON_STEPS):
            step = (self._inside(found) - wanted) / np.interp(found, x, self._slopes)
            found = np.clip(found - step, x[0], x[-1])
        return found

    def inverse(self, tolerance: float, allowance: Allowance) -> "CurveTable":
        """The table of the inverse function, to within `tolerance` times the allowance."""
        return tabulate(self._solve, np.unique(self._inside(self.edges)), tolerance, allowance)


def tabulate(
    function: ArrayFunction, edges: Array, tolerance: float, allowance: Allowance
) -> CurveTable:
    """Tabulate a function, starting from the pieces between `edges`.

    Pieces are halved until their last two Chebyshev coefficients are within the tolerance.
    """
    starts, ends = edges[:-1], edges[1:]
    kept_starts, kept_values, error = [], [], 0.0
    for splits in range(_MOST_SPLITS + 1):
        x = starts[:, None] + (ends - starts)[:, None] * (_NODES + 1) / 2  # (pieces, nodes)
        values = function(x.ravel()).reshape(x.shape)
        if not np.isfinite(values).all():
            raise Unsuited("the calculation lost all precision for these inputs")
        errors = np.abs(values @ _TO_CHEBYSHEV[-2:].T).sum(axis=1) / allowance(values).min(axis=1)
        done = errors <= tolerance
        if splits == _MOST_SPLITS or 2 * (~done).sum() > _MOST_NEW_PIECES:
            done[:] = True
        kept_starts.append(starts[done])
        kept_values.append(values[done])
        error = max(error, errors[done].max(initial=0.0))
        if done.all():
            break
        middles = (starts + ends)[~done] / 2
        starts, ends = np.append(starts[~done], middles), np.append(middles, ends[~done])
    starts = np.concatenate(kept_starts)
    order = np.argsort(starts)
    coefficients = _TO_POWERS @ np.concatenate(kept_values)[order].T
    return CurveTable(np.append(starts[order], edges[-1]), coefficients, float(error))


def abscissae_near(function: ArrayFunction, probes: Array, levels: Sequence[float]) -> Array:
    """Where a rising function has about these values, within the range of the probes."""
    x, y = probes, function(probes)
    for _ in range(_MOST_ZOOMS):
        gaps = set()
        for level in levels:
            is_met = np.abs(y - level).min() < 0.5 + 0.1 * abs(level)
            if not is_met and y[0] < level < y[-1]:
                gaps.add(int((y > level).argmax()))
        if not gaps:
            break
        new = np.concatenate([np.linspace(x[k - 1], x[k], _PROBES_PER_GAP + 2)[1:-1] for k in gaps])
        order = np.argsort(np.append(x, new))
        x, y = np.append(x, new)[order], np.append(y, function(new))[order]
    found = np.unique([x[np.abs(y - level).argmin()] for level in levels])
    if len(found) < 2:
        raise Unsuited("the calculation lost all precision for these inputs")
    return found
