"""The inputs and results of a bridge and of its components."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from redfac.kinds import fields as shared
from redfac.kinds import trial
from redfac.kinds.bridge.keys import OVERRIDES
from redfac.kinds.factors import fields as like
from redfac.output.text import Math
from redfac.output.vocabulary import Field, Presentation, Sentence, symbol
from redfac.reading.keys import Given
from redfac.records import Record

_INPUTS = (
    Field("sizing", ("Sizing",), statement=lambda value: ("sizing: ", *value)),
    Field(
        "eta_from",
        (Math("η_{R}"), " from"),
        value_text=lambda value: shared.system_text(value) if value else ("itself",),
        statement=lambda value: (Math("η_{R}"), " from ", *value),
    ),
    Field("correlation", ("Correlation",), statement=lambda value: ("correlation: ", *value)),
)

_OF_SYSTEM = (
    shared.BETA_SYS,
    shared.PF_SYS,
    shared.PF_LOWER,
    shared.PF_UPPER,
    Field("beta_average_rho", (Math("β_{sys}"), " at mean ", Math("ρ"))),
    Field("pf_average_rho", (Math("P_{f}"), " at mean ", Math("ρ")), 3, "scientific"),
    Field("beta_improved", (Math("β_{sys}"), " improved")),
    Field("pf_improved", (Math("P_{f}"), " improved"), 3, "scientific"),
    like.ETA_R,
    like.PHI_R,
    like.ETA_ERROR,
    trial.BETA_CODE,
    shared.PHI_S,
    shared.PHI_S_ERROR,
    Field("governing", ("Governs",), form="words"),
)
_OF_COMPONENT = (
    replace(like.COV_R, name="own_cov_r"),
    Field("own_dist_r", like.DIST_R.label, form="words"),
    Field("own_behavior", like.BEHAVIOR.label, 2),
    like.MEAN_P,
    like.EC_R,
    like.ECS_R,
    symbol("mean_r", "E(R)", 3, "dimensional"),
    symbol("nominal_r", "R_{n}", 3, "dimensional"),
    shared.BETA_C,
)
_BY_AASHTO = (Math("R_{n}"), " by AASHTO's ", Math("η_{R}"))
_PRODUCT = (Math("η_{D}·η_{R}·η_{I}"),)
_ON_LOAD = (Math("η_{R}"), " on the load")
_ON_RESISTANCE = (Math("φ_{R}"), " on the resistance")
_OF_DESIGN_CHECK = (
    Field("required_r", ("Required ", Math("R_{n}")), 3, "dimensional"),
    Field("utilisation", ("Utilisation",)),
    Field("required_r_105", ("1.05",), 3, "dimensional", _BY_AASHTO),
    Field("required_r_100", ("1.00",), 3, "dimensional", _BY_AASHTO),
    Field("required_r_095", ("0.95",), 3, "dimensional", _BY_AASHTO),
    Field("eta_product", ("Value",), group=_PRODUCT),
    Field("below_aashto", ("Below 0.95",), form="words", group=_PRODUCT),
    Field("factored_q", ("Load",), 3, "dimensional", _ON_LOAD),
    Field("factored_r", ("Resistance",), 3, "dimensional", _ON_LOAD),
    Field("factored_q_phi_r", ("Load",), 3, "dimensional", _ON_RESISTANCE),
    Field("factored_r_phi_r", ("Resistance",), 3, "dimensional", _ON_RESISTANCE),
)
RESULTS = (
    *_OF_SYSTEM,
    *(field.of_parts("component") for field in (*_OF_COMPONENT, *_OF_DESIGN_CHECK)),
)
WHOLE = shared.of_whole(RESULTS)
OF_PARTS = shared.of_parts(RESULTS)
DESIGN_CHECK = tuple(field.name for field in _OF_DESIGN_CHECK)


def _remarks(records: Sequence[Record], view: Presentation) -> Iterator[Sentence]:
    yield from like.remarks(records, view)
    if "beta_code" in view.values:
        resized = (
            "every component is resized to ",
            Math("η_{code}"),
            " times its ",
            Math("E_{c}(R)"),
        )
        yield Sentence("Trial", [resized])


VOCABULARY = replace(
    like.VOCABULARY, fields=shared.by_name(*like.INPUTS, *_INPUTS, *RESULTS), remarks=_remarks
)


def default_values(given: Given, method: str) -> list[str]:
    """The results that a table shows unless `[table]` names others."""
    stated = {key for own in given["components"].values() for key in own}
    checked = "factored_load" in stated
    sized = checked or given["sizing"].values != ["given"]
    names = ["beta_sys", "pf_sys", "pf_lower", "pf_upper", "eta_r", "phi_s", "governing"]
    names += [f"own_{key}" for key in OVERRIDES if key in stated]
    names += ["mean_p", "ecs_r", "mean_r", "beta_c"]
    if not sized:
        names.remove("eta_r")
        names.remove("ecs_r")
    if "eta_code" in given:
        names.insert(names.index("phi_s"), "beta_code")
    if checked:
        names += ["nominal_r", *DESIGN_CHECK]
    return names
