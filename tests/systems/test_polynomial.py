"""Expected values: sums over all states, the recursion for runs, and the binomial sum."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from strategies import fails, nested_systems, text_of

from redfac.systems.cutsets import minimal_cut_sets
from redfac.systems.decision import decision_diagram
from redfac.systems.notation import parse
from redfac.systems.polynomial import failure_probability
from redfac.systems.strength import strength


@given(nested_systems, st.lists(st.floats(0.001, 0.999), min_size=6, max_size=6))
def test_a_nested_system_equals_the_sum_over_its_states(tree, probabilities):
    system = parse(text_of(tree)).fixed
    p = np.array(probabilities[: len(system.names)])
    states = np.array(list(product([False, True], repeat=len(p))))
    failed = np.array([fails(tree, dict(zip(system.names, s, strict=True))) for s in states])
    expected = np.where(states, p, 1 - p).prod(axis=1) @ failed
    found = decision_diagram(system.diagram).probability(
        special.ndtri(p[:, None]), np.arange(len(p))
    )
    assert np.exp(found).ravel() == pytest.approx([expected, 1 - expected], rel=1e-9, abs=1e-15)
    assert ((strength(system.diagram, 1.0 - states) == 0) == failed).all()
    cuts = minimal_cut_sets(system.diagram.root, 10**5)
    assert [any(state[list(cut)].all() for cut in cuts) for state in states] == list(failed)


@pytest.mark.parametrize(("k", "n"), [(2, 3), (2, 60), (3, 200), (2, 5000), (7, 900), (40, 300)])
def test_runs_match_the_state_recursion(k, n):
    p = np.array([1e-9, 1e-3, 0.05, 0.3, 0.6, k / (k + 1), 0.9, 0.99])
    state, failed = np.eye(k)[:, :1] * np.ones(len(p)), 0
    for _ in range(n):
        failed = failed + state[-1] * p
        state = np.vstack([state.sum(axis=0) * (1 - p), state[:-1] * p])
    found = failure_probability(parse(f"any {k} adjacent").at(n).diagram, special.ndtri(p))
    assert np.exp(found.log_p) == pytest.approx(failed, rel=1e-8, abs=1e-300)
    assert np.exp(found.log_q[:4]) == pytest.approx(state.sum(axis=0)[:4], rel=1e-7, abs=1e-300)


@pytest.mark.parametrize(("k", "n"), [(2, 5), (300, 1000), (50_000, 100_000)])
def test_k_of_n_matches_the_binomial_sum_past_underflow(k, n):
    p = np.array([1e-200, 1e-6, 0.02, 0.43, 0.5])
    expected = special.logsumexp(stats.binom.logpmf(np.arange(k, n + 1)[:, None], n, p), axis=0)
    found = failure_probability(parse(f"any {k}").at(n).diagram, special.ndtri(p))
    assert found.log_p == pytest.approx(expected, rel=1e-8, abs=1e-9)


def test_a_decision_diagram_holds_past_underflow():
    names = ", ".join(f"c{i}" for i in range(2000))
    found = failure_probability(parse(f"parallel({names})").fixed.diagram, special.ndtri([0.01]))
    assert found.log_p == pytest.approx(2000 * np.log(0.01))
