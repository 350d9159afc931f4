"""The commands. Each imports what it needs when it runs, so that help stays quick."""

import atexit
import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from redfac import __version__
from redfac.cli.options import (
    Assignments,
    CacheFolder,
    CaseFile,
    CaseFiles,
    Check,
    Encoding,
    Formats,
    Functions,
    Jobs,
    KeepGoing,
    Maybe,
    Method,
    Out,
    Rows,
    Scheduler,
    Seed,
    SheetName,
    text_option,
)
from redfac.cli.streams import emit, prepare, progress_bar, tell
from redfac.errors import CaseError, NoAnswer

if TYPE_CHECKING:
    from redfac.running.case import Case

BAD_INPUT = 2


def _examples(*lines: str) -> str:
    return "Examples:\n\n\b\n" + "\n".join(lines)


_OBJECTS_PER_COLLECTION = 100_000

app = typer.Typer(
    help="System reliability indices and redundancy factors for bridge design.",
    epilog=_examples(
        "redfac init > case.toml",
        "redfac run case.toml",
        "redfac init table-22 | redfac run - -f markdown",
    )
    + "\n\nExit codes: 0 done; 1 --check found a difference; 2 bad input; 3 a cell has no answer.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _assignments(given: list[str] | None, **options: Maybe) -> list[str]:
    named = (f"{key.replace('_', '.')}={v}" for key, v in options.items() if v is not None)
    return [*(given or ()), *named]


def _loaded(paths: list[str], changes: list[str], rows: Maybe = None, **how: Any) -> list["Case"]:
    """`how` has the other fields of `ReadOptions`."""
    from redfac import progress
    from redfac.running.case import ReadOptions, load

    if rows == "-" and len(paths) > 1:
        raise CaseError("--rows - can serve only one case; save the rows in a file")
    options = ReadOptions(rows, **how)
    with progress_bar("Reading") as watch, progress.listening(lambda part: watch(part, 1)):
        return [load(path, changes, options) for path in progress.steps(paths)]


def _show_version(asked: bool) -> None:
    if asked:
        emit([f"redfac {__version__}\n"])
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command(
    epilog=_examples(
        "redfac run case.toml",
        "redfac run case.toml --set cov_r=0.1 --set 'rho=[0, 0.5]' -f json",
        "redfac run case.toml --only beta_sys,eta_r",
        "redfac run cases/*.toml -o tables",
        "redfac run cases/*.toml -o tables --check",
    )
)
def run(
    cases: CaseFiles,
    formats: Formats = None,
    out: Out = None,
    check: Check = False,
    assignments: Assignments = None,
    method: Method = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rows: Rows = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    keep_going: KeepGoing = False,
    cache: CacheFolder = None,
    scheduler: Scheduler = None,
    functions: Functions = None,
    only: Annotated[
        list[str] | None,
        text_option(
            "Solve and give only these results, as in lf_u,beta_c.g1. Repeatable.", "FIELDS"
        ),
    ] = None,
    no_indices: Annotated[
        bool, typer.Option("--no-indices", help="Load factors and their ratios alone; no sampling.")
    ] = False,
) -> None:
    """Solve case files, and print or write their tables."""
    from redfac.cli.deliver import Answers, Means, answers_of, deliver
    from redfac.cli.destination import Destination
    from redfac.running.selection import selected

    destination = Destination.of(formats, out, check)
    changes = _assignments(assignments, solver_method=method, solver_seed=seed)
    how: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "keep_going": keep_going}
    how["functions"] = functions

    def solve() -> tuple[list["Case"], Answers]:
        chosen = [selected(c, only, not no_indices) for c in _loaded(cases, changes, rows, **how)]
        return chosen, answers_of(chosen, destination, Means(jobs, cache, scheduler))

    if not cache or functions:  # What a file of functions imports is known only once it has run.
        raise typer.Exit(deliver(solve()[1], destination))
    from redfac.cli.remembered import remembered

    options = (changes, how, only, no_indices, destination.formats, out is None)
    answers = remembered(cache, [*cases, *filter(None, [rows])], options, solve)
    raise typer.Exit(deliver(answers, destination))


@app.command(
    epilog=_examples(
        "redfac init rule-series > case.toml",
        "redfac rule case.toml",
        "redfac rule case.toml --set rule.step=0.05 -o tables",
    )
)
def rule(
    cases: CaseFiles,
    formats: Formats = None,
    out: Out = None,
    check: Check = False,
    assignments: Assignments = None,
    method: Method = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rows: Rows = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    cache: CacheFolder = None,
    scheduler: Scheduler = None,
    functions: Functions = None,
) -> None:
    """Reduce a sweep to one rounded factor for each class of systems."""
    from redfac.cli.deliver import Means, deliver_rules
    from redfac.cli.destination import Destination

    destination = Destination.of(formats, out, check)
    changes = _assignments(assignments, solver_method=method, solver_seed=seed)
    loaded = _loaded(cases, changes, rows, sheet=sheet, encoding=encoding, functions=functions)
    raise typer.Exit(deliver_rules(loaded, destination, Means(jobs, cache, scheduler)))


