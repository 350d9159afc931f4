"""Expected values: the design points and the centres of half-spaces, by geometry."""

import numpy as np
import pytest
from engines.known_answers import linear, run_on
from scipy.stats import norm

from redfac.engines.limit_states import chains
from redfac.engines.limit_states.explore import Regions


def test_a_region_is_found_that_the_slope_at_the_origin_leads_away_from():
    regions = Regions(run_on(lambda u: np.minimum(3 - u[:, 0], 10 * (3.2 + u[:, 1])), 2))
    regions.explore([np.zeros(2)], allowance=20_000, probes=1000)
    assert regions.trusted
    assert np.array(regions.points[:2]) == pytest.approx(np.array([[3, 0], [0, -3.2]]), abs=0.02)
    assert list(regions.covers(np.array([[4, 1], [1, -4], [-4, 4]]))) == [True, True, False]


def test_chains_settle_at_the_mean_of_the_truncated_normal():
    centres = chains.centres(run_on(linear(3), 1), np.full((400, 1), 4.0))
    assert centres.mean() == pytest.approx(norm.pdf(3) / norm.sf(3), abs=0.03)
