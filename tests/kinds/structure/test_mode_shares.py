"""Each failure mode's share of Pf, against counting among plain samples."""

import math
from collections import Counter

import numpy as np
import pytest
from bridges import girders, lognormal, normal, truss

import redfac

COS = math.sqrt(0.5)


def shares_of(result):
    ranks = (k for k in range(1, 6) if f"mode.{k}" in result)
    return {result[f"mode.{k}"]: result[f"mode_share.{k}"] for k in ranks}


def solved(case):
    return redfac.run(case).iloc[0].dropna().to_dict()


def three_bars(load, **bar):
    """A hangs from L, M and R. The outer bars are at 45°."""
    means = {"L": 70, "M": 110, "R": 80}
    variables = {f"R{n}": normal(mean, 0.15 * mean) for n, mean in means.items()}
    bars = {f"A {n}": {"resistance": f"R{n}"} | bar for n in means}
    nodes = {"A": [0, 0], "L": [-4, 4], "M": [0, 4], "R": [4, 4]}
    variables["P"] = normal(load, 0.15 * load)
    return truss(nodes, dict.fromkeys(means, "xy"), bars, variables, live={"A": [0, "-P"]})


def counted_by_statics(load, is_brittle):
    means = np.array([70, 110, 80, load])
    left, middle, right, p = np.random.default_rng(1).normal(means, 0.15 * means, (2_000_000, 4)).T
    side, share = np.minimum(left, right), 1 / (1 + 2 * COS**3)
    by_middle, by_side = middle / share, side / (share * COS**2)
    middle_first = by_middle < by_side
    strength = middle + 2 * COS * side
    if is_brittle:
        after = np.where(middle_first, 2 * COS * side, middle)
        strength = np.maximum(np.minimum(by_middle, by_side), after)
    fails = p > strength
    names = np.where(left < right, "AL", "AR")[fails]
    pairs = zip(names, middle_first[fails], strict=True)
    return Counter(f"AM, {name}" if first else f"{name}, AM" for name, first in pairs)


@pytest.mark.parametrize(
    ("name", "load", "bar"), [("ductile", 130, {}), ("brittle", 110, {"behavior": "brittle"})]
)
def test_three_bars(verify, name, load, bar):
    result, counts = solved(three_bars(load, **bar)), counted_by_statics(load, bool(bar))
    found, total = shares_of(result), counts.total()
    assert set(found) == set(counts)
    error = math.hypot(result["mode_share_error"], 0.5 / math.sqrt(total))
    assert error < 0.03
    for order, count in counts.items():
        assert found[order] == pytest.approx(count / total, abs=3 * error)
    order, count = counts.most_common(1)[0]
    source = "statics, counted among 2,000,000 plain samples"
    what = f"Three {name} bars: share of the mode {order}"
    verify("indices", what, found[order], count / total, source, abs=3 * error)
    assert sum(found.values()) + result["mode_share.other"] == pytest.approx(1)


def test_a_deck_has_the_shares_of_plain_monte_carlo():
    case = girders(span=20, count=3, spacing=2.5, deck_ei=2e4, deck_resistance=400, segments=4)
    case["girders"] |= {
        "girder": {"resistance": "R", "dead": 10, "hogging": 1e4},
        "vehicles": [{"axles": [1], "factor": "P", "y": 2.4, "gauge": 1.8}],
    }
    case["variables"] = {"R": lognormal(2000, 0.15, per_member=True), "P": lognormal(560, 0.2)}
    weighted = solved(case)
    plain = solved(case | {"solver": {"method": "crude", "samples": 200_000, "tolerance": 1e-9}})
    error = math.hypot(weighted["mode_share_error"], plain["mode_share_error"])
    assert error < 0.04
    counted = shares_of(plain)
    assert len(counted) > 2
    for order in list(counted)[:3]:
        assert shares_of(weighted)[order] == pytest.approx(counted[order], abs=3 * error)


def test_limit_states_in_series_share_pf_as_their_own_probabilities_do():
    """Independent and rare, so each share is Φ(−β) over the sum. α² of a + 2b is 0.2 and 0.8."""
    variables = {name: normal(0, 1) for name in "abc"}
    states = {"first": "3 - (a + 2 * b) / 5^0.5", "second": "3.3 - c"}
    case = {"kind": "limit-states", "variables": variables, "limit_states": states}
    first, second = (math.erfc(beta / math.sqrt(2)) for beta in (3, 3.3))
    share = first / (first + second)
    for method in ("form", "importance", "subset"):
        result = solved(case | {"system": "series", "solver": {"method": method}})
        within = 3 * result["mode_share_error"] + 0.005
        assert shares_of(result)["first"] == pytest.approx(share, abs=within)
        assert result["sensitivity.b"] == pytest.approx(0.8 * share, abs=within + 0.02)


def test_form_gives_the_correlation_of_two_limit_states():
    """It is the product of their unit normals."""
    states = {"one": "3 - a", "two": "15 - 3 * a - 4 * b"}
    case = {"kind": "limit-states", "variables": {name: normal(0, 1) for name in "ab"}}
    case |= {"limit_states": states, "system": "series", "solver": {"method": "form"}}
    assert solved(case)["correlation.one.two"] == pytest.approx(0.6, abs=1e-6)
