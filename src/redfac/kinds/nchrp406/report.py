"""The report of load factors that were found elsewhere."""

from redfac.codes.nchrp406 import STATES
from redfac.kinds import report
from redfac.kinds.report import KindChapters, Reported
from redfac.kinds.structure.verdict import sentence
from redfac.output.report.document import Chapter, Paragraph

_ASSUMED = (
    "The load factors are the user's own, at mean values. Each is lognormal, and so is the live "
    "load. The indices follow from Miao (2014), equation {}."
)


def chapters(one: Reported) -> KindChapters:
    """Of one set of load factors."""
    assumed = Paragraph((_ASSUMED.format(one.record.get("equation", "4.11")),))
    return KindChapters(
        verdict=(sentence(one.record | {"beta_target": one.record["beta"]}),),
        numbers=(*(state.beta.name for state in STATES), "phi_red", "strengthened_r"),
        drawing=None,
        chapters=[
            Chapter("Inputs", [report.input_table(one)]),
            Chapter("What redfac assumed", [assumed]),
            Chapter("Criteria", list(report.criteria_equations(one))),
        ],
    )
