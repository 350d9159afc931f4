"""The example cases that ship with redfac."""

import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path

from redfac.errors import CaseError, brief, suggestion
from redfac.reading.paths import configs

STARTER = "starter"
_STARTERS = {
    STARTER: "Tabulate redundancy factors of idealised systems",
    "deck-and-girders": "Find the system index of a bridge's named components",
    "aashto-bridge": "Rate a girder bridge from its drawings",
    "inventory": "Rate and rank the bridges of a spreadsheet",
    "five-girder-bridge": "Load a girder bridge until it collapses",
    "truss-bridge": "Load a truss until it collapses",
    "girder-dead-and-live": "Find the index of a limit state written as a formula",
    "nchrp406": "Judge load factors found elsewhere, by NCHRP 406",
    "site-traffic": "Project the largest live load from truck records",
    "rule-series": "Reduce a sweep to a rule for a design code",
}
_SUBJECTS = {
    "atlss-18-07": "The tables of ATLSS Report 18-07",
    "figures": "Sweeps to plot",
    "own-model": "With your own functions",
}
"""By folder. The cases of other folders are grouped by their kind."""


def _files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(configs().glob("*/*.toml"))}


def _case(path: Path) -> dict[str, str]:
    return tomllib.loads(path.read_text("utf-8"))


def titles() -> list[str]:
    """For a pipe: a line for each case, its name and then its title. The starters come first."""
    files = _files()
    return [f"{name:<25} {_case(files[name])['title']}\n" for name in _STARTERS | files]


def overview() -> Iterator[str]:
    """For a terminal: the starters with their jobs, and then the other names by subject."""
    groups: dict[str, list[str]] = {}
    for name, path in _files().items():
        if name not in _STARTERS:
            subject = (
                _SUBJECTS.get(path.parent.name) or f"kind = {_case(path).get('kind', 'factors')}"
            )
            groups.setdefault(subject, []).append(name)
    yield "Start from one of these, as in `redfac init starter > case.toml`:\n"
    yield from (f"  {name:<22}{job}\n" for name, job in _STARTERS.items())
    for subject, names in sorted(groups.items(), key=lambda group: group[0].lower()):
        lines = textwrap.fill("  ".join(names), 76, break_on_hyphens=False)
        yield f"\n{subject}\n{textwrap.indent(lines, '  ')}\n"
    yield "\nFor every case's title: redfac init --list | more\n"


def example(name: str) -> str:
    """An example's text. `table-4`, `Table 04` and `table-04.toml` are the same."""

    def loose(text: str) -> str:
        return "".join(filter(str.isalnum, text.lower().replace(" ", "-").replace("-0", "")))

    files = _files()
    for script in configs().glob("own-model/*.py"):  # The functions that an example calls.
        if script.name == name:
            return script.read_text("utf-8")
    for stem, path in files.items():
        if loose(stem) == loose(Path(name).name.removesuffix(".toml")):
            return path.read_text("utf-8")
    near = suggestion(name, files)
    hint = f"{near} " if near.endswith("?") else ""
    raise CaseError(f"unknown example {brief(name)}; {hint}`redfac init --list` names them all")
