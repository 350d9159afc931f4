"""Crossings, lost spans, staged dead load and cables. Expected values are by statics."""

import math

import pytest
import tomli_w
from bridges import STRONG, braced_panels, girders, lognormal, normal, truss
from decks import limit_load, solve, structure_of
from scipy.stats import norm

import redfac

ROOT_2 = math.sqrt(2)
TRUCK = {"axles": [150, 100], "spacings": [1.5], "factor": "T"}
DEAD = {"L1": [0, -30], "L2": [0, -30]}
BUCKLES = {"resistance": 900, "compression": 120, "behavior": "brittle"}
CABLE = {"resistance": "R", "compression": 0}


def test_what_breaks_stays_broken_as_the_truck_moves_on(verify):
    """A middle diagonal buckles at a shear of 2·120/√2 = 75·LF. The shear then reverses."""
    found = solve(braced_panels(BUCKLES, variables={"T": 1}, vehicles=[TRUCK], dead=DEAD))
    quantity = "A diagonal buckles, and the shear then reverses: load factor at collapse"
    verify("crossings", quantity, found.lf_u, 2 * 120 / ROOT_2 / 75, "by hand", rel=1e-5)
    assert found.place_u.startswith("during a crossing: axles from")
    assert {"L1U2", "U1L2"} <= set(found.failure_order.split(", "))


def test_an_index_that_leaves_out_the_crossing_warns_and_passes_nothing():
    variables = {"T": lognormal(1, 0.2)}
    case = braced_panels(BUCKLES, variables=variables, vehicles=[TRUCK], dead=DEAD)
    found = solve(case, "delta_beta_u")
    assert "lf_u is 2.263 and not 3.8" in found["warning"]
    assert found["delta_beta_u"] > 0.85
    assert found["meets_delta_beta_u"] is None


def test_a_crossing_that_matters_only_with_a_member_weak_warns():
    """At the means no middle diagonal buckles. Once one does, the shear reverses on the other."""
    variables = {"T": 1, "C": lognormal(100, 0.2), "R": lognormal(240, 0.1)}
    case = braced_panels("R", variables=variables, vehicles=[TRUCK])
    for name in ("L1U2", "U1L2"):
        case["truss"]["bars"][name] |= BUCKLES | {"compression": "C"}
    case["truss"]["bars"]["L0L1"]["resistance"] = 250
    found = solve(case, "delta_beta_u")
    assert found["delta_beta_u"] > 0.85
    stated = float(found["warning"].partition("as at an index of ")[2][:4])
    assert stated == pytest.approx(found["beta_member"], abs=0.05)
    assert found["meets_delta_beta_u"] is None


def test_a_crossing_takes_nothing_from_members_that_do_not_break():
    """The middle and end panels yield at shears of (900 + 120)/√2, whatever came before."""
    ductile = {"resistance": 900, "compression": 120, "ductility": 1e4}
    found = solve(braced_panels(ductile, variables={"T": 1}, vehicles=[TRUCK], dead=DEAD))
    assert found.lf_u == pytest.approx((1020 / ROOT_2 - 30) / (150 * 2 / 3 + 100 * 7 / 12))


def deck(**keys):
    members = {f"g{k}": {"resistance": 4000, "hogging": 3000, "dead": 10} for k in range(1, 5)}
    wheels = [{"x": 8, "y": [0.5, 2.3], "load": 80}]
    stated = {"spans": [16, 20], "spacing": [2.4] * 3, "deck_ei": 2e4, "deck_resistance": 150}
    return girders(**stated, gj=0, members=members, wheels=wheels) | keys


@pytest.mark.parametrize("gj", [0, 5e5])
def test_a_lost_span_carries_nothing_but_keeps_its_weight(gj):
    case = deck(damage=[{"members": "g1", "loss": "span"}])
    case["girders"]["gj"] = gj
    found, grillage = solve(case, "lf_d"), structure_of(case).model.grillage
    expected = limit_load(case["girders"], grillage.stations, grillage.deck_lines, lost=(0, 0, 16))
    assert found["lf_d"] == pytest.approx(expected, rel=1e-6)
    assert expected > 0.1
    assert "rests on one strip of it" in found["warning"]
    assert (found["place_d"], found["loss.g1"]) == ("lost from x = 0 to 16", "span")


