"""Changes one line at a time in a copy of the project, and lists what no test notices.

    python scripts/mutation/run.py [FILE or FOLDER ...]

The libraries are imported once, and each mutant runs in a fork. It meets only the tests that call
its function, the quickest first, until one fails. mutmut leaves a module's constants alone, and the
criteria are constants; cosmic-ray starts Python again for each mutant.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import contextlib
import gc
import importlib
import multiprocessing
import shutil
import signal
import sys
import tempfile
import tomllib
from collections import Counter, defaultdict
from itertools import groupby
from pathlib import Path

import pytest
from mutants import mutants_of

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PACKAGE = Path("src/redfac")
LIBRARIES = ("scipy.stats", "pandas", "matplotlib.figure", "hypothesis.strategies", "typer")
NOT_COPIED = shutil.ignore_patterns(".*", "__pycache__", "build", "dist")
PYTEST = ["-x", "-q", "--assert=plain", "-p", "no:cacheprovider", "--basetemp=pytest-temp"]
IMPORT = ""
"""Stands for a test's name while the module is imported."""


class Survey:
    """A pytest plugin that finds each test's duration, and which functions it calls."""

    def __init__(self, paths):
        self.files, self.test = {str(path.resolve()): path for path in paths}, IMPORT
        self.seconds, self.callers = defaultdict(float), defaultdict(set)

    def trace(self, frame, event, argument):
        if path := self.files.get(frame.f_code.co_filename):
            self.callers[path, frame.f_code.co_qualname.partition(".<locals>")[0]].add(self.test)

    def pytest_runtest_logstart(self, nodeid):
        self.test = nodeid
        sys.settrace(self.trace)

    def pytest_runtest_logreport(self, report):
        self.seconds[report.nodeid] += report.duration

    def tests_for(self, mutant, path):
        callers = self.callers[path, mutant.scope]
        is_shared = not mutant.in_function or IMPORT in callers
        return sorted(self.seconds if is_shared else callers, key=self.seconds.get)


class Selection:
    """A pytest plugin that runs these tests, in this order."""

    def __init__(self, names):
        self.names = names

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self.names if name in by_name]


def in_fork(work, seconds=None):
    """What `work` returns, or None if it crashes or takes too long."""

    def child():
        os.setsid()
        sender.send(work())

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(seconds) else None
    except EOFError:
        return None
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # With any workers that its tests started.
        process.join()


def run_pytest(tests, plugin):
    with open("pytest.log", "w") as log, contextlib.redirect_stdout(log):
        os.dup2(log.fileno(), sys.stderr.fileno())
        return pytest.main([*PYTEST, *tests], [plugin])


def surveyed(paths, tests):
    """The survey of the unchanged files, whose tests must pass."""

    def work():
        survey = Survey(paths)
        sys.settrace(survey.trace)
        for path in paths:
            name = ".".join(path.with_suffix("").parts[1:]).removesuffix(".__init__")
            assert importlib.import_module(name).__file__ in survey.files, (
                "the copy is not imported"
            )
        return survey if run_pytest(tests, survey) == pytest.ExitCode.OK else None

    if (survey := in_fork(work)) is None:
        log = Path("pytest.log")
        sys.exit(f"{log.read_text() if log.exists() else ''}\n{paths[0]}: its tests fail unchanged")
    return survey


def outcome_of(mutant, path, survey):
    if not (names := survey.tests_for(mutant, path)):
        return "surviving"

    def work():
        files = dict.fromkeys(name.partition("::")[0] for name in names)
        return run_pytest(["--tb=no", *files], Selection(names))

    path.write_text(mutant.source, "utf-8")
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)
    code = in_fork(work, 30 + 5 * sum(map(survey.seconds.get, names)))
    if code is None:
        return "timed out or crashed"
    return "surviving" if code in (0, pytest.ExitCode.NO_TESTS_COLLECTED) else "killed"


def mutate(path, survey, mutants, equivalent):
    """Prints each survivor, and gives the counts."""
    original, counts = path.read_bytes(), Counter()
    for mutant in mutants:
        outcome = outcome_of(mutant, path, survey)
        if mutant.key in equivalent:
            outcome = "equivalent" if outcome == "surviving" else "wrongly listed as equivalent"
        if outcome not in ("killed", "equivalent"):
            print(f"{path}:{mutant.line}: {outcome}: {mutant.key}", flush=True)
        counts[outcome] += 1
    path.write_bytes(original)
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)
    return counts


def targets():
    """Each file to mutate, with its tests and its mutants."""
    for target, tests in tomllib.loads((HERE / "targets.toml").read_text("utf-8")).items():
        name, _, parts = target.partition("::")
        place = PACKAGE / name
        if not place.exists():
            sys.exit(f"targets.toml: there is no {place}")
        for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            mutants = list(mutants_of(path.read_text("utf-8")))
            if parts:
                wanted = set(parts.split(","))
                mutants = [each for each in mutants if each.scope.partition(".")[0] in wanted]
                if absent := wanted - {each.scope.partition(".")[0] for each in mutants}:
                    sys.exit(f"targets.toml: {place} has nothing to mutate in {sorted(absent)}")
            if mutants:
                yield path, [f"tests/{each}" for each in tests], mutants


def summary(counts):
    shown = {"killed": 0, "equivalent": 0, "surviving": 0} | counts
    return f"{counts.total()} mutants: " + ", ".join(f"{n} {name}" for name, n in shown.items())


def main(chosen):
    equivalent = tomllib.loads((HERE / "equivalent.toml").read_text("utf-8"))
    everything = list(targets())
    keys = Counter(mutant.key for *_, mutants in everything for mutant in mutants)
    unclear = [key for key in equivalent if keys[key] != 1]
    for key in unclear:
        print(f"equivalent.toml: this names {keys[key]} mutants, and must name one: {key}")
    for place in chosen:
        if not any(path.is_relative_to(place) for path, *_ in everything):
            sys.exit(f"{place} is no target; add it to {HERE.relative_to(ROOT)}/targets.toml")
    gc.freeze()  # Or else pytest's garbage collection goes through the libraries in every fork.
    total = Counter()
    wanted = [each for each in everything if not chosen or any(map(each[0].is_relative_to, chosen))]
    for tests, group in groupby(wanted, lambda each: each[1]):
        files = [(path, mutants) for path, _, mutants in group]
        survey = surveyed([path for path, _ in files], tests)
        for path, mutants in files:
            counts = mutate(path, survey, mutants, equivalent)
            print(f"{path}: {summary(counts)}", flush=True)
            total += counts
    print(f"In all: {summary(total)}")
    return bool(unclear or total["surviving"] or total["wrongly listed as equivalent"])


if __name__ == "__main__":
    chosen = [Path(os.path.relpath(Path(each).resolve(), ROOT)) for each in sys.argv[1:]]
    for library in LIBRARIES:
        importlib.import_module(library)
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(ROOT, Path(folder).resolve() / "redfac", ignore=NOT_COPIED)
        os.environ |= {"PYTHONPATH": str(copy / "src"), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        sys.dont_write_bytecode, sys.pycache_prefix = False, str(copy.parent / "bytecode")
        sys.path.insert(0, str(copy / "src"))
        with contextlib.chdir(copy):
            sys.exit(main(chosen))
