"""In every output, a class claims only the inputs for which it was solved."""

import json
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import redfac
from redfac.cli.deliver import Means, rules
from redfac.output.text import plain
from redfac.output.vocabulary import Vocabulary
from redfac.running.case import from_mapping
from redfac.running.rules.coverage import coverage_of, keys_not_shown
from redfac.running.rules.figure import draw_rule
from redfac.running.rules.notes import fills_its_range, numbers_text

REAL = {"distribution": "lognormal", "cov_p": 0.19, "cov_d": 0.1}
UNEVEN = REAL | {"dead_share": 0.3, "rho": 0, "n": 9, "rule": {"by": ["system"]}}
UNEVEN["rows"] = [
    {"system": "series", "cov_r": 0.075},
    {"system": "parallel", "behavior": "ductile", "cov_r": [0.075, 0.13]},
]
UNEQUAL = {"g0": {"mean_p": 1, "mean_r": 3}, "g1": {"mean_p": 2, "mean_r": 6, "cov_r": 0.12}}


def results_of(mapping):
    (results,), _ = rules([from_mapping(mapping)], Means(1))
    return results


def notes_of(mapping):
    return [plain(note) for note in results_of(mapping).table().notes]


def drawn(mapping, targets=(3.5,)):
    figure = Figure()
    draw_rule(figure, results_of(mapping), set(targets))
    return figure


@given(st.sets(st.tuples(st.integers(0, 2), st.integers(0, 2), st.sampled_from(["a", "b", None]))))
def test_a_coverage_stands_for_its_cells_and_no_others(cells):
    names = ["x", "y", "z"]
    cells |= {(0, 0, "a")}
    crossed, combinations = coverage_of([dict(zip(names, c, strict=True)) for c in cells], names)
    grids = [crossed | grid for grid in combinations or [{}]]
    claimed = [cell for grid in grids for cell in product(*(grid[name] for name in names))]
    assert (set(claimed), len(claimed)) == (cells, len(cells))


def test_a_class_does_not_claim_what_another_was_solved_for(shown):
    """By plain sampling, nine in series with V(R) = 0.13 need 1.110, and have β = 3.35 at 1.08."""
    unseen = redfac.factor("series", 9, **REAL, dead_share=0.3, rho=0, cov_r=0.13, eta_code=1.08)
    assert unseen.eta_r == pytest.approx(1.110, abs=1e-3)
    assert unseen.beta_code == pytest.approx(3.35, abs=5e-3)
    first, *own = notes_of(UNEVEN)
    assert "covers" not in first
    assert own == [
        "For series the factor covers: fuse; V(R) = 0.075.",
        "For parallel the factor covers: ductile; V(R) = 0.075, 0.13.",
    ]
    for format_name in ("table", "markdown", "latex"):
        assert shown(UNEVEN, format_name).count("0.13") == 1
    assert "For series the factor covers: fuse; $V(R)$ = 0.075.\n" in drawn(UNEVEN).get_supxlabel()
    covers = ["behavior = fuse; cov_r = 0.075", "behavior = ductile; cov_r = 0.075, 0.13"]
    assert [each["covers"] for each in json.loads(shown(UNEVEN, "json"))] == covers
    assert [row[-1] for row in results_of(UNEVEN).flat()] == ["covers", *covers]


