"""Expected values: Φ for half-spaces, and quadrature for a block diagram."""

import numpy as np
import pytest
from engines.known_answers import agrees, k_of_n, k_of_n_index, k_of_n_scale, linear, run_on

from redfac.engines.common.result import Purpose, Settings
from redfac.engines.limit_states.any_assembly import AsMargin
from redfac.engines.limit_states.solver import Effort, MarginSolver, nearest_design_point


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "crude"])
def test_each_method_meets_the_index_within_its_cap(method):
    solver = MarginSolver(Settings(method, tolerance=0.02, samples=100_000), "key", 10)
    assert agrees(solver.estimate(linear(2.5), 3, Effort("index")), 2.5, 0.02)
    assert 0 < solver.evaluations <= 100_000
    assert solver.method == method.replace("auto", "importance")


def test_an_effort_has_its_own_allowance_and_purpose():
    solver = MarginSolver(Settings(tolerance=0.01), "key", allowance=1000)
    own = solver.start(linear(3), 2, Effort("a", tolerance_multiplier=6, allowance=50).part("b", 1))
    assert (own.budget, own.tolerance, own.purpose) == (50, 0.06, Purpose.RESULT)
    usual = solver.start(linear(3), 2, Effort("a").as_bracket_end())
    assert (usual.budget, usual.purpose) == (1000, Purpose.BRACKET_END)


def test_form_takes_the_nearest_design_point_and_counts_its_rivals():
    run = run_on(lambda u: np.minimum(3.3 - u[:, 0], 5 * (3 + u[:, 0])), 2)
    nearest, count = nearest_design_point(run)
    assert (*nearest.point, count) == pytest.approx((-3, 0, 2), abs=1e-6)


def test_a_block_diagram_is_solved_as_a_margin():
    engine = AsMargin(k_of_n(2, 3), Settings(tolerance=0.01), "key")
    assert agrees(engine.index(1.5), k_of_n_index(2, 3, 1.5), 0.01)
    assert agrees(engine.scale_for(3.5, 1.2), k_of_n_scale(2, 3, 3.5), 0.005)
