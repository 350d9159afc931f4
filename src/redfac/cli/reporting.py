"""The work of `redfac report`."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from redfac.cli.deliver import Means, records_of, solved
from redfac.cli.streams import tell
from redfac.errors import CaseError
from redfac.output import files
from redfac.output.report import html
from redfac.running.case import Case
from redfac.running.report import report_of, worst_first


def check_can_write(path: Path) -> None:
    """Refuses a file that is no page, before any time is spent."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise CaseError(
            f"{path}: a report's name must end in .html; print it from a browser for a PDF"
        )
    files.check_writable(path.parent)


def _command(arguments: Sequence[str]) -> str:
    """With only the name of the output file, whose folder is nothing to a reader."""
    is_output = (before in ("-o", "--out") for before in ("", *arguments))
    words = (
        Path(word).name if out else word for word, out in zip(arguments, is_output, strict=False)
    )
    return shlex.join(["redfac", *words])


def write(case: Case, path: Path, means: Means, arguments: Sequence[str]) -> int:
    """Writes the report, and gives the exit code. `arguments` are those of the command."""
    if "verdict" in case.results:  # Each cell's must check all that it can, whatever is shown.
        case = replace(case, unshown=("verdict",))
    results, code = solved(case, everything=len(case.cells) == 1, means=means)
    worst = worst_first(case, results.records)[0]
    detailed = results.records[worst]
    if len(case.cells) > 1 and case.cells[worst].model is not None:
        ((detailed,),) = records_of([replace(case, cells=[case.cells[worst]])], True, means)
    report = report_of(case, results, detailed, _command(arguments))
    if not html.can_draw():
        tell(f"warning: {path}: matplotlib is not installed, so the report has no figures")
    files.replace_all({path: [html.render(report).encode("utf-8", "replace")]})
    return code
