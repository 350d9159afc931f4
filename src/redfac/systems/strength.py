"""A system's strength: the multiple of its members' loads that it can carry.

Member i has the resistance R_i and the load w_i, and keeps δ_i·R_i once it has failed. A series
group is as strong as its least R/w. A parallel group shares its load among the members that still
hold (ATLSS 18-07, section 3.6).
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.systems.behavior import Delta, delta_of
from redfac.systems.diagram import Diagram, Layer, Node, Regular, leaves

_LEAST_MULTIPLE = 1e-9
_FEW = 6
"""Groups of up to this many members are compared pair by pair, and larger ones are sorted."""


class Members(NamedTuple):
    """Members along the last axis. `load` and `delta` broadcast against `ratio`."""

    ratio: Array
    """Resistance over load, R/w."""
    load: Array
    delta: Array
    """NaN where no load is redistributed."""

    def at(self, indices: int | Array) -> "Members":
        """The members with these indices."""
        return Members(self.ratio[..., indices], self.load[..., indices], self.delta[..., indices])

    def in_groups_of(self, size: int) -> "Members":
        """From (rows, members) to (rows, groups, size)."""
        groups = self.load.shape[-1] // size
        return Members(*(values.reshape(len(values), groups, size) for values in self))


def _is_uniform(values: Array) -> bool:
    return bool(values.min() == values.max())


def _pick(values: Array, order: Array) -> Array:
    """The values in each row's own order, even if one row of values serves for all."""
    # Indexing the flattened values is several times quicker than np.take_along_axis.
    row_starts = np.arange(0, values.size, values.shape[-1]).reshape(*values.shape[:-1], 1)
    return np.asarray(values.take(order + row_starts))


def _by_comparison(group: Members) -> Array:
    """The same maximum for a few members, where comparing each pair is quicker than sorting."""
    ratios, loads, deltas = (np.moveaxis(values, -1, 0) for values in group)
    peak = np.full(ratios.shape[1:], -np.inf)
    for k, level in enumerate(ratios):
        carried = level * loads[k]
        for j in range(len(ratios)):
            if j == k:
                continue
            # Of equal members, the one that is written first fails first.
            failed = ratios[j] < level if j > k else ratios[j] <= level
            # Member j carries δ_j·R_j if it has failed, and level·w_j if not. Multiplying by the
            # mask picks between the two without a branch for each row.
            carried += (level + failed * (deltas[j] * ratios[j] - level)) * loads[j]
        np.maximum(peak, carried, out=peak)
    return peak


def shared_strength(group: Members) -> Array:
    """max over k of [(R_k/w_k)·Σ_{j≥k} w_j + Σ_{j<k} δ_j R_j] / Σw, members sorted by R/w.

    The one sort stands for the N! failure sequences of ATLSS 18-07, section 3.6.
    """
    ratio, load, delta = group
    total = load.sum(axis=-1)
    if (delta == 1).all():
        return np.asarray((ratio * load).sum(axis=-1) / total)
    if ratio.shape[-1] <= _FEW:
        return np.asarray(_by_comparison(group) / total)
    if _is_uniform(load) and _is_uniform(delta):
        ratio = np.sort(ratio, axis=-1)
        delta = delta[..., :1]
    else:
        order = np.argsort(ratio, axis=-1)
        ratio, load = _pick(ratio, order), _pick(load, order)
        delta = delta[..., :1] if _is_uniform(delta) else _pick(delta, order)
    # As member k fails, those from k on carry (R_k/w_k)·Σ_{j≥k} w_j, and those before Σ δ_j R_j.
    carried = ratio * np.cumsum(load[..., ::-1], axis=-1)[..., ::-1]
    if delta.any():
        carried[..., 1:] += np.cumsum(ratio * (delta * load), axis=-1)[..., :-1]
    return np.asarray(carried.max(axis=-1) / total)


def _weakest_run(ratio: Array, k: int) -> Array:
    """The least, over runs of k neighbours, of the strongest in the run."""
    # Each entry holds the strongest of `width` neighbours, and each pass up to doubles the width.
    width = 1
    while width < k:
        step = min(width, k - width)
        ratio = np.maximum(ratio[..., :-step], ratio[..., step:])
        width += step
    return np.asarray(ratio.min(axis=-1))


def _join(group: Members, layer: Layer) -> Members:
    """The one member that a group amounts to."""
    ratio, load, delta = group
    rule, k, size = layer
    fuse = np.isnan(delta).any()
    if k == 1:
        if not fuse and not _is_uniform(delta):
            # A chain behaves as its weakest link does.
            delta = _pick(delta, ratio.argmin(axis=-1, keepdims=True))
        # It draws the share of its most loaded link.
        return Members(ratio.min(axis=-1), load.max(axis=-1), delta[..., 0])
    if not fuse:
        joined = shared_strength(group)
    elif k == size:
        joined = ratio.max(axis=-1)
    elif rule == "adjacent":
        joined = _weakest_run(ratio, k)
    else:
        joined = np.partition(ratio, k - 1, axis=-1)[..., k - 1]
    return Members(joined, load.sum(axis=-1), delta[..., 0])


