"""The record of load factors that are judged by the criteria of NCHRP 406."""

from collections.abc import Set

from redfac.codes.nchrp406 import (
    DIFFERENCES,
    RATIOS,
)
from redfac.codes.nchrp406_factor import judged_load_factors
from redfac.engines.common.result import Settings
from redfac.errors import listed
from redfac.kinds.nchrp406.fields import WHOLE
from redfac.kinds.outcome import Outcome
from redfac.records import Record


def _warn_of_failed_criteria(outcome: Outcome) -> None:
    """φred looks at each index alone, so a strong member can hide a lack of redundancy."""
    record, measures = outcome.record, (*RATIOS.values(), *DIFFERENCES.values())
    failed = [each.value.name for each in measures if record[each.verdict.name] is False]
    if failed and record["phi_red"] > 1:
        outcome.warn(
            f"phi_red is above 1 although the criteria on {listed(failed)} are not met: every "
            "index passes its target only because the members are stronger than needed, and "
            "weakening them adds no redundancy"
        )


def solve(inputs: tuple[tuple[str, float], ...], settings: Settings, wanted: Set[str]) -> Record:
    """Every result is in closed form, so all are found."""
    outcome = Outcome(WHOLE, "exact")
    with outcome.attempt():
        outcome.set(judged_load_factors(dict(inputs)))
        _warn_of_failed_criteria(outcome)
        if outcome.record["phi_red"] == 0:
            outcome.warn("with lf_d = 0 there is no damaged index, and no strengthening is enough")
    return outcome.record
