"""Each member's worst section in the elastic structure, at mean values: LF1 = (R − D) / L there."""

from collections.abc import Set

import numpy as np

from redfac.engines.failure_modes.linearized import first_order_indices
from redfac.kinds.outcome import Outcome
from redfac.kinds.structure.fields import OF_MEMBERS
from redfac.redundancy.analysis import envelopes
from redfac.redundancy.analysis.at_means import AtMeans
from redfac.redundancy.model import Effect

_REMOTE = 4.5
"""A bar cannot be in tension if the index of that event is above this."""
_ROUNDING = 1e-9


def bars_in_tension(at_means: AtMeans) -> dict[str, bool]:
    """Whether each can be: under any live load up to LF1, or as its random loads vary."""
    model, first = at_means.model, at_means.first.of_members(at_means.model)
    own = first.keep(first.senses > 0)
    pushes = own.limit_states.weights * ~model.is_resistance  # Its g is the bar's compression.
    factor = min(max(at_means.first_member.factor, 1.0), 1e6)
    tensions = -pushes @ model.under(at_means.means, np.array([0, factor])).T
    is_loaded = np.abs(pushes).max(axis=1) > _ROUNDING * np.abs(pushes).max()
    can_be = tensions.max(axis=1) > _ROUNDING * np.abs(tensions).max()
    can_be |= is_loaded & (first_order_indices(at_means.space, pushes) < _REMOTE)
    pulled = set(model.member_of_point[own.yield_points[can_be]].tolist())
    return {name: number in pulled for number, name in enumerate(model.members)}


def report_members(at_means: AtMeans, outcome: Outcome, wanted: Set[str]) -> None:
    """Their effects and capacities, and which bars can be in tension."""
    model, record = at_means.model, outcome.record
    is_truss = model.yield_points[0].effect == Effect.FORCE
    for number, name in enumerate(model.members) if wanted & OF_MEMBERS else ():
        watched = model.member_of_point == number
        if found := envelopes.governing(model, at_means.first, at_means.means, watched):
            point = model.yield_points[found.point]
            fields = {"dead_effect": found.dead, "live_effect": found.live}
            outcome.set_part(name, fields | {"capacity": found.capacity})
            outcome.set_part(name, {"effect": str(point.effect)})
            outcome.set_part(name, {} if is_truss else {"section": float(point.x)})
    if is_truss and wanted & {"in_tension", "critical_in_tension"}:
        bars = bars_in_tension(at_means)
        outcome.set({f"in_tension.{name}": is_pulled for name, is_pulled in bars.items()})
        if (critical := record["critical"]) is not None:
            alone = (each for each in at_means.ranked_damage() if len(each.members) == 1)
            named = {each.name: model.members[each.members[0]] for each in alone}
            pulled = [
                n for name, n in named.items() if bars[n] and f", {name}, " in f", {critical}, "
            ]
            record["critical_in_tension"] = ", ".join(dict.fromkeys(pulled)) or "none"
