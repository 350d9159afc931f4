"""Each index of a structure is checked against bounds that hold whatever its failure modes are.

A state is at least as likely as any event that implies it, and no likelier than one that it
implies. Sampling that has missed a failure mode breaks the first kind of bound.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from redfac.engines.common.result import Estimate, Purpose
from redfac.engines.failure_modes.linearized import find_design_points
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.records import with_warnings
from redfac.redundancy.analysis.crossing import fails_in_crossing, only_shear_breaks
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.indices.states import ElasticIndex, Index, StateIndex
from redfac.redundancy.quantities import Quantities

_STANDARD_ERRORS = 4
_LEAST_BREACH = 0.02
"""A bound is broken by more than this and so many standard errors."""
_CROSSED_ZONES = 24
_DISTANCES = 10
_CLEARLY_NEARER = 0.1
_FARTHEST = 10
_MOST_CONFIRMED = 4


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


class Overlooked(NamedTuple):
    """A sample that collapses in a crossing, nearer to the origin than the index."""

    distance: float
    """From the origin, in standard deviations."""
    crossing: float
    standing: float
    """Its load factors."""


def overlooked_crossing(state: LoadedState, space: Quantities, beta: float) -> Overlooked | None:
    """An index raises the load at one position. At mean values a crossing may do no worse, and yet
    be the likeliest failure. So cross with each zone weak, at distances up to the index `beta`."""
    if not state.analysis.keeps_damage or not beta > 0:
        return None
    model, weakest = state.analysis.model, state.first.likeliest(space)
    if only_shear_breaks(model):
        weakest = weakest.keep(model.can_break[weakest.yield_points]).keep(slice(_MOST_CONFIRMED))
    weakest = weakest.keep(slice(_CROSSED_ZONES))
    if not weakest.where:
        return None
    points, betas, _ = find_design_points(space, weakest.limit_states.weights)
    farthest, failing = min(beta, _FARTHEST) - _CLEARLY_NEARER, []
    for position, point, own in zip(weakest.where, points, betas, strict=True):
        if -math.inf < own < farthest:
            distances = np.linspace(max(own, 0) + _LEAST_BREACH, farthest, _DISTANCES)
            samples = space.at(np.outer(distances, point / own))
            fails = fails_in_crossing(state.analysis, samples, position)
            failing += [(distances[k], samples[k : k + 1]) for k in np.flatnonzero(fails)[:1]]
    for distance, sample in sorted(failing, key=lambda each: each[0])[:_MOST_CONFIRMED]:
        there = state.at(sample)
        if there.factor < 1 <= there.standing_factor:
            return Overlooked(float(distance), there.factor, there.standing_factor)
    return None


@dataclass
class CheckedIndex:
    """A state's index, which is solved again in another way if it breaks a bound."""

    state: StateIndex
    others: Sequence[Bound] = ()

    def __post_init__(self) -> None:
        first, self._bounds = self.state.state.first, list(self.others)
        if first.is_mechanism.any():
            alone = ElasticIndex(first.limit_states.keep(first.is_mechanism))
            self._bounds.append(Bound("the members that alone are a mechanism", alone.at, 1))

    def _limits(
        self, space: Quantities, solver: MarginSolver, effort: Effort
    ) -> list[tuple[Bound, Estimate]]:
        found, bounds = [], list(self._bounds)
        if not self.state.goes_by_modes(solver):  # It can miss what the slope leads away from.
            bounds.append(
                Bound("the failure modes that `auto` finds", self.state.by_another_method, 1)
            )
        for bound in bounds:
            loose = effort.part("bound", 0.25).as_bracket_end()
            try:
                found.append((bound, bound.at(space, solver, loose)))
            except NoAnswer:
                continue  # An event too rare to measure bounds nothing.
        return found

    def at(self, space: Quantities, solver: MarginSolver, effort: Effort) -> Estimate:
        """The index. The rough ones that only steer a search for a root go unchecked."""
        found = self.state.at(space, solver, effort)
        if effort.purpose is not Purpose.RESULT:
            return found
        limits = self._limits(space, solver, effort)
        if not (breach := _breach(found, limits)):
            return found
        again = self.state.by_another_method(
            space, solver, effort.part("again", 1)._replace(failures=effort.failures)
        )
        if _breach(again, limits):
            raise NoAnswer(f"{breach}, which cannot be, and a second method did no better")
        warning = f"{breach}, which cannot be, so it was solved again by another method"
        return again._replace(warning=with_warnings(again.warning, warning))
