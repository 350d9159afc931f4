"""Expected values: tests/data, and properties that hold for any system."""

import dataclasses
from functools import cache

import pytest
from helpers import REPORT, ROOT, factor, reference
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import nested_systems, text_of

import redfac
from redfac.probability.distributions import FAMILIES

REPORT_ROWS = reference("atlss-18-07.csv")


def verify_field(verify, cases, cell, field, expected):
    """Ecs(R) is compared as a multiple of Ec(R), and so has the tolerance of ηR."""
    scale = cell.ec_r if field == "ecs_r" else 1
    values = getattr(cell, field) / scale, float(expected) / scale
    if cell.method == "exact":
        verify("exact", f"{cases}: β, ηR and resistances", *values, "quadrature", abs=1e-5)
    else:
        is_factor = field in ("eta_r", "ecs_r")
        name, limit = ("ηR and Ecs(R)/Ec(R)", 3e-4) if is_factor else ("β and Ec(R)", 1e-3)
        verify("sampling", f"{cases}: {name}", *values, "quadrature or Sobol points", abs=limit)


@cache
def bundled(table):
    name = f"a-{int(table[2:]):02}" if table.startswith("A") else f"{int(table):02}"
    return redfac.run(ROOT / "configs" / "atlss-18-07" / f"table-{name}.toml")


@pytest.mark.parametrize("table", dict.fromkeys(row["table"] for row in REPORT_ROWS))
def test_each_config_has_the_reports_cells_and_the_reference_values(verify, table):
    cells = {
        (r.system, r.n, r.behavior, r.dist_r, r.cov_r, r.cov_p, r.rho): r
        for r in bundled(table).itertuples()
    }
    rows = [row for row in REPORT_ROWS if row["table"] == table]
    keys = [
        (
            row["system"],
            int(row["n"]),
            row["behavior"],
            row["distribution"],
            *(float(row[name]) for name in ("cov_r", "cov_p", "rho")),
        )
        for row in rows
    ]
    assert set(keys) == set(cells)
    for key, row in zip(keys, rows, strict=True):
        cell, quantity = cells[key], row["quantity"]
        verify_field(verify, "The report's tables", cell, quantity, row["reference"])
        assert cell.method == "exact" or row["behavior"] not in ("fuse", "ductile")


@pytest.mark.parametrize("row", reference("beyond-the-report.csv"), ids=lambda row: row["system"])
def test_cases_beyond_the_report(verify, row):
    results = ("beta_sys", "ec_r", "ecs_r", "eta_r", "beta_cs")
    found = redfac.factor(**{key: value for key, value in row.items() if key not in results})
    assert found.method == "exact" or row["behavior"] != "fuse"
    for name in results:
        verify_field(verify, "Cases beyond the report", found, name, row[name])


statistics = st.fixed_dictionaries(
    {
        "dist_r": st.sampled_from(sorted(set(FAMILIES) - {"uniform"})),
        "dist_p": st.sampled_from(sorted(set(FAMILIES) - {"uniform"})),
        "cov_r": st.floats(0.01, 0.12),
        "cov_p": st.floats(0.05, 0.5),
        "rho": st.sampled_from([0, 0.1, 0.5, 0.95]),
        "beta": st.floats(1, 5),
    }
)
systems = st.one_of(
    nested_systems.map(text_of),
    st.sampled_from(["series", "parallel", "3p x ns", "2s x np", "any 3", "any 2 adjacent"]),
)


@given(systems, statistics)
def test_any_system_lies_between_series_and_parallel(system, inputs):
    found = factor(system, 12, **inputs)
    series, parallel = (factor(name, found.n, **inputs) for name in ("series", "parallel"))
    assert series.beta_sys - 1e-7 <= found.beta_sys <= parallel.beta_sys + 1e-7
    assert series.eta_r + 1e-7 >= found.eta_r >= parallel.eta_r - 1e-7


@given(systems, statistics)
def test_one_component_or_full_correlation_has_a_factor_of_one(system, inputs):
    assert factor(system, 12, **inputs | {"rho": 1}).eta_r == pytest.approx(1, abs=1e-9)
    assert factor("parallel", 1, **inputs).eta_r == pytest.approx(1, abs=1e-9)


@given(systems, statistics, st.floats(1e-3, 1e6))
def test_the_mean_load_only_scales_the_resistances(system, inputs, mean_p):
    usual, scaled = factor(system, 12, **inputs), factor(system, 12, mean_p=mean_p, **inputs)
    assert scaled.eta_r == usual.eta_r
    assert scaled.ecs_r == pytest.approx(usual.ecs_r * mean_p / 10)


@given(systems, statistics, st.floats(2, 5))
def test_a_design_at_ecs_meets_the_target(system, inputs, target):
    design = factor(system, 12, system_beta=target, **inputs)
    assume(design.beta_cs > 0)
    built = factor(system, 12, **inputs | {"beta": design.beta_cs})
    assert built.ec_r == pytest.approx(design.ecs_r, rel=1e-7)
    assert built.beta_sys == pytest.approx(target, abs=1e-6)


def test_a_target_out_of_reach_is_a_status():
    alone, system = factor("series", 4, cov_r=0.3), factor("series", 1000, cov_r=0.25)
    assert "cannot be reached" in alone.status
    assert (alone.ec_r, alone.beta_sys, alone.eta_r) == (None, None, None)
    assert "cannot be reached" in system.status
    assert system.beta_sys < 3.5
    assert system.eta_r is None
    assert "nothing is random" in factor("series", 4, cov_r=0, cov_p=0).status


def test_a_cell_does_not_depend_on_its_neighbours():
    case = REPORT | {"system": "series", "solver": {"method": "sampling", "samples": 2048}}
    alone, among = redfac.run(case | {"n": 3}), redfac.run(case | {"n": [2, 3], "rho": [0, 0.5]})
    assert alone.iloc[0].equals(among.iloc[2])


def test_the_result_is_frozen_and_bad_input_raises():
    with pytest.raises(dataclasses.FrozenInstanceError):
        factor("series", 2).eta_r = 1
    with pytest.raises(redfac.CaseError, match="did you mean 'cov_r'"):
        factor("series", 2, covr=0.1)
    with pytest.raises(redfac.CaseError, match="one system"):
        factor("series", [2, 3])
