"""Which damage scenarios a chosen set of results needs."""

from collections.abc import Hashable, Sequence

from redfac.codes.nchrp406 import DAMAGED, DIFFERENCES, RATIOS
from redfac.kinds.structure import fields
from redfac.kinds.structure.structure import Structure
from redfac.records import base_name, part_name

_OF_A_SCENARIO = frozenset(fields.OF_PARTS) - {"beta_c", "hazard_share"}
"""As `name.SCENARIO`, each of these needs no other scenario."""
_OF_ALL_SCENARIOS = frozenset(
    {DAMAGED.beta.name, *RATIOS[DAMAGED].names, *DIFFERENCES[DAMAGED].names}
    | {"critical", "sudden_method", "pf_hazards", "beta_hazards", "hazard_share"}
    | {"meets_pf_threshold", "phi_s"}
)
"""φs is one of these because it warns if it is above 1 and the criterion on Rd is not met."""


def narrowed(structure: Hashable, names: Sequence[str]) -> Structure:
    """The structure with only the scenarios that these results depend on."""
    assert isinstance(structure, Structure)
    needed = set()
    for name in names:
        if base_name(name) in _OF_A_SCENARIO and part_name(name):
            needed.add(part_name(name))
        elif base_name(name) in _OF_A_SCENARIO | _OF_ALL_SCENARIOS:
            return structure
    # A scenario that is asked for by name is not screened out.
    damage = (each._replace(is_each=False) for each in structure.damage if each.name in needed)
    return structure._replace(damage=tuple(damage))
