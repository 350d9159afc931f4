"""Tables in LaTeX. They need only booktabs, and fit the text block of the article class."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from redfac.output.formats.latex_sizes import CHAR_POINTS, points
from redfac.output.tables.layout import Block, Column, Table
from redfac.output.text import TEX_SYMBOLS, Style, Text, joined, tex_math

_LETTERS = {"ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "Æ": "AE", "œ": "oe", "ł": "l", "Ł": "L"}
_ESCAPES = (
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}
    | {char: f"$\\{name}$" for char, name in TEX_SYMBOLS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        '"': r"\texttt{\char34}",
        "`": r"\texttt{\char18}",
        "—": "---",
        "–": "--",
        "−": "$-$",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
        "°": r"$^\circ$",
        "²": "$^2$",
        "³": "$^3$",
        "µ": r"$\mu$",
        "§": r"\S{}",
        "…": r"\dots{}",
        "\u00a0": "~",
    }
    | {char: f"{{\\{name}}}" for char, name in _LETTERS.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# The file opens and closes a document unless one is open. Editors take any file that spells out
# these commands for the main file, hence the \csname.
_OPEN = (
    "% Needs \\usepackage{booktabs}. Use \\input on this file, or run pdflatex on it.\n"
    "\\expandafter\\ifx\\csname @nodocument\\endcsname\\relax\\let\\redfacend\\relax\\else\n"
    "\\csname documentclass\\endcsname{article}\\usepackage{booktabs}\n"
    "\\csname begin\\endcsname{document}\\def\\redfacend{\\csname end\\endcsname{document}}\\fi\n"
    "\\ifdefined\\redfacwidth\\else\\newlength\\redfacwidth\\fi\n"
)
# The text block of the article class, and a table in it at the \small size.
_PAGE_POINTS = 343


class _Setting(NamedTuple):
    gap: int
    """The space on each side of a column, in points."""
    font: str = ""
    shrink: float = 1.0
    """The width of its text over that at the \\small size."""


_SETTINGS = (_Setting(5), _Setting(4), _Setting(3), _Setting(3, r"\footnotesize", 0.92))
"""A tight table takes the first that fits."""
_NARROWEST_NOTE = "0.55\\linewidth"
"""Notes are as wide as their table, unless that is narrower than this."""
_CLOSE = r"\end{tabular}}\ifdim\wd0>\redfacwidth\redfacwidth=\wd0 \fi\leavevmode\box0"
"""Each tabular is measured before it is set."""
_PAGE_LINES = 36
_PAGE_LINES_WITH_NOTES = 46
_NOTE_POINTS = 190
_NOTE_LINE = 0.87
"""The least text that a line of notes holds, and its height over that of a row."""
_HEAD_LINES = 4
"""A tabular's heads and rules take the room of this many rows."""
_BREAK_LINES = 0.3
_LONG_WORD = re.compile(r"[^\s\0]{25,}|[^\s\0]*[^\s\0-\u03ff\u2010-\u22ff][^\s\0]*")
"""It may break anywhere. So may one with a character that is written as its code."""
_MOST_CELL_POINTS, _MOST_TITLE_POINTS = 900, 1500
"""A longer text cannot be sure to fit a page within a float, and is set as ordinary text."""


def _character(char: str) -> str:
    if char.isascii() or char in _ESCAPES:
        return _ESCAPES.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(char):04X}{{]}}"  # Plain pdflatex has no glyph for it.


def _escape(words: str) -> str:
    unjoined = re.sub(r"(?<=-)(?=-)|(?<=')(?=')", "\0", unicodedata.normalize("NFC", words))
    breakable = _LONG_WORD.sub(lambda word: "\1".join(word[0]), unjoined)
    return "".join(map(_character, breakable)).replace("\0", "{}").replace("\1", r"\allowbreak{}")


