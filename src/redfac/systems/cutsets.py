"""Sets of components whose weakness together brings a system down."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product

from redfac.systems.behavior import Delta
from redfac.systems.diagram import Gate, Node, leaves

CutSet = tuple[int, ...]


def _unions(choices: Iterable[Sequence[list[CutSet]]], room: int) -> list[CutSet] | None:
    """Every union of one set from each part of a choice, or None past `room` members in all."""
    found: dict[CutSet, None] = {}
    for parts in choices:
        for sets in product(*parts):
            members = tuple(sorted(set(chain(*sets))))
            found[members] = None
            if (room := room - len(members)) < 0:
                return None
    return list(found)


def _combine(gate: Gate, parts: list[list[CutSet]], k: int, room: int) -> list[CutSet] | None:
    if gate.rule == "adjacent":
        return _unions((parts[i : i + k] for i in range(len(parts) - k + 1)), room)
    return _unions(combinations(parts, k), room) if math.comb(len(parts), k) <= room else None


def minimal_cut_sets(node: Node, room: int) -> list[CutSet] | None:
    """The minimal cut sets in the order written, or None if they hold over `room` members."""
    if isinstance(node, int):
        return [(node,)]
    parts = [sets for part in node.parts if (sets := minimal_cut_sets(part, room))]
    found = _combine(node, parts, node.k, room) if len(parts) == len(node.parts) else None
    if found is None:
        return None
    starting: dict[int, list[frozenset[int]]] = {}
    for members in found:
        starting.setdefault(members[0], []).append(frozenset(members))
    return [
        members
        for members, whole in zip(found, map(frozenset, found), strict=True)
        if not any(other < whole for first in members for other in starting.get(first, ()))
    ]


def weak_sets(node: Node, deltas: Sequence[Delta], room: int) -> list[CutSet]:
    """Where a sampler should look for failure. A group with too many sets stands as one.

    A group that sheds load can also unzip from a few weak members.
    """
    if isinstance(node, int):
        return [(node,)]
    parts = [weak_sets(part, deltas, room) for part in node.parts]
    if node.k == 1:
        return list(dict.fromkeys(chain(*parts)))
    found = _combine(node, parts, node.k, room) or [tuple(sorted(set(leaves(node))))]
    if any(deltas[leaf % len(deltas)] not in (None, 1.0) for leaf in leaves(node)):
        for k in range(1, min(node.k, 6)):
            found += _combine(node, parts, k, room) or []
    return found
