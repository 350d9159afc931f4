"""Expected values: Φ for half-spaces."""

import numpy as np
import pytest
from engines.known_answers import agrees, any_exceeds, linear, run_on, series_index

from redfac.engines.common.run import NoEvent
from redfac.engines.limit_states import subset


@pytest.mark.parametrize(
    ("margin", "dimension", "exact"),
    [(linear(4), 10, 4), (linear(-2), 3, -2), (any_exceeds(4), 40, series_index(4, 40))],
)
def test_the_index_is_met_within_its_error(margin, dimension, exact):
    assert agrees(subset.estimate(run_on(margin, dimension, tolerance=0.03)), exact, 0.03)


def test_a_margin_that_levels_off_above_zero_has_no_index():
    with pytest.raises(NoEvent, match="falls no further"):
        subset.estimate(run_on(lambda u: np.maximum(3 - u[:, 0], 1), 2))
