"""Expected values: statics, plastic theory, and PyCBA 1.0.2 where it is named."""

import math

import numpy as np
import pytest
from decks import solve, structure_of
from helpers import ROOT, factor
from structures_by_lp import truss_case

STRONG = 1e6


def beam(spans, vehicles, units="kip-ft", girder=None, **more):
    girders = {"spans": spans, "ei": 1e9, "count": 1, "vehicles": vehicles} | more
    girders["girder"] = girder or {"resistance": STRONG, "hogging": STRONG}
    return {"kind": "structure", "units": units, "girders": girders}


def envelope(case, x, side=1):
    """The largest moment at a section."""
    at_means = structure_of(case).at_means()
    model = at_means.model
    point = next(k for k, each in enumerate(model.yield_points) if math.isclose(each.x, x))
    effects, sizes = side * model.influence.forces[:, point], at_means.means[0, model.live_columns]
    (position,) = model.live.worst(effects[None], sizes)
    return sizes @ model.live.at(position) @ effects


@pytest.mark.parametrize(
    ("span", "largest", "midspan", "hl93"),
    [
        (30, 282.1, 260, 397),
        (60, 806.5, 800, 1088),
        (100, 1523.9, 1520, 2320),
        (150, 2422.6, 2420, 4220),
    ],
)
def test_aashto_trucks_on_a_simple_span(verify, span, largest, midspan, hl93):
    moment = STRONG / solve(beam([span], ["HS20"])).lf_1
    quantity = "HS20 on spans of 30 to 150 ft: largest moment"
    verify("vehicles", quantity, moment, largest, "statics", rel=0.005)
    assert envelope(beam([span], ["HS20"]), span / 2) == pytest.approx(midspan)
    with_lane = (
        envelope(beam([span], [name], lane_loads=[{"load": 0.64}]), span / 2)
        for name in ("HL93-truck", "HL93-tandem")
    )
    quantity = "HL-93 on spans of 30 to 150 ft: moment at midspan"
    verify("vehicles", quantity, max(with_lane), hl93, "statics")


@pytest.mark.parametrize(
    ("name", "units", "span", "moment"),
    [("3S2", "kip-ft", 100, 1331.8), ("LM1-tandem", "kN-m", 20, 2822.4)],
)
def test_other_vehicles_give_pycbas_moments(verify, name, units, span, moment):
    """With its own LM1, and the 3S2 of civilpy, which cites the Manual for Bridge Evaluation."""
    found = STRONG / solve(beam([span], [name], units)).lf_1
    quantity = f"{name} on a span of {span}: largest moment, {units}"
    verify("vehicles", quantity, found, moment, "PyCBA", rel=0.005)


def test_the_reports_second_example_in_metric_units(verify):
    case = beam([20], ["HL93-truck"] * 2, "kN-m", lane_loads=[{"load": 9.34}] * 2)
    quantity = "Two lanes of HL-93 on 20 m: moment at midspan, kN-m"
    verify("vehicles", quantity, envelope(case, 10), 3379, "the report, Example 2", rel=0.001)


def test_two_continuous_spans(verify):
    case = beam([100, 100], ["HS20"])
    names = [f"HS20 on two spans of 100 ft: moment at {x}, kip-ft" for x in ("0.4 L", "the pier")]
    moments = envelope(case, 40), envelope(case, 100, -1)
    verify("vehicles", names, moments, (1232.3, 666.6), "statics and PyCBA", rel=0.005)


def test_the_rear_axle_moves_back_where_that_is_worse():
    """Two loads P, each 0.423 L from the pier, make 2 · 0.0962 · P·L there."""
    assert envelope(beam([30, 30], ["HS20"]), 30, -1) > 2 * 0.0962 * 32 * 30


def test_a_lane_load_covers_the_spans_that_make_things_worse():
    """0.095 wL² at 0.4 L with one span loaded, and wL²/8 at the pier with both."""
    case = beam([20, 20], [], lane_loads=[{"load": 1}])
    assert (envelope(case, 8), envelope(case, 20, -1)) == pytest.approx((38, 50), rel=0.005)


def test_collapse_of_two_spans(verify):
    one_load = solve(beam([10, 10], [{"axles": [1]}], girder={"resistance": 10}))
    names = [f"A moving load on two spans: P·L/Mp at {state}" for state in ("yield", "collapse")]
    verify(
        "plastic", names, (one_load.lf_1, one_load.lf_u), (4.821, 5.828), "closed form", rel=0.005
    )
    girder = {"resistance": 4000, "hogging": 3000, "dead": 15}
    truck = solve(
        beam([30, 30], [{"axles": [17.5, 72.5, 72.5], "spacings": [4.3, 4.3]}], girder=girder)
    )
    assert (truck.lf_1, truck.lf_u) == pytest.approx((2.912, 3.569), rel=0.005)


