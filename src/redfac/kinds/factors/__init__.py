"""`kind = "factors"`: systems of like components, swept over any of their inputs."""

from redfac.kinds.factors import cells, fields, keys
from redfac.kinds.kind import Kind

KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    count=cells.count,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    default_values=fields.default_values,
    methods=("auto", "exact", "sampling", "crude"),
    makes_rules=True,
    model_figure="redfac.kinds.block_diagram:model_figure",
    report="redfac.kinds.factors.report:chapters",
    tolerance=2e-4,
)
