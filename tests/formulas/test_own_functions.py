"""The user's own functions in formulas, and named formulas that are shared."""

import json
import math
import pickle
import runpy

import numpy as np
import pytest
import tomli_w
from bridges import normal
from helpers import ROOT, process
from openpyxl import Workbook
from scipy.stats import norm

import redfac

FOLDER = ROOT / "configs" / "own-model"
TRUSS, SCRIPT = FOLDER / "warren-truss.toml", FOLDER / "warren_truss.py"
LINEAR = {
    "kind": "limit-states",
    "variables": {"R": normal(10, 1), "P": normal(5, 1)},
    "limit_states": {"g": "margin(R, P)"},
}
BETA = 5 / math.sqrt(2)


def solved(case, **options):
    return redfac.run(case, **options).iloc[0]


@pytest.mark.parametrize("name", ["deflection", "deflections"])
def test_the_23_bar_truss(verify, cli, case, name):
    path = case(TRUSS.read_text("utf-8").replace("- deflection(", f"- {name}("))
    (found,) = json.loads(cli("run", path, "--functions", SCRIPT, "-f", "json").out)
    what = f"The 23-bar truss, by the user's function {name}: β"
    within, source = (3, found["beta_error"]), "Lee and Kwak's problem, Pf = 8.79e-3"
    verify("auto", what, found["beta_sys"], norm.isf(8.79e-3), source, standard_errors=within)
    from_python = solved(path, functions={name: runpy.run_path(str(SCRIPT))[name]})
    assert from_python["beta_sys"] == found["beta_sys"]
    form = cli("run", path, "--functions", SCRIPT, "--method", "form", "-f", "json")
    assert json.loads(form.out)[0]["evaluations"] < 300


@pytest.mark.parametrize("method", ["auto", "form", "importance", "subset"])
def test_every_method_counts_its_calls_and_keeps_the_cap(method):
    calls = []
    case = LINEAR | {"limit_states": {"g": "d", "h": "d + 1"}}
    case["variables"] = LINEAR["variables"] | {"d": "margin(R, P)"}
    case["solver"] = {"method": method, "samples": 20_000}
    found = solved(case, functions={"margin": lambda r, p: calls.append(r) or r - p})
    assert found["beta_sys"] == pytest.approx(BETA, abs=max(1e-3, 4 * found["beta_error"]))
    assert len(calls) <= found["evaluations"] <= 20_000
    assert found["mode.1"] == "g"


def test_phi_s_and_solve_for():
    """With R scaled by s, (10·s − 5) / √(s² + 1) is 3 at the larger root of 91·s² − 100·s + 16."""
    functions = {"margin": lambda r, p: r - p}
    case = LINEAR | {"resistances": ["R"], "system_beta": 3, "solver": {"method": "form"}}
    scale = max(np.roots([91, -100, 16]))
    assert solved(case, functions=functions)["phi_s"] == pytest.approx(1 / scale, abs=2e-3)
    case = LINEAR | {"solve_for": "k", "limit_states": {"g": "margin(R + k, P)"}}
    case["variables"] = LINEAR["variables"] | {"k": 1}
    found = solved(case, functions=functions)
    expected = (3.5 - BETA) * math.sqrt(2)
    assert found["solved"] == pytest.approx(expected, abs=4 * found["solved_error"])


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return r - p if r > p else 1 / 0", "raised ZeroDivisionError at line 3 of model.py"),
        ("return r - p if r > p else float('nan')", "returned NaN; it is at line 2 of model.py"),
        ("return [r, p]", "returned the shape (2,), and not one number"),
        ("return r - p if r > p else float('inf')", "returned an infinity"),
        ("return None", "returned None"),
        ("raise SystemExit(0)", "raised SystemExit"),
    ],
)
def test_a_failing_function_is_never_safe(cli, case, body, said):
    script = case(f"\ndef margin(r, p):\n    {body}\n", "model.py")
    run = cli("run", case(tomli_w.dumps(LINEAR)), "--functions", script, "-f", "json", "-j", 1)
    (found,) = json.loads(run.out)
    assert (run.code, found["beta_sys"], said in found["status"]) == (3, None, True)
    assert found["status"].startswith("margin(")


SLOW = """import os, time
print("loading")
def margin(r, p):
    os.write(1, b"from a library")
    open(f"{os.path.dirname(__file__)}/{os.getpid()}.pid", "w").close()
    time.sleep(0.001)
    return r - p
"""


