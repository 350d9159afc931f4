"""The report of a site's traffic."""

from redfac.kinds.report import KindChapters, Reported, input_table
from redfac.output.report.document import Chapter, Paragraph, Picture

_ASSUMED = (
    "Each truck crosses alone, unless the case puts two side by side. The upper tail of their "
    "effects is fitted, and projected to the period with no growth in the traffic."
)


def chapters(one: Reported) -> KindChapters:
    """Of one span, effect and period."""
    mean, cov, units = one.shown("max_mean"), one.shown("max_cov"), one.sweep["units"]
    units = units.replace("-", " and ")
    words = f"The largest load effect has a mean of {mean} and V = {cov}, in {units}."
    caption = "The trucks' effects with their fitted tail, and the largest one in the period."
    return KindChapters(
        verdict=(words if mean else "There is no projection.",),
        numbers=one.view.values,
        drawing=Picture.of("redfac.kinds.traffic.plot:figure_of", caption, [one.cell], one.view),
        chapters=[
            Chapter("Inputs", [input_table(one)]),
            Chapter("What redfac assumed", [Paragraph((_ASSUMED,))]),
        ],
    )
