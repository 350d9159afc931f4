"""Expected values: Miao (2014), section 4.3.2, and closed forms."""

import csv
import math
import tomllib
import warnings

import pytest
import tomli_w
from helpers import ROOT
from scipy import stats

import redfac
from redfac.codes.nchrp406 import DAMAGED, MEMBER, ULTIMATE, judged
from redfac.codes.nchrp406_factor import strengthened

NCHRP = tomllib.loads((ROOT / "configs/examples/nchrp406.toml").read_text())


def test_nchrp406_by_miaos_equations(verify):
    found = redfac.run(NCHRP).iloc[0]
    names = ["β at LF = 3.69", "β at LF = 4.31", "LF1 for β = 3.5", "φred"]
    values = found[["beta_member", "beta_functionality", "lf_1_required", "phi_red"]]
    expected = 3.0467, 3.7429, 4.0826, 3.69 / 4.0826
    verify("NCHRP 406", names, values, expected, "by hand, Miao's equation 4.11", abs=1e-4)
    assert strengthened(84993, 34200, 0.89) == pytest.approx(91271, abs=0.5)
    assert found.strengthened_r == pytest.approx(strengthened(84993, 34200, found.phi_red))
    sigma = math.sqrt(math.log(1.0144 * 1.0361))
    ratio = stats.lognorm(sigma, scale=2.5 / 1.75 * math.sqrt(1.0361 / 1.0144))
    assert found.beta_damaged == pytest.approx(stats.norm.isf(ratio.cdf(1)))


def test_nchrp406_verdicts_at_their_limits():
    with pytest.warns(UserWarning, match="no strengthening is enough"):
        found = redfac.run(NCHRP | {"lf_1": 3, "lf_u": [3.9, 3.89], "lf_f": None, "lf_d": 0})
    assert found.meets_r_u.tolist() == [True, False]
    assert (found.meets_r_d[0], found.phi_red[0], found.meets_r_f.isna().all()) == (False, 0, True)


def test_equation_2_5_gives_miaos_printed_values(verify):
    """His section 4.3.2."""
    found = redfac.run(NCHRP | {"equation": 2.5}).iloc[0]
    names = ["Equation 2.5: LF1 for β = 3.5", "Equation 2.5: φred"]
    values = found.lf_1_required, found.phi_red
    verify("NCHRP 406", names, values, (4.15, 0.889), "Miao, section 4.3.2", abs=5e-4)


def test_phi_red_above_1_beside_a_failed_ratio_is_flagged():
    with pytest.warns(UserWarning, match="phi_red is above 1 although the criteria on r_u"):
        redfac.run(NCHRP | {"lf_1": 4.2, "lf_u": 5.1, "lf_f": None, "lf_d": None})


# By equation 2.5 with these, β = ln(LF/LL) / 0.25.
BY_HAND = {"kind": "nchrp406", "equation": "2.5", "cov_lf": 0.15, "cov_ll": 0.2, "ll_75": 2}


def judge(**keys):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The record holds them too.
        return redfac.run(BY_HAND | {"ll_2": 1.6} | keys)


def factor_for(beta, state):
    return (1.6 if state == "d" else 2) * math.exp(0.25 * beta)


@pytest.mark.parametrize(("state", "least"), [("u", 1.30), ("f", 1.10), ("d", 0.50)])
def test_each_ratio_is_met_at_its_criterion_and_not_below(state, least):
    """Miao's equation 2.8."""
    ratios = [least + 0.1, least, least - 1e-12, least - 1e-6]
    found = judge(lf_1=3, **{f"lf_{state}": [3 * ratio for ratio in ratios]})
    assert found[f"r_{state}"].tolist() == pytest.approx(ratios)
    assert found[f"meets_r_{state}"].tolist() == [True, True, True, False]


DIFFERENCES = [("u", 0.85), ("f", 0.25), ("d", -2.70)]


@pytest.mark.parametrize(("state", "least"), DIFFERENCES)
def test_each_difference_is_met_at_its_criterion_and_not_below(state, least):
    """Miao's equation 2.9."""
    differences = [least + 0.1, least, least - 1e-6]
    factors = [factor_for(3 + each, state) for each in differences]
    found = judge(lf_1=factor_for(3, "1"), **{f"lf_{state}": factors})
    assert found[f"delta_beta_{state}"].tolist() == pytest.approx(differences)
    assert found[f"meets_delta_beta_{state}"].tolist() == [True, True, False]


