"""A report as one HTML file, with no script and nothing to load from outside."""

import base64
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup, escape

from redfac.errors import CaseError, NoAnswer
from redfac.output.report.document import Item, Listing, Paragraph, Picture, Report
from redfac.output.tables.layout import Block
from redfac.output.text import SUBSCRIPT, Style, Text, plain, printable

_PAGE_CHARACTERS = 104
"""Across the text of an A4 page, in a table's type."""
_PADDING = 3
_LONGEST_HEAD_WORD = 14
NO_FIGURES = (
    "This report has no figures, since matplotlib is not installed. To have them, install it with "
    "pip install matplotlib, and write the report again."
)

_style = Style(
    words=lambda words: str(escape(words)),
    math=lambda symbol: SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(symbol))),
    figure=lambda figure: str(escape(figure)).replace("-", "−"),
)


def _marked_up(text: Text) -> Markup:
    """Every piece is escaped, so a user's words stay words."""
    return Markup(_style(text))


def _fits(block: Block) -> bool:
    """A head may wrap, and so may a long text."""
    widths = []
    for column in block.columns:
        head = min(max(len(plain(column.head)), len(plain(column.group)) // 2), _LONGEST_HEAD_WORD)
        widest = max((len(plain(each)) for each in column.cells), default=0)
        widths.append(max(head, min(widest, block.wrap)) + _PADDING)
    return sum(widths) <= _PAGE_CHARACTERS


def can_draw() -> bool:
    """Whether matplotlib can be imported."""
    try:
        import redfac.output.plots.drawing  # noqa: F401
    except ImportError:
        return False
    return True


def _drawn(picture: Picture) -> dict[str, Any]:
    from redfac.output.plots import drawing

    try:
        svg = drawing.picture("", "svg", picture.maker())
    except (CaseError, NoAnswer) as reason:
        return {"kind": "paragraph", "role": "note", "text": (f"A figure is left out: {reason}.",)}
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return {"kind": "picture", "source": source, "caption": picture.caption}


def _laid_out(items: Sequence[Item], has_figures: bool) -> Iterator[dict[str, Any]]:
    for item in items:
        if isinstance(item, Paragraph):
            yield {"kind": "paragraph", **item._asdict()}
        elif isinstance(item, Listing):
            lines = map(printable, item.text.expandtabs(4).splitlines())
            yield {"kind": "listing", "text": "\n".join(lines)}
        elif isinstance(item, Block):
            for part in item.fitted(_fits):
                rows = zip(*(column.cells for column in part.columns), strict=True)
                yield {"kind": "table", "block": part, "rows": list(rows)}
        elif has_figures:
            yield _drawn(item)


def render(report: Report) -> str:
    """The whole file."""
    has_figures = can_draw()
    front = [*report.front, *([] if has_figures else [Paragraph((NO_FIGURES,), "note")])]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["text"] = _marked_up
    template = resources.files(__package__).joinpath("report.html").read_text("utf-8")
    chapters = [(each.title, list(_laid_out(each.items, has_figures))) for each in report.chapters]
    return environment.from_string(template).render(
        title=printable(report.title),
        subtitle=printable(report.subtitle),
        front=list(_laid_out(front, has_figures)),
        chapters=[(title, items) for title, items in chapters if items],
    )
