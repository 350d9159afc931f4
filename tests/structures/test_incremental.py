"""Expected values: a linear programme, the strength of parallel members, and beam theory."""

import numpy as np
import pytest
from decks import solve, structure_of
from scipy import sparse
from structures_by_lp import limit_load, random_truss

from redfac.redundancy.analysis.collapse import Analysis
from redfac.structures.elastic.truss import Truss
from redfac.structures.nonlinear.incremental import IncrementalLoading, Loading
from redfac.structures.nonlinear.laws import ForceDeformationLaw, ForceDeformationLaws
from redfac.systems.notation import parse
from redfac.systems.strength import strength


class Ductile:
    """A truss whose samples have two resistances for each bar, and loads on each node."""

    def __init__(self, nodes, held, bars, ea):
        truss, count = Truss(nodes, bars, dict.fromkeys(np.flatnonzero(held[:, 0]))), len(bars)
        loads = sparse.eye_array(nodes.size, format="csr")
        self.model = truss.influence(ea / truss.lengths, np.arange(count), loads)
        of_point = np.arange(2 * count).reshape(2, -1)
        laws = ForceDeformationLaws(
            [ForceDeformationLaw(column) for column in range(2 * count)],
            of_point,
            np.ones(count),
            of_point,
        )
        self.solver = IncrementalLoading(self.model, laws)

    def loading(self, tension, compression, dead, live):
        quantities, forces = np.hstack([tension, compression, dead, live]), self.model.forces
        on_nodes = 2 * len(forces.T) + np.arange(2 * len(forces)).reshape(2, -1)
        at_rest, none_lost = np.zeros((len(live), 1), int), np.zeros((len(live), 0), int)
        return Loading(
            quantities, on_nodes[0], forces, on_nodes[1], forces[None].copy(), at_rest, none_lost
        )

    def collapse(self, *sample):
        return self.solver.collapse(self.loading(*sample)).factors


def test_ductile_trusses_reach_the_plastic_limit_load(verify):
    generator, unloaded = np.random.default_rng(1), 0
    for _ in range(60):
        nodes, held, bars = random_truss(generator, generator.integers(3, 8), generator.integers(5))
        truss = Ductile(nodes, held, bars, 10 ** generator.uniform(3, 7, len(bars)))
        limits = generator.uniform(50, 150, (2, 5, len(bars)))
        dead, live = generator.normal(size=(2, 5, nodes.size))
        dead *= 0.9 * truss.collapse(*limits, 0 * dead, dead)[:, None]
        samples = list(zip(*limits, dead, live, strict=True))
        expected = [limit_load(nodes, held, bars, *sample) for sample in samples]
        found = truss.collapse(*limits, dead, live)
        verify(
            "plastic",
            "Random trusses: load factor at collapse",
            found,
            expected,
            "linear programme",
        )
        history = truss.solver.history(truss.loading(*(each[None] for each in samples[0])))
        unloaded += (np.diff(history.at_limit.astype(int), axis=0) < 0).any()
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
    limits = generator.integers(1, 3, (2, 150, len(bars))).astype(float)
    live = (
        generator.integers(-1, 2, (150, 20)) * (generator.random((150, 20)) < 0.2)
        - np.eye(20)[5] * 2
    )
    expected = [
        limit_load(nodes, held, bars, t, c, 0 * p, p) for t, c, p in zip(*limits, live, strict=True)
    ]
    found = Ductile(nodes, held, bars, np.ones(len(bars))).collapse(*limits, 0 * live, live)
    assert found == pytest.approx(expected, rel=1e-6)


def four_girders(deltas, stiffness, wheels=(0, 2, 4, 6)):
    """Each wheel makes a unit midspan moment."""
    members = {f"g{k}": {"resistance": 1 + k, "behavior": delta} for k, delta in enumerate(deltas)}
    girders = {"span": 20, "spacing": 2, "ei": 1e6, "gj": stiffness, "deck_ei": stiffness}
    loads = [{"x": 10, "y": list(wheels), "load": 0.2}]
    return {"kind": "structure", "girders": girders | {"wheels": loads, "members": members}}


def collapse_of_random_girders(deltas, stiffness, count=200):
    structure = structure_of(four_girders(deltas, stiffness))
    space, analysis = structure.quantities(), Analysis(structure.model)
    quantities = np.repeat(space.at_means(), count, axis=0)
    capacities = np.random.default_rng(3).lognormal(0, 0.5, (count, 4))
    quantities[:, space.is_resistance] = capacities
    return analysis.load_factors(
        quantities, np.full(count, analysis.indices_of([analysis.any_position])[0])
    ), capacities


def test_girders_with_no_deck_are_a_series_system():
    found, capacities = collapse_of_random_girders([1] * 4, 0)
    assert found == pytest.approx(capacities.min(axis=1))


@pytest.mark.parametrize("deltas", [(1,) * 4, (0,) * 4, (0.6,) * 4, (1, 0, 0.8, 0)])
def test_girders_that_deflect_alike_are_a_parallel_system(deltas):
    found, capacities = collapse_of_random_girders(deltas, 1e14)
    expected = strength(parse("parallel").at(4).diagram, capacities, deltas=deltas)
    assert found == pytest.approx(expected, rel=1e-5)


def test_one_girder_deflects_as_a_beam(verify):
    """M = wL²/8 + PL/4, and the deflection is 5wL⁴/384EI + PL³/48EI."""
    girders = {"span": 20, "ei": 1e6, "count": 1, "girder": {"resistance": 5000, "dead": 10}}
    girders["wheels"] = [{"x": 10, "y": 0, "load": 100}]
    case = {"kind": "structure", "girders": girders, "deflection_limit": 0.05}
    dead, live = 5 * 10 * 20**4 / 384e6, 100 * 20**3 / 48e6
    assert solve(case).lf_u == pytest.approx((5000 - 500) / 500)
    found = solve(case | {"deflection_of": "live"}).lf_f
    quantity = "One girder: load factor at the deflection limit"
    verify("elastic", quantity, found, 0.05 / live, "closed form")
    # Point loads stand for the line load, and deflect 0.2% less.
    assert solve(case).lf_f == pytest.approx((0.05 - dead) / live, abs=0.005)


def test_a_rigid_deck_shares_an_eccentric_load_as_courbon_found(verify):
    case = four_girders([1] * 4, 1e13, wheels=[0])
    case["girders"]["gj"] = 0
    model = structure_of(case).model
    shares = model.influence.forces[0, [point.x == 10 for point in model.yield_points]] / 5
    quantity = "Four girders under a rigid deck: shares of an eccentric load"
    verify("elastic", quantity, shares, [0.7, 0.4, 0.1, -0.2], "closed form (Courbon)", abs=1e-6)
