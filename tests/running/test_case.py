import json
import tomllib

import pytest
from helpers import CASE, REPORT, ROOT

from redfac.running import examples
from redfac.running.case import ReadOptions, from_mapping, load
from redfac.running.case_writing import as_toml


def rows(**keys):
    return [(c.inputs["system"], c.inputs["n"]) for c in from_mapping(REPORT | keys).cells]


def test_rows_go_by_n_then_by_system():
    systems = ["parallel", "2p x 3s", "series", "2s x np", "any 3"]
    assert rows(system=systems, n=[4, 1, 2]) == [
        ("parallel", 1),
        ("parallel", 2),
        ("series", 2),
        ("parallel", 4),
        ("series", 4),
        ("2s x 2p", 4),
        ("any 3", 4),
        ("2p x 3s", 6),
    ]


def test_a_range_includes_its_ends_without_rounding_noise():
    keys = {"system": "series", "n": 2, "rho": {"from": 0, "to": 0.3, "step": 0.1}}
    assert [cell.inputs["rho"] for cell in from_mapping(REPORT | keys).cells] == [0, 0.1, 0.2, 0.3]
    assert [n for _, n in rows(system="series", n=[{"from": 2, "to": 4}, 9])] == [2, 3, 4, 9]


def test_distribution_and_target_move_in_pairs():
    keys = {"system": "2p x 2s", "distribution": ["normal", "gamma"], "beta": [3, 4]}
    cells = [cell.inputs for cell in from_mapping(REPORT | keys).cells]
    assert len(cells) == 4
    assert all(c["dist_r"] == c["dist_p"] and c["beta"] == c["system_beta"] for c in cells)


# A case under a code is shown as the ordinary one, which test_expansion.py compares.
ORDINARY = [
    p for p in sorted(ROOT.glob("configs/*/*.toml")) if "\ncode = " not in p.read_text("utf-8")
]


@pytest.mark.parametrize("path", ORDINARY, ids=lambda path: path.stem)
def test_show_describes_the_same_case(path):
    script = path.with_name(path.stem.replace("-", "_") + ".py")
    options = ReadOptions(functions=str(script) if script.exists() else None)
    original = load(str(path), options=options)
    shown = from_mapping(tomllib.loads(as_toml(original)), options=options)
    assert [cell.inputs for cell in shown.cells] == [cell.inputs for cell in original.cells]
    assert (shown.cells, shown.settings) == (original.cells, original.settings)
    assert examples.example(path.stem) == path.read_text("utf-8")


def test_set_replaces_keys_in_any_spelling(cli, case):
    name = case(CASE.replace("cov_r", "COV_R") + 'dist_r = "gamma"')
    changes = ["cov_r=10%", "system=[series, parallel]", "distribution=lognormal", "rho=1"]
    run = cli("run", name, "-f", "json", *(f"--set={change}" for change in changes))
    found = [(r["system"], r["cov_r"], r["dist_r"], r["rho"]) for r in json.loads(run.out)]
    assert found == [("series", 0.1, "lognormal", 1), ("parallel", 0.1, "lognormal", 1)]
