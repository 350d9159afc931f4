"""Each distribution and convention against scipy.stats, far into both tails."""

import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import scipy_twin
from problems import standard
from scipy import stats

import redfac
from redfac.kinds.variables.keys import read_variables
from redfac.probability.distributions import FAMILIES
from redfac.variables.distributions import variable_of

SCORES = np.array([-20, -8, -3, -0.5, 0, 1, 4, 8, 20.0])
BY_PARAMETERS = [
    ("normal", {"mu": 3, "sigma": 2}, stats.norm(3, 2)),
    ("normal", {"loc": 3, "scale": 2}, stats.norm(3, 2)),
    ("lognormal", {"mu": 1, "sigma": 0.4}, stats.lognorm(0.4, scale=math.e)),
    ("lognormal", {"shape": 0.4, "scale": 3, "loc": 2}, stats.lognorm(0.4, 2, 3)),
    ("gumbel", {"loc": 1013, "scale": 558}, stats.gumbel_r(1013, 558)),
    ("gumbel-min", {"loc": 10, "scale": 2}, stats.gumbel_l(10, 2)),
    ("weibull", {"shape": 1.5, "scale": 2}, stats.weibull_min(1.5, scale=2)),
    ("weibull", {"shape": 0.6, "scale": 2, "loc": 5}, stats.weibull_min(0.6, 5, 2)),
    ("gamma", {"shape": 0.1, "scale": 2}, stats.gamma(0.1, scale=2)),
    ("gamma", {"shape": 7, "rate": 4}, stats.gamma(7, scale=0.25)),
    ("exponential", {"rate": 4}, stats.expon(scale=0.25)),
    ("exponential", {"loc": 1, "scale": 3}, stats.expon(1, 3)),
    ("rayleigh", {"sigma": 3}, stats.rayleigh(scale=3)),
    ("frechet", {"shape": 5, "scale": 2}, stats.invweibull(5, scale=2)),
    ("gev", {"loc": 5, "scale": 2, "shape": 0.2}, stats.genextreme(-0.2, 5, 2)),
    ("gev", {"loc": 5, "scale": 2, "shape": -0.3}, stats.genextreme(0.3, 5, 2)),
    ("gev", {"loc": 5, "scale": 2, "shape": 0}, stats.gumbel_r(5, 2)),
    ("beta", {"low": 1, "high": 4, "shape": [2, 5]}, stats.beta(2, 5, 1, 3)),
    ("triangular", {"low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
    ("triangular", {"low": 1, "mode": 5, "high": 5}, stats.triang(1, 1, 4)),
    ("triangular", {"low": 1, "mode": 1, "high": 5}, stats.triang(0, 1, 4)),
    ("uniform", {"loc": 2, "scale": 3}, stats.uniform(2, 3)),
]


def variable(family, **keys):
    return variable_of(read_variables({"x": {"distribution": family, **keys}})["x"])


def quantiles(twin, scores=SCORES):
    tails = stats.norm.sf(np.abs(scores))
    return np.where(scores < 0, twin.ppf(tails), twin.isf(tails))


@pytest.mark.parametrize(("family", "keys", "twin"), BY_PARAMETERS)
def test_own_parameters(family, keys, twin):
    found = variable(family, **keys)
    assert found.from_normal(SCORES) == pytest.approx(quantiles(twin), rel=1e-7, abs=1e-280)
    assert found.moments == pytest.approx((twin.mean(), twin.std()), rel=1e-9)
    inner = SCORES[2:-2]
    assert found.distribution.to_normal(quantiles(twin, inner)) == pytest.approx(inner, abs=1e-7)


@pytest.mark.parametrize(
    ("family", "more", "twin"),
    [
        ("exponential", {}, stats.expon(1, 3)),
        ("rayleigh", {}, stats.rayleigh(1, 3)),
        ("frechet", {}, stats.invweibull(2.5, scale=2)),
        ("gumbel-min", {}, stats.gumbel_l(10, 2)),
        ("gev", {"shape": 0.2}, stats.genextreme(-0.2, 5, 2)),
        ("beta", {"low": 1, "high": 4}, stats.beta(2, 5, 1, 3)),
        ("triangular", {}, stats.triang(0.5, 1, 4)),
    ],
)
def test_mean_and_spread(family, more, twin):
    found = variable(family, mean=twin.mean(), std=twin.std(), **more)
    assert found.from_normal(SCORES) == pytest.approx(quantiles(twin), rel=1e-7)


@pytest.mark.parametrize(
    ("family", "twin"), [("exponential", stats.expon(0, 3)), ("rayleigh", stats.rayleigh(0, 3))]
)
def test_a_mean_alone_starts_at_zero(family, twin):
    found = variable(family, mean=twin.mean()).from_normal(SCORES)
    assert found == pytest.approx(quantiles(twin), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(("low", "high"), [(5, 45), (50, None), (None, 20), (34, 34.1)])
def test_truncation(low, high):
    found = variable("normal", mean=35, cov=0.1, low=low, high=high)
    twin = stats.truncnorm(((low or -np.inf) - 35) / 3.5, ((high or np.inf) - 35) / 3.5, 35, 3.5)
    scores = np.linspace(-5, 5, 11)
    assert found.from_normal(scores) == pytest.approx(quantiles(twin, scores), rel=1e-8)
    assert found.moments == pytest.approx((twin.mean(), twin.std()), rel=1e-5)


def test_truncation_comes_after_the_largest_of_many_and_the_mirror():
    """The largest of N Gumbel variables is one that is moved up by scale·ln N."""
    one = stats.gumbel_r(10 - np.euler_gamma * math.sqrt(6) / math.pi, math.sqrt(6) / math.pi)
    largest = stats.gumbel_r(one.args[0] + one.args[1] * math.log(50), one.args[1])
    found = variable("gumbel", mean=-10, cov=0.1, max_of=50, low=-14)
    expected = -largest.ppf(stats.norm.sf(SCORES[1:-1]) * largest.cdf(14))
    assert found.from_normal(SCORES[1:-1]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"mean": 35, "std": 3, "low": 45, "high": 40}, "leaves nothing"),
        ({"mean": 35, "std": 3, "low": 350}, "leaves nothing"),
        ({"distribution": "lognormal", "mean": 35, "std": 3, "high": -1}, "leaves nothing"),
        ({"mean": 35, "std": 0, "high": 3}, "leaves nothing"),
        ({"distribution": "gumbel", "loc": 35, "cov": 0.1}, "loc is a parameter and cov"),
        ({"distribution": "gumbel", "mu": 35, "sigma": 3}, "given by loc and scale"),
        ({"distribution": "gev", "mean": 3, "std": 1, "shape": 0.6}, "has no std"),
        ({"distribution": "beta", "mean": 0.5, "std": 0.6, "low": 0, "high": 1}, "below 0.5"),
        ({"distribution": "triangular", "low": 0, "mode": 2, "high": 1}, "mode must lie"),
        ({"mean": 3, "std": 1, "nominal": 2, "fractile": 0.05}, "either nominal or fractile"),
        ({"median": 3, "std": 1}, "unknown key 'median'; choose from"),
        ({"distribution": "loglogistic"}, "choose from"),
    ],
)
def test_refusals_name_the_variable(keys, reason):
    with pytest.raises(redfac.CaseError, match=rf"variables\.phi\b.*{reason}"):
        redfac.run(standard("phi", variables={"phi": {"distribution": "normal"} | keys}))


