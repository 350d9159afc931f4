"""Indices and the redundancy factor φred from given load factors (Miao 2014, section 4.3.2).

The load factor LF of each limit state and the largest live load LL are lognormal, so
β = ln(median LF / median LL) / σ, where σ is the standard deviation of ln(LF/LL).
φred is the least ratio of a state's LF to the LF that would just give its target index.
"""

import math

from redfac.codes.nchrp406 import (
    DAMAGED,
    MEMBER,
    STATES,
    judged,
    target_index,
)
from redfac.errors import NoAnswer
from redfac.probability.distributions import lognormal_sigma
from redfac.records import Record


def strengthened(resistance: float, dead_load: float, phi: float) -> float:
    """R′ = D + (R − D)/φ (eq. 4.14), with the dead load unchanged."""
    return dead_load + (resistance - dead_load) / phi


def _log_margin(given: Record) -> tuple[float, float]:
    """The standard deviation of ln(LF/LL), and the ratio of their medians over that of the means.

    Equation 4.11 is exact for lognormal variables. Equation 2.5 is its limit for a small V.
    """
    if given.get("equation") == "2.5":
        return math.hypot(given["cov_lf"], given["cov_ll"]), 1.0
    own, load = lognormal_sigma(given["cov_lf"]), lognormal_sigma(given["cov_ll"])
    return math.hypot(own, load), math.exp((load**2 - own**2) / 2)


def judged_load_factors(given: Record) -> Record:
    """The indices, the criteria and φred, from the inputs of one cell."""
    spread, median_over_mean = _log_margin(given)
    if spread < 1e-9:
        raise NoAnswer("cov_lf and cov_ll are both 0, so nothing is random and no index exists")
    factors = {state: given[state.factor.name] for state in STATES if state.factor.name in given}
    indices, over_required = {}, {}
    for state, factor in factors.items():
        live_load = given["ll_2"] if state == DAMAGED else given["ll_75"]
        medians = factor / live_load * median_over_mean
        indices[state] = math.log(medians) / spread if medians else -math.inf
        over_required[state] = medians * math.exp(-target_index(state, given["beta"]) * spread)
    phi = min(over_required.values())  # Equation 4.13, over every state that was given.
    found = judged(factors, indices)
    found.update(lf_1_required=factors[MEMBER] / over_required[MEMBER], phi_red=phi, beta_error=0.0)
    if "resistance" in given and phi:
        found["strengthened_r"] = strengthened(given["resistance"], given["dead_load"], phi)
    return found
