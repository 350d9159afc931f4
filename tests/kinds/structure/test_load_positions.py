"""Where vehicles and lane loads can be. Expected values: statics, and trying every arrangement."""

import copy
from itertools import permutations, product

import numpy as np
import pytest
from bridges import STRONG, girders, truss
from decks import solve, under_trucks

import redfac
from redfac.structures.loads.transverse import across_roadway
from redfac.structures.loads.vehicles import Vehicle

FOOT = 0.3048


def one_beam(spans, vehicles, sagging=STRONG, hogging=STRONG, **keys):
    girder = {"resistance": sagging, "hogging": hogging}
    return girders("kip-ft", spans=spans, count=1, girder=girder, vehicles=vehicles, **keys)


def pier_moment(xs, loads, span):
    """Of two equal spans, by the equation of three moments."""
    a = np.where(xs < span, xs, 2 * span - xs).clip(0)
    return (loads * a * (span**2 - a**2) / (4 * span**2)).sum(axis=-1)


def axles(weight, **keys):
    return {"axles": [weight], "gauge": 2, "width": 3, **keys}


def lever_rule(vehicles, **keys):
    """Two girders 3 apart on a span of 20, so that a unit load on one gives it a moment of 5."""
    girder = {"resistance": 500, "hogging": STRONG}
    return girders(span=20, count=2, spacing=3, deck_ei=0, girder=girder, vehicles=vehicles, **keys)


def test_a_vehicle_that_relieves_is_absent():
    """At y = −0.5 a vehicle puts 7/6 of itself on g1. Beside it, at 3.5 or more, it lifts g1."""
    vehicles = [axles(10, width=4)] * 2
    found = solve(lever_rule(vehicles, roadway=[-1.5, 4.5]))
    assert found.lf_1 == found.lf_u == pytest.approx(100 / (10 * 7 / 6))
    assert found.place_1 == "axle at x = 10; y = -0.5; without vehicle 2"
    fixed = solve(lever_rule([axles(10, y=-0.5), axles(10, y=3.5)]))
    assert fixed.lf_u == pytest.approx(found.lf_u)


@pytest.mark.parametrize("order", list(permutations([10, 30, 20])))
def test_the_heaviest_vehicle_reaches_the_kerb(order):
    """g1 takes 1 − y/9 of a load at y, and the three centres are at 1, 4 and 7."""
    case = lever_rule([axles(each) for each in order], roadway=[0, 9])
    case["girders"]["spacing"] = 9
    assert solve(case).lf_1 == pytest.approx(100 / ((30 * 8 + 20 * 5 + 10 * 2) / 9))


@pytest.mark.parametrize(
    ("presence", "load"), [([1.2, 1], 1.2 * 7 / 6), ([1, 1.1], 1.1 * 8 / 6), ([0.9], 0.9 * 8 / 6)]
)
def test_presence_goes_by_the_number_of_vehicles(presence, load):
    """The first vehicle puts 7/6 of itself on g1, and the second 1/6."""
    case = lever_rule([axles(10)] * 2, roadway=[-1.5, 3.5])
    assert solve(case | {"presence": presence}).lf_1 == pytest.approx(10 / load)
    case["girders"]["presence"] = presence
    assert solve(case).lf_1 == pytest.approx(10 / load)


def test_a_lane_load_comes_and_goes_with_its_vehicle():
    """With one lane at a time, the tandem's 325 kip·ft governs, with 72 from its lane load."""
    lanes = {"lane_loads": [{"load": 0.64}] * 2, "presence": [1, 0]}
    case = one_beam([30], ["HL93-truck", "HL93-tandem"], **lanes)
    assert STRONG / solve(case).lf_1 == pytest.approx(325 + 72, rel=0.005)


@pytest.mark.parametrize("seed", range(8))
def test_the_worst_arrangement_is_the_worst_of_all(seed):
    generator = np.random.default_rng(seed)
    vehicles = [Vehicle((1,), (), 1, width) for width in generator.choice([2, 3], 3)]
    across = across_roadway(vehicles, [0, 8], np.array([0.0, 8.0]), [1.2, 1, 0.85])
    ys, effects = across.centres[0], generator.normal(size=(3, across.count))
    best = 0
    for lines in product(range(-1, across.count), repeat=3):
        there = [(k, line) for k, line in enumerate(lines) if line >= 0]
        pairs = permutations(there, 2)
        if all(
            abs(ys[a] - ys[b]) >= (vehicles[j].width + vehicles[k].width) / 2 - 1e-9
            for (j, a), (k, b) in pairs
        ):
            best = max(best, [1.2, 1.2, 1, 0.85][len(there)] * sum(effects[e] for e in there))
    (total,), _ = across.worst(effects[None], np.zeros(1), [[0], [1], [2]])
    assert total == pytest.approx(best)


@pytest.mark.parametrize(("span", "moment"), [(100, 1918.5), (150, 3458.1)])
def test_two_trucks_at_a_pier(span, moment):
    """With 90% of the lane load, by the equation of three moments."""
    case = one_beam([span] * 2, ["HL93-two-trucks"], hogging=1000, lane_loads=[{"load": 0.576}])
    found = solve(case)
    assert 1000 / found.lf_1 == pytest.approx(moment, rel=0.003)
    assert "two trucks" not in found.warning


