"""Draws the system factors of girder bridges beside the Manual's, from their stored table."""

from pathlib import Path

import pandas as pd

from redfac.output.files import replace_all
from redfac.output.plots.drawing import add_notes, line_style, picture

TABLE = Path(__file__).parents[1] / "tables" / "code" / "girder-bridges-rule.csv"
TITLE = "System factors of girder bridges designed to AASHTO LRFD"
NOTE = (
    "Each is the least over spans of 60, 100 and 150 ft. A damaged bridge has any one girder cut. "
    "The grey band is the Manual's factor, over the spacings. "
    "The geometry, the slab and ρ = 0.5 are assumed."
)
ROWS = {
    "Intact, no diaphragms": "[diaphragms=without][damage=intact]",
    "Damaged, no diaphragms": "[diaphragms=without][damage=damaged]",
    "Damaged, diaphragms": "[diaphragms=with][damage=damaged]",
}


def draw(figure):
    table = pd.read_csv(TABLE)
    materials = list(dict.fromkeys(table["material"]))
    figure.set_size_inches(8.5, 8)
    grid = figure.subplots(len(ROWS), len(materials), sharex=True, sharey="row")
    for row, (state, head) in zip(grid, ROWS.items(), strict=True):
        for axes, material in zip(row, materials, strict=True):
            bridges = table[table["material"] == material]
            manual = bridges.groupby("N")["phi_manual"].agg(["min", "max"])
            look = {"color": "0.82", "edgecolor": "0.6"}
            axes.fill_between(manual.index, manual["min"], manual["max"], **look)
            for number, (spacing, own) in enumerate(bridges.groupby("S"), 1):
                look = line_style(number, 1) | {"label": f"spacing {spacing} ft"}
                axes.plot(own["N"], own[f"phi_rule{head}"], **look)
            axes.set_xticks(manual.index)
        row[0].set_ylabel(f"{state}\n$\\varphi_R$")
    for top, bottom, material in zip(grid[0], grid[-1], materials, strict=True):
        top.set_title(material.capitalize(), fontsize=10)
        bottom.set_xlabel("Girders")
    add_notes(figure, [(NOTE,)])


if __name__ == "__main__":
    replace_all({TABLE.with_suffix(".svg"): [picture(TITLE, "svg", draw)]})
