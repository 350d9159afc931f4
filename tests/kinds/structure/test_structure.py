"""Expected values: closed forms, and references computed apart from redfac."""

import copy
import math
import tomllib

import pytest
from helpers import ROOT, factor

import redfac

THREE_BARS = tomllib.loads((ROOT / "configs/examples/three-bar-truss.toml").read_text())
ROUGH = {"solver": {"tolerance": 0.02}}


def changed(case=THREE_BARS, **changes):
    """`truss__nodes__D=...` replaces that key."""
    case = copy.deepcopy(case)
    for path, value in changes.items():
        *sections, key = path.split("__")
        table = case
        for name in sections:
            table = table[name]
        table[key] = value
    return case


def solve(case):
    return redfac.run(case).iloc[0]


def test_the_three_bar_truss(verify):
    found = solve(THREE_BARS)
    factors = found[["lf_1", "lf_u", "lf_d"]].tolist()
    names = [f"Three-bar truss: {name}" for name in ("LF1", "LFu", "LFd")]
    verify("plastic", names, factors, [2.133883, 3.017767, 1.767767], "closed form", abs=1e-6)
    # After b2 yields at 0.001, the outer bars alone resist, with a stiffness of EA/√2.
    assert found.lf_f == pytest.approx((100 + 0.0018 * 1e5 / math.sqrt(2)) / 80)
    indices = found[["beta_member", "beta_ultimate", "beta_damaged"]].tolist()
    names = [f"Three-bar truss: β, {state}" for state in ("member", "ultimate", "damaged")]
    verify("indices", names, indices, [3.124, 4.418, 2.287], "quadrature or Sobol points", abs=0.02)
    assert found.beta_sys == found.beta_functionality < found.beta_ultimate
    assert (found.failure_order, found.meets_r_u, found.meets_delta_beta_d) == (
        "b2, b1, b3",
        True,
        True,
    )


def test_dividing_the_resistances_by_phi_s_gives_the_target():
    case = changed(deflection_limit=None, damage=[], system_beta=4)
    phi = solve(case).phi_s
    assert solve(case | {"resistances": ["R1", "R2", "R3"]}).phi_s == pytest.approx(phi, abs=0.007)
    weaker = changed(case, **{f"variables__R{k}__mean": 100 / phi for k in (1, 2, 3)})
    assert solve(weaker).beta_sys == pytest.approx(4, abs=0.025)


def test_a_brittle_middle_bar_ends_the_truss():
    found = solve(changed(truss__bars__b2__behavior="brittle") | ROUGH)
    assert found.lf_u == pytest.approx(found.lf_1)
    assert not found.meets_r_u


def test_a_collapse_that_needs_large_displacements_is_flagged():
    with pytest.warns(UserWarning, match="intact, collapse comes at a deflection of 2, over"):
        solve(
            changed(deflection_limit=None, **{f"truss__bars__b{k}__ea": 100 for k in (1, 2, 3)})
            | ROUGH
        )


@pytest.mark.parametrize("seed", range(3))
def test_no_resistance_cures_an_elastic_deflection(seed):
    """The middle bar's node moves P/(EA·(1 + 1/√2)) at least, which caps βsys at 3.3596."""
    case = changed(deflection_limit=0.001, damage=[], system_beta=3.42, solver={"seed": seed})
    found = solve(case)
    assert found.status.startswith("phi_s: the target index 3.42")
    assert math.isnan(found.phi_s)


def test_a_verdict_within_the_error_is_flagged():
    one_resistance = {f"truss__bars__b{k}__resistance": "R1" for k in (2, 3)}
    with pytest.warns(UserWarning, match="delta_beta_u is within the sampling error of 0.85"):
        solve(changed(truss__bars__b2__behavior=0.755, **one_resistance) | ROUGH)


def test_a_structure_with_nothing_random_has_load_factors():
    case = changed(variables={"R1": 100, "R2": 100, "R3": 100, "P": 80})
    with pytest.warns(UserWarning, match="no variable is random"):
        found = solve(case)
    assert (found.status, found.r_u) == ("ok", pytest.approx(math.sqrt(2)))


