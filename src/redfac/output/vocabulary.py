"""The symbol and the format of each field."""

import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from redfac.output.text import Figure, Math, Text, joined
from redfac.records import base_name, input_string, is_missing


class Term(NamedTuple):
    label: Text
    digits: int = 3
    form: Literal["fixed", "scientific", "dimensional"] = "fixed"
    """A dimensional value has the user's units, so its decimals follow its size."""
    group: Text = ()
    """A head that neighbouring columns share."""


def _symbol(symbol: str, *style: Any) -> Term:
    return Term((Math(symbol),), *style)


TERMS = {
    "system": Term(("System",)),
    "system_form": Term(("System",)),
    "n": _symbol("N"),
    "behavior": Term(("Behaviour",)),
    "delta": _symbol("δ"),
    "n_brittle": Term(("Brittle members",)),
    "distribution": Term(("Distribution",)),
    "dist_r": Term(("Dist. of ", Math("R"))),
    "dist_p": Term(("Dist. of ", Math("P"))),
    "mean_p": _symbol("E(P)", 3, "dimensional"),
    "cov_r": _symbol("V(R)"),
    "cov_p": _symbol("V(P)"),
    "rho": _symbol("ρ"),
    "beta": Term(("target ", Math("β_{c}"))),
    "system_beta": Term(("target ", Math("β_{sys}"))),
    "ec_r": _symbol("E_{c}(R)", 3, "dimensional"),
    "ecs_r": _symbol("E_{cs}(R)", 3, "dimensional"),
    "beta_sys": _symbol("β_{sys}"),
    "pf_sys": _symbol("P_{f}", 3, "scientific"),
    "eta_r": _symbol("η_{R}"),
    "phi_r": _symbol("φ_{R}"),
    "beta_cs": _symbol("β_{cs}", 2),
    "sizing": Term(("Sizing",)),
    "eta_from": Term((Math("η_{R}"), " from")),
    "correlation": Term(("Correlation",)),
    "pf_lower": Term(("Lower",), 3, "scientific", ("Bounds on ", Math("P_{f}"))),
    "pf_upper": Term(("Upper",), 3, "scientific", ("Bounds on ", Math("P_{f}"))),
    "beta_average_rho": Term((Math("β_{sys}"), " at mean ", Math("ρ"))),
    "pf_average_rho": Term((Math("P_{f}"), " at mean ", Math("ρ")), 3, "scientific"),
    "phi_s": _symbol("φ_{s}"),
    "phi_s_error": Term(("Error in ", Math("φ_{s}")), 1, "scientific"),
    "governing": Term(("Governs",)),
    "own_cov_r": _symbol("V(R)"),
    "own_dist_r": Term(("Dist. of ", Math("R"))),
    "own_behavior": Term(("Behaviour",), 2),
    "mean_r": _symbol("E(R)", 3, "dimensional"),
    "nominal_r": _symbol("R_{n}", 3, "dimensional"),
    "beta_c": _symbol("β_{c}"),
    "required_r": Term(("Required ", Math("R_{n}")), 3, "dimensional"),
    "utilisation": Term(("Utilisation",)),
    **{
        f"required_r_{judged.replace('.', '')}": Term(
            (judged,), 3, "dimensional", (Math("R_{n}"), " by AASHTO's ", Math("η_{R}"))
        )
        for judged in ("1.05", "1.00", "0.95")
    },
    "eta_product": Term(("Value",), group=(Math("η_{D}·η_{R}·η_{I}"),)),
    "below_aashto": Term(("Below 0.95",), group=(Math("η_{D}·η_{R}·η_{I}"),)),
    **{
        f"factored_{letter}{suffix}": Term((head,), 3, "dimensional", (Math(symbol), side))
        for suffix, symbol, side in (
            ("", "η_{R}", " on the load"),
            ("_phi_r", "φ_{R}", " on the resistance"),
        )
        for letter, head in (("q", "Load"), ("r", "Resistance"))
    },
    "evaluations": Term(("Evaluations",), 0),
    "design_point": Term(("Design point",), 3, "dimensional"),
    "alpha": _symbol("α"),
    **{f"lf_{state}": _symbol(f"LF_{{{state}}}") for state in "1ufd"},
    **{f"r_{state}": _symbol(f"R_{{{state}}}") for state in "ufd"},
    **{
        f"beta_{state}": _symbol(f"β_{{{state}}}", 2)
        for state in ("member", "ultimate", "functionality", "damaged")
    },
    **{f"delta_beta_{state}": _symbol(f"Δβ_{{{state}}}", 2) for state in "ufd"},
    **{
        f"meets_{measure}_{state}": Term((Math(f"{symbol}_{{{state}}}"), " ≥ ", Figure(least)))
        for measure, symbol, criteria in (
            ("r", "R", ("1.30", "1.10", "0.50")),
            ("delta_beta", "Δβ", ("0.85", "0.25", "-2.70")),
        )
        for state, least in zip("ufd", criteria, strict=True)
    },
    "failure_order": Term(("Order of failure",)),
    "deflection_limit": Term(("deflection limit",)),
    "cov_lf": _symbol("V(LF)"),
    "cov_ll": _symbol("V(LL)"),
    "ll_75": _symbol("LL_{75}"),
    "ll_2": _symbol("LL_{2}"),
    "resistance": _symbol("R"),
    "dead_load": _symbol("D"),
    "lf_1_required": Term(("Required ", Math("LF_{1}"))),
    "phi_red": _symbol("φ_{red}"),
    "strengthened_r": Term(("Strengthened ", Math("R")), 3, "dimensional"),
    "beta_error": Term(("Error in ", Math("β")), 1, "scientific"),
    "eta_error": Term(("Error in ", Math("η_{R}")), 1, "scientific"),
    "method": Term(("Method",)),
    "status": Term(("Status",)),
}
WORDS = (
    *("method", "status", "governing", "own_dist_r", "below_aashto", "failure_order"),
    *(name for name in TERMS if name.startswith("meets_")),
)
"""Results that are no numbers."""
_SELF_EVIDENT = ("system", "system_form", "distribution")


