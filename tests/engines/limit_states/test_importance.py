"""Expected values: Φ for half-spaces, and the χ² distribution outside a sphere."""

import numpy as np
import pytest
from engines.known_answers import agrees, any_exceeds, linear, run_on, series_index
from scipy.stats import chi2, norm

from redfac.engines.common.run import NoEvent
from redfac.engines.limit_states import importance, remainder
from redfac.engines.limit_states.explore import Regions


@pytest.mark.parametrize(
    ("margin", "dimension", "exact"),
    [
        (linear(6), 30, 6),
        (any_exceeds(4), 4, series_index(4, 4)),
        (lambda u: 20 - (u**2).sum(axis=1), 2, norm.isf(chi2.sf(20, 2))),
    ],
)
def test_the_index_is_met_within_its_error(margin, dimension, exact):
    regions = importance.find_regions(run_on(margin, dimension))
    assert agrees(importance.tally_failures(regions, False).whole.index(), exact, 0.01)


def test_survival_is_sampled_where_it_is_the_rarer():
    run = run_on(linear(-3), 2)
    sums = importance.tally_failures(importance.find_regions(run), False).whole
    assert agrees(sums.index(run.side), -3, 0.01)


def test_a_margin_that_never_fails_has_no_regions():
    with pytest.raises(NoEvent, match="no failure"):
        importance.find_regions(run_on(lambda u: 2 + np.sin(u[:, 0]), 2))


def test_the_remainder_restores_the_modes_that_were_not_known():
    # One of six independent modes is known, and its own probability is given exactly.
    regions = Regions(run_on(any_exceeds(4), 6, tolerance=0.02), [4 * np.eye(6)[0]])
    tallies = importance.Tallies(leaves_outside=False)
    for sums in (tallies.whole, tallies.inside):
        sums.add_logs(np.full(5000, norm.logsf(4) + np.log(2)), count=10_000)
    assert agrees(remainder.completed(regions, tallies), series_index(4, 6), 0.02)
