"""Draws δCA against the sudden index for a truss and for girders, from their stored tables."""

from pathlib import Path

import pandas as pd

from redfac.output.files import replace_all
from redfac.output.plots.drawing import add_notes, line_style, picture

FOLDER = Path(__file__).parents[1] / "tables" / "examples"
TITLE = "The allowance for the sudden loss of a member"
NOTE = "Each point is one multiple of the resistances. The geometry is assumed."
CASES = {"allowance-truss": "truss, a diagonal lost", "allowance-girders": "four girders, one cut"}


def draw(figure):
    axes = figure.add_subplot()
    for number, (name, label) in enumerate(CASES.items()):
        table = pd.read_csv(FOLDER / f"{name}.csv")
        axes.plot(table["beta_sudden"], table["delta_ca"], label=label, **line_style(number, 1))
    axes.set(xlabel=r"$\beta_\mathrm{sudden}$", ylabel=r"$\delta_\mathrm{CA}$")
    add_notes(figure, [(NOTE,)])


if __name__ == "__main__":
    replace_all({FOLDER / "allowance.svg": [picture(TITLE, "svg", draw)]})
