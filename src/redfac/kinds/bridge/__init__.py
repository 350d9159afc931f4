"""`kind = "bridge"`: named components, each with its own load and resistance."""

from redfac.kinds import factors
from redfac.kinds.bridge import cells, fields, keys
from redfac.kinds.kind import Kind, NamedSection, is_table

KIND = Kind(
    keys=keys.KEYS,
    cells=cells.cells,
    vocabulary=fields.VOCABULARY,
    results=fields.WHOLE,
    part_results=fields.OF_PARTS,
    parts=lambda given, _: list(given["components"]),
    named_sections=(NamedSection(("components",), is_table),),
    default_values=fields.default_values,
    methods=factors.KIND.methods,
    makes_rules=True,
    model_figure="redfac.kinds.block_diagram:model_figure",
    report="redfac.kinds.bridge.report:chapters",
    tolerance=5e-4,
)
