"""`kind = "nchrp406"`: load factors that the user found with another program."""

from redfac.kinds.kind import Kind
from redfac.kinds.nchrp406 import cells, fields

KIND = Kind(
    keys=cells.KEYS,
    cells=cells.cells,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    default_values=fields.default_values,
    methods=("auto", "exact"),
    report="redfac.kinds.nchrp406.report:chapters",
    tolerance=5e-3,
)
