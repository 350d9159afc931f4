"""Each index of a structure is checked against bounds that hold whatever its failure modes are.

A state is at least as likely as any event that implies it, and no likelier than one that it
implies. Sampling that has missed a failure mode breaks the first kind of bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from redfac.engines.margins.solver import Effort, MarginSolver
from redfac.engines.result import Estimate
from redfac.engines.secant import END_LOOSENESS
from redfac.errors import NoAnswer
from redfac.kinds.structure.indices import ElasticIndex, Index, StateIndex
from redfac.kinds.structure.quantities import Quantities
from redfac.records import with_warnings

_STANDARD_ERRORS = 4
_LEAST_BREACH = 0.02
"""A bound is broken by more than this and so many standard errors."""


class Bound(NamedTuple):
    """The index of another event, which limits that of a state."""

    name: str
    at: Index
    side: int
    """+1 if the state's index cannot be above it, and −1 if it cannot be below."""


def _breach(found: Estimate, bounds: Sequence[tuple[Bound, Estimate]]) -> str | None:
    for bound, limit in bounds:
        noise = _STANDARD_ERRORS * math.hypot(found.error, limit.error) + _LEAST_BREACH
        if bound.side * (found.value - limit.value) > noise:
            side = "above" if bound.side > 0 else "below"
            return (
                f"an index of {found.value:.2f} is {side} that of {bound.name}, {limit.value:.2f}"
            )
    return None


@dataclass
class CheckedIndex:
    """A state's index, which is solved again in another way if it breaks a bound."""

    state: StateIndex
    others: Sequence[Bound] = ()

    def __post_init__(self) -> None:
        first, self._bounds = self.state.state.first, list(self.others)
        if first.is_mechanism.any():
            alone = ElasticIndex(first.planes.keep(first.is_mechanism))
            self._bounds.append(Bound("the members that alone are a mechanism", alone.at, 1))

    def _limits(
        self, space: Quantities, solver: MarginSolver, effort: Effort
    ) -> list[tuple[Bound, Estimate]]:
        found = []
        for bound in self._bounds:
            loose = effort.part("bound", 0.25)._replace(looseness=END_LOOSENESS)
            try:
                found.append((bound, bound.at(space, solver, loose)))
            except NoAnswer:
                continue  # An event too rare to measure bounds nothing.
        return found

    def at(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index. The rough ones that only guide a search for a root go unchecked."""
        found = self.state.at(space, solver, effort)
        if effort.looseness >= END_LOOSENESS:
            return found
        limits = self._limits(space, solver, effort)
        if not (breach := _breach(found, limits)):
            return found
        again = self.state.another_way(space, solver, effort.part("again", 1))
        if _breach(again, limits):
            raise NoAnswer(f"{breach}, which cannot be, and a second method did no better")
        warning = f"{breach}, which cannot be, so it was solved again by another method"
        return again._replace(warning=with_warnings(again.warning, warning))
