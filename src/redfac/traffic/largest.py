"""The largest load effect in a period, its error, and how far the records support it.

A tail is fitted to the recorded effects, and projected to the largest of N events (Miao 2014,
section 6.3). The error is that of a bootstrap. Warnings say where the tail fits badly.
"""

import math
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from redfac.errors import NoAnswer
from redfac.reading.units import UNITS
from redfac.traffic.projection import in_lanes, resamples, standard_maximum
from redfac.traffic.site import Projection
from redfac.traffic.survey import Effects
from redfac.traffic.tails import Tail, fitted_tail, heaviness, normal_line

_FEWEST_IN_TAIL = 10
_ENOUGH_IN_TAIL = 100
_LARGE_ERROR = 0.05
_FEWEST_EVENTS_IN_TAIL = 5
"""With fewer, the largest of the events may well lie below the tail."""
_RARE_MISFIT = 0.995
_SLIGHT_MISFIT = 0.003
"""A tail is not normal if its misfit is above this quantile of normal ones', and above this."""
_FAR_TAIL = 0.1
_HEAVIER = 0.05
_CLEAR = 4
"""Or if this top share alone projects this much more or less, and by this many of its errors."""
_LIGHTER_THAN_EXPONENTIAL = ndtri(0.01)
_HEAVIER_THAN_EXPONENTIAL = ndtri(0.995)
"""A tail is not exponential if its heaviness lies beyond these."""
_IMPLAUSIBLE = 1e-3
_LONGEST_SPAN = 61
"""In metres: 200 ft."""


class Seeded(Hashable, Protocol):
    """A hashable source of reproducible random numbers, such as a case's solver settings."""

    def generator(self, seed_key: str, purpose: str) -> np.random.Generator:
        """The same random numbers for the same arguments."""


@lru_cache(maxsize=32)
def tail_of(effects: Effects, lanes: int, share: float, family: str) -> Tail:
    """The fitted tail, if the record can give one."""
    if effects.trucks * share < _FEWEST_IN_TAIL:
        raise NoAnswer(
            f"{effects.trucks:,} trucks are too few to fit a tail; it takes at least "
            f"{math.ceil(_FEWEST_IN_TAIL / share):,}"
        )
    tail = fitted_tail(in_lanes(effects.histogram, lanes), share, family)
    if not tail.std > 1e-9 * effects.largest:
        raise NoAnswer("the heaviest trucks all have the same effect, so no tail can be fitted")
    return tail


class _Scatter(NamedTuple):
    """The tails that were fitted to the bootstrap's samples."""

    resampled: Tail
    if_fitted: Tail
    rare_misfit: float
    """The normal line seldom fits those of `if_fitted` worse than this."""

    def error(self, deviations: float) -> float:
        """The standard error of the effect that lies so far above the mean."""
        tails = (self.resampled, self.if_fitted)
        return max(float(np.nanstd(each.at(deviations), ddof=1)) for each in tails)


@lru_cache(maxsize=32)
def _scatter(effects: Effects, lanes: int, share: float, family: str, settings: Seeded) -> _Scatter:
    tail_of(effects, 1, share, family)
    generator = settings.generator("traffic", "replicas")  # Other words would change the draws.
    drawn = resamples(effects.histogram, lanes, share, family, generator)
    resampled, if_fitted = (fitted_tail(each, share, family) for each in drawn)
    _, misfits = normal_line(drawn.if_fitted, share)
    return _Scatter(resampled, if_fitted, float(np.nanquantile(misfits, _RARE_MISFIT)))


def _mean_largest(model: Projection, family: str, part: float = 1.0) -> float:
    """The projection by a fit of this family to the upper `part` of the tail."""
    assert model.events
    tail = fitted_tail(in_lanes(model.effects.histogram, model.lanes), model.tail * part, family)
    return float(tail.at(standard_maximum(model.events, family).mean))


