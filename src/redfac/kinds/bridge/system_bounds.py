"""Bounds on a bridge's Pf, and Nowak's estimates for a series system."""

import math
from collections.abc import Set

import numpy as np
from scipy.special import ndtri

from redfac.arrays import Array
from redfac.engines import bounds
from redfac.engines.common.result import Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.kinds.bridge.model import Bridge
from redfac.probability.correlation import EqualCopula
from redfac.probability.normal import failure_probability
from redfac.probability.one_factor import OneFactor
from redfac.records import Record
from redfac.systems.behavior import redistributes
from redfac.systems.cutsets import CutSet, minimal_cut_sets
from redfac.systems.diagram import Layer, Regular

_ESTIMATES = {"beta_average_rho", "pf_average_rho", "beta_improved", "pf_improved"}
_QUADRATURE_ERROR = 3e-7
"""Bounds are widened by this share, since they may meet at the answer."""


def _is_series(bridge: Bridge, cuts: list[CutSet]) -> bool:
    return len(cuts) == bridge.diagram.size and max(map(len, cuts)) == 1


def _at_one_rho(assembly: Assembly, rho: float) -> float:
    """The index, were every correlation this one."""
    factor = OneFactor((math.sqrt(min(rho, 1)),) * assembly.diagram.size)
    return UnequalQuadrature(assembly, factor).index(1.0).value


def _closest_pair(
    assembly: Assembly, matrix: Array, indices: list[float]
) -> tuple[Assembly, float]:
    """The two most correlated components in series, and their ρ. Of equal pairs, the weakest."""
    off_diagonal = matrix - 2 * np.eye(len(matrix))
    rho = float(off_diagonal.max())
    pairs = np.argwhere(off_diagonal > rho - 1e-12)
    probabilities = np.array(list(map(failure_probability, indices)))
    pair = pairs[probabilities[pairs].prod(axis=1).argmax()]
    two_in_series = Regular((Layer("series", 1, 2),))
    ratios = tuple(assembly.ratios[k] for k in pair)
    return Assembly(
        two_in_series, ratios, assembly.load, EqualCopula(2, rho), rho_p=assembly.rho_p
    ), rho


def _nowaks_estimates(assembly: Assembly, matrix: Array, indices: list[float]) -> Record:
    """Pf(n, ρ̄), and the improved Pf(n, ρ̄) − [Pf(2, ρ̄) − Pf(2, ρmax)]."""
    size = len(matrix)
    average = (matrix.sum() - size) / max(size * (size - 1), 1)
    if average < 0:
        return {}
    beta = improved_beta = _at_one_rho(assembly, average)
    improved = pf = failure_probability(beta)
    if size > 2 and pf > 0:
        pair, largest = _closest_pair(assembly, matrix, indices)
        improved -= failure_probability(_at_one_rho(pair, average))
        improved += failure_probability(_at_one_rho(pair, largest))
        improved_beta = -float(ndtri(improved))
    return {
        "beta_average_rho": beta,
        "pf_average_rho": pf,
        "beta_improved": improved_beta,
        "pf_improved": improved,
    }


def _limits(
    bridge: Bridge, assembly: Assembly, cuts: list[CutSet], indices: list[float], settings: Settings
) -> bounds.Bounds | None:
    matrix = bridge.copula.times(np.eye(bridge.diagram.size))
    if len(cuts) == 1:
        probabilities = [failure_probability(indices[member]) for member in cuts[0]]
        return bounds.simple_parallel(probabilities, associated=bool(matrix.min() >= 0))
    if bridge.factor:
        return bounds.integrated(UnequalQuadrature(assembly, bridge.factor), 1.0, cuts)
    if assembly.has_own_loads:
        return None
    if _is_series(bridge, cuts):
        return bounds.series_of_matrix(assembly, matrix, 1.0)
    return bounds.sampled(assembly, 1.0, cuts, settings.generator(bridge.seed_key, "bounds"))


def bounds_and_estimates(
    bridge: Bridge, assembly: Assembly, indices: list[float], settings: Settings, wanted: Set[str]
) -> Record:
    """`indices` are the components' own."""
    cuts = minimal_cut_sets(bridge.diagram.root, bounds.MOST_MEMBERS)
    if cuts is None or redistributes(bridge.diagram, bridge.deltas):
        return {}
    found: Record = {}
    if _is_series(bridge, cuts) and wanted & _ESTIMATES:
        matrix = bridge.copula.times(np.eye(bridge.diagram.size))
        found = _nowaks_estimates(assembly, matrix, indices)
    if wanted & {"pf_lower", "pf_upper"}:
        limits = _limits(bridge, assembly, cuts, indices, settings)
        if limits:
            found["pf_lower"], found["pf_upper"] = limits.widened(_QUADRATURE_ERROR)
    return found
