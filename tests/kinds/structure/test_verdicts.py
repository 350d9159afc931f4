"""Expected values: NCHRP 406's criteria as Miao (2014) quotes them, and AASHTO's floor of 0.95."""

import pytest

from redfac.codes.nchrp406 import DAMAGED, FUNCTIONALITY, MEMBER, ULTIMATE
from redfac.kinds.structure import verdict
from redfac.kinds.structure.results import verdicts

FACTORS = {MEMBER: 2, ULTIMATE: 3, DAMAGED: 0.8}
INDICES = {MEMBER: 3.5, ULTIMATE: 4.5, DAMAGED: 1.0}
NAMES = ("meets_r_u", "meets_r_d", "meets_delta_beta_u", "meets_delta_beta_d")


@pytest.mark.parametrize(
    ("factors", "too_high", "expected"),
    [
        (FACTORS, [], [True, False, True, True]),
        (FACTORS, [DAMAGED], [True, False, True, None]),
        (FACTORS, [ULTIMATE], [True, False, None, True]),
        ({MEMBER: 1, ULTIMATE: 10, DAMAGED: 1}, [], [True] * 4),
        ({MEMBER: 0.99, ULTIMATE: 10, DAMAGED: 1}, [], [None] * 4),
        ({MEMBER: 0.99, ULTIMATE: 10, DAMAGED: 0}, [], [None, False, None, None]),
    ],
)
def test_only_a_pass_is_withheld(factors, too_high, expected):
    found = verdicts.verdicts(factors, INDICES, too_high)
    assert [found[name] for name in NAMES] == expected
    assert found["r_u"] == factors[ULTIMATE] / factors[MEMBER]


@pytest.mark.parametrize(("crossing", "expected"), [(197.9, True), (198, False), (200, False)])
def test_a_crossing_counts_from_one_percent(crossing, expected):
    assert verdicts.index_is_too_high(crossing, 200) is expected


@pytest.mark.parametrize(
    ("state", "index", "error", "expected"),
    [
        (ULTIMATE, 3.879, 0.01, ["delta_beta_u is within the sampling error of 0.85"]),
        (ULTIMATE, 3.881, 0.01, []),
        (ULTIMATE, 3.819, 0.01, []),
        (DAMAGED, 0.29, 0.01, ["delta_beta_d is within the sampling error of -2.7"]),
        (FUNCTIONALITY, 3.25, 0, []),
    ],
)
def test_a_verdict_is_uncertain_within_three_errors(state, index, error, expected):
    found = verdicts.uncertain_verdicts({MEMBER: 3, state: index}, error)
    assert [each.partition(",")[0] for each in found] == expected


@pytest.mark.parametrize(
    ("ratio", "difference", "expected"),
    [(0.5, None, False), (0.49, 0, True), (None, 0, True), (1, -2.7, False), (1, -2.71, True)],
)
def test_critical(ratio, difference, expected):
    assert verdicts.is_critical(ratio, difference) is expected


def test_phi_s_above_one_beside_a_failed_criterion_warns():
    results = {
        "meets_r_u": False,
        "meets_r_f": True,
        "meets_r_d": None,
        "meets_delta_beta_d": False,
    }
    assert "on r_u and delta_beta_d is not met" in verdicts.system_factor_warning(1.001, results)
    assert verdicts.system_factor_warning(1, results) is None
    assert verdicts.system_factor_warning(None, results) is None
    assert verdicts.system_factor_warning(1.263, {"meets_r_u": True}) is None
    unchecked = ["delta_beta_u"]
    assert "on delta_beta_u was not checked" in verdicts.system_factor_warning(1.001, {}, unchecked)
    assert "is not met" in verdicts.system_factor_warning(1.001, results, unchecked)
    assert verdicts.system_factor_warning(1, {}, unchecked) is None


def test_the_floor():
    assert [verdicts.needs_floor_warning(eta) for eta in (0.949, 0.95)] == [True, False]
    assert verdicts.floor_warning(0.83, 2.61, 3.5, None).endswith("member an index of 2.61")
    assert verdicts.floor_warning(0.83, 2.61, beta=3.5, system_beta=3.75) == (
        "eta_r = 0.830 is below AASHTO's floor of 0.95, and leaves the most critical member an "
        "index of 2.61; it aims at a system index of 3.75, where NCHRP 406 asks 4.35 "
        "against collapse"
    )


@pytest.mark.parametrize(
    ("results", "said"),
    [
        ({"lf_1": 0.8, "lf_u": 1.2}, "It misses LF1 ≥ 1.00 by 0.20 (it is 0.80); not checked"),
        ({"lf_1": 0.999}, "It misses LF1 ≥ 1.00 by 0.01 (it is 0.99)"),
        ({"delta_beta_sudden": -3.0}, "It misses Δβsudden ≥ -2.70 by 0.30 (it is -3.00)"),
        ({"delta_beta_sudden": -2.7}, "It meets Δβsudden ≥ -2.70;"),
        ({"lf_sudden": 1.5}, "Not checked: βmember, Δβsudden,"),
    ],
)
def test_the_sentence_tells_of_a_mean_load_that_fails_and_of_a_sudden_loss(results, said):
    assert verdict.sentence(results | {"status": "ok"}).startswith(said)
