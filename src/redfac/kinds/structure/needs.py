"""Which damage scenarios a chosen set of results needs."""

from collections.abc import Hashable, Sequence

from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, RATIOS
from redfac.kinds import modes
from redfac.kinds.structure import fields
from redfac.kinds.structure.structure import Structure
from redfac.records import base_name, part_name

_OF_A_SCENARIO = frozenset(fields.OF_PARTS) - {
    "beta_c",
    "hazard_share",
    "phi_r",
    *fields.OF_A_CODE,
    *fields.TO_CHECK,
}
"""As `name.SCENARIO`, each of these needs no other scenario."""
_OF_ALL_SCENARIOS = frozenset(
    {DAMAGED.beta.name, *RATIOS[DAMAGED].names, *DIFFERENCES[DAMAGED].names}
    | {"critical", "sudden_method", "pf_hazards", "beta_hazards", "hazard_share"}
    | {"meets_pf_threshold", "phi_s", "phi_red", "verdict", "critical_in_tension"}
)
"""φs is one of these because it warns if it is above 1 and the criterion on Rd is not met."""
_BY_CRITERIA = frozenset(
    {"eta_r", "phi_r", "eta_error", "phi_s_error", "governing_state", "beta_code"}
)
"""With `criteria`, these too depend on every scenario, or warn that they leave damage out."""


def _needs_every_scenario(name: str, structure: Structure) -> bool:
    result = base_name(name)
    if result in modes.NAMES:
        return not part_name(name)
    if result in fields.OF_RATING:
        return structure.rating_needs_indices
    if result in _OF_A_SCENARIO:
        return not part_name(name)
    return result in _OF_ALL_SCENARIOS or (result in _BY_CRITERIA and bool(structure.criteria))


def narrowed(structure: Hashable, names: Sequence[str]) -> Structure:
    """The structure with only the scenarios that these results depend on."""
    assert isinstance(structure, Structure)
    named = {part_name(name) for name in names if base_name(name) in _OF_A_SCENARIO}
    named |= {part_name(n).rpartition(".")[0] for n in names if base_name(n) in modes.NAMES}
    needs_all = any(_needs_every_scenario(name, structure) for name in names)
    # A scenario that is asked for by name is not screened out.
    damage = (
        each._replace(is_asked_for=each.name in named, is_each=each.is_each and needs_all)
        for each in structure.damage
        if needs_all or each.name in named
    )
    return structure._replace(damage=tuple(damage))
