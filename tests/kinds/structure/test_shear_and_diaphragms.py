"""Expected values: statics, virtual work, Courbon's formula and plain counting."""

import math

import numpy as np
import pytest
from bridges import STRONG, girders, lognormal
from decks import solve, structure_of
from scipy.special import ndtri

import redfac
from redfac.codes.nchrp406 import FUNCTIONALITY, ULTIMATE

AXLE = [{"axles": [100], "gauge": 0}]


def beam(girder, **keys):
    return girders(count=1, girder={"resistance": STRONG} | girder, **({"vehicles": AXLE} | keys))


def test_end_shear_is_the_reaction(verify):
    found = solve(beam({"shear": 500, "dead": 10}, span=20), "lf_1")
    verify("elastic", "LF1 in end shear", found["lf_1"], (500 - 100) / 100, "statics")
    assert found["failure_order"] == "g1 shear"


def test_shear_beside_a_pier(verify):
    found = solve(beam({"shear": 500, "dead": 10, "hogging": STRONG}, spans=[20, 20]), "lf_1")
    expected = (500 - 0.625 * 200) / 100
    verify("elastic", "LF1 in shear at a pier", found["lf_1"], expected, "statics", rel=0.002)


def test_a_list_is_checked_where_its_weaker_part_starts():
    found = solve(beam({"shear": [900, 200, 200, 900], "dead": 10}, span=20), "lf_1")
    assert found["lf_1"] == pytest.approx((200 - 50) / 75, rel=0.006)


def test_fixed_wheels_can_shear_any_segment():
    wheels = [{"x": 8, "y": 0, "load": 100}, {"x": 12, "y": 0, "load": -100}]
    found = solve(beam({"shear": 400}, span=20, vehicles=[], wheels=wheels), "lf_1")
    assert found["lf_1"] == pytest.approx(400 / 80)  # The reactions are only 20.


@pytest.mark.parametrize(("behavior", "expected"), [("ductile", 4.5), ("brittle", 250 / 59.375)])
def test_shear_is_brittle_unless_it_is_said_to_be_ductile(behavior, expected):
    """A load in the middle of one of two spans. The pier's side takes 19/32 of it."""
    shear = [200, 250, 250, 200]
    girder = {"shear": shear, "hogging": STRONG} | ({"shear_behavior": behavior})
    wheels = [{"x": 10, "y": 0, "load": 100}]
    found = solve(beam(girder, spans=[20, 20], vehicles=[], wheels=wheels), "lf_u")
    first = 250 / (100 * 19 / 32)
    assert found["lf_1"] == pytest.approx(first, rel=1e-6)
    assert found["lf_u"] == pytest.approx(expected, rel=1e-6)


def framed(diaphragm, **keys):
    wheels = [{"x": 10, "y": 0, "load": 100}]
    stated = {"span": 20, "count": 3, "spacing": 2, "deck_ei": 0, "wheels": wheels}
    girder = {"resistance": 1000, "hogging": 1000}
    return girders(**stated, girder=girder, diaphragms=[{"x": 10} | diaphragm], **keys)


def test_a_rigid_diaphragm_shares_load_as_courbon_has_it(verify):
    found = solve(framed({"ei": 1e13}), "lf_1")
    expected = 1000 / (500 * (1 / 3 + 1 / 2))
    verify("elastic", "LF1 with a rigid diaphragm", found["lf_1"], expected, "closed form", 1e-5)
    assert "a diaphragm has no resistance" in found["warning"]


def test_a_diaphragm_adds_its_hinge_to_the_mechanism(verify):
    found = solve(framed({"ei": 2e5, "resistance": 60}), "lf_u")
    expected = (4 * 1000 / 20 + 60 / 2) / 100
    verify("plastic", "Collapse with a diaphragm", found["lf_u"], expected, "closed form")


def test_the_decks_torsion_adds_its_work_to_the_mechanism(verify):
    """The outer girder sinks by 1 at midspan. Each strip turns by w/S, and each panel by 2/L."""
    case = framed({"ei": 1}, deck_resistance=4, deck_gj=3e4, deck_torsion_resistance=3)
    case["girders"] |= {"deck_ei": 2e4, "diaphragms": []}
    expected = (4 * 1000 / 20 + 4 * 20 / 2 / 2 + 3 * 2) / 100
    verify(
        "plastic",
        "Collapse with the deck's torsion",
        solve(case, "lf_u")["lf_u"],
        expected,
        "closed form",
    )