def test_the_index_counts_every_position_that_is_nearly_as_bad():
    """With no deck, a load that can stand on any of four girders makes them a series system."""
    expected = factor("series", 4, distribution="lognormal", cov_r=0.15, cov_p=0.1)
    variables = {
        "R": {"distribution": "lognormal", "mean": expected.ec_r, "cov": 0.15, "per_member": True},
        "P": {"distribution": "lognormal", "mean": 10, "cov": 0.1},
    }
    across = {"count": 4, "spacing": 2, "deck_ei": 0, "roadway": [0, 6]}
    case = beam(
        [20], [{"axles": [0.2], "gauge": 0, "factor": "P"}], girder={"resistance": "R"}, **across
    )
    found = solve(case | {"variables": variables})
    for field, value in (
        ("beta_sys", expected.beta_sys),
        ("beta_first", expected.beta_sys),
        ("beta_member", 3.5),
    ):
        assert found[field] == pytest.approx(value, abs=4 * found.beta_error)


def warren(**truss):
    """Two panels of 4 and a depth of 3. Only the top chord can fail, at a moment of 300."""
    nodes = {"A": [0, 0], "B": [4, 0], "C": [8, 0], "D": [2, 3], "E": [6, 3]}
    bars = {
        ends: {"nodes": list(ends), "ea": 1e6, "resistance": 100 if ends == "DE" else STRONG}
        for ends in ("AB", "BC", "AD", "DB", "BE", "EC", "DE")
    }
    stated = {"nodes": nodes, "supports": {"A": "xy", "C": "y"}, "deck": list("ABC"), "bars": bars}
    return {"kind": "structure", "truss": stated | truss}


def test_vehicles_and_lane_loads_on_a_truss():
    found = solve(warren(vehicles=[{"axles": [10, 20], "spacings": [1]}], lane_loads=[{"load": 2}]))
    assert found.lf_u == pytest.approx(300 / (20 * 2 + 10 * 1.5 + 2 * 8**2 / 8))
    assert found.place_u.endswith("to 4; lane load from x = 0 to 8")


def test_a_roller_at_an_angle():
    """Its reaction leans in by tan 30°, which takes that much off the bottom chord."""
    case = warren(supports={"A": "xy", "C": 30}, live={"B": [0, -1]})
    forces = structure_of(case).model.influence.forces
    assert -forces[1, 1] == pytest.approx(0.5 * (2 / 3 - math.tan(math.radians(30))))


@pytest.mark.parametrize(
    ("seed", "behavior"), [(0, "ductile"), (4, "brittle"), (8, 0.7), (21, "ductile")]
)
def test_limit_states_agree_with_analysing_every_sample(seed, behavior):
    case = truss_case(np.random.default_rng(seed), behavior=behavior)
    case["variables"]["P"]["mean"] = solve(case, "lf_u")["lf_u"] / (1.7 if seed < 20 else 0.8)
    auto, direct = (
        solve(case | {"solver": {"method": method, "tolerance": 0.01}}, "beta_ultimate")
        for method in ("auto", "importance")
    )
    error = math.hypot(auto["beta_error"], direct["beta_error"])
    assert auto["beta_ultimate"] == pytest.approx(direct["beta_ultimate"], abs=3.5 * error)


@pytest.mark.parametrize(
    ("example", "shown"),
    [
        ("three-bar-truss", "reaches its resistance"),
        ("five-girder-bridge", "Section"),
        ("deck-and-girders", "deck"),
        ("starter", "series"),
        ("miao-cantilever", "<svg"),
    ],
)
def test_models_are_drawn(cli, tmp_path, example, shown):
    assert (
        cli(
            "plot", ROOT / "configs" / "examples" / f"{example}.toml", "--model", "-o", "a.svg"
        ).code
        == 0
    )
    assert shown in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(("load", "mean"), [("Z", 0), ("-Z", -1e-3), ("max(0, Z - 12)", 12)])
def test_a_moving_load_that_is_nothing_at_the_means_still_counts(load, mean):
    """The beam fails if 250 + 50·Z is above 1,250, and hogs strongly."""
    case = beam([20], [{"axles": [50]}], girder={"resistance": 1250, "hogging": STRONG})
    case["girders"]["lane_loads"] = [{"load": load}]
    found = solve(case | {"variables": {"Z": {"distribution": "normal", "mean": mean, "std": 10}}})
    assert (found.beta_member, found.beta_ultimate) == pytest.approx((2, 2), abs=0.02)
