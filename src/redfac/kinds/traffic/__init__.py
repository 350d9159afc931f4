"""`kind = "traffic"`: the largest live load, from the trucks that were weighed at a site."""

from redfac.kinds.kind import Kind
from redfac.kinds.traffic import cells, fields
from redfac.traffic import keys
from redfac.traffic.survey import RULES

KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    completed=cells.with_records,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=("dropped",),
    parts=lambda *_: list(RULES),
    default_values=fields.default_values,
    methods=("auto",),
    report="redfac.kinds.traffic.report:chapters",
    tolerance=5e-3,
    own_figure="redfac.kinds.traffic.plot:figure_of",
)
