"""The record of load factors that are judged by the criteria of NCHRP 406."""

from collections.abc import Set

from redfac.codes.nchrp406 import reduction_factor_warnings
from redfac.codes.nchrp406_factor import judged_load_factors
from redfac.engines.common.result import Settings
from redfac.kinds.nchrp406.fields import WHOLE
from redfac.kinds.outcome import Outcome
from redfac.records import Record


def solve(inputs: tuple[tuple[str, float], ...], settings: Settings, wanted: Set[str]) -> Record:
    """Every result is in closed form, so all are found."""
    outcome = Outcome(WHOLE, "exact")
    with outcome.attempt():
        outcome.set(judged_load_factors(dict(inputs)))
        outcome.warn(*reduction_factor_warnings(outcome.record))
        if outcome.record["phi_red"] == 0:
            outcome.warn("with lf_d = 0 there is no damaged index, and no strengthening is enough")
    return outcome.record
