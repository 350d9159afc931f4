"""Failure modes and sensitivities in a record, for structures and for limit states."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import cast

from redfac.engines.common.failures import MOST_MODES, DominantModes
from redfac.output.vocabulary import Field, symbol
from redfac.records import Record

HEADING = "Failure modes"
OTHER = "other"
RESULTS = (
    *(
        replace(field.of_parts("mode"), is_ranked=True, heading=HEADING)
        for field in (
            Field("mode", ("Order of failure",), form="words"),
            Field("mode_share", ("Share of Pf",), 2),
        )
    ),
    symbol("sensitivity", "α²", 2, heading="Sensitivity").of_parts("variable"),
    Field("mode_share_error", ("Error in a share",), 1, "scientific", heading=HEADING),
)
NAMES = frozenset(field.name for field in RESULTS)


def result_names(variables: Iterable[str], scenarios: Iterable[str] = ()) -> Iterator[str]:
    """Those that a user may name: of the whole system, and of each damage scenario."""
    ranks, variables = [str(k + 1) for k in range(MOST_MODES)], list(variables)
    for within in ("", *(f"{name}." for name in scenarios)):
        yield from (f"mode.{within}{rank}" for rank in ranks)
        yield from (f"mode_share.{within}{rank}" for rank in (*ranks, OTHER))
        yield from (f"sensitivity.{within}{name}" for name in variables)


def as_fields(
    modes: DominantModes, scenario: str = "", name_of: Callable[[str], str] = str
) -> Record:
    """Variables to which `name_of` gives one name, as the members' copies of one, add up."""
    within, found = f"{scenario}." if scenario else "", Record()
    for rank, (order, share) in enumerate(modes.shares.items(), 1):
        found[f"mode.{within}{rank}"] = ", ".join(cast(tuple[str, ...], order))
        found[f"mode_share.{within}{rank}"] = share
    found[f"mode_share.{within}{OTHER}"] = max(1 - sum(modes.shares.values()), 0.0)
    for variable, square in modes.sensitivities.items():
        name = f"sensitivity.{within}{name_of(variable)}"
        found[name] = found.get(name, 0.0) + square
    return found
