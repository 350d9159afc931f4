"""`criteria = "nchrp406"` and φred, on ductile hangers whose limit states are all normal."""

import math
import tomllib

import pytest
import tomli_w
from decks import solve
from helpers import ROOT
from scipy.optimize import brentq

import redfac
from redfac.errors import CaseError

SOURCE = "closed form"
TARGETS = {"ultimate": 4.35, "damaged": 0.8}


def hangers(areas, **changes):
    """They stretch alike, so each takes a share of P in proportion to its area."""
    bars = {
        f"b{k}": {"nodes": ["A", "B"], "ea": 1e5 * area, "resistance": f"{area} * R"}
        for k, area in enumerate(areas)
    }
    case = {
        "kind": "structure",
        "criteria": "nchrp406",
        "damage": "each",
        "variables": {
            "R": {"distribution": "normal", "mean": 100, "cov": 0.1, "per_member": True, "rho": 0},
            "P": {"distribution": "normal", "mean": 150, "cov": 0.2},
        },
        "truss": {
            "nodes": {"A": [0, 1], "B": [0, 0]},
            "supports": {"A": "xy", "B": "x"},
            "live": {"B": [0, "-P"]},
            "bars": bars,
        },
    }
    return {name: value for name, value in (case | changes).items() if value is not None}


def index(areas, scale, live=1):
    """Of g = scale · Σ area · R − live · P."""
    spread = math.hypot(10 * scale * math.hypot(*areas), 30 * live)
    return (100 * scale * sum(areas) - 150 * live) / spread


def states_of(areas):
    """The areas that resist P. One member acts as the whole area under one strength."""
    return {"member": [sum(areas)], "ultimate": areas, "damaged": sorted(areas)[:-1]}


def scale_for(areas, target):
    return brentq(lambda scale: index(areas, scale) - target, 0.01, 100)


@pytest.mark.parametrize(
    ("areas", "governs"), [([1, 1, 1], "ultimate"), ([0.4, 2, 0.4], "damaged")]
)
def test_each_state_has_its_own_factor(verify, areas, governs):
    states, found = states_of(areas), redfac.run(hangers(areas), only="phi_r,governing_state")
    member = scale_for(states["member"], 3.5)
    for state, target in TARGETS.items():
        expected = member / scale_for(states[state], target)
        name = f"Three hangers, with the {governs} state governing: φR, {state}"
        verify("indices", name, found[f"phi_r.{state}"][0], expected, SOURCE, abs=0.005)
    assert found.governing_state[0] == governs
    assert found.phi_r[0] == pytest.approx(found[f"phi_r.{governs}"][0])


def test_a_scenario_that_is_mild_at_mean_values_can_govern():
    """The second has the higher load factor, but its live load scatters far more."""
    damage = ["b0", {"members": ["b1"], "live": {"P": "Q"}}]
    case = hangers([1, 1, 1], damage=damage)
    case["variables"]["Q"] = {"distribution": "normal", "mean": 145, "cov": 0.4}
    needed = brentq(lambda s: (200 * s - 145) / math.hypot(10 * s * 2**0.5, 58) - 0.8, 0.1, 10)
    found = redfac.run(case, only="phi_r")["phi_r.damaged"][0]
    assert found == pytest.approx(scale_for([3], 3.5) / needed, abs=0.005)


@pytest.mark.parametrize("areas", [[1, 1, 1], [0.4, 2, 0.4]])
@pytest.mark.parametrize("criteria", ["nchrp406", None])
def test_phi_red_is_the_live_load_that_meets_every_target(areas, criteria):
    def live_for(own, target):
        return brentq(lambda live: index(own, 1, live) - target, 0.01, 10)

    targets = TARGETS | {"member": 3.5}
    expected = min(live_for(own, targets[state]) for state, own in states_of(areas).items())
    found = redfac.run(hangers(areas, criteria=criteria), only="phi_red")
    assert found.phi_red[0] == pytest.approx(expected, abs=0.003)


def test_phi_red_above_1_warns_of_a_criterion_that_fails():
    with pytest.warns(UserWarning, match="phi_red is above 1 although the criteria on r_u"):
        redfac.run(hangers([3, 3, 3]), only="phi_red")


def test_damage_that_leaves_a_mechanism_has_no_factor():
    found = redfac.run(hangers([3]), only="phi_r").iloc[0]
    assert "the damaged state: without b0 the structure is a mechanism" in found.status
    assert found[["phi_r", "phi_r.damaged"]].isna().all()
    expected = scale_for([3], 3.5) / scale_for([3], 4.35)
    assert found["phi_r.ultimate"] == pytest.approx(expected, abs=0.005)


def test_strength_does_not_cure_an_elastic_deflection():
    """The hangers stretch 5e-4 under the mean load, so the index stays below 2."""
    found = redfac.run(hangers([1, 1, 1], damage=[], deflection_limit=7e-4), only="phi_r")
    assert "the functionality state" in found.status[0]
    assert "scaling leaves the stiffness as given" in found.status[0]


