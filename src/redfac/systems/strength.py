"""A system's strength: the multiple of its members' loads that it can carry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.systems.behavior import Delta
from redfac.systems.diagram import Diagram, Layer, Node, Regular

_FEW = 6


class Members(NamedTuple):
    """Members along the last axis. `load` and `delta` broadcast against `ratio`."""

    ratio: Array
    """Resistance over load, R/w."""
    load: Array
    delta: Array
    """NaN where no load is redistributed."""


def _is_uniform(values: Array) -> bool:
    return bool(values.min() == values.max())


def _pick(values: Array, order: Array) -> Array:
    shape = (*order.shape[:-1], values.shape[-1])
    return np.take_along_axis(np.broadcast_to(values, shape), order, axis=-1)


def _by_comparison(group: Members) -> Array:
    """The same maximum for a few members, where comparing each pair is quicker than sorting."""
    ratios, loads, deltas = (np.moveaxis(values, -1, 0) for values in group)
    peak = np.full(ratios.shape[1:], -np.inf)
    for k, level in enumerate(ratios):
        carried = level * loads[k]
        for j in (j for j in range(len(ratios)) if j != k):
            failed = ratios[j] < level if j > k else ratios[j] <= level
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
        average: Array = (ratio * load).sum(axis=-1) / total
        return average
    if ratio.shape[-1] <= _FEW:
        return np.asarray(_by_comparison(group) / total)
    if _is_uniform(load) and _is_uniform(delta):
        ratio, delta = np.sort(ratio, axis=-1), delta[..., :1]
    else:
        order = np.argsort(ratio, axis=-1)
        ratio, load, delta = (_pick(values, order) for values in group)
    carried = ratio * np.cumsum(load[..., ::-1], axis=-1)[..., ::-1]
    if delta.any():
        carried[..., 1:] += np.cumsum(ratio * (delta * load), axis=-1)[..., :-1]
    peak: Array = carried.max(axis=-1) / total
    return peak


def _weakest_run(ratio: Array, k: int) -> Array:
    """The least, over runs of k neighbours, of the strongest in the run."""
    width = 1
    while width < k:
        step = min(width, k - width)
        ratio, width = np.maximum(ratio[..., :-step], ratio[..., step:]), width + step
    weakest: Array = ratio.min(axis=-1)
    return weakest


def _join(group: Members, layer: Layer) -> Members:
    """The one member that a group amounts to."""
    ratio, load, delta = group
    rule, k, size = layer
    fuse = np.isnan(delta).any()
    if k == 1:
        if not fuse and not _is_uniform(delta):
            delta = _pick(delta, ratio.argmin(axis=-1, keepdims=True))
        return Members(ratio.min(axis=-1), load[..., 0], delta[..., 0])
    if not fuse:
        joined = shared_strength(group)
    elif k == size:
        joined = ratio.max(axis=-1)
    elif rule == "adjacent":
        joined = _weakest_run(ratio, k)
    else:
        joined = np.partition(ratio, k - 1, axis=-1)[..., k - 1]
    return Members(joined, load.sum(axis=-1), delta[..., 0])


def _reduce(node: Node, members: Members) -> Members:
    if isinstance(node, int):
        return Members(*(values[..., node] for values in members))
    if all(isinstance(part, int) for part in node.parts):
        group = Members(*(values[..., np.array(node.parts)] for values in members))
    else:
        columns = zip(*(_reduce(part, members) for part in node.parts), strict=True)
        group = Members(*(np.stack(np.broadcast_arrays(*each), axis=-1) for each in columns))
    return _join(group, Layer(node.rule, node.k, len(node.parts)))


def strength(
    diagram: Diagram,
    ratios: Array,
    loads: Sequence[float] = (1.0,),
    deltas: Sequence[Delta] = (None,),
) -> Array:
    """The strength for each row of R/w. `loads` and `deltas` hold one value, or one each.

    Without redistribution this is the structure function, so it serves for safety margins too.
    """
    load, delta = (
        np.broadcast_to(np.array(values, dtype=float), (1, diagram.size))
        for values in (loads, deltas)
    )
    members = Members(ratios, load, delta)
    if not isinstance(diagram, Regular) or (None in deltas and len(set(deltas)) > 1):
        return _reduce(diagram.root, members).ratio
    for layer in diagram.layers:
        groups = (len(values) for values in members)
        shapes = ((rows, members.load.size // layer.size, layer.size) for rows in groups)
        members = _join(Members(*map(np.reshape, members, list(shapes))), layer)
    return members.ratio[:, 0]
