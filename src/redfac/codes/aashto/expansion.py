"""`code = "aashto"`: the ordinary case that a drawing stands for.

Each nominal resistance and dead load is multiplied by a random variable of nominal value 1.
Whatever the user has typed stays as it is.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from redfac.codes.aashto import lanes, statistics
from redfac.codes.aashto.drawing import GIRDERS, Drawing, Raw, changed, without
from redfac.codes.aashto.statistics import PRESTRESSED, REINFORCED, STEEL, Statistics
from redfac.reading.units import UNITS

LIVE_LOAD = "LL"
_NOWAK = "Nowak, NCHRP Report 368, as quoted by Miao (2014)"
SOURCES = {
    "R_moment": f"a girder's resistance in bending: {_NOWAK}",
    "R_shear": f"a girder's resistance in shear: {_NOWAK}",
    "R_torsion": "the girders' resistance in torsion: assumed to vary as that in shear",
    "R_rotation": "a prestressed hinge's rotation capacity: Miao (2014)",
    "R_deck": f"the slab's resistance, as reinforced concrete in bending: {_NOWAK}",
    "R_diaphragm": "the diaphragms' resistance: assumed to vary as their material's strength",
    "R_bar": "a bar's resistance, as steel's yield strength: Miao (2014)",
    "R_connection": "a connection's resistance: assumed to vary as steel's yield strength",
    "D_beam": f"the members' own weight: {_NOWAK}",
    "D_slab": f"the weight of the slab and barriers: {_NOWAK}",
    "D_wearing": f"the weight of the wearing surface: {_NOWAK}",
    LIVE_LOAD: "the largest load in 75 years over that of HS20 trucks, with impact: NCHRP Report "
    "406, as quoted by Miao (2014)",
}
"""Each variable that the code can supply: what it is, and where its statistics are from."""
_OF_DEAD_LOADS = {"beam": "D_beam", "slab": "D_slab", "barrier": "D_slab", "wearing": "D_wearing"}
ON_BARE_GIRDERS, ON_THE_DECK = ("beam", "slab"), ("barrier", "wearing")
_SPAN_OVER_DEFLECTION = 100
"""NCHRP Report 406."""
_MOST_TRUCKS = 2
_SEGMENTS = 12
_OFF_MIDSPAN = 2.0
_HOGGING = {STEEL: 0.3, PRESTRESSED: 0.1, REINFORCED: 0.1}
"""Assumed, as a low share of the resistance in sagging. A simple span hogs only when damaged."""


def _live_loads(drawing: Drawing) -> tuple[float, float]:
    return statistics.largest_live_loads(max(drawing.spans) / drawing.unit())


def variables(drawing: Drawing, rho: float) -> dict[str, Raw]:
    """Every variable of `SOURCES`. A case keeps those that it uses."""

    def factor(distribution: str, own: Statistics) -> Raw:
        return {"distribution": distribution, "nominal": 1, "bias": own.bias, "cov": own.cov}

    material, of_each = drawing.material, {"per_member": True, "rho": rho}
    slab, steel = statistics.MOMENT[REINFORCED], statistics.YIELD_STRENGTH
    beam = statistics.CAST_IN_PLACE if material == REINFORCED else statistics.FACTORY_MADE
    live = Statistics(round(_live_loads(drawing)[0], 4), statistics.LIVE_LOAD_COV)
    return {
        "R_moment": factor("lognormal", statistics.MOMENT[material]) | of_each,
        "R_shear": factor("lognormal", statistics.SHEAR[material]) | of_each,
        "R_torsion": factor("lognormal", statistics.SHEAR[material]),
        "R_rotation": factor("lognormal", statistics.PRESTRESSED_ROTATION) | of_each,
        "R_deck": factor("lognormal", slab),
        "R_diaphragm": factor("lognormal", steel if material == STEEL else slab),
        "R_bar": factor("lognormal", steel) | of_each,
        "R_connection": factor("lognormal", steel) | of_each,
        "D_beam": factor("normal", beam),
        "D_slab": factor("normal", statistics.CAST_IN_PLACE),
        "D_wearing": factor("normal", statistics.WEARING_SURFACE),
        LIVE_LOAD: factor("lognormal", live),
    }


def times(variable: str) -> Callable[[Any], Any]:
    """Multiplies nominal numbers, at any depth in lists and tables, by this variable."""

    def multiply(value: Any) -> Any:
        if isinstance(value, list):
            return [multiply(each) for each in value]
        if isinstance(value, Mapping):
            return {name: multiply(each) for name, each in value.items()}
        return value if isinstance(value, str) or not value else f"{value:.10g} * {variable}"

    return multiply


def dead_load(parts: Any, names: tuple[str, ...], factors: Mapping[str, str]) -> str | None:
    """The sum of some parts, each times its factor. A load in one piece counts as `slab`."""
    parts = parts if isinstance(parts, Mapping) else {"slab": parts}
    terms = [times(factors[name])(parts[name]) for name in names if parts.get(name)]
    return " + ".join(terms) or None


def with_dead_loads(girder: Raw, factors: Mapping[str, str]) -> Raw:
    """The bare girder carries `beam` and `slab`, and the finished deck shares the rest."""
    typed = girder.get("dead", {})
    later = [
        dead_load(typed, ON_THE_DECK, factors),
        times(factors["barrier"])(girder.get("superimposed")),
    ]
    loads = {
        "dead": dead_load(typed, ON_BARE_GIRDERS, factors),
        "superimposed": " + ".join(filter(None, later)),
    }
    return without(girder, *loads) | {key: load for key, load in loads.items() if load}


def truss_dead_load(dead: Any, factors: Mapping[str, str]) -> Any:
    """Forces on nodes count as `slab`."""
    if isinstance(dead, Mapping) and any(isinstance(each, list) for each in dead.values()):
        return times(factors["slab"])(dead)
    return dead_load(dead, (*ON_BARE_GIRDERS, *ON_THE_DECK), factors) or {}


def _assumes_hogging(drawing: Drawing, girder: Raw) -> bool:
    is_joined = drawing.section.get("deck_ei") != 0 or drawing.section.get("diaphragms")
    return bool(drawing.gaps and is_joined and "hogging" not in girder)


def _share_of(formula: Any, share: float) -> Any:
    if isinstance(formula, list):
        return [_share_of(each, share) for each in formula]
    return f"{share} * ({formula})"


def assumptions(drawing: Drawing) -> Iterator[str]:
    """The values that stand in for keys which the drawing lacks, and that no source gives."""
    if any(_assumes_hogging(drawing, girder) for _, girder, _ in drawing.girder_tables()):
        share, girders = (
            _HOGGING[drawing.material],
            "steel" if drawing.material == STEEL else "concrete",
        )
        yield f"hogging = {share} * resistance in {girders}"


def _mesh(drawing: Drawing, section: Raw) -> Raw:
    """A simple span's worst sections are just off its middle, and at its ends. With stations there,
    few segments serve under a slab that spreads its wheels."""
    if drawing.is_continuous:
        return {}
    found: Raw = {"sections": drawing.about_midspan(-_OFF_MIDSPAN, _OFF_MIDSPAN)}
    return found | ({"segments": _SEGMENTS} if "deck_spread" in section else {})


def _typed_loads(of_vehicles: str) -> dict[str, Callable[[Any], Any]]:
    """A live load that is typed as a number is nominal too."""

    def each_with(key: str, factor: str) -> Callable[[Any], Any]:
        return lambda entries: [changed(entry, {key: times(factor)}) for entry in entries]

    return {
        "vehicles": each_with("factor", of_vehicles),
        "lane_loads": each_with("load", of_vehicles),
        "wheels": each_with("load", LIVE_LOAD),
        "live": times(LIVE_LOAD),
    }


def _girders(drawing: Drawing) -> Raw:
    def girder(typed: Raw) -> Raw:
        factors = {"resistance": "R_moment", "hogging": "R_moment", "shear": "R_shear"}
        if drawing.material == PRESTRESSED:
            factors["rotation"] = "R_rotation"
        own = changed(typed, {key: times(name) for key, name in factors.items()})
        if _assumes_hogging(drawing, typed):
            own["hogging"] = _share_of(own["resistance"], _HOGGING[drawing.material])
        return with_dead_loads(own, _OF_DEAD_LOADS)

    def diaphragms(each: list[Raw]) -> list[Raw]:
        return [changed(own, {"resistance": times("R_diaphragm")}) for own in each]

    of_deck = ("deck_resistance", "deck_hogging", "deck_torsion_resistance")
    changes = dict.fromkeys(of_deck, times("R_deck"))
    changes |= {"torsion_resistance": times("R_torsion"), "diaphragms": diaphragms}
    section = changed(
        drawing.with_members(girder) | drawing.deck(), changes | _typed_loads(LIVE_LOAD)
    )
    return _girder_traffic(
        drawing, {"construction": "unshored"} | _mesh(drawing, section) | section
    )


def _trucks(drawing: Drawing, abreast: int, factor: str) -> list[Raw]:
    """At a pier, two trucks in line may stand in for any one."""
    kinds = drawing.trucks_at_piers() if drawing.is_continuous else [{"vehicle": "HS20"}]
    return [each | {"factor": factor} for each in kinds for _ in range(abreast)]


def _girder_traffic(drawing: Drawing, section: Raw) -> Raw:
    """The heaviest single truck is heavier than each of the heaviest two, by multiple presence."""
    typed, abreast = section.get("vehicles"), min(drawing.lanes.number, _MOST_TRUCKS)
    trucks = _trucks(drawing, abreast, LIVE_LOAD) if typed is None else typed
    presence = list(lanes.PRESENCE)
    if typed is None and drawing.is_continuous:
        presence[abreast:] = [0]
    elif typed is None:
        del presence[abreast:]
    supplied = {"presence": presence} if trucks else {}
    if "roadway" in section or not trucks or any("y" in each for each in trucks):
        return supplied | {"vehicles": trucks} | without(section, "curbs", "lane_width")
    return supplied | section | drawing.in_lanes(trucks)


def _truss(drawing: Drawing) -> Raw:
    def bar(typed: Raw) -> Raw:
        def connection(own: Raw) -> Raw:
            return changed(own, {"resistance": times("R_connection")})

        changes = dict.fromkeys(("resistance", "compression"), times("R_bar"))
        return changed(typed, changes | {"connection": connection})

    share, _ = drawing.truss_share(_MOST_TRUCKS)
    section = changed(drawing.with_members(bar), _typed_loads(f"{share:.6g} * {LIVE_LOAD}"))
    section = changed(section, {"dead": lambda dead: truss_dead_load(dead, _OF_DEAD_LOADS)})
    if "vehicles" in section:
        return section
    one_or_other = {"presence": [1, 0]} if drawing.is_continuous else {}
    return {"vehicles": _trucks(drawing, 1, f"{share:.6g} * {LIVE_LOAD}")} | one_or_other | section


def section(drawing: Drawing) -> Raw:
    """The ordinary `[girders]` or `[truss]`."""
    return _girders(drawing) if drawing.key == GIRDERS else _truss(drawing)


def limit_states(drawing: Drawing) -> Raw:
    """The keys at the top of the case, as NCHRP Report 406 has them."""
    in_75_years, in_2_years = _live_loads(drawing)
    return {
        "criteria": "nchrp406",
        "deflection_limit": max(drawing.spans) / _SPAN_OVER_DEFLECTION,
        "deflection_of": "live",
        "damage": [{"members": "each"} | ({"loss": "cut"} if drawing.key == GIRDERS else {})],
        "damage_live": {LIVE_LOAD: f"{in_2_years / in_75_years:.4f} * {LIVE_LOAD}"},
    }


def live_load_warnings(drawing: Drawing) -> Iterator[str]:
    """Where the live load of the indices is used beyond the bridges for which it was found."""
    least, most = statistics.SPANS[0], statistics.SPANS[-1]
    remedy = f"for another, type {LIVE_LOAD} under [variables], or project it from a site's trucks"
    if drawing.is_continuous:
        yield (
            "the live load of the indices was found for simple spans; here it and the deflection "
            f"limit go by the longest span, with two trucks in line for piers; {remedy}"
        )
    if not least <= (span := round(max(drawing.spans) / drawing.unit(), 1)) <= most:
        side = "is too light" if span > most else "may be too heavy or too light"
        yield (
            f"the live load of the indices was found for spans of {least} to {most} ft, and {side} "
            f"for one of {max(drawing.spans):g} {UNITS[drawing.units].length}; {remedy}"
        )
