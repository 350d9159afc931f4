"""The numbers that Miao (2014) prints, beside redfac's on the cases that stand for his."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from bridges import normal
from helpers import ROOT
from scipy.stats import norm

import redfac

EXAMPLES = ROOT / "configs" / "examples"


def example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8"))


def test_table_5_7(verify):
    found = redfac.run(example("miao-table-5-7")).iloc[0]
    source = "Table 5.7. LF1 is fitted to his 5.80, and V(LF) = 0.12 is from his chapter 4"
    for state, printed in (("functionality", 5.47), ("ultimate", 6.74), ("damaged", 1.52)):
        verify.beside(f"Twin boxes: β{state}", found[f"beta_{state}"], printed, source)
    assert found["beta_member"] == pytest.approx(5.80, abs=0.005)
    verdicts = [found[f"meets_delta_beta_{each}"] for each in "ufd"]
    assert verdicts == [True, False, False]  # As in his section 5.3.1.


def test_the_two_spans(verify):
    found = redfac.run(example("miao-two-spans")).iloc[0]
    source = "Table 3.4. The spans of 135 and 180 ft are fitted"
    printed = {"beta_c.span1": 3.71, "beta_c.span2": 3.73, "beta_sys": norm.isf(2.06e-4)}
    for (name, beta), what in zip(printed.items(), ("span 1", "span 2", "both"), strict=True):
        verify.beside(f"Two spans: β of {what}", found[name], beta, source)
        assert found[name] == pytest.approx(beta, abs=0.04)


def test_the_oscillator(verify):
    folder = ROOT / "configs" / "own-model"
    found = redfac.run(folder / "oscillator.toml", functions=folder / "oscillator.py").iloc[0]
    source = "Section 3.6, Pf = 4.21e-3. Impulses, and one sign of displacement, are assumed"
    verify.beside("Oscillator: β", found["beta_sys"], norm.isf(4.21e-3), source)
    what, within = "An oscillator of 1,501 variables: β", (3, found["beta_error"])
    counted = norm.isf(6.3e-3)
    verify("subset", what, found["beta_sys"], counted, "counting", standard_errors=within)


def test_the_six_girders(verify):
    found = redfac.run(
        example("miao-six-girders"), only="beta_functionality,beta_ultimate,beta_member"
    )
    source = "Table 4.6. The spacing, the stiffnesses and the deck are assumed"
    printed = {"member": 2.85, "functionality": 3.69, "ultimate": 5.67}
    own = [found[f"beta_{state}"][0] for state in printed]
    for (state, beta), value in zip(printed.items(), own, strict=True):
        verify.beside(f"Six girders: β{state}", value, beta, source)
    assert own[1] - own[0] > 0.25  # He too finds that it meets the criterion on functionality.


TWIN_BOXES = {
    "as built, Table 5.8": ({}, (0.928, 1.239, 0.351)),
    "girders × 0.5, Table 5.8": ({"girders_by": 0.5}, (1.070, 1.294, 0.465)),
    "girders × 1.5, Table 5.8": ({"girders_by": 1.5}, (0.823, 1.137, 0.274)),
    "slab × 0.5, Table 5.9": ({"slab_by": 0.5}, (0.886, 1.156, 0.257)),
    "slab × 1.5, Table 5.9": ({"slab_by": 1.5}, (0.950, 1.275, 0.433)),
    "inertia × 0.5, Table 5.10": ({"inertia_by": 0.5}, (0.893, 1.226, 0.338)),
    "inertia × 1.5, Table 5.10": ({"inertia_by": 1.5}, (0.968, 1.238, 0.362)),
}


def test_the_trends_of_the_twin_boxes(verify):
    table, r_d = redfac.run(example("miao-twin-boxes"), indices=False), []
    table = table.set_index(["girders_by", "slab_by", "inertia_by"])
    source = "The spacing, the moduli, all strengths and the limits of rotation are assumed"
    for name, (changes, printed) in TWIN_BOXES.items():
        found = table.loc[tuple(changes.get(key, 1) for key in table.index.names)]
        for state, ratio in zip("fud", printed, strict=True):
            verify.beside(f"Twin boxes, {name}: R{state}", found[f"r_{state}"], ratio, source)
        r_d.append(found["r_d"])
    built, _, stronger, thin, thick, soft, stiff = r_d
    assert stronger < built < 0.5
    assert thin < built < thick
    assert soft < built < stiff


def test_his_allowance_does_not_give_his_index(verify):
    """Both bridges are under 3S2 trucks with one multiplier, and are sized to δCA = 2.29."""
    case = example("allowance-truss") | {"solver": {"tolerance": 0.03}}
    case["variables"] |= {"k": 1.117, "T": example("allowance-girders")["variables"]["T"]}
    truss = redfac.run(case, only="delta_ca,beta_sudden").iloc[0]
    assert truss["delta_ca"] == pytest.approx(2.29, abs=0.02)
    stored = pd.read_csv(ROOT / "tables" / "examples" / "allowance-girders.csv")  # It is slow.
    girders = np.interp(2.29, stored["delta_ca"], stored["beta_sudden"])
    source = "Section 6.9. The bridge is assumed, and so is 1.9 times 3S2 for his 5-year load"
    for name, beta in (("truss", truss["beta_sudden"]), ("girders, interpolated", girders)):
        verify.beside(f"βsudden at δCA = 2.29: {name}", beta, 1.812, source)
    assert truss["beta_sudden"] + 1 < girders < 1.812


@pytest.mark.parametrize("kind", ["bridge", "limit-states"])
def test_a_system_beside_its_subsystems(kind):
    """Independent parts of β = 2, 2.5 and 3, whose Pf multiply in parallel."""
    betas, systems = {"a": 2, "b": 2.5, "c": 3}, ["parallel(a, b)", "series(parallel(a, b), c)"]
    if kind == "bridge":
        case = {"distribution": "normal", "cov_r": 0.1, "cov_p": 1e-6, "rho": 0, "sizing": "given"}
        case["components"] = {n: {"mean_r": 10, "mean_p": 10 - beta} for n, beta in betas.items()}
    else:
        case = {"variables": {name.upper(): normal(beta, 1) for name, beta in betas.items()}}
        case["limit_states"] = {name: name.upper() for name in betas}
    pair = norm.sf(2) * norm.sf(2.5)
    expected = [pair, 1 - (1 - pair) * norm.cdf(3)]
    case |= {"kind": kind, "system": systems}
    assert list(redfac.run(case)["pf_sys"]) == pytest.approx(expected, rel=0.03)
    with pytest.raises(redfac.CaseError, match="'c' is unused"):
        redfac.run(case | {"system": systems[0]})
