"""Rows as owners keep them, in CSV and in workbooks.

The bridge is one bar in tension, so its load factor is its strength over its load of 100 kN.
"""

import csv
import io
import json
import zipfile

import pytest
import tomli_w
from bridges import normal, truss
from openpyxl import Workbook, load_workbook

from redfac import limits

BAR = truss({"A": [0, 0], "B": [0, 2]}, {"A": "x", "B": "xy"}, {"A B": "R"})
BAR["truss"]["live"] = {"A": [0, -100]}
BAR |= {"variables": {"R": 300}, "table": {"values": ["lf_1"]}}
MAPPED = {"inventory": {"name": "ID", "columns": {"R": {"column": "Strength", "unit": "MN"}}}}
EXPECTED = {"a": 2.0, "b": 4.125}


@pytest.fixture
def run(cli, case):
    def solve(sheet, *options, more=None):
        text = tomli_w.dumps(BAR | (more or {}))
        return cli("run", case(text), "--rows", case(sheet, "rows"), "--no-indices", *options)

    return solve


def rows_of(run):
    return list(csv.DictReader(io.StringIO(run.out)))


def factors(run):
    assert run.code == 0, run.err
    return {row["name"]: float(row["lf_1"]) for row in rows_of(run)}


def workbook(formats=None, **sheets):
    book, data = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for place, shown in (formats or {}).items():
            sheet[place].number_format = shown
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("sheet", "said"),
    [
        ("name,R,County No.\na,200,007\nb,412.5,x", "go into the results as text: County No."),
        ("name,R\n,MN\na,0.2\nb,0.4125", "line 2 of the rows was read as their units"),
        ("name,R (MN)\na,0.2\nb,0.4125", ""),
        ("name,R\na,200\nb,412.5\nTotal,612.5\nMean,306", "line 4, 5 of the rows, a total"),
        (",MN\nname,R\na,0.2\nb,0.4125\nSource: survey", "line 1 of the rows was read"),
        ("repair,name,R\ntotal,a,200\n,Kent Total,200\n,b,412.5", "line 3 of the rows, a total"),
        ("```\n| name | R |\n|:--|--:|\n| a | 200 |\n| b | 412.5 |\n```", ""),
        (workbook(Cover=[["Our bridges"]], Data=[["name", "R"], ["a", 200], ["b", 412.5]]), ""),
    ],
    ids=range(8),
)
def test_what_is_no_bridge_is_never_solved_as_one(run, sheet, said):
    found = run(sheet)
    assert (factors(found), said in found.err) == (EXPECTED, True)


def test_a_total_is_known_by_its_sum(run):
    assert [*factors(run("name,R\na,200\nb,300\nc,400\n,900"))] == ["a", "b", "c"]


def test_mapped_heads_with_units_and_other_columns(run):
    rows = [["id", "status", "STRENGTH", "No."], ["a", "open", 0.2, 7], ["b", "=1+1", 0.4125, 12]]
    found = run(workbook({"D2": "000"}, Data=rows[:2]), more=MAPPED)
    assert rows_of(found)[0] | {"R": ""} == {
        **{"name": "a", "R": "", "lf_1": "2.000", "given status": "open", "No.": "007"}
    }
    assert factors(run("\n".join(",".join(map(str, r)) for r in rows), more=MAPPED)) == EXPECTED


def test_a_mapped_head_brings_its_unit(run):
    more = {"inventory": {"columns": {"R": "Strength (MN)"}}}
    assert factors(run("name,Strength (MN)\na,0.2\nb,0.4125", more=more)) == EXPECTED


def test_a_refused_row_adds_no_column(run):
    more = {"variables": {"R": 300, "k": [1, 2]}, "table": {"values": ["lf_1"], "columns": ["k"]}}
    heads = run(BAD, "--keep-going", more=more).out.splitlines()[0]
    assert heads == "name,R,lf_1[k=1],status[k=1],lf_1[k=2],status[k=2]"


def test_a_blank_keeps_the_cases_value_and_names_its_row(run):
    found = run("name,R\na,200\nb,")
    assert factors(found) == {"a": 2, "b": 3}
    assert "name = b: R is blank" in found.err


BAD = "name,R\na,200\nx,N/A\ny,-5\nb,412.5"


