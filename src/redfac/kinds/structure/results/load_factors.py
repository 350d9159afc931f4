"""A structure's load factors in its record, with a warning for each limit that they lean on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from redfac import progress
from redfac.codes.nchrp406 import DAMAGED, MEMBER, ULTIMATE, LimitState
from redfac.errors import NoAnswer, listed
from redfac.kinds.outcome import Outcome
from redfac.kinds.structure.input.girders import GirderModel
from redfac.kinds.structure.results import verdicts
from redfac.redundancy.analysis.at_means import AtMeans
from redfac.redundancy.analysis.loaded_state import LoadedState
from redfac.redundancy.damage import SPAN, condition_after

_SIZE_OVER_LARGE_DEFLECTION = 20
_SLIGHT_CHANGE = 0.01
"""The way of building matters if it moves a moment by this share of the largest resistance, or
LF1 by this share of itself."""


def _loses_to_crossing(state: LoadedState) -> bool:
    return verdicts.index_is_too_high(state.factor, state.standing_factor)


def crossed_states(at_means: AtMeans) -> set[LimitState]:
    """Those in which a crossing is clearly worse than a load that stands still."""
    each = [*at_means.intact.items(), *((DAMAGED, state) for state in at_means.damaged.values())]
    return {name for name, state in each if _loses_to_crossing(state)}


def crossing_warnings(at_means: AtMeans) -> Iterator[str]:
    """For the indices, which raise the load at one position at a time."""
    named = {name.factor.name: state for name, state in at_means.intact.items()}
    named |= {f"lf_d.{each.name}": at_means.damaged[each] for each in at_means.ranked_damage()}
    both = [
        f"{name} is {state.factor:.3f} and not {state.standing_factor:.3f}"
        for name, state in named.items()
        if _loses_to_crossing(state)
    ]
    if both:
        yield (
            f"what breaks stays broken as the load crosses, so {listed(both)}; the indices, phi_s "
            "and eta_r leave that out, and are unsafe"
        )


def _deflects_far(state: LoadedState) -> bool:
    """Whether its load factor is reached only at a large deflection."""
    large = state.analysis.model.size / _SIZE_OVER_LARGE_DEFLECTION
    if state.deflection_at_collapse() <= large:
        return False
    deflections, factors = np.transpose(state.curve())
    return bool(
        np.interp(large, deflections, factors, left=0) < (1 - _SLIGHT_CHANGE) * state.factor
    )


def _large_deflection(label: str, states: Sequence[LoadedState]) -> str:
    deflection = max(each.deflection_at_collapse() for each in states)
    return (
        f"{label}, collapse comes at a deflection of {deflection:.3g}, over a twentieth of the "
        "structure's size, where small displacements no longer hold"
    )


def _intact_warnings(at_means: AtMeans, factors: dict[LimitState, float]) -> Iterator[str]:
    first, _, member, _ = at_means.first_member
    if not first:
        yield f"{member} reaches its resistance before any live load, so there are no ratios"
    elif verdicts.rests_on_nothing(factors):
        cable = "" if isinstance(at_means.model, GirderModel) else "; give a cable compression = 0"
        yield (
            f"{member} reaches its resistance at lf_1 = {first:.3g}, under a tenth of lf_u, so no "
            f"criterion that rests on it counts as met{cable}"
        )
    if _deflects_far(at_means.intact[ULTIMATE]):
        yield _large_deflection("intact", [at_means.intact[ULTIMATE]])
    if factors[ULTIMATE] < first * (1 - 1e-6):
        yield "the deck gives way before any girder has reached its resistance"


def _damage_warnings(at_means: AtMeans) -> Iterator[str]:
    model, damaged = at_means.model, at_means.damaged
    if far := [each for each, state in damaged.items() if _deflects_far(state)]:
        yield _large_deflection(condition_after(*far), [damaged[each] for each in far])
    spans = [each for each, state in damaged.items() if each.loss == SPAN and state.factor]
    if on_deck := [each for each in spans if "deck" in damaged[each].order()]:
        assert isinstance(model, GirderModel)
        yield (
            f"{condition_after(*on_deck)} the deck yields, and a wheel over the lost girder rests "
            f"on one strip of it, {np.median(np.diff(model.grillage.stations)):.3g} wide; a real "
            "slab spreads it over about 0.8 spacings, so lf_d falls as segments rises"
        )
    if assumed := [each.name for each in damaged if each.is_loss_assumed]:
        yield (
            f"loss is not given, so the damage to {listed(assumed)} is a cut at one section, and "
            'the girder carries load elsewhere; give its scenario loss = "span" to take it away '
            'over a span, or loss = "cut"'
        )


def _model_warnings(at_means: AtMeans) -> Iterator[str]:
    model, first = at_means.model, at_means.first_member.factor
    resistance = float(np.abs(at_means.means[0, model.is_resistance]).max())
    states = [at_means.intact[ULTIMATE], *at_means.damaged.values()]
    yield from model.load_warnings
    yield from model.warnings(
        [each.history for each in states if not each.is_mechanism], resistance
    )
    if isinstance(model, GirderModel) and model.if_unshored is not None:
        factor, girder, shored, unshored = at_means.if_unshored(model.if_unshored)
        moves_factor = abs(factor - first) > _SLIGHT_CHANGE * first
        if moves_factor or unshored - shored > _SLIGHT_CHANGE * resistance:
            yield (
                "construction is not given, so it is taken as shored, and the deck shares out the "
                f"dead load; unshored, lf_1 would be {factor:.3f} and not {first:.3f}, and the "
                f"dead-load moment in {girder} {unshored:.4g} and not {shored:.4g}"
            )


def analyse_each_state(at_means: AtMeans) -> None:
    """Finds the load factors, which each state keeps, and says which one it is at."""
    # A state with no answer says so when its results are reported.
    with progress.labelled("load factor"), suppress(NoAnswer):
        damaged = {condition_after(each): state for each, state in at_means.damaged.items()}
        for label, state in {"intact": at_means.intact[ULTIMATE], **damaged}.items():
            with progress.labelled(label):
                _ = state.factor


def report_load_factors(at_means: AtMeans, outcome: Outcome) -> dict[LimitState, float]:
    """Gives the load factor of each limit state."""
    record, (first, position, *_) = outcome.record, at_means.first_member
    record["governing_member"] = at_means.first_member.member
    factors = {MEMBER: first} | {name: state.factor for name, state in at_means.intact.items()}
    record["place_1"] = "; ".join(at_means.model.described(position)) or None
    for name, state in at_means.intact.items():
        record["place_u" if name == ULTIMATE else "place_f"] = state.described()
    record["failure_order"] = ", ".join(at_means.intact[ULTIMATE].order())
    for damage, state in progress.steps(list(at_means.damaged.items())):
        ratio = state.factor / first if first else None
        found = {"lf_d": state.factor, "r_d": ratio, "place_d": state.described()}
        outcome.set_part(damage.name, found | ({"loss": damage.loss} if damage.loss else {}))
    if at_means.damaged:
        worst = min(at_means.damaged.values(), key=lambda state: state.factor)
        factors[DAMAGED], record["place_d"] = worst.factor, worst.described()
    outcome.set({state.factor.name: factor for state, factor in factors.items()})
    outcome.warn(*_intact_warnings(at_means, factors), *_damage_warnings(at_means))
    outcome.warn(*_model_warnings(at_means))
    return factors
