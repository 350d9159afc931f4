"""Each field of a class: against a closed form, and from synthetic results of its cells."""

import csv
import io
import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import redfac
from redfac.kinds.outcome import CANNOT_FAIL
from redfac.running.case import from_mapping
from redfac.running.rules.classes import rule_records
from redfac.running.rules.table import rule_results

DUCTILE = {"system": "parallel", "behavior": "ductile", "rho": 0}
DUCTILE |= {"distribution": "normal", "cov_r": 0.1, "cov_p": 0.2}


def _index(mean_r, n, rho=0):
    """The mean of n normal resistances, with V = 0.1, against a normal load of 1 with V = 0.2."""
    return (mean_r - 1) / math.hypot(0.1 * mean_r * math.sqrt(rho + (1 - rho) / n), 0.2)


def _mean_r(beta, n, rho=0):
    return brentq(lambda mean_r: _index(mean_r, n, rho) - beta, 1, 9, xtol=1e-14)


def own_factor(n, rho=0, beta=3.5):
    return _mean_r(beta, n, rho) / _mean_r(3.5, 1)


def index_under(factor, n, rho=0):
    return _index(factor * _mean_r(3.5, 1), n, rho)


@pytest.mark.parametrize("allow", [0, 0.2])
@pytest.mark.parametrize("eta_code", [[0.95], [0.95, 1.05]])
def test_every_field_against_the_closed_form(allow, eta_code):
    rule = {"bins": {"n": [2, 5]}, "step": 0.005, "allow": allow}
    sweep = {"title": "Groups", "n": [9, 2, 3, 5], "rho": [0, 0.5], "eta_code": eta_code}
    found = redfac.rule(DUCTILE | sweep | {"rule": rule}).to_dict("records")
    expected = []
    for tried in eta_code:
        for first, last in ((2, 3), (5, 9)):
            factor = math.ceil(own_factor(first, 0.5, 3.5 - allow) * 200) / 200
            numbers = {
                "eta_rule": factor,
                "phi_rule": 1 / factor,
                "beta_min": index_under(factor, first, 0.5),
                "beta_max": index_under(factor, last),
                "eta_min": own_factor(last),
                "eta_max": own_factor(first, 0.5),
                "beta_code_min": index_under(tried, first, 0.5),
                "beta_code_max": index_under(tried, last),
                "beta_error": 0,
                "eta_error": 0,
            }
            expected.append(
                {name: pytest.approx(value, abs=1e-6) for name, value in numbers.items()}
                | {"case": "case", "title": "Groups", "eta_code": tried, "cells": 4}
                | {"n_from": first, "n_to": last, "n_values": f"{first}, {last}"}
                | {"system": "parallel", "behavior": "ductile", "beta": 3.5, "system_beta": 3.5}
                | {"dist_r": "normal", "dist_p": "normal", "mean_p": 10, "cov_r": 0.1, "cov_p": 0.2}
                | {"governing": f"n = {first}, rho = 0.5"}
                | {"covers": f"n = {first}, {last}; rho = 0, 0.5"}
                | {"method": "exact", "status": "ok", "warning": None}
            )
    assert found == expected


def printed(mapping):
    case = from_mapping(mapping)
    records = redfac.rule(mapping).to_dict("records")
    header, row = rule_results(case, records).flat()
    return dict(zip(header, row, strict=True))


@settings(max_examples=25)
@given(st.sampled_from([1e-6, 0.001, 0.003, 0.01, 0.025, 0.3, 1]), st.integers(0, 6))
def test_what_is_printed_is_on_the_safe_side_and_within_one_digit(step, places):
    factor = math.ceil(own_factor(2) / step) * Decimal(repr(step))
    up = {"eta_min": own_factor(7), "eta_max": own_factor(2)}
    down = {"phi_rule": 1 / float(factor)}
    for name, tried in (("beta", float(factor)), ("beta_code", 0.95)):
        down |= {f"{name}_min": index_under(tried, 2), f"{name}_max": index_under(tried, 7)}
    table = {"digits": dict.fromkeys(["eta_rule", *up, *down], places)}
    row = printed(DUCTILE | {"n": [2, 7], "eta_code": 0.95, "rule": {"step": step}, "table": table})
    assert Decimal(row["eta_rule"]) == factor
    assert all(0 <= float(row[name]) - value < 10**-places for name, value in up.items())
    assert all(0 <= value - float(row[name]) < 10**-places for name, value in down.items())


