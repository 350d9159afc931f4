"""Which engine answers. Expected value: β = (s − 1)/√((0.1·s)² + 0.3²) of one normal component."""

import math

import pytest

from redfac.engines.choice import Choice
from redfac.engines.common.result import Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.like_components import Quadrature
from redfac.errors import NoAnswer, Unsuited
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution
from redfac.systems.notation import parse

RESISTANCE, LOAD = Distribution("normal", 1, 0.1), Distribution("normal", 1, 0.3)
SCALE, BETA = 1.6, 0.6 / math.hypot(0.16, 0.3)


class Declining:
    def index(self, scale):
        raise Unsuited("beyond its tables")


def choice(exact, method):
    assembly = Assembly(parse("series").at(1).diagram, (RESISTANCE,), LOAD, EqualCopula(1, 0))
    return Choice(exact, lambda: (assembly, "one component"), Settings(method, tolerance=0.01))


def test_an_exact_answer_builds_no_model_for_sampling():
    engine = Choice(Quadrature(RESISTANCE, LOAD), lambda: pytest.fail("sampled"), Settings())
    assert engine.index(SCALE).value == pytest.approx(BETA)
    assert engine.scale_for(BETA, 1).value == pytest.approx(SCALE)
    assert engine.method == "exact"


@pytest.mark.parametrize(
    ("exact", "asked", "reported"),
    [
        (None, "auto", "sampling"),
        (Declining(), "auto", "sampling"),
        (Quadrature(RESISTANCE, LOAD), "sampling", "sampling"),
        (Quadrature(RESISTANCE, LOAD), "crude", "crude"),
    ],
)
def test_a_sampler_answers_and_is_named(exact, asked, reported):
    engine = choice(exact, asked)
    found = engine.index(SCALE)
    assert found.samples > 0
    assert abs(found.value - BETA) < 4 * found.error < 0.05
    assert engine.method == reported


@pytest.mark.parametrize(("exact", "reason"), [(None, "not cover"), (Declining(), "its tables")])
def test_the_method_exact_never_samples(exact, reason):
    with pytest.raises(NoAnswer, match=reason):
        choice(exact, "exact").index(SCALE)
