"""Expected values: by hand, from ATLSS 18-07, section 3.7, and AASHTO LRFD's floor of 0.95."""

import pytest
from helpers import REPORT

import redfac
from redfac.codes.aashto.design import design_check

GIRDER = {"mean_p": 3000, "factored_load": 5000, "nominal_r": 6000, "bias_r": 1.1}


def bridge(components, **keys):
    case = {"kind": "bridge", "system": "series", **REPORT, "phi": 1, "components": components}
    return redfac.run(case | keys).iloc[0]


def test_the_design_check():
    """With ηR = 0.934 for four in parallel (ATLSS 18-07, Table 22)."""
    components = {"a": GIRDER, "b": GIRDER, "c": GIRDER, "d": GIRDER | {"eta_i": 1.05}}
    with pytest.warns(UserWarning, match="below 0.95 for a, b, c, which AASHTO does not allow"):
        found = bridge(components, system="parallel", phi=0.9, eta_d=0.98)
    required = 0.98 * 0.934 * 5000 / 0.9
    assert found["required_r.a"] == pytest.approx(required, rel=6e-4)
    for side in ("", "_phi_r"):
        ratio = found[f"factored_q{side}.a"] / found[f"factored_r{side}.a"]
        assert ratio == pytest.approx(found["utilisation.a"])
    assert found["utilisation.a"] == pytest.approx(required / 6000, rel=6e-4)
    asked = found[[f"required_r_{n}.a" for n in ("105", "100", "095")]].tolist()
    assert asked == pytest.approx([eta * 5000 / 0.9 for eta in (1.029, 0.98, 0.95)])
    assert (found["below_aashto.a"], found["below_aashto.d"]) == (True, False)


def test_every_field_by_hand():
    """ηD·ηI = 1.05 × 1.2 = 1.26, ηR = 1.25, and ΣγQ/φ = 6250."""
    of_the_load = {
        "eta_product": 1.575,
        "below_aashto": False,
        "factored_q": 7875,
        "factored_q_phi_r": 6300,
        "required_r": 9843.75,
        "required_r_105": 8268.75,
        "required_r_100": 7875,
        "required_r_095": 7481.25,
    }
    of_the_resistance = {"factored_r": 8000, "factored_r_phi_r": 6400, "utilisation": 0.984375}
    assert design_check(5000, 0.8, 1.26, 1.25, 10000) == pytest.approx(
        of_the_load | of_the_resistance
    )
    assert design_check(5000, 0.8, 1.26, 1.25, None) == pytest.approx(of_the_load)


@pytest.mark.parametrize(
    ("eta_d", "eta_r", "is_below"),
    [(1, 0.95, False), (1, 0.9499, True), (1.9 / 3, 1.5, False), (1, 0.95 - 1e-12, False)],
)
def test_the_floor_on_the_product_allows_round_off(eta_d, eta_r, is_below):
    assert design_check(5000, 0.8, eta_d, eta_r, None)["below_aashto"] is is_below


@pytest.mark.parametrize(
    ("low", "high", "symbol"), [("eta_d", "eta_i", "ηD"), ("eta_i", "eta_d", "ηI")]
)
def test_a_low_modifier_warns_although_the_product_passes(low, high, symbol):
    components = {
        "a": GIRDER | {low: 0.94, high: 1.1},
        "b": GIRDER | {low: 0.95, high: 1.1},
        "unchecked": {"mean_p": 3000, "mean_r": 6600, low: 0.9},
    }
    with pytest.warns(UserWarning, match="AASHTO"):
        found = bridge(components)
    assert found.warning == f"{symbol} ({low}) is below 0.95 for a, which AASHTO does not allow"


def test_the_component_with_the_lowest_index_governs():
    """β = (E(R) − E(P)) / √(σR² + σP²) for normal variables. Of two equal ones it is the first."""
    components = {"a": {"beta": 3.5001}, "b": {"beta": 3.5}, "c": {"beta": 3.5}}
    found = bridge(components | {"d": GIRDER})
    assert found["beta_c.d"] == pytest.approx(3600 / (330**2 + 900**2) ** 0.5)
    assert (found.governing, found.warning) == ("b", None)
