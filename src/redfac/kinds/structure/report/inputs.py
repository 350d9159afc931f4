"""A structure's inputs as they were used, with their units and sources, and what was assumed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from redfac.errors import CaseError
from redfac.formulas.formula import Formula
from redfac.kinds import report
from redfac.kinds.report import TYPED, Reported
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.keys.girders import GIRDERS, SLAB
from redfac.kinds.structure.keys.sized import Sized
from redfac.kinds.structure.keys.truss import TRUSS
from redfac.kinds.structure.structure import Structure
from redfac.output.report.document import Item, Paragraph, number, table_of
from redfac.reading.keys import Key
from redfac.reading.units import FORCE, LENGTH, UNITS, Dimension
from redfac.redundancy.damage import event_of

_OF_THE_CODE = "the code"
_OF_NODES = {"nodes": LENGTH, "dead": FORCE, "live": FORCE}


def unit_name(units: str | None, dimension: Dimension) -> str:
    """As a reader sees it, such as `kip·ft²`. It is empty if the case has no units."""
    return UNITS[units].name(dimension, "·").replace("^2", "²") if units else ""


def _unit_of(key: Key | None, units: str | None) -> str:
    """A key's reader tells its dimension, when it is given any text with a unit."""
    for probe in ("1 m", ["1 m", "1 m"]) if key else ():
        with suppress(CaseError):
            assert key
            found = key.read(probe)
            if isinstance(own := found[0] if isinstance(found, list) else found, Sized):
                return unit_name(units, own.dimension)
    return ""


def _in_words(value: Any) -> Any:
    if isinstance(value, Formula):
        return value.steps[0] if value.steps == (value.steps[0],) else value.text
    if isinstance(value, list | Mapping):
        each = map(_in_words, value.values() if isinstance(value, Mapping) else value)
        texts = [number(own) if isinstance(own, float) else str(own) for own in each]
        if isinstance(value, Mapping):
            texts = [f"{name} = {text}" for name, text in zip(value, texts, strict=True)]
        return ", ".join(
            f"[{text}]" if ", " in text and "=" not in text else text for text in texts
        )
    return value


def _by_name(title: str, rows: Mapping[str, Any], units: str | None) -> Item:
    """A row for each member, vehicle or the like, and a column for each of their keys."""
    keys = {key: each.key_table[key] for each in rows.values() for key in each}
    heads = (f"{key} ({u})" if (u := _unit_of(own, units)) else key for key, own in keys.items())
    cells = ((name, *(_in_words(each.get(key)) for key in keys)) for name, each in rows.items())
    return table_of(("", *heads), cells, title)


def _nodes(section: Mapping[str, Any], units: str | None) -> Item:
    keys = ("nodes", "supports", "dead", "live")
    names = ("x, y", "held in", "dead load x, y", "live load x, y")
    unit = {key: unit_name(units, dimension) for key, dimension in _OF_NODES.items()}
    heads = (
        f"{n} ({unit[key]})" if unit.get(key) else n for key, n in zip(keys, names, strict=True)
    )
    rows = (
        (node, *(_in_words(section.get(key, {}).get(node)) for key in keys))
        for node in section["nodes"]
    )
    return table_of(("Node", *heads), rows, "Nodes")


