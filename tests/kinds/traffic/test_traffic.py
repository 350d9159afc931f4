"""All records here are synthetic. Expected values: statics."""

import gzip
import json
import warnings
from itertools import cycle

import pytest
import trucks
from helpers import process

import redfac
from redfac.reading import text_blocks

TRUCKS = trucks.synthetic(400)
CSV = trucks.as_csv(trucks.table(TRUCKS))
SITE = {"kind": "traffic", "units": "kN-m", "span": 30, "effect": "moment"}
KILOGRAMS = {"columns": {"weight_unit": "kg"}}
SAME = ["trucks", "dropped", "effect_mean", "effect_max", "tail_mean", "tail_std"]


@pytest.fixture
def run(tmp_path):
    """Saves records, and gives the first record of their case."""

    def saved_and_run(data=CSV, **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.txt"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return redfac.run(SITE | {"records": str(path)} | keys).iloc[0]

    return saved_and_run


def test_one_truck_by_statics(verify, run):
    found = run("w1,w2,w3,s1,s2\n8,32,32,14,14\n", units="kip-ft", span=100)
    names = [
        f"{load} on 100 ft: moment at midspan, kip-ft" for load in ("A recorded HS20", "HL-93")
    ]
    verify("traffic", names, (found.effect_max, found.nominal), (1520, 2320), "statics")
    assert found.status == "ok"


@pytest.mark.parametrize(
    ("layout", "writer", "precision"),
    [
        ("tmg-2001", trucks.tmg_2001, 1e-6),
        ("tmg-2013", trucks.tmg_2013, 5e-3),  # Its spacings are whole tenths of a foot.
        ("tmg-2013", trucks.tmg_2013_piped, 5e-3),
        ("castor", trucks.castor, 1e-6),
        ("mon", trucks.mon, 1e-6),
    ],
)
def test_every_layout_gives_the_same(run, layout, writer, precision):
    lines = [writer(*truck) for truck in TRUCKS]
    if layout == "tmg-2001":
        lines.insert(3, "W360091211124061509 m")
    found = run("\r\n".join(lines) + "\r\n\r\n", layout=layout)
    assert found[SAME].tolist() == pytest.approx(run()[SAME].tolist(), rel=precision)
    other = "mon" if layout != "mon" else "tmg-2001"
    with pytest.raises(redfac.CaseError, match="the layout is wrong"):
        run("\n".join(lines), layout=other)


def _german(text):
    return text.replace(",", ";").replace(".", ",")


WAYS_TO_SAVE = {
    "semicolons and decimal commas": _german(CSV).encode(),
    "quoted decimal commas": trucks.as_csv(
        [f'"{c}"'.replace(".", ",") for c in row] for row in trucks.table(TRUCKS)
    ).encode(),
    "UTF-16 with tabs": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CSV.encode("utf-16-be"),
    "a mark and capitals": CSV.upper().encode("utf-8-sig"),
    "a title in Windows-1252": ("Brücke Nord; März\n\n" + _german(CSV)).encode("cp1252"),
    "old line ends": CSV.replace("\n", "\r").encode(),
    "blank lines and cells": CSV.replace("\n", ",,,\n,,,,,\n\n").encode(),
    "spaces and no last line end": CSV.replace(",", ", ").rstrip("\n").encode(),
    "other columns": "".join(
        f'"a, {k}",{line}\n' for k, line in enumerate(CSV.splitlines())
    ).encode(),
    "stray quotes": "".join(
        line + (',"\n' if k % 50 == 9 else ",note\n") for k, line in enumerate(CSV.splitlines())
    ).encode(),
    "padded dashes": CSV.replace(",,", ", -  ,").encode(),
    "heads with leading zeros": trucks.as_csv(trucks.table(TRUCKS, "w{:02}", "s{:03}")).encode(),
    "a head of two lines": (
        'id,"note\n(text)",' + CSV.rstrip("\n").replace("\n", "\n7,,")
    ).encode(),
    "cells of several lines": "".join(
        f'1,2,3,4,"{note}",{line}\n'
        for line, note in zip(
            CSV.splitlines(),
            cycle(["note", "a\nb", 'axles 1,2,3,4,5\n""wet"", slow', "line\n" * 30]),
        )
    ).encode(),
    "stray quotes in short lines": "".join(
        ('"a' if k % 9 == 3 else 'b"' if k % 9 == 4 else "c") + f",{line.rstrip(',')}\n"
        for k, line in enumerate(CSV.splitlines())
    ).encode(),
    "gzip": gzip.compress(CSV.encode()),
}


@pytest.mark.oldest
@pytest.mark.parametrize("way", WAYS_TO_SAVE)
@pytest.mark.parametrize("block", [1 << 22, 1001])
def test_every_way_of_saving_gives_the_same(run, monkeypatch, way, block):
    expected = run()[SAME].tolist()
    monkeypatch.setattr(text_blocks, "_BLOCK_BYTES", block)
    assert run(WAYS_TO_SAVE[way])[SAME].tolist() == pytest.approx(expected, rel=1e-9)


def test_a_cell_of_several_lines(run):
    found = run('site,w1,w2,s1,note\n"I-80, east",50,60,4,"a\nb"\n"I-80",50,60,4,\nx,5O,60,4,\n')
    assert found.trucks == 2
    assert "line 5" in found.warning


@pytest.mark.parametrize(
    "padding",
    ["-1", "-999", "-9.99", "0", "#N/A", "None", "NONE", ".", "null", "\\N", "–", "999", "99.9"],
)
def test_padding_is_no_axle(run, padding):
    found = run(f"w1,w2,w3,s1,s2\n50,90,{padding},4,{padding}\n50,60,70,4,2\n")
    assert (found.trucks, found.dropped) == (2, 0)
    assert found.effect_mean == pytest.approx((90 * 7.5 + 50 * 5.5 + 1180) / 2)


@pytest.mark.parametrize("line", ["50,-1,70,4,2", "50,60,-70,4,2", "50,60,70,4,-1", "50,,70,4,2"])
def test_padding_within_a_truck_is_not_read(run, line):
    found = run(f"w1,w2,w3,s1,s2\n50,60,70,4,2\n{line}\n")
    assert (found.trucks, found["dropped.unreadable"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("w1;w2;s1\n50,000;90,000;4,000\n", {}),  # No axle weighs 50000 kN.
        ("w1\tw2\ts1\n50.000\t90.000\t4\n", {}),
        ("w1;w2;s1\n50.000;90.000;4,0\n", {"columns": {"weight_unit": "N"}}),
        ('w1,w2,s1\n"50,000","90,000",4\n', {"columns": {"weight_unit": "N"}}),
        ("w1;w2;s1\n50 000;90 000;4\n", {"columns": {"weight_unit": "N"}}),
        ("A01,A02,s1\n50,90,4\n", {"columns": {"weights": "A{n}"}}),
        ("A01,A02,s1\n50,90,4\n", {"columns": {"weights": "A0{n}"}}),
    ],
)
def test_what_can_be_read_only_one_way(run, text, keys):
    assert run(text, **keys).effect_max == pytest.approx(90 * 7.5 + 50 * 5.5)


@pytest.mark.parametrize("layout", ["csv", "tmg-2001", "tmg-2013", "castor", "mon"])
def test_an_axle_of_no_weight_is_raised(run, layout):
    each = [
        ([60, 0, 100], [30, 10]),
        ([0, 60, 100], [20, 40]),
        ([60, 100, 0], [40, 20]),
        ([60, 0, 0, 100], [20, 2, 18]),
    ]
    if layout == "csv":
        text = trucks.as_csv(trucks.table(each))
    else:
        text = "\n".join(getattr(trucks, layout.replace("-", "_"))(*truck) for truck in each)
    found = run(text, layout=layout)
    assert (found.trucks, found.warning) == (4, None)
    by_statics = trucks.G * (10 * 7.5 + 6 * 5.5)
    assert [found.effect_mean, found.effect_max] == pytest.approx([by_statics] * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("rule", "line", "limits", "effect"),
    [
        ("min_axles", "300,,,,,", {}, 300 * 7.5),
        ("min_gross", "70,70,,1,,", {"min_gross": 145}, 70 * 14.5),
        ("min_axle", "300,1,,4,,", {}, 300 * 7.5 + 5.5),
        ("max_axle", "500,100,,4,,", {}, 500 * 7.5 + 100 * 5.5),
        ("min_spacing", "200,200,,0,,", {}, 400 * 7.5),
        ("max_spacing", "200,200,50,2,1e9,", {}, 200 * 14),
        ("gross_mismatch", "200,200,,2,,100", {}, 200 * 14),
        ("gross_mismatch", "20,20,,2,,400", {}, 200 * 14),  # Its gross weight may be the true one.
    ],
)
def test_no_heavy_record_is_dropped_without_a_warning(run, rule, line, limits, effect):
    found = run("w1,w2,w3,s1,s2,gvw\n" + "60,90,,6,,\n" * 20 + line, scrub=limits)
    assert f"by {rule}: their effects reach {effect:g}, and those of the trucks kept 945;" in (
        found.warning
    )


def test_only_a_record_that_reaches_the_tail_warns(run):
    kept = "w1,w2,s1\n" + "".join(f"{k},{k},2\n" for k in range(101, 201))  # 14 times an axle
    assert run(kept + "178,178,0\n").warning is None  # 15 · 178 is 14 · 190.7.
    assert "by min_spacing" in run(kept + "178,178,0\n", tail=0.2).warning


def test_warnings_about_the_records(run):
    head = "w1,w2,s1\n" + "60,90,4\n" * 18
    assert "max_axle dropped 1;" in run(head + "401,90,4").warning
    assert run(head + "1,40,4\n" * 2 + "8,7,3\n" * 50).warning is None  # Cars do not count.
    assert "dropped 3 trucks and kept 18" in run(head + "1,40,4\n" * 3).warning
    unscrubbed = run("w1,w2,s1\n6000,9000,4\n", scrub=False)
    assert "no sense in kN-m: the median axle weighs 7500 kN" in unscrubbed.warning


def test_siwim_and_other_heads(run):
    expected = run()[SAME].tolist()
    siwim = trucks.as_csv(trucks.table(TRUCKS, "wim.acws.w.{}", "wim.ads.d.{}", first=0))
    assert run(siwim, layout="siwim")[SAME].tolist() == pytest.approx(expected)
    columns = {"weights": ["L{n}", "R{n}"], "s1": "Gap", "weight_unit": "kg", "length_unit": "cm"}
    found = run("L1,R1,L2,R2,Gap\n2000,3000,5000,5000,400\n", columns=columns)
    assert found.effect_max == pytest.approx(trucks.G * (10 * 7.5 + 5 * 5.5))


def test_many_files_from_the_cases_folder_and_a_pipe(run, tmp_path):
    (tmp_path / "site").mkdir()
    for name, part in (("a.csv", TRUCKS[:150]), ("b.csv", TRUCKS[150:])):
        (tmp_path / "site" / name).write_text(trucks.as_csv(trucks.table(part)))
    case = tmp_path / "site" / "case.toml"
    case.write_text('kind="traffic"\nunits="kN-m"\nspan=[30, 20]\neffect="moment"\nrecords="*.csv"')
    assert redfac.run(case)[SAME].iloc[0].tolist() == pytest.approx(run()[SAME].tolist())
    piped = process("run", case, "--set", "records=-", "-f", "json", input=WAYS_TO_SAVE["gzip"])
    assert [each["trucks"] for each in json.loads(piped.stdout)] == [400, 400]


def test_scrubbing_counts_each_rule_and_keeps_a_heavy_truck(run):
    bad = {
        "min_axles": "90,,,",
        "min_gross": "8,7,2.7,",
        "min_axle": "90,1,4,",
        "max_axle": "90,900,4,",
        "min_spacing": "90,90,0.1,",
        "max_spacing": "90,90,60,",
        "gross_mismatch": "90,90,4,120",
        "unreadable": "90,ninety,4,",
    }
    text = "w1,w2,s1,gvw\n" + "60,90,4,151\n" * 20 + "350,350,4,700\n" + "\n".join(bad.values())
    found = run(text)
    assert (found.trucks, found.dropped, found.effect_max) == (21, 8, pytest.approx(350 * 13))
    assert all(found[f"dropped.{rule}"] == 1 for rule in bad)
    assert "1 line could not be read: 0.txt line 30" in found.warning
    assert run(text, scrub={"max_spacing": 70}).dropped == 7
    assert run(text, scrub=False).dropped == 1


@pytest.mark.parametrize(
    ("data", "keys", "reason"),
    [
        ("", {}, "is empty"),
        ("w1,w2,s1\n", {}, "holds no truck"),
        (CSV, {"records": "nowhere.csv"}, "nowhere.csv: no such file"),
        (WAYS_TO_SAVE["gzip"][:-900], {}, "gzip file is cut off"),
        ("w1,w2,s1\n8,7,2.7\n", {}, "scrubbing leaves no truck: it dropped 1 by min_gross"),
        ("w1,w2,s1\n6000,9000,4\n", {}, "no sense in kN-m: the median axle weighs 7500 kN"),
        (CSV, {"units": "kip-ft"}, "no sense in kip-ft"),
        ("a,b\n1,2\n", {}, "has no header with the axle weight 'w1'"),
        (CSV.replace("w5", "w5 (kN)"), {}, "columns for 4 axles|only the first 4"),
        ("w1,w2,s1\n50,60,4\ns1,w1,w2\n4,50,60\n", {}, "line 3: the header changes"),
        ("x" * 140_000 + "\n" + CSV, {}, "line 1: a cell is longer than the limit of 131,072"),
        ("x" * 1_100_000, {}, "over the limit of 1,048,576 characters"),
        (",".join(f"w{k},s{k}" for k in range(1, 8001)), {}, "16,000 columns, more than the limit"),
        (",".join(f"w{k},s{k}" for k in range(1, 42)) + "\n9" + ",9" * 80, {}, "limit of 40 axles"),
        ("w1;w2;s1\n950;5,000;4\n", KILOGRAMS, "line 2: '5,000' may have decimals"),
        (
            "w1\tw2\ts1\n" + "900\t950\t4\n" * 300 + "900\t5.000\t4\n",
            KILOGRAMS,
            "line 302: '5.000'",
        ),
        ("w1|w2|s1|gvw\n300|300|4|1,050\n", {}, "line 2: '1,050' may have decimals"),
        ("w1;w2;s1\n900,5;5,000;4.5\n", KILOGRAMS, "line 2: '5,000' may have decimals"),
        (CSV, {"span": None, "spans": [1e-90, 1e90]}, "spans: 1e-90 must be at least 0.1"),
        (CSV, {"span": None, "spans": [30, 1e90]}, "above the limit of 100,000"),
        (CSV, {"tail_fit": "weibull"}, "unknown tail fit"),
        (CSV, {"effect": "pier"}, "needs continuous spans"),
        (CSV, {"years": 5}, "adtt is missing"),
        (CSV, {"years": 5, "adtt": 9, "lanes": 2}, "side_by_side is missing"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_refusals(run, data, keys, reason):
    with pytest.raises(redfac.CaseError, match=reason):
        run(data, **keys)


def test_the_example_runs_anywhere_and_is_drawn(cli, case, tmp_path):
    name = case(cli("init", "site-traffic").out)
    assert cli("run", name).code == 0
    assert cli("plot", name, "-o", "site.svg").code == 0
    assert "fitted tail" in (tmp_path / "site.svg").read_text()
