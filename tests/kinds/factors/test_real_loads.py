"""Dead load, members' own loads, a factor to try, and exact groups that share load."""

import math

import numpy as np
import pytest
from helpers import factor, reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import redfac

REAL = {"dist_r": "lognormal", "dist_p": "normal", "cov_r": 0.12, "cov_p": 0.19, "rho": 0.3}
NUMBERS = ("cov_r", "cov_p", "rho", "rho_p", "dead_share", "cov_d")


@pytest.mark.parametrize("row", reference("realistic.csv"), ids=lambda row: "-".join(row.values()))
def test_exact_meets_the_reference(verify, row):
    inputs = {name: row[name] for name in ("behavior", "dist_r", "dist_p")}
    inputs |= {name: float(row[name]) for name in NUMBERS}
    found = redfac.factor(row["system"], int(row["n"]), method="exact", **inputs)
    values = [found.beta_sys, found.eta_r], [row["beta_sys"], row["eta_r"]]
    verify("exact", "Brittle groups and real loads: βsys and ηR", *values, "quadrature", abs=2e-5)


@settings(max_examples=15)
@given(
    st.sampled_from(["series", "parallel"]),
    st.integers(2, 8),
    st.sampled_from(["fuse", "brittle", 0.5]),
)
def test_defaults_written_out_change_nothing(system, n, behavior):
    plain = factor(system, n, behavior=behavior, rho=0.5)
    written = factor(system, n, behavior=behavior, rho=0.5, rho_p=1, dead_share=0, cov_d=0.1)
    assert (written.beta_sys, written.eta_r) == (plain.beta_sys, plain.eta_r)


@settings(max_examples=15)
@given(
    st.sampled_from([("series", "fuse"), ("parallel", "brittle"), ("parallel", "ductile")]),
    st.integers(2, 12),
    st.sampled_from([0, 0.4]),
    st.sampled_from([3.5, 4.2]),
)
def test_its_own_factor_gives_the_target(kind, n, dead_share, target):
    inputs = REAL | {"behavior": kind[1], "dead_share": dead_share, "cov_d": 0.1}
    eta = redfac.factor(kind[0], n, system_beta=target, **inputs).eta_r
    tried = redfac.factor(kind[0], n, eta_code=eta, **inputs)
    assert tried.beta_code == pytest.approx(target, abs=1e-5)


@pytest.mark.parametrize(
    ("system", "n", "changes"),
    [
        ("parallel", 7, {"behavior": "brittle"}),
        ("3p x ns", 9, {"behavior": "brittle", "dist_r": "weibull", "rho": 0}),
        ("parallel", 5, {"behavior": "ductile", "dist_r": "gamma", "rho": 0}),
        ("series", 5, {"rho_p": 0.4, "dead_share": 0.5, "cov_d": 0.1}),
        ("parallel", 3, {"rho_p": 0.2, "dist_p": "gumbel"}),
    ],
)
@pytest.mark.parametrize(
    "solver", [{"method": "sampling"}, {"method": "crude", "samples": 200_000}]
)
def test_samplers_agree_with_exact(system, n, changes, solver):
    inputs = REAL | changes | {"beta": 1.5}
    exact = redfac.factor(system, n, method="exact", **inputs)
    sampled = redfac.factor(system, n, **inputs, **solver)
    assert abs(sampled.beta_sys - exact.beta_sys) < 4 * sampled.beta_error
    assert abs(sampled.eta_r - exact.eta_r) < 4 * sampled.eta_error


def test_two_brittle_members_by_direct_integration(verify):
    """Both fail under a load s if the weaker is below s and the stronger below 2s (Daniels)."""
    found = factor("parallel", 2, behavior="brittle", cov_r=0.15)
    below = stats.norm(found.ec_r, 0.15 * found.ec_r).cdf

    def at_load(s):
        return stats.norm.pdf(s, 10, 3) * (below(2 * s) ** 2 - (below(2 * s) - below(s)) ** 2)

    pf = integrate.quad(at_load, 0, 40, epsabs=0)[0]
    verify("exact", "Two brittle members in parallel: Pf", found.pf_sys, pf, "quadrature", rel=2e-3)


def test_members_share_their_own_loads():
    """Two ductile members with normal R and P fail if R1 + R2 < P1 + P2, a normal margin."""
    found = factor("parallel", 2, behavior="ductile", cov_r=0.1, cov_p=0.15, rho=0.2, rho_p=0.5)
    spread = math.sqrt(2 * 1.2 * (0.1 * found.ec_r) ** 2 + 2 * 1.5 * 1.5**2)
    assert abs(found.beta_sys - 2 * (found.ec_r - 10) / spread) < 4 * found.beta_error + 1e-4


def test_a_normal_dead_and_live_load_are_one_normal_load():
    together = factor("series", 4, cov_p=float(np.hypot(0.6 * 0.1, 0.4 * 0.3)))
    apart = factor("series", 4, dead_share=0.6, cov_d=0.1)
    assert apart.eta_r == pytest.approx(together.eta_r, abs=1e-7)


def test_a_bridge_of_like_girders_is_the_like_system():
    loads = REAL | {"dead_share": 0.4, "cov_d": 0.1, "rho_p": 0.5, "eta_code": 1.05}
    girders = {name: {"mean_p": 10, "beta": 3.5} for name in "abc"}
    bridge = redfac.run(loads | {"kind": "bridge", "system": "series", "components": girders})
    like = redfac.factor("series", 3, **loads)
    for field in ("beta_sys", "eta_r", "beta_code"):
        assert bridge[field][0] == pytest.approx(getattr(like, field), abs=2e-5)


def test_a_dead_share_needs_its_spread():
    with pytest.raises(redfac.CaseError, match="cov_d"):
        factor("series", 4, dead_share=0.5)


def test_a_heavy_tailed_live_load_stays_exact():
    """3.281484 is from an independent quadrature."""
    inputs = REAL | {"dist_p": "frechet", "cov_p": 0.2, "rho": 0, "dead_share": 0.3, "cov_d": 0.1}
    found = redfac.factor("series", 4, **inputs)
    assert found.beta_sys == pytest.approx(3.281484, abs=2e-6)
    assert found.beta_error < 1e-5
