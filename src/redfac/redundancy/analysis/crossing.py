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
from redfac.structures.loads.live_loads import LiveLoads, LoadPosition
from redfac.structures.nonlinear.events import FAILS
from redfac.structures.nonlinear.incremental import Loading

_MOST_ROUTES = 24
_FIRST_TRIALS = 12
"""Even steps from first failure up. A heavier load need not fail where a lighter one does."""
_TRIALS = 4
_PRECISION = 1e-6
_JUST_BELOW = 1 - 1e-3
"""A crossing counts if it fails below this share of the factor at one position."""

Route = tuple[LoadPosition, ...]


class Crossing(NamedTuple):
    """The lightest crossing that brings failure."""

    factor: float
    position: LoadPosition
    """Where the loads are when it does."""
    order: list[int]
    """Sites as they reach their resistance."""


def _routes(live: LiveLoads, position: LoadPosition) -> list[Route]:
    """Through this position in both directions. The lane loads stay, or shift once it is passed."""
    marks, found = np.frombuffer(position.covered, bool), []
    covers = dict.fromkeys(each.tobytes() for each in (marks, ~marks, marks | ~marks))
    position = position._replace(lane_only=())
    if not live.longitudinal:
        return [(position, position._replace(covered=cover)) for cover in covers]
    for along in (position.along, live.longitudinal.turned(position.along)):
        onward = live.longitudinal.crossing(along)
        passed = onward.index(along) + 1
        before = [position._replace(along=each) for each in onward[:passed]]
        for cover in covers:
            after = (position._replace(along=each, covered=cover) for each in onward[passed - 1 :])
            found.append(tuple(dict.fromkeys([*before, *after])))
    return found


def _position_indices_of(analysis: Analysis, routes: list[Route]) -> Array:
    """(route, step). A short route stays at its last position."""
    steps = max(map(len, routes))
    return np.array(
        [np.pad(analysis.position_indices(each), (0, steps - len(each)), "edge") for each in routes]
    )


def fails_in_crossing(analysis: Analysis, samples: Array, through: LoadPosition) -> Array:
    """For each sample, whether some crossing through this position brings failure."""
    position_indices = _position_indices_of(analysis, _routes(analysis.model.live, through))
    loading = analysis.loading(
        np.repeat(samples, len(position_indices), 0), np.tile(position_indices, (len(samples), 1))
    )
    ends = analysis.solver.collapse(loading, up_to=1, brief=True).ends
    return np.asarray((ends == FAILS).reshape(len(samples), -1).any(axis=1))


def _scaled(loading: Loading, rows: Array, factors: Array) -> Loading:
    """These rows, with their live loads multiplied by the factors."""
    quantities = loading.quantities[rows]
    quantities[:, np.unique(loading.live_columns)] *= factors[:, None]
    return loading._replace(
        quantities=quantities, routes=loading.routes[rows], lost=loading.lost[rows]
    )


def lightest_crossing(
    analysis: Analysis, means: Array, through: list[LoadPosition], elastic: float, standing: float
) -> Crossing | None:
    """Of crossings `through` these positions, if one fails below the `standing` factor.

    Below the factor `elastic`, nothing reaches its resistance anywhere.
    """
    low, high = elastic, standing * _JUST_BELOW
    if not low < high < math.inf:
        return None
    live = analysis.model.live
    routes = list(dict.fromkeys(each for position in through for each in _routes(live, position)))
    del routes[_MOST_ROUTES:]
    loading = analysis.loading(
        np.repeat(means, len(routes), axis=0), _position_indices_of(analysis, routes)
    )

    rows, factors = np.arange(len(routes)), np.linspace(low, high, _FIRST_TRIALS + 1)[1:]
    failed_before = False
    while not failed_before or high - low > _PRECISION * standing:
        for factor in factors:
            trial = _scaled(loading, rows, np.full(len(rows), factor))
            fails = analysis.solver.collapse(trial, up_to=1, brief=True).ends == FAILS
            if fails.any():
                rows, high, failed_before = rows[fails], float(factor), True
                break
            low = float(factor)
        if not failed_before:
            return None
        factors = np.linspace(low, high, _TRIALS + 1)[1:-1]
    log = analysis.solver.history(_scaled(loading, rows[:1], np.array([high])), up_to=1)
    route = routes[rows[0]]
    step = min(max(math.ceil(log.factors[-1]) - 1, 0), len(route) - 1)
    return Crossing(high, route[step], log.order())
