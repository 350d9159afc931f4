"""What `code = "aashto"` supplies. Expected values: hand calculation and yield-line theory."""

import json
import math
import tomllib

import pandas as pd
import pytest
import tomli_w
from bridges import SLAB, drawing, lognormal, two_girders
from decks import solve
from helpers import ROOT

import redfac
from redfac.codes.aashto.lanes import design_lanes
from redfac.running.case import from_mapping
from redfac.running.case_writing import as_toml

EXAMPLE = tomllib.loads((ROOT / "configs/examples/aashto-bridge.toml").read_text("utf-8"))
INDICES = ("beta_member", "beta_ultimate", "beta_functionality", "beta_damaged")


def shown(case):
    return tomllib.loads(as_toml(from_mapping(case)))


def test_the_example_its_shown_case_and_the_same_in_metres():
    found = solve(EXAMPLE, *INDICES, "rating_inventory")
    ordinary = shown(EXAMPLE)
    assert not {"code", "rating"} & set(ordinary)
    again = solve(ordinary, *INDICES)
    assert [again[name] for name in INDICES] == [found[name] for name in INDICES]

    kn, m = 4.4482216152605, 0.3048
    dead = {name: load * kn / m for name, load in EXAMPLE["girders"]["girder"]["dead"].items()}
    girder = {"resistance": 2873 * kn * m, "shear": 380 * kn, "dead": dead}
    section = EXAMPLE["girders"] | {"span": 65 * m, "curbs": [0, 22 * m], "girder": girder}
    metric = solve(EXAMPLE | {"units": "kN-m", "girders": section}, *INDICES, "rating_inventory")
    for name in ("lf_1", "lf_u", "lf_d", "rating_inventory"):
        assert metric[name] == pytest.approx(found[name], rel=1e-4)
    for name in INDICES:
        assert metric[name] == pytest.approx(
            found[name], abs=3 * math.sqrt(2) * found["beta_error"]
        )


def test_a_sweep_is_shown_as_rows_that_run_alike():
    case = drawing({"variables": {"L": [60, 90]}, "rho": [0, 0.5]}, span="L")
    both = [redfac.run(each, only="beta_member") for each in (case, shown(case))]
    assert list(both[0]["beta_member"]) == list(both[1]["beta_member"])
    assert list(both[1]["name"])[:2] == ["L = 60, rho = 0", "L = 60, rho = 0.5"]


def test_the_slab():
    found = shown(drawing())["girders"]
    depth = 8 - 1.5 - 0.625 / 2
    for key, area in (("deck_resistance", 0.53), ("deck_hogging", 0.62)):
        expected = area * 60 * (depth - area * 60 / (0.85 * 4 * 12) / 2) / 12
        assert float(found[key].removesuffix(" * R_deck")) == pytest.approx(expected, rel=1e-5)
    assert found["deck_ei"] == pytest.approx(3640 * 12 * 8**3 / 12 / 144, rel=1e-5)


def test_a_wheel_breaks_the_slab_by_the_fan_of_yield_lines(verify):
    keys = {"deck_resistance": 12, "deck_hogging": 15, "deck_gj": 0, "vehicles": []}
    girder = {"resistance": 1e5, "hogging": 1e5}
    case = drawing(**keys, girder=girder, wheels=[{"x": 40, "y": 12, "load": 1}])
    expected = 2 * math.pi * 1.14 * (12 + 15) / 1.81  # Both the slab and the wheel are nominal.
    verify(
        "plastic", "A wheel on a slab", solve(case, "lf_u")["lf_u"], expected, "closed form", 0.01
    )


@pytest.mark.parametrize(
    ("width", "lanes"),
    [(11.5, 0), (12, 1), (19, 1), (20, 2), (23, 2), (35, 2), (10.97 / 0.3048, 3), (48, 4)],
)
def test_design_lanes(width, lanes):
    found = design_lanes(width)
    assert found.number == lanes
    assert found.width == pytest.approx(min(12, width / max(lanes, 1)))


