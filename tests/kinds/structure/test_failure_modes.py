"""Failure modes that the mean live load does not drive, against closed forms and plain counting."""

import math
from itertools import combinations

import numpy as np
import pytest
from bridges import lognormal, normal, truss
from decks import solve
from scipy.linalg import null_space
from scipy.stats import norm
from structures_by_lp import equilibrium_matrix, random_truss

SEEDS = range(10)


def assert_index(found, field, expected, error=0.0):
    assert found[field] == pytest.approx(expected, abs=4 * math.hypot(found["beta_error"], error))
    assert found["beta_error"] < (0.06 if found["method"] == "subset" else 0.02)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_load_of_zero_mean(seed):
    """One bar fails if |W| > R, and the other if P > R."""
    variables = {"R": normal(100, 10, per_member=True), "P": normal(45, 4.5), "W": normal(0, 25)}
    nodes, bars = {"A": [0, 1], "B": [0, 0], "C": [1, 0]}, {"A B": "R", "C B": "R"}
    case = truss(nodes, {"A": "xy", "C": "xy"}, bars, variables, live={"B": ["W", "-P"]})
    pf = 2 * norm.sf(100 / math.hypot(10, 25)) + norm.sf(55 / math.hypot(10, 4.5))
    found = solve(case | {"solver": {"seed": seed}}, "beta_ultimate")
    assert_index(found, "beta_ultimate", norm.isf(pf))


def hangers(count, behavior="ductile"):
    """So many share a dead load of 40, and a separate one carries the live load."""
    nodes = {f"T{k}": [0, 1] for k in range(count)} | {"N": [0, 0], "S": [1, 1], "M": [1, 0]}
    supports = dict.fromkeys(nodes, "xy") | {"N": "x", "M": "x"}
    spread = 26 / 3.5 * math.sqrt(count) / 66
    variables = {"R": normal(66 / count, spread * 66 / count, per_member=True), "P": normal(50, 10)}
    bars = {f"T{k} N": {"resistance": "R", "behavior": behavior} for k in range(count)}
    loads = {"dead": {"N": [0, -40]}, "live": {"M": [0, "-P"]}}
    return truss(nodes, supports, bars | {"S M": 97}, variables, **loads)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("count", "behavior"), [(1, "ductile"), (1, "brittle"), (5, "ductile")])
def test_members_under_dead_load_only(seed, count, behavior):
    """Together they have β = 3.5, and the other hanger has 4.7."""
    found = solve(hangers(count, behavior) | {"solver": {"seed": seed}}, "beta_ultimate")
    assert_index(found, "beta_ultimate", norm.isf(norm.sf(3.5) + norm.sf(4.7)))


@pytest.mark.parametrize("method", ["auto", "importance", "subset"])
def test_two_brittle_members_under_dead_load_only(method):
    """They fail if either is below half the load, unless the other can take it all."""
    each = norm(33, 26 / 3.5 / math.sqrt(2))
    pf = 1 - each.sf(20) ** 2 - 2 * each.cdf(20) * each.sf(40)
    found = solve(hangers(2, "brittle") | {"solver": {"method": method}}, "beta_ultimate")
    assert_index(found, "beta_ultimate", norm.isf(pf))