def test_a_refusal_lists_every_bad_row(run):
    found = run(BAD)
    first, second, hint = found.err.splitlines()
    assert (found.code, found.out, "--keep-going" in hint) == (2, "", True)
    assert "line 3: R: 'N/A' is no value" in first
    assert "line 4: " in second


@pytest.mark.parametrize("name", ["table", "markdown", "latex", "json"])
def test_keep_going_solves_the_others(run, name):
    rows = rows_of(run(BAD, "--keep-going"))
    assert [row["lf_1"] for row in rows] == ["2.000", "", "", "4.125"]
    assert [row["status"][:6] for row in rows] == ["ok", "line 3", "line 4", "ok"]
    found = run(BAD, "--keep-going", "-f", name)
    assert (found.code, "4.125" in found.out) == (3, True)


@pytest.mark.parametrize(
    ("sheet", "more", "reason"),
    [
        ("name,variabels.R\na,1", None, "did you mean 'variables.r'"),
        ("name,Resistance (kN)\na,1", None, "did you mean"),
        ("ID,Strength\n,kN\na,1", MAPPED, "make them agree"),
        ("ID,Strenght\na,1", MAPPED, "has no column 'Strength'"),
        (workbook(A=[["name", "R"], ["a", "=2*100"]]), None, "has no saved value"),
        (workbook(A=[["R"], [1]], B=[["R"], [2]]), None, "choose one with --sheet"),
        (workbook(A=[["R"], [1]])[:900], None, "cut off or damaged"),
    ],
    ids=range(7),
)
def test_refusals(run, sheet, more, reason):
    found = run(sheet, more=more)
    assert (found.code, reason in found.err) == (2, True), found.err


def test_a_sheet_is_chosen_by_name(run):
    data = workbook(A=[["name", "R"], ["a", 100]], B=[["name", "R"], ["a", 200]])
    assert factors(run(data, "--sheet", "b")) == {"a": 2}


def edited(rows, edit):
    book, data = load_workbook(io.BytesIO(workbook(A=rows))), io.BytesIO()
    edit(book["A"])
    book.save(data)
    return data.getvalue()


def test_a_merged_cell_counts_in_each_of_its_rows(run):
    def merge(sheet):
        for cells in ("A1:B1", "A2:A3", "B2:B3", "B4:B5"):
            sheet.merge_cells(cells)

    rows = [["Our bridges"], ["name", "R"], [], ["a", 200], ["b"], ["c", 400], ["d"]]
    found = run(edited(rows, merge))
    assert factors(found) == {"a": 2, "b": 2, "c": 4, "d": 3}
    assert "name = d: R is blank" in found.err


@pytest.mark.parametrize("last", [[None, "Total", 612.5], [None, "A remark"]])
def test_a_merged_name_makes_no_bridge_of_a_total_or_a_remark(run, last):
    rows = [["name", "Part", "R"], ["a", 1, 200], ["b", 1, 412.5], last]
    found = run(edited(rows, lambda sheet: sheet.merge_cells("A3:A4")))
    assert (factors(found), len(rows_of(found))) == (EXPECTED, 2)
    assert "line 4 of the rows" in found.err


def test_a_hidden_row_is_read_and_named(run):
    rows = [["name", "R"], ["a", 200], ["b", 412.5]]
    found = run(edited(rows, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)))
    assert factors(found) == EXPECTED
    assert "name = b: its row is hidden" in found.err


def test_only_text_in_a_workbook_shows_its_decimal_mark(run):
    mixed = workbook(A=[["name", "R"], ["a", 200.125], ["b", "412,5"]])
    assert factors(run(mixed, "--set", "table.digits.lf_1=5")) == {"a": 2.00125, "b": 4.125}
    for rows in (
        [["name", "R", "Remark"], ["a", 200.5, "200.5"], ["b", "412,500"]],
        [["name", "R"], ["a", 4200], ["b", "5.000"]],
        [["name;R;Remark"], ["b;5.000;y"]],
    ):
        assert "may have decimals or a thousands separator" in run(workbook(A=rows)).err


