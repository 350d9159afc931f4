"""Expected values: a linear programme, the strength of parallel members, and beam theory."""

import numpy as np
import pytest
from structures_by_lp import limit_load, random_truss

from redfac.structures.girders import Grillage
from redfac.structures.incremental import DeflectionLimit, IncrementalLoading, Loading
from redfac.structures.truss import truss
from redfac.systems.notation import parse
from redfac.systems.strength import strength


def test_ductile_trusses_reach_the_plastic_limit_load():
    generator, unloaded = np.random.default_rng(1), 0
    for _ in range(60):
        nodes, held, bars = random_truss(generator, generator.integers(3, 8), generator.integers(5))
        model = truss(
            nodes, held, bars, 10 ** generator.uniform(3, 7, len(bars)), range(nodes.size)
        )
        loader = IncrementalLoading(model, np.ones(len(bars)))
        limits, (dead, live) = (
            generator.uniform(50, 150, (2, 5, len(bars))),
            generator.normal(size=(2, 5, nodes.size)),
        )
        dead *= 0.9 * loader.collapse(Loading(*limits, 0 * dead, dead))[:, None]
        samples = list(zip(*limits, dead, live, strict=True))
        expected = [limit_load(nodes, held, bars, *sample) for sample in samples]
        assert loader.collapse(Loading(*limits, dead, live)) == pytest.approx(expected, rel=1e-6)
        seen = []
        first = Loading(*(each[None] for each in samples[0]))
        loader.collapse(first, watch=lambda _, __, reached, seen=seen: seen.append(reached))
        unloaded += (np.diff(np.array(seen, int), axis=0) < 0).any()
    assert unloaded >= 20


def test_regular_trusses_whose_members_yield_together():
    """Equal resistances on a square grid give ties, and mechanisms that the load does not drive."""
    generator = np.random.default_rng(2)
    nodes = np.array([(x, y) for x in range(5) for y in range(2)], float)
    bars = np.array(
        [(a, b) for a in range(10) for b in range(a) if abs(nodes[a] - nodes[b]).max() == 1]
    )
    held = np.zeros((10, 2), bool)
    held[0] = held[8] = True
    loader = IncrementalLoading(
        truss(nodes, held, bars, np.ones(len(bars)), range(20)), np.ones(len(bars))
    )
    limits = generator.integers(1, 3, (2, 150, len(bars))).astype(float)
    live = (
        generator.integers(-1, 2, (150, 20)) * (generator.random((150, 20)) < 0.2)
        - np.eye(20)[5] * 2
    )
    expected = [
        limit_load(nodes, held, bars, t, c, 0 * p, p) for t, c, p in zip(*limits, live, strict=True)
    ]
    assert loader.collapse(Loading(*limits, 0 * live, live)) == pytest.approx(expected, rel=1e-6)


def girders(deltas, stiffness, count=300):
    """Four girders, each under a unit midspan moment, and random capacities."""
    deck = Grillage(20, 2.0 * np.arange(4), np.full(4, 1e6), stiffness, stiffness)
    model = deck.influence([sum(deck.wheel(10, y) for y in deck.offsets) / 5])
    capacities = np.random.default_rng(3).lognormal(0, 0.5, (count, 4))
    loading = Loading(capacities, capacities, np.zeros((count, 1)), np.ones((count, 1)))
    return IncrementalLoading(model, np.array(deltas, float)).collapse(loading), capacities


def test_girders_with_no_deck_are_a_series_system():
    found, capacities = girders([1] * 4, 0)
    assert found == pytest.approx(capacities.min(axis=1))


@pytest.mark.parametrize("deltas", [(1,) * 4, (0,) * 4, (0.6,) * 4, (1, 0, 0.8, 0)])
def test_girders_that_deflect_alike_are_a_parallel_system(deltas):
    found, capacities = girders(deltas, 1e14)
    expected = strength(parse("parallel").at(4).diagram, capacities, deltas=deltas)
    assert found == pytest.approx(expected, rel=1e-5)


def test_one_girder_deflects_as_a_beam():
    """M = wL²/8 + PL/4, and the deflection is 5wL⁴/384EI + PL³/48EI."""
    beam = Grillage(20, np.zeros(1), np.array([1e6]), 0, 0)
    loader = IncrementalLoading(beam.influence([beam.line_load(0), beam.wheel(10, 0)]), np.ones(1))
    loading = Loading(*np.array([[[5000.0]]] * 2), np.array([[10.0, 0]]), np.array([[0, 100.0]]))
    dead, live = 5 * 10 * 20**4 / 384e6, 100 * 20**3 / 48e6
    assert loader.collapse(loading) == pytest.approx((5000 - 500) / 500)
    assert loader.collapse(loading, DeflectionLimit(0.05, True)) == pytest.approx(0.05 / live)
    # Sixteen point loads stand for the line load, and deflect 0.3% less.
    assert loader.collapse(loading, DeflectionLimit(0.05)) == pytest.approx(
        (0.05 - dead) / live, abs=0.005
    )


def test_a_rigid_deck_shares_an_eccentric_load_as_courbon_found():
    deck = Grillage(20, 2.0 * np.arange(4), np.full(4, 1e6), 0, 1e13)
    shares = deck.influence([deck.wheel(10, 0)]).forces[0] / 5
    assert shares == pytest.approx([0.7, 0.4, 0.1, -0.2], abs=1e-6)
