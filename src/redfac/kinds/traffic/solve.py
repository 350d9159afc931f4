"""The record of a site: its trucks' load effects, their fitted tail, and the projection."""

from collections.abc import Set

from redfac.engines.common.result import Settings
from redfac.errors import NoAnswer
from redfac.kinds.outcome import Outcome
from redfac.kinds.traffic.fields import WHOLE
from redfac.records import Record
from redfac.traffic.largest import largest_effect, tail_of
from redfac.traffic.site import Projection

_OF_TAIL = frozenset({"tail_mean", "tail_std", "max_mean", "max_cov", "max_error", "bias"})


def solve(model: Projection, settings: Settings, wanted: Set[str]) -> Record:
    """The record of one influence line, number of lanes and period, as far as it is `wanted`."""
    effects = model.effects
    outcome = Outcome(WHOLE, "projection" if model.events else "exact")
    outcome.set({"trucks": effects.trucks, "dropped": sum(effects.dropped.values())})
    outcome.set({"effect_mean": effects.mean, "effect_max": effects.largest})
    outcome.set({"nominal": model.lanes * effects.nominal, "events": model.events})
    outcome.set({f"dropped.{rule}": count for rule, count in effects.dropped.items()})
    if not wanted & _OF_TAIL:
        return outcome.record
    with outcome.attempt():
        try:
            tail = tail_of(effects, model.lanes, model.tail, model.tail_fit)
        except NoAnswer:
            if model.events:
                raise
            return outcome.record  # A few trucks still have their effects.
        outcome.set({"tail_mean": float(tail.mean), "tail_std": float(tail.std)})
        if model.events:  # The projection also warns of a tail that fits badly.
            mean, cov, error, warnings = largest_effect(model, settings)
            outcome.set({"max_mean": mean, "max_cov": cov, "max_error": error})
            outcome.set({"bias": mean / outcome.record["nominal"]})
            outcome.warn(*warnings)
    return outcome.record
