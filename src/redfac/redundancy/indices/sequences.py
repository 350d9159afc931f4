"""A structure's failure modes: the order in which its members fail, and each order's share of Pf.

After Zhong and Bhattacharya (2007). Some of the failures that were drawn for the index are loaded
again, event by event, each at the load position of its nearest failure mode.
"""

from collections.abc import Iterator

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.failures import DominantModes, FailureLog, Failures, modes_of
from redfac.engines.limit_states.solver import MarginSolver
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.indices.states import StateIndex
from redfac.redundancy.model import Effect
from redfac.redundancy.quantities import Quantities

DEFLECTION = "deflection"
_MOST_HISTORIES, _FEWEST_HISTORIES = 2000, 250
_MOST_ARITHMETIC = 1_000_000
"""Histories times the square of the number of yield points, within those limits."""
_COMMON = 0.3
"""Above this probability, plain samples serve where the index has kept no failures."""
_MOST_NAMED = 6
"""A mode is told by its first members. Those that follow are many, and in any order."""


def _orders(
    analysis: Analysis, samples: Array, positions: Array
) -> Iterator[tuple[str, ...] | None]:
    """None for a sample that stands."""
    model, solver = analysis.model, analysis.solver
    loading = analysis.loading(samples, positions)
    is_named = np.array([point.effect != Effect.TORQUE for point in model.yield_points])
    for outcome, order in solver.orders(loading, up_to=1):
        if outcome.factors[0] >= 1:
            yield None
            continue
        labels = model.labels(point for point in order if is_named[point])
        if not outcome.is_mechanism[0] and analysis.limit:
            labels.append(DEFLECTION)
        labels[_MOST_NAMED:] = ["and more"] * (len(labels) > _MOST_NAMED)
        yield tuple(labels) or ("a mechanism",)


def failure_modes(
    index: StateIndex, space: Quantities, log: FailureLog, solver: MarginSolver, pf: float
) -> DominantModes | None:
    """Of a state whose index has just been found, as the probability `pf`, with this log."""
    analysis, failures = index.state.analysis, log.found()
    count = _MOST_ARITHMETIC // len(analysis.model.yield_points) ** 2
    count = min(max(count, _FEWEST_HISTORIES), _MOST_HISTORIES)
    generator = solver.settings.generator(solver.seed_key, "failure modes")
    if failures is None:
        if pf < _COMMON:
            return None
        failures = Failures.plain(generator.standard_normal((count, space.dimension)))
    failures = failures.fewer(count, generator)
    samples = space.at(failures.points)
    orders = list(_orders(analysis, samples, index.worst_positions(samples, space)))
    return modes_of(failures, orders, space.joint)
