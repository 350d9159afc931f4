"""The report of a bridge of named components."""

from redfac.kinds.factors.report import assumptions, block_diagram, factor_verdict
from redfac.kinds.report import KindChapters, Reported, input_table
from redfac.output.report.document import Chapter, table_of
from redfac.reading.writing_back import written


def chapters(one: Reported) -> KindChapters:
    """Of one bridge."""
    components = written(one.sweep["components"])
    keys = list(dict.fromkeys(key for own in components.values() for key in own))
    rows = ((name, *map(own.get, keys)) for name, own in components.items())
    index = (f"The system has an index of {one.shown('beta_sys')}. ",) * bool(one.shown("beta_sys"))
    return KindChapters(
        verdict=(*index, *factor_verdict(one)),
        numbers=("beta_sys", "pf_sys", "eta_r", "phi_r", "governing", "beta_code"),
        drawing=block_diagram(one),
        chapters=[
            Chapter(
                "Inputs", [input_table(one), table_of(("Component", *keys), rows, "Components")]
            ),
            Chapter("What redfac assumed", list(assumptions(one))),
        ],
    )
