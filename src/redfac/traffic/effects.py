"""Each truck's largest effect on a beam, exactly, in either direction of travel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array, blocks
from redfac.reading.units import UNITS
from redfac.structures.elastic.beam import InfluenceLine
from redfac.structures.loads.vehicles import Vehicle, built_in

_LANE_LOAD = 0.64
"""HL-93's, in kip/ft."""
_REAR_SPACINGS = 65
_PAIR_SHARE = 0.9
_PAIR_GAP = 50
"""For hogging, HL-93 is also this share of two trucks at least so many feet apart, and the lane."""
_PAIR_GAPS = 400
_CACHED_NUMBERS = 1 << 15


class Trucks(NamedTuple):
    """Some trucks with the same number of axles. The arrays have a column for each truck."""

    weights: Array
    """(axle, truck)."""
    spacings: Array
    gross: Array
    """As recorded apart from the axles, or NaN."""

    def keep(self, marks: Array) -> "Trucks":
        """The trucks for which `marks` is true."""
        return Trucks(*(each[..., marks] for each in self))

    def without_raised_axles(self) -> Iterator["Trucks"]:
        """An axle of no weight is left out, and the spacings on its two sides are added."""
        is_down = (self.weights > 0) | ~self.weights.any(axis=0)  # An empty record stays as it is.
        if is_down.all():
            yield self
            return
        counts = is_down.sum(axis=0)
        for axles in np.unique(counts):
            own, down = self.keep(counts == axles), is_down[:, counts == axles]
            weights, behind = (
                each.T[down.T].reshape(-1, axles).T for each in (own.weights, _behind(own.spacings))
            )
            yield Trucks(weights, np.diff(behind, axis=0), own.gross)


def _behind(spacings: Array) -> Array:
    """Each axle's distance from the first."""
    return np.vstack([np.zeros(spacings.shape[1]), np.cumsum(spacings, axis=0)])


def _on_simple_span(line: InfluenceLine, weights: Array, behind: Array) -> Array:
    """The line is straight on each side of its peak, so an axle stands there at the worst."""
    span, largest = line.length, np.zeros(weights.shape[1])
    for axle, at in enumerate(behind):
        apart = np.abs(behind - at)
        if line.effect == "moment":
            options = [(weights * np.maximum(span / 2 - apart, 0)).sum(axis=0) / 2]
        else:
            shares = weights * np.maximum(1 - apart / span, 0)
            options = [shares[axle:].sum(axis=0), shares[: axle + 1].sum(axis=0)]
        largest = np.maximum.reduce([largest, *options])
    return largest


def _one_way(line: InfluenceLine, weights: Array, behind: Array) -> Array:
    """As the truck moves its effect is a cubic in its position t, until an axle passes a break."""
    breaks, changes = line.pieces
    # Each of these is (passing of a break by an axle, truck), in the order in which they happen.
    passings = (breaks[:, None, None] + behind / line.length).reshape(-1, weights.shape[1])
    order = np.argsort(passings, axis=0)
    t = np.take_along_axis(passings, order, axis=0)
    weight = np.take_along_axis(weights, order % len(weights), axis=0)
    steps, of_break = np.diff(t, axis=0), order // len(weights)
    c0, c1, c2, c3, largest = np.zeros((5, weights.shape[1]))
    for k, step in enumerate(steps):
        change = changes.T[:, of_break[k]] * weight[k]
        c0, c1, c2, c3 = c0 + change[0], c1 + change[1], c2 + change[2], c3 + change[3]
        # The slope c1 + 2·c2·s + 3·c3·s² falls through zero at this s. The form holds for c3 = 0.
        divisor = np.sqrt(np.maximum(c2 * c2 - 3 * c1 * c3, 0)) - c2
        peak = np.clip(c1 / np.where(divisor == 0, np.inf, divisor), 0, step)
        largest = np.maximum(largest, np.maximum(c0, c0 + peak * (c1 + peak * (c2 + peak * c3))))
        c0 = c0 + step * (c1 + step * (c2 + step * c3))
        c1, c2 = c1 + step * (2 * c2 + 3 * c3 * step), c2 + 3 * c3 * step
        largest = np.maximum(largest, c0)
    return np.asarray(largest)


def _largest(line: InfluenceLine, weights: Array, behind: Array) -> Array:
    if len(line.spans) == 1 and line.effect != "pier":
        return _on_simple_span(line, weights, behind)
    forward = _one_way(line, weights, behind)
    if line.effect == "pier" and line.spans == line.spans[:1] * 2:  # The line is symmetric.
        return forward
    return np.asarray(np.maximum(forward, _one_way(line, weights, -behind)))


def largest_effects(line: InfluenceLine, weights: Array, spacings: Array) -> Array:
    """Each truck's largest effect, from weights (axle, truck) and spacings (axle − 1, truck)."""
    # Axles that are never on the beam together may as well be nearer, which keeps the precision.
    behind = _behind(np.minimum(spacings, 2 * line.length))
    parts = blocks(weights.shape[1], len(weights), _CACHED_NUMBERS)
    return np.concatenate([[], *(_largest(line, weights[:, p], behind[:, p]) for p in parts)])


def _worst_of(line: InfluenceLine, vehicle: Vehicle, varied: int, lengths: Array) -> float:
    """Over these values of one of its spacings."""
    weights, spacings = (np.outer(each, np.ones(len(lengths))) for each in vehicle[:2])
    spacings[varied] = lengths
    return float(largest_effects(line, weights, spacings).max())


def hl93(line: InfluenceLine, units: str) -> float:
    """HL-93's largest effect in one lane, without impact (AASHTO LRFD, article 3.6.1.3.1)."""
    feet = UNITS["kip-ft"].metres / UNITS[units].metres
    kips = UNITS["kip-ft"].newtons / UNITS[units].newtons
    lane = _LANE_LOAD * kips / feet * line.adverse_area()
    truck, tandem = built_in("HL93-truck", units), built_in("HL93-tandem", units)
    rear = truck.spacings[-1] + np.linspace(0, truck.ranges[0][1], _REAR_SPACINGS)
    found = lane + max(
        _worst_of(line, truck, -1, rear), _worst_of(line, tandem, 0, np.array(tandem.spacings))
    )
    if line.effect != "pier":
        return found
    pair = truck._replace(axles=2 * truck.axles, spacings=(*truck.spacings, 0, *truck.spacings))
    gaps = _PAIR_GAP * feet + np.linspace(0, line.length, _PAIR_GAPS)
    return max(found, _PAIR_SHARE * (lane + _worst_of(line, pair, len(truck.spacings), gaps)))
