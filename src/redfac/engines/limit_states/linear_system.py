"""The index of a system of linear margins β_i − α_i·u, whose correlations are α_i·α_j."""

import math
from dataclasses import replace

import numpy as np

from redfac.arrays import Array
from redfac.engines import bounds
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.engines.limit_states.solver import Effort, MarginSolver
from redfac.engines.sampling.sampler import Sampler
from redfac.errors import NoAnswer
from redfac.probability.correlation import MatrixCopula
from redfac.probability.distributions import Distribution
from redfac.probability.one_factor import OneFactor
from redfac.systems.cutsets import minimal_cut_sets
from redfac.systems.decision import is_tractable
from redfac.systems.diagram import Diagram
from redfac.systems.strength import strength

_FINER = 5
"""FORM states no error, so its planes are sampled this much finer than the tolerance."""
_FEW_CUT_SETS = 100
"""The sampler for block diagrams aims at each cut set, which pays only up to about this many."""
_EVALUATIONS = 4_000_000
_NOTICEABLE_ERROR = 0.005
_FARTHEST = 99
"""Stands for an infinite index."""


def _as_resistance(beta: float) -> Distribution:
    """A normal resistance that has the index `beta` under a fixed load of 1."""
    mean = 1 + min(max(beta, -_FARTHEST), _FARTHEST) / (_FARTHEST + 1)
    return Distribution("normal", mean, 1 / (_FARTHEST + 1) if math.isfinite(beta) else 0.0)


def _sampled(
    assembly: Assembly, indices: Array, normals: Array, settings: Settings, seed_key: str
) -> Estimate:
    diagram = assembly.diagram
    cuts = minimal_cut_sets(diagram.root, bounds.MOST_MEMBERS)
    if cuts and len(cuts) <= _FEW_CUT_SETS:
        finer = replace(settings, samples=None, tolerance=(settings.tolerance or 1) / _FINER)
        try:
            return Sampler(assembly, finer, seed_key).index(1.0)
        except NoAnswer:
            pass  # A corner where many planes meet is easier for the engines that adapt.
    solver = MarginSolver(replace(settings, method="auto"), seed_key, _EVALUATIONS)
    if settings.samples:  # Planes cost the case no evaluations, so a cap does not lower these.
        solver.settings = replace(solver.settings, samples=max(settings.samples, 2 * _EVALUATIONS))
    return solver.estimate(
        lambda points: strength(diagram, indices - points @ normals.T),
        normals.shape[1],
        Effort("planes"),
        many_modes=True,
    )


def linearized_system_index(
    diagram: Diagram, indices: Array, normals: Array, settings: Settings, seed_key: str
) -> Estimate:
    """`normals` has a row for each plane: the unit vector toward failure."""
    if len(indices) == 1:
        return Estimate(float(indices[0]), 0.0)
    deciding = float(strength(diagram, indices[None])[0])
    if math.isinf(deciding):
        return Estimate(deciding, 0.0)
    finite = np.isfinite(indices)
    correlations = normals @ normals.T
    margins = tuple(map(_as_resistance, indices.tolist()))
    fixed_load = Distribution("normal", 1.0, 0.0)
    assembly = Assembly(diagram, margins, fixed_load, MatrixCopula(correlations))
    factor = OneFactor.of_matrix(correlations * np.outer(finite, finite))
    if factor and is_tractable(diagram):
        return UnequalQuadrature(assembly, factor).index(1.0)
    found = _sampled(assembly, indices, normals, settings, seed_key)
    if found.error < _NOTICEABLE_ERROR:
        return found._replace(warning=None)
    return found._replace(
        warning=f"the system of tangent planes was sampled, to {found.error:.1g} in the index"
    )