@app.command(
    epilog=_examples(
        "redfac factor series -n 4 --distribution normal \\",
        "    --cov-r 0.05 --cov-p 0.3 --rho 0",
        'redfac factor "5p x 4s" --distribution lognormal \\',
        "    --cov-r 10% --cov-p 20% --rho 0.5",
    )
)
def factor(
    context: typer.Context,
    system: Annotated[
        str, typer.Argument(help='Such as series, parallel, "5p x 4s" or "any 2 adjacent".')
    ],
    n: Annotated[Maybe, text_option("Number of components.", "N", "-n", "--n")] = None,
    distribution: Annotated[
        Maybe, text_option("Of R and P, such as normal, lognormal, gumbel, weibull or gamma.", "D")
    ] = None,
    dist_r: Annotated[Maybe, text_option("Distribution of R alone.", "D")] = None,
    dist_p: Annotated[Maybe, text_option("Distribution of P alone.", "D")] = None,
    cov_r: Annotated[Maybe, text_option("V(R), as 0.05 or 5%.", "V")] = None,
    cov_p: Annotated[Maybe, text_option("V(P).", "V")] = None,
    rho: Annotated[
        Maybe, text_option("Correlation between resistances, 0 to 1.", "R", "--rho")
    ] = None,
    behavior: Annotated[
        Maybe,
        text_option(
            "fuse (default), ductile, brittle, a number from 0 to 1, or letters as in DDBB.",
            "B",
            "--behavior",
            "--behaviour",
        ),
    ] = None,
    dead_share: Annotated[
        Maybe, text_option("Share of E(P) that is dead load; --cov-p is then the live load's.", "X")
    ] = None,
    cov_d: Annotated[Maybe, text_option("V of the dead load.", "V")] = None,
    rho_p: Annotated[
        Maybe, text_option("Correlation between loads, 0 to 1. Default: 1.", "R")
    ] = None,
    eta_code: Annotated[Maybe, text_option("A factor to try, such as 1.05.", "X")] = None,
    mean_p: Annotated[Maybe, text_option("E(P). Default: 10.", "X")] = None,
    beta: Annotated[
        Maybe, text_option("Index of one component. Default: 3.5.", "X", "--beta")
    ] = None,
    system_beta: Annotated[
        Maybe, text_option("Target of the system. Default: --beta.", "X")
    ] = None,
    method: Method = None,
    seed: Seed = None,
    tolerance: Annotated[Maybe, text_option("Standard error at which sampling stops.", "X")] = None,
    samples: Annotated[Maybe, text_option("Samples at which sampling stops.", "N")] = None,
    formats: Formats = None,
) -> None:
    """Look up one system, with no case file."""
    from redfac.cli.deliver import Means, answers_of, deliver
    from redfac.cli.destination import Destination
    from redfac.running.case import look_up

    inputs = {key: value for key, value in context.params.items() if key != "formats"}
    case = look_up(inputs)
    size = case.cells[0].inputs["n"]
    if n and case.document["n"].values != [size]:
        tell(f"warning: -n {n} is ignored: this system has {size} components")
    destination = Destination.of(formats, None, False)
    raise typer.Exit(deliver(answers_of([case], destination, Means()), destination))


@app.command(
    epilog=_examples("redfac init > case.toml", "redfac init --list", "redfac init table-22")
)
def init(
    example: Annotated[Maybe, typer.Argument(help="The name of a bundled case.")] = None,
    names: Annotated[
        bool, typer.Option("--list", help="Name the bundled cases, starters first.")
    ] = False,
) -> None:
    """Print a commented case to start from."""
    from redfac.running import examples

    if names:
        emit(examples.overview() if sys.stdout and sys.stdout.isatty() else examples.titles())
    else:
        emit([examples.example(example or examples.STARTER)])


@app.command(epilog=_examples("redfac show case.toml", "redfac show case.toml --set rho=0.5"))
def show(
    case: CaseFile,
    assignments: Assignments = None,
    encoding: Encoding = None,
    functions: Functions = None,
) -> None:
    """Validate a case, and print it with its defaults."""
    from redfac.running.case_writing import as_toml

    (loaded,) = _loaded([case], assignments or [], encoding=encoding, functions=functions)
    for message in dict.fromkeys(each for cell in loaded.cells for each in cell.warnings):
        tell(f"warning: {loaded.source}: {message}")
    emit([as_toml(loaded)], None if sys.stdout.isatty() else "utf-8")


