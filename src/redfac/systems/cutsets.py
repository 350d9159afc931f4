"""Sets of components whose weakness together brings a system down."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product

from redfac.systems.behavior import Delta, delta_of
from redfac.systems.diagram import Gate, Node, leaves

CutSet = tuple[int, ...]

_MOST_TO_UNZIP = 5
"""The most weak parts from which a group is expected to start unzipping."""


def _unions(choices: Iterable[Sequence[list[CutSet]]], most_members: int) -> list[CutSet] | None:
    """Every union of one set from each part of a choice, or None past `room` members in all."""
    found: dict[CutSet, None] = {}
    for parts in choices:
        for sets in product(*parts):
            members = tuple(sorted(set(chain(*sets))))
            found[members] = None
            most_members -= len(members)
            if most_members < 0:
                return None
    return list(found)


def _combine(
    gate: Gate, parts: list[list[CutSet]], k: int, most_members: int
) -> list[CutSet] | None:
    """The sets that bring down `k` of a gate's parts, or None past `room` members in all."""
    if gate.rule == "adjacent":
        return _unions((parts[i : i + k] for i in range(len(parts) - k + 1)), most_members)
    if math.comb(len(parts), k) > most_members:
        return None
    return _unions(combinations(parts, k), most_members)


def _minimal(cuts: list[CutSet]) -> list[CutSet]:
    """The sets that contain no other."""
    # A set can contain only those that start with one of its own members.
    starting_with: dict[int, list[frozenset[int]]] = {}
    for cut in cuts:
        starting_with.setdefault(cut[0], []).append(frozenset(cut))
    minimal = []
    for cut in cuts:
        whole = frozenset(cut)
        if not any(other < whole for member in cut for other in starting_with.get(member, ())):
            minimal.append(cut)
    return minimal


def minimal_cut_sets(node: Node, most_members: int) -> list[CutSet] | None:
    """The minimal cut sets in the order written, or None if they hold over `room` members."""
    if isinstance(node, int):
        return [(node,)]
    parts = []
    for part in node.parts:
        sets = minimal_cut_sets(part, most_members)
        if not sets:
            return None
        parts.append(sets)
    found = _combine(node, parts, node.k, most_members)
    if found is None:
        return None
    return _minimal(found)


def weak_sets(node: Node, deltas: Sequence[Delta], most_members: int) -> list[CutSet]:
    """Where a sampler should look for failure. A group with too many sets stands as one.

    A group that sheds load can also unzip from a few weak members.
    """
    if isinstance(node, int):
        return [(node,)]
    parts = [weak_sets(part, deltas, most_members) for part in node.parts]
    if node.k == 1:
        return list(dict.fromkeys(chain(*parts)))
    found = _combine(node, parts, node.k, most_members)
    if not found:
        whole_group = tuple(sorted(set(leaves(node))))
        found = [whole_group]
    sheds_load = any(delta_of(leaf, deltas) not in (None, 1.0) for leaf in leaves(node))
    if sheds_load:
        for k in range(1, min(node.k - 1, _MOST_TO_UNZIP) + 1):
            starts = _combine(node, parts, k, most_members)
            if starts is not None:
                found += starts
    return found