@pytest.mark.parametrize("format_name", ["table", "markdown", "latex", "csv"])
def test_phi_is_not_rounded_up(shown, format_name):
    """Four in series need ηR = 1.079, by plain sampling, which 1/0.93 = 1.075 would not give."""
    case = {"distribution": "lognormal", "cov_r": 0.1, "cov_p": 0.3, "rho": 0, "system": "series"}
    text = shown(case | {"n": 4, "rule": {}, "table": {"digits": {"phi_rule": 2}}}, format_name)
    assert ("1.08" in text, "0.92" in text, "0.93" in text) == (True, True, False)


def test_a_round_value_is_not_moved_a_whole_digit(shown, ductile):
    """Members that are perfectly correlated act as one: ηR = 1 and βsys = βc."""
    text = shown(ductile | {"rho": 1, "cov_r": [0.05, 0.1, 0.13], "eta_code": 1}, "csv")
    (row,) = csv.DictReader(io.StringIO(text))
    del row["governing"]
    assert ",".join(row.values()) == "3,1.00,1.000,3.50,3.50,1.000,1.000,3.50,3.50"


def test_a_bridge_has_the_rule_of_its_components():
    components = {f"g{k}": {"mean_p": 100, "mean_r": 300} for k in range(3)}
    case = DUCTILE | {"kind": "bridge", "components": components, "rho": [0, 0.5], "rule": {}}
    (found,) = redfac.rule(case).to_dict("records")
    assert found["eta_rule"] == math.ceil(own_factor(3, 0.5) * 100) / 100
    assert found["beta_max"] == pytest.approx(index_under(found["eta_rule"], 3), abs=0.002)
    assert (found["governing"], found["covers"]) == ("rho = 0.5", "rho = 0, 0.5")


USUAL = {"eta_needed": 1.035, "eta_needed_error": 0.004, "eta_r": 1.035, "beta_code": 3.6}
USUAL |= {"method": "exact", "status": "ok", "warning": None}


def from_cells(*results, under_rule=None, **keys):
    """The one class of cells with N = 2, 3, ..., whose results are synthetic."""

    def solve(tried):
        is_own = "eta_r" in tried.presentation.values
        each = results if is_own else under_rule or [{}] * len(results)
        return [cell.inputs | USUAL | each[cell.inputs["n"] - 2] for cell in tried.cells]

    case = from_mapping(DUCTILE | {"n": list(range(2, 2 + len(results))), "rule": {}} | keys)
    return rule_records(case, solve)[0]


@pytest.mark.parametrize(
    ("needed", "method", "factor"),
    [
        (1.07, "exact", 1.07),
        (1.07 + 9e-8, "exact", 1.07),
        (1.07 + 1.1e-7, "exact", 1.08),
        (1.0619, "sampling", 1.07),
        (1.0621, "sampling", 1.08),
    ],
)
def test_a_sampled_factor_is_raised_by_two_standard_errors(needed, method, factor):
    record = from_cells({}, {"eta_needed": needed, "method": method})
    assert (record["eta_rule"], record["method"], record["governing"]) == (factor, method, "n = 3")


def test_a_class_has_the_largest_errors_of_its_cells():
    own = [{"eta_error": 0.002, "beta_error": None}, {"eta_error": 0.001, "beta_error": 0.01}]
    record = from_cells(*own, under_rule=[{"beta_error": 0.03, "method": "sampling"}, {}])
    assert (record["eta_error"], record["beta_error"]) == (0.002, 0.03)
    assert record["method"] == "sampling"


UNSOLVED = {"beta_code": None, "status": "it always fails"}
SAFE = {"beta_code": None, "warning": CANNOT_FAIL}


def test_no_range_leaves_out_a_cell_that_was_not_solved():
    under_code = from_cells({}, UNSOLVED, eta_code=0.5)
    assert (under_code["beta_code_min"], under_code["beta_code_max"]) == (None, None)
    assert (under_code["beta_min"], under_code["status"]) == (3.6, "n = 3: it always fails")
    under_rule = from_cells({}, {}, under_rule=[UNSOLVED, UNSOLVED | {"status": "other"}])
    assert (under_rule["beta_min"], under_rule["status"]) == (None, "n = 2: it always fails")
    assert from_cells({}, SAFE | {"eta_r": None})["eta_max"] is None


def test_a_class_without_a_factor_claims_nothing_of_it():
    record = from_cells({"eta_needed": None, "status": "no root"})
    empty = ("eta_rule", "phi_rule", "beta_min", "beta_max", "governing")
    assert ([record[name] for name in empty], record["status"]) == ([None] * 5, "no root")


def test_a_range_that_leaves_out_an_infinite_index_warns():
    record = from_cells({}, SAFE, eta_code=2)
    assert (record["beta_code_min"], record["beta_code_max"]) == (3.6, 3.6)
    assert record["warning"] == (
        "some systems cannot fail under a factor, and its range of indices leaves them out"
    )


