"""Fields that several kinds share. Each kind lists them among its own."""

import re
from collections.abc import Iterable
from typing import Any

from redfac.output.text import Math, Text
from redfac.output.vocabulary import Field, Subject, symbol


def as_it_stands(value: Text) -> Text:
    """The statement of a value that says what it is."""
    return value


def system_text(value: Any) -> Text | None:
    """Typesets a system such as `5p x 4s`; None for any other."""
    if isinstance(value, str) and re.fullmatch(r"\d+[ps] x (\d+|n)[ps]", value):
        return (Math(value.replace(" x ", "×")),)
    return None


def error_field(name: str, of: str) -> Field:
    """The field for the numerical error in the result whose symbol is `of`."""
    return Field(name, ("Error in ", Math(of)), 1, "scientific", error_in=(Math(of),))


SYSTEM = Field("system", ("System",), value_text=system_text, statement=as_it_stands)
SYSTEM_AND_SIZE = Subject("system", "n", any_size="system_form", single="single")
RHO = symbol("rho", "ρ")
BETA = Field("beta", ("target ", Math("β_{c}")))
SYSTEM_BETA = Field("system_beta", ("target ", Math("β_{sys}")), follows="beta")

BETA_SYS = symbol("beta_sys", "β_{sys}")
PF_SYS = symbol("pf_sys", "P_{f}", 3, "scientific")
BETA_C = symbol("beta_c", "β_{c}")
_BOUNDS = ("Bounds on ", Math("P_{f}"))
PF_LOWER = Field("pf_lower", ("Lower",), 3, "scientific", _BOUNDS)
PF_UPPER = Field("pf_upper", ("Upper",), 3, "scientific", _BOUNDS)
PHI_S = symbol(
    "phi_s",
    "φ_{s}",
    caution=(
        Math("φ_{s}"),
        " holds the members' spare capacity. It is not the system factor of AASHTO's Manual for "
        "Bridge Evaluation, and in a rating would count that capacity twice.",
    ),
)
PHI_S_ERROR = error_field("phi_s_error", "φ_{s}")
EVALUATIONS = Field("evaluations", ("Evaluations",), 0)

NAME = Field("name", ("Name",), labels_rows=True, names_its_row=True)
ROW_NUMBER = Field("row_number", ("Row",), labels_rows=True, names_its_row=True)
"""Both are of a `[[rows]]` entry, or of a line of `--rows`."""
OF_EVERY_KIND = (
    error_field("beta_error", "β"),
    Field("method", ("Method",), form="words"),
    Field("status", ("Status",), form="words"),
)


def by_name(*fields: Field) -> dict[str, Field]:
    """These fields, and those that every record has."""
    return {field.name: field for field in (*fields, *OF_EVERY_KIND, NAME, ROW_NUMBER)}


def of_whole(results: Iterable[Field]) -> tuple[str, ...]:
    """The names of the results that the whole system has."""
    return tuple(field.name for field in results if field.whole)


def of_parts(results: Iterable[Field]) -> tuple[str, ...]:
    """The names of the results that each component, member or scenario has."""
    return tuple(field.name for field in results if field.part_noun)
