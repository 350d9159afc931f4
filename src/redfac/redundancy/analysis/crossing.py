"""Vehicles that cross a structure whose members can break. What breaks stays broken.

Raising the load at one position can overstate the strength of such a structure: a member breaks
under a lighter load, and the vehicle then drives on to where that member was needed. So the loads
are also driven across at a constant factor, and the least factor that brings failure is sought.
"""

import math
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.model import Effect, Model
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.nonlinear.events import FAILS

_MOST_ROUTES = 24
_FIRST_TRIALS = 12
"""Even steps from first failure up. A heavier load need not fail where a lighter one does."""
_TRIALS = 4
_PRECISION = 1e-6
_JUST_BELOW = 1 - 1e-3
"""A crossing counts if it fails below this share of the load factor at one position."""

Route = tuple[LoadPosition, ...]


class Crossing(NamedTuple):
    """The lightest crossing that brings failure."""

    factor: float
    position: LoadPosition
    """Where the loads are when it does."""
    order: list[int]
    """The yield points, as they reach their resistance."""


def only_shear_breaks(model: Model) -> bool:
    """Whether all else is ductile without limit."""
    return not (model.can_break & ~model.of_members_in(Effect.SHEAR)).any()


def _steps(model: Model, along: int) -> list[int]:
    """The positions of a pass. Where only shear can break, which it does at the position that the
    route goes through, a step for each station is enough."""
    assert model.live.longitudinal
    every, xs = model.live.longitudinal.crossing(along), model.live.longitudinal.x
    if not only_shear_breaks(model):
        return list(every)
    stations = np.round((xs[every] - xs[along]) / model.live.step)
    misses = np.abs(xs[every] - xs[along] - stations * model.live.step)
    return [every[k] for k in sorted(_first_of_each(stations, misses))]


def _first_of_each(groups: Array, ranks: Array) -> Array:
    order = np.argsort(ranks, kind="stable")
    return np.asarray(order[np.unique(groups[order], return_index=True)[1]])


def _routes(model: Model, through: LoadPosition) -> list[Route]:
    """In both directions. The lane loads stay, or shift once that position is passed."""
    live = model.live
    marks, found = np.frombuffer(through.covered, bool), []
    covers = dict.fromkeys(each.tobytes() for each in (marks, ~marks, marks | ~marks))
    through = through._replace(lane_only=())
    if not live.longitudinal:
        return [(through, through._replace(covered=cover)) for cover in covers]
    for along in (through.along, live.longitudinal.turned(through.along)):
        onward = _steps(model, along)
        reached = onward.index(along)
        before = [through._replace(along=each) for each in onward[: reached + 1]]
        for cover in covers:
            after = (through._replace(along=each, covered=cover) for each in onward[reached:])
            found.append(tuple(dict.fromkeys([*before, *after])))
    return found


def _positions_of(analysis: Analysis, routes: list[Route]) -> Array:
    """(route, step). A short route stays at its last position."""
    steps = max(map(len, routes))
    return np.array(
        [analysis.indices_of(each + each[-1:] * (steps - len(each))) for each in routes]
    )


def fails_in_crossing(analysis: Analysis, samples: Array, through: LoadPosition) -> Array:
    """For each sample, whether some crossing through this position brings failure."""
    routes = _positions_of(analysis, _routes(analysis.model, through))
    each = np.repeat(samples, len(routes), axis=0), np.tile(routes, (len(samples), 1))
    ends = analysis.solver.collapse(analysis.loading(*each), up_to=1, brief=True).ends
    return np.asarray((ends == FAILS).reshape(len(samples), -1).any(axis=1))


def lightest_crossing(
    analysis: Analysis, means: Array, through: list[LoadPosition], elastic: float, standing: float
) -> Crossing | None:
    """Of crossings `through` these positions, if one fails below the `standing` load factor.

    Below the load factor `elastic`, nothing reaches its resistance anywhere.
    """
    low, high, model = elastic, standing * _JUST_BELOW, analysis.model
    if not low < high < math.inf:
        return None
    routes = list(dict.fromkeys(each for at in through for each in _routes(model, at)))
    positions = _positions_of(analysis, routes[:_MOST_ROUTES])
    loading = analysis.loading(np.repeat(means, len(positions), axis=0), positions)

    def fails(factor: float) -> Array:
        trial = loading._replace(
            quantities=model.under(means, np.full(len(loading.routes), factor))
        )
        return np.asarray(analysis.solver.collapse(trial, up_to=1, brief=True).ends == FAILS)

    factors, has_failed = np.linspace(low, high, _FIRST_TRIALS + 1)[1:], False
    while not has_failed or high - low > _PRECISION * standing:
        for factor in factors:
            if (failed := fails(factor)).any():
                loading = loading._replace(routes=loading.routes[failed], lost=loading.lost[failed])
                positions, high, has_failed = positions[failed], float(factor), True
                break
            low = float(factor)
        if not has_failed:
            return None
        factors = np.linspace(low, high, _TRIALS + 1)[1:-1]
    lightest = analysis.loading(model.under(means, np.array([high])), positions[:1])
    log = analysis.solver.history(lightest, up_to=1)
    step = max(math.ceil(log.factors[-1]) - 1, 0)
    return Crossing(high, analysis.load_positions[positions[0, step]], log.order())
