"""Bounds on the Pf of a block diagram under load, and Nowak's estimates for a series system."""

import math

import numpy as np
from scipy.special import ndtri

from redfac.arrays import Array
from redfac.engines import bounds
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.probability.correlation import EqualCopula
from redfac.probability.normal import failure_probability
from redfac.probability.one_factor import OneFactor
from redfac.records import Record
from redfac.systems.cutsets import CutSet
from redfac.systems.diagram import Layer, Regular


def is_series(assembly: Assembly, cuts: list[CutSet]) -> bool:
    """Whether each component is a minimal cut set by itself."""
    return len(cuts) == assembly.diagram.size and max(map(len, cuts)) == 1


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


def nowaks_estimates(assembly: Assembly, indices: list[float]) -> Record:
    """Pf(n, ρ̄), and the improved Pf(n, ρ̄) − [Pf(2, ρ̄) − Pf(2, ρmax)]."""
    size = assembly.diagram.size
    matrix = assembly.copula.times(np.eye(size))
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


def pf_bounds(
    assembly: Assembly,
    factor: OneFactor | None,
    cuts: list[CutSet],
    indices: list[float],
    generator: np.random.Generator,
) -> bounds.Bounds | None:
    """Bounds on Pf from the minimal cut sets and the components' own `indices`, if any apply."""
    matrix = assembly.copula.times(np.eye(assembly.diagram.size))
    if len(cuts) == 1:
        probabilities = [failure_probability(indices[member]) for member in cuts[0]]
        return bounds.simple_parallel(probabilities, associated=bool(matrix.min() >= 0))
    if factor:
        return bounds.integrated(UnequalQuadrature(assembly, factor), 1.0, cuts)
    if assembly.has_own_loads:
        return None
    if is_series(assembly, cuts):
        return bounds.series_of_matrix(assembly, matrix, 1.0)
    return bounds.sampled(assembly, 1.0, cuts, generator)
