"""What a failed component still carries, and the systems for which that is defined.

A failed member keeps the share δ of its resistance: 1 if it is ductile and 0 if it is brittle. The
other members of its parallel group take the rest. A fuse passes no load on.
"""

from collections import Counter
from collections.abc import Sequence

from redfac.errors import CaseError, brief
from redfac.systems.diagram import Diagram, Node, Regular, leaves

Delta = float | None
"""The share δ of its resistance that a failed member keeps; None if no load is redistributed."""

NAMED: dict[str, Delta] = {"fuse": None, "ductile": 1.0, "brittle": 0.0}
_COUNTED = (
    "'any', 'atleast' and 'adjacent' count failures and do not say who takes a failed "
    'member\'s load; use behavior = "fuse", or series and parallel groups'
)


def is_pattern(behavior: str | float) -> bool:
    """Whether a behaviour gives a letter for each component, D (ductile) or B (brittle)."""
    return isinstance(behavior, str) and behavior not in NAMED


def condensed(each: Sequence[Delta]) -> tuple[Delta, ...]:
    """One δ if all are the same, or else all of them."""
    if len(set(each)) > 1:
        return tuple(each)
    return tuple(each[:1])


def delta_of(component: int, given: Sequence[Delta]) -> Delta:
    """A component's δ, where `given` holds one for all or one for each."""
    if len(given) == 1:
        return given[0]
    return given[component]


def deltas(behavior: str | float, size: int) -> tuple[Delta, ...]:
    """One δ that all components share, or one for each."""
    if not isinstance(behavior, str):
        return (behavior,)
    if behavior in NAMED:
        return (NAMED[behavior],)
    if len(behavior) != size:
        raise CaseError(
            f"{brief(behavior)} has {len(behavior)} letters but the system has {size} components; "
            "give one letter for each"
        )
    return condensed([1.0 if letter == "D" else 0.0 for letter in behavior])


def _check_sharing(node: Node, each: Sequence[Delta], shared: bool) -> None:
    """`shared` says whether the node lies inside a parallel group that shares load."""
    if isinstance(node, int):
        return
    kinds = {each[leaf] for leaf in leaves(node)}
    if kinds == {None}:
        return
    if node.rule in ("atleast", "adjacent"):
        raise CaseError(_COUNTED)
    sharing = node.rule == "parallel" and len(node.parts) > 1
    if sharing and None in kinds:
        raise CaseError(
            "a parallel group mixes 'fuse' with members that shed load; give each member a δ"
        )
    if sharing and shared and len(kinds) > 1:
        raise CaseError(
            "a parallel group of mixed behaviour lies inside another, so what it keeps after "
            "failure is not defined; merge the groups or give the inner one a single behaviour"
        )
    for part in node.parts:
        _check_sharing(part, each, shared or sharing)


def check_defined(diagram: Diagram, given: Sequence[Delta]) -> None:
    """Refuse a behaviour for which the system does not say how load is shared."""
    if set(given) == {None}:
        return
    if isinstance(diagram, Regular) and None not in given:
        if any(layer.rule in ("atleast", "adjacent") for layer in diagram.layers):
            raise CaseError(_COUNTED)
        return
    each = [delta_of(component, given) for component in range(diagram.size)]
    uses = Counter(leaves(diagram.root))
    if any(count > 1 and each[leaf] is not None for leaf, count in uses.items()):
        raise CaseError(
            "a repeated name would share its load with two groups, which is not defined; "
            'use behavior = "fuse", or name each component once'
        )
    _check_sharing(diagram.root, each, shared=False)


def _moves_load(node: Node, given: Sequence[Delta]) -> bool:
    if isinstance(node, int):
        return False
    if node.k > 1:
        # `check_defined` refuses a group of fuses and others, so one member speaks for all.
        return delta_of(next(leaves(node)), given) is not None
    return any(_moves_load(part, given) for part in node.parts)


def redistributes(diagram: Diagram, given: Sequence[Delta]) -> bool:
    """Whether any load moves. In a series system none does, whatever the behaviour."""
    if set(given) == {None}:
        return False
    if isinstance(diagram, Regular) and None not in given:
        return any(layer.k > 1 for layer in diagram.layers)
    return _moves_load(diagram.root, given)
