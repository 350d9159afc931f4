"""What every figure shares: its line styles, its legend, its note and its bytes."""

import io
import logging
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from redfac.errors import CaseError
from redfac.output.plots import svg
from redfac.output.tables.pivot import Setting
from redfac.output.text import Style, Text, joined, printable, tex_math
from redfac.output.vocabulary import Vocabulary

Draw = Callable[[Figure], None]

MOST_PANELS = 24
# Okabe and Ito's colours. Dashes and markers tell lines apart without them.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv<>PX"
_MARKERS_PER_LINE = 15
_NO_STAMP: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
_LOOK: dict[Any, Any] = {
    "svg.hashsalt": "redfac",
    "path.simplify": False,  # Round-off could decide which points of a line are left out.
    "axes.grid": True,
    "grid.color": "0.8",
    "grid.linewidth": 0.4,
}
_ROUND_OFF = 1e-7
"""Values within this share of each other are drawn as one constant."""
_LEGEND: dict[str, Any] = {"frameon": False, "handlelength": 3.2, "fontsize": 9}
_LEGEND_INCHES = 1.8
_NOTE_CHARS_PER_INCH = 15
_NOTE_LINE_INCHES = 0.13
_MOST_NOTE_LINES = 40
_TITLE_CHARS_PER_INCH = 10
style = Style(lambda words: words.replace("$", r"\$"), tex_math)


def caption(setting: Setting, words: Vocabulary) -> str:
    """These inputs and their values, as a panel's title or a legend's entry."""
    return style(joined(words.statements(dict(setting)), ", "))


def check_panels(count: int) -> None:
    """Refuses more panels than can be read."""
    if count > MOST_PANELS:
        raise CaseError(f"plot: more than {MOST_PANELS} panels; fix an input with --set")


def line_style(number: int, points: int) -> dict[str, Any]:
    """The colour, dashes and markers of a line, by its number and its count of points."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markerfacecolor": "white" if number % 2 else None,
        "markersize": 4.5,
        "markevery": max(1, points // _MARKERS_PER_LINE),
        "linewidth": 1.3,
    }


def _room(word: str) -> int:
    """Roughly the characters that a word takes once its symbols are set."""
    if "$" not in word:
        return len(word)
    return word.count("$") * 2 + len(word.rpartition("$")[2])


def _lines(note: Text, width: float) -> list[str]:
    """An equation stays on one line."""
    lines, used = [""], 0
    for word in style(note).replace(" = ", "\0=\0").split(" "):
        if used + _room(word) > width:
            lines.append("")
            used = 0
        lines[-1] += f" {word}"
        used += _room(word) + 1
    return [line.strip().replace("\0", " ") for line in lines]


def add_notes(figure: Figure, notes: list[Text]) -> None:
    """Writes notes under the panels. The figure has room for one, and grows for the others."""
    width = figure.get_figwidth() * _NOTE_CHARS_PER_INCH
    first, *others = (_lines(note, width) for note in notes)
    more = [line for lines in others for line in lines]
    if len(more) > _MOST_NOTE_LINES:
        more[_MOST_NOTE_LINES:] = ["There are more warnings; the case's table gives them all."]
    figure.set_figheight(figure.get_figheight() + _NOTE_LINE_INCHES * len(more))
    figure.supxlabel("\n".join(first + more), fontsize=7.5)


def _add_legend(figure: Figure) -> None:
    entries = {}
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.patches):
            name = str(artist.get_label() or "")
            if name and not name.startswith("_child"):  # matplotlib's name for the unlabelled.
                entries[name] = artist
    if entries:
        figure.set_figwidth(figure.get_figwidth() + _LEGEND_INCHES)
        figure.legend(entries.values(), entries, loc="outside right center", **_LEGEND)


def _level_constants(figure: Figure) -> None:
    """Autoscaling would stretch the round-off of a constant result over the whole axis."""
    for axes in figure.axes:
        low, high = axes.get_ylim()
        if axes.get_autoscaley_on() and abs(high - low) < _ROUND_OFF * abs(high):
            margin = 0.055 * abs(high)  # As matplotlib gives an exact constant.
            axes.set_ylim(high - margin, high + margin)


def picture(title: str, suffix: str, draw: Draw) -> bytes:
    """The file's bytes, the same at every run."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # A missing glyph is shown as a box.
        figure = Figure(layout="constrained")
        draw(figure)
        _level_constants(figure)
        _add_legend(figure)
        width = int(figure.get_figwidth() * _TITLE_CHARS_PER_INCH)
        figure.suptitle(textwrap.fill(printable(title), width), parse_math=False)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, dpi=150, metadata=_NO_STAMP[suffix])
    return svg.reproducible(buffer.getvalue()) if suffix == "svg" else buffer.getvalue()