def test_a_slow_function_is_spread_over_jobs_and_prints_into_no_table(case, tmp_path):
    path = tmp_path / case(tomli_w.dumps(LINEAR | {"solver": {"samples": 1500}}))
    arguments = ("run", path, "--functions", tmp_path / case(SLOW, "model.py"), "-f", "json")
    one, two = (process(*arguments, "-j", jobs).stdout for jobs in (1, 2))
    assert one == two
    assert json.loads(one)[0]["status"] == "ok"
    assert len(list(tmp_path.glob("*.pid"))) > 2


def test_the_cache_knows_the_file_and_what_it_imports(case, tmp_path):
    script = case("def margin(r, p):\n import sizes\n return r - p - sizes.EXTRA", "model.py")
    arguments = ("run", case(tomli_w.dumps(LINEAR)), "--functions", script, "--method", "form")
    for extra in (0, 1.0):
        case(f"EXTRA = {extra}", "sizes.py")
        out = process(*arguments, "--cache", "c", "-f", "json", cwd=tmp_path).stdout
        assert json.loads(out)[0]["beta_sys"] == pytest.approx((5 - extra) / math.sqrt(2))


def test_no_case_workbook_or_cache_runs_code(cli, case, tmp_path):
    code = "open('ran', 'w')"
    case(f"{code}\ndef margin(r, p): return r - p", "model.py")
    plain = tomli_w.dumps(LINEAR | {"limit_states": {"g": "R - P"}})
    for text in (code, "margin(R, P)", "model.margin(R, P)", f'eval("{code}")'):
        stated = LINEAR | {"limit_states": {"g": text}}
        assert cli("run", case(tomli_w.dumps(stated))).code == 2
        book = Workbook()
        for row in (["limit_states.g"], [text]):
            book.active.append(row)
        book.save(tmp_path / "rows.xlsx")
        assert cli("run", case(plain), "--rows", "rows.xlsx").code == 2
    assert cli("run", case('functions = "model.py"\n' + tomli_w.dumps(LINEAR))).code == 2

    class Payload:
        def __reduce__(self):
            return open, ("ran", "w")

    expected = cli("run", case(plain), "--cache", "c")
    for entry in tmp_path.glob("c/*/*.json"):
        entry.write_bytes(pickle.dumps(Payload()))
    assert cli("run", "case.toml", "--cache", "c") == expected
    assert not (tmp_path / "ran").exists()


def test_form_refuses_a_function_that_rounds_its_slope_away():
    case = LINEAR | {"limit_states": {"g": "R - coarse(P)"}, "solver": {"method": "form"}}
    found = solved(case, functions={"coarse": lambda p: round(2 * p) / 2})
    assert "no slope in P" in found["status"]


def test_a_count_is_an_array_for_functions_alone():
    """The sum of 100 standard normal variables has a standard deviation of 10."""
    case = {"kind": "limit-states", "variables": {"W": normal(0, 1, count=100)}}
    case["solver"] = {"method": "form"}
    total = redfac.vectorized(lambda w: w.sum(axis=1))
    found = solved(case | {"limit_states": {"g": "30 - total(W)"}}, functions={"total": total})
    assert (found["beta_sys"], found["sensitivity.W"]) == pytest.approx((3, 1), abs=1e-3)
    with pytest.raises(redfac.CaseError, match="can only be an argument"):
        redfac.run(case | {"limit_states": {"g": "30 - W"}})


def test_a_recurrence_of_300_steps():
    """Each step is the mean of two uses of the last, plus 0.01."""
    steps = {f"x{k + 1}": f"(x{k} + x{k}) / 2 + 0.01" for k in range(300)}
    case = {"kind": "limit-states", "variables": {"x0": normal(0, 1)} | steps}
    case |= {"limit_states": {"g": "x300"}, "solver": {"method": "form"}}
    assert solved(case)["beta_sys"] == pytest.approx(3)


def test_the_space_truss_in_pynite_survives_a_lost_chord():
    """Without a bottom chord it is still stable, and no longer as strong."""
    intact, damaged = redfac.run(FOLDER / "space-truss.toml", functions=FOLDER / "space_truss.py")[
        "beta_sys"
    ]
    assert 0 < damaged < intact
