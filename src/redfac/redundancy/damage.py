"""Damage scenarios: the members that a structure loses, and what to call that."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from redfac.errors import listed
from redfac.formulas.formula import Formula
from redfac.redundancy.columns import LocatedFormula

CUT, SPAN = "cut", "span"
"""How a girder can be damaged: at one section, or over a whole span."""


class Keeps(NamedTuple):
    """What the slab still carries across a fracture. A stiffness of None is the girder's."""

    resistance: Formula
    ei: float | None = None
    gj: float | None = None
    length: float | None = None
    """Along the girder, over which those stiffnesses hold."""


class Damage(NamedTuple):
    """One scenario."""

    name: str
    members: tuple[int, ...]
    x: float | None
    formulas: tuple[LocatedFormula, ...]
    """The structure's, with this scenario's live load."""
    probability: float | None = None
    is_each: bool = False
    """Whether it is one of `damage = "each"`."""
    loss: str | None = None
    """CUT or SPAN for girders. A bar is lost whole."""
    is_loss_assumed: bool = False
    """Whether the case leaves open which of those it means."""
    is_asked_for: bool = False
    """Whether a wanted result names it."""
    mirrored: tuple[int, ...] | None = None
    """If the structure and its loads are symmetric across the bridge: the mirrored members."""
    keeps: Keeps | None = None

    @property
    def is_screened(self) -> bool:
        """Whether it may go without an index, if worse losses are clearly harmless."""
        return self.is_each and self.probability is None and not self.is_asked_for


def mirror_images(scenarios: Sequence[Damage]) -> dict[Damage, Damage]:
    """Each scenario that mirrors an earlier one, and so has its indices, with that one."""
    first: dict[tuple[object, ...], Damage] = {}
    found = {}
    for each in (each for each in scenarios if each.mirrored):
        rest = (each.x, each.loss, each.keeps, each.formulas, each.is_screened)
        if twin := first.get((frozenset(each.mirrored or ()), *rest)):
            found[each] = twin
        else:
            first[frozenset(each.members), *rest] = each
    return found


_CONDITIONS = {None: "without {}", CUT: "with {} cut", SPAN: "without a span of {}"}
_EVENTS = {None: "loss of {}", CUT: "cut in {}", SPAN: "loss of a span of {}"}


def _in_words(scenarios: Sequence[Damage], forms: Mapping[str | None, str]) -> str:
    by_loss = {loss: [each.name for each in scenarios if each.loss == loss] for loss in forms}
    names = {loss: listed(own).replace(", ", " or ") for loss, own in by_loss.items() if own}
    return ", or ".join(forms[loss].format(own) for loss, own in names.items())


def condition_after(*scenarios: Damage) -> str:
    """As in `without b1 or b2`, and `with g1 cut`."""
    return _in_words(scenarios, _CONDITIONS)


def event_of(*scenarios: Damage) -> str:
    """As in `loss of b1 or b2`, and `cut in g1`."""
    return _in_words(scenarios, _EVENTS)
