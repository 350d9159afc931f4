"""The manual's examples run and print what it shows, and what it points to exists."""

import doctest
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from helpers import ROOT

from redfac import __version__
from redfac.running.case import from_mapping

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CONTRIBUTING = ROOT / "CONTRIBUTING.md"
PYTHON_FOLDERS = ("src", "tests", "scripts", "benchmarks")


def _name(page):
    return page.relative_to(ROOT).as_posix()


def _case(page):
    return pytest.param(
        page, id=_name(page), marks=[pytest.mark.oldest] if page.parent == ROOT else []
    )


@pytest.mark.parametrize("page", list(map(_case, PAGES)))
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "80", "PYTHONIOENCODING": "utf-8"}

    def shell(line):
        command = ["bash", "-o", "pipefail", "-c", line]
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, (line, run.stderr)
        return run.stdout

    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "toml":
            assert from_mapping(tomllib.loads(code)).cells
            if named := re.match(r"# (\S+\.toml)\n", code):
                (tmp_path / named[1]).write_text(code)
        elif language == "sh":
            for line in re.findall(r"^redfac .*", code, re.MULTILINE):
                shell(line)
        elif language == "console":
            command, shown = code.removeprefix("$ ").split("\n", 1)
            assert shell(command) == shown
    assert doctest.testfile(str(page), module_relative=False).failed == 0


def _anchors(page):
    """The headings of a page, as GitHub writes them in a link."""
    prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.+)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def _links(page):
    """Each relative link, as the file and the heading to which it leads."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


@pytest.mark.parametrize("page", [*PAGES, CONTRIBUTING], ids=_name)
def test_links_lead_to_a_file_and_its_heading(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in _links(page)
        if not target.exists() or (anchor and anchor not in _anchors(target))
    ]
    assert broken == []


def _exists(path):
    """A path starts at the project's root or in the package. A bare module may be in any folder."""
    if "/" not in path:
        return any(any((ROOT / folder).rglob(path)) for folder in PYTHON_FOLDERS)
    return (ROOT / path).exists() or (ROOT / "src" / "redfac" / path).exists()


@pytest.mark.parametrize("page", [*PAGES, CONTRIBUTING], ids=_name)
def test_named_paths_exist(page):
    text = page.read_text("utf-8")
    folders = "|".join([*PYTHON_FOLDERS, "configs", "docs", "tables", r"\.ci"])
    from_root = re.findall(rf"(?<![\w/.])(?:{folders})/[\w./-]*\w", text)
    modules_and_packages = re.findall(r"`(\w[\w/]*(?:\.py|/))`", text)
    assert [path for path in from_root + modules_and_packages if not _exists(path)] == []


def test_both_indexes_list_every_page():
    for index in (ROOT / "README.md", ROOT / "docs" / "README.md"):
        assert set(PAGES) - {target for target, _ in _links(index)} - {index} == set()


def test_architecture_names_every_package():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    packages = [path.parent.name for path in ROOT.glob("src/redfac/*/__init__.py")]
    assert [name for name in packages if f"| `{name}/`" not in text] == []


def test_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
