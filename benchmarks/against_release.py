"""Whole commands with one job, beside release 0.2.0 in the same run.

`python benchmarks/against_release.py [--skip-release] [NAME ...]` times only what is named. A file
in `cases` is a case file, or a script whose `CASE` is the mapping of one.
"""

import argparse
import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import tomli_w
from long_truss import long_truss
from measure import ROOT, case_in, seconds, table, usage_of

RELEASE = "2eb5162"
CASES = {
    path.stem: path
    for path in sorted((ROOT / "benchmarks" / "cases").iterdir())
    if path.suffix in (".toml", ".py")
}
LOOK_UP = "factor series -n 10 --distribution normal --cov-r 0.05 --cov-p 0.3 --rho 0.5"
SMALL_STRUCTURE = ROOT / "configs" / "examples" / "three-bar-truss.toml"
QUICK_SECONDS, QUICK_REPEATS = 8, 5
"""A command that is quicker than this in both versions is repeated, and its median is taken."""


def unpack_release(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)  # As an install would.
    return folder


def redfac(tree, arguments, **environment):
    """What the command takes with the source of `tree`. A failed run has no time worth giving."""
    command = [sys.executable, "-m", "redfac", *arguments]
    usage = usage_of(command, PYTHONPATH=str(tree / "src"), **environment)
    if usage.code:
        sys.exit(f"{tree}: redfac {' '.join(map(str, arguments))}: exit code {usage.code}")
    return usage


def run(*arguments):
    return ["run", *arguments, "--jobs", 1]


def written(case, path):
    path.write_text(tomli_w.dumps(case), "utf-8")
    return path


def arguments_of(name, folder):
    if name == "look-up":
        return LOOK_UP.split()
    if name == "tables":
        report = sorted(ROOT.glob("configs/atlss-18-07/*.toml"))[:52]
        return run(*report, "-o", folder / "tables")
    path = CASES[name]
    if path.suffix == ".py":
        path = written(case_in(path), folder / f"{name}.toml")
    return run(path)


def compared(name, arguments, release):
    """One row. The versions take turns, so that a slow spell of the machine touches both."""
    trees = [ROOT, release] if release else [ROOT]
    rounds = [[redfac(tree, arguments) for tree in trees]]
    if max(usage.seconds for usage in rounds[0]) < QUICK_SECONDS:
        rounds += [[redfac(tree, arguments) for tree in trees] for _ in range(QUICK_REPEATS - 1)]
    new, *old = (sorted(each)[len(rounds) // 2] for each in zip(*rounds, strict=True))
    before = ["not run", "", ""]
    if old:
        ratios = old[0].seconds / new.seconds, old[0].cpu_seconds / new.cpu_seconds
        before = [seconds(old[0].seconds), *(f"{ratio:.2f}" for ratio in ratios)]
    return name, seconds(new.seconds), f"{new.megabytes:.0f} MB", *before


def first_run(folder):
    for name in ("With an empty cache", "The next run"):
        usage = redfac(ROOT, run(SMALL_STRUCTURE), NUMBA_CACHE_DIR=str(folder / "compiled"))
        yield name, seconds(usage.seconds), f"{usage.megabytes:.0f} MB"


def growth(name, folder):
    if name == "bars":
        label = "31 and 301 bars"
        pair = [run(written(long_truss(n), folder / f"{n}-panels.toml")) for n in (6, 60)]
    else:
        label = "20 and 200 segments"
        pair = [run(CASES["four-girders"], "--set", f"girders.segments={n}") for n in (20, 200)]
    small, large = (redfac(ROOT, arguments) for arguments in pair)
    times = seconds(small.seconds), seconds(large.seconds)
    return label, *times, f"{large.seconds / small.seconds:.1f}", f"{large.megabytes:.0f} MB"


def main(arguments=()):
    commands, sizes = [*CASES, "tables", "look-up"], ["bars", "segments"]
    known = [*commands, "first-run", *sizes]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--skip-release", action="store_true", help="Time today's code alone.")
    options = parser.parse_args(arguments)
    names = options.names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"unknown name {unknown[0]}; choose from {', '.join(known)}")
    compileall.compile_dir(ROOT / "src", quiet=1)
    # Numba compiles on a first run, which is timed by itself.
    redfac(ROOT, run(SMALL_STRUCTURE, "--set", "sudden=true"))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if chosen := [name for name in names if name in commands]:
            release = None if options.skip_release else unpack_release(folder / "release")
            rows = (compared(name, arguments_of(name, folder), release) for name in chosen)
            heads = ["Case", "Time", "Memory", "Release 0.2.0", "Faster by", "In CPU time"]
            table("Against the release, with one job", heads, rows)
        if "first-run" in names:
            table("The first run of a structure", ["Run", "Time", "Memory"], first_run(folder))
        if chosen := [name for name in names if name in sizes]:
            heads = ["Size", "Small", "Large", "Ratio", "Memory"]
            table("Ten times the size", heads, (growth(name, folder) for name in chosen))


if __name__ == "__main__":
    main(sys.argv[1:])
