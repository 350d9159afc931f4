"""The layers of docs/architecture.md: a package imports only from those below it."""

import ast
import re

import pytest
from helpers import ROOT

from redfac.kinds import KINDS, kind_named

SOURCE = ROOT / "src" / "redfac"
LAYERS = [
    {"cli", "api", "__init__", "__main__"},
    {"running"},
    {"kinds"},
    {"redundancy"},
    {"formula_systems"},
    {"variables"},
    {"codes"},
    {"engines"},
    {"traffic"},
    {"structures"},
    {"systems"},
    {"formulas"},
    {"probability"},
    {"reading"},
    {"output"},
    {"arrays", "errors", "limits", "progress", "records", "troubles"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            modules = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            modules = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for module in modules:
            top, *inner = module.split(".")
            if top == "redfac" and inner and inner != ["__version__"]:
                yield inner[0] if inner[0] in DEPTH else "__init__"


def test_no_import_runs_upward():
    upward = [
        f"{path.relative_to(SOURCE)} imports {package}"
        for path in SOURCE.rglob("*.py")
        for package in imported_packages(path)
        if DEPTH[package] < DEPTH[path.relative_to(SOURCE).parts[0].removesuffix(".py")]
    ]
    assert upward == []


@pytest.mark.parametrize("package", ["reading", "output"])
def test_reading_and_output_name_no_field_of_any_kind(package):
    fields = {name for kind in KINDS for name in kind_named(kind).vocabulary.fields}
    fields -= {"method", "status"}  # Every record has these.
    fields -= {"behavior"}  # `reading` knows its British spelling, as a word.
    for path in (SOURCE / package).rglob("*.py"):
        # One spells the Greek letters, and the other has a workbook's own "n" for a number.
        if path.name not in ("text.py", "workbook.py"):
            assert not fields & set(re.findall(r'"(\w+)"', path.read_text("utf-8"))), path.name


def test_no_two_classes_share_a_name():
    homes = {}
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes.setdefault(node.name, []).append(str(path.relative_to(SOURCE)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
