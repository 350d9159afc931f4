"""`max_of` on a negative mean takes the most negative event only where the variable is mirrored."""

import json

import pytest
from scipy import stats

CASE = """kind = "limit-states"
variables.M = {{ {}, max_of = 100 }}
limit_states.g = "900 + M"
"""


def test_with_cov_it_takes_the_worst_event(cli, case):
    text = CASE.format('distribution = "normal", mean = -500, cov = 0.2')
    (found,) = json.loads(cli("run", case(text), "-f", "json").out)
    assert found["beta_sys"] == pytest.approx(stats.norm.ppf(stats.norm.cdf(4) ** 100), abs=0.01)
    assert found["warning"] is None


@pytest.mark.parametrize(
    "keys",
    [
        'distribution = "normal", mean = -900, std = 100',
        'distribution = "normal", mu = -900, sigma = 100',
        'distribution = "gumbel", loc = -1500, scale = 100',
        'distribution = "uniform", low = -2000, high = -890',
    ],
)
def test_otherwise_it_warns(cli, case, keys):
    (found,) = json.loads(cli("run", case(CASE.format(keys)), "-f", "json").out)
    assert "M has a negative mean, so max_of takes its mildest event" in found["warning"]
