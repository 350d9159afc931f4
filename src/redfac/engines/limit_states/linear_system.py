"""The index of a system of linearized limit states, as FORM gives them.

Limit state i has the margin βᵢ − αᵢ·u, where αᵢ is a unit vector, so two of them have the
correlation αᵢ·αⱼ. The system is integrated if one factor explains the correlations, and is
sampled if not.
"""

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
"""FORM states no error, so its limit states are sampled this much finer than the tolerance."""
_FEW_CUT_SETS = 100
"""The sampler for block diagrams shifts toward each cut set, which pays only up to this many."""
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
            pass  # A corner where many limit states meet is easier for the engines that adapt.
    # These margins cost the case no evaluations, so its cap does not lower their budget.
    samples = settings.samples and max(settings.samples, 2 * _EVALUATIONS)
    solver = MarginSolver(replace(settings, method="auto", samples=samples), seed_key, _EVALUATIONS)
    return solver.estimate(
        lambda points: strength(diagram, indices - points @ normals.T),
        normals.shape[1],
        Effort("planes"),  # The name is part of the seed, so stored results depend on it.
        many_modes=True,
    )


def linearized_system_index(
    diagram: Diagram, indices: Array, normals: Array, settings: Settings, seed_key: str
) -> Estimate:
    """The system's β. `indices` holds each βᵢ, and `normals` a row αᵢ for each, toward failure."""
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
        warning=f"the linearized limit states were sampled, to {found.error:.1g} in the index"
    )
