"""Problems for the sampling engines, with answers from closed forms or from SciPy's quadrature."""

import numpy as np
from scipy import integrate, optimize, stats

from redfac.engines.common.run import Run
from redfac.engines.diagram_under_load import Assembly
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution
from redfac.systems.diagram import Layer, Regular

COV = 0.1


def run_on(margin, dimension, tolerance=0.01, budget=400_000):
    return Run(margin, dimension, np.random.default_rng(1), budget, tolerance)


def linear(beta):
    """A margin whose index is `beta` in any number of variables."""
    return lambda u: beta - u.sum(axis=1) / np.sqrt(u.shape[1])


def any_exceeds(beta):
    """A series system with an independent failure mode of index `beta` for each variable."""
    return lambda u: beta - u.max(axis=1)


def series_index(beta, count):
    return stats.norm.ppf(stats.norm.cdf(beta) ** count)


def k_of_n(k, n, cov_load=COV):
    """It fails with k of n independent normal members of mean 1, under one normal load."""
    diagram = Regular((Layer({n: "parallel", 1: "series"}.get(k, "atleast"), k, n),))
    resistance, load = Distribution("normal", 1, COV), Distribution("normal", 1, cov_load)
    return Assembly(diagram, (resistance,), load, EqualCopula(n, 0.0))


def k_of_n_index(k, n, scale, cov_load=COV):
    """Given the load, the number of failed members is binomial."""
    z = np.linspace(-9, 9, 3601)
    member = stats.norm.cdf(1 + cov_load * z, scale, COV * scale)
    return stats.norm.isf(
        integrate.trapezoid(stats.norm.pdf(z) * stats.binom.sf(k - 1, n, member), z)
    )


def k_of_n_scale(k, n, target):
    return optimize.brentq(lambda scale: k_of_n_index(k, n, scale) - target, 0.8, 3)


def agrees(found, exact, largest_error):
    """Within four of its own standard errors, which must themselves be small."""
    return abs(found.value - exact) < 4 * found.error <= 4 * largest_error
