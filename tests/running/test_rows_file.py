"""`--rows`: a line of a spreadsheet gives what the same `[[rows]]` entry gives."""

import json

import pytest
from helpers import ROOT, process

BASE = 'distribution = "normal"\ncov_r = 0.05\ncov_p = 0.3\nrho = 0\n'
ROWS = """[[rows]]
name = "Süd"
system = "series"
n = 4
[[rows]]
name = "007"
system = "any 2 adjacent"
n = 6
rho = 0.5
"""
SHEET = "name,system,n,rho\nSüd,series,4,0\n007,any 2 adjacent,6,0.5\n"


@pytest.mark.parametrize(
    "data",
    [
        SHEET.encode(),
        ("Inventory 2026\n\n" + SHEET.replace(",", ";").replace("0.5", "0,5;;\n;;;")).encode(
            "cp1252"
        ),
        SHEET.replace("name,system", "Name,System").replace(",", "\t").encode("utf-16"),
    ],
)
def test_lines_are_rows(cli, case, data):
    expected = cli("run", case(BASE + ROWS), "-f", "json").out
    assert cli("run", case(BASE), "--rows", case(data, "rows.csv"), "-f", "json").out == expected


def test_from_a_pipe_into_one_variable():
    truss = ROOT / "configs" / "examples" / "three-bar-truss.toml"
    run = process(
        "run",
        truss,
        "--rows",
        "-",
        "--set",
        "table.values=lf_u",
        input=b"name,variables.P.mean\na,80\nb,160",
    )
    assert run.stdout.decode().splitlines() == ["name,lf_u", "a,3.018", "b,1.509"]


def test_lines_that_look_alike_are_told_apart(cli, case):
    truss = ROOT / "configs" / "examples" / "three-bar-truss.toml"
    sheet = case("name,variables.P.mean\nMain St,80\nMain St,160", "r.csv")
    run = cli("run", truss, "--rows", sheet, "--set", "table.values=lf_u")
    assert run.out.splitlines() == ["row_number,name,lf_u", "2,Main St,3.018", "3,Main St,1.509"]


def test_a_stray_byte_spoils_no_other_name(cli, case):
    sheet = case("name,n\nSüd Brücke,2\n".encode() + b"x\xff,3\n", "r.csv")
    assert "Süd Brücke" in cli("run", case(BASE + 'system = "series"'), "--rows", sheet).out


def test_a_name_stays_text(cli, case):
    arguments = (
        "run",
        case(BASE + 'system = "series"\nn = 2'),
        "--rows",
        case('name\n"=1+1 <b>|$x_1"\n1e3\n', "r.csv"),
    )
    assert "'=1+1" in cli(*arguments).out
    assert "<b>" not in cli(*arguments, "-f", "markdown").out.replace("\\<", "")
    assert r"\$x\_1" in cli(*arguments, "-f", "latex").out
    assert json.loads(cli(*arguments, "-f", "json").out)[1]["name"] == "1e3"


@pytest.mark.parametrize(
    ("sheet", "n", "beta"),
    [
        ("n,beta\n2,3.125\n", 2, 3.125),
        ("n;beta\n2;3,125\n2;3,5\n", 2, 3.125),
        ("n\tbeta\n2\t3.125\n2\t3.5\n", 2, 3.125),
        ('n,beta\n"2,100",3.5\n', 2100, 3.5),
        ("n;beta\n2 100;3,5\n", 2100, 3.5),
        ('name,n,beta\n"Main St\nnorth, old, steel",2,3\n', 2, 3),
    ],
)
def test_what_can_be_read_only_one_way(cli, case, sheet, n, beta):
    run = cli("run", case(BASE + 'system = "series"'), "--rows", case(sheet, "r.csv"), "-f", "json")
    first = json.loads(run.out)[0]
    assert (first["n"], first["beta"]) == (n, beta)


@pytest.mark.parametrize("value", ["5,000", "[5,000]", "[2, 1,050]", "2, 100", "2 100"])
def test_set_refuses_a_number_that_can_be_read_two_ways(cli, case, value):
    assert cli("run", case(BASE + 'system = "series"'), "--set", f"n={value}").code == 2


@pytest.mark.parametrize(
    ("sheet", "reason"),
    [
        ("name,n\na,2\nb,two\n", "r.csv: line 3: n: expected a number"),
        ("name,n,cov_rr\na,2,x\n", "unknown key 'cov_rr'"),
        ("name,n\na,2\nb,\n", "line 3: system 'series' needs a size"),
        ("name,n\na,2,3\n", "line 2: has a cell with no head"),
        ('name,cov_r\n"A,0.1\nB,0.12\n', "line 2: a quote is not closed"),
        ('n\n"5,000"\n', "line 2: '5,000' may have decimals"),
        ("name;n\na;5,000\nb;950\n", "line 2: '5,000' may have decimals"),
        ("name;n\na;5.000\n", "line 2: '5.000' may have decimals"),
        ("name\tn\na\t5.000\n", "line 2: '5.000' may have decimals"),
        ("name|n\na|5,000\n", "line 2: '5,000' may have decimals"),
        ("n\n5.000\n", "line 2: '5.000' may have decimals"),
        ("n;rho\n2;0,5\n5,000;0.5\n", "line 3: '5,000' may have decimals"),
        ("n;rho\n2;0,5\n2;[0,1]\n", "line 3: '[0,1]' may have decimal commas"),
        ('name,n\na,"2, 100"\n', "line 2: n: expected a number, found '2, 100'"),
        ("name,n\na,2 10\n", "line 2: n: expected a number"),
        ("name;n;rho\na;1,234,5;0.5\n", "line 2: n: expected a number"),
        ('name,n\na,"[5,000]"\n', "line 2: '[5,000]' has a decimal comma or a thousands"),
        ('name,n,rho\n"A,2,0.1\nB",3,0.1\n', "line 2: a quote is not closed"),
        ('n,name\n2,"A\n3,B"\n', "line 2: a quote is not closed"),
        pytest.param("x" * 140_000 + "\nn\n2", "line 1: a cell is longer than", id="long title"),
        pytest.param("n\n" + "2" * 140_000, "line 2: a cell is longer than", id="long cell"),
        pytest.param("n\n" + "2" * 100_000 + "x", "line 2: ", id="many digits"),
        pytest.param("n" + ",a" * 8000, "more than the limit of 2,000", id="many columns"),
        ("name,n\n", "no line under its header"),
    ],
)
def test_refusals_name_the_line(cli, case, sheet, reason):
    run = cli("run", case(BASE + 'system = "series"'), "--rows", case(sheet, "r.csv"))
    assert run.code == 2
    assert reason in run.err