@pytest.mark.parametrize(
    ("count", "ending"), [(8, "w7"), (10, "w7; 2 more warnings, which redfac run gives")]
)
def test_the_warnings_of_cells_are_kept_once_and_counted_past_eight(count, ending):
    record = from_cells({"warning": "w0"}, *({"warning": f"w{k}"} for k in range(count)))
    assert record["warning"] == f"w0; w1; w2; w3; w4; w5; w6; {ending}"


def test_classes_go_as_the_case_lists_them_and_bins_rise():
    case = DUCTILE | {"behavior": "fuse", "rho": [0.5, 0], "cov_r": [0.13, 0.1]}
    rows = [{"system": ["2p x ns", "series"], "n": [2, 4]}, {"system": "parallel", "n": 2}]
    del case["system"]
    rule = {"by": ["system", "rho"], "bins": {"cov_r": [0.1, 0.13]}}
    found = redfac.rule(case | {"rows": rows, "rule": rule})
    assert found[["system", "rho", "cov_r_from"]].values.tolist() == [
        [system, rho, cov_r]
        for system in ("2p x ns", "series", "parallel")
        for rho in (0.5, 0)
        for cov_r in (0.1, 0.13)
    ]


def test_one_component_is_in_the_class_of_every_system():
    """Fuses in parallel need less than one member alone, which then governs with ηR = 1."""
    sweep = {"behavior": "fuse", "system": ["series", "parallel"], "n": [1, 2]}
    found = redfac.rule(DUCTILE | sweep | {"rule": {"by": ["system"]}})
    assert found[["system", "cells"]].values.tolist() == [["series", 2], ["parallel", 2]]
    assert (found["eta_rule"][1], found["governing"][1]) == (1, "n = 1")
    assert redfac.rule(DUCTILE | sweep | {"rule": {}})["covers"][0] == (
        "system = parallel, series; n = 1, 2"
    )


def test_a_fixed_target_and_a_factor_that_some_rows_try_are_stated():
    rows = [{"n": 2}, {"n": 3, "eta_code": 1.05}]
    sweep = {"beta": [3, 3.5], "system_beta": 4, "rows": rows, "rule": {"by": ["n"]}}
    found = redfac.rule(DUCTILE | sweep)
    assert found[["system_beta", "eta_code"]].values.tolist() == [[4, 1.05]] * 2
    assert found["beta_code_max"].tolist() == pytest.approx(
        [math.nan, index_under(1.05, 3)], nan_ok=True
    )


def test_a_class_without_a_factor_leaves_the_next_its_own_indices():
    """With V(R) = 0.3, a normal resistance cannot reach β = 3.5, which is above 1/0.3."""
    found = redfac.rule(DUCTILE | {"n": 4, "cov_r": [0.3, 0.1], "rule": {"by": ["cov_r"]}})
    assert math.isnan(found["eta_rule"][0])
    assert found["beta_min"][1] == pytest.approx(index_under(found["eta_rule"][1], 4))


def test_the_governing_cell_is_named_by_what_varies_in_its_class():
    found = redfac.rule(DUCTILE | {"n": [2, 3, 9], "rule": {"bins": {"n": [2, 5], "rho": [0]}}})
    assert found["governing"].tolist() == ["n = 2", ""]
    assert "rho" not in found


def test_many_bins_rise():
    rows = [{"n": 10}, {"n": 2}]
    found = redfac.rule(DUCTILE | {"rows": rows, "rule": {"bins": {"n": list(range(2, 11))}}})
    assert found["n_from"].tolist() == [2, 10]


def test_a_class_of_several_methods_is_not_called_exact():
    assert from_cells({"method": "crude"}, {"method": "sampling"}, {})["method"] == "sampling"
    assert from_cells({"method": "crude"}, {})["method"] == "crude"


def test_a_row_that_is_named_after_its_system_keeps_its_place():
    rows = [{"name": "pair", "n": 2}, {"name": "parallel", "n": 3}]
    found = redfac.rule(DUCTILE | {"rows": rows, "rule": {"by": ["name"]}})
    assert found["name"].tolist() == ["pair", "parallel"]


def test_cells_that_differ_only_in_the_factor_tried_share_one_own_factor():
    """They are one model, so that sampling cannot give them two rules."""
    models = []

    def solve(tried):
        if "eta_r" in tried.presentation.values:
            models.extend(cell.model for cell in tried.cells)
        return [cell.inputs | USUAL for cell in tried.cells]

    rule_records(from_mapping(DUCTILE | {"n": 2, "eta_code": [0.95, 1], "rule": {}}), solve)
    first, second = models
    assert first == second