def test_two_ends_are_not_printed_as_a_range(shown):
    """By plain sampling, this brittle group needs 1.089 at ρ = 0.6, more than at either end."""
    group = REAL | {"cov_r": 0.13, "dead_share": 0.5, "n": 20, "behavior": "brittle"}
    assert redfac.factor("parallel", **group, rho=0.6).eta_r == pytest.approx(1.089, abs=1e-3)
    case = group | {"system": "parallel", "rho": [0, 1], "rule": {"bins": {"rho": [0]}}}
    case["table"] = {"values": ["eta_rule"]}
    assert "| 0, 1 | 1.05 |" in shown(case)
    assert "0, 1 & 1.05" in shown(case, "latex")
    assert shown(case, "csv") == 'rho_from,rho_to,eta_rule,rho_values\n0,1,1.05,"0, 1"\n'
    assert drawn(case).axes[0].get_yticklabels()[0].get_text() == r"${\rho}$ = 0, 1"


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([4], "4"),
        ([2, 3, 4, 6, 9, 10], "2–4, 6, 9–10"),
        (list(range(2, 101)), "2–100"),
        ([2.0, 3.0, 4.0], "2, 3, 4"),
        ([2, 3.0, 4], "2, 3, 4"),
        ([10, 15, 20, 25, 30], "10, 15, 20, 25, 30"),
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], "0.1, 0.2, ..., 0.6"),
        ([10, 15, 20, 25, 30, 35], "10, 15, ..., 35"),
        ([10, 15, 20, 25, 30, 40], "10, 15, 20, 25, 30, 40"),
        ([k * k for k in range(1, 13)], "1, 4, 9, 16, 25, 36, 49, 64, 81, 100, 121, 144"),
        ([k * k for k in range(1, 14)], "1, 169 and 11 values that the JSON output lists"),
    ],
)
def test_only_consecutive_counts_make_a_range(values, text):
    assert plain(numbers_text("x", values, Vocabulary({}))) == text
    assert fills_its_range(values) == ("," not in text)


@pytest.mark.parametrize(
    ("sweep", "covered"),
    [
        ({"n": [2, 3, 5], "rho": [0.5, 0]}, ": N = 2–3, 5; ρ = 0, 0.5"),
        ({"distribution": ["normal", "lognormal"]}, ": R and P both lognormal or both normal"),
        ({"distribution": ["normal", "lognormal"], "n": [2, 3]}, ": N = 2–3; R and P both "
         "lognormal or both normal"),
        ({"mean_p": [10.5, 2.5]}, ": E(P) = 2.5, 10.5"),
        ({"dist_r": ["normal", "lognormal"]}, ": lognormal or normal R"),
        ({"behavior": "fuse", "system": "2p x ns", "n": [4, 6]}, ": 2p×ns; N = 4, 6"),
        ({"rows": [{"name": "b"}, {"name": "a"}]}, ": Name = a or b"),
        ({"rows": [{"cov_d": 0.1, "dead_share": 0.3}, {}]}, " only the combinations "
         "(dead share = 0.3; V(D) = 0.1) or (dead share = 0; no V(D))"),
        ({"rows": [{"n": [2, 3], "rho": [0, 0.2]}, {"n": 9, "rho": 0.5}]}, " only the combinations "
         "(N = 2–3; ρ = 0, 0.2) or (N = 9; ρ = 0.5)"),
    ],
)  # fmt: skip
def test_what_every_factor_covers(ductile, sweep, covered):
    assert f"Each factor covers{covered}." in " ".join(notes_of(ductile | sweep))


def test_a_bin_does_not_claim_combinations_that_no_row_has(ductile):
    rows = [{"n": 2, "rho": 0}, {"n": 3, "rho": 0.5}, {"n": [5, 6], "rho": [0, 0.5]}]
    case = ductile | {"cov_r": [0.1, 0.12], "rows": rows, "rule": {"bins": {"n": [2, 5]}}}
    first, *own = notes_of(case)
    assert "Each factor covers: V(R) = 0.1, 0.12. " in first
    assert own == [
        "For N = 2–3 the factor covers: only the combinations (N = 2; ρ = 0) or (N = 3; ρ = 0.5).",
        "For N = 5–6 the factor covers: ρ = 0, 0.5.",
    ]
    assert redfac.rule(case)["covers"].tolist() == [
        "cov_r = 0.1, 0.12; (n = 2; rho = 0) or (n = 3; rho = 0.5)",
        "n = 5, 6; cov_r = 0.1, 0.12; rho = 0, 0.5",
    ]


def test_many_combinations_are_counted(ductile):
    rows = [{"n": n, "rho": n / 100} for n in range(2, 16)]
    last = "(N = 13; ρ = 0.13) or 2 more that the JSON output lists."
    assert notes_of(ductile | {"rows": rows})[1].endswith(last)


