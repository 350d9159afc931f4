"""`--only` and `--no-indices`. The three-bar truss's load factors have closed forms."""

import json
import math

import pytest
from helpers import REPORT, ROOT

import redfac
from redfac.engines.limit_states.solver import MarginSolver
from redfac.errors import NoAnswer
from redfac.redundancy.analysis.at_means import AtMeans
from redfac.running.case import load
from redfac.running.runner import solve_cases
from redfac.running.selection import selected

EXAMPLES = ROOT / "configs" / "examples"
TRUSS = EXAMPLES / "three-bar-truss.toml"
ALWAYS = {"case", "title", "method", "status", "warning"}


def results_of(record, path):
    inputs = load(str(path)).presentation.inputs
    return {name for name in record if not name.endswith("_error")} - {*inputs, *ALWAYS}


@pytest.mark.filterwarnings("ignore:.*below AASHTO")
@pytest.mark.parametrize(
    ("example", "field"),
    [
        ("starter", "eta_r"),
        ("nowak-five-in-series", "beta_c.e2"),
        ("miao-3", "beta_sys"),
        ("three-bar-truss", "beta_c.b1"),
        ("three-bar-truss", "beta_damaged.b2"),
        ("nchrp406", "phi_red"),
        ("site-traffic", "effect_max"),
    ],
)
def test_a_chosen_result_is_that_of_the_full_record(example, field):
    path = EXAMPLES / f"{example}.toml"
    full, chosen = redfac.run(path), redfac.run(path, only=field)
    assert results_of(chosen, path) == {field}
    assert ALWAYS | {"beta_error"} <= set(chosen)
    assert chosen[field].tolist() == pytest.approx(full[field].tolist(), abs=1e-9)


def test_every_format_has_only_the_chosen_results(cli, case, tmp_path):
    formats = "csv,json,markdown,latex,table"
    options = ("--only", "PF-sys, n", "--only", "beta_cs", "-o", "out", "-f", formats)
    assert cli("run", case(), *options).code == 0
    text = {path.suffix: path.read_text("utf-8") for path in (tmp_path / "out").iterdir()}
    assert text[".csv"].splitlines()[0] == "system,n,rho,pf_sys,beta_cs"
    assert results_of(json.loads(text[".json"])[0], tmp_path / case()) == {"pf_sys", "beta_cs"}
    cli("run", case(), "--set", "table.values=[pf_sys, beta_cs]", "-o", "tables", "-f", formats)
    for suffix in (".md", ".tex", ".txt"):
        assert text[suffix] == (tmp_path / "tables" / f"case{suffix}").read_text("utf-8")


def test_a_result_of_parts_gives_each_part_once(cli):
    head = cli("run", TRUSS, "--only", "beta_c.b2,beta_c").out.splitlines()[0]
    assert head == "beta_c.b1,beta_c.b2,beta_c.b3"


def test_a_result_that_the_case_cannot_have_is_missing(cli):
    (record,) = json.loads(cli("run", TRUSS, "--only", "lf_u,lf_sudden", "-f", "json").out)
    assert record["lf_sudden"] is None


def test_an_unwanted_result_cannot_fail_the_run():
    """A normal resistance with V = 0.3 has an index below 1/V, whatever its mean."""
    case = REPORT | {"system": "series", "n": 2, "cov_r": 0.3, "beta": 2, "system_beta": 4}
    assert redfac.run(case).status[0] != "ok"
    assert redfac.run(case, only=["beta_sys"]).status[0] == "ok"


def test_an_unwanted_damage_is_not_analysed(monkeypatch):
    def refuse(*_):
        raise NoAnswer("analysed")

    monkeypatch.setattr(AtMeans, "_after", refuse)
    assert redfac.run(TRUSS, only="r_u,beta_sys").status[0] == "ok"
    assert redfac.run(TRUSS, only="r_d").status[0] == "analysed"


@pytest.mark.parametrize("example", ["three-bar-truss", "five-girder-bridge", "allowance-truss"])
def test_without_indices_nothing_is_sampled(example, monkeypatch):
    monkeypatch.delattr(MarginSolver, "scale_for")
    case = selected(load(str(EXAMPLES / f"{example}.toml")), None, indices=False)
    for record in solve_cases([case], everything=True)[0]:
        assert (record["status"], record["method"]) == ("ok", "deterministic")
        assert (record["evaluations"], record["beta_error"]) == (0, None)


