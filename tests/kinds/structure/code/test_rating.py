"""Expected values: statics, with AASHTO's factors put in by hand, and a grillage in PyNite."""

import numpy as np
import pytest
from bridges import drawing, two_girders
from decks import solve

import redfac

XS = np.linspace(0, 100, 1001)


def on_100_ft(axles, spacings):
    """The largest moment at each of XS, with each axle on it in turn, in both directions."""
    behind, found = np.cumsum([0, *spacings]), 0 * XS
    for at in (XS[:, None] + side * (behind - own) for own in behind for side in (1, -1)):
        ordinates = np.minimum(at * (100 - XS[:, None]), XS[:, None] * (100 - at)) / 100
        found = np.maximum(found, ordinates.clip(0) @ axles)
    return found


def by_hand(live, factor=0.85, gamma=1.75):
    dead = (1.25 * 2.05 + 1.5 * 0.3) * XS * (100 - XS) / 2
    return ((factor * 10500 - dead)[1:-1] / (gamma * 1.1 * live[1:-1])).min()


HL93 = 1.33 * on_100_ft([8, 32, 32], [14, 14]) + 0.64 * XS * (100 - XS) / 2


def test_two_girders(verify):
    found = solve(two_girders(), "rating_inventory", "distribution_factor", "phi_manual")
    names = ["distribution_factor", "rating_moment", "rating_shear", "rating_operating"]
    shear = (520 - (1.25 * 2.05 + 1.5 * 0.3) * 50) / (1.75 * 1.1 * (1.33 * 65.28 + 32))
    expected = [1.1, by_hand(HL93), shear, by_hand(HL93, gamma=1.35)]
    labels = [f"Two welded girders: `{name}`" for name in names]
    verify("rating", labels, [found[name] for name in names], expected, "statics", abs=2e-4)
    assert expected[1:3] == pytest.approx([0.949, 1.615], abs=5e-4)
    assert found["rating_governs"].endswith("ft; the design truck in 2 lanes")
    assert (found["phi_manual"], found["rating_inventory"]) == (0.85, found["rating_moment"])


def test_indices_and_factors_of_two_girders(verify):
    case = two_girders() | {"solver": {"tolerance": 0.002}}
    found = solve(case, "beta_member", "beta_ultimate", "phi_r")
    both = [found["beta_member"], found["beta_ultimate"]]
    labels = ["Two welded girders: βmember", "Two welded girders: βultimate"]
    verify("indices", labels, both, [4.253, 4.112], "quadrature", abs=0.008)
    at_3_5 = solve(case | {"system_beta": 3.5}, "phi_r")["phi_r"]
    labels = ["Two welded girders: φR by NCHRP 406", "Two welded girders: φR for βsys = 3.5"]
    verify(
        "indices",
        labels,
        [found["phi_r.ultimate"], at_3_5],
        [0.856, 0.976],
        "quadrature",
        abs=0.002,
    )


@pytest.mark.parametrize(
    ("options", "main", "shear"),
    [
        ({"system_factor": 1}, 1, 1),
        ({"system_factor": 1, "condition": "fair"}, 0.95, 0.95),
        ({"condition": "poor"}, 0.85, 0.85),
        ({"system_factor": 1.05, "condition": 0.9}, 0.945, 0.9),
    ],
)
def test_condition_and_system_factors(options, main, shear):
    found = solve(two_girders({"rating": options}), "rating_inventory")
    assert found["rating_moment"] == pytest.approx(by_hand(HL93, main), abs=2e-4)
    assert found["rating_shear"] == pytest.approx((shear * 520 - 150.625) / 228.733, abs=2e-4)
    assert "the Manual holds" not in (found["warning"] or "")


def test_the_manuals_floor_does_not_hide_a_lower_factor():
    found = solve(two_girders({"rating": {"system_factor": 0.7}}), "rating_inventory")
    assert found["rating_moment"] == pytest.approx(by_hand(HL93), abs=2e-4)
    assert f"would be {by_hand(HL93, 0.7):.3f}" in found["warning"]