def test_an_input_that_makes_classes_is_not_covered(ductile):
    case = ductile | {"distribution": ["normal", "lognormal"], "rule": {"by": ["distribution"]}}
    assert "cover" not in " ".join(notes_of(case))
    assert [row[0] for row in results_of(case).flat()] == ["distribution", "normal", "lognormal"]


def test_factors_that_different_rows_try_do_not_share_one_column(ductile):
    """By the closed form of a ductile group, two members need 0.9233 and nine need 0.87004."""
    table = {"values": ["eta_rule"], "columns": ["eta_code"]}
    rows = [{"n": 9, "eta_code": 0.95}, {"n": 2, "eta_code": 1}]
    header, row = results_of(ductile | {"rows": rows, "table": table}).flat()
    found = dict(zip(header, row, strict=True))
    assert (found["eta_rule[eta_code=0.95]"], found["eta_rule[eta_code=1]"]) == ("0.88", "0.93")
    same = ductile | {"n": [2, 9], "eta_code": [0.95, 1], "table": table}
    same["rule"] = {"by": ["n"]}
    assert results_of(same).flat() == [["n", "eta_rule"], ["2", "0.93"], ["9", "0.88"]]


def test_bins_across_the_page_are_headed_by_their_values(shown, ductile):
    case = ductile | {"n": [2, 3, 9, 12], "rule": {"bins": {"n": [2, 5]}}}
    case["table"] = {"values": ["eta_rule"], "columns": ["n", "rho"]}
    assert shown(case).startswith("| η<sub>R</sub><br>N = 2–3 | η<sub>R</sub><br>N = 9, 12 |\n")
    assert results_of(case).flat() == [
        [
            f"{name}[n_from={a}][n_to={b}]"
            for a, b in ((2, 3), (9, 12))
            for name in ("eta_rule", "covers")
        ],
        ["0.93", "n = 2, 3", "0.88", "n = 9, 12"],
    ]


@pytest.mark.parametrize(
    ("values", "header"),
    [
        (["phi_rule", "eta_r", "method"], "n_from,n_to,phi_rule,method"),
        (["governing", "covers"], "n_from,n_to,cells,eta_rule,phi_rule,beta_min,beta_max,eta_min,"
         "eta_max,governing,covers"),
    ],
)  # fmt: skip
def test_a_table_whose_ranges_are_true_needs_no_more_columns(ductile, values, header):
    case = ductile | {"n": [2, 3, 9], "rule": {"bins": {"n": [2, 5]}}, "table": {"values": values}}
    results = results_of(case)
    assert ",".join(results.flat()[0]) == header
    assert {"n_from", "n_to"} <= set(results.inputs)


@pytest.mark.parametrize(
    ("keys", "step", "ending"),
    [
        ({}, 0.01, "below its target"),
        ({"rule": {"step": 0.05, "allow": 0.1}}, 0.05, "more than 0.1 below its target"),
        (
            {"rho": [0, 0.5]},
            0.01,
            "below its target; it holds for the values listed, and not between them",
        ),
        (
            {"solver": {"method": "sampling", "tolerance": 0.05}},
            0.01,
            "below its target; a sampled ηR is first raised by two standard errors",
        ),
    ],
)
def test_the_note_states_the_rule(ductile, keys, step, ending):
    (note,) = notes_of(ductile | keys | {"dead_share": 0.3, "cov_d": 0.1})
    assert (
        f"Rule: ηR is the least multiple of {step} at which no βsys is {ending}. "
        "Rounding: ηR up; φR and βsys down. Load: the distribution of P and V(P) are those of the "
        "live load; the dead load is normal. "
        "Behaviour: ductile (a failed member keeps its resistance). Method: "
    ) in note


def _bridges(*names):
    rows = [
        {"rho": rho, "components": {f"g{k}": {"mean_p": 1, "mean_r": 3} for k in range(count)}}
        for rho, count in ((0, 2), (0.5, 3))
    ]
    for row, name in zip(rows, names, strict=False):
        row["name"] = name
    case = {"kind": "bridge", "system": "series", "distribution": "normal", "rule": {}}
    return case | {"cov_r": 0.1, "cov_p": 0.2, "rows": rows}


