"""The plane of a failure that is no simple mechanism, from small changes in its quantities."""

from collections.abc import Callable

import numpy as np

from redfac.arrays import Array
from redfac.redundancy.columns import ONE
from redfac.redundancy.model import Model

_STEP = 1e-6
"""As a share of each quantity."""
_LOW_LOAD_FACTOR = 0.02
"""Below this the dead load decides, and says nothing of the live load."""


def _columns_in_play(model: Model, reached: Array) -> Array:
    """(sample, column): the loads, and the laws of the sites that reached a limit."""
    laws = model.laws
    found = np.zeros((len(reached), len(model.formulas)), bool)
    found[:, [*model.dead_columns, *model.live_columns]] = True
    rows, yield_points = np.nonzero(reached)
    of_law = np.column_stack([laws.columns, laws.table.deformations, laws.table.forces])
    for side in laws.of_point:
        found[rows[:, None], of_law[side[yield_points]]] = True
    varies = [each.role != "shape" or bool(each.formula.names) for each in model.formulas]
    return np.asarray(found & varies)


def limit_states_by_differences(
    model: Model,
    quantities: Array,
    position_indices: Array,
    load_factors: Array,
    reached: Array,
    analyse: Callable[[Array, Array], Array],
    under_dead_load: Array,
) -> tuple[Array, int]:
    """Their weights, and the analyses spent.

    Between events the reserve is (a·x + c) / (b·live). So a plane through a reserve of 1 has the
    reserve's own slopes in x, and those over the reserve in the live load. Where failure comes
    `under_dead_load`, the same holds of the share of that load which is carried, 1 + reserve.
    """
    rows, columns = np.nonzero(_columns_in_play(model, reached) & (quantities != 0))
    moved, steps = quantities[rows], _STEP * quantities[rows, columns]
    moved[np.arange(len(rows)), columns] += steps
    weights = np.zeros_like(quantities)
    weights[rows, columns] = (analyse(moved, position_indices[rows]) - load_factors[rows]) / steps
    is_low, live = load_factors < _LOW_LOAD_FACTOR, np.unique(model.live_columns)
    weights[:, live] /= np.where(is_low, np.inf, load_factors)[:, None]
    carried = np.where(under_dead_load, 1 + load_factors, 1).clip(_STEP)
    weights[:, np.unique(model.dead_columns)] /= carried[:, None]
    boundary = np.where(load_factors < 0, 0, 1)
    weights[:, ONE] = load_factors - boundary - (weights * quantities).sum(axis=1)
    # A step over a jump, or one that changes nothing, gives no plane.
    change = np.abs(weights * quantities)[:, 1:].max(axis=1)
    weights[~((change > 0) & (change < (1 + np.abs(load_factors)) * 1e3))] = 0
    return weights, len(rows)
