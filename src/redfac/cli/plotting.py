"""The work of `redfac plot`."""

from dataclasses import replace
from pathlib import Path

from redfac.analyses.runner import under_every_form
from redfac.cases.case import Case
from redfac.cli.deliver import solved
from redfac.errors import CaseError, located
from redfac.output import files
from redfac.output.vocabulary import WORDS


def plot(case: Case, path: Path, jobs: int | None) -> int:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in ("svg", "png", "pdf"):
        raise CaseError(f"{path}: a plot's name must end in .svg, .png or .pdf")
    try:
        from redfac.output.plot import Plan, draw_sweep, picture
    except ImportError as error:
        raise CaseError(
            f'plot needs matplotlib ({error}); install it with `pip install ".[plot]"` in '
            "redfac's folder, or `pip install matplotlib`"
        ) from None
    files.check_writable(path.parent)
    view = case.presentation
    ys = view.plot.get("y") or ["eta_r" if "eta_r" in view.values else view.values[0]]
    case = replace(case, presentation=(view := replace(view, values=tuple(ys))))
    with located(case.source):
        if set(ys) & set(WORDS):
            raise CaseError("plot.y: only a number can be drawn")
        plan = Plan.of(under_every_form(case, [cell.inputs for cell in case.cells]), view)
    (sheet,), code = solved([case], False, jobs)
    if any(record["status"] == "ok" for record in sheet.records):
        drawn = picture(
            view.title, suffix, lambda page: draw_sweep(page, sheet.by_form, view, plan)
        )
        files.replace_all({path: [drawn]})
    return code
