"""The inputs and results of like components, and what the note says of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from redfac.kinds import fields as shared
from redfac.kinds import trial
from redfac.kinds.fields import as_it_stands
from redfac.output.text import Math, Text, joined
from redfac.output.vocabulary import Band, Field, Pair, Presentation, Sentence, Vocabulary, symbol
from redfac.reading.keys import Given
from redfac.records import Record, input_string

_BEHAVIOURS = {
    "fuse": "no load is redistributed",
    "ductile": "a failed member keeps its resistance",
    "brittle": "a failed member carries nothing",
}


def _behavior_text(value: Any) -> Text | None:
    if isinstance(value, str | None):
        return None
    return (Math("δ"), f" = {input_string(value)}")


def _distribution_of(letter: str) -> Field:
    return Field(
        f"dist_{letter.lower()}",
        ("Dist. of ", Math(letter)),
        statement=lambda family: (*family, " ", Math(letter)),
    )


BEHAVIOR = Field(
    "behavior", ("Behaviour",), value_text=_behavior_text, statement=as_it_stands, in_note=False
)
DIST_R = _distribution_of("R")
COV_R = symbol("cov_r", "V(R)")
MEAN_P = symbol("mean_p", "E(P)", 3, "dimensional")
DISTRIBUTIONS = Pair("distribution", "dist_r", "dist_p", letters=("R", "P"))
INPUTS = (
    shared.SYSTEM,
    replace(shared.SYSTEM, name="system_form", restates="system"),
    symbol("n", "N"),
    BEHAVIOR,
    symbol("delta", "δ", restates="behavior"),
    Field("n_brittle", ("Brittle members",), restates="behavior"),
    Field("distribution", ("Distribution",), statement=as_it_stands),
    DIST_R,
    _distribution_of("P"),
    MEAN_P,
    COV_R,
    symbol("cov_p", "V(P)"),
    shared.RHO,
    Field("dead_share", ("dead share",)),
    symbol("cov_d", "V(D)"),
    symbol("rho_p", "ρ_{P}"),
    trial.ETA_CODE,
    shared.BETA,
    shared.SYSTEM_BETA,
)

# The report prints its two resistances to three decimals.
EC_R = symbol("ec_r", "E_{c}(R)", 3, "dimensional", keeps_decimals=True)
ECS_R = symbol("ecs_r", "E_{cs}(R)", 3, "dimensional", keeps_decimals=True)
ETA_R = symbol("eta_r", "η_{R}", band=Band(0.95, 1.05, "AASHTO: 0.95 to 1.05"))
PHI_R = symbol("phi_r", "φ_{R}")
ETA_ERROR = shared.error_field("eta_error", "η_{R}")
RESULTS = (
    EC_R,
    shared.BETA_SYS,
    shared.PF_SYS,
    ECS_R,
    ETA_R,
    PHI_R,
    symbol("beta_cs", "β_{cs}", 2),
    symbol("std_r", "σ_{c}(R)", 3, "dimensional"),
    ETA_ERROR,
    trial.BETA_CODE,
)
WHOLE = shared.of_whole(RESULTS)


def default_values(given: Given, method: str) -> list[str]:
    """The results that a table shows unless `[table]` names others."""
    names = ["beta_sys", "ecs_r", "eta_r", "beta_cs"]
    return [*names, "beta_code"] if "eta_code" in given else names


def _component_resistance(records: Sequence[Record], view: Presentation) -> Iterator[Text]:
    def written(value: float) -> str:
        return view.result_string("ec_r", value)

    solved = [record for record in records if record.get("ec_r") is not None]
    found = sorted({record["ec_r"] for record in solved})
    if len(found) == 1:
        yield (*EC_R.label, " = ", written(found[0]))
    elif found and not view.varies(solved, "ec_r", ["distribution"]):
        each = {view.vocabulary.value_of(r, "distribution"): r["ec_r"] for r in solved}
        listed = ((written(value), f" ({name})") for name, value in each.items())
        yield (*EC_R.label, " = ", *joined(listed, ", "))
    elif found:
        yield (*EC_R.label, " from ", written(found[0]), " to ", written(found[-1]))


def _behaviours(records: Sequence[Record]) -> Iterator[Text]:
    behaviours = list(dict.fromkeys(record.get("behavior") for record in records))
    alone = len(behaviours) == 1
    if deltas := list(filter(None, map(_behavior_text, behaviours))):
        if alone:
            yield deltas[0]
        yield ("a failed member keeps ", Math("δ·R"))
    for name in behaviours:
        if name in _BEHAVIOURS:
            yield (f"{name} ({_BEHAVIOURS[name]})",)
    if any(isinstance(name, str) and name not in _BEHAVIOURS for name in behaviours):
        key = "a letter per member (D ductile, B brittle)"
        yield (f"{behaviours[0]}, {key}" if alone else key,)


def behaviour_sentence(records: Sequence[Record]) -> Sentence:
    """Says what a failed member carries, for each behaviour in the table."""
    return Sentence("Behaviour", list(_behaviours(records)))


def live_load_sentence(records: Sequence[Record]) -> Sentence:
    """Says that P is the live load, if any cell has a dead load."""
    if not any(record.get("dead_share") for record in records):
        return Sentence("Load", [])
    live = ("the distribution of ", Math("P"), " and ", Math("V(P)"), " are those of the live load")
    return Sentence("Load", [live, ("the dead load is normal",)])


def remarks(records: Sequence[Record], view: Presentation) -> Iterator[Sentence]:
    """The note's sentences on Ec(R), the load and the behaviour."""
    if "ec_r" not in view.values:
        yield Sentence("Note", list(_component_resistance(records, view)))
    yield live_load_sentence(records)
    yield behaviour_sentence(records)


VOCABULARY = Vocabulary(
    shared.by_name(*INPUTS, *RESULTS), shared.SYSTEM_AND_SIZE, DISTRIBUTIONS, remarks
)
