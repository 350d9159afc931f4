"""The cells of a structure: its model and damage, with each setting of the variables."""

from collections.abc import Iterator
from itertools import product

from redfac.codes.aashto.statistics import ASSUMED_RHO
from redfac.engines.common.seeds import seed_key, unless
from redfac.errors import CaseError
from redfac.formulas.formula import Formula
from redfac.kinds import modes
from redfac.kinds.kind import Cell
from redfac.kinds.structure import fields
from redfac.kinds.structure.code.rated import UnderCode
from redfac.kinds.structure.input import per_member
from redfac.kinds.structure.input.blueprint import Blueprint
from redfac.kinds.structure.input.checks import (
    check_at_means,
    check_count,
    check_shapes,
    check_without_code,
    section_key,
    with_keys_in_section,
)
from redfac.kinds.structure.input.measures import Measure, formulas_in, settled
from redfac.kinds.structure.input.proportions import proportion_warnings
from redfac.kinds.structure.input.scenarios import check_losses, damage_of
from redfac.kinds.structure.input.truss_forms import by_nodes
from redfac.kinds.structure.keys import KEYS
from redfac.kinds.structure.keys.sized import in_case_units
from redfac.kinds.structure.structure import Losses, Structure, built
from redfac.kinds.trial import Trial
from redfac.kinds.variables import cells as variables
from redfac.kinds.variables.keys import random_variables
from redfac.probability.joint import Values
from redfac.reading.keys import Given, with_defaults
from redfac.reading.sweeps import Sweep, combinations
from redfac.reading.writing_back import written
from redfac.records import Record, base_name
from redfac.redundancy.damage import SPAN
from redfac.redundancy.model import DeflectionLimit
from redfac.variables.named_formulas import NamedFormulas
from redfac.variables.uncertain import Uncertain


def sweeps(typed: Given) -> list[Given]:
    """One sweep as typed, with its defaults and in its units. A code makes several of it."""
    if "code" in typed:
        from redfac.kinds.structure.code.expand import expanded  # Few cases need all it imports.

        return expanded(typed)
    given = in_case_units(with_defaults(typed, KEYS))
    check_without_code(given)
    return [given]


def count(given: Given) -> int:
    """The number of structures in the sweep. Too many are refused."""
    return check_count(variables.count(given) * per_member.count(given))


def _constants(given: Given, uncertain: Uncertain) -> Values:
    means = uncertain.joint.means()
    stated = given["variables"]
    return {
        name: value
        for name, value in means.items()
        if isinstance(stated[name], Sweep | Formula) and name != uncertain.solve_for
    }


def _structure(
    given: Given, key: str, uncertain: Uncertain, rhos: per_member.Correlations
) -> Structure:
    """With no deflection limit or trial as yet."""
    named, constants = NamedFormulas(given), _constants(given, uncertain)
    section = settled(given[key], key, named, constants)
    scenarios = settled(given["damage"], "damage", named, constants)
    own_names = frozenset(n for n in given["variables"] if named.behind([n]) & rhos.keys())
    cuts = tuple(each["x"] for each in scenarios if "x" in each and each.get("loss") != SPAN)
    loses_spans = any(each.get("loss") == SPAN for each in scenarios)
    text, units = repr(written(section)), given.get("units")
    whole = by_nodes(section) if key == "truss" else section
    kept = tuple(each["keeps"]["resistance"] for each in scenarios if "keeps" in each)
    blueprint = Blueprint(key, text, units, own_names, cuts, loses_spans, whole, kept)
    model = built(blueprint)
    formulas = tuple(each.written_out(named, rhos.keys()) for each in model.formulas)
    check_shapes(model, named, uncertain.joint.means())
    damage = damage_of(given, scenarios, model, rhos.keys())
    live = (each for scenario in damage for each in scenario.formulas if each.role == "live")
    seed = {
        "structure": seed_key(written(section, defaults=False)),
        "variables": uncertain.seed_key,
        "per_member": unless(rhos, {}),
    }
    uncertain = per_member.with_copies(uncertain, rhos, [*formulas, *live])
    found = Structure(
        blueprint, model.members, formulas, damage, None, uncertain, 0.0, seed_key(seed)
    )
    if not uncertain.solve_for:
        check_at_means(found)
    return found


