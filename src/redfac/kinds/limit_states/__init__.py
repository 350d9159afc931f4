"""`kind = "limit-states"`: a system of formulas of random variables."""

from redfac.kinds.kind import Kind
from redfac.kinds.limit_states import cells, fields, keys
from redfac.kinds.variables.cells import count
from redfac.kinds.variables.keys import comments

KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    count=count,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=fields.OF_PARTS,
    parts=lambda given, _: fields.parts(given),
    named_results=lambda given, _: fields.named_results(given),
    report="redfac.kinds.limit_states.report:chapters",
    named_sections=keys.NAMED_SECTIONS,
    comments=comments,
    default_values=fields.default_values,
    methods=("auto", "form", "importance", "subset", "crude"),
    model_figure="redfac.kinds.block_diagram:model_figure",
    tolerance=2e-3,
    samples_is_cap=True,
)