def as_used(one: Reported, structure: Structure) -> Iterator[Item]:
    """Every key of the structure, with what a code or a form has supplied."""
    blueprint, code = structure.blueprint, one.sweep.get("code")
    section, units, rows, tables = blueprint.section, blueprint.units, [], []
    keys = (TRUSS if blueprint.key == "truss" else GIRDERS).keys
    for name, value in section.items():
        if name in ("girder", "members", "bars"):
            named = {"each": value} if name == "girder" else value
            title = {"bars": "Bars", "girder": "Every girder"}.get(name, "Each girder")
            tables.append(_by_name(title, named, units))
        elif isinstance(value, list) and value and isinstance(value[0], Mapping):
            named = {str(k): each for k, each in enumerate(value, 1)}
            tables.append(_by_name(name.replace("_", " ").capitalize(), named, units))
        elif name not in (*_OF_NODES, "supports") and value != []:
            source = _OF_THE_CODE if code and name in code.supplied else TYPED
            if name in keys and keys[name].default is not None and source == TYPED:
                source = "the default" if value == keys[name].read(keys[name].default) else source
            rows.append((name, _in_words(value), _unit_of(keys.get(name), units), source))
    if structure.rated and (material := structure.rated.drawing.section.get("material")):
        rows.insert(0, ("material", material, "", TYPED))
    if structure.limit:
        of_what = "live load" if structure.limit.live_only else "all the load"
        source = _OF_THE_CODE if code and "deflection_limit" in code.supplied else TYPED
        rows.append(
            (
                f"deflection_limit, under {of_what}",
                structure.limit.value,
                unit_name(units, LENGTH),
                source,
            )
        )
    if not units:
        yield Paragraph(("The case names no units. Its numbers are in any consistent ones.",))
    if rows:
        title = "The truss" if blueprint.key == "truss" else "The bridge"
        yield table_of(("Key", "Value", "Unit", "Source"), rows, title)
    if structure.rated and (slab := structure.rated.drawing.section.get("slab")):
        per_width = dict.fromkeys(("top", "bottom"), "{0}²/{0}".format(unit_name(units, LENGTH)))
        own = (
            (key, _in_words(value), per_width.get(key) or _unit_of(SLAB[key], units))
            for key, value in slab.items()
        )
        yield table_of(("Key", "Value", "Unit"), own, "The slab, from which the deck's keys follow")
    if "nodes" in section:
        yield _nodes(section, units)
    yield from tables
    yield from report.variable_tables(one, code.sources if code else {})


def _assumptions(one: Reported, structure: Structure) -> Iterator[str]:
    model, section = structure.model, structure.blueprint.section
    for item in (one.record.get("assumed") or "").split("; "):
        if item:
            yield f"{item.replace('*', '×')}. The case does not give it, and no source does."
    if structure.rated:
        yield (
            "AASHTO's numbers were not checked against its own text. They are as the program "
            "CivilPy quotes them, or from memory; the manual says which."
        )
    yield "Displacements are small. Stiffness and geometry are not random."
    if any(map(model.laws.is_endless, range(len(model.yield_points)))):
        yield "What is not given as brittle, or with a limit, deforms plastically without limit."
    if isinstance(model, GirderModel):
        yield (
            f"The bridge is a grillage of {len(model.grillage.stations)} stations, with no skew or "
            "curvature. Shear, bending and torsion do not interact, and the deck does not punch."
        )
        if "construction" not in section:
            yield "The girders were shored, so the finished deck shares their dead load."
        if "slab" in (structure.rated.drawing.section if structure.rated else ()):
            yield "The slab is uncracked when elastic, and as strong along the bridge as across it."
    else:
        yield "The truss is plane and pin-jointed. A bar buckles only at its given compression."
    if model.vehicles:
        yield "Vehicles take their worst position, in either direction, and any may be absent."
    for each in structure.damage:
        if keeps := each.keeps:
            stated = keeps._asdict() | {"length": keeps.length or "1/240 of the span"}
            own = _in_words({key: value for key, value in stated.items() if value})
            yield f"The cut in {each.name} keeps its slab, in the case's units: {own}."
    if structure.damage:
        live = ", ".join(f"{n} = {f.text}" for n, f in one.sweep.get("damage_live", {}).items())
        under = (
            f"Its index is under the live load {live}." if live else "Its live load is the same."
        )
        pace = "slow, and also sudden" if structure.losses.is_sudden else "slow"
        yield f"The damage is the {event_of(*structure.damage)}, and is {pace}. {under}"


def assumed(one: Reported, structure: Structure) -> Iterator[Item]:
    """What the results rest on that the case does not state."""
    return (Paragraph((text,)) for text in _assumptions(one, structure))
