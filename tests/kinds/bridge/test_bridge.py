"""Expected values: dense quadrature done apart from redfac, closed forms, and SciPy."""

import json
from itertools import combinations

import numpy as np
import pytest
from helpers import REPORT, ROOT, factor
from scipy import stats

import redfac

LOADS = [3407, 3509, 3509, 3407]


def bridge(components=None, **keys):
    components = components or {f"g{i}": {"mean_p": p, "mean_r": 7300} for i, p in enumerate(LOADS)}
    case = {"kind": "bridge", "system": "series", **REPORT, "components": components} | keys
    if "correlation" in keys and "rho" not in keys:
        del case["rho"]
    return redfac.run(case).iloc[0]


def example(name):
    return redfac.run(ROOT / "configs" / "examples" / f"{name}.toml")


@pytest.mark.parametrize(
    ("system", "eta_from", "rho", "expected"),
    [
        ("series", None, 0, (7495.5, 7719.9, 3.947, 3.756, 3.5721)),
        ("series", None, 0.5, (7429.8, 7652.2, 3.890, 3.699, 3.5650)),
        ("parallel", None, 0, (6726.8, 6928.2, 3.263, 3.085, 3.6132)),
        ("parallel", None, 0.5, (6880.0, 7086.0, 3.401, 3.220, 3.6173)),
        ("parallel", None, 1, (7199.7, 7415.3, 3.687, 3.500, 3.6866)),
        ("any 2 adjacent", "2p x 3s", 0, (7107.4, 7320.2, 3.604, 3.420, 3.5860)),
        ("any 2 adjacent", "2p x 3s", 0.5, (7163.1, 7377.5, 3.654, 3.468, 3.5786)),
        ("any 2 adjacent", None, 0, (7079.5, 7291.4, 3.580, 3.395, 3.5599)),
        ("any 2 adjacent", None, 0.5, (7139.1, 7352.8, 3.633, 3.447, 3.5569)),
    ],
)
def test_the_reports_four_girder_bridge(verify, system, eta_from, rho, expected):
    girders = {f"g{i}": {"mean_p": load} for i, load in enumerate(LOADS)}
    found = bridge(girders, system=system, eta_from=eta_from, rho=rho, sizing="uniform")
    assert found[["ecs_r.g0", "mean_r.g0"]].tolist() == pytest.approx(expected[:2], abs=0.06)
    assert found[["beta_c.g0", "beta_c.g1"]].tolist() == pytest.approx(expected[2:4], abs=6e-4)
    quantity = "The report's four-girder bridge: βsys"
    verify("exact", quantity, found.beta_sys, expected[4], "quadrature", abs=6e-5)
    assert (found.method, found.governing) == ("exact", "g1")


def test_nowaks_examples(verify):
    beam, five = example("nowak-beam-and-bar").iloc[0], example("nowak-five-in-series").iloc[0]
    indices = beam[["beta_c.beam", "beta_c.bar", "beta_sys"]].tolist()
    names = [f"Nowak's beam and bar: β of the {part}" for part in ("beam", "bar", "system")]
    verify("exact", names, indices, [4.3974, 4.3948, 4.2431], "quadrature", abs=1e-4)
    three, four = example("nowak-three-bars").pf_sys[0], example("nowak-four-ductile").beta_sys[0]
    verify("exact", "Nowak's three in series: Pf", three, 2.90466e-3, "quadrature", rel=2e-6)
    verify("sampling", "Nowak's four in parallel: βsys", four, 5.88172, "closed form", abs=0.002)
    name, beta = "Nowak's five in series", stats.norm.isf(6.392e-3)
    verify("sampling", f"{name}: βsys", five.beta_sys, beta, "Sobol points", abs=0.002)
    names = [f"{name}: Ditlevsen's {side} bound" for side in ("lower", "upper")]
    bounds = five.pf_lower, five.pf_upper
    verify("bounds", names, bounds, (6.37599e-3, 6.42193e-3), "quadrature", rel=2e-6)
    verify("bounds", f"{name}: Pf by the mean ρ", five.pf_average_rho, 65.5e-4, "Nowak", abs=1e-5)
    verify("bounds", f"{name}: improved Pf", five.pf_improved, 6.491e-3, "quadrature", abs=1e-6)


