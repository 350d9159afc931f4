"""Tables in GitHub-flavoured Markdown."""

import re

from redfac.output.tables.layout import Block, Table
from redfac.output.text import SUBSCRIPT, Style

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def _escape(words: str) -> str:
    return re.sub(r"[\\`*_\[\]|#~$&<>]", lambda m: _ENTITIES.get(m[0], "\\" + m[0]), words)


def _figure(number: str) -> str:
    """With a true minus sign. An exponent keeps its e-notation, which programs read too."""
    return re.sub("^-", "−", number)


style = Style(_escape, lambda symbol: SUBSCRIPT.sub(r"<sub>\1</sub>", symbol), _figure)


def _block(block: Block) -> str:
    columns = block.columns
    rows = [
        ["<br>".join(map(style, filter(None, (c.group, c.head)))) for c in columns],
        ["---:" if column.numeric else ":---" for column in columns],
        *(map(style, row) for row in zip(*(column.cells for column in columns), strict=True)),
    ]
    heading = f"#### {style((block.heading,))}\n\n" if block.heading else ""
    return heading + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _paragraph(line: str) -> str:
    """Keep a line that starts like a list or a code block from becoming one."""
    return re.sub(r"^(\d*)([-+.)=])", r"\1\\\2", line.lstrip())


def _table(table: Table) -> str:
    title = [f"### {style((table.title,))}"] if table.title else []
    lead, notes = ([_paragraph(style(t)) for t in each] for each in (table.lead, table.notes))
    return "\n\n".join([*title, *lead, *map(_block, table.blocks), *notes]) + "\n"


def render(tables: list[Table]) -> str:
    """The tables as Markdown, each with its title and notes."""
    return "\n".join(map(_table, tables))
