"""Expected values: statics, and stepping a truck finely over a beam."""

import numpy as np
import pytest
from decks import structure_of

from redfac.structures.elastic.beam import EFFECTS, InfluenceLine
from redfac.traffic.effects import hl93, largest_effects
from redfac.traffic.projection import standard_maximum


@pytest.mark.parametrize("spans", [(8.0,), (30.0,), (6.0, 6.0), (30.0, 30.0), (12.0, 25.0, 9.0)])
@pytest.mark.parametrize("effect", EFFECTS)
def test_the_largest_effect_is_that_of_fine_stepping(spans, effect):
    line, generator = InfluenceLine(spans, effect), np.random.default_rng(0)
    weights, spacings = (
        generator.uniform(20, 120, (5, 12)),
        generator.uniform(1, 9, (4, 12)).round(2),
    )
    places = np.arange(-4000, 100 * line.length + 4000)[:, None] / 100
    expected = []
    for own, between in zip(weights.T, spacings.T, strict=True):
        behind = np.cumsum([0, *between])
        expected.append(
            max((line((places - way * behind).round(9)) @ own).max() for way in (1, -1))
        )
    assert largest_effects(line, weights, spacings) == pytest.approx(expected, rel=2e-5)


def test_influence_lines_are_those_of_the_grillage():
    girders = {"spans": [12, 25, 9], "ei": 1, "count": 1, "girder": {"resistance": 1}}
    model = structure_of(
        {"kind": "structure", "girders": girders | {"vehicles": [{"axles": 1}]}}
    ).model
    xs = [point.x for point in model.yield_points]
    for effect, x, sign in (("moment", 6, 1), ("pier", 12, -1)):
        expected = sign * model.influence.forces[:, xs.index(x)]
        found = InfluenceLine((12, 25, 9), effect)(model.grillage.stations)
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("span", "moment", "shear"),
    [(30, 397, 59.2), (60, 1088, 80), (100, 2320, 97.28), (150, 4220, 115.52)],
)
def test_hl93_on_a_simple_span(verify, span, moment, shear):
    found = [hl93(InfluenceLine((span,), effect), "kip-ft") for effect in ("moment", "shear")]
    quantity = "HL-93 on spans of 30 to 150 ft: moment at midspan and end shear"
    verify("traffic", quantity, found, [moment, shear], "statics", rel=1e-5)


def test_hl93_at_a_pier_is_nine_tenths_of_two_trucks_and_the_lane():
    """One truck makes 666.6 on two spans of 100 ft, and the lane wL²/8."""
    expected = 0.9 * (2 * 666.6 + 800)
    assert hl93(InfluenceLine((100, 100), "pier"), "kip-ft") == pytest.approx(expected, rel=0.003)


def test_the_largest_of_many_normal_variables():
    """By quadrature, made apart from redfac."""
    assert standard_maximum(91_250) == pytest.approx((4.3643, 0.2730), abs=1e-4)
