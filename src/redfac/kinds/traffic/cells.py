"""The cells of a traffic case: one for each influence line, number of lanes and period."""

from typing import cast

from redfac.kinds.kind import Cell
from redfac.reading.keys import Given
from redfac.traffic.site import Projection, projections, surveyed


def cells(given: Given, method: str) -> list[Cell]:
    """The cells of one sweep, before any truck record is read."""
    return [Cell(inputs, model) for inputs, model in projections(given)]


def with_records(each: list[Cell]) -> list[Cell]:
    """The cells with their trucks' load effects, and the warnings of reading them."""
    models = surveyed([cast(Projection, cell.model) for cell in each])
    return [
        cell._replace(
            model=model, warnings=(*cell.warnings, *model.effects.warnings_for(model.tail))
        )
        for cell, model in zip(each, models, strict=True)
    ]
