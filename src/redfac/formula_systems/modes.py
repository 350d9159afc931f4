"""The failure modes of a system of formulas: which limit states fail it, and in what order.

Formulas have no history. So the order is that in which their margins pass zero on the straight line
from the origin of standard normal space to a failure, each taken as linear along it. A mode has the
limit states that first fail the system, less any that it would fail without.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.failures import DominantModes, FailureLog, Failures, modes_of
from redfac.engines.common.result import Settings
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.errors import NoAnswer
from redfac.formula_systems.model import LimitStates
from redfac.systems.diagram import Diagram
from redfac.systems.strength import strength

_MOST_NUMBERS = 400_000
"""Of the margins from which orders are read: failures times limit states, squared."""
_FEWEST_FAILURES = 300
_TOLERANCE = 0.01
_EVALUATIONS = 200_000
_PLAIN_SAMPLES = 4000


def _orders(diagram: Diagram, at_origin: Array, margins: Array) -> list[Array]:
    """The limit states of each failure, in order. `margins` is (failure, limit state)."""
    with np.errstate(all="ignore"):
        times = np.where(at_origin > 0, at_origin / (at_origin - margins), margins)
    times = np.where(margins < 0, np.nan_to_num(times), np.inf)
    has_failed = times <= strength(diagram, times)[:, None]
    rows, in_order = np.arange(len(times)), np.argsort(times, axis=1, kind="stable")
    for each in in_order.T[: has_failed.sum(axis=1).max()][::-1]:
        without = has_failed.copy()
        without[rows, each] = False
        is_needless = strength(diagram, np.where(without, -1.0, 1.0)) < 0
        has_failed[is_needless] = without[is_needless]
    return [order[failed[order]] for order, failed in zip(in_order, has_failed, strict=True)]


def drawn_afresh(model: LimitStates, margins: ArrayFunction, settings: Settings) -> Failures | None:
    """For a system whose index was found without sampling its own margin."""
    dimension, log = model.uncertain.joint.dimension, FailureLog()
    own = replace(settings, method="auto", tolerance=_TOLERANCE, samples=None)
    plain = own.generator(model.seed_key, "modes").standard_normal((_PLAIN_SAMPLES, dimension))
    values = margins(plain)
    fails = strength(model.diagram, values) < 0
    if fails.sum() >= _FEWEST_FAILURES:
        return Failures.plain(plain[fails])
    low, high = np.quantile(values.clip(-1e300, 1e300), [0.2, 0.8], axis=0)
    units = np.where(high > low, high - low, 1.0)
    with suppress(NoAnswer):
        MarginSolver(own, model.seed_key, _EVALUATIONS).estimate(
            lambda points: strength(model.diagram, margins(points) / units),
            dimension,
            Effort("modes", failures=log),
        )
    return log.found()


def modes_among(
    failures: Failures, model: LimitStates, margins: ArrayFunction, settings: Settings
) -> DominantModes | None:
    """`margins` gives every limit state's value at some points, shaped (point, limit state)."""
    joint, count = model.uncertain.joint, len(model.names)
    labels: Sequence[tuple[str, ...]] = [model.names] * len(failures.points)
    if count > 1:
        most = max(_MOST_NUMBERS // count**2, _FEWEST_FAILURES)
        failures = failures.fewer(most, settings.generator(model.seed_key, "fewer"))
        at_origin = margins(np.zeros((1, joint.dimension)))
        orders = _orders(model.diagram, at_origin, margins(failures.points))
        labels = [tuple(model.names[k] for k in order) for order in orders]
    return modes_of(failures, labels, joint)
