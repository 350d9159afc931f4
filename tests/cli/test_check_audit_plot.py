import json
import sys

import pytest
from helpers import CASE


def test_check_names_the_row_and_both_values(cli, case, tmp_path):
    cli("run", case(), "-o", "out")
    stored = tmp_path / "out" / "case.csv"
    stored.write_bytes(stored.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("run", case(), "-o", "out", "--check") == (0, "", "")
    for path in (tmp_path / "out").iterdir():
        path.write_text(path.read_text().replace("1.041", "1.141"))
    run = cli("run", case(), "-o", "out", "--check")
    assert (run.code, run.out.count("stored 1.141, computed 1.041")) == (1, 3)
    assert "case.csv: line 2: row (series, 4, 0), eta_r: stored" in run.out
    assert "1.141" in stored.read_text()


def test_check_finds_a_missing_row_or_file_and_writes_nothing(cli, case, tmp_path):
    assert "is missing" in cli("run", case(), "-o", "out", "--check").out
    assert not (tmp_path / "out").exists()
    cli("run", case(), "-o", "out")
    run = cli("run", case(), "-o", "out", "--check", "-f", "csv", "--set", "n=[4, 5]")
    assert (run.code, run.out.count("missing from the file: series,5")) == (1, 2)
    run = cli("run", case(), "-o", "out", "--check", "--set", "n=5")
    assert (run.out.count("no longer computed"), run.out.count(" stored ")) == (6, 0)
    assert cli("run", case(), "--check").code == 2


def test_the_audit_finds_the_nine_that_the_references_find(cli):
    run = cli("audit", "--all", "-f", "json")
    values = json.loads(run.out)
    differing = [value for value in values if value["differs"]]
    worst = max(
        (v for v in differing if v["quantity"] == "beta_sys"), key=lambda v: abs(v["difference"])
    )
    assert (run.code, len(values), len(differing)) == (0, 1928, 9)
    assert (worst["table"], worst["printed"], round(worst["computed"], 3)) == ("4", 3.701, 3.747)


def test_the_audits_thresholds_are_options(cli):
    rows = cli("audit", "--beta", 0.045, "--eta", 1, "--ecs", 1).out.splitlines()
    assert rows[1:] == ["4,parallel,3,fuse,normal,0.05,0.3,0.5,beta_sys,3.701,3.747,0.046"]


@pytest.mark.parametrize(
    ("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_a_plot_has_the_same_bytes_each_time(cli, case, tmp_path, suffix, start):
    name = case("title = 'From $5 to $\\\\x_1 & 50%'\n" + CASE)
    assert [cli("plot", name, "--x", "rho", "-o", f"{n}.{suffix}").code for n in "ab"] == [0, 0]
    first, second = ((tmp_path / f"{n}.{suffix}").read_bytes() for n in "ab")
    assert first.startswith(start)
    assert first == second
    assert suffix != "svg" or b"AASHTO: 0.95 to 1.05" in first


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("-o a.jpg", "must end in .svg"),
        ("-o a.svg --x cov_r", "cov_r is not swept; choose --x from"),
        ("-o a.svg --y eta", "did you mean 'eta_r'"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(cli, case, arguments, reason):
    run = cli("plot", case(), *arguments.split())
    assert run.code == 2
    assert reason in run.err


def test_without_matplotlib_plot_says_how_to_install_it(cli, case, monkeypatch):
    monkeypatch.delitem(sys.modules, "redfac.output.plots.drawing", raising=False)
    for name in ("matplotlib", "matplotlib.style"):
        monkeypatch.setitem(sys.modules, name, None)
    run = cli("plot", case(), "-o", "a.svg")
    assert run.code == 2
    assert 'pip install ".[plot]"' in run.err