def _variants(
    given: Given, structure: Structure, constants: Values
) -> Iterator[tuple[Record, Structure]]:
    """For the keys that change no model. Unless `system_beta` is given, it is `beta`."""
    stated = given.get("deflection_limit")
    differs = "system_beta" in given and given["system_beta"].values != given["beta"].values
    swept = ["damping", "sudden_beta", "pf_threshold", "delta_ca_target", "eta_code"]
    swept += ["beta"] if differs else []
    if isinstance(stated, Sweep):
        swept.insert(0, "deflection_limit")
    for each in combinations(given, swept):
        if isinstance(stated, Measure):
            value = settled(stated, "deflection_limit", NamedFormulas(given), constants)
            each = {"deflection_limit": value} | each
        value, target = each.get("deflection_limit"), structure.uncertain.system_beta
        variant = structure._replace(
            limit=DeflectionLimit(value, given["deflection_of"] == "live") if value else None,
            beta=each.get("beta", target),
            trial=Trial(each.get("eta_code")),
            losses=Losses(
                given.get("sudden", False),
                each.get("damping", 0.0),
                each.get("sudden_beta"),
                each.get("pf_threshold"),
                each.get("delta_ca_target"),
            ),
            criteria=given.get("criteria"),
        )
        targets = {"beta": target, "criteria": variant.criteria}
        yield each | (targets if variant.criteria else {"system_beta": target}), variant


def _check_criteria(given: Given) -> None:
    for name in ("system_beta", "solve_for"):
        if name in given and "criteria" in given:
            raise CaseError(
                f"{name} aims at one index of the system, and criteria at one for each limit "
                "state; keep one of the two"
            )


def _under_code(cell: Cell, code: UnderCode) -> Cell:
    """The code's `rho` stands for that of each variable which has it."""
    assert isinstance(cell.model, Structure)
    rho = code.inputs.get("rho", ASSUMED_RHO)
    own = {n: v for n, v in cell.inputs.items() if base_name(n) != "rho" or v != rho}
    if "deflection_limit" in code.supplied:  # It follows from the span, and labels no row.
        del own["deflection_limit"]
    return cell._replace(
        inputs=code.inputs | own,
        model=cell.model._replace(rated=code.rated),
        warnings=(*cell.warnings, *code.warnings),
    )


def cells(given: Given, method: str) -> list[Cell]:
    """A cell for each combination of the swept keys, with its structure built and checked."""
    key = section_key(given)
    check_losses(given)
    _check_criteria(given)
    given = with_keys_in_section(given, key)
    stated = [given[key], given["damage"], given.get("deflection_limit")]
    if given["damage"]:
        stated.append(given.get("damage_live"))
    formulas = [*formulas_in(stated, Formula), *formulas_in(stated, Measure)]
    used = NamedFormulas(given).behind(name for each in formulas for name in each.names)
    settings = variables.each_setting(per_member.without_their_keys(given), used)
    found = []
    for setting, (correlations, rhos) in product(settings, per_member.each_correlation(given)):
        rhos = {name: rho for name, rho in rhos.items() if name in used}
        structure = _structure(given, key, setting.uncertain, rhos)
        inputs = {fields.input_name(name, given): value for name, value in setting.inputs.items()}
        if "criteria" in given:
            inputs.pop("system_beta", None)
        # Those of a constant that is solved for are known only once it is.
        odd = () if setting.uncertain.solve_for else proportion_warnings(structure)
        warnings = (*setting.warnings, *odd)
        for own, variant in _variants(given, structure, _constants(given, setting.uncertain)):
            found.append(Cell(inputs | correlations | own, variant, True, warnings=warnings))
    return [_under_code(cell, given["code"]) for cell in found] if "code" in given else found


def parts(given: Given, each: list[Cell]) -> list[str]:
    """Members, damage scenarios, and any limit states that have a factor of their own."""
    found: dict[str, None] = {}
    for cell in each:
        structure = cell.model
        assert isinstance(structure, Structure)
        found |= dict.fromkeys([*structure.members, *(damage.name for damage in structure.damage)])
        found |= {each.name: None for each in (structure.rated.vehicles if structure.rated else ())}
    found |= dict.fromkeys(fields.SYSTEM_STATES.values() if "criteria" in given else ())
    return list(found)


def remarks(given: Given) -> dict[tuple[str, ...], str]:
    """For `redfac show`: what the code assumed, and the source of each variable that it gave."""
    code: UnderCode = given["code"]
    found = {("variables", name): source for name, source in code.sources.items()}
    opening = [f'The case that code = "{code.inputs["code"]}" stands for. It has no rating.']
    if "assumed" in code.inputs:
        opening.append(f"Assumed: {code.inputs['assumed']}.")
    return found | {(): "\n# ".join([*opening, *(f"Warning: {each}." for each in code.warnings)])}


def named_results(given: Given, each: list[Cell]) -> Iterator[str]:
    """The failure modes and sensitivities that a user may name."""
    structures = (cell.model for cell in each if isinstance(cell.model, Structure))
    scenarios = {damage.name: None for structure in structures for damage in structure.damage}
    return modes.result_names(random_variables(given), scenarios)
