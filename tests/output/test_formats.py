"""Expected numbers: the reference values of ATLSS 18-07 Tables 22 and 24, rounded."""

import json
import re
import shutil
import subprocess

import pytest
import tomli_w
from bridges import girders
from helpers import CASE, ROOT

pytestmark = pytest.mark.oldest
SPREAD = CASE + '[table]\nvalues = ["eta_r"]\ncolumns = ["rho"]\n'
TITLE = "R&D_1 at 50% [bold] | x"
TITLED = f'title = "{TITLE}"\n' + CASE
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def test_csv_is_the_default_in_a_pipe(cli, case):
    assert cli("run", case(SPREAD)).out == (
        "system,n,eta_r[rho=0],eta_r[rho=0.5]\nseries,4,1.041,1.032\n5p x 4s,20,0.951,0.970\n"
    )


def test_markdown(cli, case):
    assert cli("run", case(SPREAD), "-f", "markdown").out.splitlines()[:4] == [
        "| N | System | η<sub>R</sub><br>ρ = 0 | η<sub>R</sub><br>ρ = 0.5 |",
        "| ---: | :--- | ---: | ---: |",
        "| 4 | series | 1.041 | 1.032 |",
        "| 20 | 5p×4s | 0.951 | 0.970 |",
    ]


def test_the_note_gives_what_the_rows_do_not(cli, case):
    note = " ".join(cli("run", case(SPREAD), "-f", "table").out.split())
    for part in ("normal R and P", "V(R) = 0.05", "Ec(R) = 21.132", "fuse", "exact (error below"):
        assert part in note


def test_json_has_every_result_whatever_the_table_says(cli, case):
    run = cli("run", case(SPREAD.replace("0.05", "[0.05, 0.4]")), "-f", "json")
    good, bad = json.loads(run.out, parse_constant=pytest.fail)[1:3]
    assert (good["case"], good["status"], good["method"]) == ("case", "ok", "exact")
    assert good["beta_sys"] == pytest.approx(3.302, abs=1e-3)
    assert max(good["beta_error"], good["eta_error"]) < 1e-7
    assert (run.code, bad["eta_r"]) == (3, None)


def test_one_component_fills_every_spread_system(cli, case):
    changes = ["system=[series, parallel]", "n=[1, 2]", "rho=0", "table.columns=system"]
    assert cli("run", case(SPREAD), *(f"--set={each}" for each in changes)).out == (
        "n,eta_r[system=series],eta_r[system=parallel]\n1,1.000,1.000\n2,1.021,0.961\n"
    )


def test_a_number_stays_under_its_head_when_its_neighbours_are_blank(cli, case):
    changes = ["system=[series, 2p x ns]", "n=[2, 4]", "rho=0", "table.columns=system"]
    lines = cli("run", case(SPREAD), "-f", "table", *(f"--set={c}" for c in changes)).out.split(
        "\n"
    )
    head, row = (next(line for line in lines if word in line) for word in ("series", "1.021"))
    assert row.index("1.021") + len("1.021") == head.index("series") + len("series")


def test_a_wide_table_is_split_and_no_number_is_cut(cli, case):
    wide = CASE.replace("[0, 0.5]", "{ from = 0, to = 1, step = 0.1 }") + '[table]\ncolumns = "rho"'
    numbers = [row.split(",")[2:] for row in cli("run", case(wide)).out.splitlines()[1:]]
    text = cli("run", case(wide), "-f", "table").out
    assert max(map(len, text.splitlines())) <= 80
    assert " ".join(re.findall(r"series +(.*)", text)).split() == numbers[0]


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("table", TITLE),
        ("json", TITLE),
        ("markdown", r"### R&amp;D\_1 at 50% \[bold\] \| x"),
        ("latex", r"\caption{R\&D\_1 at 50\% {[}bold{]} \textbar{} x}"),
    ],
)
def test_a_title_stays_text(cli, case, name, written):
    assert written in cli("run", case(TITLED), "-f", name).out


def test_text_runs_neither_in_a_spreadsheet_nor_in_a_terminal(cli, case):
    rows = cli("run", case(name="=1+1.toml"), case()).out.splitlines()
    assert (rows[0][:12], rows[1][:13]) == ("case,system,", "'=1+1,series,")
    assert "\x1b" not in cli("run", case('title = "\\u001b[2J"\n' + CASE), "-f", "table").out


def compile_latex(folder, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", name]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert not re.findall("Overfull.*|Float too large.*", run.stdout)


@needs_latex
def test_a_long_wide_table_with_awkward_text_compiles_alone(cli, case, tmp_path):
    title = "title = '''\\x {#$^~} <a> \"é ø β ≥ 橋 --- `'''\n"
    long = CASE.replace("n = 4", "n = { from = 2, to = 90 }") + '[table]\ncolumns = "rho"'
    nested = "series(" + ", ".join(f"girder_{i}" for i in range(12)) + ")"
    text = title + long.replace("5p x 4s", nested).replace("0.5]", "0.2, 0.5, 1]")
    assert cli("run", case(text), "-o", ".").code == 0
    compile_latex(tmp_path, "case.tex")


@needs_latex
def test_many_long_names_and_their_warnings_stay_on_the_page(cli, case, tmp_path):
    stated = girders(span=20, count=2, spacing=3, deck_ei=2e4, girder={"resistance": 900})
    stated["girders"]["vehicles"] = [{"axles": [100], "y": 1.5, "gauge": 1}]
    names = (f"{'Bridge_over_the_river' * (1 + k % 5)}{k},{20 + k % 3}" for k in range(70))
    rows = case("\n".join(["name,girders.span", *names]), "rows.csv")
    run = cli("run", case(tomli_w.dumps(stated)), "--rows", rows, "-o", ".")
    assert run.code == 0, run.err
    assert "Warning" in (tmp_path / "case.tex").read_text()
    compile_latex(tmp_path, "case.tex")


@needs_latex
def test_all_stored_tables_fit_one_document(tmp_path):
    tables = sorted(ROOT.glob("tables/**/*.tex"))
    assert len(tables) >= 52
    (tmp_path / "all.tex").write_text(
        "\\documentclass{article}\\usepackage{booktabs}\\begin{document}\n"
        + "".join(path.read_text() for path in tables)
        + "\\end{document}\n"
    )
    compile_latex(tmp_path, "all.tex")


def test_markdown_writes_a_minus_sign(cli, case):
    weak = 'system = "series"\nn = 50\nbeta = 0.5\ndistribution = "normal"\n'
    run = cli("run", case(weak + "cov_r = 0.2\ncov_p = 0.1\nrho = 0"), "-f", "markdown")
    assert "| −" in run.out
