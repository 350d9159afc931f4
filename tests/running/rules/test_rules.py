import tomllib

import pytest
from helpers import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st

import redfac

TEXT = (ROOT / "configs" / "examples" / "rule-series.toml").read_text()
CASE = tomllib.loads(TEXT)


def test_the_rule_for_series_systems(verify):
    """The expected values come from dense quadrature, made apart from redfac."""
    rule = redfac.rule(CASE)
    assert rule[["n_from", "n_to", "cells", "eta_rule"]].values.tolist() == [
        [2, 4, 12, 1.07],
        [6, 9, 8, 1.11],
    ]
    names = [f"Largest ηR of {n} in series" for n in ("2 to 4", "6 to 9")]
    verify("rules", names, rule["eta_max"], [1.06556, 1.10285], "quadrature", abs=1e-5)
    ranges = rule[["beta_min", "beta_max", "beta_code_min", "beta_code_max"]].values.ravel()
    expected = [3.5248, 3.7778, 3.4125, 3.6554, 3.5402, 3.7968, 3.1950, 3.4273]
    verify("rules", "Ranges of βsys in those classes", ranges, expected, "quadrature", abs=1e-4)


def _some(values):
    return st.lists(st.sampled_from(values), min_size=1, max_size=3, unique=True)


@settings(max_examples=15)
@given(
    _some([2, 3, 5, 8, 12]),
    _some([0.05, 0.1, 0.14]),
    _some([0, 0.3, 0.8]),
    st.sampled_from(["fuse", "brittle"]),
    st.sampled_from([0.01, 0.05]),
    st.sampled_from([0, 0.1]),
)
def test_a_factor_is_enough_and_one_step_less_is_not(n, cov_r, rho, behavior, step, allow):
    sweep = {"distribution": "lognormal", "cov_p": 0.2, "behavior": behavior}
    sweep |= {"system": ["series", "parallel"], "n": n, "cov_r": cov_r, "rho": rho}
    rule = {"by": ["system"], "bins": {"n": [2, 5]}, "step": step, "allow": allow}
    for each in redfac.rule(sweep | {"rule": rule}).itertuples():
        sizes = [size for size in n if each.n_from <= size <= each.n_to]
        cells = sweep | {"system": each.system, "n": sizes}
        lowest = [
            redfac.run(cells | {"eta_code": factor})["beta_code"].min()
            for factor in (each.eta_rule, each.eta_rule - step)
        ]
        assert lowest[0] >= 3.5 - allow > lowest[1]


def test_a_class_with_an_unsolved_cell_has_no_factor():
    rule = redfac.rule(CASE | {"dist_r": "normal", "cov_r": [0.1, 0.27], "rho": 0})
    assert rule["eta_rule"].isna().all()
    assert "cov_r = 0.27" in rule["status"][0]


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ({"by": ["sytem"]}, "rule.by.*system"),
        ({"bins": {"size": [2]}}, "rule.bins"),
        ({"bins": {"n": [5, 2]}}, "out of order"),
        ({"bins": {"n": [3, 5]}}, "starts at 3, above the swept value 2"),
        ({"bins": {"n": [2, 2]}}, "out of order"),
        ({"by": ["system_form"]}, "unknown input"),
        ({"step": 1.5}, "rule.step"),
        ({"step": 9e-7}, "rule.step"),
        ({"allow": 2.5}, "rule.allow"),
        ({"allow": -0.1}, "rule.allow"),
        ({"bins": {"system": [1]}}, "not a number"),
    ],
)
def test_refusals(rule, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.rule(CASE | {"rule": rule})


def test_the_largest_allowance_lowers_the_target_by_two():
    (lowered,) = redfac.rule(CASE | {"system_beta": 1.5, "rule": {}})["eta_rule"]
    assert redfac.rule(CASE | {"rule": {"allow": 2}})["eta_rule"].tolist() == [lowered]


def test_an_input_that_is_a_number_in_only_some_cells_has_no_bins():
    with pytest.raises(redfac.CaseError, match="behavior is not a number in every cell"):
        redfac.rule(CASE | {"behavior": [0.5, "fuse"], "rule": {"bins": {"behavior": [0]}}})


def test_files_check_and_plot(cli, case, tmp_path):
    assert cli("rule", case(TEXT), "-o", "out").code == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "case-rule.csv",
        "case-rule.md",
        "case-rule.tex",
    ]
    assert cli("rule", "case.toml", "-o", "out", "--check").code == 0
    changed = cli("rule", "case.toml", "-o", "out", "--check", "--set", "cov_p=0.1")
    assert (changed.code, "1.07" in changed.out) == (1, True)
    assert cli("plot", "case.toml", "-o", "rule.svg").code == 0
    assert "<svg" in (tmp_path / "rule.svg").read_text()


def test_run_ignores_the_rule_and_rule_needs_one(cli, case):
    assert len(cli("run", case(TEXT)).out.splitlines()) == 1 + 20
    refused = cli("rule", case())
    assert (refused.code, "has no [rule]" in refused.err) == (2, True)


def test_rows_that_leave_a_key_out_have_its_default():
    rule = redfac.rule(CASE | {"rows": [{}, {"rho_p": [1, 0.2]}], "rule": {"by": ["rho_p"]}})
    assert rule["rho_p"].tolist() == [1, 0.2]


def test_a_range_under_a_factor_needs_that_factor_in_every_cell():
    case = {key: value for key, value in CASE.items() if key != "eta_code"}
    rows = [{"n": 2, "eta_code": 1.05}, {"n": 20}]
    assert redfac.rule(case | {"rows": rows, "rule": {}})["beta_code_min"].isna().all()
