"""Files as people save and type them: the same result as the clean file, or the cause."""

import json
import os
import tomllib

import pytest
from helpers import CASE, REPORT, ROOT, process
from hypothesis import given, settings
from hypothesis import strategies as st

from redfac import CaseError
from redfac.reading import toml_text
from redfac.running.case import from_mapping
from redfac.running.case_writing import as_toml
from redfac.running.runner import solve_cases
from redfac.systems.notation import parse

CLEAN = 'title = "Pont à poutres"\nbehavior = "ductile"\n' + CASE.replace('"normal', '"lognormal')
VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "capitals": CLEAN.upper().replace("PONT À POUTRES", "Pont à poutres"),
    "times sign": CLEAN.replace("5p x 4s", "5p×4s"),
    "hyphen": CLEAN.replace("lognormal", "Log-Normal"),
    "behaviour": CLEAN.replace("behavior", "behaviour"),
    "quoted": CLEAN.replace("0.3", '"0.3"').replace("n = 4", 'n = "4"'),
    "percent": CLEAN.replace("0.05", '"5 %"'),
    "whole": CLEAN.replace("n = 4", "n = 4.0"),
}


@pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
def test_the_same_result_as_the_clean_file(cli, case, variant):
    clean = cli("run", case(CLEAN, "é a.toml"), "-f", "json")
    assert clean.code == 0
    assert cli("run", case(variant, "é a.toml"), "-f", "json") == clean


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize(
    ("name", "expected"), [("table", b"etaR"), ("markdown", b"&#951;<sub>R</sub>")]
)
def test_a_stream_that_is_not_utf8(encoding, name, expected):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    run = process("run", "-", "-f", name, input=CLEAN.encode(), env=environment)
    assert (run.returncode, run.stderr) == (0, b"")
    assert expected in run.stdout


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.05", "0,05", "line 2: 'cov_r = 0,05': a decimal comma"),
        ("0.05", '"0,05"', "decimal comma"),
        ("[0, 0.5]", "[0,5]", "decimal comma"),
        ("0.05", "[0,05]", "decimal comma"),
        ('"normal"', "“normal”", "curly quotes"),
        ('"normal"', "normal", "a word without quotes"),
        ('"5p x 4s"', "5p x 4s", "a word without quotes"),
        ("0.05", "5", 'for 5% write 0.05 or "5%"'),
        ("0.05", "5%", "a percentage needs quotes"),
        ("0.05", "nan", "finite number, found nan"),
        ("0.05", "-inf", "finite number, found -inf"),
        ("0.05", "true", "expected a number, found true"),
        ("0.05", "[]", "the list is empty"),
        (CASE, "# nothing\n", "is empty"),
        ("n = 4", "n = { from = 9, to = 2 }", "the range is reversed"),
        ("n = 4", "n = 4\nN = 5", "'n' and 'N' differ only in letter case"),
        ("n = 4", "n = 4\nn = 5", "given twice"),
    ],
)
def test_the_cause_is_named(cli, case, old, new, cause):
    run = cli("run", case(CASE.replace(old, new)))
    assert run.code == 2
    assert cause in run.err


def test_paths_that_cannot_serve(cli, case, tmp_path):
    (tmp_path / "other").mkdir()
    for arguments, cause in (
        (["other"], "is a folder"),
        (["absent.toml"], "no such file"),
        ([case(), case(name="other/case.toml"), "-o", "out"], "the same stem 'case'"),
        ([case(), "-o", "case.toml/out"], "cannot be written"),
    ):
        run = cli("run", *arguments)
        assert (run.code, cause in run.err) == (2, True)
    assert not (tmp_path / "out").exists()


WORDS = ["series", "parallel", "any", "adjacent", "atleast", "5p", "4s", "ns", "9999999999"]
WORDS += list("(()),,ab20x×'٣")
notations = st.lists(st.sampled_from([*WORDS, " "]), max_size=14).map("".join) | st.text(max_size=9)


@settings(max_examples=1500)
@given(notations)
def test_any_notation_is_read_back_or_refused(text):
    try:
        form = parse(text)
    except CaseError:
        return
    assert parse(form.text) == form


EXAMPLES = [path.read_bytes() for path in sorted(ROOT.glob("configs/examples/*.toml"))]
SAMPLES = [each for each in EXAMPLES if b"\ncode = " not in each]  # Those are shown without it.


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.floats(0, 1),
    st.integers(0, 6),
    st.binary(max_size=3) | st.sampled_from([b'"', b"[", b"0", b"-", b"\n"]),
)
def test_a_damaged_file_is_read_or_refused(data, place, cut, insert):
    at = int(place * len(data))
    try:
        case = from_mapping(
            toml_text.parse(toml_text.decode(data[:at] + insert + data[at + cut :]))
        )
    except CaseError:
        return
    assert from_mapping(tomllib.loads(as_toml(case))).cells == case.cells


scalars = st.one_of(
    st.floats(),
    st.floats(0, 2),
    st.integers(-2, 40),
    st.booleans(),
    st.dates(),
    notations,
    st.sampled_from(
        ["gamma", "uniform", "weibull", "DB", "ductile", "5%", "1e999", "eta_r", "rho"]
    ),
)
KEYS = [*REPORT, "system", "n", "behavior", "dist_r", "mean_p", "beta", "system_beta", "title"]
KEYS += ["kind", "rows", "table"]
entries = st.recursive(
    scalars,
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(
            st.sampled_from(["from", "to", "values", "digits", "columns", "n"]), inner
        )
    ),
    max_leaves=3,
)


@settings(max_examples=600)
@given(st.dictionaries(st.sampled_from(KEYS), entries, max_size=2))
def test_any_values_give_results_or_a_refusal(changes):
    try:
        case = from_mapping(REPORT | {"system": "any 1", "n": 3} | changes)
    except CaseError:
        return
    for record in solve_cases([case], everything=True)[0]:
        json.dumps(record, allow_nan=False)
        assert record["status"] != "ok" or record["eta_r"] > 0
