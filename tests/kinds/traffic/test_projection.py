"""All records here are synthetic. Expected values: closed forms, and quadrature by SciPy."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from redfac.engines.common.result import Settings
from redfac.kinds.traffic.solve import solve
from redfac.structures.elastic.beam import InfluenceLine
from redfac.traffic.site import Projection
from redfac.traffic.survey import Effects, Source
from redfac.traffic.tally import Tally

NORMAL, EXPONENTIAL, GUMBEL = stats.norm(200, 25), stats.expon(100, 20), stats.gumbel_r(230, 35)
SITE = """kind = "traffic"
units = "kN-m"
records = "site.csv"
scrub = false
span = 4
effect = "moment"
years = 75
adtt = 5000
"""
EVENTS = 365 * 5000 * 75
HL93 = 25 * 4.4482216 * (1 + 0.3904) + 0.64 * 4.4482216 / 0.3048 * 2
"""On 4 m: the tandem, with one axle at midspan and one 4 ft away, and the lane's wL²/8."""


def quantiles(distribution, count=20_000):
    """A record with no sampling error."""
    return distribution.ppf((np.arange(count) + 0.5) / count)


def largest_of(distribution, events):
    """The mean and standard deviation of Fᴺ, from the integrals of its complement."""
    low, high = distribution.isf([30 / events, 1e-12 / events])

    def above(x):
        return -math.expm1(events * math.log1p(-distribution.sf(x)))

    first = integrate.quad(above, low, high)[0]
    second = integrate.quad(lambda x: 2 * (x - low) * above(x), low, high)[0]
    return low + first, math.sqrt(second - first**2)


@pytest.fixture
def site(cli, case):
    """Trucks of one axle, whose midspan moment on a span of 4 is their weight."""

    def run(weights, *settings):
        case("w1\n" + "".join(f"{each:.4f}\n" for each in weights), "site.csv")
        changes = [word for each in settings for word in ("--set", each)]
        return json.loads(cli("run", case(SITE, "site.toml"), "-f", "json", *changes).out)[0]

    return run


@pytest.mark.parametrize(
    ("parent", "settings", "event", "lanes", "events"),
    [
        (NORMAL, [], NORMAL, 1, EVENTS),
        (NORMAL, ["years=2", "adtt=100", "side_by_side=0.02"], NORMAL, 1, 73_000),
        (NORMAL, ["lanes=2", "side_by_side=0.02"], stats.norm(400, 25 * 2**0.5), 2, 2_737_500),
        (EXPONENTIAL, ["tail_fit=exponential"], EXPONENTIAL, 1, EVENTS),
        (EXPONENTIAL, ["tail_fit=exponential", "tail=0.2"], EXPONENTIAL, 1, EVENTS),
    ],
)
def test_every_field(site, parent, settings, event, lanes, events):
    found = site(quantiles(parent), *settings)
    mean, std = largest_of(event, events)
    expected = {
        "effect_mean": parent.mean(),
        "effect_max": parent.isf(0.5 / 20_000),
        "nominal": lanes * HL93,
        "tail_mean": event.mean(),
        "tail_std": event.std(),
        "max_mean": mean,
        "max_cov": std / mean,
        "bias": mean / (lanes * HL93),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=3e-3)
    assert (found["trucks"], found["dropped"], found["events"]) == (20_000, 0, events)
    assert (found["status"], found["warning"]) == ("ok", None)


def test_the_exponential_projection_and_its_error_in_closed_form(verify, site):
    """The largest of N has the mean x0 + σ·H(N), and the variance σ²π²/6.

    It is estimated as λ1 + 2·λ2·d from k trucks, with d = H(N) + ln(tail) − 1. By Rényi's
    representation of exponential order statistics, its variance is σ²(2 − tail + 2d + 4d²/3)/k.
    """
    found = site(quantiles(EXPONENTIAL), "tail_fit=exponential")
    harmonic = special.digamma(EVENTS + 1) + np.euler_gamma
    d = harmonic + math.log(0.05) - 1
    names = [f"Exponential tail: {x} of the largest effect" for x in ("mean", "standard deviation")]
    moments = found["max_mean"], found["max_cov"] * found["max_mean"]
    expected = 100 + 20 * harmonic, 20 * math.pi / 6**0.5
    verify("projection", names, moments, expected, "closed form", rel=2e-3)
    error = 20 * math.sqrt((1.95 + 2 * d + 4 * d * d / 3) / 1000)
    quantity = "Exponential tail: standard error of that mean"
    spread = 3 / math.sqrt(2 * 300)  # Of 300 bootstrap resamples.
    verify("projection", quantity, found["max_error"], error, "closed form", rel=spread)


def test_a_gumbel_record_warns_with_both_projections(site):
    normal, exponential = (
        site(quantiles(GUMBEL, 6000), f"tail_fit={fit}") for fit in ("normal", "exponential")
    )
    true = 230 + 35 * (math.log(EVENTS) + np.euler_gamma)
    assert normal["max_mean"] < 0.85 * true
    assert exponential["max_mean"] == pytest.approx(true, rel=0.01)
    assert (
        f"does not rule out an exponential tail: max_mean is {normal['max_mean']:.5g} with the "
        f"normal tail, and {exponential['max_mean']:.5g} with"
    ) in normal["warning"]


def projected(effects, lanes=1, tail_fit="normal", events=1e7, span=30):
    tally = Tally(300)
    tally.add(effects)
    seen = Effects(tally.histogram(), effects.mean(), effects.max(), 300, len(effects), {}, ())
    source, line = Source((), "csv", (), None, "kN-m"), InfluenceLine((span,), "moment")
    model = Projection(source, line, lanes, 0.05, events, seen, tail_fit)
    return solve(model, Settings(), {"max_mean"})