def _figure(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    if exponent:
        factor = "" if mantissa == "1" else f"{mantissa}{{\\times}}"
        return f"${factor}10^{{{int(exponent)}}}$"
    return number.replace("-", "$-$")


style = Style(_escape, tex_math, _figure)


def _widest(column: Column) -> float:
    return max(map(points, (column.head, *column.cells)))


def _width(block: Block, setting: _Setting) -> float:
    def padded(text_points: float) -> float:
        return min(text_points * setting.shrink, block.wrap * CHAR_POINTS) + 2 * setting.gap

    total = 0.0
    for run in block.groups():
        own = sum(padded(_widest(column)) for column in run)
        total += max(own, padded(points(run[0].group)))
    return total


def _fits(block: Block) -> bool:
    return _width(block, _SETTINGS[-1]) <= _PAGE_POINTS


def _alignment(width: float, wrap: int, short: str) -> str:
    return short if width <= wrap * CHAR_POINTS else f"p{{{wrap * CHAR_POINTS:.0f}pt}}"


def _cell(text: Text, wrap: int) -> str:
    """Wrapped text is set ragged: narrow lines cannot be justified."""
    if points(text) <= wrap * CHAR_POINTS:
        return style(text)
    return (
        "{\\rightskip=0pt plus 1fil\\relax\\strut "
        + style(text)
        + "\\strut\\par}\\vspace*{-\\baselineskip}"
    )


def _head(block: Block) -> list[str]:
    spans, rules, first = [], "", 1
    for run in block.groups():
        if group := run[0].group:
            where = _alignment(points(group), block.wrap, "c")
            spans.append(f"\\multicolumn{{{len(run)}}}{{{where}}}{{{style(group)}}}")
            rules += f"\\cmidrule(lr){{{first}-{first + len(run) - 1}}}"
        else:
            spans.append("")
        first += len(run)
    columns = "".join(
        _alignment(_widest(c), block.wrap, "r" if c.numeric else "l") for c in block.columns
    )
    fitting = (each for each in _SETTINGS if _width(block, each) <= _PAGE_POINTS)
    gap, font, _ = next(fitting, _SETTINGS[-1])
    return [
        f"\\setbox0=\\hbox{{{font}\\tabcolsep={gap}pt \\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        *([" & ".join(spans) + r" \\", rules] if rules else []),
        " & ".join(style(column.head) for column in block.columns) + r" \\",
        r"\midrule",
    ]


def _head_lines(block: Block) -> int:
    """Those that wrapping adds to the heads."""
    each = ((column.group, column.head) for column in block.columns)
    return max(
        sum(int(points(text) / CHAR_POINTS / (block.wrap - 2)) for text in own) for own in each
    )


def _with_long_texts_in_notes(table: Table) -> Table:
    """Each stands in its cell as a reference to its note."""
    moved: dict[Text, int] = {}

    def short(text: Text) -> Text:
        is_long = points(text) > _MOST_CELL_POINTS
        return (f"see text {moved.setdefault(text, len(moved) + 1)}",) if is_long else text

    def shortened(columns: list[Column]) -> list[Column]:
        return [Column(short(c.group), short(c.head), list(map(short, c.cells))) for c in columns]

    blocks = [
        replace(b, labels=shortened(b.labels), values=shortened(b.values)) for b in table.blocks
    ]
    texts = [(f"Text {number}: ", *text) for text, number in moved.items()]
    if points((table.title,)) > _MOST_TITLE_POINTS:
        texts.insert(0, (f"Title: {table.title}",))
        table = table._replace(title=f"{table.title[:80]}…")
    return table._replace(blocks=blocks, notes=[*texts, *table.notes])


def _note_lines(notes: Sequence[Text]) -> float:
    return _NOTE_LINE * sum(math.ceil(points(note) / _NOTE_POINTS) for note in notes)


def _pages(table: Table, used: float) -> Iterator[tuple[list[str], float]]:
    """The tabulars of each page, and their lines. A float cannot break, so a long table becomes
    several. `used` is the lines that come before them on the first."""
    page: list[str] = []
    for part in (part for block in table.blocks for part in block.fitted(_fits)):
        head, breaks = _head(part), part.breaks()
        rows = list(zip(*(column.cells for column in part.columns), strict=True))
        if page and used + len(rows) + _HEAD_LINES > _PAGE_LINES:
            yield page, used
            page, used = [], 0
        if page:
            page.append(r"\par\medskip")
        if part.heading:
            page.append(f"{{\\bfseries {style((part.heading,))}}}\\par\\smallskip")
        page += head
        used += _HEAD_LINES + _head_lines(part) + bool(part.heading)
        for number, row in enumerate(rows):
            lines = max(
                1, *(math.ceil(points(cell) / CHAR_POINTS / (part.wrap - 2)) for cell in row)
            )
            if used + lines > _PAGE_LINES and number:
                yield [*page, r"\bottomrule", _CLOSE], used
                page, used = list(head), _HEAD_LINES + _head_lines(part)
            elif number in breaks:
                page.append(r"\addlinespace[3pt]")
                used += _BREAK_LINES
            page.append(" & ".join(_cell(cell, part.wrap) for cell in row) + r" \\")
            used += lines
        page += [r"\bottomrule", _CLOSE]
    yield page, used


def _table(table: Table) -> str:
    table, lines = _with_long_texts_in_notes(table), []
    lead, notes = (
        [style(text).replace(" = ", "~=~") + r"\par" for text in each]
        for each in (table.lead, table.notes)
    )
    before = points(joined(table.lead, " ")) / _PAGE_POINTS + len(lead)
    if before > _PAGE_LINES / 2:  # As ordinary text before the table, it can be of any length.
        lines, lead, before = [r"{\small\raggedright", *lead, "}"], [], 0
    pages = list(_pages(table, before + int(points((table.title,)) / _PAGE_POINTS)))
    notes_fit = pages[-1][1] + _note_lines(table.notes) <= _PAGE_LINES_WITH_NOTES
    for number, (page, _) in enumerate(pages):
        lines += [r"\begin{table}[!htbp]", r"\centering\small"]
        lines.append(f"\\redfacwidth={_NARROWEST_NOTE}")
        if table.title and number:
            lines.append("\\tablename~\\thetable\\ (continued)\\par\\medskip")
        elif table.title:
            lines.append(f"\\caption{{{style((table.title,))}}}\\medskip")
        if lead and not number:
            lines += [r"{\raggedright", *lead, r"}\medskip"]
        lines += page
        if number == len(pages) - 1 and notes_fit:
            lines.append(r"\par\medskip\begin{minipage}{\redfacwidth}\footnotesize\raggedright")
            lines += [*notes, r"\end{minipage}"]
        # With no text between them, tables would queue up until LaTeX gives up.
        lines += [r"\end{table}", r"\ifnum\deadcycles>12 \clearpage\fi"]
    if not notes_fit:  # As ordinary text after the table, they can run over any number of pages.
        lines += [r"\clearpage{\footnotesize\raggedright", *notes, "}"]
    return "\n".join(lines) + "\n"


def render(tables: list[Table]) -> str:
    """The tables as LaTeX, in a file that can be input or compiled by itself."""
    return _OPEN + "\n".join(map(_table, tables)) + "\\redfacend\n"