def test_whatever_is_typed_wins():
    variables = {"R_moment": {"cov": 0.2}, "LL": lognormal(2.5, 0.1), "D_slab": {"mean": 1.2}}
    top = {"variables": variables, "deflection_limit": "6 in", "damage": ["g2"]}
    found = shown(drawing(top, deck_ei=5000, construction="shored", presence=[1]))
    assert (found["deflection_limit"], found["damage"]) == (0.5, [{"members": ["g2"]}])
    assert [found["variables"]["R_moment"][key] for key in ("bias", "cov")] == [1.12, 0.2]
    assert (found["variables"]["LL"], found["variables"]["D_slab"]["mean"]) == (
        variables["LL"],
        1.2,
    )
    own = [found["girders"][key] for key in ("deck_ei", "construction", "presence")]
    assert own == [5000, "shored", [1]]


def test_typed_vehicles_are_nominal_too():
    found = shown(drawing(vehicles=["HS20", {"vehicle": "3S2", "factor": 1.1}]))["girders"]
    assert [each["factor"] for each in found["vehicles"]] == ["1 * LL", "1.1 * LL"]


def test_a_narrower_lane_never_gives_fewer():
    assert design_lanes(22, 11.5) == (2, 11)


def test_a_users_own_variable_is_rated_at_its_nominal_value():
    own = {"distribution": "lognormal", "nominal": 10500, "bias": 1.3, "cov": 0.05}
    found = solve(two_girders({"variables": {"R": own}}, resistance="R"), "rating_inventory")
    assert found["rating_moment"] == pytest.approx(0.949, abs=5e-4)
    case = two_girders({"variables": {"R": lognormal(10500, 0.1)}}, resistance="R")
    assert "takes the mean of R as nominal" in solve(case, "rating_inventory")["warning"]


@pytest.mark.parametrize("material", ["steel", "prestressed", "reinforced"])
@pytest.mark.parametrize("span", [60, 150])
def test_designed_girders_rate_one_and_are_near_the_calibrated_index(material, span):
    """AASHTO LRFD was calibrated to 3.5. Nowak's own girders lie within about 0.5 of it."""
    girder = {"resistance": "design", "dead": {"beam": 0.003 * span, "slab": 0.8, "wearing": 0.2}}
    case = drawing(span=span, material=material, ei=1300 * span**2, girder=girder)
    found = solve(case, "rating_inventory", "beta_member")
    assert found["rating_inventory"] == pytest.approx(1, abs=1e-4)
    assert found["beta_member"] == pytest.approx(3.5, abs=0.5)


def test_hogging_and_shear_can_be_designed_too():
    girder = dict.fromkeys(("resistance", "hogging", "shear"), "design") | {"dead": 1}
    case = drawing(span=None, spans=[70, 90], girder=girder, count=3, curbs=[-2, 18])
    found = solve(case, "rating_inventory")
    assert (found["rating_moment"], found["rating_shear"]) == pytest.approx((1, 1), abs=1e-4)


@pytest.mark.parametrize("form", ["csv", "md", "tex", "json", "table"])
def test_every_output_lists_what_is_assumed(cli, case, form):
    path = case(tomli_w.dumps(two_girders({"table": {"values": ["rating_inventory"]}})))
    run = cli("run", path, "--no-indices", "-f", form)
    assert "assumed" in run.out.lower()
    assert "0.5" in run.out
    typed = cli("run", path, "--no-indices", "-f", "json", "--set", "rho=0.3")
    assert "assumed" not in json.loads(typed.out)[0]