def test_a_computed_factor_is_phi_r():
    case = two_girders({"rating": {"system_factor": "computed"}})
    found = solve(case, "rating_inventory")
    assert found["rating_moment"] == pytest.approx(by_hand(HL93, 0.856), abs=0.004)
    with pytest.raises(redfac.CaseError, match=r"computed.* needs them"):
        redfac.run(case, indices=False)
    del case["damage"]  # Two girders with no deck cannot lose one.
    found = solve(case, "rating_inventory")
    assert found["rating_inventory"] is None
    assert "mechanism" in found["status"]


@pytest.mark.parametrize(
    ("entry", "options", "axles", "spacings", "gamma"),
    [
        ("Type3", {}, [16, 17, 17], [15, 4], 1.45),
        ("Type3-3", {"adtt": 1000}, [12, 12, 12, 16, 14, 14], [15, 4, 15, 16, 4], 1.3),
        ("SU7", {"live_factor": 1.6}, [11.5, 8, 8, 17, 17, 8, 8], [10, 4, 4, 4, 4, 4], 1.6),
        ("EV3", {}, [24, 31, 31], [15, 4], 1.3),
        ({"vehicle": "EV2", "live_factor": 1.1}, {}, [24, 33.5], [15], 1.1),
        (
            {"name": "crane", "axles": [30, 30], "spacings": 9, "gauge": 6},
            {"live_factor": 1.2},
            [30, 30],
            [9],
            1.2,
        ),
    ],
)
def test_legal_and_other_trucks(verify, entry, options, axles, spacings, gamma):
    found = solve(two_girders({"rating": {"vehicles": [entry]} | options}), "rating")
    (own,) = (value for name, value in found.items() if name.startswith("rating."))
    expected = by_hand(1.33 * on_100_ft(axles, spacings), gamma=gamma)
    verify("rating", "Legal and emergency trucks", own, expected, "statics", rel=0.001)


def one_girder(girder, **keys):
    return drawing(count=1, spacing=None, slab=None, curbs=[-6, 6], girder=girder, **keys)


def test_the_tandem_governs_a_short_span():
    case = one_girder({"resistance": 1200, "dead": 1}, span=30, material="reinforced", ei=1e6)
    found = solve(case, "rating_inventory")
    x = np.linspace(10, 15, 501)
    live = 1.33 * 50 * x * (28 - x) / 30 + 0.32 * x * (30 - x)
    expected = ((0.9 * 1200 - 1.25 * x * (30 - x) / 2) / (1.75 * 1.2 * live)).min()
    assert found["rating_inventory"] == pytest.approx(expected, rel=0.002)
    assert "the design tandem in 1 lane" in found["rating_governs"]
    assert "has no row" in found["warning"]


def test_two_trucks_govern_at_a_pier(verify):
    """One truck gives −666.6 kip·ft at the pier, and the lane load −800."""
    girder = {"resistance": 9000, "hogging": 6000, "dead": 1}
    case = one_girder(girder, span=None, spans=[100, 100])
    found = solve(case | {"rating": {"system_factor": 1}}, "rating_inventory")
    expected = (6000 - 1.25 * 1250) / (1.75 * 1.2 * 0.9 * (1.33 * 2 * 666.6 + 800))
    verify("rating", "Two trucks at a pier", found["rating_inventory"], expected, "PyCBA", 0.003)
    assert "hogging at x = 100 ft; two trucks in line" in found["rating_governs"]
    assert "found for simple spans" in found["warning"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"count": 2}, 0.85),
        ({"count": 2, "riveted": True}, 0.9),
        ({"count": 2, "material": "prestressed"}, 1),
        ({"count": 3, "spacing": 6}, 0.85),
        ({"count": 3, "spacing": "1.83 m"}, 0.85),
        ({"count": 3, "spacing": 6.1}, 1),
        ({"count": 4, "spacing": 4}, 0.95),
        ({"count": 4, "spacing": 4.5}, 1),
        ({"count": 5, "spacing": 4}, 1),
    ],
)
def test_the_manuals_system_factor(keys, expected):
    assert solve(drawing(curbs=[-2, 10], **keys), "phi_manual")["phi_manual"] == expected