def heads(name: str) -> tuple[Text, Text]:
    """A field's group head, if it has one, and its own."""
    base, _, part = name.partition(".")
    if base == "variables":
        return (), (part,)
    term = TERMS.get(base, Term((base,)))
    return term.group, (*term.label, f" [{part}]") if part else term.label


def label(name: str) -> Text:
    return joined(filter(None, heads(name)), ": ")


def input_text(name: str, value: Any) -> Text:
    written = input_string(value)
    if value is None:
        return ("itself" if name == "eta_from" else "",)
    if not isinstance(value, str):
        return (Math("δ"), f" = {written}") if name == "behavior" else (Figure(written),)
    if re.fullmatch(r"\d+[ps] x (\d+|n)[ps]", written):
        return (Math(written.replace(" x ", "×")),)
    return (written,)


def assignment(name: str, value: Any) -> Text:
    """`ρ = 0.5`, or just `series` where the value says what it is."""
    if name in ("dist_r", "dist_p"):
        return (f"{value} ", Math(name[-1].upper()))
    if name in ("correlation", "sizing"):
        return (f"{name}: {value}",)
    if name == "eta_from":
        return (*label(name), " ", *input_text(name, value))
    if name in _SELF_EVIDENT or name == "behavior":
        return input_text(name, value)
    return (*label(name), " = ", *input_text(name, value))


def default_digits(name: str) -> int | None:
    """None for text, and for a value whose decimals follow its size."""
    term = TERMS.get(name)
    return None if not term or term.form == "dimensional" or name in WORDS else term.digits


def result_string(name: str, value: Any, digits: Mapping[str, int]) -> str:
    """A result with its trailing zeros; empty if there is none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if is_missing(value) or not isinstance(value, float):
        return Figure(value) if isinstance(value, int) else input_string(value)
    term = TERMS.get(base_name(name), Term(()))
    places = digits.get(name, digits.get(base_name(name), term.digits))
    if term.form == "dimensional" and not {name, base_name(name)} & digits.keys():
        if value and not 0.1 <= abs(value) < 1e12:
            return Figure(f"{value:.3e}")
        # The report prints its own two resistances to three decimals.
        places = 1 if abs(value) >= 100 and name not in ("ec_r", "ecs_r") else places
    return Figure(f"{value:z.{places}{'e' if term.form == 'scientific' else 'f'}}")
