"""Draws the steel bridges' ηR beside that of the idealised systems, from their stored tables."""

from pathlib import Path

import pandas as pd

from redfac.output.files import replace_all
from redfac.output.plots.drawing import add_notes, line_style, picture

FOLDER = Path(__file__).parents[1] / "tables" / "examples"
TITLE = "Redundancy factors of steel bridges, and of idealised systems"
NOTE = "Span 30 m, two trucks, collapse or a deflection of span/100. The geometry is assumed."


def draw(figure):
    bridges = pd.read_csv(FOLDER / "girder-family.csv", index_col="N")
    systems = pd.read_csv(FOLDER / "girder-family-idealised.csv", index_col=["system", "behavior"])
    figure.set_size_inches(6.4, 4.6)
    axes = figure.add_subplot()
    for number, (name, factors) in enumerate(systems.iterrows()):
        look = line_style(number, 1) | {"color": "0.55", "linewidth": 1}
        axes.plot(bridges.index, factors, label=", ".join(name), **look)
    for number, (head, factors) in enumerate(bridges.filter(like="eta_r").items(), 1):
        look = line_style(number, 1) | {"linewidth": 2}
        axes.plot(factors, label=f"bridge, spacing {head.strip('eta_r[S=]')} m", **look)
    axes.set(xlabel="Girders", ylabel=r"$\eta_R$", xticks=bridges.index)
    add_notes(figure, [(NOTE,)])


if __name__ == "__main__":
    replace_all({FOLDER / "girder-study.svg": [picture(TITLE, "svg", draw)]})
