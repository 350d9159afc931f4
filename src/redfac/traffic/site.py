"""What a weigh-in-motion site is asked for: its influence lines, lanes and periods.

A period has N = 365 · ADTT · years loading events in one lane. In two lanes, N is multiplied by
the share of trucks that cross side by side.
"""

from typing import NamedTuple

from redfac.errors import CaseError
from redfac.reading.keys import Given, missing
from redfac.reading.sweeps import combinations
from redfac.records import Record, input_string
from redfac.structures.elastic.beam import InfluenceLine
from redfac.traffic.keys import SWEPT
from redfac.traffic.survey import Effects, Source, survey

_DAYS = 365
_MOST_LINES = 400
"""Each takes nearly a megabyte while the records are read."""


class Projection(NamedTuple):
    """One load effect to project. `tail` is the upper share of the effects that is fitted."""

    source: Source
    line: InfluenceLine
    lanes: int
    tail: float
    events: float | None
    """N, the number of loading events in the period; None if the case gives no period."""
    read_effects: Effects | None = None
    """None until the records have been read."""
    tail_fit: str = "normal"

    @property
    def effects(self) -> Effects:
        """The load effects of the recorded trucks, once `surveyed` has read them."""
        assert self.read_effects
        return self.read_effects


def _events(each: Record) -> float | None:
    if "years" not in each:
        return None
    if "adtt" not in each:
        raise CaseError(f"years is given, but {missing('adtt', '5000')}")
    if each["lanes"] == 2 and "side_by_side" not in each:
        raise CaseError(f"lanes = 2 is given, but {missing('side_by_side', '0.02')}")
    share = each["side_by_side"] if each["lanes"] == 2 else 1
    return float(_DAYS * each["adtt"] * each["years"] * share)


def projections(given: Given) -> list[tuple[Record, Projection]]:
    """The inputs and the projection of each combination of a site's swept keys."""
    if "span" in given and "spans" in given:
        raise CaseError("give either span or spans, not both")
    if "span" not in given and "spans" not in given:
        raise missing("span", "30")
    source, found = Source.of(given), []
    for each in combinations(given, SWEPT):
        spans = each.get("spans") or (each["span"],)
        if each["effect"] == "pier" and len(spans) == 1:
            raise CaseError('effect = "pier" needs continuous spans, as in spans = [30, 30]')
        line = InfluenceLine(spans, each["effect"])
        model = Projection(
            source, line, each["lanes"], each["tail"], _events(each), tail_fit=each["tail_fit"]
        )
        if "spans" in each:
            each["spans"] = " + ".join(map(input_string, spans))
        found.append((each | {"units": given["units"]}, model))
    return found


def surveyed(models: list[Projection]) -> list[Projection]:
    """The projections with their load effects. Each source of records is read once."""
    lines: dict[Source, dict[InfluenceLine, None]] = {}
    for model in models:
        lines.setdefault(model.source, {})[model.line] = None
    if (most := max(map(len, lines.values()))) > _MOST_LINES:
        raise CaseError(f"{most:,} spans and effects are more than the limit of {_MOST_LINES}")
    effects = {source: survey(source, tuple(own)) for source, own in lines.items()}
    return [model._replace(read_effects=effects[model.source][model.line]) for model in models]
