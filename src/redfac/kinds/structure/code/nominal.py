"""From the keys of a case under a code, as read, to its drawing."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from redfac.codes.aashto.drawing import GIRDERS, TRUSS, Drawing, Raw, changed
from redfac.codes.aashto.expansion import LIVE_LOAD, SOURCES
from redfac.errors import CaseError, brief, located
from redfac.formulas.formula import Formula
from redfac.kinds.structure.code.elastic import ElasticBridge
from redfac.kinds.structure.input import girder_mesh
from redfac.kinds.structure.input.measures import formulas_in, settled
from redfac.kinds.structure.input.truss import spans_of
from redfac.kinds.structure.input.truss_forms import by_nodes
from redfac.kinds.variables.keys import random_variables
from redfac.probability.joint import Values
from redfac.reading.keys import Given
from redfac.records import Record
from redfac.redundancy.model import Effect
from redfac.variables.distributions import characteristic_value, variable_of
from redfac.variables.named_formulas import NamedFormulas

DESIGN = "design"
_DESIGNED = {
    "resistance": (Effect.MOMENT, 1),
    "hogging": (Effect.MOMENT, -1),
    "shear": (Effect.SHEAR, None),
}
"""The keys that may be `design`, with the effect and the sense that each resists."""
_DIGITS = 6
_OF_THE_INDICES = ("vehicles", "lane_loads", "wheels", "live", "rotation", "ductility", "curve")
"""The rating has no use for the nominal values of these."""


@dataclass(frozen=True)
class Nominal:
    """One setting of a case's constants. `given` has every variable that a formula may name."""

    given: Given
    constants: Record

    @cached_property
    def named(self) -> NamedFormulas:
        """The case's named formulas."""
        return NamedFormulas(self.given)

    @cached_property
    def _fixed(self) -> Values:
        return {name: np.array([value]) for name, value in self.constants.items()}

    @cached_property
    def _nominal(self) -> Values:
        """A variable that has no nominal value is at its mean."""
        found = {}
        for name, each in random_variables(self.given).items():
            value = characteristic_value(each)
            found[name] = np.array([variable_of(each).moments.mean if value is None else value])
        return found | self._fixed

    def settled(self, key: str) -> Any:
        """This key of the case, with its geometry evaluated."""
        return settled(self.given[key], key, self.named, self._fixed)

    def _is_design(self, formula: Formula) -> bool:
        return (
            formula.text.strip().lower() == DESIGN
            and formula.names[0] not in self.given["variables"]
        )

    def _plain(self, value: Any, key: str, values: Values) -> Any:
        """With a number for each formula that these values settle, and text for any other."""
        if isinstance(value, Formula):
            if self._is_design(value):
                if key.startswith(GIRDERS) and key.rpartition(".")[2] in _DESIGNED:
                    return DESIGN
                raise CaseError(
                    f"{key}: only a girder's resistance, hogging or shear can be design"
                )
            with located(key):
                whole = self.named.written_out(value)
            if not all(name in values for name in whole.names):
                return value.text
            if not math.isfinite(number := float(np.ravel(whole(values))[0])):
                raise CaseError(f"{key}: {brief(value.text)} yields NaN or infinity")
            return number
        if isinstance(value, list):
            found = [self._plain(member, key, values) for member in value]
            if DESIGN in found and key.startswith(GIRDERS):
                raise CaseError(f"{key}: design is for a girder's whole length, and not in a list")
            return found
        if isinstance(value, Mapping):
            return {n: self._plain(each, f"{key}.{n}", values) for n, each in value.items()}
        return value

    def without_nominal_values(self, key: str) -> Iterator[str]:
        """The variables whose means stand in for nominal values in the rating."""
        used = self.named.behind(name for each in _rated(self.given[key]) for name in each.names)
        for name, each in random_variables(self.given).items():
            if name in used and characteristic_value(each) is None:
                yield name

    def not_nominally_one(self) -> Iterator[str]:
        """The code's variables of resistance and dead load that have another nominal value."""
        for name in (name for name in SOURCES if name != LIVE_LOAD):
            own = self.given["variables"][name]
            if not isinstance(own, Mapping) or (characteristic_value(own) or 1) != 1:
                yield name

    def drawings(self, key: str) -> tuple[Drawing, Drawing]:
        """As it was typed, and with nominal numbers only. Both have any designed resistances."""
        section = self.settled(key)
        spans, gaps = _geometry(key, section)
        typed, nominal = (
            Drawing(key, self._plain(section, key, values), self.given["units"], spans, gaps)
            for values in (self._fixed, self._nominal)
        )
        nominal.check()
        _check_hogging(nominal)
        design = _designer(nominal)
        return design(typed), design(nominal)


def _rated(value: Any) -> Iterator[Formula]:
    if isinstance(value, Mapping):
        for name, member in value.items():
            if name not in _OF_THE_INDICES and not name.startswith(("deck_", "dia", "torsion")):
                yield from _rated(member)
    else:
        yield from formulas_in(value, Formula)


def _geometry(key: str, section: Given) -> tuple[list[float], list[float]]:
    """The spans, and the gaps between the girders or trusses."""
    if key == TRUSS:
        nodes = by_nodes({name: each for name, each in section.items() if name != "dead"})
        return spans_of(nodes), [section.get("spacing", 1.0)]
    deck = girder_mesh.deck_of({"deck_ei": 0, **section}, len(girder_mesh.girders_of(section)))
    return girder_mesh.spans_of(section, deck), np.diff(deck.offsets).tolist()


def _check_hogging(drawing: Drawing) -> None:
    for path, girder, _ in drawing.girder_tables() if drawing.is_continuous else ():
        if "hogging" not in girder:
            raise CaseError(
                f"{path}: continuous spans are rated at their piers too; give hogging, as a "
                'nominal resistance or as "design"'
            )


def _with_girders(drawing: Drawing, girders: list[Raw]) -> Drawing:
    changes: dict[str, Callable[[Any], Any]] = {
        "girder": lambda _: girders[0],
        "members": lambda named: dict(zip(named, girders, strict=True)),
    }
    return replace(drawing, section=changed(drawing.section, changes))


def _rounded_up(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - _DIGITS) if value else 1.0
    return float(f"{math.ceil(value / step) * step:.{_DIGITS}g}")


def _designer(nominal: Drawing) -> Callable[[Drawing], Drawing]:
    """Puts in the least resistances that rate 1.0. Like girders all get that of the neediest."""
    tables = nominal.girder_tables()
    asked = [[key for key in _DESIGNED if own.get(key) == DESIGN] for _, own, _ in tables]
    if not any(asked):
        return lambda drawing: drawing

    def with_values(drawing: Drawing, values: list[Raw]) -> Drawing:
        each = zip(drawing.girder_tables(), values, strict=True)
        return _with_girders(drawing, [own | new for (_, own, _), new in each])

    bridge = ElasticBridge(with_values(nominal, [dict.fromkeys(keys, 1.0) for keys in asked]))
    designed = [
        {key: _rounded_up(bridge.least_resistance(members, *_DESIGNED[key])) for key in keys}
        for (_, _, members), keys in zip(tables, asked, strict=True)
    ]
    return lambda drawing: with_values(drawing, designed)
