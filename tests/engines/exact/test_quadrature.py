"""The exact engine at the edges. Expected values: closed forms and dense grids over scipy.stats."""

import numpy as np
import pytest
from helpers import factor, scipy_twin
from scipy import special, stats

from redfac.engines.common import secant
from redfac.errors import NoAnswer

H = {
    "series": lambda p, n: -np.expm1(n * np.log1p(-np.minimum(p, 1 - 1e-16))),
    "parallel": lambda p, n: p**n,
    "any 3": lambda p, n: stats.binom.sf(2, n, p),
}


def dense_index(system, n, mean_r, dist_r, dist_p, cov_r, cov_p):
    """Independent resistances: the midpoint rule on 400,000 values of the load's score."""
    u = np.linspace(-13, 13, 400_001)
    load = scipy_twin(dist_p, 10, cov_p)
    loads = np.where(u < 0, load.ppf(stats.norm.cdf(u)), load.isf(stats.norm.sf(u)))
    with np.errstate(over="ignore"):
        p = scipy_twin(dist_r, mean_r, cov_r).cdf(loads)
    return stats.norm.isf(H[system](p, n) @ stats.norm.pdf(u) / stats.norm.pdf(u).sum())


@pytest.mark.parametrize(
    ("system", "n", "dist_r", "dist_p", "cov_r", "cov_p", "beta"),
    [
        ("series", 10**6, "normal", "normal", 0.05, 0.3, 8),
        ("parallel", 10**6, "lognormal", "gumbel", 0.1, 0.3, 3.5),
        ("series", 10**5, "weibull", "normal", 0.1, 0.01, 3.5),
        ("any 3", 10**6, "lognormal", "normal", 0.002, 0.3, 1),
        ("parallel", 5, "uniform", "uniform", 0.1, 0.2, 2),
        ("series", 100, "weibull", "uniform", 2, 2, 1),
        ("series", 50, "gumbel", "weibull", 0.2, 0.001, 5),
    ],
)
def test_extremes_match_a_dense_grid(system, n, dist_r, dist_p, cov_r, cov_p, beta):
    spread = {"dist_r": dist_r, "dist_p": dist_p, "cov_r": cov_r, "cov_p": cov_p}
    found = factor(system, n, beta=beta, **spread)
    assert dense_index("series", 1, found.ec_r, **spread) == pytest.approx(beta, abs=1e-5)
    assert dense_index(system, n, found.ec_r, **spread) == pytest.approx(found.beta_sys, abs=1e-5)
    assert dense_index(system, n, found.ecs_r, **spread) == pytest.approx(beta, abs=1e-5)


@pytest.mark.parametrize("rho", [1e-9, 0.003, 0.5, 0.999999])
@pytest.mark.parametrize("cov_p", [0, 1e-4])
def test_two_in_parallel_match_the_bivariate_normal(verify, rho, cov_p):
    found = factor("parallel", 2, rho=rho, cov_p=cov_p)
    share = (found.ec_r * 0.05) ** 2 / ((found.ec_r * 0.05) ** 2 + (10 * cov_p) ** 2)
    r = 1 - share * (1 - rho)
    pf = stats.norm.sf(3.5) - 2 * special.owens_t(3.5, np.sqrt((1 - r) / (1 + r)))
    quantity = "Two in parallel, ρ from 1e-9 to 0.999999: βsys"
    verify("exact", quantity, found.beta_sys, stats.norm.isf(pf), "closed form", abs=1e-7)


@pytest.mark.parametrize("family", ["normal", "lognormal", "gumbel", "weibull", "gamma"])
def test_a_million_under_a_fixed_load(family):
    """Closed forms: Pf = pⁿ in parallel, and 1 − (1 − p)ⁿ in series, where βsys is negative."""
    parallel, series = (
        factor(system, 10**6, distribution=family, cov_p=0) for system in ("parallel", "series")
    )
    expected = -special.ndtri_exp(1e6 * stats.norm.logsf(3.5))
    assert parallel.beta_sys == pytest.approx(expected, abs=1e-5)
    expected = special.ndtri_exp(1e6 * stats.norm.logcdf(3.5))
    assert series.beta_sys == pytest.approx(expected, abs=1e-5)
    assert series.beta_sys < -21


@pytest.mark.parametrize("cov_r", [0, 1e-9])
def test_fixed_resistances_leave_no_system_effect(cov_r):
    found = factor("series", 1000, cov_r=cov_r, dist_p="gumbel")
    assert (found.beta_sys, found.eta_r) == pytest.approx((3.5, 1), abs=1e-7)


def test_the_secant_survives_a_jump_and_an_infinite_index():
    root = secant.solve(lambda scale: np.inf if scale > 3 else -np.inf, 0, 1000)
    assert root.residual == np.inf
    assert secant.solve(lambda x: np.inf if x > 2 else x**9, 1, 50).scale == pytest.approx(1)
    with pytest.raises(NoAnswer, match=r"no higher than 2\.000"):
        secant.solve(lambda scale: 2 - 1 / scale, 3, 1)