def test_damage_has_its_own_live_load():
    """With R and P lognormal and one R for all bars, β is a closed form."""
    lognormal = {"distribution": "lognormal", "cov": 0.2}
    scenarios = ["b2", {"members": "b1", "live": {"P": "0.9 * P2"}}]
    case = changed(
        damage=scenarios, damage_live={"P": "P2"}, variables__P2=lognormal | {"mean": 60}
    )
    found = solve(changed(case, **{f"truss__bars__b{k}__resistance": "R1" for k in (2, 3)}))
    spread = math.sqrt(math.log(1.01 * 1.04))
    for name, ratio in (("b2", math.sqrt(2) * 100 / 60), ("b1", 100 / 54)):
        expected = math.log(ratio * math.sqrt(1.04 / 1.01)) / spread
        assert found[f"beta_damaged.{name}"] == pytest.approx(expected, abs=0.02)
    assert (found.beta_damaged, found.lf_d) == (found["beta_damaged.b1"], pytest.approx(100 / 80))


def test_damage_that_leaves_a_mechanism_is_a_result():
    with pytest.warns(UserWarning, match=r"without b1\+b3 the structure is a mechanism"):
        found = solve(changed(damage=[["b1", "b3"], "b2"]) | ROUGH)
    assert (found.status, found.lf_d, found.r_d) == ("ok", 0, 0)
    assert (found.meets_r_d, found.meets_delta_beta_d, math.isnan(found.beta_damaged)) == (
        False,
        False,
        True,
    )


@pytest.mark.parametrize(
    ("stiffness", "behavior", "system"),
    [(0, "ductile", "series"), (1e13, "ductile", "parallel"), (1e13, "brittle", "parallel")],
)
def test_girders_give_the_reports_systems(stiffness, behavior, system):
    expected = factor(system, 4, behavior=behavior, rho=0.5)
    names = [f"R{k}" for k in range(4)]
    resistance = {"distribution": "normal", "mean": expected.ec_r, "cov": 0.05}
    case = {
        "kind": "structure",
        "correlations": [{"between": names, "rho": 0.5}],
        "variables": dict.fromkeys(names, resistance)
        | {"P": resistance | {"mean": 10, "cov": 0.3}},
        "girders": {
            **{"span": 20, "spacing": 2, "ei": 1e6, "gj": stiffness, "deck_ei": stiffness},
            "wheels": [{"x": 10, "y": [0, 2, 4, 6], "load": "P / 5"}],
            "members": {f"g{name}": {"resistance": name, "behavior": behavior} for name in names},
        },
    }
    found = solve(case)
    assert found.beta_sys == pytest.approx(expected.beta_sys, abs=4 * found.beta_error)
    assert found.phi_s == pytest.approx(expected.phi_r, abs=4 * found.phi_s_error)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"truss__supports": {"A": "xy", "B": "xy"}}, "unstable: node 'C' can move"),
        ({"truss__nodes__E": [5, 5]}, "unstable: node 'E'"),
        ({"truss__nodes__B": [0, 0]}, "truss.bars.b2: has no length"),
        ({"truss__bars__b1__nodes": ["A", "Z"]}, "truss.bars.b1: unknown node 'Z'"),
        ({"truss__live": {"d": [0, 1]}}, "truss.live: unknown node 'd'; did you mean 'D'"),
        ({"truss__dead": {"D": [0, -300]}}, "dead load alone, at 80% of it, when b1, b2, b3 fail"),
        ({"truss__live": {"A": [0, "-P"]}}, "live load stresses no member"),
        ({"truss__bars__b1__compression": -1}, "truss.bars.b1: resistances are positive"),
        ({"truss__bars__b1__resistance": "R"}, "truss.bars.b1.resistance: unknown variable 'R'"),
        ({"truss__bars__b1__behavior": "fuse"}, "no meaning in a structure"),
        ({"damage": ["b4"]}, "unknown member 'b4'"),
        ({"damage_live": {"R1": "P"}}, "'R1' is not in the live load"),
        ({"truss": None}, r"needs one of \[truss\] and \[girders\]"),
    ],
)
def test_refusals(changes, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(changed(**changes))


def test_a_resistance_that_yields_nan_has_no_answer():
    case = changed(truss__bars__b1__resistance="20 * sqrt(R1 - 80)") | ROUGH
    found = redfac.run(case, only="beta_sys").iloc[0]
    assert "truss.bars.b1.resistance yields NaN" in found.status
    assert math.isnan(found.beta_sys)


@pytest.mark.oldest
def test_plot_draws_load_against_deflection(cli, tmp_path):
    assert cli("plot", ROOT / "configs/examples/three-bar-truss.toml", "-o", "a.svg").code == 0
    for name in ("intact", "without b2", "deflection limit"):
        assert name in (tmp_path / "a.svg").read_text()
