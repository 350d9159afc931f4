"""Design lanes and the design live load HL-93 (LRFD, articles 3.6.1 and 3.6.2)."""

import math
from typing import NamedTuple

LANE_WIDTH = 12.0
"""Article 3.6.1.1.1."""
TRUCK_WIDTH = 10.0
"""Wheels 6 ft apart, each 2 ft from the lane's edge (3.6.1.3.1). The lane load is as wide †."""
PRESENCE = (1.2, 1.0, 0.85, 0.65)
"""Multiple presence, for one, two, three and more loaded lanes (Table 3.6.1.1.2-1)."""
IMPACT = 0.33
"""The dynamic load allowance on trucks and tandems (Table 3.6.2.1-1). The lane load has none †."""
LANE_LOAD = 0.64
"""Article 3.6.1.2.4."""
AT_PIERS = 0.9
"""The share of the lane load that goes with two trucks in line (3.6.1.3.1)."""
_SHORT_BY = 0.1
"""A width this much short of a whole lane still holds it, as when 36 ft is typed as 10.97 m."""


class Lanes(NamedTuple):
    """The design lanes of a roadway."""

    number: int
    width: float


def design_lanes(between_curbs: float, lane_width: float = LANE_WIDTH) -> Lanes:
    """The whole part of width/12 ft. A roadway of 20 to 24 ft has two, of half its width each †."""
    number = math.floor((between_curbs + _SHORT_BY) / lane_width)
    if between_curbs + _SHORT_BY >= 2 * TRUCK_WIDTH and lane_width <= LANE_WIDTH + _SHORT_BY:
        number = max(number, 2)
    return Lanes(number, min(lane_width, between_curbs / max(number, 1)))


def presence(loaded: int) -> float:
    """The multiple presence factor of so many loaded lanes."""
    return PRESENCE[min(loaded, len(PRESENCE)) - 1]


def by_lever_rule(spacing: float, curbs: tuple[float, float], lanes: Lanes) -> tuple[float, int]:
    """The most lanes of load on one of two trusses, with multiple presence; and how many lanes are
    then loaded. The trusses lie at 0 and `spacing`, and the trucks crowd toward one of them."""
    nearest = min(curbs[0], spacing - curbs[1]) + min(TRUCK_WIDTH, lanes.width) / 2
    shares = [1 - (nearest + k * lanes.width) / spacing for k in range(lanes.number)]
    return max((presence(n) * sum(shares[:n]), n) for n in range(1, lanes.number + 1))