@pytest.mark.parametrize(("state", "least"), DIFFERENCES)
def test_phi_red_is_set_by_the_state_that_is_farthest_below_its_target(state, least):
    """Equations 4.13 and 4.14, with one state at 0.8 of the load factor that it needs."""
    factors = {"lf_1": 9, "lf_u": 9, "lf_f": 9, "lf_d": 9}
    factors[f"lf_{state}"] = 0.8 * factor_for(3 + least, state)
    found = judge(**factors, beta=3, resistance=500, dead_load=100).iloc[0]
    assert (found.phi_red, found.strengthened_r) == pytest.approx((0.8, 600))
    assert found.lf_1_required == pytest.approx(2 * math.exp(0.75))
    assert (found.beta_error, found.status, found.warning) == (0, "ok", None)


@pytest.mark.parametrize(
    ("phi_red", "r_u", "warns"),
    [(1.01, 1.25, True), (1, 1.25, False), (0.99, 1.25, False), (1.01, 1.35, False)],
)
def test_phi_red_warns_only_above_1_and_beside_a_failed_criterion(phi_red, r_u, warns):
    """With a target of 0 the member needs LF1 = LL, and the ultimate state 1.237 times that."""
    found = judge(lf_1=2 * phi_red, lf_u=2 * phi_red * r_u, beta=0).iloc[0]
    assert found.phi_red == pytest.approx(phi_red)
    assert ("the criteria on r_u are not met" in (found.warning or "")) is warns
    assert warns or found.warning is None


def test_a_bridge_that_falls_when_damaged_cannot_be_strengthened():
    found = judge(lf_1=4, lf_d=0, resistance=500, dead_load=0).iloc[0]
    assert found[["beta_damaged", "delta_beta_d", "strengthened_r"]].isna().all()
    assert (found.meets_r_d, found.meets_delta_beta_d, found.phi_red) == (False, False, 0)


def test_with_nothing_random_there_is_no_index():
    found = judge(lf_1=4, cov_lf=0, cov_ll=[0, 0.001])
    assert "nothing is random" in found.status[0]
    assert found.beta_member[1] == pytest.approx(1000 * math.log(2))


def test_a_verdict_needs_the_member_as_well_as_its_own_state():
    assert judged({MEMBER: 0, ULTIMATE: 2}, {ULTIMATE: 4}) == {"beta_ultimate": 4}
    assert judged({MEMBER: 0.5, DAMAGED: 0.2}, {}) == {"r_d": 0.4, "meets_r_d": False}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"lf_d": 2}, "lf_d is given, but ll_2 is missing"),
        ({"resistance": 9}, "resistance is given, but dead_load is missing"),
        ({"dead_load": 9}, "dead_load is given, but resistance is missing"),
        ({"resistance": [5, 9], "dead_load": [1, 5]}, "resistance must be above dead_load"),
        ({"resistance": 9, "dead_load": -0.5}, "dead_load: "),
        ({"lf_d": -0.5, "ll_2": 1}, "lf_d: "),
    ],
)
def test_incomplete_or_impossible_inputs_are_refused(keys, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(BY_HAND | {"lf_1": 4} | keys)


def test_the_table_has_the_given_states_at_their_digits(cli, case):
    """By hand: the indices are 4·ln 2, 4·ln 2.75, 4·ln 2.1 and 4·ln 1.25."""
    keys = BY_HAND | {"lf_1": 4, "lf_u": 5.5, "lf_f": 4.2, "lf_d": 2, "ll_2": 1.6}
    run = cli("run", case(tomli_w.dumps(keys | {"resistance": 5, "dead_load": 1})))
    assert dict(zip(*csv.reader(run.out.splitlines()), strict=True)) == {
        "r_u": "1.375",
        "r_f": "1.050",
        "r_d": "0.500",
        "beta_member": "2.77",
        "beta_ultimate": "4.05",
        "beta_functionality": "2.97",
        "beta_damaged": "0.89",
        "delta_beta_u": "1.27",
        "delta_beta_f": "0.20",
        "delta_beta_d": "-1.88",
        "meets_r_u": "yes",
        "meets_r_f": "no",
        "meets_r_d": "yes",
        "meets_delta_beta_u": "yes",
        "meets_delta_beta_f": "no",
        "meets_delta_beta_d": "yes",
        "lf_1_required": "4.798",  # 2·exp(0.875)
        "phi_red": "0.822",  # 2.1 / exp(0.9375)
        "strengthened_r": "5.864",
    }
    run = cli("run", case(tomli_w.dumps(BY_HAND | {"lf_1": 4})))
    assert run.out.splitlines()[0] == "beta_member,lf_1_required,phi_red"
