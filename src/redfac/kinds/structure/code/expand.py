"""One sweep of a case under a code, as an ordinary case for each setting of its constants."""

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from redfac.codes.aashto import expansion, rating, statistics
from redfac.codes.aashto.drawing import GIRDERS, TRUSS, Drawing, Raw, without
from redfac.codes.aashto.expansion import LIVE_LOAD
from redfac.errors import CaseError, brief, listed, located
from redfac.formulas.formula import Formula
from redfac.kinds.structure import fields
from redfac.kinds.structure.code.nominal import Nominal
from redfac.kinds.structure.code.rated import Rated, RatingVehicle, UnderCode
from redfac.kinds.structure.input import moving_loads
from redfac.kinds.structure.input.checks import check_count, section_key, with_keys_in_section
from redfac.kinds.structure.input.measures import Measure, formulas_in
from redfac.kinds.structure.keys import KEYS
from redfac.kinds.structure.keys.rating import COMPUTED, MANUAL, RATING
from redfac.kinds.structure.keys.sized import TypedVariable, in_case_units
from redfac.kinds.variables.cells import unused_warnings
from redfac.kinds.variables.fields import constant_field
from redfac.kinds.variables.keys import random_variables, read_variables
from redfac.reading.keys import Given, fold, missing, read_entry, read_given, with_defaults
from redfac.reading.sweeps import Sweep
from redfac.reading.writing_back import written
from redfac.records import Record, input_string
from redfac.variables.named_formulas import NamedFormulas

_MOST_RATING_VEHICLES = 30
_REPLACES = {"mean": ("nominal", "bias"), "std": ("cov",)}
"""A typed key of a supplied variable, and the supplied keys that would contradict it."""
_ANY_DRAWING = Drawing(TRUSS, {}, "kip-ft", [100.0], [])
"""It gives the code's variables their names and nominal values, before the real one is known."""


def _variables(given: Given, supplied: dict[str, Raw]) -> Raw:
    """The code's variables, with whatever the user has typed of them, and the user's own."""
    found: Raw = dict(supplied)
    for name, each in given["variables"].items():
        if isinstance(each, TypedVariable) and name in supplied:
            typed = fold(each.text)
            gone = (key for own in typed for key in _REPLACES.get(own, ()))
            found[name] = without(supplied[name], *gone) | typed
        else:
            found[name] = written(each)
    return found


def _names_in(value: Any) -> list[str]:
    each = (*formulas_in(value, Formula), *formulas_in(value, Measure))
    return [name for formula in each for name in formula.names]


def _rating_vehicles(options: Given, units: str) -> Iterator[RatingVehicle]:
    if len(options["vehicles"]) > _MOST_RATING_VEHICLES:
        raise CaseError(f"rating.vehicles: more than the limit of {_MOST_RATING_VEHICLES}")
    names = set()
    for number, each in enumerate(options["vehicles"]):
        with located(moving_loads.entry("rating", "vehicles", number)):
            if not (name := each.get("name", each.get("vehicle", "")).strip()):
                raise missing("name", '"crane"')
            if name in names:
                raise CaseError(f"{brief(name)} is listed twice; give each a name of its own")
            if "axles" in each and "live_factor" not in each and "live_factor" not in options:
                raise missing("live_factor", "1.45")
            keys = without(each, "name", "live_factor")
            moving_loads.vehicle_of(keys, units, needs_gauge=True)
        names.add(name)
        usual = rating.live_load_factor(each.get("vehicle"), options.get("adtt"))
        yield RatingVehicle(name, keys, each.get("live_factor", options.get("live_factor", usual)))


def _rated(setting: Nominal, nominal: Drawing, has_criteria: bool) -> Rated:
    options = setting.settled("rating") if "rating" in setting.given else RATING({})
    factor = options["system_factor"]
    if factor == COMPUTED and not has_criteria:
        raise CaseError(
            "rating.system_factor: a computed factor must meet the criteria of NCHRP 406; remove "
            "system_beta, or type the factor as a number"
        )
    return Rated(
        text=repr((nominal, written(options))),
        drawing=nominal,
        condition=rating.CONDITIONS.get(options["condition"], options["condition"]),
        system_factor={MANUAL: nominal.manual_factor, COMPUTED: None}.get(factor, factor),
        vehicles=tuple(_rating_vehicles(options, nominal.units)),
        has_two_trucks="vehicles" not in nominal.section,
    )


def _warnings(setting: Nominal, nominal: Drawing, typed: Given) -> Iterator[str]:
    section, key = nominal.section, nominal.key
    live = typed["variables"].get(LIVE_LOAD, TypedVariable({}))
    if isinstance(live, TypedVariable) and fold(live.text).keys().isdisjoint(("mean", "bias")):
        yield from expansion.live_load_warnings(nominal)
    girders = section.get("members", {"": section.get("girder", {"shear": None})})
    if unchecked := [name for name, own in girders.items() if "shear" not in own]:
        whose = f" of {listed(unchecked)}" if len(unchecked) < len(girders) else ""
        yield f"shear was not checked; give the nominal resistance{whose} in shear, as shear"
    for path, table, _ in nominal.girder_tables() or [(key, section, [])]:
        dead = table.get("dead")
        if not dead or (isinstance(dead, Mapping) and dead.keys() <= {"barrier", "wearing"}):
            yield (
                f"no dead load is given for the own weight in {path}, so the rating and the "
                "indices are too high; give dead, with beam and slab"
            )
    if names := list(setting.not_nominally_one()):
        yield (
            f"the rating takes the drawing's numbers as they are, whatever the nominal value of "
            f"{listed(names)}; to change the rating, change those numbers"
        )
    if names := list(setting.without_nominal_values(key)):
        yield f"the rating takes the mean of {listed(names)} as nominal; give each a nominal value"
    if extra := sorted(section.keys() & {"wheels", "live", "lane_loads"}):
        yield f"the rating leaves out the loads in {listed(extra)}, which only the indices have"