def pratt(**bars):
    stated = {"form": "pratt", "span": 120, "panels": 6, "height": 20, "spacing": 26}
    stated |= {"curbs": [1, 25], "dead": {"slab": 1.5, "wearing": 0.3}}
    stated["bars"] = {"all": {"ea": 1e6, "resistance": 3000}} | bars
    return {"kind": "structure", "units": "kip-ft", "code": "aashto", "damage": [], "truss": stated}


def test_a_truss_by_the_lever_rule(verify):
    """The bottom chord L2L3 takes the moment at x = 40 over the height."""
    found = solve(pratt(L2L3={"resistance": 700}), "rating_inventory", "distribution_factor")
    share = (20 + 8) / 26
    truck = (32 * 80 + 32 * 66 + 8 * 52) / 3
    live = share * (1.33 * truck + 0.64 * 1600) / 20
    expected = (0.85 * 0.95 * 700 - (1.25 * 1.5 + 1.5 * 0.3) * 1600 / 20) / (1.75 * live)
    both = [found["distribution_factor"], found["rating_inventory"]]
    labels = ["A Pratt truss: its share", "A Pratt truss: its rating"]
    verify("rating", labels, both, [share, expected], "statics")
    assert found["rating_governs"] == "strength of L2L3 in tension; the design truck in 2 lanes"


def test_a_dead_load_that_relieves_takes_its_least_factor():
    """The diagonal U2L3 is in tension under dead load, and trucks on the left compress it."""
    found = solve(pratt(U2L3={"compression": 40}), "rating_inventory")
    truck, lane = (32 * 40 + 32 * 26 + 8 * 12) / 120, 0.64 * 48 / 3 / 2
    dead = (0.9 * 1.5 + 0.65 * 0.3) * 10
    expected = (0.85 * 0.95 * 40 / 2**0.5 + dead) / (1.75 * 28 / 26 * (1.33 * truck + lane))
    assert found["rating_inventory"] == pytest.approx(expected, rel=0.002)
    assert "U2L3 in compression" in found["rating_governs"]


def test_counters_go_slack_in_the_rating():
    case = pratt(diagonals={"compression": 0}, counters={"resistance": 40})
    case["truss"]["counters"] = True
    truck, lane = (32 * 40 + 32 * 26 + 8 * 12) / 120, 0.64 * 48 / 3 / 2
    dead = (0.9 * 1.5 + 0.65 * 0.3) * 10
    expected = (0.85 * 0.95 * 40 / 2**0.5 + dead) / (1.75 * 28 / 26 * (1.33 * truck + lane))
    assert solve(case, "rating_inventory")["rating_inventory"] == pytest.approx(expected, rel=0.01)


def test_a_slack_diagonal_is_named():
    found = solve(pratt(diagonals={"compression": 0}), "rating_inventory")
    assert "U2L3, which goes slack" in found["rating_governs"].replace("L3U4", "U2L3")


def test_bars_that_could_buckle_are_named():
    warning = solve(pratt(), "rating_inventory")["warning"]
    assert "buckling was not checked in U1U2" in warning
    assert "L0L1" not in warning


@pytest.mark.parametrize(("resistance", "warns"), [(1, True), (5000, False)])
def test_a_weak_diaphragm_earns_no_silent_credit(resistance, warns):
    members = {
        f"g{k}": {"resistance": 9000 if k in (1, 4) else 4200, "dead": 1} for k in range(1, 5)
    }
    frames = [{"x": 40, "ei": 4e6, "resistance": resistance}]
    found = solve(
        drawing(count=None, girder=None, members=members, diaphragms=frames), "rating_inventory"
    )
    assert ("leans on diaphragms" in found["warning"]) == warns
