"""What a structure's load factors and indices say of it, and when they can say nothing.

The criteria themselves are those of NCHRP Report 406.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from redfac.codes.nchrp406 import (
    DAMAGED,
    DIFFERENCES,
    MEMBER,
    RATIOS,
    ULTIMATE,
    LimitState,
    failed_criteria,
    judged,
    target_index,
)
from redfac.records import Record

AASHTO_FLOOR = 0.95
"""The least load modifier that AASHTO LRFD allows (article 1.3.2.1)."""
_NEAR_ZERO = 0.1
"""As a share of LFu. No real member fails so long before its structure does."""
_STANDARD_ERRORS = 3
_SLIGHT_LOSS = 0.01
"""A crossing that lowers a load factor by less than this share casts no doubt on its index."""


def rests_on_nothing(factors: Mapping[LimitState, float]) -> bool:
    """Whether LF1 is so near to zero that a ratio to it says nothing of the structure."""
    return factors[MEMBER] < _NEAR_ZERO * factors[ULTIMATE]


def index_is_too_high(crossing: float, standing: float) -> bool:
    """Whether a crossing fails under a clearly lighter load than the index has seen."""
    return crossing < (1 - _SLIGHT_LOSS) * standing


def verdicts(
    factors: Mapping[LimitState, float],
    indices: Mapping[LimitState, float],
    too_high: Collection[LimitState],
) -> Record:
    """The ratios, differences and verdicts. One that cannot be trusted to pass is left empty.

    `too_high` names the states whose index leaves out the damage that a crossing leaves behind.
    """
    found, doubted = judged(factors, indices), [DIFFERENCES[state] for state in too_high]
    if rests_on_nothing(factors):
        doubted = [*RATIOS.values(), *DIFFERENCES.values()]
    return found | {each.verdict.name: None for each in doubted if found.get(each.verdict.name)}


def uncertain_verdicts(indices: Mapping[LimitState, float], error: float) -> Iterator[str]:
    """A warning for each Δβ that sampling could have put on the wrong side of its criterion."""
    for state, measure in DIFFERENCES.items():
        difference = indices.get(state, math.nan) - indices.get(MEMBER, math.nan)
        if abs(difference - measure.least) < _STANDARD_ERRORS * error:
            yield (
                f"{measure.value.name} is within the sampling error of {measure.least:g}, so its "
                "verdict is uncertain; lower solver.tolerance"
            )


def is_critical(ratio: float | None, difference: float | None) -> bool:
    """Whether a damage scenario fails the criterion on Rd, or that on Δβd if it has one."""
    if ratio is None or not RATIOS[DAMAGED].is_met(ratio):
        return True
    return difference is not None and not DIFFERENCES[DAMAGED].is_met(difference)


def system_factor_warning(
    phi_s: float | None, results: Record, unchecked: Sequence[str] = ()
) -> str | None:
    """φs can be above 1 for a structure that is not redundant, if its members are strong.

    `unchecked` names the differences of indices that the structure has, but that were not found.
    """
    failed = failed_criteria(results)
    if phi_s is None or phi_s <= 1 or not (failed or unchecked):
        return None
    if not failed:
        return (
            f"phi_s is above 1, but the criterion on {' and '.join(unchecked)} was not checked; "
            "phi_s holds the members' spare capacity, so it does not show that the structure is "
            "redundant, and in a rating would count that capacity twice"
        )
    return (
        f"phi_s is above 1 although the criterion on {' and '.join(failed)} is not met, because it "
        "holds the members' spare capacity; it is not the system factor of AASHTO's Manual for "
        "Bridge Evaluation, and in a rating would count that capacity twice"
    )


def needs_floor_warning(eta: float) -> bool:
    """Whether ηR gives more credit than AASHTO allows."""
    return eta < AASHTO_FLOOR


def floor_warning(eta: float, member_index: float, beta: float, system_beta: float | None) -> str:
    """What an ηR below the floor leaves the most critical member, and any one index it aims at."""
    warning = (
        f"eta_r = {eta:.3f} is below AASHTO's floor of {AASHTO_FLOOR:g}, and leaves the most "
        f"critical member an index of {member_index:.2f}"
    )
    if system_beta is None:
        return warning
    return (
        f"{warning}; it aims at a system index of {system_beta:g}, where NCHRP 406 asks "
        f"{target_index(ULTIMATE, beta):g} against collapse"
    )