@pytest.mark.parametrize("behavior", ["fuse", "ductile", "brittle", 0.8, "DBBD"])
def test_like_components_give_what_factors_gives(behavior):
    like, keys = (
        {name: {"beta": 3.5} for name in "abcd"},
        {"system": "2p x 2s", "behavior": behavior},
    )
    expected, found = factor(rho=0.3, **keys), bridge(like, rho=0.3, **keys)
    assert found.beta_sys == pytest.approx(expected.beta_sys, abs=1e-9 + 3 * found.beta_error)
    assert 1 / found.phi_s == pytest.approx(expected.eta_r, abs=1e-9 + 4 * found.phi_s_error)
    by_matrix = bridge(like, correlation=0.3 + 0.7 * np.eye(4), **keys)
    assert by_matrix.method == "sampling"
    assert by_matrix.beta_sys == pytest.approx(expected.beta_sys, abs=4 * by_matrix.beta_error)


MIXED = {
    "a": {"mean_p": 10, "mean_r": 24, "dist_r": "lognormal", "cov_r": 0.15},
    "b": {"mean_p": 20, "nominal_r": 40, "bias_r": 1.1},
    "c": {"mean_p": 15, "mean_r": 30, "dist_r": "weibull", "cov_r": 0.1},
    "d": {"mean_p": 12, "mean_r": 26, "cov_r": 0},
}


@pytest.mark.parametrize("rho", [0, 0.6])
@pytest.mark.parametrize(
    "system",
    ["series", "parallel", "any 2", "series(parallel(A, b), parallel(b, c), parallel(d, a))"],
)
def test_exact_agrees_with_sampling_and_lies_within_the_bounds(system, rho):
    exact = bridge(MIXED, system=system, rho=rho)
    sampled = bridge(MIXED, system=system, rho=rho, solver={"method": "sampling", "samples": 65536})
    assert exact.method == "exact"
    assert abs(exact.beta_sys - sampled.beta_sys) < 4 * sampled.beta_error + exact.beta_error
    assert exact.pf_lower <= exact.pf_sys <= exact.pf_upper


@pytest.mark.parametrize("system", ["2s x 2p", "2p x 2s", "series"])
def test_unlike_distributions_under_one_rho_match_scipy(system):
    """Under a fixed load, Pf is a sum of orthants. Nataf's ρ₀ has closed forms for these pairs."""
    sigma, rho = np.sqrt(np.log(1.09)), 0.6
    own, across = np.log1p(rho * 0.09) / sigma**2, rho * 0.3 / sigma
    matrix = np.array(
        [
            [1, own, across, across],
            [own, 1, across, across],
            [across, across, 1, rho],
            [across, across, rho, 1],
        ]
    )

    def all_fail(members):
        options = {
            "cov": matrix[np.ix_(members, members)],
            "abseps": 1e-7,
            "rng": np.random.default_rng(0),
        }
        return stats.multivariate_normal.cdf([-1.0] * len(members), **options)

    subsets = [list(each) for size in (1, 2, 3, 4) for each in combinations(range(4), size)]
    terms = {
        "2s x 2p": [((-1) ** len(s), s) for s in subsets if min(s) < 2 <= max(s)],
        "2p x 2s": [(1, [0, 1]), (1, [2, 3]), (-1, [0, 1, 2, 3])],
        "series": [(-((-1) ** len(s)), s) for s in subsets],
    }[system]
    pf = sum(weight * all_fail(members) for weight, members in terms)
    members = {name: {"beta": 1, "dist_r": "lognormal", "cov_r": 0.3} for name in "ab"}
    found = bridge(members | {name: {"beta": 1} for name in "cd"}, system=system, rho=rho, cov_p=0)
    assert found.method == "exact"
    assert found.beta_sys == pytest.approx(stats.norm.isf(pf), abs=found.beta_error)
    assert found.beta_error < 5e-4
    assert found.pf_lower <= pf <= found.pf_upper


@pytest.mark.parametrize(("rho", "cov_p"), [(1, 0.3), (0.9999, 0.3), (0.5, 0), (0, 0), (1, 0)])
def test_bounds_hold_at_the_edges(rho, cov_p):
    girders = {f"g{i}": {"beta": 3 + i / 10} for i in range(5)}
    found = bridge(girders, system="any 2 adjacent", rho=rho, cov_p=cov_p)
    assert found.pf_lower <= found.pf_sys <= found.pf_upper < 2 * found.pf_lower


@pytest.mark.parametrize(("system", "behavior"), [("any 2 adjacent", "fuse"), ("parallel", "DBDB")])
def test_dividing_the_resistances_by_phi_s_gives_the_target(system, behavior):
    keys = {"system": system, "behavior": behavior, "rho": 0.4, "system_beta": 4.2}
    phi = bridge(**keys).phi_s
    after = bridge(
        {f"g{i}": {"mean_p": p, "mean_r": 7300 / phi} for i, p in enumerate(LOADS)}, **keys
    )
    assert after.beta_sys == pytest.approx(4.2, abs=1e-7 + 5 * after.beta_error)


