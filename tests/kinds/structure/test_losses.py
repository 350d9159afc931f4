"""Limited ductility and lost members. Expected values are closed forms for three bars."""

import math

import numpy as np
import pytest
import tomli_w
from decks import solve
from scipy.stats import lognorm, norm
from structures_by_lp import truss_case

import redfac

ROOT_2 = math.sqrt(2)
COV_R, COV_P, MEAN_P = 0.1, 0.2, 60
RANDOM = {
    "R": {"distribution": "lognormal", "mean": 100, "cov": COV_R},
    "P": {"distribution": "lognormal", "mean": MEAN_P, "cov": COV_P},
}
SPREAD = math.sqrt(math.log1p(COV_R**2) + math.log1p(COV_P**2))
BRITTLE = {"behavior": "brittle"}
SUDDEN_BRITTLE = 0.8918
"""Over R. The outer bars swing to twice their new force less their old: 1 / (√2 − 1/(2 + √2))."""


def three_bars(outer=None, middle=None, **keys):
    bar = {"ea": 1e5, "resistance": "R"}
    truss = {
        "nodes": {"A": [-1, 1], "B": [0, 1], "C": [1, 1], "D": [0, 0]},
        "supports": dict.fromkeys("ABC", "xy"),
        "live": {"D": [0, "-P"]},
        "bars": {
            "b1": bar | {"nodes": ["A", "D"]} | (outer or {}),
            "b2": bar | {"nodes": ["B", "D"]} | (middle or {}),
            "b3": bar | {"nodes": ["C", "D"]} | (outer or {}),
        },
    }
    return {"kind": "structure", "variables": {"R": 100, "P": 1}, "truss": truss} | keys


def index_of(multiple):
    """Of multiple · R − P, both lognormal."""
    ratio = multiple * 100 / MEAN_P * math.sqrt((1 + COV_P**2) / (1 + COV_R**2))
    return norm.isf(lognorm.cdf(1, SPREAD, scale=ratio))


@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        # The outer bars stretch by half as much of their yield as the middle one.
        ({"ductility": 1.5}, 100 + ROOT_2 * 75),
        (BRITTLE | {"ductility": 1.5, "compression": 60}, 100 + ROOT_2 * 75),
        ({"ductility": 1}, 100 + ROOT_2 * 50),
        ({"curve": [[1, 1], [1.8, 1.2]]}, 120 + ROOT_2 * 90),
        ({"curve": [[1, 1], [3, 1], [9, 1.4]]}, 140 + ROOT_2 * 100),
        # This connection doubles the flexibility, so the outer bars' force equals its own.
        ({"connection": {"resistance": 80, "stiffness": 1e5}}, 80 + ROOT_2 * 80),
        (
            {"connection": {"resistance": 60, "stiffness": 1e5, "curve": [[1, 1], [1.8, 1.25]]}},
            75 + ROOT_2 * (75 + 1.8 * 60) / 2,
        ),
    ],
)
def test_the_middle_bar_runs_out(verify, middle, expected):
    found = solve(three_bars(middle=middle), "lf_u")["lf_u"]
    quantity = "Three bars, with rupture, hardening or a connection: load at collapse"
    verify("plastic", quantity, found, expected, "by hand", rel=1e-6)


@pytest.mark.parametrize(("outer", "expected"), [(BRITTLE, 89.18), ({"ductility": 3}, 131.17)])
def test_sudden_loss_meets_the_balance_of_energy_by_hand(verify, outer, expected):
    record = solve(three_bars(outer, damage=["b2"], sudden=True))
    assert record.lf_d == pytest.approx(100 * ROOT_2)
    bars = "brittle" if outer == BRITTLE else "of ductility 3"
    quantity = f"Three bars, the outer ones {bars}: load at collapse"
    verify("sudden", quantity, record.lf_sudden, expected, "by hand", rel=5e-3)
    assert record.sudden_method == "time stepping"


def test_damping_cuts_the_first_swing_by_its_decrement(verify):
    old, new, ratio = 1 / (2 + ROOT_2), 1 / ROOT_2, 0.1
    peak = new + (new - old) * math.exp(-math.pi * ratio / math.sqrt(1 - ratio**2))
    record = solve(three_bars(BRITTLE, damage=["b2"], sudden=True, damping=ratio))
    quantity = "Three bars, with 10% damping: load at collapse"
    verify("sudden", quantity, record.lf_sudden, 100 / peak, "closed form", rel=5e-3)