def test_torsion_that_never_fails_warns():
    case = framed({"ei": 1}, deck_resistance=4, deck_gj=3e4)
    case["girders"] |= {"deck_ei": 2e4, "diaphragms": []}
    assert "deck_torsion_resistance is not given" in solve(case, "lf_u")["warning"]


def test_superimposed_load_is_shared_even_when_unshored():
    members = {f"g{k}": {"resistance": 1000} for k in (1, 2, 3)}
    members["g2"] |= {"dead": 4, "superimposed": 6}
    wheels = [{"x": 10, "y": 2, "load": 30}]
    keys = {"span": 20, "spacing": 2, "deck_ei": 1e12, "construction": "unshored"}
    found = solve(girders(**keys, members=members, wheels=wheels), "lf_1")
    assert found["lf_1"] == pytest.approx((1000 - (4 + 6 / 3) * 50) / (150 / 3), rel=1e-4)


def test_a_third_lane_cannot_close_up(verify):
    """Trucks of width 10 in lanes of 12, against the curb: centres at 5, 17 and 29."""
    trucks = [{"axles": [100], "gauge": 6}] * 3
    keys = {"span": 40, "count": 2, "spacing": 40, "deck_ei": 0, "curbs": [0, 40], "lane_width": 12}
    found = solve(girders(**keys, girder={"resistance": 5000}, vehicles=trucks), "lf_1")
    expected = 5000 / (1000 * (35 + 23 + 11) / 40)
    verify("vehicles", "Three design lanes, by the lever rule", found["lf_1"], expected, "statics")


@pytest.mark.parametrize("shear", [700, 290], ids=["shear is remote", "shear matters"])
def test_indices_of_a_deck_with_brittle_shear_are_those_of_counting(verify, shear):
    variables = {
        "R": lognormal(1500, 0.1, per_member=True),
        "V": lognormal(shear, 0.12, per_member=True),
        "P": lognormal(150, 0.2),
    }
    stated = {"span": 16, "count": 3, "spacing": 2.4, "deck_ei": 2e4, "deck_resistance": 60}
    girder = {"resistance": "R", "hogging": 600, "shear": "V", "dead": 12}
    wheels = [{"x": 6.4, "y": [0, 1.8], "load": "P * 1.5"}]
    case = girders(**stated, ei=1e6, segments=10, girder=girder, wheels=wheels)
    case |= {"variables": variables, "deflection_limit": 0.05, "deflection_of": "live"}
    found, at_means = (
        solve(case, "beta_ultimate", "beta_functionality"),
        structure_of(case).at_means(),
    )
    count = 60_000
    samples = at_means.space.at(np.random.default_rng(1).normal(size=(count, 7)))
    for state, name in ((ULTIMATE, "beta_ultimate"), (FUNCTIONALITY, "beta_functionality")):
        own = at_means.intact[state]
        factors = own.analysis.load_factors(samples, own.found.positions[[0] * count], up_to=1)
        pf = (factors < 1).mean()
        error = (
            math.sqrt(pf * (1 - pf) / count)
            / np.exp(-(ndtri(pf) ** 2) / 2)
            * math.sqrt(2 * math.pi)
        )
        spread = (3, math.hypot(error, found["beta_error"]))
        quantity = "A deck with brittle shear: βultimate and βfunctionality"
        verify("indices", quantity, found[name], -ndtri(pf), "counting", standard_errors=spread)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"diaphragms": [{"x": 25, "ei": 1e5}]}, "x = 25 must lie between"),
        ({"deck_hogging": 3}, "no meaning without deck_resistance"),
        ({"deck_gj": 1e4}, "with deck_ei = 0"),
        ({"lane_width": 3}, "curbs is missing"),
        ({"girder": {"resistance": 1, "shear_behavior": "ductile"}}, "no meaning without shear"),
    ],
)
def test_refusals(changes, message):
    case = framed({"ei": 1e5})
    case["girders"] |= changes
    with pytest.raises(redfac.CaseError, match=message):
        redfac.run(case)
