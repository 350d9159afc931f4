"""`kind = "structure"`: a truss or a girder bridge, loaded until it collapses."""

from redfac.kinds.kind import Kind, Shorthand
from redfac.kinds.structure import cells, fields, keys
from redfac.kinds.variables.keys import comments

KIND = Kind(
    keys=keys.KEYS,
    sweeps=cells.sweeps,
    shorthand=Shorthand("code", fields.OF_A_CODE, cells.remarks),
    cells=cells.cells,
    count=cells.count,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=fields.OF_PARTS,
    on_request=fields.ON_REQUEST,
    parts=cells.parts,
    named_results=cells.named_results,
    report="redfac.kinds.structure.report:chapters",
    takes_units=True,
    makes_rules=True,
    named_sections=keys.NAMED_SECTIONS,
    comments=comments,
    default_values=fields.default_values,
    methods=("auto", "importance", "subset", "crude"),
    tolerance=5e-3,
    samples_is_cap=True,
    axes=("deflection",),
    own_figure="redfac.kinds.structure.plots.deflection:load_against_deflection",
    model_figure="redfac.kinds.structure.plots.model:model_figure",
)
