"""The factors of the strength rating (MBE, section 6A).

    RF = (φc·φs·φ·Rn − γDC·DC − γDW·DW) / (γ·(LL + IM))        (equation 6A.4.2.1-1)

Rn is the nominal resistance. DC is the effect of the structure's own weight, DW that of the wearing
surface, and LL + IM that of the live load with impact.
"""

from collections.abc import Sequence
from typing import NamedTuple

from redfac.codes.aashto.statistics import PRESTRESSED, REINFORCED, STEEL


class DeadLoadFactors(NamedTuple):
    """γDC and γDW."""

    structure: float
    wearing: float


HEAVY = DeadLoadFactors(1.25, 1.5)
"""MBE, Table 6A.4.2.2-1."""
LIGHT = DeadLoadFactors(0.9, 0.65)
"""Where the dead load relieves a member (LRFD, Table 3.4.1-2 †)."""
INVENTORY, OPERATING = 1.75, 1.35
"""γ of HL-93 (MBE, Table 6A.4.3.2.2-1)."""
CONDITIONS = {"good": 1.0, "fair": 0.95, "poor": 0.85}
"""φc (MBE, Table 6A.4.2.3-1)."""
LEAST_CONDITION_AND_SYSTEM = 0.85
"""Of φc·φs (MBE, equation 6A.4.2.1-3)."""

PHI_MOMENT = {STEEL: 1.0, PRESTRESSED: 1.0, REINFORCED: 0.9}
PHI_SHEAR = {STEEL: 1.0, PRESTRESSED: 0.9, REINFORCED: 0.9}
"""φ of girders (LRFD, articles 6.5.4.2 and 5.5.4.2). Those of concrete are †."""
PHI_BAR, PHI_CONNECTION = 0.95, 0.80
"""φ of a steel bar, and of its bolted connection (LRFD, article 6.5.4.2 †)."""

_LEGAL, _LIGHT_TRAFFIC, _EMERGENCY = 1.45, 1.30, 1.30
_FEW_TRUCKS = 1000
EMERGENCY_VEHICLES = ("EV2", "EV3")
LONGEST_FOR_ONE_TRUCK = 200.0
"""On longer spans, and at piers, the Manual adds a lane of legal trucks (6A.4.4.2.1a †)."""


def live_load_factor(vehicle: str | None, trucks_a_day: float | None) -> float:
    """γ of a legal truck (MBE, Table 6A.4.4.2.3a-1), or of an emergency vehicle."""
    if vehicle in EMERGENCY_VEHICLES:
        return _EMERGENCY
    return _LIGHT_TRAFFIC if trucks_a_day is not None and trucks_a_day <= _FEW_TRUCKS else _LEGAL


def condition_and_system(condition: float, system: float) -> float:
    """φc·φs, which the Manual does not let fall below 0.85."""
    return max(condition * system, LEAST_CONDITION_AND_SYSTEM)


def of_two_members(is_riveted: bool) -> float:
    """φs of two steel girders, or of two trusses † (MBE, Table 6A.4.2.4-1)."""
    return 0.90 if is_riveted else 0.85


def of_girders(material: str, gaps: Sequence[float], is_riveted: bool) -> float:
    """φs in bending (MBE, Table 6A.4.2.4-1). Of unequal gaps, the least counts."""
    girders, spacing = len(gaps) + 1, round(min(gaps, default=0), 2)
    if girders <= 2 and material == STEEL:
        return of_two_members(is_riveted)
    if girders == 3 and spacing <= 6:
        return 0.85
    return 0.95 if girders == 4 and spacing <= 4 else 1.0
