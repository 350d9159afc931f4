"""The report of like components: the steps from Ec(R) to ηR."""

from collections.abc import Iterator

from redfac.kinds.factors.fields import behaviour_sentence, live_load_sentence
from redfac.kinds.report import KindChapters, Reported, equation, input_table
from redfac.output.report.document import Chapter, Item, Paragraph, Picture
from redfac.output.text import Math, Text, joined

BLOCK_DIAGRAM = "redfac.kinds.block_diagram:model_figure"


def block_diagram(one: Reported) -> Picture:
    """Of the cell's own system."""
    return Picture.of(BLOCK_DIAGRAM, "The system as a block diagram.", [one.cell], one.view)


def assumptions(one: Reported) -> Iterator[Item]:
    """Of any idealised system."""
    yield Paragraph(
        ("The system model was chosen by the user, and is the largest judgement here.",)
    )
    for head, items in (behaviour_sentence([one.record]), live_load_sentence([one.record])):
        if items:
            yield Paragraph((f"{head}: ", *joined(items, "; "), "."))
    if one.record.get("rho_p", 1) == 1:
        yield Paragraph(("All components see one common random load.",))


def _steps(one: Reported) -> Iterator[Item]:
    record, shown = one.record, one.shown
    if record["eta_r"] is None:
        return
    yield Paragraph(
        (f"1. The mean resistance that gives one component the index {record['beta']:g}:",)
    )
    yield equation("E_{c}(R) = ", record["ec_r"])
    if record["beta_sys"] is not None:
        yield Paragraph(("2. With that resistance in every component, the system has:",))
        yield equation("β_{sys} = −Φ⁻¹(P_{f}) = −Φ⁻¹(", shown("pf_sys"), ") = ", shown("beta_sys"))
    yield Paragraph((f"3. The mean resistance that gives the system {record['system_beta']:g}:",))
    yield equation("E_{cs}(R) = ", record["ecs_r"])
    yield Paragraph(("4. The redundancy factor is their ratio (ATLSS 18-07, section 3):",))
    yield equation(
        "η_{R} = E_{cs}(R) / E_{c}(R) = ",
        record["ecs_r"],
        " / ",
        record["ec_r"],
        " = ",
        shown("eta_r"),
    )
    yield equation("φ_{R} = 1 / η_{R} = ", shown("phi_r"))
    yield Paragraph(("5. A component with that resistance has:",))
    yield equation("β_{cs} = ", shown("beta_cs"))


def factor_verdict(one: Reported) -> Text:
    """What ηR asks of the components."""
    if (eta := one.record.get("eta_r")) is None:
        return ("There is no redundancy factor.",)
    change = f"{abs(eta - 1):.1%} {'more' if eta >= 1 else 'less'}"
    opening = f"For a system index of {one.record['system_beta']:g}, the components need {change} "
    return (
        f"{opening}resistance than one alone does: ",
        Math("η_{R}"),
        " = ",
        one.shown("eta_r"),
        ".",
    )


def chapters(one: Reported) -> KindChapters:
    """Of one system of like components."""
    return KindChapters(
        verdict=factor_verdict(one),
        numbers=("eta_r", "phi_r", "beta_sys", "beta_cs", "ec_r", "ecs_r", "beta_code"),
        drawing=block_diagram(one),
        chapters=[
            Chapter("Inputs", [input_table(one)]),
            Chapter("What redfac assumed", list(assumptions(one))),
            Chapter("From one component to the factor", list(_steps(one))),
        ],
    )