def test_a_whole_record_has_these_fields_only_with_criteria():
    fields = {"phi_red", "governing_state", "phi_r.ultimate"}
    assert fields <= set(redfac.run(hangers([1, 1, 1], damage=[])))
    assert not fields & set(redfac.run(hangers([1, 1, 1], damage=[], criteria=None)))
    named = hangers([1, 1, 1], damage=[], criteria=None, table={"values": ["phi_red"]})
    assert redfac.run(named).phi_red[0] > 0


def test_a_rule_meets_every_state():
    areas = [0.4, 2, 0.4]
    rule = redfac.rule(hangers(areas, rule={"step": 0.01}))
    needed = scale_for([0.4, 0.4], 0.8) / scale_for([2.8], 3.5)
    assert rule.eta_rule[0] == pytest.approx(needed + 0.005, abs=0.015)


@pytest.mark.parametrize("change", [{"system_beta": 4}, {"solve_for": "P"}])
def test_a_single_target_is_refused_beside_the_criteria(change):
    with pytest.raises(CaseError, match="keep one of the two"):
        redfac.run(hangers([1, 1, 1], **change))


def test_the_case_can_be_shown_run_again_and_plotted_as_a_rule(cli, case):
    path = case(tomli_w.dumps(hangers([1, 1, 1], damage=[], rule={"step": 0.01})))
    shown = case(cli("show", path).out, name="shown.toml")
    assert cli("run", shown, "--only", "phi_r").out == cli("run", path, "--only", "phi_r").out != ""
    assert cli("plot", path, "-o", "rule.svg").code == 0


def test_a_formula_that_is_often_undefined_does_not_pass_for_safe():
    case = hangers([1, 1, 1], damage=["b0", {"members": ["b1"], "live": {"P": "sqrt(Q)"}}])
    case["variables"]["Q"] = {"distribution": "normal", "mean": 100, "std": 200}
    assert "sqrt" in redfac.run(case, only="phi_r").status[0]


def test_phi_red_multiplies_vehicles_and_lane_loads():
    """One girder, so that collapse is first failure: g = R − λ·(20/4·P + 20²/8·w)."""
    normal = {"distribution": "normal", "cov": 0.1}
    case = {
        "kind": "structure",
        "variables": {"R": normal | {"mean": 2000}, "P": normal | {"mean": 100}},
        "girders": {
            "span": 20,
            "count": 1,
            "ei": 1e6,
            "girder": {"resistance": "R"},
            "vehicles": [{"axles": [1], "factor": "P", "y": 0}],
            "lane_loads": [{"load": 4}],
        },
    }
    expected = brentq(lambda k: (2000 - 700 * k) / math.hypot(200, 50 * k) - 4.35, 0.1, 3)
    assert redfac.run(case, only="phi_red").phi_red[0] == pytest.approx(expected, abs=0.005)


def test_a_trial_factor_warns_that_its_index_is_of_the_intact_structure():
    """At ηR = 1 the intact index passes 3.5, while the damaged one is far below its 0.8."""
    areas = [0.4, 2, 0.4]
    scale = scale_for([2.8], 3.5)
    assert index([0.4, 0.4], scale) < TARGETS["damaged"]
    with pytest.warns(UserWarning, match="does not show whether the damaged one meets"):
        found = redfac.run(hangers(areas, eta_code=1), only="beta_code")
    assert found.beta_code[0] == pytest.approx(index(areas, scale), abs=0.03)


def test_sudden_loss_warns_that_the_factor_is_of_a_slow_one():
    with pytest.warns(UserWarning, match="applied to slow losses only"):
        found = redfac.run(hangers([1, 1, 1], sudden=True), only="phi_r")
    expected = scale_for([3], 3.5) / scale_for([1, 1], TARGETS["damaged"])
    assert found["phi_r.damaged"][0] == pytest.approx(expected, abs=0.005)


def test_a_stiff_deck_whose_hinges_nearly_twist_freely():
    """Four of its five girders yield at one section, where they could twist with no stiffness.
    Its deflection limit is far off, so that state fails as collapse does, to a lower target."""
    case = tomllib.loads((ROOT / "configs/examples/inventory.toml").read_text("utf-8"))
    case["variables"] |= {"N": 5, "S": 7, "roadway": "9.5 m"}
    case["girders"] |= {"material": "prestressed", "span": "31.8 m", "ei": 23.2e6}
    case["girders"]["girder"]["resistance"] = 8047
    case["girders"]["girder"]["dead"]["beam"] = 0.77
    record = solve(case | {"damage": []}, "phi_r")
    assert record["status"] == "ok"
    assert record["phi_r.ultimate"] < record["phi_r.functionality"] < 1.1 * record["phi_r.ultimate"]


def test_a_false_tangent_does_not_mislead_the_search_for_a_factor():
    """One sample of this wide deck gives a tangent that fails it at an index of 1.7, where it
    stands. Its deflection limit is far off, as above."""
    study = tomllib.loads((ROOT / "configs/code/girder-bridges.toml").read_text("utf-8"))
    study["variables"] |= {"N": 10, "S": 12, "L": 100}
    del study["rule"]
    record = solve(study | {"rows": [study["rows"][4]]}, "phi_r")
    assert record["status"] == "ok"
    assert record["phi_r.ultimate"] < record["phi_r.functionality"] < 1.1 * record["phi_r.ultimate"]
