"""Every warning reaches every format that has notes, tied to its rows."""

import pytest

from redfac.troubles import by_kind

CASE = """kind = "bridge"
distribution = "normal"
cov_r = [0.05, 0.051]
cov_p = 0.3
rho = [0.5, 0]
system = "parallel"
bias_r = 1.12
phi = 1.0
[components]
a = { mean_p = 3407, factored_load = 5664, nominal_r = 5500, eta_i = 0.95 }
b = { mean_p = 3407, factored_load = 5664, nominal_r = 5500 }
c = { mean_p = 3407, factored_load = 5664, nominal_r = 5500 }
d = { mean_p = 3407, factored_load = 5664, nominal_r = 5500, eta_d = 0.8, eta_i = 1.3 }
"""


def test_each_warning_names_its_cells(cli, case):
    lines = cli("run", case(CASE), "-f", "markdown").out.splitlines()
    assert [line.split(", which")[0] for line in lines if line.startswith("Warning")] == [
        r"Warning: ηD (eta\_d) is below 0.95 for d",
        "Warning (ρ = 0.5): ηD·ηR·ηI is below 0.95 for a",
        "Warning (ρ = 0): ηD·ηR·ηI is below 0.95 for a, b, c",
    ]


@pytest.mark.parametrize("name", ["table", "latex"])
def test_other_formats_have_them_all(cli, case, name):
    assert cli("run", case(CASE), "-f", name).out.count("Warning") == 3


def test_a_plot_has_them_too(cli, case, tmp_path):
    assert cli("plot", case(CASE), "--x", "rho", "-o", "a.svg").code == 0
    assert (tmp_path / "a.svg").read_text().count("Warning") == 3


def test_there_is_one_warning_of_each_kind_and_the_most_serious_is_first():
    messages = [
        "the budget ran out after 1,000 samples, with a standard error of 0.02 in β",
        "the budget ran out after 2,000 samples, with a standard error of 0.07 in β",
        "shear was not checked",
    ]
    first, second = by_kind([{"warning": message} for message in messages])
    assert (first.text, len(second.records), second.others) == (messages[2], 2, 1)
    assert second.text == messages[1] + "; raise solver.samples, or accept that error"
