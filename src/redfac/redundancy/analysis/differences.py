"""The linearized limit state of a failure that is no simple mechanism, by finite differences.

Between events the load factor is LF = (a·x + c) / (b·live), for quantities x. So the limit state
LF = 1 has the slopes ∂LF/∂x in the other quantities, and ∂LF/∂live over LF in the live load. Where
failure comes under the dead load, the same holds of the share of it that is carried, 1 + LF.
"""

from collections.abc import Callable

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.columns import ONE
from redfac.redundancy.model import Model
from redfac.structures.nonlinear.incremental import Outcomes

_STEP = 1e-6
"""As a share of each quantity."""
_LOW_FACTOR = 0.02
"""Below this load factor the dead load decides, and says nothing of the live load."""


def _columns_in_play(model: Model, reached: Array) -> Array:
    """(sample, column): the loads, and the laws of the yield points that reached a limit."""
    laws = model.laws
    found = np.zeros((len(reached), len(model.formulas)), bool)
    found[:, [*model.dead_columns, *model.live_columns]] = True
    rows, points = np.nonzero(reached)
    of_law = np.column_stack([laws.columns, laws.table.deformations, laws.table.forces])
    for side in laws.of_point:
        found[rows[:, None], of_law[side[points]]] = True
    varies = [each.role != "shape" or bool(each.formula.names) for each in model.formulas]
    return np.asarray(found & varies)


def by_differences(
    model: Model,
    quantities: Array,
    found: Outcomes,
    under_dead_load: Array,
    analyse: Callable[[Array, Array], Array],
) -> tuple[Array, int]:
    """The weights of each sample's limit state, and the number of analyses spent.

    `analyse` takes changed quantities, with the sample that each row is of, and gives LF.
    """
    rows, columns = np.nonzero(_columns_in_play(model, found.reached) & (quantities != 0))
    moved, steps, factors = quantities[rows], _STEP * quantities[rows, columns], found.factors
    moved[np.arange(len(rows)), columns] += steps
    weights = np.zeros_like(quantities)
    weights[rows, columns] = (analyse(moved, rows) - factors[rows]) / steps
    carried = np.where(under_dead_load, 1 + factors, 1).clip(_STEP)
    applied = np.where(factors < _LOW_FACTOR, np.inf, factors)
    weights[:, np.unique(model.dead_columns)] /= carried[:, None]
    weights[:, np.unique(model.live_columns)] /= applied[:, None]
    weights[:, ONE] = factors - np.where(factors < 0, 0, 1) - (weights * quantities).sum(axis=1)
    # A step over a jump, or one that changes nothing, gives no limit state.
    change = np.abs(weights * quantities)[:, 1:].max(axis=1)
    weights[~((change > 0) & (change < (1 + np.abs(factors)) * 1e3))] = 0
    return weights, len(rows)
