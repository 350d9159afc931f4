"""Tables for a terminal, drawn by rich. Numbers are never cut short: a wide table is split."""

import io
import unicodedata
from collections.abc import Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from redfac.output.tables.layout import Block, Column, Table
from redfac.output.text import GREEK, Figure, Text, plain

_RULES = box.Box(" ── \n    \n ── \n    \n    \n    \n    \n ── \n")
_ASCII_RULES = box.Box(str(_RULES).replace("─", "-"), ascii=True)
_IN_ASCII = GREEK | {"×": "x", "—": "-", "·": "*", "≤": "<=", "≥": ">=", "\u00a0": " "}
_GAP = 2
_GLUE = "\ue000"
"""Stands for a space that rich must neither break at nor strip."""


def encodable(text: str, encoding: str) -> str:
    """Spell out what the encoding lacks: β becomes beta."""

    def spelled(char: str) -> str:
        if char.encode(encoding, "ignore"):
            return char
        bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
        return _IN_ASCII.get(char) or bare or char.encode("ascii", "backslashreplace").decode()

    return text if text.isascii() else "".join(map(spelled, text))


class _Page:
    def __init__(self, width: int, encoding: str, colour: bool) -> None:
        self.buffer, self.encoding = io.StringIO(), encoding
        self.console = Console(
            file=self.buffer,
            width=width,
            force_terminal=colour,
            color_system="auto" if colour else None,
        )
        self.widths: dict[int, int] = {}

    def say(self, text: Text) -> str:
        return encodable(plain(text), self.encoding)

    def width(self, column: Column) -> int:
        if id(column) not in self.widths:
            self.widths[id(column)] = max(
                cell_len(self.say(t)) for t in (column.head, *column.cells)
            )
        return self.widths[id(column)]

    def run_width(self, run: list[Column], wrap: int) -> int:
        together = sum(map(self.width, run)) + _GAP * (len(run) - 1)
        if len(run) == 1:
            figures = (
                len(cell[0]) for cell in run[0].cells if cell and isinstance(cell[0], Figure)
            )
            if together > wrap:
                together = min(together, max([wrap, *figures]))
        return max(together, min(cell_len(self.say(run[0].group)), wrap))

    def total(self, block: Block) -> int:
        return sum(self.run_width(run, block.wrap) + _GAP + 1 for run in block.groups()) - 1

    def fits(self, block: Block) -> bool:
        return self.total(block) <= self.console.width

    def line(self, run: list[Column], texts: Sequence[Text]) -> str:
        if len(run) == 1:
            return self.say(texts[0])
        said = (self.say(text) for text in texts)
        padded = (_GLUE * (self.width(c) - cell_len(s)) + s for c, s in zip(run, said, strict=True))
        return (_GLUE * _GAP).join(padded)

    def block(self, block: Block) -> None:
        rules = _RULES if "─".encode(self.encoding, "ignore") else _ASCII_RULES
        table, runs = RichTable(box=rules, pad_edge=False, safe_box=False), block.groups()
        for run in runs:
            width = self.run_width(run, block.wrap)
            head = self.line(run, [column.head for column in run])
            if group := self.say(run[0].group):
                rule = rules.head_row_horizontal * width
                head = f"{group}{_GLUE * ((width - cell_len(group)) // 2)}\n{rule}\n{head}"
            numeric = len(run) > 1 or run[0].numeric
            table.add_column(
                RichText(head), justify="right" if numeric else "left", width=width, overflow="fold"
            )
        for row in range(len(runs[0][0].cells)):
            table.add_row(*(RichText(self.line(run, [c.cells[row] for c in run])) for run in runs))
        table.width = self.total(block)  # Rich would fold numbers to keep within the console.
        self.console.print(table, crop=False)

    def table(self, table: Table) -> None:
        self.widths.clear()
        if table.title:
            self.console.print(RichText(self.say((table.title,)), style="bold"))
        self.paragraphs(table.lead)
        for block in table.blocks:
            if block.heading:
                self.console.print(RichText(f"\n{block.heading}", style="bold"))
            for part in block.fitted(self.fits):
                self.block(part)
        self.paragraphs(table.notes)

    def paragraphs(self, texts: Sequence[Text]) -> None:
        for text in texts:
            self.console.print(RichText(self.say(text).replace(" = ", f"{_GLUE}={_GLUE}")))


def render(
    tables: list[Table], width: int = 80, encoding: str = "utf-8", colour: bool = False
) -> str:
    """The tables as aligned text that fits the terminal's width and encoding."""
    page = _Page(width, encoding, colour)
    for table in tables:
        page.table(table)
        page.console.line()
    lines = page.buffer.getvalue().replace(_GLUE, " ").split("\n")[:-2]
    return "".join(line.rstrip() + "\n" for line in lines)
