"""A structure's members, rating and criteria, each with the numbers from which it follows."""

from collections.abc import Iterator

from redfac.codes import nchrp406
from redfac.codes.aashto import rating as factors
from redfac.kinds import report
from redfac.kinds.outcome import Outcome
from redfac.kinds.report import Reported, bracketed, equation
from redfac.kinds.structure.report.inputs import unit_name
from redfac.kinds.structure.structure import Structure
from redfac.output.report.document import Item, Paragraph, table_of
from redfac.output.text import Figure, Math
from redfac.reading.units import FORCE, LENGTH, MOMENT
from redfac.records import base_name, part_name

_TERMS = ("capacity", "dead_effect", "live_effect")
_SIGNS = (
    "Each member is at its own worst section and load position, in the elastic structure and at "
    "mean values. Tension and sagging are positive."
)


def _unit(structure: Structure, effect: str) -> str:
    return unit_name(structure.blueprint.units, MOMENT if effect == "moment" else FORCE)


def members(one: Reported, structure: Structure) -> Iterator[Item]:
    """Their effects and capacities, and LF1 from those."""
    record, rows = one.record, []
    for name in (each for each in structure.model.members if f"capacity.{each}" in record):
        effect, x = (record.get(f"{field}.{name}") for field in ("effect", "section"))
        capacity, dead, live = (record[f"{field}.{name}"] for field in _TERMS)
        factor = Figure(f"{(capacity - dead) / live:.3f}") if capacity * live > 0 else None
        of_what = ", ".join(filter(None, (effect, _unit(structure, str(effect)))))
        index, pulled = (one.shown(f"beta_c.{name}"),), record.get(f"in_tension.{name}")
        rows.append((name, of_what, x, capacity, dead, live, factor, index, pulled))
    if not rows:
        return
    length = unit_name(structure.blueprint.units, LENGTH)
    heads = (
        "Member",
        "Effect",
        f"At x ({length})" if length else "At x",
        "Capacity R",
        "Dead load D",
    )
    yield Paragraph((_SIGNS,))
    yield table_of(
        (*heads, "Live load L", "(R − D) / L", (Math("β_{c}"),), "Can be in tension"), rows
    )
    name = record["governing_member"]
    if f"capacity.{name}" in record and record["lf_1"]:
        capacity, dead, live = (record[f"{field}.{name}"] for field in _TERMS)
        where = f", with the load at {record['place_1']}" if record["place_1"] else ""
        yield Paragraph((f"{name} is the first to reach its resistance{where}:",))
        numbers = (
            capacity,
            " − ",
            bracketed(dead),
            ") / ",
            bracketed(live),
            " = ",
            one.shown("lf_1"),
        )
        yield equation("LF_{1} = (R − D) / L = (", *numbers)


def rating(one: Reported, structure: Structure) -> Iterator[Item]:
    """Each rating factor under a code, with its terms."""
    if structure.rated is None or one.record["rating_inventory"] is None:
        return
    from redfac.kinds.structure.results.rating import RatingResults

    outcome = Outcome((), "")
    outcome.set({"phi_r": one.record["phi_r"]})
    results = RatingResults(structure.rated, outcome)
    each = {
        f"HL-93, {effect}": (found, factors.INVENTORY)
        for effect, found in results.by_effect(results.bridge.hl93, results.factors).items()
    }
    each |= {
        own.name: (results.of_vehicle(own), own.live_factor) for own in structure.rated.vehicles
    }
    condition, system = structure.rated.condition, results.system_factor
    yield Paragraph(
        ("The rating is for strength only, with nominal values in the elastic structure.",)
    )
    yield equation("RF = (φ_{c}·φ_{s}·φ·R_{n} − γ_{DC}·DC − γ_{DW}·DW) / (γ·(LL + IM))")
    yield equation(
        "φ_{c} = ",
        condition,
        " and φ_{s} = ",
        system,
        ". Their product is at least 0.85, and φ_{s} is 1 in shear.",
    )
    for name, (found, live_factor) in each.items():
        terms = results.bridge.terms(found, *results.factors)
        unit = _unit(structure, found.loaded.model.yield_points[found.governing.point].effect)
        yield Paragraph((f"{name}: {results.described(found)}. In {unit}:",))
        yield equation(
            *(
                "RF = (",
                terms.condition_and_system,
                " × ",
                terms.phi,
                " × ",
                bracketed(terms.resistance),
            ),
            *(" − ", terms.dead.structure, " × ", bracketed(terms.structure)),
            *(" − ", terms.dead.wearing, " × ", bracketed(terms.wearing)),
            *(") / (", live_factor, " × ", bracketed(found.governing.live), ") = "),
            one.view.result_string("rating_inventory", found.governing.factor / live_factor),
        )
    inventory = (
        "The operating rating has γ = 1.35 in place of 1.75, and is ",
        one.shown("rating_operating"),
        ".",
    )
    yield Paragraph(inventory)
    names = [name for name in one.record if base_name(name) == "distribution_factor"]
    rows = ((part_name(name) or "the largest", (one.shown(name),)) for name in names)
    yield table_of(("Member", "Lanes, with multiple presence"), rows, "Distribution factors")


def criteria(one: Reported, structure: Structure) -> Iterator[Item]:
    """Those of NCHRP 406, and the system factor."""
    record = one.record
    yield Paragraph(("The criteria of NCHRP Report 406:",))
    yield from report.criteria_equations(one)
    if (record.get("delta_beta_u") or 0) < 0:
        words = "Δβu is negative, since any of several members can bring collapse, as in a chain."
        yield Paragraph((words,), "note")
    states = [each for each in nchrp406.DIFFERENCES if f"phi_r.{nchrp406.NAMES[each]}" in record]
    if states:
        yield Paragraph(
            (
                "Each state's system factor is the resistance that gives the most critical member "
                f"the index {structure.beta:g}, over that which gives the state its target:",
            )
        )
        rows = (
            (
                name,
                Figure(f"{nchrp406.target_index(each, structure.beta):.2f}"),
                (one.shown(f"phi_r.{name}") or "none",),
            )
            for each, name in zip(states, map(nchrp406.NAMES.__getitem__, states), strict=True)
        )
        yield table_of(("Limit state", "Target index", (Math("φ_{R}"),)), rows)
    if record["phi_r"] is not None:
        target = (
            "the least of those" if states else f"for a system index of {record['system_beta']:g}"
        )
        yield equation(
            "φ_{R} = 1 / η_{R} = 1 / ", one.shown("eta_r"), " = ", one.shown("phi_r"), f", {target}"
        )
