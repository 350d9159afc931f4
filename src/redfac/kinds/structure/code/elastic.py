"""A drawing's elastic structure under the loads of its rating."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.codes.aashto import factored, rating
from redfac.codes.aashto.drawing import GIRDERS, Drawing, Raw
from redfac.codes.aashto.factored import CodeLoading
from redfac.kinds.structure.input import girder_mesh
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.girder_yield_points import DIAPHRAGM
from redfac.kinds.structure.input.girders import GirderModel, girder_model
from redfac.kinds.structure.input.truss import truss_model
from redfac.kinds.structure.input.truss_forms import by_nodes
from redfac.kinds.structure.keys import KEYS
from redfac.probability.joint import Joint
from redfac.probability.variable import Variable
from redfac.redundancy.analysis import envelopes
from redfac.redundancy.analysis.envelopes import Governing
from redfac.redundancy.analysis.first_failure import FirstFailure, first_failure
from redfac.redundancy.model import Cut, Effect, Model
from redfac.redundancy.quantities import Quantities
from redfac.variables.uncertain import Uncertain

_DEAD = (rating.HEAVY, rating.LIGHT)
_SEGMENTS = 40
"""In each continuous span, whose worst section in sagging may lie anywhere."""
_MOST_NODES = 500
"""A larger grillage has fewer segments, down to the usual number."""
_OFF_MIDSPAN = (-2.4, -1.2, 1.2, 2.4)
"""In feet. Under trucks and dead load together, a simple span's worst section is near these."""


def _segments(drawing: Drawing) -> int:
    most = _MOST_NODES // (len(drawing.spans) * (len(drawing.gaps) + 1))
    return max(min(_SEGMENTS, most - most % 2) * drawing.is_continuous, girder_mesh.SEGMENTS)


def _model(drawing: Drawing, raw: Raw, twin: Model | None = None) -> Model:
    if drawing.key != GIRDERS:
        section = by_nodes(KEYS[drawing.key].read(raw))
        return truss_model(
            Blueprint(drawing.key, "", drawing.units, frozenset(), (), False, section)
        )
    segments = max(_segments(drawing), drawing.section.get("segments", 0))
    section = KEYS[GIRDERS].read(raw | {"segments": segments})
    wanted = () if drawing.is_continuous else tuple(drawing.about_midspan(*_OFF_MIDSPAN))
    blueprint = Blueprint(GIRDERS, "", drawing.units, frozenset(), wanted, False, section)
    return girder_model(blueprint, twin if isinstance(twin, GirderModel) else None)


def _space(model: Model, constants: dict[str, float]) -> Quantities:
    joint = Joint(tuple((name, Variable.constant(value)) for name, value in constants.items()))
    return Quantities(model.formulas, Uncertain(joint, (), 0.0, ""))


def _diaphragms(model: Model) -> Array:
    return np.array([point.label == DIAPHRAGM for point in model.yield_points])


class Loaded(NamedTuple):
    """The structure under one loading, with its worst position for each section."""

    loading: CodeLoading
    model: Model
    first: FirstFailure


class Rating(NamedTuple):
    """The least multiple of a live load that the factored structure carries, and where."""

    governing: Governing
    loaded: Loaded
    dead: rating.DeadLoadFactors


class RatingTerms(NamedTuple):
    """Those of the rating's equation, at the section that governs. Effects are signed."""

    condition_and_system: float
    phi: float
    resistance: float
    dead: rating.DeadLoadFactors
    structure: float
    """DC. `wearing` is DW."""
    wearing: float


