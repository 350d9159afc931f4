"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def text_option(meaning: str, metavar: str, *names: str) -> Any:
    """An option that the case reader will check, so it takes whatever a case file would."""
    return typer.Option(*names, help=meaning, metavar=metavar, show_default=False)


Maybe = str | None
CaseFile = Annotated[str, typer.Argument(metavar="CASE", help="A case file; - is standard input.")]
CaseFiles = Annotated[
    list[str], typer.Argument(metavar="CASE", help="One or more case files; - is standard input.")
]
Formats = Annotated[
    list[str] | None,
    text_option(
        "table, csv, markdown, latex, json or xlsx. Default: table on a terminal, csv in a pipe.",
        "FORMAT",
        "--format",
        "-f",
    ),
]
_OUT = "Write STEM.csv, .md and .tex here, or the formats named. A rule's are STEM-rule.*."
Out = Annotated[Path | None, text_option(_OUT, "DIR", "--out", "-o")]
Check = Annotated[
    bool, typer.Option("--check", help="With -o: write nothing, and list what differs.")
]
Assignments = Annotated[
    list[str] | None,
    text_option("Replace a key, as in solver.seed=3. Repeatable.", "KEY=VALUE", "--set"),
]
Rows = Annotated[
    Maybe,
    text_option(
        "A CSV or .xlsx file whose lines override inputs; - is standard input.", "FILE", "--rows"
    ),
]
Method = Annotated[
    Maybe, text_option("auto, or a method that the kind of case has.", "NAME", "--method")
]
Seed = Annotated[Maybe, text_option("Seed of the random numbers. Default: 0.", "N", "--seed")]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Processes. Default: one per core."),
]
SheetName = Annotated[Maybe, text_option("The workbook's sheet to read.", "NAME", "--sheet")]
Encoding = Annotated[
    Maybe, text_option("Of text files that are not Unicode, such as cp1250.", "NAME", "--encoding")
]
KeepGoing = Annotated[
    bool, typer.Option("--keep-going", help="Give a bad row a status, and solve the others.")
]
CacheFolder = Annotated[
    Maybe, text_option("Keep each cell here, and solve only what is not.", "DIR", "--cache")
]
Scheduler = Annotated[Maybe, text_option("Solve on this Dask cluster.", "ADDRESS", "--scheduler")]
Functions = Annotated[
    Maybe, text_option("Run this Python file, and let formulas call it.", "FILE", "--functions")
]