def test_the_default_table_is_short(cli, case):
    heads = cli("run", case(tomli_w.dumps(two_girders()))).out.splitlines()[0].split(",")
    assert {"rating_inventory", "phi_r", "phi_manual", "beta_member", "delta_beta_u"} < set(heads)
    assert not {"phi_s", "lf_1"} & set(heads)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (drawing(), "shear was not checked"),
        (drawing(span=200, ei=6e7, girder={"resistance": 2e4, "dead": 1}), "is too light"),
        (drawing(girder={"resistance": 4000}), "no dead load is given"),
        (drawing(girder={"resistance": 4000, "dead": {"barrier": 0.2}}), "no dead load is given"),
        (drawing({"variables": {"R_moment": 0.7}}), "whatever the nominal value of R_moment"),
        (drawing({"variables": {"LL": {"cov": 0.2}}}, span=30), "found for spans of 45 to 150"),
        (drawing(lane_loads=[{"load": 2}]), "leaves out the loads in lane_loads"),
        (drawing({"variables": {"R_shear": {"cov": 0.2}}}), "no formula uses R_shear"),
        (drawing(count=2, spacing=48, curbs=[-2, 50], slab=None, deck_ei=0), "two trucks at most"),
    ],
)
def test_warnings(case, words):
    assert words in solve(case, "beta_member")["warning"]


def test_a_factor_that_girders_alone_cannot_supply_says_so():
    case = drawing({"damage": [{"members": "g1", "x": 40}], "solver": {"tolerance": 0.03}})
    found = solve(case, "phi_r")
    assert found["governing_state"] == "damaged"
    assert "stronger girders alone do not meet the target" in found["warning"]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (drawing(curbs=[0, 11]), "girders.curbs: from 0 to 11 ft they hold no design lane"),
        (drawing(curbs=[26, -2]), "girders.curbs: .* the lower first"),
        (drawing(curbs=[-20, 26]), "girders.curbs: y = -20 is off the deck"),
        (drawing(curbs=None), "girders.curbs is missing"),
        (drawing(material=None), "girders.material is missing"),
        (drawing(slab=None), "girders.slab is missing"),
        (drawing(slab=SLAB | {"cover": "9 in"}), "girders.slab: cover: .* lies outside a slab"),
        (drawing(slab=SLAB | {"top": 0.6}), "girders.slab: top: .* would crush"),
        (drawing(slab=SLAB | {"fc": "4 kip"}), "girders.slab.fc: '4 kip' has the dimension"),
        (drawing(slab=SLAB | {"fc": 4, "fy": 60}), "girders.slab: fc: is 0.0278 ksi"),
        (
            drawing(girder={"resistance": 1, "dead": {"slab": -1}}),
            "a weight per length is positive",
        ),
        (drawing(span=None, spans=[60, 60]), "give hogging"),
        (drawing(material="prestressed", riveted=True), "is for steel"),
        (drawing(girder={"resistance": ["design", 1]}), "not in a list"),
        (drawing({"units": None}), "units is missing"),
        (drawing({"code": None}), "girders.material needs a code"),
        (drawing({"solve_for": "x"}), "solve_for: under a code"),
        (drawing({"rating": {"vehicles": ["SU4", "su4"]}}), "'SU4' is listed twice"),
        (
            drawing({"rating": {"vehicles": [{"axles": [9], "name": "a"}]}}),
            "live_factor is missing",
        ),
        (drawing({"rating": {"system_factor": "computed"}, "system_beta": 3.5}), "NCHRP 406"),
    ],
)
def test_refusals(case, message):
    with pytest.raises(redfac.CaseError, match=message):
        redfac.run(case)


@pytest.mark.parametrize(("row", "girders", "spacing"), [(0, 2, 12), (3, 4, 8), (5, 3, 4)])
def test_the_stored_study_is_current(row, girders, spacing):
    study = tomllib.loads((ROOT / "configs/code/girder-bridges.toml").read_text("utf-8"))
    study["variables"] |= {"N": girders, "S": spacing}
    (found,) = redfac.rule(study | {"rows": [study["rows"][row]]}).itertuples()
    stored = pd.read_csv(ROOT / "tables/code/girder-bridges-rule.csv", index_col=[0, 1, 2])
    head = f"phi_rule[diaphragms={found.diaphragms}][damage={found.damage}]"
    expected = stored[head][found.material, girders, spacing]
    assert expected <= found.phi_rule + 0.011 < expected + 0.032  # Both are rounded down in steps.
