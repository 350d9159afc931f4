"""The results of a system of limit states, of each one, and of each variable in it."""

from itertools import combinations

from redfac.kinds import fields as shared
from redfac.kinds import modes
from redfac.kinds.variables import fields as variables
from redfac.kinds.variables.keys import random_variables
from redfac.output.vocabulary import Field, Vocabulary, symbol
from redfac.reading.keys import Given
from redfac.variables.named_formulas import NamedFormulas

MOST_CORRELATED = 50
"""FORM gives the correlations between the first so many limit states."""
RESULTS = (
    *variables.RESULTS,
    shared.BETA_SYS,
    shared.PF_SYS,
    shared.PF_LOWER,
    shared.PF_UPPER,
    shared.PHI_S,
    shared.PHI_S_ERROR,
    shared.EVALUATIONS,
    shared.BETA_C.of_parts("limit state"),
    Field("design_point", ("Design point",), 3, "dimensional").of_parts("variable"),
    symbol("alpha", "α").of_parts("variable"),
    Field("partial_factor", ("Partial factor",)).of_parts("variable"),
    Field("correlation", ("Correlation",)).of_parts("pair of limit states"),
    *modes.RESULTS,
)
WHOLE = shared.of_whole(RESULTS)
OF_PARTS = shared.of_parts(RESULTS)
VOCABULARY = Vocabulary(
    shared.by_name(shared.SYSTEM, *variables.INPUTS, *RESULTS), shared.SYSTEM_AND_SIZE
)


def parts(given: Given) -> list[str]:
    """What can have results of its own: each limit state, and each variable within it."""
    named, found = NamedFormulas(given), list(given["limit_states"])
    for name, formula in given["limit_states"].items():
        found += [f"{name}.{each}" for each in named.written_out(formula).names]
    return found


def named_results(given: Given) -> list[str]:
    """The failure modes, sensitivities and correlations that a user may name."""
    pairs = combinations(list(given["limit_states"])[:MOST_CORRELATED], 2)
    return [
        *modes.result_names(random_variables(given)),
        *(f"correlation.{a}.{b}" for a, b in pairs),
    ]


def _asks_for_partial_factors(given: Given) -> bool:
    """A `nominal` with a `bias` may be there only to give the mean."""
    return any(
        "fractile" in each or ("nominal" in each and ("bias" not in each or "solve_for" in given))
        for each in random_variables(given).values()
    )


def default_values(given: Given, method: str) -> list[str]:
    """The results that a table shows unless `[table]` names others."""
    several = len(given["limit_states"]) > 1
    names = ["beta_sys", "pf_sys"]
    if "solve_for" in given:
        names.insert(0, "solved")
    if several:
        names += ["pf_lower", "pf_upper"]
    if given["resistances"]:
        names.append("phi_s")
    names.append("evaluations")
    if several:
        names.append("beta_c")
    if method == "form":
        names += ["design_point", "alpha"]
        if _asks_for_partial_factors(given):
            names.append("partial_factor")
    return names
