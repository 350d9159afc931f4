"""Limit states by virtual work, for a structure whose members are ductile without limit.

For a mechanism with plastic deformations p, at its plastic hinges and yielding bars,

    g = Σ resistance·|p| − work of the dead load − work of the live load.

By the upper-bound theorem of plasticity, every sample with g < 0 collapses.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from redfac.arrays import Array
from redfac.engines.failure_modes.linearized import Linearization, LinearLimitStates
from redfac.redundancy.analysis.collapse import Analysis, as_shapes
from redfac.redundancy.model import Cut, DeflectionLimit, Model
from redfac.structures.elastic.influence import Sparse
from redfac.structures.loads.live_loads import LoadPosition
from redfac.structures.nonlinear.incremental import Outcomes
from redfac.structures.nonlinear.laws import LOWER, UPPER


def by_virtual_work(
    analysis: Analysis, shapes: Sparse, positions: Array, quantities: Array
) -> tuple[LinearLimitStates, Array]:
    """g for each row of `shapes`, (case, yield point); and the row that each comes from.

    Where the live load relieves a shape at these quantities, the dead load alone gives a g too.
    """
    model, laws = analysis.model, analysis.model.laws
    weights = np.zeros((len(positions), len(model.formulas)))
    work, entries = analysis.work_of_unit_loads(shapes), sparse.coo_array(shapes)
    rows, points = entries.coords
    resists = (points[:, None] != analysis.lost(positions)[rows]).all(axis=1)
    columns = laws.columns[laws.of_point[np.where(entries.data > 0, UPPER, LOWER), points]]
    np.add.at(weights, (rows, columns), np.abs(entries.data) * laws.share[points] * resists)
    np.add.at(weights.T, model.dead_columns, -work[:, : len(model.dead_columns)].T)
    live = np.empty((len(positions), len(model.live_columns)))
    for position in np.unique(positions):
        own = positions == position
        live[own] = (model.live_shares(analysis.load_positions[position]) @ work[own].T).T
    is_relieved = (live * quantities[:, model.live_columns]).sum(axis=1) <= 0
    dead_alone = weights[is_relieved]
    np.add.at(weights.T, model.live_columns, -live.T)
    origins = np.append(np.arange(len(positions)), np.flatnonzero(is_relieved))
    return LinearLimitStates(np.vstack([weights, dead_alone]), positions[origins]), origins


class PlasticAnalysis(Analysis):
    """Plastic collapse. Each analysis ends in a mechanism, whose limit state is exact."""

    def linearized(self, quantities: Array, positions: Array, found: Outcomes) -> Linearization:
        """Each mechanism serves at its own position, and at that where it takes most work."""
        rows = np.flatnonzero(np.isfinite(found.factors))
        quantities, positions = quantities[rows], positions[rows]
        shapes = as_shapes(found.plastic[rows])
        if self.model.live.move and len(rows):
            positions = np.append(positions, self.of_most_work(shapes, quantities, positions))
            shapes, quantities = sparse.vstack([shapes] * 2), np.vstack([quantities] * 2)
        limit_states, origins = by_virtual_work(self, shapes, positions, quantities)
        return Linearization(found.factors, limit_states, 0, np.tile(rows, 2)[origins])

    def _other_lane_loads(self, at: LoadPosition) -> list[LoadPosition]:
        return []


def analysis_of(
    model: Model, cuts: Sequence[Cut] = (Cut(()),), limit: DeflectionLimit | None = None
) -> Analysis:
    """The analysis that suits this structure and limit state."""
    is_plastic = model.laws.are_plastic and limit is None
    return (PlasticAnalysis if is_plastic else Analysis)(model, cuts, limit)