def test_rows_that_differ_in_what_no_input_shows_need_names():
    with pytest.warns(UserWarning, match="the rows also set components, so a factor holds"):
        redfac.rule(_bridges())
    (named,) = results_of(_bridges("two", "three")).records
    assert named["warning"] is None
    assert named["covers"] == "(name = two; n = 2; rho = 0) or (name = three; n = 3; rho = 0.5)"


def test_a_bridge_covers_the_systems_of_its_rows():
    rows = [{"system": "series"}, {"system": "parallel"}]
    case = _bridges() | {"components": UNEQUAL, "rho": 0, "rows": rows}
    (record,) = results_of(case).records
    assert record["covers"] == "system = parallel, series"
    classes = results_of(case | {"rule": {"by": ["system"]}}).records
    assert [each["system"] for each in classes] == ["series", "parallel"]


def _hanger():
    variables = {
        "S": {"from": 1, "to": 3, "step": 1},
        "R": {"distribution": "lognormal", "mean": 10, "cov": 0.1},
    }
    variables["P"] = {"distribution": "lognormal", "mean": 2, "cov": 0.2}
    truss = {"nodes": {"A": [0, 1], "B": [0, 0]}, "supports": {"A": "xy", "B": "x"}}
    truss |= {"live": {"B": [0, "-P * S"]}}
    truss["bars"] = {"b": {"nodes": ["A", "B"], "ea": 1e5, "resistance": "R"}}
    case = {"kind": "structure", "variables": variables, "truss": truss}
    return case | {"solver": {"tolerance": 0.05}}


def test_rows_of_a_structure_that_differ_in_what_no_input_shows_are_found():
    case = _hanger()
    rows = [{"beta": 3}, {"beta": 3.5}]
    assert keys_not_shown(from_mapping(case | {"rows": rows, "rule": {}})) == ["beta"]


def test_a_structure_is_labelled_by_the_values_of_its_constant(shown):
    """One bar is its own system, so ηR = 1 whatever its load."""
    case = _hanger()
    assert "Each factor covers: S = 1, 2, 3." in shown(case | {"rule": {}})
    text = shown(case | {"rule": {"bins": {"S": [1]}, "step": 0.3}})
    assert "| 1, 2, 3 | 3 | 1.20 | 0.833 |" in text


def test_the_figure_draws_each_class_in_its_row_and_panel(ductile):
    sweep = {
        "n": [2, 3, 9],
        "rho": [0, 0.5],
        "eta_code": [0.95, 1],
        "rule": {"bins": {"n": [2, 5]}},
    }
    case = ductile | sweep | {"table": {"columns": ["eta_code"], "note": "All is assumed."}}
    figure, records = drawn(case), results_of(case).records
    assert [axes.get_title()[-6:] for axes in figure.axes] == ["= 0.95", "= 1.00"]
    assert [each.get_text() for each in figure.axes[0].get_yticklabels()] == [
        "$N$ = 2–3",
        "$N$ = 9",
    ]
    assert figure.get_supxlabel().endswith("\nAll is assumed.")
    for axes, some in zip(figure.axes, (records[:2], records[2:]), strict=True):
        *bars, target = axes.lines
        assert [
            (bar.get_label()[:9], *bar.get_xdata(), round(bar.get_ydata()[0])) for bar in bars
        ] == [
            (label, record[f"{name}_min"], record[f"{name}_max"], row)
            for row, record in enumerate(some)
            for label, name in (("under ${\\", "beta_code"), ("under the", "beta"))
        ]
        assert list(target.get_xdata()) == [3.5, 3.5]
        beside = [each.get_text() for each in axes.child_axes[0].get_yticklabels()]
        assert beside == [f"{record['eta_rule']:.2f}" for record in some]


