"""The fixture `verify`, and the option `--verification` that writes or checks the page.

A comparison travels in its test's report, so that it also arrives from a worker of pytest-xdist.
"""

import difflib
from pathlib import Path

import numpy as np
import pytest

from verification.page import METHODS, SHOWN, Comparison, page, reproducible_lines

PAGE = Path("docs/verification.md")
PROPERTY = "verification"


@pytest.fixture
def verify(request):
    """Asserts that redfac's value meets an outside one, and gives that a row on the page.

        verify("FORM", "β of R − S", found.beta_sys, 5 / math.sqrt(2), "closed form", abs=1e-6)

    The method is a key of `METHODS`. The tolerance is `rel` (1e-6 by default), `abs`, or
    `standard_errors=(how many, the standard error)`. A list of quantities makes a row for each
    value. Values that share one quantity, in an array or over the runs of a parametrized test,
    make one row with their worst difference.
    """
    test = request.node.nodeid.partition("[")[0]

    def compare(method, quantity, found, outside, source, rel=1e-6, abs=None, standard_errors=None):
        __tracebackhide__ = True
        assert method in METHODS, f"the method must be one of {list(METHODS)}"
        found, outside = (np.asarray(each, float).ravel().tolist() for each in (found, outside))
        names = [quantity] * len(outside) if isinstance(quantity, str) else quantity
        for name, own, expected in zip(names, found, outside, strict=True):
            if standard_errors:
                measure, (tolerance, unit) = "standard errors", standard_errors
            elif abs is not None:
                measure, tolerance, unit = "absolute", abs, 1
            else:
                measure, tolerance, unit = "relative", rel, np.abs(expected)
            assert own == pytest.approx(expected, abs=max(tolerance * unit, 1e-12)), name
            numbers = own, expected, float(tolerance), float(unit)
            comparison = Comparison(method, name, source, test, measure, *numbers)
            request.node.user_properties.append((PROPERTY, tuple(comparison)))

    def beside(quantity, found, printed, assumptions):
        """A number of Miao's whose inputs are not all known. It is shown, and has no tolerance."""
        numbers = float(found), float(printed), 0.1, 1.0
        comparison = Comparison("Miao", quantity, assumptions, test, SHOWN, *numbers)
        request.node.user_properties.append((PROPERTY, tuple(comparison)))

    compare.beside = beside
    return compare


def pytest_addoption(parser):
    parser.addoption(
        "--verification",
        choices=["check", "write"],
        help=f"check or write {PAGE}; every test with the mark `verification` must run",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", f"verification: has a row in {PAGE}; set by the fixture")
    if config.getoption("verification") and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Collector())


def pytest_itemcollected(item):
    if "verify" in item.fixturenames:
        item.add_marker("verification")


class Collector:
    """Gathers the comparisons of a run, and writes or checks the page if every test passed."""

    def __init__(self):
        self.comparisons, self.lines = [], []

    def pytest_runtest_logreport(self, report):
        if report.when == "call":
            stated = (value for name, value in report.user_properties if name == PROPERTY)
            self.comparisons += [Comparison(*each) for each in stated]

    def pytest_sessionfinish(self, session, exitstatus):
        if exitstatus != pytest.ExitCode.OK:
            self.lines = [f"{PAGE} was neither checked nor written, since the run did not pass."]
            return
        path, text = session.config.rootpath / PAGE, page(self.comparisons)
        if session.config.getoption("verification") == "write":
            path.write_text(text, "utf-8")
            self.lines = [f"{PAGE} was written."]
            return
        stored = path.read_text("utf-8") if path.exists() else ""
        old, new = reproducible_lines(stored), reproducible_lines(text)
        if old == new:
            self.lines = [f"{PAGE} is up to date."]
        else:
            changes = difflib.unified_diff(old, new, str(PAGE), "this run", n=0, lineterm="")
            self.lines = [*changes, f"{PAGE} is out of date. Run `make verification`."]
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter):
        for line in self.lines:
            terminalreporter.write_line(line)