def test_load_factors_alone(cli):
    """The middle bar yields at (1 + 1/√2)·R, and all three at (1 + √2)·R."""
    frame = redfac.run(TRUSS, indices=False)
    assert frame.r_u[0] == pytest.approx(math.sqrt(2))
    assert not {"beta_sys", "beta_member", "phi_s", "critical", "meets_delta_beta_u"} & set(frame)
    tabled = cli("run", TRUSS, "--no-indices", "--set", "table.values=[phi_s]")
    assert "r_u" in tabled.out
    assert "phi_s" not in tabled.out


@pytest.mark.parametrize(
    ("example", "options", "words"),
    [
        ("starter", ["--only", "beta_syss"], "unknown field 'beta_syss'; did you mean 'beta_sys'?"),
        ("starter", ["--only", ","], "name at least one result"),
        ("three-bar-truss", ["--only", "status"], "name at least one result"),
        ("three-bar-truss", ["--only", "beta_c.b9"], "unknown field 'beta_c.b9'"),
        ("starter", ["--no-indices"], 'kind = "factors" has no load factors'),
        ("site-traffic", ["--no-indices"], 'kind = "traffic" has no load factors'),
        ("three-bar-truss", ["--no-indices", "--only", "phi_s"], "phi_s needs the indices"),
        (
            "three-bar-truss",
            [
                "--no-indices",
                "--set",
                "variables.A=1",
                "--set",
                "solve_for=A",
                "--set",
                "truss.bars.b1.resistance=A*R1",
            ],
            "solve_for searches for a target index",
        ),
    ],
)
def test_refusals(cli, example, options, words):
    run = cli("run", EXAMPLES / f"{example}.toml", *options)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


@pytest.mark.parametrize("only", [3, [None], []])
def test_python_refuses_what_names_no_result(only):
    with pytest.raises(redfac.CaseError, match="only: "):
        redfac.run(TRUSS, only=only)


def test_an_unwanted_tail_is_not_fitted(monkeypatch):
    monkeypatch.delattr("redfac.kinds.traffic.solve.tail_of")
    assert redfac.run(EXAMPLES / "site-traffic.toml", only="trucks").trucks.notna().all()


LIGHT_LOAD = "variables.P.mean=50"


@pytest.mark.parametrize(
    ("example", "change", "field", "words"),
    [
        ("two-girder-bridge", ["solver.method=form"], "phi_s", "first-order approximation"),
        ("site-traffic", ["tail=0.01"], "tail_mean", "the record is too short"),
        (
            "three-bar-truss",
            [LIGHT_LOAD, "deflection_limit=1", 'damage=[{members = ["b1", "b2"]}]'],
            "phi_s",
            "the criterion on r_d is not met",
        ),
        (
            "three-bar-truss",
            [LIGHT_LOAD, "deflection_limit=1"],
            "phi_s",
            "delta_beta_u and delta_beta_f and delta_beta_d was not checked",
        ),
    ],
)
def test_a_chosen_result_keeps_its_warnings(cli, example, change, field, words):
    options = [word for each in change for word in ("--set", each)]
    assert words in cli("run", EXAMPLES / f"{example}.toml", *options, "--only", field).err


def test_naming_the_method_does_not_change_it():
    assert redfac.run(TRUSS, only="lf_u,method", indices=False).method[0] == "deterministic"


def test_a_scenario_that_is_named_is_not_screened_out_among_others():
    """Five like hangers hold a light load, so that screening finds every loss harmless."""
    bar = {"nodes": ["A", "B"], "ea": 1e5, "resistance": "R"}
    case = {
        "kind": "structure",
        "damage": "each",
        "variables": {
            "R": {"distribution": "normal", "mean": 100, "cov": 0.1},
            "P": {"distribution": "normal", "mean": 200, "cov": 0.15},
        },
        "truss": {
            "nodes": {"A": [0, 1], "B": [0, 0]},
            "supports": {"A": "xy", "B": "x"},
            "live": {"B": [0, "-P"]},
            "bars": {f"b{k}": bar for k in range(5)},
        },
    }
    wanted = [f"beta_damaged.b{k}" for k in range(5)]
    found = redfac.run(case, only=[*wanted, "lf_d"]).iloc[0]
    # g = 4·R − P is normal.
    assert list(found[wanted]) == pytest.approx([200 / math.hypot(40, 30)] * 5, abs=0.02)
