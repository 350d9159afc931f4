"""Expected values: a linear programme, another finite-element program, and fine grillages."""

import copy

import numpy as np
import pytest
from decks import limit_load, moments_by_pynite, random_deck, solve, structure_of, under_trucks

import redfac
from redfac.codes.nchrp406 import ULTIMATE
from redfac.structures.loads.live_loads import LoadPosition


def bridge(variables=None, **girders):
    stated = {"span": 20, "spacing": 2.4, "ei": 2e6, "deck_ei": 2e4, "count": 4} | girders
    return {"kind": "structure", "variables": variables or {}, "girders": stated}


def lognormal(mean, cov, **more):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **more}


@pytest.mark.parametrize("seed", range(10))
def test_collapse_is_the_linear_programmes(verify, seed):
    case = random_deck(np.random.default_rng(seed))
    x = case["girders"]["wheels"][0]["x"]
    case["damage"] = [{"members": "g1", "x": x}]
    found, grillage = solve(case, "lf_u"), structure_of(case).model.grillage
    for field, cut in (("lf_u", None), ("lf_d", (0, x))):
        expected = limit_load(case["girders"], grillage.stations, grillage.deck_lines, cut)
        quantity = "Random girder decks, intact and cut: load factor at collapse"
        verify("plastic", quantity, found[field], expected, "linear programme", rel=1e-6)


@pytest.mark.parametrize("seed", [0, 4, 8, 12, 20, 24])
def test_elastic_moments_are_pynites(verify, seed):
    case = random_deck(np.random.default_rng(seed), yielding=False)
    model, girders = structure_of(case).model, case["girders"]
    forces = [each["load"] for each in girders["wheels"]] @ model.influence.forces[model.live.fixed]
    found = {
        (point.member, point.x): force
        for point, force in zip(model.yield_points, forces, strict=True)
    }
    expected = moments_by_pynite(girders)
    largest = max(map(abs, expected.values()))
    shares = [[each[key] / largest for key in expected] for each in (found, expected)]
    verify("elastic", "Random girder decks: moment over the largest", *shares, "PyNite", abs=0.01)


@pytest.mark.parametrize("make", [random_deck, under_trucks])
@pytest.mark.parametrize("seed", [1, 4, 8, 22, 25, 28])
def test_halving_the_mesh_moves_no_load_factor(make, seed):
    case = make(np.random.default_rng(seed)) | {"damage": ["g1"]}
    finer = copy.deepcopy(case)
    finer["girders"]["segments"] = 2 * np.diff(structure_of(case).model.grillage.supports).max()
    coarse, fine = solve(case, "lf_u"), solve(finer, "lf_u")
    for field in ("lf_1", "lf_u", "lf_d"):
        assert coarse[field] == pytest.approx(fine[field], rel=0.01)


@pytest.mark.parametrize("seed", [22, 24, 28])
def test_the_search_finds_the_worst_of_all_positions(seed):
    case = under_trucks(np.random.default_rng(seed))
    girders = case["girders"]
    girders.pop("lane_loads", None)
    girders |= {"vehicles": [{"vehicle": "HL93-tandem"}], "segments": 10}
    at_means = structure_of(case).at_means()
    state, live = at_means.intact[ULTIMATE], at_means.model.live
    longitudinal = np.flatnonzero(live.longitudinal.pass_number == 0)
    position_indices = state.analysis.indices_of(
        [LoadPosition(s, (t,)) for s in longitudinal for t in range(live.transverse.count)]
    )
    everywhere = state.analysis.load_factors(
        np.repeat(at_means.means, len(position_indices), axis=0), position_indices
    )
    assert state.factor == pytest.approx(everywhere.min(), rel=1e-3)


@pytest.mark.parametrize(
    ("means", "changes", "lf_1", "beta"),
    [
        ((4000, 4), {"wheels": [{"x": [4.4, 5.6], "y": [0.6, 2.4], "load": "55 * T"}]}, 2.23, 3.22),
        (
            (2000, 2.2),
            {
                **{"span": 12, "spacing": 3, "ei": 1.5e6},
                "wheels": [
                    {"x": 1.7, "y": [2.1, 3.9], "load": "17.5 * T"},
                    {"x": [6, 10.3], "y": [2.1, 3.9], "load": "72.5 * T"},
                ],
            },
            2.08,
            3.00,
        ),
    ],
    ids=["away from midspan", "between girders"],
)
def test_wheels_stand_on_the_deck_at_any_section(means, changes, lf_1, beta):
    """The values are from a fine grillage, made apart from redfac."""
    variables = {
        "R": lognormal(means[0], 0.1),
        "T": lognormal(means[1], 0.19, distribution="gumbel"),
    }
    found = solve(
        bridge(variables, girder={"resistance": "R", "dead": 20}, **changes), "beta_member"
    )
    assert (found["lf_1"], found["beta_member"]) == pytest.approx((lf_1, beta), rel=0.01)


def eccentric(girder, **girders):
    wheels = [
        {"x": 5.7, "y": [0.6, 2.4], "load": 17.5},
        {"x": [10, 14.3], "y": [0.6, 2.4], "load": 72.5},
    ]
    girder = {"resistance": 4000, "dead": 20} | girder
    case = bridge(ei=4e6, count=5, wheels=wheels, girder=girder, **girders)
    return solve(case | {"damage": [{"members": "g1", "x": 10}]}, "lf_u")


