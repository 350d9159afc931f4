"""The keys of a case that has random variables."""

from collections.abc import Iterator, Mapping
from typing import Any

from redfac import limits
from redfac.errors import CaseError, brief
from redfac.formulas import formula
from redfac.formulas.formula import Formula
from redfac.kinds.keys import ANY_DISTRIBUTION, CORRELATION, COV, TARGETS
from redfac.kinds.kind import NamedSection
from redfac.reading import values
from redfac.reading.keys import Given, Key, fold, key_name, named, section
from redfac.reading.sweeps import Sweep, sweep
from redfac.reading.values import POSITIVE, REAL, Number, list_of
from redfac.variables.distributions import summary, variable_of

PER_MEMBER_KEYS = ("per_member", "rho")
_HOLD_NO_FORMULA = ("kind", "title", "table", "plot", "solver")


def _shape(value: Any) -> Any:
    return REAL(value) if values.items(value) is None else list_of(REAL)(value)


_VARIABLE = section(
    {
        "distribution": Key(ANY_DISTRIBUTION, example='"normal"'),
        **{name: Key(REAL) for name in ("mean", "nominal", "low", "high")},
        "bias": Key(POSITIVE),
        "cov": Key(COV),
        "std": Key(Number(0)),
        **{name: Key(REAL) for name in ("mu", "loc", "mode")},
        **{name: Key(POSITIVE) for name in ("sigma", "scale", "rate")},
        "shape": Key(_shape),
        "max_of": Key(Number(1, 1e12), implied=1),
        "fractile": Key(Number(1e-12, 1 - 1e-12, fraction=True)),
        "count": Key(Number(1, limits.NAMES, whole=True)),
        "per_member": Key(values.boolean),
        "rho": Key(sweep(CORRELATION)),
    }
)


def _variable(raw: Any) -> dict[str, Any] | Sweep | Formula:
    if isinstance(raw, str) and not values.is_numeral(raw):
        return formula.parse(raw)
    if not isinstance(raw, Mapping) or "from" in fold(raw):
        return sweep(REAL)(raw)
    if "traffic" in fold(raw):
        from redfac.variables.site_load import site_load  # Few cases need all that it imports.

        return site_load(raw)
    given = _VARIABLE(raw)
    if "rho" in given and not given.get("per_member"):
        raise CaseError(
            "rho is the correlation between the members' copies, and needs per_member = true; "
            "for two variables use correlations"
        )
    variable_of(given)
    return given


def random_variables(given: Given) -> dict[str, Given]:
    """The entries of `[variables]` that are neither constants nor formulas."""
    stated = given.get("variables", {})
    return {name: each for name, each in stated.items() if isinstance(each, Mapping)}


def comments(document: Given) -> dict[tuple[str, ...], str]:
    """For `redfac show`: the mean and spread of each variable whose keys do not state them."""
    found = {name: summary(each) for name, each in random_variables(document).items()}
    return {("variables", name): text for name, text in found.items() if text}


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        for key, member in value.items():
            if key_name(key) != "distribution":  # "beta" is a distribution and a key.
                yield from _texts(member)
    elif isinstance(value, list | tuple):
        for member in value:
            yield from _texts(member)


def is_mentioned(name: str, value: Any, document: Given) -> bool:
    """Whether any formula or list of names in the case, as typed, uses this name."""
    stated = {key: each for key, each in document.items() if key not in _HOLD_NO_FORMULA}
    return any(name in formula.NAME.findall(text) for text in _texts(stated))


def _is_variable(name: str, value: Any, document: Given) -> bool:
    is_random = isinstance(value, Mapping) and bool(
        {"distribution", "traffic"} & set(map(key_name, value))
    )
    return is_random or is_mentioned(name, value, document)


SECTION = NamedSection(("variables",), _is_variable)


def read_variables(raw: Any) -> dict[str, Any]:
    """Reads `[variables]`, and refuses a name that a formula could not use."""
    found = named(_variable, "variable", exact_case=True)(raw)
    for name in found:
        if not formula.NAME.fullmatch(name) or name == "pi":
            raise CaseError(
                f"{brief(name)} cannot name a variable; use letters, digits and _, and not pi"
            )
    return found


def read_formula(value: Any) -> Formula:
    """Reads a formula. A number is a formula too."""
    return formula.parse(value if isinstance(value, str) else repr(REAL(value)))


_CORRELATION = {
    "between": Key(list_of(values.text), example='["M1", "M2"]'),
    "rho": Key(sweep(CORRELATION), example="0.3"),
}
KEYS = {
    **TARGETS,
    "solve_for": Key(values.text),
    "resistances": Key(list_of(values.text, empty=True), []),
    "correlations": Key(list_of(section(_CORRELATION), empty=True), []),
    "variables": Key(
        read_variables, example='{ R = { distribution = "normal", mean = 9, cov = 0.1 } }'
    ),
}
