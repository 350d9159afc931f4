"""Each release's files still open, its names still exist, and its numbers still hold."""

import csv
import dataclasses
import inspect
import io
import json
import math
import re
import tomllib
from pathlib import Path

import pytest
from scipy.special import ndtri

import redfac

HERE = Path(__file__).parent
CASES = sorted(HERE.glob("*/cases/*.toml"))
INTERFACES = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(HERE.glob("*/interface.json"))
}
CORRECTIONS = tomllib.loads((HERE / "corrections.toml").read_text("utf-8")).get("correction", [])
ERRORS = ("beta_error", "eta_error", "phi_s_error", "solved_error", "max_error")
HOW_IT_WAS_SOLVED = ("method", "evaluations", "warning", *ERRORS)
STANDARD_ERRORS = 4
ERROR_GROWTH = 3  # The most that a stated error may be, as a multiple of the release's.
NEGLIGIBLE_ERROR = 1e-6
FORM_PRECISION = 1e-3  # FORM states no error. Its system index and φs are found to about this.


def document(case):
    return tomllib.loads(case.read_text("utf-8"))


def kind_of(case):
    return document(case).get("kind", "factors")


def version_of(case):
    return case.parents[1].name


def command_for(case):
    rows = case.with_name(f"{case.stem}-rows.csv")
    command = "rule" if "rule" in document(case) else "run"
    return [command, case, "-j", "1", *(["--rows", rows] if rows.exists() else [])]


def stored(case, suffix):
    stem = f"{case.stem}-rule" if "rule" in document(case) else case.stem
    return (case.parents[1] / "records" / f"{stem}.{suffix}").read_text("utf-8")


def corrections_of(case):
    return [correction for correction in CORRECTIONS if correction["case"] == case.stem]


def released(case):
    records = json.loads(stored(case, "json"))
    for correction in corrections_of(case):
        records[correction["row"]].update(correction.get("values", {}))
    return records


def listed(section):
    """Each release's version, with each name in that section of its interface."""
    return [(version, name) for version, names in INTERFACES.items() for name in names[section]]


def allowed(field, old):
    """How far a number may move, if the new run is as precise as the release stated it was."""
    if old["method"] == "form":
        return FORM_PRECISION * max(abs(old[field]), 1)
    beta, eta, phi, solved = (
        STANDARD_ERRORS * math.sqrt(2) * (old.get(error) or 0)
        for error in ("beta_error", "eta_error", "phi_s_error", "solved_error")
    )
    name = field.partition(".")[0]
    if name == "solved":
        return solved
    if solved and re.fullmatch("lf_[1ufd]", name):
        return 1.5 * solved / old["solved"] * old[field]  # d ln(LF) / d ln(size) is below 1.5 here.
    if name.startswith("delta_beta"):
        return math.sqrt(2) * beta
    if name == "beta_cs":
        return eta * 10  # dβcs/dηR is below 10 in these cases.
    if name.startswith(("beta_", "pf_")) and name != "pf_threshold":
        return beta
    if name == "phi_s":
        return phi
    if name in ("eta_r", "phi_r", "ecs_r"):
        return eta / old["eta_r"] * old[field]
    if name == "delta_ca_required":
        return 0.3 * beta * old[field]  # d ln(δCA) / dβ is about the margin's V, below 0.3 here.
    if name == "hazard_share":
        return 4 * math.sqrt(2) * beta * old[field] * (1 - old[field])  # |d ln(Pf) / dβ| < 4 here.
    return 0.0


def assert_same(field, old, new):
    was, now = old[field], new[field]
    if field.startswith("place_"):
        # It is a sentence, which names any one of several equal load positions, and any cut.
        assert now or was is None, field
    elif not isinstance(was, float):
        assert now == was, field
    else:
        assert now is not None, field
        if field.startswith("pf_"):
            was, now = -ndtri(was), -ndtri(now)
        assert abs(now - was) <= allowed(field, old) + 1e-7 * abs(was), field


def assert_kept(old, new):
    assert old.keys() <= new.keys()
    for error in ERRORS:
        if old.get(error) is not None:
            assert new[error] is not None, error
            assert new[error] <= ERROR_GROWTH * old[error] + NEGLIGIBLE_ERROR, error
    for field in old:
        if field not in HOW_IT_WAS_SOLVED:
            assert_same(field, old, new)


@pytest.mark.oldest
@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_a_released_case_keeps_its_fields_and_numbers(cli, case):
    run = cli(*command_for(case), "-f", "json")
    assert run.code == 0, run.err
    for old, new in zip(released(case), json.loads(run.out), strict=True):
        assert_kept(old, new)