@dataclass(frozen=True)
class ElasticBridge:
    """`drawing` has only nominal numbers."""

    drawing: Drawing

    def under(self, loading: CodeLoading, twin: Model | None = None) -> Loaded:
        """With this loading in any of the lanes. A `twin` is the model under another loading."""
        model = _model(self.drawing, factored.section(self.drawing, loading), twin)
        space = _space(model, factored.constants(self.drawing, rating.HEAVY))
        first = first_failure(
            model, space, [Cut(())], (model.member_of_point >= 0) | _diaphragms(model)
        )
        if loading.is_for_piers and self.drawing.key == GIRDERS:
            first = first.keep(envelopes.hogs_about_a_pier(model, first))
        return Loaded(loading, model, first)

    @cached_property
    def hl93(self) -> list[Loaded]:
        """Under each of the loadings that make up HL-93."""
        truck, *others = factored.hl93(self.drawing)
        first = self.under(truck)
        return [first, *(self.under(each, first.model) for each in others)]

    def _quantities(self, model: Model, in_bending: float, in_shear: float) -> list[Array]:
        """With the dead load heavy, and with it light."""
        values = (factored.constants(self.drawing, dead, in_bending, in_shear) for dead in _DEAD)
        return [_space(model, own).at_means() for own in values]

    def rating(
        self, cases: list[Loaded], effect: Effect, in_bending: float, in_shear: float
    ) -> Rating | None:
        """Of the members in this effect, if any has it. The last two arguments are φc·φs."""
        found = [
            Rating(governing, own, dead)
            for own in cases
            for dead, quantities in zip(
                _DEAD, self._quantities(own.model, in_bending, in_shear), strict=True
            )
            if (
                governing := envelopes.governing(
                    own.model, own.first, quantities, own.model.of_members_in(effect)
                )
            )
        ]
        return min(found, key=lambda each: round(each.governing.factor, 9), default=None)

    def terms(self, found: Rating, in_bending: float, in_shear: float) -> RatingTerms:
        """The last two arguments are the φc·φs with which it was found."""
        (_, model, _), governing = found.loaded, found.governing
        point, phis = (
            model.yield_points[governing.point],
            factored.constants(self.drawing, found.dead),
        )
        is_shear = point.effect == Effect.SHEAR
        phi = phis[factored.PHI_SHEAR if is_shear else factored.PHI_STRENGTH]
        if point.label != model.members[point.member or 0] and not is_shear:
            phi = rating.PHI_CONNECTION
        factor = in_shear if is_shear else in_bending
        # The wearing surface's share of the dead load. That also serves where cables go slack.
        unit = model.forces_by_point[governing.point, : len(model.dead_columns)]
        whole, worn = (
            float(
                _space(model, factored.constants(self.drawing, dead)).at_means()[
                    0, model.dead_columns
                ]
                @ unit
            )
            for dead in (found.dead, found.dead._replace(structure=0))
        )
        of_wearing = governing.dead * worn / whole if whole else 0.0
        structure, wearing = (
            (governing.dead - of_wearing) / found.dead.structure,
            of_wearing / found.dead.wearing,
        )
        return RatingTerms(
            factor, phi, governing.capacity / (factor * phi), found.dead, structure, wearing
        )

    def diaphragm_factor(self) -> float:
        """The multiple of HL-93 at which a diaphragm reaches its nominal resistance."""
        found = (
            envelopes.governing(model, first, quantities, _diaphragms(model))
            for _, model, first in self.hl93
            for quantities in self._quantities(model, 1, 1)
        )
        return min((each.factor for each in found if each), default=math.inf)

    def bars_in_compression(self) -> set[str]:
        """Those that the factored loads of the inventory rating can compress."""
        found: set[str] = set()
        for _, model, first in self.hl93:
            pushed = first.keep(first.senses < 0)
            for quantities in self._quantities(model, 1, 1):
                loads = (
                    model.under(quantities, np.array([rating.INVENTORY]))[0] * ~model.is_resistance
                )
                forces = -pushed.limit_states.weights @ loads
                points = pushed.yield_points[forces > 1e-9 * np.abs(forces).max()]
                found.update(model.members[k] for k in model.member_of_point[points])
        return found

    def least_resistance(self, members: list[int], effect: Effect, sense: int | None) -> float:
        """The nominal resistance with which these members rate 1.0 at inventory."""
        needed = 0.0
        for _, model, first in self.hl93:
            own = model.of_members_in(effect) & np.isin(model.member_of_point, members)
            chosen = first.keep(own[first.yield_points] & (first.senses == (sense or first.senses)))
            for quantities in self._quantities(model, 1, 1):
                factored_loads = model.under(quantities, np.array([rating.INVENTORY]))
                needed = max(needed, envelopes.largest_demand(model, chosen, factored_loads))
        name = factored.PHI_SHEAR if effect == Effect.SHEAR else factored.PHI_STRENGTH
        return needed / factored.constants(self.drawing, rating.HEAVY)[name]

    def distribution_factors(self) -> dict[str, float]:
        """Each girder's largest sagging moment under design trucks, over that of one on a beam."""
        loading, model, _ = self.hl93[0]
        beam = _model(self.drawing, factored.one_beam(self.drawing, loading))
        moments, (of_beam,) = map(envelopes.largest_sagging_by_vehicles, (model, beam))
        return dict(zip(model.members, (moments / of_beam).tolist(), strict=True))
