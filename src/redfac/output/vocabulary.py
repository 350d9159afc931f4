"""The symbol and the format of each field."""

import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from redfac.output.text import Figure, Math, Text
from redfac.records import base_name, input_string, is_missing


class Term(NamedTuple):
    label: Text
    digits: int = 3
    form: Literal["fixed", "scientific", "dimensional"] = "fixed"
    """A dimensional value turns scientific where the user's units would leave it few digits."""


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
    "mean_p": _symbol("E(P)", 1, "dimensional"),
    "cov_r": _symbol("V(R)"),
    "cov_p": _symbol("V(P)"),
    "rho": _symbol("ρ"),
    "beta": _symbol("β_{c}"),
    "system_beta": Term(("target ", Math("β_{sys}"))),
    "ec_r": _symbol("E_{c}(R)", 3, "dimensional"),
    "ecs_r": _symbol("E_{cs}(R)", 3, "dimensional"),
    "beta_sys": _symbol("β_{sys}"),
    "pf_sys": _symbol("P_{f}", 3, "scientific"),
    "eta_r": _symbol("η_{R}"),
    "phi_r": _symbol("φ_{R}"),
    "beta_cs": _symbol("β_{cs}", 2),
    "beta_error": Term(("Error in ", Math("β")), 1, "scientific"),
    "eta_error": Term(("Error in ", Math("η_{R}")), 1, "scientific"),
    "method": Term(("Method",)),
    "status": Term(("Status",)),
}
_SELF_EVIDENT = ("system", "system_form", "distribution")


def label(name: str) -> Text:
    base, _, part = name.partition(".")
    if base not in TERMS:
        return (name,)
    return (*TERMS[base].label, f" [{part}]") if part else TERMS[base].label


def input_text(name: str, value: Any) -> Text:
    written = input_string(value)
    if not isinstance(value, str):
        return (Math("δ"), f" = {written}") if name == "behavior" else (Figure(written),)
    if re.fullmatch(r"\d+[ps] x (\d+|n)[ps]", written):
        return (Math(written.replace(" x ", "×")),)
    return (written,)


def assignment(name: str, value: Any) -> Text:
    """`ρ = 0.5`, or just `series` where the value says what it is."""
    if name in ("dist_r", "dist_p"):
        return (f"{value} ", Math(name[-1].upper()))
    if name in _SELF_EVIDENT or name == "behavior":
        return input_text(name, value)
    return (*label(name), " = ", *input_text(name, value))


def default_digits(name: str) -> int:
    return TERMS.get(base_name(name), Term(())).digits


def result_string(name: str, value: Any, digits: Mapping[str, int]) -> str:
    """A result with its trailing zeros; empty if there is none."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if is_missing(value) or not isinstance(value, float):
        return input_string(value)
    term = TERMS.get(base_name(name), Term(()))
    places = digits.get(name, digits.get(base_name(name), term.digits))
    if (
        term.form == "dimensional"
        and value
        and not 10.0 ** (2 - max(places, 2)) <= abs(value) < 1e12
    ):
        return Figure(f"{value:.3e}")
    return Figure(f"{value:z.{places}{'e' if term.form == 'scientific' else 'f'}}")