def _ordinary(typed: Given, setting: Nominal, drawing: Drawing, rho: float) -> dict[str, Any]:
    """The ordinary case as read, with only the variables that it uses."""
    own = without(typed, "code", "rho", "rating", "variables", "presence", "construction")
    for key in own.keys() & {"damage", "deflection_limit"}:
        own[key] = setting.settled(key)
    states = expansion.limit_states(drawing)
    if "system_beta" in own:
        del states["criteria"]
    raw = states | written(own) | {drawing.key: expansion.section(drawing)}
    raw["variables"] = _variables(typed, expansion.variables(drawing, rho)) | setting.constants
    found = dict(in_case_units(with_defaults(read_given(raw, KEYS), KEYS)))
    named, section = NamedFormulas(found), found[drawing.key]
    live = [section.get(key) for key in ("vehicles", "lane_loads", "wheels", "live")]
    is_needed = found["damage"] and LIVE_LOAD in named.behind(_names_in(live))
    if "damage_live" not in typed and not is_needed:
        del found["damage_live"]
    correlated = [name for entry in found["correlations"] for name in entry["between"]]
    names = _names_in([section, found["damage"], found.get("damage_live")])
    used = named.behind([*names, *correlated, *found["resistances"]])
    found["variables"] = {name: each for name, each in found["variables"].items() if name in used}
    return found


def _inputs(given: Given, constants: Record, nominal: Drawing, rho: float, case: Given) -> Record:
    inputs = {fields.input_name(constant_field(n, given), given): v for n, v in constants.items()}
    inputs |= {"code": given["code"], "material": nominal.material}
    if nominal.key == GIRDERS:
        inputs["diaphragms"] = "with" if nominal.section.get("diaphragms") else "without"
    inputs["damage"] = "damaged" if case["damage"] else "intact"
    assumed = list(expansion.assumptions(nominal))
    of_code = (each for name, each in random_variables(case).items() if name in expansion.SOURCES)
    if any(written(each.get("rho")) == rho for each in of_code):
        if "rho" in given:
            inputs["rho"] = rho
        else:
            assumed.insert(0, f"rho = {input_string(rho)}")
    return inputs | ({"assumed": "; ".join(assumed)} if assumed else {})


def _check(typed: Given) -> None:
    if "units" not in typed:
        raise CaseError(f"a code's loads have units, so {missing('units', repr('kip-ft'))}")
    if "solve_for" in typed:
        raise CaseError(
            'solve_for: under a code, resistance = "design" finds a resistance; for any other '
            "constant, add solve_for to the case that redfac show prints"
        )


def expanded(typed: Given) -> list[Given]:
    """The ordinary cases, as read. `typed` is one sweep without its defaults."""
    _check(typed)
    key = section_key(typed)
    given = with_keys_in_section(in_case_units(with_defaults(typed, KEYS)), key)
    typed = {name: given[name] for name in (*typed, "variables") if name in given}
    swept = {name: each for name, each in given["variables"].items() if isinstance(each, Sweep)}
    rhos = given["rho"].values if "rho" in given else [statistics.ASSUMED_RHO]
    check_count(math.prod(each.count for each in swept.values()) * len(rhos))
    every = _variables(given, expansion.variables(_ANY_DRAWING, 0))
    whole = {
        **given,
        "variables": read_entry("variables", read_variables, every),
        "resistances": [],
    }
    used = NamedFormulas(whole).behind(_names_in(without(given, "variables")))
    found: list[Given] = []
    for numbers in product(*(each.values for each in swept.values())):
        setting = Nominal(whole, dict(zip(swept, numbers, strict=True)))
        drawing, nominal = setting.drawings(key)
        rated = _rated(setting, nominal, "system_beta" not in given)
        for rho in rhos:
            case = _ordinary(typed, setting, drawing, rho)
            changes = (
                n for n, each in typed["variables"].items() if n in swept or n in expansion.SOURCES
            )
            unused = unused_warnings(changes, used | case["variables"].keys())
            case["code"] = UnderCode(
                rated=rated,
                inputs=_inputs(given, setting.constants, nominal, rho, case),
                warnings=(*unused, *_warnings(setting, nominal, typed)),
                supplied=frozenset({*case, *case[key]} - {*typed, *given[key]}),
                sources={
                    name: source
                    for name, source in expansion.SOURCES.items()
                    if name in case["variables"] and name not in typed["variables"]
                },
            )
            found.append(case)
    return found