def test_a_result_that_leans_on_a_strength_not_given_says_so():
    """A linear programme on the midspan sections has the far girder hog by 2,852."""
    found = eccentric({})
    assert "hogging moment of up to 2852 in g5" in found["warning"]
    assert "deck_resistance is not given" in found["warning"]
    assert "torsion_resistance is not given" in eccentric({}, gj=1e5)["warning"]
    given = eccentric({"hogging": 800}, gj=1e5, deck_resistance=100, torsion_resistance=100)
    assert "not given" not in given["warning"]


@pytest.mark.parametrize(("hogging", "lf_u", "lf_d"), [(800, 6.73, 2.65), (0, 6.46, 2.35)])
def test_hogging_limits_what_the_far_girder_gives(hogging, lf_u, lf_d):
    """By that linear programme."""
    found = eccentric({"hogging": hogging})
    assert (found["lf_u"], found["lf_d"]) == pytest.approx((lf_u, lf_d), rel=0.005)


def test_beta_member_is_that_of_the_most_critical_member():
    """3.929 by quadrature. Any first failure is likelier, and would overstate the reserve."""
    variables = {"R": lognormal(3700, 0.09, per_member=True), "P": lognormal(200, 0.19)}
    wheels = [{"x": 10, "y": [0, 2.4, 4.8, 7.2], "load": "P"}]
    found = solve(bridge(variables, gj=1e5, wheels=wheels, girder={"resistance": "R", "dead": 24}))
    assert (found.beta_member, found["beta_c.g2"]) == pytest.approx((3.929, 3.929), abs=0.01)
    assert found.beta_first < found.beta_member - 0.3
    assert (found.delta_beta_u, found.meets_delta_beta_u) == (pytest.approx(0.73, abs=0.02), False)


def test_like_girders_have_the_factor_of_their_idealised_system():
    """With no deck they are a series system, whose ηR the exact engine gives."""
    variables = {
        "R": lognormal(3000, 0.1, per_member=True, rho=[0, 0.5]),
        "P": lognormal(200, 0.19),
    }
    wheels = [{"x": 10, "y": [0, 2.4, 4.8, 7.2], "load": "P"}]
    case = bridge(variables, deck_ei=0, wheels=wheels, girder={"resistance": "R"})
    case |= {"eta_code": 1.05}
    like = {"distribution": "lognormal", "cov_r": 0.1, "cov_p": 0.19, "eta_code": 1.05}
    expected = [redfac.factor("series", 4, rho=rho, **like) for rho in (0, 0.5)]
    for found, exact in zip(redfac.run(case).itertuples(), expected, strict=True):
        assert found.eta_r == pytest.approx(exact.eta_r, abs=4 * found.eta_error)
        assert found.beta_code == pytest.approx(exact.beta_code, abs=4 * found.beta_error)
    rule = redfac.rule(case | {"rule": {}, "solver": {"tolerance": 0.003}})
    assert rule["eta_rule"][0] - expected[0].eta_r == pytest.approx(0.006, abs=0.007)


def test_geometry_sweeps():
    girders = {"span": "L", "count": "N", "spacing": "7.2 / (N - 1)", "deck_ei": 0}
    wheels = [{"x": "L / 2", "y": 0, "load": 100}]
    case = bridge(
        {"L": [10, 20], "N": [2, 4]}, wheels=wheels, girder={"resistance": 1000}, **girders
    )
    with pytest.warns(UserWarning, match="no variable is random"):
        found = redfac.run(case)
    assert found["lf_u"].tolist() == pytest.approx([4, 4, 2, 2])  # 4·R / (P·L)
    assert found["N"].tolist() == [2, 4, 2, 4]


def test_resistance_by_segment():
    """A central load on a beam whose outer thirds are weak: P·L/6 reaches 500 there."""
    girder = {"resistance": [500, 1000, 500]}
    case = bridge(span=18, count=1, girder=girder, wheels=[{"x": 9, "y": 0, "load": 100}])
    assert solve(case).lf_u == pytest.approx(500 / 300)


def test_an_axle_off_the_bridge_carries_nothing():
    wheels = [{"x": [-3, 10, 20, 22], "y": 0, "load": 100}]
    assert solve(bridge(count=1, girder={"resistance": 1000}, wheels=wheels)).lf_u == pytest.approx(
        2
    )


TRUCK = {"vehicle": "HS20", "y": 2}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"vehicles": [TRUCK | {"y": 9}]}, "entry 1: a wheel at y = 9.91.* is off the deck"),
        (
            {"vehicles": [{"axles": [1, 2], "spacings": [3, 4], "gauge": 2, "y": 2}]},
            "2 axles need 1",
        ),
        ({"vehicles": [{"axles": [1], "y": 2}]}, "gauge is missing"),
        ({"vehicles": [TRUCK], "units": None}, "needs the case's units"),
        ({"vehicles": ["HS20"]}, "give each its centre line y"),
        ({"vehicles": ["HS20"] * 3, "roadway": [0, 7.2]}, "side by side need 7.92"),
        ({"count": 31}, "above the limit of 30"),
        ({"count": 30, "span": None, "spans": [20] * 5}, "limit of 2,000 nodes"),
        ({"spans": [20, 20]}, "either span or spans"),
        ({"ei": "R"}, "girders.ei: 'R' is random"),
        ({"deck_resistance": "R"}, "each member has its own 'R'"),
    ],
)
def test_refusals(changes, reason):
    stated = {"vehicles": [TRUCK], "girder": {"resistance": "R"}, "units": "kN-m"} | changes
    units = stated.pop("units")
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(
            bridge({"R": lognormal(4000, 0.1, per_member=True)}, **stated) | {"units": units}
        )
