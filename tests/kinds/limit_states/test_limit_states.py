"""Expected values: closed forms, quadrature, and references computed apart from redfac."""

import math
import tomllib

import numpy as np
import pytest
from helpers import ROOT
from problems import PROBLEMS, many, over_x, sf, standard
from scipy import stats

import redfac

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MIAO = {1: 1.2205e-2, 2: 1.4526e-7, 3: 4.2073e-3, 4: 0.104564, 5: 3.4438e-2, 6: 1.7816e-4}
NUMERICAL = "quadrature or Sobol points"
NORMAL = {"distribution": "normal"}


def solve(case, **solver):
    return redfac.run(case | {"solver": solver}).iloc[0]


def example(name):
    return tomllib.loads((ROOT / "configs" / "examples" / f"{name}.toml").read_text())


def margin(formula, **keys):
    """R − S is normal with mean 5 and standard deviation √2, unless `keys` say otherwise."""
    variables = {"R": NORMAL | {"mean": 10, "std": 1}, "S": NORMAL | {"mean": 5, "cov": 0.2}}
    return standard(formula, variables=variables | keys.pop("variables", {}), **keys)


@pytest.mark.parametrize("number", MIAO)
def test_miaos_problems(verify, number):
    case = example(f"miao-{number}")
    pf = solve(case).pf_sys
    verify("auto", f"Miao's limit state {number}: Pf", pf, MIAO[number], NUMERICAL, rel=0.03)
    capped = solve(case, samples=1966)
    assert capped.evaluations <= 1966
    assert capped.beta_sys == pytest.approx(stats.norm.isf(MIAO[number]), abs=4 * capped.beta_error)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if "300" not in name])
def test_auto_is_not_misled(name):
    case, pf = PROBLEMS[name]
    found = solve(case, tolerance=0.01)
    assert found.beta_sys == pytest.approx(stats.norm.isf(pf), abs=4 * found.beta_error)


@pytest.mark.parametrize("method", ["importance", "subset", "crude"])
def test_the_stated_error_is_the_spread(verify, method):
    runs = [solve(example("miao-5"), method=method, samples=4000, seed=s) for s in range(100)]
    found, stated = np.array([(run.beta_sys, run.beta_error) for run in runs]).T
    assert 1 / 1.3 < stated.mean() / found.std() < 1.3
    quantity, beta = "Miao's limit state 5: mean β of 100 runs", stats.norm.isf(MIAO[5])
    verify(method, quantity, found.mean(), beta, "quadrature", abs=found.std() / 3)


def test_the_two_girder_bridge(verify):
    found = solve(example("two-girder-bridge"))
    indices = found[["beta_c.span1", "beta_c.span2", "beta_sys"]].tolist()
    names = [f"Miao's two-girder bridge: β of {part}" for part in ("span 1", "span 2", "both")]
    verify("auto", names, indices, [3.402, 3.430, 3.246], NUMERICAL, abs=0.007)
    assert found.pf_lower < found.pf_sys < found.pf_upper


def test_form_is_exact_for_planes_and_says_what_it_is(verify):
    found = solve(margin("R - S", resistances=["R"]), method="form")
    verify(
        "FORM", "R − S, both normal: β", found.beta_sys, 5 / math.sqrt(2), "closed form", abs=1e-6
    )
    assert (found["design_point.g.R"], found["alpha.g.R"]) == pytest.approx((7.5, -(0.5**0.5)))
    assert (10 / found.phi_s - 5) / math.hypot(1 / found.phi_s, 1) == pytest.approx(3.5, abs=1e-4)
    assert "approximation" in found.warning
    pair = solve(
        standard({"a": "2 - x", "b": "2 - 0.6*x - 0.8*y"}, system="parallel"), method="form"
    )
    both = over_x(lambda x: (x > 2) * sf((2 - 0.6 * x) / 0.8), 2)
    quantity = "Two linear limit states in parallel: βsys"
    verify("FORM", quantity, pair.beta_sys, stats.norm.isf(both), "quadrature", abs=0.002)


def test_form_finds_the_nearest_design_point_past_a_saddle(verify):
    found = solve(example("miao-4"), method="form")  # v = 3 − w² is nearest where w² = 2.5.
    quantity = "Miao's limit state 4: distance to the design point"
    verify("FORM", quantity, found.beta_sys, math.sqrt(2.75), "closed form", abs=1e-4)
    assert "several design points" in found.warning


@pytest.mark.parametrize("method", ["auto", "subset", "crude"])
def test_phi_s_reaches_the_target(method):
    case = margin("R - S", resistances=["R"], system_beta=2)
    found = solve(case, method=method, samples=300_000)
    exact = 96 / (50 + math.sqrt(484))  # (10/φ − 5)² = 2²·(1/φ² + 1)
    assert found.phi_s == pytest.approx(exact, abs=4 * found.phi_s_error)
    assert found.phi_s_error < 0.01
    assert found.evaluations <= 300_000


@pytest.mark.parametrize(
    ("case", "pf", "samples"),
    [
        (standard("3.5 - max(abs(x), abs(y), abs(z))", "xyz"), 1 - (1 - 2 * sf(3.5)) ** 3, 300),
        (standard({"a": "3.5 - x", "b": "3.6 - y"}), sf(3.5) + sf(3.6), 1000),
        (
            standard({"a": "4 - y", "b": "abs(x - 2.5) - 0.0002"}),
            sf(4) + sf(2.4998) - sf(2.5002),
            None,
        ),
    ],
)
def test_a_missed_region_is_never_an_answer(case, pf, samples):
    for found in (solve(case, samples=samples, seed=seed) for seed in range(30 if samples else 3)):
        assert (
            found.status != "ok" or abs(found.beta_sys - stats.norm.isf(pf)) < 4 * found.beta_error
        )


