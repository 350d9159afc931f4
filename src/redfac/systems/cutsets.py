"""Cut sets: sets of components whose joint failure makes a system fail.

A cut set is minimal if it contains no other. The system is a series of its minimal cut sets.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product

from redfac.systems.behavior import Delta, delta_of
from redfac.systems.diagram import Gate, Node, leaves

CutSet = tuple[int, ...]

_MOST_INITIAL_FAILURES = 5
"""The most weak parts from which a group is expected to start a progressive failure."""


def _unions(choices: Iterable[Sequence[list[CutSet]]], limit: int) -> list[CutSet] | None:
    """Every union of one set from each part of a choice, or None past `limit` members in all."""
    found: dict[CutSet, None] = {}
    for parts in choices:
        for sets in product(*parts):
            members = tuple(sorted(set(chain(*sets))))
            found[members] = None
            limit -= len(members)
            if limit < 0:
                return None
    return list(found)


def _combine(gate: Gate, parts: list[list[CutSet]], k: int, limit: int) -> list[CutSet] | None:
    """The sets that bring down `k` of a gate's parts, or None past `limit` members in all."""
    if gate.rule == "adjacent":
        return _unions((parts[i : i + k] for i in range(len(parts) - k + 1)), limit)
    if math.comb(len(parts), k) > limit:
        return None
    return _unions(combinations(parts, k), limit)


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


def minimal_cut_sets(node: Node, limit: int) -> list[CutSet] | None:
    """The minimal cut sets in the order written, or None if they hold over `limit` members."""
    if isinstance(node, int):
        return [(node,)]
    parts = []
    for part in node.parts:
        sets = minimal_cut_sets(part, limit)
        if not sets:
            return None
        parts.append(sets)
    found = _combine(node, parts, node.k, limit)
    return None if found is None else _minimal(found)


def weak_sets(node: Node, deltas: Sequence[Delta], limit: int) -> list[CutSet]:
    """The sets of weak components near which a sampler should look for failure.

    A group with too many cut sets stands as one. A group that sheds load can also fail
    progressively, starting from a few weak members, so those are included.
    """
    if isinstance(node, int):
        return [(node,)]
    parts = [weak_sets(part, deltas, limit) for part in node.parts]
    if node.k == 1:
        return list(dict.fromkeys(chain(*parts)))
    whole_group = tuple(sorted(set(leaves(node))))
    found = _combine(node, parts, node.k, limit) or [whole_group]
    sheds_load = any(delta_of(leaf, deltas) not in (None, 1.0) for leaf in leaves(node))
    if sheds_load:
        for k in range(1, min(node.k - 1, _MOST_INITIAL_FAILURES) + 1):
            found += _combine(node, parts, k, limit) or []
    return found
