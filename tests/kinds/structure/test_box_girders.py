"""A girder's `curve`, a deck that differs by gap or breaks, and a cut that `keeps` its slab."""

import pytest
from bridges import girders, lognormal

import redfac


def factors(case):
    return redfac.run(case, indices=False).iloc[0]


def beam(**girder):
    """20 m with 100 kN at midspan, which gives 500 kN·m, as does its dead load."""
    own = {"resistance": 2000, "dead": 10} | girder
    return girders(span=20, count=1, girder=own, wheels=[{"x": 10, "y": 0, "load": 100}])


def test_a_hinge_hardens_to_rupture(verify):
    found = factors(beam(curve=[[0, 1], [0.02, 1.05]]))
    expected = (1.05 * 2000 - 500) / 500
    verify("plastic", "A hinge that hardens: load factor", found["lf_u"], expected, "statics")
    assert found["lf_1"] == pytest.approx(3)


@pytest.mark.parametrize("segments", [10, 40])
def test_a_hinge_that_spreads_never_passes_the_top_of_its_curve(segments):
    case = beam(curve=[[0.01, 1.2], [0.03, 1.3]])
    case["girders"]["segments"] = segments
    assert 3 < factors(case)["lf_u"] <= (1.3 * 2000 - 500) / 500 + 1e-6


def test_a_cut_keeps_the_moment_of_its_slab(verify):
    keeps = {"resistance": "K", "ei": 1e5, "gj": 1e5}
    case = beam() | {"damage": [{"members": "g1", "x": 10, "keeps": keeps}]}
    case["variables"] = {"K": lognormal(1300, 0.1)}
    found = redfac.run(case).iloc[0]
    verify("plastic", "A cut that keeps 1,300 kN·m: load factor", found["lf_d"], 1.6, "statics")
    sigma = 0.0997513  # √ln(1 + 0.1²). It fails where K < 1,000.
    beta = (0.2623643 - sigma**2 / 2) / sigma
    assert found["beta_damaged"] == pytest.approx(beta, abs=0.02)
    assert found["lf_u"] == pytest.approx(3)


def across(y, **deck):
    """Three stiff girders 2 m apart, and a load in the middle of one gap."""
    stated = {"span": 4, "count": 3, "spacing": 2, "ei": 1e9, "deck_ei": 1e4, "segments": 4}
    wheels = [{"x": 2, "y": y, "load": 100}]
    return factors(girders(**stated | deck, girder={"resistance": 1e6}, wheels=wheels))["lf_u"]


def test_each_gap_has_its_own_deck():
    """A mechanism within one gap scales with that gap's strength, and mirrors with it."""
    weak, strong = (across(1, deck_resistance=[each, 1e3]) for each in (10, 20))
    assert strong == pytest.approx(2 * weak)
    assert across(3, deck_resistance=[1e3, 10], deck_ei=[5e4, 1e4]) == pytest.approx(weak)
    assert across(3, deck_resistance=[10, 1e3]) > 10 * weak


def test_a_deck_breaks_at_its_rotation():
    ductile = across(1, deck_resistance=10)
    assert across(1, deck_resistance=10, deck_rotation=10) == pytest.approx(ductile)
    assert across(1, deck_resistance=10, deck_rotation=1e-6) < 0.95 * ductile


def test_the_verdict_on_the_allowance():
    case = beam() | {"damage": [{"members": "g1", "x": 10, "keeps": {"resistance": 1300}}]}
    found = redfac.run(case | {"delta_ca_target": [1.5, 2.29]})
    assert list(found["meets_delta_ca"]) == list(found["meets_delta_ca.g1 at 10"]) == [True, False]
    assert "misses δCA ≥ 2.29 by 0.69" in found["verdict"][1]
    assert "Miao's 2.29" in found["warning"][0]


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (beam(curve=[[0, 1], [0.02, 0.9]]), "may only harden"),
        (beam(curve=[[0.02, 1.1]], rotation=0.1), "no rotation or behavior"),
        (beam() | {"damage": [{"members": "g1", "keeps": {"resistance": 1}}]}, "give its x"),
        (
            beam() | {"damage": [{"members": "g1", "x": 9, "keeps": {"resistance": 5e4}}]},
            "as large as a girder's own",
        ),
    ],
)
def test_refusals(case, message):
    with pytest.raises(redfac.CaseError, match=message):
        redfac.run(case)


def test_a_list_by_gap_must_fit():
    with pytest.raises(redfac.CaseError, match="there are 2 gaps"):
        across(1, deck_resistance=[1, 2, 3])