def test_phi_s_beside_the_bounds_of_uniform_variables():
    """Pf is a corner of the rectangle: (15 − 20k)² / (200k), with k = 1/φs."""
    uniform = {"distribution": "uniform"}
    variables = {"R": uniform | {"low": 20, "high": 30}, "S": uniform | {"low": 5, "high": 15}}
    found = solve(margin("R - S", variables=variables, resistances=["R"]))
    k = min(np.roots([400, -600 - 200 * sf(3.5), 225]))
    assert found.phi_s == pytest.approx(1 / k, abs=4 * found.phi_s_error)
    assert (
        "is one of them a load" in solve(margin("R - S", resistances=["S"]), tolerance=0.02).status
    )


def test_set_takes_the_names_of_the_record(cli):
    case = ROOT / "configs/examples/girder-dead-and-live.toml"
    run = cli("run", case, "--method", "form", "--set", "Rn=[5000, 5100]")
    assert [line.split(",")[1] for line in run.out.splitlines()] == ["Rn", "5000", "5100"]
    assert "did you mean 'LL'" in cli("run", case, "--set", "variables.ll=5").err


def test_a_sum_of_many():
    case = standard(f"4 * sqrt(1500) - ({' + '.join(many(1500))})", many(1500))
    assert solve(case, tolerance=0.005).pf_sys == pytest.approx(sf(4), rel=0.1)


def pair(rho):
    return {"correlations": [{"between": ["R", "S"], "rho": rho}]}


@pytest.mark.parametrize(
    ("case", "beta"),
    [
        (
            margin("R + S", variables={"S": NORMAL | {"nominal": -4, "bias": 1.25, "cov": 0.2}}),
            5 / 2**0.5,
        ),
        (
            margin("2 + S", variables={"S": {"distribution": "lognormal", "mean": -1, "cov": 0.2}}),
            math.log(2 * 1.04**0.5) / math.log(1.04) ** 0.5,
        ),
        (margin("9 - S"), 4),
        (margin("R - 1.8 * S", **pair(0.999)), 1 / math.sqrt(1 + 3.24 - 3.6 * 0.999)),
        (margin("R - 1.6 * S", **pair(1)), 2 / 0.6),
        (margin("R - S", **pair(-0.5)), 5 / 3**0.5),
        (
            margin("10 - S", variables={"S": NORMAL | {"mean": 5, "std": 1, "max_of": 1000}}),
            stats.norm.ppf(stats.norm.cdf(5) ** 1000),
        ),
        (
            margin("U - 2.01", variables={"U": {"distribution": "uniform", "low": 2, "high": 6}}),
            stats.norm.isf(0.0025),
        ),
        (margin("sqrt(R) - sqrt(7)"), 3),
    ],
)
def test_inputs_that_trip_other_tools(case, beta):
    found = solve(case)
    assert found.beta_sys == pytest.approx(beta, abs=4 * found.beta_error)


def test_constants_and_correlations_sweep():
    case = margin("R - k * S - n", variables={"k": [1, 1.2], "n": 0}, **pair([0, 0.5]))
    found = redfac.run(case | {"solver": {"method": "form"}})
    expected = (10 - 5 * found.k) / np.sqrt(1 + found.k**2 - 2 * found.k * found.rho)
    assert found.beta_sys.tolist() == pytest.approx(expected.tolist(), abs=1e-6)
    assert (len(found), found["variables.n"][0]) == (4, 0)


@pytest.mark.parametrize("method", ["auto", "form", "subset"])
def test_limit_states_that_always_or_never_fail(method):
    states = {"never": "1 + R^2", "always": "-exp(S)", "g": "R - S"}
    mixed = solve(
        margin(states, system="series(never, parallel(always, g))"), method=method, tolerance=0.01
    )
    assert mixed.beta_sys == pytest.approx(5 / 2**0.5, abs=0.04)
    assert "never can never fail" in mixed.warning
    assert [
        solve(margin(states, system=s), method=method).pf_sys for s in ("series", "parallel")
    ] == [1, 0]


def test_no_failure_that_cannot_be_proven_is_a_status():
    assert solve(margin("R - R + 1")).status.startswith("no failure in")


def test_a_formula_that_yields_nan_has_no_answer():
    found = solve(margin({"shear": "sqrt(R - 8) + 9 - S"}))
    assert "limit state 'shear' yields NaN with a probability of about 2e-02" in found.status
    assert np.isnan(found.beta_sys)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (margin("log(-R)"), "limit_states.g: the formula yields NaN"),
        (margin("r - S"), "limit_states.g: unknown variable 'r'; did you mean 'R'"),
        (margin("R < S"), "write a margin"),
        (margin("R", system="series(G)"), "unknown limit state 'G'"),
        (margin("R", resistances=["S"]), "'S' is in no formula"),
        (margin("R", variables={"S": 1}, **pair(0.5)), "'S' is a constant"),
        (
            margin("R", variables={"R": {"distribution": "lognormal", "mean": 0, "std": 1}}),
            "variables.R: a lognormal",
        ),
        (margin("R", variables={"R": NORMAL | {"mean": 0, "cov": 0.1}}), "give std"),
        (margin("R", variables={"R": NORMAL | {"mean": 1, "cov": 0.1, "std": 1}}), "not both"),
        (margin("R", variables={"R": NORMAL | {"nominal": 1, "cov": 0.1}}), "bias is missing"),
    ],
)
def test_refusals(case, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(case)
