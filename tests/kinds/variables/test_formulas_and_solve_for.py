"""Named formulas, `solve_for` and partial factors. Expected values: closed forms, unless named."""

import math
import tomllib

import pytest
from helpers import ROOT
from problems import sf, standard
from scipy import stats

import redfac

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = {"distribution": "normal", "mean": 5, "std": 1}
FORM = {"solver": {"method": "form"}}


def solve(case):
    return redfac.run(case).iloc[0]


def test_a_formula_may_use_others_in_any_order():
    found = solve(standard("z - 4", variables={"z": "y + x", "y": "x", "x": X}) | FORM)
    assert (found.beta_sys, found["design_point.g.x"]) == pytest.approx((3, 2))


def test_phi_s_scales_a_formula_as_a_whole():
    case = standard("R - 8", variables={"R": "x + 7", "x": X}, resistances=["R"]) | FORM
    assert solve(case).phi_s == pytest.approx((12 - 3.5) / 8, abs=1e-5)


@pytest.mark.parametrize(
    ("variables", "reason"),
    [
        ({"a": "b + x", "b": "2 * a"}, r"variables\.[ab]: the formulas go in a circle"),
        ({"a": "a + x"}, "variables.a: the formulas go in a circle: a → a"),
        ({"a": "q + x"}, "variables.a: unknown variable 'q'"),
    ],
)
def test_refusals(variables, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(standard("a", variables=variables | {"x": X}))


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    ("formula", "start", "expected"),
    [("c - x", 1, 8.5), ("x - c", 900, 1.5), ("x + c - 1", 0.3, -0.5), ("c * 1e-4 - x", 0, 85000)],
)
def test_solve_for_finds_either_side_of_any_start(formula, start, expected, method):
    solver = {"method": method, "tolerance": 0.01}
    found = solve(standard(formula, variables={"x": X, "c": start}, solve_for="c", solver=solver))
    allowed = 1e-5 * abs(expected) if method == "form" else 4 * found.solved_error
    assert found.solved == pytest.approx(expected, abs=allowed)
    assert found.beta_sys == pytest.approx(3.5, abs=0.05)


def test_a_published_inverse_form_problem():
    """θ = 0.367 for β = 2 is the published answer."""
    case = standard("exp(-th * (a + 2*b + 3*c)) - d + 1.5", "abcd", solve_for="th", system_beta=2)
    case["variables"]["th"] = 0.1
    assert solve(case | FORM).solved == pytest.approx(0.367, abs=5e-4)


def test_a_target_that_no_value_gives_names_the_constant():
    found = solve(standard("x - 3 - k^2", variables={"x": X, "k": 1}, solve_for="k") | FORM)
    assert "no value of 'k' was found that gives the index 3.5" in found.status
    assert math.isnan(found.solved)


@pytest.mark.parametrize(("name", "reason"), [("x", "must be a constant"), ("k", "in no formula")])
def test_solve_for_needs_a_constant_that_is_used(name, reason):
    with pytest.raises(redfac.CaseError, match=f"solve_for: '{name}'.* {reason}"):
        redfac.run(standard("x", variables={"x": X, "k": 1}, solve_for=name))


def test_solve_for_sizes_a_structure():
    case = tomllib.loads((ROOT / "configs/examples/three-bar-truss.toml").read_text())
    case |= {"damage": [], "deflection_limit": None, "solver": {"tolerance": 0.02}}
    phi = solve(case).phi_s
    for bar in case["truss"]["bars"].values():
        bar["resistance"] += " * size"
    case["variables"]["size"] = 3
    assert solve(case | {"solve_for": "size"}).solved == pytest.approx(1 / phi, abs=0.012)


def test_sorensens_partial_factors(verify):
    """His Example 4, as corrected in Pystra's documentation."""
    found = solve(ROOT / "configs/examples/partial-factors.toml")
    factors = [found[f"partial_factor.g.{name}"] for name in ("R", "G", "Q1")]
    names = ["Design parameter z", "Factor on R", "Factor on G", "Factor on Q1"]
    expected, source = [3.043, 0.847, 1.037, 1.069], "Sørensen's Example 4, as Pystra corrects it"
    verify("partial factors", names, [found.solved, *factors], expected, source, abs=0.002)


def test_a_partial_factor_may_refer_to_a_nominal_value():
    found = solve(standard("x - 2", variables={"x": X | {"nominal": 4}}) | FORM)
    assert found["partial_factor.g.x"] == pytest.approx(0.5)


def test_a_truncated_variable_in_a_limit_state():
    phi = {"distribution": "normal", "mean": 35, "cov": 0.1, "low": 5, "high": 45}
    found = solve(standard("phi - 25", variables={"phi": phi}) | FORM)
    edge = sf(10 / 3.5)
    assert found.pf_sys == pytest.approx(edge / (1 - edge), rel=1e-6)


@pytest.mark.parametrize(
    ("function", "argument"),
    [
        *((name, 0.3) for name in ("tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")),
        *(("asinh", 0.3), ("acosh", 1.3), ("atanh", 0.3), ("log10", 130)),
    ],
)
def test_functions_are_those_of_the_math_module(function, argument):
    formula = f"{function}({argument}) + ln(exp(1)) - x"
    assert solve(standard(formula, "x") | FORM).beta_sys == pytest.approx(
        getattr(math, function)(argument) + 1
    )


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    ("formulas", "start", "expected"),
    [
        ({"a": "c - x", "b": "3.6 - y"}, 10, stats.norm.isf(sf(3.5) - sf(3.6))),
        ("5 * sqrt(c - 90) - x", 100, 90.49),
        ("4 - (c - 3)^2 - x", 1, 3 - 0.5**0.5),
    ],
    ids=["beside a plateau", "beside a NaN", "between the values tried"],
)
def test_solve_for_in_awkward_places(formulas, start, expected, method):
    case = standard(formulas, solve_for="c", solver={"method": method, "tolerance": 0.004})
    case["variables"]["c"] = start
    found = solve(case)
    allowed = 1e-3 if method == "form" else 4 * found.solved_error
    assert found.solved == pytest.approx(expected, abs=allowed)


def test_a_jump_past_the_target_is_no_root():
    case = standard("where(c > 2, 3.9, 3.2) - x", solve_for="c") | FORM
    case["variables"]["c"] = 1
    assert "the index jumps past the target near 2" in solve(case).status


@pytest.mark.parametrize(
    ("named", "resistances", "reason"),
    [("2 * x", ["M", "x"], "scale it twice"), ("x > 1", [], "write a margin")],
)
def test_a_name_hides_no_fault(named, resistances, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        redfac.run(standard("M", variables={"M": named, "x": X}, resistances=resistances))