def test_a_figure_of_too_many_classes_is_refused(ductile):
    with pytest.raises(redfac.CaseError, match="61 classes are more than the 60 that fit"):
        drawn(ductile | {"n": {"from": 1, "to": 61}, "rule": {"by": ["n"]}})


@pytest.mark.parametrize(
    "rows",
    [
        _bridges()["rows"][:1],
        [row | {"rho": 0} for row in (_bridges()["rows"][0], {"components": UNEQUAL})],
        [{"distribution": "normal"}, {"distribution": "lognormal"}],
    ],
    ids=["one row", "numbered rows", "inputs alone"],
)
def test_rows_that_the_output_tells_apart_need_no_names(rows):
    (record,) = results_of(_bridges() | {"components": UNEQUAL, "rho": 0, "rows": rows}).records
    assert record["warning"] is None


def test_an_input_that_some_rows_lack_is_said_to_be_missing(ductile):
    rows = [{"cov_d": 0.1, "dead_share": 0.3}, {}]
    assert redfac.rule(ductile | {"rows": rows})["covers"][0] == (
        "(dead_share = 0.3; cov_d = 0.1) or (dead_share = 0; cov_d = not given)"
    )
    cells = [{"x": None}, {"x": "a"}, {"x": 2}]
    assert coverage_of(cells, ["x"]).crossed == {"x": (2, "a", None)}


def test_a_class_of_one_distribution_of_r_covers_its_own_of_p(ductile):
    case = ductile | {"distribution": ["normal", "lognormal"], "rule": {"by": ["dist_r"]}}
    assert notes_of(case)[1] == "For normal R the factor covers: normal P."


def test_csv_says_once_what_is_covered_if_any_class_needs_it(ductile):
    rows = [{"n": 2, "rho": 0}, {"n": 3, "rho": 0.5}, {"n": 9, "rho": 0}]
    case = ductile | {"rows": rows, "rule": {"bins": {"n": [2, 5], "rho": [0]}}}
    for values in (["eta_rule"], ["eta_rule", "covers"], ["eta_rule", "beta_code_min", "eta_r"]):
        header = results_of(case | {"table": {"values": values}}).flat()[0]
        assert header[4:] == ["eta_rule", "covers", "rho_values"]


@pytest.mark.parametrize(
    ("columns", "head"),
    [
        (["eta_code"], "<br>1.00 |"),
        (["rho"], "<br>ρ = 0.5 |"),
    ],
)
def test_a_head_names_its_input_unless_the_head_above_does(shown, ductile, columns, head):
    case = ductile | {"rho": [0, 0.5], "eta_code": [0.95, 1], "rule": {"by": ["rho"]}}
    text = shown(case | {"table": {"values": ["beta_code_min"], "columns": columns}})
    assert head in text.partition("\n")[0]


def test_a_figure_names_the_factor_that_each_row_tries(ductile):
    labels = drawn(ductile | {"eta_code": [0.95, 1]}).axes[0].get_yticklabels()
    assert [label.get_text()[-8:] for label in labels] == ["$ = 0.95", "$ = 1.00"]


def test_distributions_that_agree_are_stated_together(ductile):
    assert notes_of(ductile)[0].startswith("Note: normal R and P; parallel; N = 4; ")


def test_a_bin_is_not_said_to_be_covered_again(ductile):
    case = ductile | {"n": [2, 3], "rule": {"bins": {"n": [2], "rho": [0]}}}
    assert "covers" not in " ".join(notes_of(case))
    assert "rho_values" not in results_of(case).flat()[0]


def test_a_single_sampled_class_brings_the_note_on_sampling(ductile):
    case = ductile | {"behavior": ["ductile", 0.5], "rule": {"by": ["behavior"]}}
    assert "a sampled ηR is first raised" in notes_of(case | {"solver": {"tolerance": 0.05}})[0]


def test_a_missing_value_is_listed_beside_the_given_ones(ductile):
    assert (
        "V(D) = 0.1 or not given."
        in notes_of(ductile | {"rows": [{"cov_d": 0.1, "dead_share": 0}, {}]})[0]
    )
