"""One cell of a case: a structure with its damage, its variables and its targets."""

from functools import lru_cache
from typing import NamedTuple

from redfac.kinds.structure.code.rated import Rated
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.girders import girder_model
from redfac.kinds.structure.input.truss import truss_model
from redfac.kinds.trial import Trial
from redfac.redundancy.analysis.at_means import AtMeans
from redfac.redundancy.columns import LocatedFormula
from redfac.redundancy.damage import Damage, mirror_images
from redfac.redundancy.model import DeflectionLimit, Model
from redfac.redundancy.quantities import Quantities
from redfac.variables.uncertain import Uncertain


@lru_cache(maxsize=2)
def built(blueprint: Blueprint) -> Model:
    """The structural model. The latest are cached, since neighbouring cells often share one."""
    return truss_model(blueprint) if blueprint.key == "truss" else girder_model(blueprint)


class Losses(NamedTuple):
    """How members are lost, and what is asked of that."""

    is_sudden: bool = False
    damping: float = 0.0
    sudden_beta: float | None = None
    pf_threshold: float | None = None
    delta_ca_target: float | None = None


class Structure(NamedTuple):
    """All that solving one cell needs. It is hashable, and small enough to send to a worker."""

    blueprint: Blueprint
    members: tuple[str, ...]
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
    criteria: str | None = None
    """Whose targets Ecs(R) must meet, in place of `system_beta`."""
    rated: Rated | None = None
    """Under a code, its drawing and how to rate it."""

    @property
    def model(self) -> Model:
        """The structural model, built when it is first needed."""
        return built(self.blueprint)

    @property
    def rating_needs_indices(self) -> bool:
        """Whether it is rated with its own computed system factor."""
        return self.rated is not None and self.rated.system_factor is None

    def at_means(self) -> AtMeans:
        """Its limit states at the means of its variables."""
        # Only design lanes are sure to lie symmetrically, and a sudden loss names its own members.
        borrows = "curbs" in self.blueprint.section and not self.losses.is_sudden
        twins = mirror_images(self.damage) if borrows else {}
        return AtMeans(self.model, self.quantities(), self.limit, self.damage, twins)

    def quantities(self, damage: Damage | None = None) -> Quantities:
        """The resistances and loads as functions of the variables, intact or with this damage."""
        return Quantities(damage.formulas if damage else self.formulas, self.uncertain)