def _side_by_side(parts: list[Members]) -> Members:
    """Single members as one group, along a new last axis."""
    fields = zip(*parts, strict=True)  # All the ratios, all the loads, and all the δ.
    return Members(*(np.stack(np.broadcast_arrays(*each), axis=-1) for each in fields))


def _reduce(node: Node, members: Members) -> Members:
    """The one member that a node amounts to."""
    if isinstance(node, int):
        return members.at(node)
    if all(isinstance(part, int) for part in node.parts):
        group = members.at(np.array(node.parts))
    else:
        group = _side_by_side([_reduce(part, members) for part in node.parts])
    return _join(group, Layer(node.rule, node.k, len(node.parts)))


def _kth_weakest(parts: list[Array], k: int) -> Array:
    if k == 1:
        return reduce(np.minimum, parts)
    if k == len(parts):
        return reduce(np.maximum, parts)
    if k > _FEW:
        return np.asarray(np.partition(np.stack(parts, axis=-1), k - 1, axis=-1)[..., k - 1])
    weakest: list[Array] = []  # The k weakest so far, in order. Each new part is sorted in.
    for part in parts:
        for rank, other in enumerate(weakest):
            weakest[rank], part = np.minimum(other, part), np.maximum(other, part)
        if len(weakest) < k:
            weakest.append(part)
    return weakest[-1]


def _of_fuses(node: Node, columns: Array, known: dict[Node, Array]) -> Array:
    """With no load to share. A fault tree repeats its branches, so each is worked out once."""
    if isinstance(node, int):
        return np.asarray(columns[node])
    if node not in known:
        parts = [_of_fuses(part, columns, known) for part in node.parts]
        if node.rule == "adjacent":
            known[node] = _weakest_run(np.stack(parts, axis=-1), node.k)
        else:
            known[node] = _kth_weakest(parts, node.k)
    return known[node]


def strength(
    diagram: Diagram,
    ratios: Array,
    loads: Sequence[float] = (1.0,),
    deltas: Sequence[Delta] = (None,),
) -> Array:
    """The strength for each row of R/w. `loads` and `deltas` hold one value, or one each.

    Without redistribution this is the structure function, so it serves for safety margins too.
    """
    if not isinstance(diagram, Regular) and set(deltas) == {None}:
        return _of_fuses(diagram.root, np.ascontiguousarray(ratios.T), {})
    load = np.broadcast_to(np.array(loads, dtype=float), (1, diagram.size))
    return _with_loads(diagram, ratios, load, deltas)


def _with_loads(diagram: Diagram, ratios: Array, load: Array, deltas: Sequence[Delta]) -> Array:
    """`load` has one row for all, or one for each row of `ratios`."""
    delta = np.broadcast_to(np.array(deltas, dtype=float), (1, diagram.size))  # None becomes NaN.
    members = Members(ratios, load, delta)
    only_some_fuses = None in deltas and len(set(deltas)) > 1
    if not isinstance(diagram, Regular) or only_some_fuses:
        return _reduce(diagram.root, members).ratio
    for layer in diagram.layers:  # All the groups of a layer are joined at once.
        members = _join(members.in_groups_of(layer.size), layer)
    return members.ratio[:, 0]


def strength_under_own_loads(
    diagram: Diagram,
    ratios: Array,
    multiples: Array,
    loads: Sequence[float] = (1.0,),
    deltas: Sequence[Delta] = (None,),
) -> Array:
    """As `strength`, where each row has its own `multiples` of the members' mean loads."""
    # A load that acts the other way draws no share.
    multiples = np.maximum(multiples, _LEAST_MULTIPLE)
    if set(deltas) == {None}:
        return strength(diagram, ratios / multiples)
    return _with_loads(diagram, ratios / multiples, multiples * np.array(loads), deltas)


def strength_of_sorted(ratios: Array, k: int, delta: Delta) -> Array:
    """Of groups of like members, shaped (group, member, draw) and sorted weakest first."""
    if delta is None or k == 1:
        return ratios[:, k - 1]
    size = ratios.shape[1]
    # (N − j)·R_j + δ·Σ_{i<j} R_i, for j from 0.
    carried = ratios * (size - delta - np.arange(size))[:, None] + delta * ratios.cumsum(axis=1)
    return np.asarray(carried.max(axis=1) / size)


def has_uneven_chain(diagram: Diagram, loads: Sequence[float], deltas: Sequence[Delta]) -> bool:
    """Whether a series group that shares load with others has links of unlike loads."""
    uneven = []

    def load_of(node: Node, shares_load: bool) -> float:
        if isinstance(node, int):
            return loads[node % len(loads)]
        if node.k > 1:
            shares_load = delta_of(next(leaves(node)), deltas) is not None
        each = [load_of(part, shares_load) for part in node.parts]
        if node.k > 1:
            return sum(each)
        uneven.append(shares_load and not math.isclose(min(each), max(each)))
        return max(each)

    if len(set(loads)) > 1 or not isinstance(diagram, Regular):
        load_of(diagram.root, shares_load=False)
    return any(uneven)
