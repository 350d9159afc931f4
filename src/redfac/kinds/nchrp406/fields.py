"""The inputs and results of a judgement of given load factors."""

from redfac.codes.nchrp406 import JUDGED, PHI_RED, STATES, without_states
from redfac.kinds import fields as shared
from redfac.output.text import Math
from redfac.output.vocabulary import Field, Vocabulary, symbol
from redfac.reading.keys import Given

_INPUTS = (
    *(state.factor for state in STATES),
    symbol("cov_lf", "V(LF)"),
    symbol("cov_ll", "V(LL)"),
    symbol("ll_75", "LL_{75}"),
    symbol("ll_2", "LL_{2}"),
    shared.BETA,
    symbol("resistance", "R"),
    symbol("dead_load", "D"),
    Field("equation", ("Equation",), statement=lambda number: ("Miao's equation ", *number)),
)
RESULTS = (
    *JUDGED,
    Field("lf_1_required", ("Required ", Math("LF_{1}"))),
    PHI_RED,
    Field("strengthened_r", ("Strengthened ", Math("R")), 3, "dimensional"),
)
WHOLE = shared.of_whole(RESULTS)
VOCABULARY = Vocabulary(shared.by_name(*_INPUTS, *RESULTS))


def default_values(given: Given, method: str) -> list[str]:
    """The results of those limit states whose load factors are given."""
    names = without_states(WHOLE, (state for state in STATES if state.factor.name not in given))
    if "resistance" not in given:
        names.remove("strengthened_r")
    return names
