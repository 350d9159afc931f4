"""Systems with many ways to fail, and certain ones. Expected values: closed forms, unless named."""

from itertools import combinations

import pytest
from helpers import ROOT
from problems import many, over_x, sf, standard
from scipy import stats

import redfac

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def solve(case, **solver):
    return redfac.run(case | {"solver": solver}).iloc[0]


def k_of_n(k, n, beta, shared):
    """Margins of index `beta`, in which a common load has the sensitivity `shared`."""
    own = (1 - shared**2) ** 0.5
    load = f" - {shared} * s" if shared else ""
    formulas = {f"g{x}": f"{beta}{load} - {own} * {x}" for x in many(n)}
    pf = over_x(lambda s: stats.binom.sf(k - 1, n, sf((beta - shared * s) / own)))
    return standard(formulas, [*many(n), "s"], system=f"any {k}"), stats.norm.isf(pf)


@pytest.mark.parametrize("shared", [0, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_many_cut_sets_are_all_counted(shared, seed):
    case, beta = k_of_n(4, 16, 2.5, shared)
    found = solve(case, tolerance=0.02, seed=seed)
    assert found.beta_sys == pytest.approx(beta, abs=3.5 * found.beta_error)


def test_a_crowd_of_regions_inside_one_formula():
    corners = (f"2.6 - min({', '.join(three)})" for three in combinations(many(10), 3))
    found = solve(standard(f"min({', '.join(corners)})", many(10)), tolerance=0.02)
    beta = stats.norm.isf(stats.binom.sf(2, 10, sf(2.6)))
    assert found.beta_sys == pytest.approx(beta, abs=3.5 * found.beta_error)


@pytest.mark.parametrize("shared", [0, 0.5])
def test_form_is_exact_for_planes_that_share_at_most_a_load(shared):
    case, beta = k_of_n(4, 12, 2.5, shared)
    assert solve(case, method="form").beta_sys == pytest.approx(beta, abs=1e-5)


def test_form_samples_other_planes():
    """Two independent halves, each with a load of its own, so that no one factor fits."""
    formulas = {f"{s}{x}": f"2.5 - 0.6 * {s} - 0.8 * {s}{x}" for s in "st" for x in many(9)}
    halves = (f"atleast(3, {', '.join(s + x for x in many(9))})" for s in "st")
    case = standard(formulas, [*formulas, "s", "t"], system=f"series({', '.join(halves)})")
    half = over_x(lambda s: stats.binom.sf(2, 9, sf((2.5 - 0.6 * s) / 0.8)))
    found = solve(case, method="form", tolerance=0.005)
    assert found.beta_sys == pytest.approx(stats.norm.isf(2 * half - half**2), abs=0.02)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize(
    ("formula", "pf"), [("x - 5000", 1), ("5000 - x", 0), ("x + y - 70", 1), ("70 - x - y", 0)]
)
def test_a_pf_of_1_or_0_to_every_digit_is_a_result(formula, pf, method):
    found = solve(standard(formula), method=method, tolerance=0.02)
    assert (found.status, found.pf_sys) == ("ok", pf)
    assert "to every digit" in found.warning


def test_form_does_not_take_an_unseen_failure_for_an_impossible_one():
    assert solve(standard("x - x + 1"), method="form").status.startswith("no failure in")


def test_miaos_cantilever(verify):
    """Pf = 9.514e-3 by quadrature."""
    found = redfac.run(ROOT / "configs/examples/miao-cantilever.toml").iloc[0]
    beta, errors = stats.norm.isf(9.514e-3), (4, found.beta_error)
    verify(
        "auto", "Miao's cantilever: β", found.beta_sys, beta, "quadrature", standard_errors=errors
    )


def test_the_colorado_bridge_approaches_table_c3(verify):
    found = redfac.run(ROOT / "configs/examples/colorado-bridge.toml").beta_sys.tolist()
    printed = [1.97, 2.06, 2.23, 2.50, 2.41, 2.26, 2.54, 2.49, 2.31]
    quantity = "The Colorado bridge, with an assumed dead load: βsys"
    verify("auto", quantity, found, printed, "the report, Table C-3", abs=0.09)


@pytest.mark.parametrize("seed", range(4))
def test_a_crowd_is_found_beside_one_easy_way_to_fail(seed):
    groups = (", ".join(f"2.7 - x{5 * i + j}" for j in range(5)) for i in range(4))
    crowd = f"max({', '.join(f'min({group})' for group in groups)})"
    found = solve(standard(f"min(5.3 - x20, {crowd})", many(21)), tolerance=0.01, seed=seed)
    beta = stats.norm.isf(sf(5.3) + (1 - (1 - sf(2.7)) ** 5) ** 4)
    assert found.beta_sys == pytest.approx(beta, abs=3.5 * found.beta_error)