def test_a_cut_is_called_a_cut(cli, case, tmp_path):
    both = deck(damage=["g1", {"members": "g1", "loss": "span"}, {"members": "g2", "loss": "cut"}])
    found = solve(both, "lf_d")
    assert found["lf_d.g1 span"] < found["lf_d.g1"]
    assert found["place_d.g1"].startswith("cut at x = ")
    assert "the damage to g1 is a cut at one section" in found["warning"]
    name = case(tomli_w.dumps(both))
    table = cli("run", name, "-f", "md").out
    assert "Damage: g1, g2 cut at one section; g1 span lost over a whole span." in table
    assert cli("plot", name, "-o", "a.svg").code == 0
    assert "with g1 cut" in (tmp_path / "a.svg").read_text()
    assert "without g1" not in table + (tmp_path / "a.svg").read_text()


def unlike_girders(**keys):
    outer, inner = {"ei": 6e6, "resistance": 9000, "dead": 15}, {"resistance": 4000, "dead": 22}
    members = {"a": outer, "b": inner, "c": outer}
    wheels = [{"x": 15, "y": 2.4, "load": 100}]
    return girders(span=30, spacing=2.4, deck_ei=2e4, members=members, wheels=wheels, **keys)


def test_an_unshored_girder_carries_its_own_dead_load():
    """w·L²/8 comes off its resistance, and plastic collapse does not depend on how it was built."""
    weightless = unlike_girders()
    weightless["girders"]["members"] = {
        name: own | {"dead": 0} for name, own in weightless["girders"]["members"].items()
    }
    expected = solve(weightless).lf_1 * (1 - 22 * 30**2 / 8 / 4000)
    unshored, shored = (solve(unlike_girders(construction=each)) for each in ("unshored", "shored"))
    assert unshored.lf_1 == pytest.approx(expected)
    assert solve(unlike_girders() | {"construction": "unshored"}).lf_1 == unshored.lf_1
    assert unshored.lf_u == pytest.approx(shored.lf_u)
    assert "construction" not in unshored.warning + shored.warning

    unstated = solve(unlike_girders())
    assert unstated.lf_1 == shored.lf_1
    assert f"unshored, lf_1 would be {expected:.3f}" in unstated.warning
    assert "moment in b 2475" in unstated.warning
    assert "construction" not in solve(deck()).warning


def test_a_bare_girder_that_may_fail_warns():
    """b has (4000 − 2475) / 500 = 3.05 against its own dead load."""
    case = unlike_girders(construction="unshored")
    assert "hardened" not in solve(case).warning
    case["girders"]["members"]["b"]["resistance"] = "R"
    found = solve(case | {"variables": {"R": normal(4000, 500)}}, "lf_u")
    assert (
        "b reaches its resistance under its own dead load, with an index of 3.05"
        in found["warning"]
    )


def test_an_unshored_girder_deflects_under_its_own_dead_load():
    """b sags by 5·w·L⁴/384·EI before the deck can help it."""
    sag, case = 5 * 22 * 30**4 / 384 / 4e6, unlike_girders(construction="unshored")
    live = solve(case | {"deflection_limit": 0.01, "deflection_of": "live"}).lf_f
    assert solve(case | {"deflection_limit": sag + 0.01}).lf_f == pytest.approx(live, rel=0.02)


def bracket(stay, load=(0, "-P"), variables=None, **keys):
    """A strut with a stay above it and one below. Each stay leans at 3 in 4."""
    nodes = {"A": [0, 0], "T": [4, 0], "U": [0, 3], "V": [0, -3]}
    bars = {"A T": STRONG, "U T": stay, "V T": stay}
    variables = variables or {"R": 100, "P": 10}
    return truss(nodes, dict.fromkeys("AUV", "xy"), bars, variables, live={"T": list(load)}, **keys)


def test_a_slack_stay_leaves_a_determinate_bracket():
    found = solve(bracket(CABLE))
    assert (found.lf_1, found.lf_u) == pytest.approx((6, 6))
    assert (found.failure_order, found.meets_r_u) == ("UT", False)


def test_a_ratio_to_a_first_failure_near_zero_has_no_verdict():
    found = solve(bracket({"resistance": "R", "compression": 1e-6}) | {"damage": ["VT"]})
    assert found[["meets_r_u", "meets_r_d", "critical"]].isna().all()
    assert "give a cable compression = 0" in found.warning