@pytest.mark.parametrize(
    ("parent", "lanes", "fit", "event"),
    [
        (NORMAL, 1, "normal", NORMAL),
        (NORMAL, 2, "normal", stats.norm(400, 25 * 2**0.5)),
        (GUMBEL, 1, "exponential", GUMBEL),
    ],
)
def test_the_stated_error_covers_the_true_maximum(parent, lanes, fit, event):
    true, _ = largest_of(event, 1e7)
    found = [
        projected(parent.rvs(5000, random_state=np.random.default_rng(seed)), lanes, fit)
        for seed in range(100)
    ]
    assert 90 <= sum(abs(each["max_mean"] - true) < 2 * each["max_error"] for each in found) < 100
    false_alarms = ("not normal", "implausible", "than exponential")
    assert sum(any(w in (each["warning"] or "") for w in false_alarms) for each in found) <= 3


@pytest.mark.parametrize("count", [1000, 30_000])
def test_an_exponential_tail_is_seldom_ruled_out(count):
    """The test's level is 1%, so more than 2 of 40 has a probability of 0.007."""
    found = [projected(EXPONENTIAL.rvs(count, random_state=seed)) for seed in range(40)]
    assert sum('tail_fit = "exponential"' not in (each["warning"] or "") for each in found) <= 2


WITH_PERMITS = np.append(quantiles(NORMAL), np.linspace(500, 900, 30))


@pytest.mark.parametrize(
    ("effects", "keys", "words"),
    [
        (WITH_PERMITS, {}, "not normal, as where a few permit trucks are among the rest, so"),
        (WITH_PERMITS, {}, "may be too low"),
        (WITH_PERMITS, {}, "heavier than exponential: max_mean is"),
        (WITH_PERMITS, {"tail_fit": "exponential"}, "heavier than exponential, as where"),
        (WITH_PERMITS, {"tail_fit": "exponential"}, "900, is already implausible"),
        (quantiles(stats.uniform(100, 200)), {}, "not normal, so the projection may be too high"),
        (quantiles(NORMAL), {"tail_fit": "exponential"}, "lighter than exponential"),
        (quantiles(NORMAL, 1980), {}, "too short: only 99 trucks"),
        (quantiles(stats.expon(1, 20), 2400), {"tail_fit": "exponential"}, "too short: only 120"),
        (quantiles(NORMAL), {"span": 62}, "trucks follow each other"),
        # Of 20,000 normal values, one exceeds 5.6σ with a probability of 2e-4.
        (np.append(quantiles(NORMAL), 340), {}, "340, is already implausible"),
    ],
)
def test_warnings(effects, keys, words):
    assert words in projected(effects, **keys)["warning"]


def test_just_short_of_each_warning():
    assert projected(quantiles(NORMAL), span=61)["warning"] is None
    assert "too short" not in projected(quantiles(NORMAL, 2000))["warning"]
    assert projected(np.append(quantiles(NORMAL), 325))["warning"] is None  # 5σ: 6e-3


@pytest.mark.parametrize("fit", ["normal", "exponential"])
def test_no_projection(fit):
    assert "at least 200" in projected(quantiles(NORMAL, 199), 1, fit)["status"]
    assert "the same effect" in projected(np.full(500, 300.0), 1, fit)["status"]
    assert "99 events are too few" in projected(quantiles(NORMAL), 1, fit, 99)["status"]
    assert projected(quantiles(NORMAL, 200), 1, fit, 100)["status"] == "ok"


def _limit_state(cli, case, variable, formula):
    text = f"""kind = "limit-states"
variables.L = {{ traffic = "site.toml", {variable} }}
limit_states.g = "{formula}"
"""
    return cli("run", case(text), "-f", "json")


@pytest.mark.parametrize(
    ("parent", "fit", "resistance"), [(NORMAL, "normal", 375), (EXPONENTIAL, "exponential", 600)]
)
@pytest.mark.parametrize("relative", [False, True])
def test_a_site_as_a_variable(site, cli, case, parent, fit, resistance, relative):
    site(quantiles(parent))
    keys = f'tail_fit = "{fit}", relative = {str(relative).lower()}'
    run = _limit_state(cli, case, keys, f"{resistance} - {HL93 if relative else 1} * L")
    expected = stats.norm.isf(-math.expm1(EVENTS * math.log1p(-parent.sf(resistance))))
    assert json.loads(run.out)[0]["beta_sys"] == pytest.approx(expected, abs=0.02)


def test_a_sites_warnings_reach_the_case_that_uses_it(site, cli, case):
    site(quantiles(EXPONENTIAL, 1500))
    case(SITE.replace("false", "{ min_axles = 1, max_axle = 250 }"), "site.toml")
    warning = json.loads(_limit_state(cli, case, "span = 4", "400 - L").out)[0]["warning"]
    for words in ("record is too short", "record does not rule out an exponential tail"):
        assert f"L: the {words}" in warning
    assert "L: scrubbing dropped records that belong in the upper tail" in warning
    assert "several values of span" in _limit_state(cli, case, "span = [4, 8]", "400 - L").err


def test_an_exponential_tail_is_drawn(site, cli, tmp_path):
    site(quantiles(EXPONENTIAL, 3000))
    assert cli("plot", "site.toml", "--set", "tail_fit=exponential", "-o", "site.svg").code == 0
    assert "fitted tail" in (tmp_path / "site.svg").read_text()


def test_a_plot_carries_the_warnings_of_its_projection(site, cli, tmp_path):
    site(quantiles(NORMAL, 1500))
    assert cli("plot", "site.toml", "-o", "site.svg").code == 0
    assert "the record is too short" in (tmp_path / "site.svg").read_text()
