"""The inputs and results of a traffic case."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from redfac.kinds import fields as shared
from redfac.output.text import Figure, Math
from redfac.output.vocabulary import Field, Presentation, Sentence, Vocabulary, symbol
from redfac.reading.keys import Given
from redfac.records import Record
from redfac.traffic.survey import RULES

_INPUTS = (
    Field("span", ("Span",)),
    Field("spans", ("Spans",)),
    Field("effect", ("Effect",)),
    Field("lanes", ("Lanes",)),
    Field("years", ("Years",)),
    Field("adtt", ("ADTT",)),
    Field("side_by_side", ("side by side",)),
    Field("tail", ("tail",)),
    Field("tail_fit", ("tail fit",)),
    Field("units", ("units",), statement=shared.as_it_stands),
)
_SEEN, _TAIL, _LARGEST = ("One truck",), ("Fitted tail",), ("Largest",)
RESULTS = (
    Field("trucks", ("Trucks",), 0),
    replace(Field("dropped", ("Dropped",), 0).of_parts("rule", whole=True), lists_parts=False),
    Field("effect_mean", ("Mean",), 3, "dimensional", _SEEN),
    Field("effect_max", ("Max",), 3, "dimensional", _SEEN),
    Field("nominal", ("HL-93",), 3, "dimensional"),
    Field("tail_mean", ("Mean",), 3, "dimensional", _TAIL),
    Field("tail_std", ("Std",), 3, "dimensional", _TAIL),
    symbol("events", "N", 0),
    Field("max_mean", ("Mean",), 3, "dimensional", _LARGEST),
    Field("max_error", ("Error",), 1, "dimensional", _LARGEST, error_in=("the largest effect",)),
    Field("max_cov", (Math("V"),), group=_LARGEST),
    Field("bias", ("Bias",), group=_LARGEST),
)
WHOLE = shared.of_whole(RESULTS)


def _remarks(records: Sequence[Record], _: Presentation) -> Iterator[Sentence]:
    counts = dict.fromkeys(tuple(record[f"dropped.{rule}"] for rule in RULES) for record in records)
    each = (pair for own in counts for pair in zip(RULES, own, strict=True))
    yield Sentence("Dropped", [(Figure(count), f" by {rule}") for rule, count in each if count])


VOCABULARY = Vocabulary(shared.by_name(*_INPUTS, *RESULTS), remarks=_remarks)


def default_values(given: Given, method: str) -> list[str]:
    """Every result, or only those of single trucks if the case gives no `years`."""
    return list(WHOLE) if "years" in given else list(WHOLE[: WHOLE.index("events")])
