"""The work of `redfac plot`."""

from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from redfac.cli.deliver import Means, rules, solved
from redfac.errors import CaseError, located
from redfac.kinds import kind_named
from redfac.output import files
from redfac.output.case_results import CaseResults
from redfac.output.vocabulary import Presentation
from redfac.records import Record, base_name
from redfac.running.case import Case
from redfac.running.runner import under_every_form

if TYPE_CHECKING:
    from redfac.output.plots.drawing import Draw

_DRAWN_BY_DEFAULT = ("eta_r", "beta_sys")


def _check_can_write(path: Path) -> None:
    if path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise CaseError(f"{path}: a plot's name must end in .svg, .png or .pdf")
    try:
        import redfac.output.plots.drawing  # noqa: F401
    except ImportError as error:
        raise CaseError(
            f'plot needs matplotlib ({error}); install it with `pip install ".[plot]"` in '
            "redfac's folder, or `pip install matplotlib`"
        ) from None
    files.check_writable(path.parent)


def _results_to_draw(view: Presentation) -> tuple[str, ...]:
    default = next((name for name in _DRAWN_BY_DEFAULT if name in view.values), view.values[0])
    names = tuple(view.plot.get("y", [default]))
    if any(view.vocabulary[name].form == "words" for name in names):
        raise CaseError("plot.y: only a number can be drawn")
    return names


def _check_drawn(case: Case, records: list[Record]) -> None:
    found = {name for record in records for name, value in record.items() if value is not None}
    found |= set(map(base_name, found))
    for name in case.presentation.values:
        if name not in found:
            raise CaseError(f"{case.source}: plot.y: this case has no {name} to draw")


def _plot_sweep(case: Case, path: Path, jobs: int | None) -> int:
    from redfac.output.plots.sweep import Plan, draw_sweep

    x = case.presentation.plot.get("x")
    # Where a result is along the axis, each line follows the first swept number.
    along = [x] if x in kind_named(case.kind).results and x not in case.presentation.inputs else []
    with located(case.source):
        view = replace(case.presentation, values=_results_to_draw(case.presentation))
        if along:
            _results_to_draw(replace(view, plot={"y": along}))
            view = replace(view, plot={key: each for key, each in view.plot.items() if key != "x"})
        plan = Plan.of(under_every_form(case, [cell.inputs for cell in case.cells]), view)
    case = replace(case, presentation=replace(view, values=(*view.values, *along)))
    results, code = solved(case, everything=False, means=Means(jobs))
    if any(record["status"] == "ok" for record in results.records):
        _check_drawn(case, results.records)
        records = [
            each for each in results.by_form if all(each[name] is not None for name in along)
        ]
        plan = replace(plan, x=along[0]) if along else plan
        _write(path, view, lambda figure: draw_sweep(figure, records, view, plan))
    return code


def plot_rule(case: Case, results: CaseResults, path: Path) -> None:
    """Writes the figure of a rule, unless no class has an answer."""
    from redfac.running.rules.figure import draw_rule

    # With `criteria` there is no one target, since each limit state has its own.
    targets = {cell.inputs["system_beta"] for cell in case.cells if "system_beta" in cell.inputs}
    if any(record["status"] == "ok" for record in results.records):
        with located(case.source):
            _write(path, results.view, lambda figure: draw_rule(figure, results, targets))


def _write(path: Path, view: Presentation, draw: "Draw") -> None:
    from redfac.output.plots.drawing import picture

    files.replace_all({path: [picture(view.title, path.suffix.lower().lstrip("."), draw)]})


def plot_model(case: Case, path: Path) -> None:
    """Writes a drawing of the case's structure or block diagram."""
    _check_can_write(path)
    model_figure = kind_named(case.kind).model_figure
    with located(case.source):
        if not model_figure:
            raise CaseError(f"--model: a case of kind {case.kind!r} has no model to draw")
        draw = resolve_name(model_figure)(case.cells, case.presentation)
    _write(path, case.presentation, draw)


def plot(case: Case, path: Path, jobs: int | None) -> int:
    """Writes the case's rule, its kind's own figure or its sweep, and gives the exit code."""
    _check_can_write(path)
    if case.rule and not case.presentation.plot.keys() & {"x", "y"}:
        (results,), code = rules([case], Means(jobs))
        plot_rule(case, results, path)
        return code
    kind, view = kind_named(case.kind), case.presentation
    if not kind.own_figure or (
        view.plot.keys() & {"x", "y"} and view.plot.get("x") not in kind.axes
    ):
        return _plot_sweep(case, path, jobs)
    with located(case.source):
        draw = resolve_name(kind.own_figure)(case.cells, view)
    _write(path, view, draw)
    return 0
