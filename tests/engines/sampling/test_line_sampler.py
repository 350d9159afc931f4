"""Expected values: a normal margin, quadrature over two members' loads, and counted failures."""

import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from redfac.engines.choice import Choice
from redfac.engines.common.result import Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.sampling.line_sampler import LineSampler
from redfac.errors import Unsuited
from redfac.probability.correlation import EqualCopula
from redfac.probability.distributions import Distribution
from redfac.probability.loads import load_of
from redfac.systems.notation import parse

NORMAL, LOAD = Distribution("normal", 1, 0.1), Distribution("normal", 1, 0.12)


def group(n, delta, resistance=NORMAL, load=LOAD, rho=0.3, rho_p=0.5, system="parallel"):
    diagram = parse(system).at(n).diagram
    return Assembly(diagram, (resistance,), load, EqualCopula(n, rho), (delta,), rho_p=rho_p)


def sampler(assembly, seed=0, tolerance=0.004):
    return LineSampler.of(assembly, Settings(seed=seed, tolerance=tolerance), "key")


def ductile_index(n, scale):
    """ΣR − ΣP is normal."""
    variance = (0.1 * scale) ** 2 * (0.3 + 0.7 / n) + 0.12**2 * (0.5 + 0.5 / n)
    return (scale - 1) / math.sqrt(variance)


def pair_index(delta, scale):
    """Two members with independent lognormal R (V = 0.1) and P (V = 0.2).

    Let member 1 have the lesser R/P. The pair fails if R1 < P1 and R2 + δ·R1 < P1 + P2, so R2 lies
    between R1·P2/P1 and P1 + P2 − δ·R1. Gauss rules integrate over P1, P2 and R1.
    """
    sigma_r, sigma_p = (math.sqrt(math.log1p(cov**2)) for cov in (0.1, 0.2))

    def score(resistance):
        return np.log(resistance / scale) / sigma_r + sigma_r / 2

    scores, weights = np.polynomial.hermite_e.hermegauss(80)
    loads, weights = np.exp(sigma_p * scores - sigma_p**2 / 2), weights / weights.sum()
    p1, p2 = loads[:, None, None], loads[:, None]
    nodes, shares = np.polynomial.legendre.leggauss(80)
    highest = np.minimum(score(p1), 9)
    half = np.maximum(highest + 9, 0) / 2
    z = highest - half * (1 + nodes)
    r1 = scale * np.exp(sigma_r * z - sigma_r**2 / 2)
    between = ndtr(score(p1 + p2 - delta * r1)) - ndtr(score(r1 * p2 / p1))
    given_loads = (between * half * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)) @ shares
    return -ndtri(2 * weights @ given_loads @ weights)


def assert_honest(estimates, expected):
    misses = np.array([(found.value - expected) / found.error for found in estimates])
    assert 0.4 < np.sqrt(np.mean(misses**2)) < 1.6
    assert abs(misses.mean()) < 0.9


@pytest.mark.parametrize(("n", "scale"), [(2, 1.3), (5, 1.6), (40, 2.4)])
def test_a_ductile_group_has_honest_errors_over_20_seeds(n, scale):
    engines, beta = [sampler(group(n, 1.0), seed) for seed in range(20)], ductile_index(n, scale)
    assert_honest([engine.index(scale) for engine in engines], beta)
    assert_honest([engine.scale_for(beta, 1.0) for engine in engines], scale)


@pytest.mark.parametrize("tolerance", [0.004, 0.0005])
@pytest.mark.parametrize("delta", [0.0, 0.6])
def test_a_pair_that_sheds_load_has_honest_errors_over_20_seeds(delta, tolerance):
    resistance, load = Distribution("lognormal", 1, 0.1), Distribution("lognormal", 1, 0.2)
    assembly, beta = group(2, delta, resistance, load, rho=0, rho_p=0), pair_index(delta, 2.1)
    engines = [sampler(assembly, seed, tolerance) for seed in range(20)]
    indices = [engine.index(2.1) for engine in engines]
    assert max(found.error for found in indices) <= tolerance
    assert_honest(indices, beta)
    assert_honest([engine.scale_for(beta, 1.0) for engine in engines], 2.1)


@pytest.mark.parametrize("delta", [0.0, 0.6])
def test_dead_and_live_load_agree_with_counted_failures(delta):
    """With rho_p = 0 the dead and live loads can be drawn apart. Members are broken one by one."""
    generator, shape = np.random.default_rng(1), (200_000, 8)
    resistances = generator.normal(1.5, 0.15, shape)
    sigma = math.sqrt(math.log1p(0.19**2))
    live = 0.7 * generator.lognormal(-(sigma**2) / 2, sigma, shape)
    loads = live + generator.normal(0.3, 0.03, shape)
    broken = np.zeros(shape, bool)
    for _ in range(8):
        to_share = (loads - delta * resistances * broken).sum(axis=1, keepdims=True)
        holding = np.maximum((loads * ~broken).sum(axis=1, keepdims=True), 1e-9)
        broken |= loads * to_share / holding > resistances
    pf = broken.all(axis=1).mean()
    assembly = group(8, delta, load=load_of("lognormal", 0.19, 0.3, 0.1), rho=0, rho_p=0)
    found = sampler(assembly).index(1.5)
    assert ndtr(-found.value) == pytest.approx(pf, abs=4 * math.sqrt(pf / shape[0]))


def test_an_answer_does_not_depend_on_earlier_questions():
    asked = sampler(group(4, 0.0), tolerance=0.001)
    asked.scale_for(3.5, 1.0)
    asked.index(2.4)
    assert asked.index(1.8) == sampler(group(4, 0.0), tolerance=0.001).index(1.8)


def test_another_sampler_answers_where_failure_is_likely():
    with pytest.raises(Unsuited):
        sampler(group(5, 1.0)).index(0.95)
    found = Choice(None, lambda: (group(5, 1.0), "key"), Settings(tolerance=0.004)).index(0.95)
    assert abs(found.value - ductile_index(5, 0.95)) < 4 * found.error


@pytest.mark.parametrize(
    "assembly",
    [
        group(4, None),
        group(4, 0.0, rho_p=1),
        group(4, 0.0, system="2p x ns"),
        group(4, 0.0, Distribution("uniform", 1, 0.1)),
    ],
)
def test_other_systems_are_left_to_other_engines(assembly):
    assert sampler(assembly) is None
