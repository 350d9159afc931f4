"""`damage`: the members that each scenario loses, and the live load that it then meets."""

from collections.abc import Set

import numpy as np

from redfac.errors import CaseError, brief, suggestion
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.keys import EACH
from redfac.reading.keys import Given, missing
from redfac.records import input_string
from redfac.redundancy.columns import LocatedFormula
from redfac.redundancy.damage import CUT, SPAN, Damage, Keeps
from redfac.redundancy.model import Model
from redfac.variables.named_formulas import NamedFormulas


def _name(stated: Given) -> str:
    name = "+".join(dict.fromkeys(stated["members"]))
    if "x" not in stated:
        return name
    return f"{name} at {getattr(stated['x'], 'text', None) or input_string(stated['x'])}"


def _with_live_load(
    given: Given, scenario: Given, model: Model, per_member: Set[str]
) -> tuple[LocatedFormula, ...]:
    named = NamedFormulas(given)
    key = "damage.live" if "live" in scenario else "damage_live"
    live = scenario.get("live", given.get("damage_live", {}))
    in_live = named.behind(
        n for each in model.formulas if each.role == "live" for n in each.formula.names
    )
    replacements = {}
    for name, formula in live.items():
        if name not in in_live:
            hint = suggestion(name, sorted(in_live))
            raise CaseError(f"{key}: {brief(name)} is not in the live load; {hint}")
        replacement = LocatedFormula(f"{key}.{name}", formula, "live")
        replacements[name] = replacement.written_out(named, per_member).formula
    replaced = NamedFormulas(given, replacements)
    # The text tells this formula from the intact one, whose steps differ.
    note = f" under {key} = { {name: each.text for name, each in live.items()} }" if live else ""
    return tuple(
        each._replace(key=each.key + note).written_out(replaced, per_member)
        if each.role == "live"
        else each.written_out(named, per_member)
        for each in model.formulas
    )


def _loss_of(scenario: Given, model: Model) -> str | None:
    if not isinstance(model, GirderModel):
        for key in scenario.keys() & {"x", "loss", "keeps"}:
            raise CaseError(f"damage.{key}: only a girder is cut at a section; a bar is lost whole")
        return None
    x, length = scenario.get("x"), model.grillage.stations[-1]
    if x is not None and not 0 < x < length:
        raise CaseError(f"damage.x: {x:g} must lie between the bridge's ends, at 0 and {length:g}")
    if "keeps" in scenario and (x is None or scenario.get("loss") == SPAN):
        raise CaseError("damage.keeps: is for a cut at one section; give its x")
    for key, own in (("ei", model.grillage.ei), ("gj", model.grillage.gj)):
        if scenario.get("keeps", {}).get(key, 0) > np.max(own) > 0:
            raise CaseError(f"damage.keeps.{key}: is above the girders' own; check its unit")
    return str(scenario.get("loss", CUT))


def _spelled_out(stated: Given, model: Model) -> list[tuple[Given, bool]]:
    """`each` stands for one scenario for each member, unless a member has that name."""
    if stated["members"] != [EACH] or EACH in model.members:
        return [(stated, False)]
    return [({**stated, "members": [name]}, True) for name in model.members]


def damage_of(
    given: Given, scenarios: list[Given], model: Model, per_member: Set[str]
) -> tuple[Damage, ...]:
    """The damage scenarios. `scenarios` are those of `given`, with each x evaluated."""
    found: dict[str, Damage] = {}
    cuts = (each for each in given["damage"] if each.get("loss") != SPAN)
    cut_names = {_name(stated) for each in cuts for stated, _ in _spelled_out(each, model)}
    for written, scenario in zip(given["damage"], scenarios, strict=True):
        formulas = _with_live_load(given, scenario, model, per_member)
        loss = _loss_of(scenario, model)
        is_assumed = loss is not None and not scenario.keys() & {"x", "loss"}
        for stated, is_each in _spelled_out(written, model):
            lost = list(dict.fromkeys(stated["members"]))
            for name in lost:
                if name not in model.members:
                    hint = suggestion(name, [*model.members, EACH])
                    raise CaseError(f"damage: unknown member {brief(name)}; {hint}")
            members, name = tuple(map(model.members.index, lost)), _name(stated)
            if loss == SPAN and name in cut_names:
                name += " span"
            if name in found and found[name].is_each == is_each:
                raise CaseError(f"damage: {brief(name)} is listed twice")
            if name not in found or not is_each:  # A member's own scenario goes before `each`.
                x, probability = scenario.get("x"), scenario.get("probability")
                own = Damage(name, members, x, formulas, probability, is_each, loss, is_assumed)
                if "keeps" in scenario:
                    own = own._replace(keeps=Keeps(**scenario["keeps"]))
                if isinstance(model, GirderModel) and model.is_symmetric:
                    own = own._replace(mirrored=tuple(len(model.members) - 1 - k for k in members))
                found[name] = own
    return tuple(found.values())


def check_losses(given: Given) -> None:
    """Refuses a key about sudden loss or hazards that lacks the keys it depends on."""
    if given.get("sudden") and not given["damage"]:
        raise CaseError(f"sudden is given, but {missing('damage', repr(EACH))}")
    if given.get("sudden") and any("keeps" in each for each in given["damage"]):
        raise CaseError("a sudden loss cannot keep the slab as yet; remove keeps, which is safe")
    if "delta_ca_target" in given and not given["damage"]:
        raise CaseError(f"delta_ca_target is given, but {missing('damage', repr(EACH))}")
    for key in ("damping", "sudden_beta"):
        if key in given and not given.get("sudden"):
            raise CaseError(f"{key} is for a sudden loss, and needs sudden = true")
    if "pf_threshold" in given and not any("probability" in each for each in given["damage"]):
        raise CaseError(
            'pf_threshold needs scenarios with a probability, as in damage = [{ members = "b1", '
            "probability = 1e-4 }]"
        )