def _doubts_about_normal(model: Projection, score: float, settings: Seeded) -> Iterator[str]:
    effects, share = model.effects, model.tail
    tail, misfit = normal_line(effects.histogram, share)
    scatter = _scatter(effects, 1, share, "normal", settings)
    is_bent = misfit > max(scatter.rare_misfit, _SLIGHT_MISFIT)
    noise = np.nanstd(scatter.if_fitted.at(score)) / math.sqrt(_FAR_TAIL) / tail.at(score)
    normal, exponential = _mean_largest(model, "normal"), _mean_largest(model, "exponential")
    excess = _mean_largest(model, "normal", _FAR_TAIL) / normal - 1
    if is_bent or abs(excess) > max(_HEAVIER, _CLEAR * noise):
        cause = ", as where a few permit trucks are among the rest," if excess > 0 else ","
        yield (
            f"the upper tail is not normal{cause} so the projection may be too "
            f"{'low' if excess > 0 else 'high'}; see redfac plot"
        )
    if (found := heaviness(effects.histogram, share)) > _LIGHTER_THAN_EXPONENTIAL:
        cause = "the record does not rule out an exponential tail"
        if found > _HEAVIER_THAN_EXPONENTIAL:
            cause = "the upper tail is heavier than exponential"
        yield (
            f"{cause}: max_mean is {normal:.5g} with the normal tail, and {exponential:.5g} with "
            'tail_fit = "exponential"'
        )


def _doubts_about_exponential(model: Projection) -> Iterator[str]:
    found = heaviness(model.effects.histogram, model.tail)
    if found > _HEAVIER_THAN_EXPONENTIAL:
        yield (
            "the upper tail is heavier than exponential, as where a few permit trucks are among "
            "the rest, so the projection may be too low; see redfac plot"
        )
    elif found <= _LIGHTER_THAN_EXPONENTIAL:
        yield (
            "the upper tail is lighter than exponential, so the projection may be too high; "
            "see redfac plot"
        )


def _doubts(model: Projection, deviations: float, settings: Seeded) -> Iterator[str]:
    """Those about single trucks hold for two lanes too, which are made from them."""
    effects = model.effects
    if model.tail_fit == "normal":
        yield from _doubts_about_normal(model, deviations, settings)
    else:
        yield from _doubts_about_exponential(model)
    tail = tail_of(effects, 1, model.tail, model.tail_fit)
    if effects.trucks * tail.exceedance(effects.largest) < _IMPLAUSIBLE:
        yield (
            f"the largest effect seen, {effects.largest:.5g}, is already implausible under the "
            "fitted tail, so the projection is too low unless that truck is a false record"
        )


class Largest(NamedTuple):
    """The largest load effect in the period."""

    mean: float
    cov: float
    error: float
    """The bootstrap standard error of `mean`."""
    warnings: list[str]


def largest_effect(model: Projection, settings: Seeded) -> Largest:
    """Projects the fitted tail to the largest of the period's events (Miao, equation 6.6)."""
    effects, events = model.effects, model.events
    assert events
    tail = tail_of(effects, model.lanes, model.tail, model.tail_fit)
    if events * model.tail < _FEWEST_EVENTS_IN_TAIL:
        raise NoAnswer(f"{events:.3g} events are too few for the upper tail to hold their largest")
    standard = standard_maximum(events, model.tail_fit)
    mean = float(tail.at(standard.mean))
    scatter = _scatter(effects, model.lanes, model.tail, model.tail_fit, settings)
    error, warnings = scatter.error(standard.mean), []
    if effects.trucks * model.tail < _ENOUGH_IN_TAIL or error > _LARGE_ERROR * mean:
        warnings.append(
            f"the record is too short: only {effects.trucks * model.tail:,.0f} trucks lie in its "
            "tail, and it may have missed the heaviest kinds"
        )
    if max(model.line.spans) * UNITS[model.source.units].metres > _LONGEST_SPAN:
        warnings.append(
            "on so long a span trucks follow each other, but each is taken to cross alone"
        )
    warnings += _doubts(model, standard.mean, settings)
    return Largest(mean, float(tail.std) * standard.std / mean, error, warnings)
