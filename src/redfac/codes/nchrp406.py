"""The redundancy criteria of NCHRP 406, as given by Miao (2014), sections 2.2.2 and 4.3.2."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from redfac.errors import listed
from redfac.output.text import Figure, Math
from redfac.output.vocabulary import Field, symbol
from redfac.records import Record

_ROUNDING = 1e-9


class LimitState(NamedTuple):
    """A limit state of the bridge, with its live-load factor and its index."""

    factor: Field
    beta: Field


MEMBER = LimitState(symbol("lf_1", "LF_{1}"), symbol("beta_member", "β_{member}", 2))
ULTIMATE = LimitState(symbol("lf_u", "LF_{u}"), symbol("beta_ultimate", "β_{ultimate}", 2))
FUNCTIONALITY = LimitState(
    symbol("lf_f", "LF_{f}"), symbol("beta_functionality", "β_{functionality}", 2)
)
DAMAGED = LimitState(symbol("lf_d", "LF_{d}"), symbol("beta_damaged", "β_{damaged}", 2))
STATES = (MEMBER, ULTIMATE, FUNCTIONALITY, DAMAGED)


class Criterion(NamedTuple):
    """A reserve ratio or a difference of indices, with the least value that is acceptable."""

    value: Field
    verdict: Field
    least: float

    @property
    def names(self) -> tuple[str, str]:
        """The result fields of the value and of its verdict."""
        return self.value.name, self.verdict.name

    def is_met(self, value: float) -> bool:
        """Whether the value reaches the least acceptable one, allowing for round-off."""
        return value >= self.least - _ROUNDING

    def judged(self, value: float) -> Record:
        """The value and its verdict, as result fields."""
        return {self.value.name: value, self.verdict.name: self.is_met(value)}


def _criterion(name: str, verdict: str, written: str, digits: int, least: float) -> Criterion:
    label = (Math(written), " ≥ ", Figure(f"{least:.2f}"))
    return Criterion(symbol(name, written, digits), Field(verdict, label, form="words"), least)


RATIOS = {
    ULTIMATE: _criterion("r_u", "meets_r_u", "R_{u}", 3, 1.30),
    FUNCTIONALITY: _criterion("r_f", "meets_r_f", "R_{f}", 3, 1.10),
    DAMAGED: _criterion("r_d", "meets_r_d", "R_{d}", 3, 0.50),
}
"""LF / LF₁ (equations 2.4 and 2.8)."""
DIFFERENCES = {
    ULTIMATE: _criterion("delta_beta_u", "meets_delta_beta_u", "Δβ_{u}", 2, 0.85),
    FUNCTIONALITY: _criterion("delta_beta_f", "meets_delta_beta_f", "Δβ_{f}", 2, 0.25),
    DAMAGED: _criterion("delta_beta_d", "meets_delta_beta_d", "Δβ_{d}", 2, -2.70),
}
"""β − βmember (equations 2.6 and 2.9)."""
NAMES = {
    MEMBER: "member",
    ULTIMATE: "ultimate",
    FUNCTIONALITY: "functionality",
    DAMAGED: "damaged",
}
PHI_RED = symbol("phi_red", "φ_{red}")
JUDGED = (
    *(measure.value for measure in RATIOS.values()),
    *(state.beta for state in STATES),
    *(measure.value for measure in DIFFERENCES.values()),
    *(measure.verdict for measure in (*RATIOS.values(), *DIFFERENCES.values())),
)


def target_index(state: LimitState, member_index: float) -> float:
    """The index that a state needs, given the target of a member."""
    return member_index if state == MEMBER else member_index + DIFFERENCES[state].least


def failed_criteria(results: Record) -> list[str]:
    """The ratios and differences whose verdict in these results is no."""
    measures = (*RATIOS.values(), *DIFFERENCES.values())
    return [each.value.name for each in measures if results.get(each.verdict.name) is False]


def reduction_factor_warnings(results: Record) -> list[str]:
    """φred looks at each index alone, so a strong member can hide a lack of redundancy."""
    failed = failed_criteria(results)
    if not failed or (results.get("phi_red") or 0) <= 1:
        return []
    return [
        f"phi_red is above 1 although the criteria on {listed(failed)} are not met: every index "
        "passes its target only because the members are stronger than needed, and weakening them "
        "adds no redundancy"
    ]


def judged(factors: Mapping[LimitState, float], indices: Mapping[LimitState, float]) -> Record:
    """The indices, ratios, differences and verdicts of the states that are known."""
    found: Record = {state.beta.name: index for state, index in indices.items()}
    for state, ratio in RATIOS.items():
        if state in factors and factors[MEMBER] > 0:
            found |= ratio.judged(factors[state] / factors[MEMBER])
    for state, difference in DIFFERENCES.items():
        if state in indices and MEMBER in indices:
            found |= difference.judged(indices[state] - indices[MEMBER])
    return found


def without_states(names: Iterable[str], absent: Iterable[LimitState]) -> list[str]:
    """The results, less those of states that a case does not have."""
    gone = set()
    for state in absent:
        gone |= {state.factor.name, state.beta.name}
        for measure in (RATIOS[state], DIFFERENCES[state]):
            gone |= {measure.value.name, measure.verdict.name}
    return [name for name in names if name not in gone]
