"""One folder for each kind of case, with all that is its own: keys, solving and result fields."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

from redfac.kinds.kind import Kind
from redfac.records import Record

KINDS = {
    "factors": "redfac.kinds.factors",
    "bridge": "redfac.kinds.bridge",
    "limit-states": "redfac.kinds.limit_states",
    "structure": "redfac.kinds.structure",
    "nchrp406": "redfac.kinds.nchrp406",
    "traffic": "redfac.kinds.traffic",
}
"""Each kind's folder. It is imported only when a case needs it, which keeps start-up quick."""


@cache
def kind_named(name: str) -> Kind:
    """The kind that a case's `kind` key names."""
    kind: Kind = import_module(KINDS[name]).KIND
    return kind


@cache
def solver_named(name: str) -> Callable[..., Record]:
    """The kind's `solve(model, settings, wanted)`. Reading a case does not need its engines."""
    solve: Callable[..., Record] = import_module(f"{KINDS[name]}.solve").solve
    return solve