@pytest.mark.parametrize(
    ("spans", "name", "warns"),
    [([90] * 2, "HL93-truck", True), ([90] * 2, "HL93-tandem", True), ([90], "HL93-truck", False)],
)
def test_hl93_on_continuous_spans_asks_for_two_trucks(spans, name, warns):
    assert ("HL93-two-trucks" in solve(one_beam(spans, [name])).warning) == warns


def test_unlike_vehicles_abreast_warn():
    assert "staggered" in solve(one_beam([90], ["HS20", "3S2"])).warning
    assert "staggered" not in solve(one_beam([90], ["HS20", "HS20"])).warning


def test_any_spacing_may_be_a_range():
    loads, front, gap = np.array([20, 30, 10]), *np.mgrid[0:120:0.25, 10:70:0.25]
    xs = np.stack([front, front - gap, front - gap - 5], axis=-1)
    vehicle = {"axles": loads.tolist(), "spacings": [[10, 70], 5]}
    found = solve(one_beam([50, 50], [vehicle], hogging=100))
    assert 100 / found.lf_1 == pytest.approx(pier_moment(xs, loads, 50).max(), rel=0.003)


def test_a_lane_load_covers_part_of_a_span():
    """At 0.9 L the influence line for sagging is positive only from about 0.745 L to the pier."""
    xs = np.linspace(0, 30, 30_001)
    line = np.minimum(0.1 * xs, 0.9 * (30 - xs)) - 0.9 * pier_moment(xs[:, None], 1, 30)
    weak_by_the_pier = [STRONG] * 9 + [10] * 2 + [STRONG] * 9
    found = solve(one_beam([30, 30], [], sagging=weak_by_the_pier, lane_loads=[{"load": 1}]))
    assert 10 / found.lf_1 == pytest.approx(np.trapezoid(line.clip(0), xs), rel=0.02)
    assert found.place_1 == "lane load from x = 22.5 to 30"


@pytest.mark.parametrize("origin", [0, 0.1, -7.3, 1000.7])
def test_no_axle_is_lost_at_the_tip_of_a_bracket(origin):
    """The tie takes 13/5 of the load on the tip, where the rear axle stands."""
    nodes = {"B": [origin, 0], "A": [origin + 12, 0], "T": [origin + 12, 5]}
    bars = {"T B": 3000, "A B": STRONG}
    case = truss(nodes, {"A": "xy", "T": "xy"}, bars, deck=["B", "A"], vehicles=["HS20"])
    on_tip = 4.4482216 * (32 + 32 * (1 - 14 * FOOT / 12) + 8 * (1 - 28 * FOOT / 12))
    assert solve(case).lf_1 == pytest.approx(3000 / (13 / 5 * on_tip))


@pytest.mark.parametrize("gj", [0, 6e6])
@pytest.mark.parametrize("y", [-1.5, 4.5])
def test_the_overhang_is_a_cantilever(gj, y):
    """A width of 0.8 spacings resists the wheel's moment."""
    keys = {"span": 20, "spacing": 3, "count": 2, "deck_ei": 3e4, "gj": gj}
    keys |= {"girder": {"resistance": 12000}, "wheels": [{"x": 10, "y": y, "load": 100}]}
    found = solve(girders(deck_resistance=100, torsion_resistance=5000, **keys))
    assert found.lf_u == pytest.approx(100 * 2.4 / 150)
    assert found.failure_order == "deck"
    assert "the deck gives way before any girder" in found.warning


@pytest.mark.parametrize("seed", [0, 3, 4, 8, 22, 25])
def test_a_mirror_and_the_order_of_vehicles_change_nothing(seed):
    case = under_trucks(np.random.default_rng(seed))
    stated = case["girders"]
    stated["vehicles"] = [each | {"factor": 1 + k} for k, each in enumerate(stated["vehicles"])]
    width, mirrored = sum(stated["spacing"]), copy.deepcopy(case)
    for key in ("spans", "spacing", "vehicles"):
        mirrored["girders"][key].reverse()
    mirrored["girders"]["members"] = dict(reversed(stated["members"].items()))
    for lane in mirrored["girders"].get("lane_loads", []):
        lane["y"] = [width - y for y in reversed(lane["y"])]
    first, second = (solve(each | {"damage": ["g1"]}, "lf_u") for each in (case, mirrored))
    for field in ("lf_1", "lf_u", "lf_d"):
        assert second[field] == pytest.approx(first[field], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vehicles": [{"axles": [1, 1], "spacings": [[9, 4]]}]}, "least length first"),
        ({"vehicles": [{"axles": [1, 1], "spacings": [[1, 2, 3]]}]}, "expected two values"),
        ({"vehicles": [{"axles": [1] * 5, "spacings": [[1, 2]] * 4}]}, "limit of 3 spacings"),
        ({"presence": [0, 1]}, "presence: is 0"),
        ({"vehicles": [], "lane_loads": [{"load": 1}], "presence": 1.2}, "there are none"),
    ],
)
def test_refusals(changes, reason):
    case = one_beam([30], ["HS20"])
    case["girders"] |= changes
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(case)
