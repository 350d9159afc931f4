"""Expected values: the method of sections."""

import math

import pytest
from bridges import STRONG
from decks import solve, structure_of

import redfac


def formed(form, bars=None, **keys):
    """Six panels of 4, 3 high, with a dead load of 2 per length and a load of 10 at midspan."""
    stated = {"form": form, "span": 24, "panels": 6, "height": 3, "dead": 2}
    stated |= {"live": {"L3": [0, -10]}, "bars": {"all": {"ea": 1e5, "resistance": STRONG}}}
    stated["bars"] |= bars or {}
    return {"kind": "structure", "truss": stated | keys}


@pytest.mark.parametrize(
    ("form", "bar", "sense", "dead", "live"),
    [
        ("pratt", "L2L3", "resistance", 128 / 3, 40 / 3),
        ("howe", "L2L3", "resistance", 144 / 3, 60 / 3),
        ("pratt", "U2L3", "resistance", 4 * 5 / 3, 5 * 5 / 3),
        ("howe", "L2U3", "compression", 4 * 5 / 3, 5 * 5 / 3),
        ("warren", "U3U4", "compression", 144 / 3, 60 / 3),
        ("warren", "L0U1", "compression", 20 * math.sqrt(13) / 3, 5 * math.sqrt(13) / 3),
    ],
)
def test_bar_forces(verify, form, bar, sense, dead, live):
    own = {"resistance": STRONG, "compression": STRONG} | {sense: 100}
    found = solve(formed(form, {bar: own}), "lf_1")["lf_1"]
    verify("elastic", "Pratt, Howe and Warren trusses: LF1", found, (100 - dead) / live, "statics")


@pytest.mark.parametrize(
    ("form", "panels", "counters", "count"),
    [
        ("pratt", 2, False, 5),
        ("pratt", 6, True, 25),
        ("pratt", 6, 2, 23),
        ("howe", 7, 1, 26),
        ("warren", 5, False, 19),
    ],
)
def test_the_number_of_bars(form, panels, counters, count):
    case = formed(form, panels=panels, counters=counters, live={"L1": [0, -1]})
    assert len(structure_of(case).model.members) == count


def test_a_name_wins_over_a_group_and_keeps_the_groups_other_keys():
    bars = {"web": {"behavior": "brittle"}, "diagonals": {"resistance": 90}, "L3U2": {"ea": 5}}
    section = structure_of(formed("pratt", bars)).blueprint.section["bars"]
    assert [section["U2L3"][key] for key in ("ea", "behavior")] == [5, "brittle"]
    assert [section[name]["resistance"].text for name in ("U2L3", "L2U2")] == ["90.0", "1000000.0"]
    assert section["L2L3"]["behavior"] == "ductile"


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (formed("pratt", {"diagonal": {"ea": 1}}), "did you mean 'diagonals'"),
        (formed("pratt", {"all": {"ea": 1}}), "truss.bars.L0L1: resistance is missing"),
        (formed("pratt", counters=3), "an even number up to 4"),
        (formed("warren", counters=True), "a Warren truss has none"),
        (formed("pratt", nodes={"A": [0, 0]}), "unknown key 'nodes'"),
        (formed("pratt", spacing=8), "truss.spacing needs a code"),
    ],
)
def test_refusals(case, message):
    with pytest.raises(redfac.CaseError, match=message):
        redfac.run(case)
