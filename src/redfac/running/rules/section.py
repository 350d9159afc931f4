"""`[rule]`: which inputs make a class, and how its factor is rounded."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from redfac.errors import CaseError, located
from redfac.kinds.kind import Cell
from redfac.output.vocabulary import Presentation
from redfac.reading import values
from redfac.reading.keys import Given, Key, named, section
from redfac.reading.values import REAL, Number, list_of
from redfac.records import input_string
from redfac.running.presentation import field_meant

RULE = section(
    {
        "by": Key(list_of(values.text, empty=True), []),
        "bins": Key(lambda raw: {} if raw == {} else named(list_of(REAL), "input")(raw), {}),
        "step": Key(Number(1e-6, 1), 0.01),
        "allow": Key(Number(0, 2), 0),
    }
)


@dataclass(frozen=True)
class Rule:
    """A `[rule]`. Factors are multiples of `step`, and βsys may fall `allow` below its target."""

    order: tuple[str, ...]
    """The inputs that make a class, binned or not, in the order in which the table is sorted."""
    bins: dict[str, list[float]]
    """For each binned input, the lower ends of its bins."""
    step: float
    allow: float

    @property
    def by(self) -> tuple[str, ...]:
        """The inputs that are not binned, so that each value makes a class."""
        return tuple(name for name in self.order if name not in self.bins)


def _check_bins(name: str, ends: list[float], swept: list[Any]) -> None:
    if not all(isinstance(value, int | float) for value in swept):
        raise CaseError(f"{name} is not a number in every cell, so it has no bins; put it in by")
    if any(lower >= upper for lower, upper in pairwise(ends)):
        raise CaseError("the lower ends are out of order; each must be above the last")
    if min(swept) < ends[0]:
        raise CaseError(
            f"the first bin starts at {input_string(ends[0])}, above the swept value "
            f"{input_string(min(swept))}, which would be in no class"
        )


def rule_of(given: Given, view: Presentation, cells: Sequence[Cell]) -> Rule:
    """The rule, with its inputs and bins checked against the case's cells."""
    known = [name for name in view.inputs if name != "system_form"]
    if pair := view.vocabulary.pair:
        known.append(pair.name)
    with located("rule.by"):
        by = [field_meant(name, known, "input of this case") for name in given["by"]]
    bins = {}
    for written, ends in given["bins"].items():
        with located("rule.bins"):
            name = field_meant(written, known, "input of this case")
        with located(f"rule.bins.{name}"):
            _check_bins(name, ends, [cell.inputs.get(name) for cell in cells])
        bins[name] = ends
    if view.varies([cell.inputs for cell in cells if "eta_code" in cell.inputs], "eta_code"):
        by.append("eta_code")  # One range of indices under several factors would say nothing.
    return Rule(tuple(dict.fromkeys([*by, *bins])), bins, given["step"], given["allow"])
