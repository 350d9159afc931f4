"""Warns of a bridge whose proportions no real one has, as when a number is in the wrong unit.

The ranges are assumed, and are wide: each spans several times what bridges are built with.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.input.truss import TrussModel
from redfac.kinds.structure.structure import Structure
from redfac.reading.units import LENGTH, MOMENT, PER_LENGTH, UNITS, Dimension
from redfac.redundancy.model import Effect
from redfac.structures.nonlinear.laws import UPPER


class _Range(NamedTuple):
    """Of real bridges, in newtons and metres."""

    least: float
    most: float
    dimension: Dimension = Dimension()


_SPAN, _SPACING = _Range(2, 600, LENGTH), _Range(0.25, 20, LENGTH)
_DECK_EI = _Range(2e4, 6e8, MOMENT)
"""From thin timber planks to a concrete slab over half a metre thick."""
_DEAD = _Range(300, 6e5, PER_LENGTH)
_CURVATURE = _Range(0.002, 0.3)
"""Of resistance · span / EI. A composite steel girder has about 0.04."""
_SHEAR = _Range(0.5, 200)
"""Of shear · span / resistance. A girder has about 5 to 15."""
_STRAIN = _Range(1e-4, 3e-2)
"""Of a bar at its resistance. Steel yields at about 0.002."""


def _outside(what: str, keys: str, values: Array, usual: _Range, units: str) -> Iterator[str]:
    least, most = (end / UNITS[units].size(usual.dimension) for end in usual[:2])
    if len(odd := values[(values > 0) & ((values < least) | (values > most))]):
        unit = f" {UNITS[units].name(usual.dimension)}".rstrip()
        yield (
            f"no real bridge has these proportions: {what} is {odd[0]:.3g}{unit}, where bridges "
            f"have {least:.2g} to {most:.2g}; check the units of {keys}"
        )


def _of_girders(model: GirderModel, means: Array, units: str) -> Iterator[str]:
    grillage, hinges = model.grillage, model.of_members_in(Effect.MOMENT)
    strongest = np.zeros(len(model.members))
    resistances = means[model.laws.columns[model.laws.of_point[UPPER, hinges]]]
    np.maximum.at(strongest, model.member_of_point[hinges], resistances)
    shears = model.of_members_in(Effect.SHEAR)
    in_shear = means[model.laws.columns[model.laws.of_point[UPPER, shears]]] * model.size
    in_shear /= strongest[model.member_of_point[shears]]
    slab = np.array([np.min(grillage.deck_ei)])  # Other gaps may lie within a box.
    dead = means[model.dead_columns[: model.own_weights]]
    for what, keys, values, usual in (
        ("the span", "span", np.array([model.size]), _SPAN),
        ("the spacing", "spacing", np.diff(grillage.offsets), _SPACING),
        (
            "resistance · span / ei",
            "ei and resistance",
            strongest * model.size / grillage.ei,
            _CURVATURE,
        ),
        ("the deck's stiffness", "deck_ei, or of the slab", slab, _DECK_EI),
        ("shear · span / resistance", "shear", in_shear, _SHEAR),
        ("a girder's dead load", "dead", dead, _DEAD),
    ):
        yield from _outside(what, keys, values, usual, units)


def proportion_warnings(structure: Structure) -> Iterator[str]:
    """At the means. A case with no `units` makes no claim to be a bridge."""
    model, units = structure.model, structure.blueprint.units
    means = structure.quantities().at_means()
    if units and isinstance(model, GirderModel):
        yield from _of_girders(model, means[0], units)
    elif units and isinstance(model, TrussModel):
        bars = slice(len(model.members))
        resistances = means[0, model.laws.columns[model.laws.of_point[UPPER, bars]]]
        ea = model.influence.own_stiffness[bars] * model.truss.lengths
        strain = np.array([np.median(resistances / ea)])
        yield from _outside("a bar's resistance / ea", "ea and resistance", strain, _STRAIN, units)