def test_endless_ductility_hides_suddenness_and_warns():
    record = solve(three_bars(damage=["b2"], sudden=True))
    assert record.lf_sudden == pytest.approx(record.lf_d)
    assert record.sudden_method == "energy balance"
    assert "unlimited ductility of b1" in record.warning


def test_indices_hazards_and_allowances():
    hazards = [{"members": "b2", "probability": 1e-3}]
    case = three_bars(BRITTLE, damage=hazards, sudden=True, sudden_beta=2.5, pf_threshold=1e-6)
    record = solve(case | {"variables": RANDOM})
    assert record.beta_damaged == pytest.approx(index_of(ROOT_2), abs=0.02)
    assert record.beta_sudden == pytest.approx(index_of(SUDDEN_BRITTLE), abs=0.04)
    assert record.pf_hazards == pytest.approx(1e-3 * norm.sf(record.beta_sudden))
    assert not record.meets_pf_threshold
    assert record.delta_ca == pytest.approx(100 * ROOT_2 / MEAN_P)
    scale = math.exp((2.5 - index_of(SUDDEN_BRITTLE)) * SPREAD)
    assert record.delta_ca_required == pytest.approx(scale * record.delta_ca, rel=0.01)


def test_hazards_add_up():
    hazards = [{"members": "b2", "probability": 0.1}, {"members": "b1", "probability": 1e-3}]
    record = solve(three_bars(damage=hazards, variables=RANDOM))
    # Without b1, b3 is idle and b2 takes the whole load.
    parts = np.array([0.1 * norm.sf(index_of(ROOT_2)), 1e-3 * norm.sf(index_of(1))])
    assert record.pf_hazards == pytest.approx(parts.sum(), rel=0.05)
    assert record["hazard_share.b2"] == pytest.approx(parts[0] / parts.sum(), abs=0.02)


def test_each_member_is_lost_in_turn():
    record = solve(three_bars({"resistance": "R / 4"}, damage="each"))
    # The outer bars yield first, at 25·(2 + √2) = 85.4; alone they carry 25·√2 = 35.4.
    factors = [record[f"lf_d.{name}"] for name in ("b1", "b2", "b3")]
    assert factors == pytest.approx([100, 25 * ROOT_2, 100])
    assert record.critical == "b2"


def test_screening_sees_a_loss_that_is_mild_only_at_mean_values():
    def hanger(k, resistance):
        return {"nodes": [f"T{k}", f"N{k}"], "ea": 1e5, "resistance": resistance}

    truss = {
        "nodes": {"T0": [0, 1], "N0": [0, 0], "T1": [1, 1], "N1": [1, 0]},
        "supports": {"T0": "xy", "N0": "x", "T1": "xy", "N1": "x"},
        "live": {"N0": [0, -100], "N1": [0, -100]},
        "bars": {f"a{k}": hanger(0, "0.12 * R") for k in range(12)}
        | {f"c{k}": hanger(1, "1.5 * Q") for k in range(2)},
    }
    lognormal = {"distribution": "lognormal", "mean": 100}
    variables = {"R": lognormal | {"cov": 0.05}, "Q": lognormal | {"cov": 0.15}}
    case = {"kind": "structure", "damage": "each", "variables": variables, "truss": truss}
    record, spread = solve(case), math.sqrt(math.log1p(0.15**2))
    assert record.critical == "c0, c1"
    assert record.beta_damaged == pytest.approx(math.log(1.5) / spread - spread / 2, abs=0.02)


