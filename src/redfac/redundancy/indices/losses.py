"""Screens the damage scenarios, and gives the terms of the sum over hazards."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array
from redfac.redundancy.damage import Damage

_CLEAR = -1.5
"""A scenario that is screened gets no index if its rough Δβ is above this."""
_FEWEST_INDICES = 2


def worst_first(rough: Mapping[Damage, float]) -> list[Damage]:
    """Sorted by their rough indices. Mirrored ones keep their order, whatever the rounding."""
    return sorted(rough, key=lambda each: round(rough[each], 6))


def clearly_safe(rough: Mapping[Damage, float], member_index: float) -> list[Damage]:
    """Of scenarios with these rough indices, those that need no full one. The worst few do."""
    milder = worst_first(rough)[_FEWEST_INDICES:]
    return [each for each in milder if rough[each] - member_index > _CLEAR]


def log_hazard_terms(scenarios: Sequence[Damage], indices: Mapping[Damage, float]) -> Array:
    """ln[P(damage) · P(collapse given that damage)] of each (Miao 2014, equations 2.1 to 2.3)."""
    logs = [math.log(each.probability) if each.probability else -math.inf for each in scenarios]
    return np.asarray(logs + log_ndtr([-indices[each] for each in scenarios]))
