"""Expected values: 1 in = 25.4 mm and 1 lbf = 4.4482216152605 N, by definition."""

import pytest
from bridges import girders, lognormal
from decks import solve

import redfac
from redfac.formulas.with_units import converted, has_units
from redfac.reading.units import UNITS

KIP = 4.4482216152605


@pytest.mark.parametrize(
    ("text", "units", "value", "dimension"),
    [
        ("88 in", "kip-ft", 88 / 12, (0, 1)),
        ("88in", "kN-m", 2.2352, (0, 1)),
        ("7'-4\"", "kip-ft", 88 / 12, (0, 1)),
        ("7 ft 4 in", "kip-ft", 88 / 12, (0, 1)),
        ("7 ft-4 in", "kip-ft", 88 / 12, (0, 1)),
        ("1.07*10^1 kN/m", "kN-m", 10.7, (1, -1)),
        ("2 * 10**-3 m", "kN-m", 0.002, (0, 1)),
        ("-1'-6\"", "kip-ft", -1.5, (0, 1)),
        ("29000 ksi * 22677 in^4", "kip-ft", 29000 * 22677 / 144, (1, 2)),
        ("2e5 MPa * 1e9 mm⁴", "kN-m", 2e5, (1, 2)),
        ("3.4 MN*m", "kN-m", 3400, (1, 1)),
        ("3.4 MN·m", "kN-m", 3400, (1, 1)),
        ("2873 kip-ft", "kN-m", 2873 * KIP * 0.3048, (1, 1)),
        ("10 kN m", "kN-m", 10, (1, 1)),
        ("0.6 in^2/ft", "kip-ft", 0.6 / 144, (0, 1)),
        ("1200 mm2/m", "kN-m", 0.0012, (0, 1)),
        ("100 kips / 10 feet", "kip-ft", 10, (1, -1)),
        ("150 pcf * 8 in * 7.5 ft", "kip-ft", 0.75, (1, -1)),
        ("730 lb/ft", "kip-ft", 0.73, (1, -1)),
    ],
)
def test_conversions(text, units, value, dimension):
    assert has_units(text)
    assert converted(text, UNITS[units], {}) == (pytest.approx(value, rel=1e-12), dimension)


@pytest.mark.parametrize("text", ["3 * m", "2e5", "1e-3 * R1", "x2 * 4", "max(1, 2)", "2.5E+3*N"])
def test_a_formula_stays_one(text):
    assert not has_units(text)


def beam(variables=None, units="kN-m", **keys):
    stated = {"span": 20, "count": 1, "ei": 1e6, "girder": {"resistance": 2000}}
    case = girders(units, **stated | {"wheels": [{"x": 10, "y": 0, "load": 100}]} | keys)
    return case | {"variables": variables or {}}


@pytest.mark.parametrize(
    ("variables", "resistance"),
    [
        ({}, "2 MN*m"),
        ({"R": lognormal(1, 0.1)}, "R * 2 MN*m"),
        ({"R": lognormal("2 MN*m", 0.1)}, "R"),
        ({"R": ["2 MN*m"]}, "R"),
        ({"m": 1000}, "2 * m"),
    ],
)
def test_units_in_keys_formulas_and_variables(variables, resistance):
    case = beam(variables, span="20000 mm", girder={"resistance": resistance})
    assert solve(case, "lf_1")["lf_1"] == pytest.approx(2000 / 500)


def test_each_row_converts_into_its_own_units():
    case = beam(span="20 m", ei="1e6 kN*m^2", girder={"resistance": "2 MN*m"})
    case["girders"]["wheels"] = [{"x": "10 m", "y": 0, "load": "100 kN"}]
    found = redfac.run(case | {"rows": [{}, {"units": "kip-ft"}]}, indices=False)
    assert list(found["lf_1"]) == pytest.approx([4, 4])


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (beam(span="20 kN"), r"girders.span: '20 kN' has the dimension of kN, but needs .* of m"),
        (beam(ei="2e5 MPa"), r"girders.ei: .* kN/m\^2, but needs the dimension of kN\*m\^2"),
        (beam({"R": lognormal("2 MN", 0.1)}, girder={"resistance": "R"}), "girder.resistance: 'R'"),
        (beam({"R": lognormal("2 MN", "3 m")}), "variables.R: '3 m' .* needs no dimension"),
        (beam(span="20 m + 3"), "unlike dimension"),
        (beam(span="65 ft - 6 in"), "may be a sum or a difference"),
        (beam(span="2 * 10^1 kN"), "has the dimension of kN"),
        (beam(span="20 M"), "unknown unit 'M'"),
        (beam(girder={"resistance": 2000, "dead": "900 kg/m"}), "a weight is a force"),
        (beam({"N": 4}, span="5 N"), "'N' is a variable"),
        (beam(units=None, span="20 m"), "has a unit, so the case needs its own"),
    ],
)
def test_refusals(case, message):
    with pytest.raises(redfac.CaseError, match=message):
        redfac.run(case)


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"ei": 144e6}, "ei and resistance"),
        ({"girder": {"resistance": 24000}}, "ei and resistance"),
        ({"girder": {"resistance": 2000, "shear": 4e5}}, "shear"),
        ({"span": 780, "wheels": [{"x": 1, "y": 0, "load": 1}]}, "span"),
        ({"count": 2, "spacing": 88, "deck_ei": 0}, "spacing"),
        ({"count": 2, "spacing": 2, "deck_ei": 2e7}, "deck_ei"),
    ],
)
def test_proportions_that_no_bridge_has(changes, keys):
    assert f"check the units of {keys}" in solve(beam(**changes), "lf_1")["warning"]
    assert "proportions" not in solve(beam(), "lf_1")["warning"]
