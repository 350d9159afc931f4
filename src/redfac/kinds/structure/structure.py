"""One cell of a case: a structure with its damage, its variables and its targets."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from redfac.errors import listed
from redfac.kinds.structure.columns import LocatedFormula
from redfac.kinds.structure.girder_model import girder_model
from redfac.kinds.structure.keys import CUT, SPAN
from redfac.kinds.structure.model import Blueprint, DeflectionLimit, Model
from redfac.kinds.structure.quantities import Quantities
from redfac.kinds.structure.truss_model import truss_model
from redfac.kinds.trial import Trial
from redfac.kinds.variables.cells import Uncertain


@lru_cache(maxsize=2)
def built(blueprint: Blueprint) -> Model:
    return truss_model(blueprint) if blueprint.key == "truss" else girder_model(blueprint)


class Damage(NamedTuple):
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

    @property
    def is_screened(self) -> bool:
        """Whether it may go without an index, if worse losses are clearly harmless."""
        return self.is_each and self.probability is None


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


class Losses(NamedTuple):
    """How members are lost, and what is asked of that."""

    is_sudden: bool = False
    damping: float = 0.0
    sudden_beta: float | None = None
    pf_threshold: float | None = None


class Structure(NamedTuple):
    blueprint: Blueprint
    formulas: tuple[LocatedFormula, ...]
    """The model's, written out."""
    damage: tuple[Damage, ...]
    limit: DeflectionLimit | None
    uncertain: Uncertain
    beta: float
    """The target of the most critical member."""
    seed_key: str
    """Damage and the deflection limit are left out: adding one moves no other index."""
    trial: Trial = Trial()
    losses: Losses = Losses()

    @property
    def model(self) -> Model:
        return built(self.blueprint)

    def quantities(self, damage: Damage | None = None) -> Quantities:
        return Quantities(damage.formulas if damage else self.formulas, self.uncertain)