@app.command(
    epilog=_examples("redfac audit", "redfac audit --eta 0.001", "redfac audit --all -f csv")
)
def audit(
    beta: Annotated[
        float, typer.Option("--beta", min=0, help="List an index that differs by more.")
    ] = 0.02,
    eta: Annotated[
        float, typer.Option("--eta", min=0, help="List a factor that differs by more.")
    ] = 0.003,
    ecs: Annotated[
        float, typer.Option("--ecs", min=0, help="List a resistance that differs by more, in %.")
    ] = 0.3,
    everything: Annotated[bool, typer.Option("--all", help="List every value.")] = False,
    formats: Formats = None,
    out: Out = None,
    check: Check = False,
    jobs: Jobs = None,
) -> None:
    """Recompute the report's printed values; list those that differ."""
    from redfac.cli.deliver import Means, solved
    from redfac.cli.destination import Destination
    from redfac.running import audit as report
    from redfac.running.audit_tables import AuditSheet

    destination = Destination.of(formats, out, check)
    thresholds = report.Thresholds(beta, eta, ecs)
    if not all(threshold >= 0 for threshold in thresholds):
        raise CaseError("a threshold must be a number, not nan")
    values = report.audit(thresholds, lambda case: solved(case, True, Means(jobs))[0].records)
    sheet = AuditSheet(
        values, [each for each in values if everything or each["differs"]], thresholds
    )
    if out is None and destination.formats[0] in ("csv", "json"):
        tell(sheet.verdict())
    raise typer.Exit(destination.send([sheet]))


@app.command(
    epilog=_examples(
        "redfac plot case.toml -o factors.svg",
        "redfac plot case.toml --x n --y beta_sys -o beta.pdf",
    )
)
def plot(
    case: CaseFile,
    out: Annotated[Path, text_option("An .svg, .png or .pdf file.", "FILE", "--out", "-o")],
    x: Annotated[
        Maybe, text_option("The swept input, or the result, along the axis.", "KEY", "--x")
    ] = None,
    y: Annotated[
        list[str] | None, text_option("A result to draw. Repeatable.", "KEY", "--y")
    ] = None,
    model: Annotated[
        bool, typer.Option("--model", help="Draw the structure or the system.")
    ] = False,
    assignments: Assignments = None,
    method: Method = None,
    seed: Seed = None,
    jobs: Jobs = None,
    encoding: Encoding = None,
    functions: Functions = None,
) -> None:
    """Draw a sweep, a rule or a model.

    In a sweep, the swept inputs that are not along the axis become lines and panels.
    """
    from redfac.cli import plotting

    results = f"[{', '.join(y)}]" if y else None
    changes = _assignments(
        assignments, solver_method=method, solver_seed=seed, plot_x=x, plot_y=results
    )
    if model and (x or y):
        raise CaseError("--model draws no sweep, so it takes no --x or --y")
    (loaded,) = _loaded([case], changes, encoding=encoding, functions=functions)
    if model:
        plotting.plot_model(loaded, out)
        return
    raise typer.Exit(plotting.plot(loaded, out, jobs))


@app.command(epilog=_examples("redfac report case.toml -o report.html"))
def report(
    case: CaseFile,
    out: Annotated[Path, text_option("An .html file.", "FILE", "--out", "-o")],
    assignments: Assignments = None,
    method: Method = None,
    seed: Seed = None,
    jobs: Jobs = None,
    rows: Rows = None,
    sheet: SheetName = None,
    encoding: Encoding = None,
    keep_going: KeepGoing = False,
    cache: CacheFolder = None,
    scheduler: Scheduler = None,
    functions: Functions = None,
) -> None:
    """Write a calculation report that another engineer can check."""
    from redfac.cli import reporting
    from redfac.cli.deliver import Means

    reporting.check_can_write(out)
    changes = _assignments(assignments, solver_method=method, solver_seed=seed)
    (loaded,) = _loaded(
        [case],
        changes,
        rows,
        sheet=sheet,
        encoding=encoding,
        keep_going=keep_going,
        functions=functions,
    )
    raise typer.Exit(reporting.write(loaded, out, Means(jobs, cache, scheduler), sys.argv[1:]))


def start() -> None:
    """Runs the command line, and turns a refusal into a message and an exit code."""
    prepare()
    # The collector would spend a tenth of a short run going over the libraries' objects.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    try:
        app(prog_name="redfac")
    except CaseError as error:
        for line in (f"error: {error}", *getattr(error, "__notes__", ())):
            tell(line)
        sys.exit(BAD_INPUT)
    except NoAnswer as reason:  # In a drawing, which has no status to hold it.
        from redfac.cli.deliver import NO_ANSWER

        tell(f"no answer: {reason}")
        sys.exit(NO_ANSWER)
