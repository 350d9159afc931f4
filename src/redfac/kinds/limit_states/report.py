"""The report of a system of limit states."""

from redfac.formula_systems.model import LimitStates
from redfac.kinds import report
from redfac.kinds.factors.report import block_diagram
from redfac.kinds.report import KindChapters, Reported
from redfac.output.report.document import Chapter, Paragraph, table_of
from redfac.output.text import Math, Text

_ASSUMED = (
    "Each limit state fails where its formula is below zero. Variables are independent unless a "
    "correlation is given, and correlated ones are joined by Nataf's model."
)
_ORDER = (
    "A mode lists the limit states that fail the system, in the order in which they pass zero on "
    "the straight line from the medians to a failure."
)


def _verdict(one: Reported) -> Text:
    assert isinstance(one.cell.model, LimitStates)
    beta, target = one.record["beta_sys"], one.cell.model.uncertain.system_beta
    if beta is None:
        why = {1: "it fails for certain", 0: "it cannot fail"}.get(one.record["pf_sys"])
        return (f"The system has no index: {why or one.record['status']}.",)
    shown = (Math("β_{sys}"), " = ", one.shown("beta_sys"))
    if one.record.get("solved") is not None:
        return (
            f"With {one.record['solve_for']} = {one.shown('solved')}, the system has ",
            *shown,
            ".",
        )
    side = "meets" if beta >= target else f"misses by {target - beta:.2f}"
    return ("The system has ", *shown, f", which {side} the target of {target:g}.")


def chapters(one: Reported) -> KindChapters:
    """Of one system."""
    formulas = one.sweep["limit_states"].items()
    rows = ((name, formula.text, (one.shown(f"beta_c.{name}"),)) for name, formula in formulas)
    states = table_of(("Limit state", "Safety margin", (Math("β_{c}"),)), rows, "Limit states")
    modes = [*report.mode_table(one.record, ""), *report.sensitivity_table(one.record)]
    return KindChapters(
        verdict=_verdict(one),
        numbers=("solved", "beta_sys", "pf_sys", "pf_lower", "pf_upper", "phi_s", "mode.1"),
        drawing=block_diagram(one),
        chapters=[
            Chapter("Inputs", [states, *report.variable_tables(one, {})]),
            Chapter("What redfac assumed", [Paragraph((_ASSUMED,))]),
            Chapter("Failure modes", [Paragraph((_ORDER,)), *modes] if modes else []),
        ],
    )