def test_a_workbook_past_a_limit_is_refused(run, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_UNPACKED_BYTES", 2_000_000)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 5_000_000)
    for packing, reason in ((zipfile.ZIP_DEFLATED, "unpacks to"), (zipfile.ZIP_STORED, "of 5 MB")):
        data = io.BytesIO(workbook(A=[["R"], [1]]))
        with zipfile.ZipFile(data, "a", packing) as archive:
            archive.writestr("xl/large.xml", bytes(6_000_000))
        assert reason in run(data.getvalue()).err


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Мост", "cp1251"), ("Białystok", "cp1250"), ("Pont Général", "mac-roman")],
)
def test_another_code_page_warns_until_it_is_named(run, name, encoding):
    sheet = f"name,R\n{name},200".encode(encoding)
    assert "garbled" in run(sheet).err
    assert factors(run(sheet, "--encoding", encoding)) == {name: 2}
    assert "garbled" not in run("name,R\nBrücke l’Évêque São João,200".encode("cp1252")).err


def test_a_typed_row_changes_one_key_of_a_variable(cli, case):
    stated = BAR | {"variables": {"R": normal(300, 30)}}
    text = tomli_w.dumps(stated) + "[[rows]]\nvariables.R.mean = 200\n"
    assert json.loads(cli("run", case(text), "--no-indices", "-f", "json").out)[0]["lf_1"] == 2


def test_the_workbook_out(run, tmp_path):
    more = {"table": {"values": ["lf_1"], "sort": "lf_1"}}
    sheet = "name,R,note\n=1+1,412.34,#N/A\n007,200,@x"
    assert run(sheet, "-f", "xlsx", "-o", ".", more=more).code == 0
    book = load_workbook(tmp_path / "case.xlsx")
    heads, low, high = book["Results"].rows
    assert [cell.value for cell in heads] == ["name", "R", "lf_1", "note"]
    assert [cell.value for cell in low] == ["007", 200, pytest.approx(2), "@x"]
    assert [cell.data_type for cell in high] == ["s", "n", "n", "s"]
    assert (high[2].value, high[2].number_format) == (pytest.approx(4.1234), "0.000")
    assert book["Results"].freeze_panes == "B2"
    assert any("give no key" in cell.value for (cell,) in book["Notes"].rows)


SITE = 'kind = "traffic"\nunits = "kN-m"\nrecords = "t"\nspan = 4\neffect = "moment"\n'
TRUCKS = [["Lane", "Dir", "w1", "w2", "s1"], [1, "NB", 100, 50, 5.125], [2, "SB", 120, 50, 5]]
WEIGHT_RECORDS = "".join(
    f"W01000001{place}2601010109   {axle + 50:04}02{axle:03}050050\n"
    for place, axle in (("11", 100), ("52", 120))
)


@pytest.mark.parametrize(
    ("data", "keys", "kilonewtons"),
    [
        ("\n".join(",".join(map(str, row)) for row in TRUCKS), 'where.direction = "nb"', 1),
        (workbook(Trucks=TRUCKS), "where = { lane = [1, 3] }", 1),
        (WEIGHT_RECORDS, 'where = { direction = 1, class = 9 }\nlayout = "tmg-2001"', 0.980665),
    ],
    ids=["csv", "xlsx", "tmg"],
)
def test_where_picks_a_lane_and_pooled_lanes_warn(cli, case, data, keys, kilonewtons):
    """One axle at the middle of 4 m gives P·L / 4."""
    case(data, "t")
    for text, axle in ((keys, 100), (keys.partition("\n")[2], 120)):
        (found,) = json.loads(cli("run", case(SITE + text), "-f", "json").out)
        assert found["effect_max"] == pytest.approx(axle * kilonewtons)
        assert ("pool 2 lanes" in (found["warning"] or "")) == (axle == 120)


def test_points_set_off_thousands_where_another_cell_proves_it(run):
    assert factors(run("name;R\na;1.250,5\nb;12.400")) == {"a": 12.505, "b": 124}
    assert "may have decimals" in run("name;R\na;250,5\nb;12.400").err


def test_keep_going_passes_a_site_whose_records_are_missing(cli, case):
    site = 'kind = "traffic"\nunits = "kN-m"\nspan = 4\neffect = "moment"\n'
    case("w1,w2,s1\n100,50,5\n", "t.csv")  # P·L / 4.
    rows = case("name,records\na,t.csv\nb,gone.csv\nc,t.csv\n", "rows.csv")
    arguments = ("run", case(site), "--rows", rows, "--only", "effect_max", "-f", "json")
    assert cli(*arguments).code == 2
    found = cli(*arguments, "--keep-going")
    records = json.loads(found.out)
    assert (found.code, [each["effect_max"] for each in records]) == (3, [100, None, 100])
    assert "gone.csv" in records[1]["status"]
