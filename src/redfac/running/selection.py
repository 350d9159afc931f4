"""`--only` and `--no-indices`: a case that is solved for some of its results alone."""

from collections.abc import Sequence
from dataclasses import replace

from redfac.codes.nchrp406 import RATIOS, STATES
from redfac.errors import CaseError, located
from redfac.kinds.kind import Cell
from redfac.records import Record, base_name, field_names
from redfac.running.case import Case
from redfac.running.presentation import field_meant
from redfac.running.rows import Refused

_ALWAYS_GIVEN = ("case", "title", "method", "status", "warning")
_FACTORS_AND_RATIOS = frozenset(
    {state.factor.name for state in STATES} | {n for each in RATIOS.values() for n in each.names}
)
_RATINGS = frozenset(
    {"rating", *(f"rating_{n}" for n in ("inventory", "operating", "moment", "shear", "governs"))}
)
_WITHOUT_INDICES = (
    _FACTORS_AND_RATIOS
    | {"place_1", "place_u", "place_f", "place_d", "failure_order", "loss"}
    | {"lf_sudden", "place_sudden", "sudden_method", "delta_ca", "meets_delta_ca"}
    | {
        "governing_member",
        "effect",
        "section",
        "dead_effect",
        "live_effect",
        "capacity",
        "in_tension",
    }
    | {"phi_manual", "distribution_factor", *_RATINGS}
)
"""The results that need no index. `critical` is not one, since it goes by Δβd as well as Rd."""


def _named(case: Case, only: Sequence[str]) -> list[str]:
    """The results that are meant. Inputs may be named too, and are given in any case."""
    words = [word.strip() for each in only for word in each.split(",") if word.strip()]
    given = [*case.presentation.inputs, "case", "title", "warning"]
    names = [field_meant(word, [*case.results, *given], "field") for word in words]
    results = [name for name in dict.fromkeys(names) if name not in given]
    if set(results) <= {*_ALWAYS_GIVEN, "beta_error"}:  # These only describe other results.
        raise CaseError(f"name at least one result, such as {case.presentation.values[0]}")
    return results


def _solves_for(case: Case) -> bool:
    return any("solve_for" in each for each in (case.document, *case.document.get("rows", ())))


def _rates_by_indices(case: Case, names: Sequence[str]) -> bool:
    """Whether these results have a rating whose system factor is computed."""
    is_computed = (getattr(cell.model, "rating_needs_indices", False) for cell in case.cells)
    return not _RATINGS.isdisjoint(map(base_name, names)) and any(is_computed)


def _load_factors(case: Case, named: list[str]) -> list[str]:
    """The results that need no index: those that are `named`, or else all that the kind has."""
    found = [name for name in case.results if name in _WITHOUT_INDICES]
    if not found:
        raise CaseError(
            f'kind = "{case.kind}" has no load factors; only a structure and nchrp406 have them'
        )
    if _solves_for(case):
        raise CaseError("solve_for searches for a target index; remove it, and give the value")
    if _rates_by_indices(case, named or found):
        raise CaseError(
            'a rating with system_factor = "computed" needs them; give "manual" or a number'
        )
    for name in named:
        if base_name(name) not in (*_WITHOUT_INDICES, *_ALWAYS_GIVEN):
            raise CaseError(f"{name} needs the indices; ask for it or for no indices, not both")
    return named or found


def _narrowed(case: Case, names: Sequence[str]) -> list[Cell]:
    """The cells, without the parts of their models that these results do not need."""
    if case.kind != "structure":
        return case.cells
    from redfac.kinds.structure.needs import narrowed

    return [
        each
        if isinstance(each.model, Refused)
        else each._replace(model=narrowed(each.model, names))
        for each in case.cells
    ]


def selected(case: Case, only: Sequence[str] | None, indices: bool = True) -> Case:
    """The case, for the fields in `only`, and with load factors alone unless `indices`.

    An entry of `only` may hold several names, with commas between them.
    """
    if only is None and indices:
        return case
    with located(case.source):
        with located("only"):
            shown = [] if only is None else _named(case, only)
        names = shown
        if not indices:
            with located("without indices"):
                names = _load_factors(case, shown)
    if not shown:
        shown = [name for name in case.presentation.values if base_name(name) in _WITHOUT_INDICES]
        shown = shown or [name for name in names if name in _FACTORS_AND_RATIOS]
    # A table shows `beta_c.g1` with `beta_c`, and must not show it twice.
    values = tuple(
        name for name in shown if base_name(name) == name or base_name(name) not in shown
    )
    view = replace(case.presentation, values=values)
    results = set(map(base_name, names)).difference(_ALWAYS_GIVEN)
    is_deterministic = results <= _WITHOUT_INDICES and not _solves_for(case)
    is_deterministic &= not _rates_by_indices(case, names)
    return replace(
        case,
        cells=_narrowed(case, names),
        presentation=view,
        only=tuple(names),
        has_indices=not is_deterministic,
    )


def chosen_fields(case: Case, records: list[Record]) -> list[Record]:
    """The records with only the chosen results, and their inputs, method, status and errors."""
    if case.only is None:
        return records
    view, present = case.presentation, field_names(records)
    errors = (name for name, field in view.vocabulary.fields.items() if field.error_in)
    kept = {*view.inputs, *view.carried, *_ALWAYS_GIVEN, *errors, *case.only}
    kept.update(name for name in present if base_name(name) in case.only)
    # A result that was asked for, and that this case cannot have, is given as missing.
    known = {*present, *map(base_name, present)}
    missing = dict.fromkeys(name for name in view.values if name not in known)
    return [{name: each[name] for name in each if name in kept} | missing for each in records]