def test_show_adds_the_mean_and_spread(cli, case):
    text = (
        'kind = "limit-states"\nlimit_states.g = "5000 - Q"\n'
        'variables.Q = { distribution = "gumbel", loc = 1013, scale = 558 }'
    )
    twin = stats.gumbel_r(1013, 558)
    comment = f"[variables.Q]\n# mean = {twin.mean():.6g}, std = {twin.std():.6g}"
    assert comment in cli("show", case(text)).out


def test_scipy_stats_is_not_imported_at_run_time():
    case = standard("3 - x", variables={"x": {"distribution": "rayleigh", "mean": 1, "high": 9}})
    program = f"import redfac, sys; redfac.run({case}); print('scipy.stats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


@pytest.mark.parametrize(("family", "keys", "twin"), BY_PARAMETERS)
def test_the_support_is_the_distributions_own(family, keys, twin):
    """A wrong one would prove a limit state safe."""
    assert variable(family, **keys).support() == pytest.approx(twin.support())


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_can_fail_a_limit_state(family):
    limit = scipy_twin(family, 4, 0.3).isf(0.01)
    x = {"distribution": family, "mean": 4, "cov": 0.3}
    found = redfac.run(standard(f"{limit} - x", variables={"x": x}, solver={"tolerance": 0.01}))
    assert found.beta_sys[0] == pytest.approx(stats.norm.isf(0.01), abs=4 * found.beta_error[0])
