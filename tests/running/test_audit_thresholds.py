"""Expected values: the audit's rule in docs/report.md, on numbers that are exact in binary."""

import pytest

from redfac.running.audit import Thresholds


@pytest.mark.parametrize(
    ("quantity", "computed", "allowed"),
    [("beta_sys", 3.5, 0.25), ("beta_cs", 3.5, 0.25), ("eta_r", 1.5, 0.125), ("ecs_r", 32, 2)],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_printed_value_differs_only_beyond_its_threshold(quantity, computed, allowed, sign):
    thresholds = Thresholds(beta=0.25, eta=0.125, ecs_percent=6.25)
    assert not thresholds.exceeded(quantity, computed + sign * allowed, computed)
    assert thresholds.exceeded(quantity, computed + sign * allowed * 1.001, computed)