@pytest.mark.parametrize("method", ["auto", "subset"])
def test_a_cable_under_dead_load_only(method):
    """The hanger above takes it all, and the one below goes slack."""
    case = hangers(1) | {"solver": {"method": method}}
    stated = case["truss"]
    stated["nodes"]["B"], stated["supports"]["B"] = [0, -1], "xy"
    stated["bars"]["BN"] = {"nodes": ["B", "N"], "ea": 1e6, "resistance": 50, "compression": 0}
    found = solve(case, "delta_beta_u", "beta_first")
    for field in ("beta_member", "beta_first", "beta_ultimate"):
        assert_index(found, field, 3.5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("behavior", ["ductile", "brittle"])
def test_a_force_that_changes_sign_after_damage(seed, behavior):
    """The post is in tension until the tie is lost. It then carries the dead load's thrust, G."""
    nodes = {"A": [-1, 1], "B": [0, 1], "C": [1, 0], "D": [0, 0], "S": [5, 1], "M": [5, 0]}
    post = {"resistance": 1e3, "compression": "C", "behavior": behavior}
    bars = {"A D": 1e3, "B D": 1e3, "C D": post, "S M": 97}
    variables = {"C": normal(66, 6), "G": normal(40, 4), "P": normal(50, 10)}
    loads = {"dead": {"D": ["G", "-3 * G"]}, "live": {"M": [0, "-P"]}}
    case = truss(nodes, dict.fromkeys("ABCS", "xy") | {"M": "x"}, bars, variables, **loads)
    found = solve(case | {"damage": ["AD"], "solver": {"seed": seed}}, "beta_damaged")
    assert_index(found, "beta_damaged", norm.isf(norm.sf(26 / math.hypot(6, 4)) + norm.sf(4.7)))


class RandomTruss:
    """Each of its loads stresses only some bars. W has a mean of zero, and so can reverse."""

    def __init__(self, seed):
        generator = self.generator = np.random.default_rng(seed)
        self.nodes, held, self.bars = random_truss(generator, free=4, extra=2)
        self.matrix = equilibrium_matrix(self.nodes, held, self.bars)
        self.loads = np.zeros((3, 4, 2))  # (G, P or W; free node; axis)
        self.loads[range(3), generator.permutation(4)[:3]] = generator.normal(size=(3, 2)) * 10
        forces = np.abs(np.linalg.pinv(self.matrix) @ self.loads.reshape(3, -1).T) @ [1.3, 1.7, 2.6]
        self.means = (forces + 0.05 * forces.max()) * generator.uniform(0.95, 1.5, (2, len(forces)))

    def case(self, behavior="ductile", shift=(0, 0), mirror=1, order=slice(None)):
        nodes = {
            f"n{k}": [mirror * x + shift[0], y + shift[1]] for k, (x, y) in enumerate(self.nodes)
        }
        bars = [
            (
                f"n{a} n{b}",
                {"resistance": f"{t} * R", "compression": f"{c} * R", "behavior": behavior},
            )
            for (a, b), t, c in zip(self.bars, *self.means, strict=True)
        ]
        dead, live, wind = (
            {
                f"n{k}": [f"{mirror * x} * {name}", f"{y} * {name}"]
                for k, (x, y) in enumerate(own, 3)
                if x
            }
            for name, own in zip("GPW", self.loads, strict=True)
        )
        variables = {"R": lognormal(1, 0.15, per_member=True), "G": normal(1, 0.1)}
        variables |= {"P": lognormal(1, 0.25), "W": normal(0, 1)}
        supports = dict.fromkeys(("n0", "n1", "n2"), "xy")
        return truss(nodes, supports, dict(bars[order]), variables, dead=dead, live=live | wind)

    def counted(self, count=400_000):
        """β and its error. Each set of three bars that can move is a mechanism, in two senses."""
        stresses, shapes = null_space(self.matrix), []
        for some in map(list, combinations(range(len(self.bars)), 3)):
            for each in null_space(stresses[some].T).T:
                shapes.append(np.bincount(some, each, len(self.bars)))
        stretches = np.vstack([shapes, np.negative(shapes)])
        work = stretches @ np.linalg.pinv(self.matrix) @ self.loads.reshape(3, -1).T
        resisted = stretches.clip(0) * self.means[0] + (-stretches).clip(0) * self.means[1]

        def lognormals(cov, size):
            spread = math.sqrt(math.log1p(cov**2))
            return self.generator.lognormal(-(spread**2) / 2, spread, size)

        failures, block = 0, count // 20
        for _ in range(20):
            g, w = self.generator.normal([[1], [0]], [[0.1], [1]], (2, block))
            dead = resisted @ lognormals(0.15, (len(self.bars), block)) - work[:, :1] * g
            live = work[:, 1:] @ [lognormals(0.25, block), w]
            failures += (dead < live.clip(0)).any(axis=0).sum()
        beta = norm.isf(failures / count)
        return beta, math.sqrt(failures) / count / norm.pdf(beta)


@pytest.mark.parametrize("seed", range(10))
def test_auto_agrees_with_counting_on_every_mechanism(verify, seed):
    structure = RandomTruss(seed)
    found, (beta, error) = solve(structure.case(), "beta_ultimate"), structure.counted()
    quantity, errors = "Random trusses: β of collapse", (4, math.hypot(found["beta_error"], error))
    verify("indices", quantity, found["beta_ultimate"], beta, "counting", standard_errors=errors)
    assert found["beta_error"] < (0.06 if found["method"] == "subset" else 0.02)


@pytest.mark.parametrize("seed", range(6))
def test_auto_agrees_with_counting_where_members_break(seed):
    case = RandomTruss(seed).case(["brittle", 0.6][seed % 2])
    crude = solve(case | {"solver": {"method": "crude", "samples": 1_500_000}}, "beta_ultimate")
    assert "again" not in (crude["warning"] or "")
    found = solve(case, "beta_ultimate")
    assert_index(found, "beta_ultimate", crude["beta_ultimate"], crude["beta_error"])


@pytest.mark.parametrize("seed", range(4))
def test_order_origin_and_mirror_change_nothing(seed):
    structure, behavior = RandomTruss(seed), ["ductile", "brittle"][seed % 2]
    first = solve(structure.case(behavior), "delta_beta_u")
    for change in ({"shift": (100.1, -7.3)}, {"mirror": -1}, {"order": slice(None, None, -1)}):
        other = solve(structure.case(behavior, **change), "delta_beta_u")
        assert (other["lf_1"], other["lf_u"]) == pytest.approx((first["lf_1"], first["lf_u"]))
        for field in ("beta_member", "beta_ultimate"):
            assert_index(other, field, first[field], first["beta_error"])
