import json
import shlex
import subprocess
import sys

import pytest
from helpers import CASE, COMMAND, process
from scheduling import NEEDS_EVERY_LOOP

import redfac


def test_a_pipeline_is_quiet_and_plain():
    command = shlex.join(COMMAND)
    line = (
        f"set -o pipefail; {command} init | {command} run - --set 'n={{from=1,to=900}}' | head -3"
    )
    run = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    assert run.stdout.splitlines()[1] == "series,1,3.500,1.000,3.500,1.000,3.500,1.000"


def test_the_same_seed_gives_the_same_bytes_in_another_process(cli, case):
    arguments = [
        "run",
        case(),
        "-f",
        "json",
        "--method",
        "sampling",
        "--set",
        "solver.samples=4096",
    ]
    assert cli(*arguments, "--seed", 3).out == process(*arguments, "--seed", 3, text=True).stdout
    assert cli(*arguments, "--seed", 3).out != cli(*arguments, "--seed", 4).out


def test_factor_is_a_look_up(cli):
    options = "-n 4 --distribution normal --cov-r 5% --cov-p 0.3 --rho 0 -f json"
    (record,) = json.loads(cli("factor", "parallel", *options.split()).out)
    assert round(record["eta_r"], 3) == 0.934  # ATLSS 18-07, Table 22.
    assert "cov_r is missing" in cli("factor", "series", "-n", 4).err


def test_out_writes_the_formats_asked_for(cli, case, tmp_path):
    assert cli("run", case(), "-o", "a/b") == (0, "", "")
    assert cli("run", case(), "-o", "c", "-f", "json", "-f", "md").code == 0
    assert {p.name for p in (tmp_path / "a/b").iterdir()} == {"case.csv", "case.md", "case.tex"}
    assert {p.name for p in (tmp_path / "c").iterdir()} == {"case.json", "case.md"}


def test_a_cell_with_no_answer_leaves_the_others(cli, case):
    run = cli("run", case(CASE.replace("0.05", "[0.05, 0.3]")), "--set", "table.values=eta_r")
    assert run.code == 3
    assert run.out.splitlines()[2:4] == ["series,4,0.05,0.5,1.032", "series,4,0.3,0,"]
    assert "case.toml: system = series, n = 4, cov_r = 0.3, rho = 0 (and 3 more): the" in run.err


def test_a_case_with_no_answer_at_all_replaces_no_file(cli, case, tmp_path):
    (tmp_path / "case.csv").write_text("kept")
    assert cli("run", case(), "--set", "cov_r=0.3", "-o", ".").code == 3
    assert (tmp_path / "case.csv").read_text() == "kept"


def test_init_and_show(cli, case):
    assert "table-22 " in cli("init", "--list").out
    assert cli("init", "Table 4").out == cli("init", "table-04").out
    assert cli("init", "nothing").code == 2
    shown = cli("show", case()).out
    assert "system_beta = 3.5" in shown
    assert (
        cli("run", case(shown, "shown.toml"), "-f", "md").out == cli("run", case(), "-f", "md").out
    )


def test_version_and_help(cli):
    assert cli("--version").out == f"redfac {redfac.__version__}\n"
    assert "redfac run case.toml" in cli("run", "--help").out


@pytest.mark.parametrize("command", ["", "run", "rule", "factor", "init", "show", "audit", "plot"])
def test_no_line_of_help_is_cut_short_at_80_columns(cli, command):
    text = cli(*command.split(), "--help").out
    assert max(map(len, text.splitlines())) <= 80
    usage, _, rest = text.partition("\n")  # In the usage, dots mean that an argument repeats.
    assert usage.startswith("Usage:")
    assert "..." not in rest


def test_a_terminal_gets_the_starters_and_then_every_other_name_in_groups(cli, monkeypatch):
    names = [line.split()[0] for line in cli("init", "--list").out.splitlines()]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    text = cli("init", "--list").out
    lines = text.splitlines()
    assert names[0] == lines[1].split()[0] == "starter"
    assert set(names) <= set(text.split())
    assert len(lines) < len(names) / 2
    assert max(map(len, lines)) <= 80


def test_a_warning_is_printed_once_for_several_formats(cli, case):
    text = cli("init", "nchrp406").out
    arguments = (
        "run",
        case(text),
        "--set",
        "lf_d=0",
        "--set",
        "ll_2=1.7",
        "-o",
        "out",
        "-f",
        "csv",
    )
    alone = cli(*arguments).err
    assert "warning" in alone
    assert cli(*arguments, "-f", "json").err == alone


def test_the_case_that_compiles_the_loops_for_these_tests_is_valid(cli, case):
    assert cli("show", case(NEEDS_EVERY_LOOP)).code == 0