def test_a_matrix_with_negative_entries_matches_scipy(verify):
    matrix = np.array([[1, -0.4, 0.6], [-0.4, 1, 0], [0.6, 0, 1]])
    members = {"a": {"beta": 1}, "b": {"beta": 1.5}, "c": {"beta": 2.5}}
    found = bridge(members, system="parallel", correlation=matrix, cov_p=0)
    options = {"cov": matrix, "abseps": 1e-10, "rng": np.random.default_rng(0)}
    expected = stats.norm.isf(stats.multivariate_normal.cdf([-1, -1.5, -2.5], **options))
    quantity, errors = "Three in parallel, one ρ negative: βsys", (4, found.beta_error)
    verify("sampling", quantity, found.beta_sys, expected, "SciPy", standard_errors=errors)
    assert found.pf_lower == 0


def test_singular_matrices_work():
    ones = bridge(system="any 2 adjacent", correlation=np.ones((4, 4)))
    exact = bridge(system="any 2 adjacent", rho=1)
    assert ones.beta_sys == pytest.approx(exact.beta_sys, abs=4 * ones.beta_error)
    assert ones.pf_lower <= exact.pf_sys <= ones.pf_upper
    three = {"a": {"beta": 3}, "b": {"beta": 3}, "c": {"beta": 3.3}}
    twins = bridge(three, correlation=[[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    del three["b"]
    assert twins.beta_sys == pytest.approx(bridge(three).beta_sys, abs=4 * twins.beta_error)


def three(**own):
    return {name: {"beta": 3, **own} for name in "abc"}


WIDE = {"dist_r": "lognormal", "cov_r": 1}


@pytest.mark.parametrize(
    ("components", "keys", "reason"),
    [
        (
            three(),
            {"correlation": [[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]},
            r"row 1, column 2 \(a, b\)",
        ),
        (three(), {"correlation": [[1, 0], [0, 1]]}, "size must be 3 by 3"),
        (three(), {"correlation": [[1, 0, 0], [0, 1], [0, 0, 1]]}, "row 2 has 2 entries"),
        (three(), {"correlation": 0.9 * np.eye(3)}, "diagonal must be 1"),
        (three(), {"correlation": 1.9 * np.eye(3) - 0.9}, "not positive semi-definite"),
        (three(**WIDE), {"correlation": 1.4 * np.eye(3) - 0.4}, "after the Nataf adjustment"),
        (
            three(**WIDE) | {"c": {"beta": 3}},
            {"rho": 1},
            "'a' and 'c' cannot have a correlation of 1",
        ),
        (three(), {"rho": -0.6}, "3 components cannot all have"),
        (three(), {"correlation": np.eye(3), "rho": 0}, "both given"),
        (three(), {"system": "series(a, b, cc)"}, "unknown component 'cc'; did you mean 'c'"),
        (three(), {"system": "series(a, b)"}, "'c' is unused"),
        (three(), {"system": "2p x 2s"}, "has 4 components, but 3 are defined"),
        (three(mean_r=5, mean_p=2), {}, "components.a: has two resistances"),
        (three(mean_p=2), {"sizing": "each"}, "two resistances"),
        ({"a": {"mean_p": 1}}, {}, "has no resistance"),
        ({"a": {"mean_r": 1}}, {}, "mean_p is missing"),
        ({"a": {"mean_p": 1, "nominal_r": 2}}, {}, "bias_r is missing"),
        (three() | {"A": {"beta": 3}}, {}, "differ only in letter case"),
        (three() | {"c": {"beta": 3, "behavior": 1}}, {"system": "parallel"}, "mixes 'fuse'"),
    ],
)
def test_refusals(components, keys, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        bridge(components, **keys)


def test_names_stay_text(cli, case):
    text = (ROOT / "configs/examples/nowak-beam-and-bar.toml").read_text()
    name = case(text.replace("\nbar =", '\n"=Träger & 1" ='))
    assert json.loads(cli("run", name, "-f", "json").out)[0]["governing"] == "=Träger & 1"
    assert ",'=Träger & 1," in cli("run", name).out
    assert cli("run", name).out.splitlines()[0].isascii()
    assert r"=Tr\"{a}ger \& 1 & " in cli("run", name, "-f", "latex").out
