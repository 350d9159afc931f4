"""Expected values: the nearest points of simple regions, by geometry."""

import numpy as np
import pytest
from engines.known_answers import linear, run_on

from redfac.engines.common.design_points import design_point, gradient


@pytest.mark.parametrize(
    ("margin", "nearest"),
    [
        (linear(3), [3 / np.sqrt(2)] * 2),
        (lambda u: np.linalg.norm(u - [3, 4], axis=1) - 1, [2.4, 3.2]),  # Inside a circle.
        (lambda u: np.maximum(2 - u[:, 0], 1 - u[:, 1]), [2, 1]),  # A corner.
        (lambda u: 3 - u[:, 0] + 2 * u[:, 1] ** 2, [3, 0]),  # Plain iteration diverges here.
    ],
)
def test_the_nearest_failure_is_found(margin, nearest):
    found = design_point(run_on(margin, 2), np.array([0.3, 0.2]), 1e-6, 100)
    assert found.point == pytest.approx(nearest, abs=0.01)
    assert found.beta == pytest.approx(np.linalg.norm(nearest), abs=0.005)


def test_a_margin_with_no_slope_has_no_design_point():
    assert design_point(run_on(lambda u: np.ones(len(u)), 2), np.zeros(2), 0.01, 10) is None


def test_central_differences_are_exact_for_a_quadratic():
    value, slope = gradient(lambda u: (u**2).sum(axis=1), np.array([1.0, -2.0]), central=True)
    assert (value, *slope) == pytest.approx((5, 2, -4))
