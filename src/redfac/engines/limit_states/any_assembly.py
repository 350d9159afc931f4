"""A block diagram as a margin, for systems that no density of the `sampling` engine suits.

The margin is g = scale · strength − load, and the engines for limit states estimate P(g < 0).
"""

from dataclasses import dataclass, replace

from redfac.arrays import Array
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.systems.cutsets import minimal_cut_sets

_MOST_EVALUATIONS = 4_000_000
_MOST_WORK = 100_000_000
"""Evaluations times variables."""
_LEAST_TOLERANCE = 2e-3
"""These engines count failures, and would spend any budget on less."""
_FEW_MEMBERS = 60
"""Cut sets that hold no more than this, all told, are few enough to be found one by one."""


@dataclass
class AsMargin:
    """An `Engine`. `seed_key` sets this cell's random numbers apart from other cells'."""

    assembly: Assembly
    settings: Settings
    seed_key: str

    def _solver(self) -> MarginSolver:
        allowance = min(_MOST_EVALUATIONS, _MOST_WORK // self.assembly.dimension)
        tolerance = max(self.settings.tolerance or 0, _LEAST_TOLERANCE)
        settings = replace(self.settings, method="auto", tolerance=tolerance, samples=None)
        return MarginSolver(settings, self.seed_key, self.settings.samples or allowance)

    def _index(self, solver: MarginSolver, scale: float, effort: Effort) -> Estimate:
        def margin(normals: Array) -> Array:
            loads, strengths = self.assembly.loads_and_strengths(normals)
            return scale * strengths - loads

        many_modes = minimal_cut_sets(self.assembly.diagram.root, _FEW_MEMBERS) is None
        return solver.estimate(margin, self.assembly.dimension, effort, many_modes=many_modes)

    def index(self, scale: float) -> Estimate:
        """β with the resistances multiplied by `scale`, and its standard error."""
        solver = self._solver()
        found = self._index(solver, scale, Effort("index"))
        shortfall = self.settings.shortfall(found.error, solver.evaluations)
        return found._replace(warning=found.warning or shortfall)

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
        solver = self._solver()
        root = solver.scale_for(
            target, lambda multiple, effort: self._index(solver, start * multiple, effort), 1.0
        )
        return root._replace(value=start * root.value, error=start * root.error)