def test_a_joint_with_no_load_still_swings():
    case = three_bars(BRITTLE, damage=["b2"], sudden=True)
    truss = case["truss"]
    truss["nodes"]["E"], truss["supports"]["E"], truss["live"] = [0, -1], "x", {"E": [0, "-P"]}
    truss["bars"]["h"] = {"nodes": ["D", "E"], "ea": 2e4, "resistance": 1e3}
    # The swings of the joint and of the load add up to that of the three bars alone.
    assert solve(case).lf_sudden == pytest.approx(100 * SUDDEN_BRITTLE, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_ductility_helps_and_suddenness_does_not(seed):
    def record(**bar):
        case = truss_case(np.random.default_rng(seed), 3, 3, **bar)
        keys = {"variables": {"R": 100, "P": 1}, "damage": ["b1"], "sudden": True}
        found = solve(case | keys, "lf_u", "lf_d", "lf_sudden")
        return [found[name] for name in ("lf_u", "lf_d", "lf_sudden")]

    factors = np.array([record(ductility=each) for each in (1, 2, 6, 1e6)])
    assert (np.diff(factors[:, :2], axis=0) >= -1e-6).all()
    assert (factors[:, 2] <= factors[:, 1] + 1e-9).all()
    assert factors[-1] == pytest.approx(record(), rel=5e-3)


@pytest.mark.parametrize(
    ("slenderness", "expected"),
    [(60, 0.658 ** (250 / 548.31) * 250), (200, 0.877 * 49.348)],  # Fe = π²·E / slenderness².
)
def test_the_column_curve(slenderness, expected):
    bar = {"compression": f"column(250, 2e5, {slenderness})"}
    record = solve(three_bars(bar, bar, variables={"R": 1e3, "P": -1}), "lf_u")
    assert record["lf_u"] == pytest.approx((1 + ROOT_2) * expected, rel=1e-4)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (three_bars(middle={"curve": [[1, 1], [4, 1.2], [3, 1.3]]}), "runs backward"),
        (three_bars(middle={"curve": [[1, 1], [4, 0.8]]}), "may only harden"),
        (three_bars(middle={"curve": [[0, 0], [4, 1.2]]}), r"starts at \[1, 1\]"),
        (three_bars(middle={"ductility": 0.5}), "ductility.*below 1"),
        (three_bars(damage=[{"members": "b2", "probability": 1.2}]), "probability.*1"),
        (three_bars(damage=["b2"], damping=0.05), "needs sudden = true"),
        (three_bars(sudden=True), "damage"),
        (three_bars(middle=BRITTLE | {"ductility": 4}), "brittle has no ductility"),
        (three_bars(middle={"compression": "column(250, 2e5, -5)"}), "compression"),
    ],
)
def test_refusals(case, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(case)


def test_the_worst_of_two_sudden_losses_governs():
    """The bar that is left swings past the whole load by as much as the lost one carried."""
    case = three_bars(BRITTLE, BRITTLE, damage=["b2", "b1"], sudden=True, variables=RANDOM)
    case["truss"]["supports"]["D"] = "x"
    case["truss"]["bars"]["b3"]["ea"] = 1e-3
    found = solve(case)
    # With D held sideways and b3 very soft, b1 and b2 share the load as 1 to 2√2.
    share = 1 / (1 + 2 * ROOT_2)
    multiples = {"b1": 1 / (1 + share), "b2": 1 / ROOT_2 / (2 - share)}
    for name, multiple in multiples.items():
        assert found[f"lf_sudden.{name}"] == pytest.approx(100 * multiple / MEAN_P, rel=5e-3)
        assert found[f"beta_sudden.{name}"] == pytest.approx(index_of(multiple), abs=0.06)
    assert (found.lf_sudden, found.beta_sudden) == (found["lf_sudden.b2"], found["beta_sudden.b2"])
    assert found.delta_beta_sudden == pytest.approx(found.beta_sudden - found.beta_member)


@pytest.mark.parametrize(("outer", "warns"), [(BRITTLE, True), ({"ductility": 3}, False)])
def test_a_member_that_fails_only_when_lost_suddenly_warns(outer, warns):
    """Δβ is −0.85 for the slow loss, and −2.93 or −1.19 for the sudden one."""
    found = solve(three_bars(outer, damage=["b2"], sudden=True, variables=RANDOM))
    assert found.delta_beta_d == pytest.approx(
        index_of(ROOT_2) - index_of(1 + 1 / ROOT_2), abs=0.03
    )
    assert found.critical == "none"
    assert ("met by the slow loss of b2, but Δβ is below -2.7" in found.warning) == warns


def test_a_low_redundancy_factor_gives_the_member_index_that_it_implies():
    """Collapse comes at √2 times the first failure, so ηR is 1/√2."""
    found = solve(three_bars(variables=RANDOM))
    assert found.eta_r == pytest.approx(1 / ROOT_2, abs=0.003)
    index = float(found.warning.partition("an index of ")[2][:4])
    assert index == pytest.approx(3.5 - math.log(ROOT_2) / SPREAD, abs=0.03)


@pytest.mark.parametrize("form", ["md", "tex", "table"])
def test_a_table_says_what_phi_s_is_not(cli, case, form):
    run = cli("run", case(tomli_w.dumps(three_bars(variables=RANDOM))), "-f", form)
    assert "not the system factor of AASHTO" in " ".join(run.out.split())


def test_every_warning_of_the_engines_is_kept():
    case = three_bars(damage=["b2"], variables=RANDOM, solver={"tolerance": 1e-5})
    found = solve(case, "beta_ultimate", "beta_damaged")
    assert found["warning"].count("above the tolerance") == 2