@pytest.mark.parametrize(
    ("changes", "refused"),
    [
        ({"beta_error": 1.0}, "beta_error"),
        ({"beta_error": None}, "beta_error"),
        ({"beta_sys": 3.6, "beta_error": 0.029}, "beta_sys"),
    ],
)
def test_a_larger_stated_error_excuses_nothing(changes, refused):
    old = {"method": "importance", "beta_sys": 3.5, "beta_error": 0.01}
    assert_kept(old, old | {"beta_sys": 3.55, "warning": "new", "a_new_field": 1.0})
    with pytest.raises(AssertionError, match=refused):
        assert_kept(old, old | changes)


def columns(text):
    return {head: cells for head, *cells in zip(*csv.reader(io.StringIO(text)), strict=True)}


@pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
def test_a_released_table_keeps_its_columns(cli, case):
    """The tables of 0.1.0 stay as they were. Later ones may gain columns."""
    text = cli(*command_for(case), "--set", "solver.tolerance=0.05").out
    old, new = columns(stored(case, "csv")), columns(text)
    is_exact = all(record["method"] == "exact" for record in released(case))
    if version_of(case) == "0.1.0":
        assert list(new) == list(old)
        assert not is_exact or text == stored(case, "csv")
    assert [head for head in new if head in old] == list(old)
    for correction in corrections_of(case):
        for head, cell in correction.get("printed", {}).items():
            old[head][correction["row"]] = cell
    if is_exact:
        assert {head: new[head] for head in old if head not in ERRORS} == {
            head: cells for head, cells in old.items() if head not in ERRORS
        }


def test_each_correction_names_one_case_and_its_reason():
    stems = [case.stem for case in CASES]
    assert len(set(stems)) == len(stems)
    assert all(each["case"] in stems and each["reason"] for each in CORRECTIONS)


@pytest.mark.parametrize("version", INTERFACES)
def test_the_cases_cover_every_released_kind(version):
    own = {kind_of(case) for case in CASES if version_of(case) == version}
    assert own == set(INTERFACES[version]["kinds"])


def flags_of(cli, *command):
    run = cli(*command, "--help")
    assert run.code == 0
    return set(re.findall(r"--?[a-z][\w-]*", run.out))


@pytest.mark.oldest
@pytest.mark.parametrize(("version", "command"), listed("commands"))
def test_commands_keep_their_flags(cli, version, command):
    assert set(INTERFACES[version]["commands"][command]) <= flags_of(cli, command)


@pytest.mark.oldest
def test_the_program_keeps_its_flags(cli):
    assert {flag for _, flag in listed("options")} <= flags_of(cli)


@pytest.mark.parametrize("name", [name for _, name in listed("formats")])
def test_formats_stay(cli, case, name):
    assert cli("run", case(), "-f", name).code == 0


def test_examples_stay(cli):
    bundled = {line.split()[0] for line in cli("init", "--list").out.splitlines()}
    assert {name for _, name in listed("examples")} <= bundled


@pytest.mark.parametrize(("version", "kind"), listed("kinds"))
def test_kinds_keep_their_keys_methods_and_results(cli, version, kind):
    names = INTERFACES[version]["kinds"][kind]
    path = next(case for case in CASES if kind_of(case) == kind)
    if names["results"]:
        shown = cli("show", path, "--set", f"table.values={json.dumps(names['results'])}")
        assert shown.code == 0, shown.err
    for key, choices in {"solver.method": names["methods"], **names.get("choices", {})}.items():
        for choice in choices:
            assert "unknown" not in cli("show", path, "--set", f"{key}={choice}").err
    for key in names["keys"]:
        assert "unknown key" not in cli("show", path, "--set", f"{key}=true").err


@pytest.mark.parametrize("version", INTERFACES)
def test_python_names_stay(version):
    names = INTERFACES[version]["python"]
    assert all(hasattr(redfac, name) for name in names["names"])
    assert issubclass(redfac.CaseError, ValueError)
    for function in names.keys() - {"names", "Factor"}:
        parameters = list(inspect.signature(getattr(redfac, function)).parameters)
        assert parameters[: len(names[function])] == names[function]
    fields = [field.name for field in dataclasses.fields(redfac.Factor)]
    assert fields[: len(names["Factor"])] == names["Factor"]
    assert redfac.Factor(*names["Factor"]).eta_error == "eta_error"


def test_a_rule_from_python_keeps_its_fields_and_numbers():
    case = HERE / "0.2.0" / "cases" / "series-classes.toml"
    frame = redfac.rule(case)
    for field in INTERFACES["0.2.0"]["rule_results"]:
        assert frame[field].tolist() == pytest.approx([old[field] for old in released(case)])
