"""Where a command's results go: to standard output, into files, or against them."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from redfac.cli.streams import emit, tell
from redfac.errors import CaseError, located
from redfac.output import files
from redfac.output.formats import FILE_FORMATS, FORMATS, SUFFIXES, WORKBOOK, Sheet, file_bytes
from redfac.reading.values import keyword
from redfac.running.case import Case

DIFFERS = 1
_NARROWEST_TERMINAL = 40


@dataclass(frozen=True)
class Destination:
    """Where results go: to standard output, into a folder, or against a folder's files."""

    formats: list[str]
    folder: Path | None
    check: bool

    @classmethod
    def of(cls, formats: Sequence[str] | None, folder: Path | None, check: bool) -> "Destination":
        """From the options `--format`, `--out` and `--check`."""
        short = {"md": "markdown", "tex": "latex"}
        words = (word.strip().lower() for each in formats or () for word in each.split(","))
        with located("--format"):
            names = [keyword(SUFFIXES, "format")(short.get(word, word)) for word in words]
        if WORKBOOK in names and (folder is None or check):
            raise CaseError("--format xlsx needs -o DIR, and --check compares only text formats")
        if folder is None:
            if check:
                raise CaseError("--check needs -o DIR, the folder whose files it compares")
            if len(set(names)) > 1:
                raise CaseError(
                    "--format: standard output takes one format; add -o DIR for several"
                )
            on_terminal = sys.stdout and sys.stdout.isatty()
            default = "table" if on_terminal else "csv"
            return cls([names[0] if names else default], None, False)
        if not check:
            files.check_writable(folder)
        return cls(list(dict.fromkeys(names or FILE_FORMATS)), folder, check)

    def check_names(self, cases: Sequence[Case]) -> None:
        """Refuses two cases that would write to the same files."""
        if self.folder is None:
            return
        seen: dict[str, Case] = {}
        for case in cases:
            first = seen.setdefault(case.presentation.name.casefold(), case)
            if first is not case:
                raise CaseError(
                    f"{first.source} and {case.source} have the same stem "
                    f"{case.presentation.name!r}, so one would overwrite the other in "
                    f"{self.folder}; rename one"
                )

    def _print(self, sheets: Sequence[Sheet]) -> None:
        name = self.formats[0]
        if name == "table":
            colour = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
            width = max(shutil.get_terminal_size().columns, _NARROWEST_TERMINAL)
            emit(
                FORMATS[name].write(
                    sheets, encoding=sys.stdout.encoding, width=width, colour=colour
                )
            )
        elif name == "markdown":
            emit(FORMATS[name].write(sheets), errors="xmlcharrefreplace")
        else:
            emit(FORMATS[name].write(sheets), None if sys.stdout.isatty() else "utf-8")

    def send(self, sheets: Sequence[Sheet], spare: Sequence[str] = ()) -> int:
        """Returns the exit code. Existing files of the sheets named in `spare` are left alone."""
        if self.folder is None:
            self._print(sheets)
            return 0
        planned = {
            self.folder / (sheet.name + SUFFIXES[name]): (sheet, name)
            for sheet in sheets
            for name in self.formats
        }
        if self.check:
            from redfac.output.check import differences

            found = [
                line
                for path, (sheet, name) in planned.items()
                for line in differences(
                    path, "".join(FORMATS[name].write([sheet])), name, sheet.inputs
                )
            ]
            emit(line + "\n" for line in found)
            return DIFFERS if found else 0
        kept = [p for p, (sheet, _) in planned.items() if sheet.name in spare and os.path.exists(p)]
        for path in kept:
            tell(f"{path}: left as it was, since no cell of its case has an answer")
        files.replace_all(
            {
                path: file_bytes(sheet, name)
                for path, (sheet, name) in planned.items()
                if path not in kept
            }
        )
        return 0