def test_a_slack_cable_must_regain_its_length_before_it_pulls(verify):
    """The dead load slackens the lower stay. The load turns upward, and the tip comes back."""
    case = bracket(CABLE, load=(0, "P"), dead={"T": [0, -40]})
    flexibility = (25 / 9 * 5 + 16 / 9 * 4) / 1e6  # Of one stay with the strut, by virtual work.
    found = solve(case | {"deflection_limit": 45 * flexibility})
    names = [f"A slack stay: load factor at {x}" for x in ("first failure", "the deflection limit")]
    verify("cables", names, (found.lf_1, found.lf_f), (10, 8.5), "by hand")


def test_the_indices_of_cables_under_a_load_that_reverses(verify):
    variables = {"R": normal(100, 10, per_member=True), "P": normal(5, 15)}
    found = solve(bracket(CABLE, variables=variables))
    upper, lower = ((60 + sign * 5) / math.hypot(6, 15) for sign in (-1, 1))
    both = norm.isf(norm.sf(upper) + norm.sf(lower))
    each = found[["beta_c.UT", "beta_c.VT", "beta_member", "beta_first", "beta_ultimate"]]
    quantity = "Two stays under a load that reverses: β of each and of both"
    verify("indices", quantity, each, [upper, lower, upper, both, both], "closed form", abs=0.02)


def test_counters_carry_the_whole_shear_of_their_panel():
    """An end panel's shear is 30 + 158.3·LF. Without its main diagonal it is a mechanism."""
    case = braced_panels(CABLE, variables={"R": 900, "T": 1}, vehicles=[TRUCK], dead=DEAD)
    found = solve(case | {"damage": ["U0L1", "L0U1"]})
    expected = (900 / ROOT_2 - 30) / (150 * 2 / 3 + 100 * 7 / 12)
    assert (found.lf_1, found.lf_u, found["lf_d.L0U1"]) == pytest.approx([expected] * 3)
    assert found["lf_d.U0L1"] == 0


def test_a_cable_that_takes_over_at_once_swings_to_twice_its_share(verify):
    """Two like hangers carry P/2 each. When one goes, the other's force peaks at 3P/2."""
    nodes, cable = {"A": [0, 1], "B": [0, 1], "C": [0, -1], "N": [0, 0]}, CABLE | {"ductility": 1}
    supports = dict.fromkeys("ABC", "xy") | {"N": "x"}
    case = truss(nodes, supports, dict.fromkeys(("A N", "B N", "C N"), cable), {"R": 90})
    case["truss"]["live"] = {"N": [0, -1]}
    found = solve(case | {"damage": ["AN"], "sudden": True})
    names = [f"One of two hangers lost {how}: load at collapse" for how in ("slowly", "at once")]
    verify("cables", names, (found.lf_d, found.lf_sudden), (90, 60), "by hand", rel=0.005)


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (bracket(CABLE) | {"damage": [{"members": "UT", "loss": "span"}]}, "bar is lost whole"),
        (bracket(CABLE) | {"construction": "shored"}, r"is for \[girders\]"),
        (bracket({"resistance": 1, "compression": "0 * R"}), "type compression = 0"),
        (unlike_girders(construction="shored") | {"construction": "shored"}, "keep one"),
        (deck(damage=[{"members": "g1", "loss": "gone"}]), "choose from cut, span"),
    ],
)
def test_refusals(case, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(case)


def test_a_hinge_breaks_at_its_rotation(verify):
    """Two spans L with a load P on each midspan. The pier's hinge turns by P·L²/8EI − 2·M·L/3EI."""
    load = (0.02 + 2 * 1000 * 20 / 3e6) * 8e6 / 20**2
    # The sagging resistance is too little once the pier is broken.
    girder = {"resistance": 0.95 * load * 20 / 4, "hogging": 1000, "rotation": 0.02}
    wheels = [{"x": [10, 30], "y": 0, "load": 100}]
    case = girders(spans=[20, 20], ei=1e6, count=1, girder=girder, wheels=wheels)
    quantity = "Two spans whose hinge at the pier ruptures: load factor"
    verify("plastic", quantity, solve(case).lf_u, load / 100, "closed form")
