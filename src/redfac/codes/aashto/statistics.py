"""The statistics to which AASHTO LRFD was calibrated, and the live load of NCHRP Report 406.

All are as Miao (2014) quotes them, in sections 4.2.1.3 and 4.2.2 and in Tables 4.1 and 4.4. Those
of resistance and dead load are Nowak's (NCHRP Report 368).
"""

from typing import NamedTuple

import numpy as np


class Statistics(NamedTuple):
    """The mean over the nominal value, and the coefficient of variation."""

    bias: float
    cov: float


STEEL, PRESTRESSED, REINFORCED = MATERIALS = ("steel", "prestressed", "reinforced")
MOMENT = {
    STEEL: Statistics(1.12, 0.10),
    PRESTRESSED: Statistics(1.05, 0.075),
    REINFORCED: Statistics(1.14, 0.13),
}
SHEAR = {
    STEEL: Statistics(1.14, 0.105),
    PRESTRESSED: Statistics(1.15, 0.14),
    REINFORCED: Statistics(1.20, 0.155),
}
YIELD_STRENGTH = Statistics(1.10, 0.11)
PRESTRESSED_ROTATION = Statistics(1.15, 0.40)

FACTORY_MADE, CAST_IN_PLACE = Statistics(1.03, 0.08), Statistics(1.05, 0.10)
WEARING_SURFACE = Statistics(1.00, 0.25)

ASSUMED_RHO = 0.5
"""Between the resistances of any two members. No source gives it."""

SPANS = (45, 60, 80, 100, 120, 150)
_IN_75_YEARS = (1.67, 1.72, 1.81, 1.89, 1.98, 2.01)
_IN_2_YEARS = (1.53, 1.60, 1.67, 1.75, 1.84, 1.87)
LIVE_LOAD_COV = 0.19


def largest_live_loads(span: float) -> tuple[float, float]:
    """The mean largest loads in 75 and in 2 years, with impact, as multiples of two HS20 trucks
    side by side. Beyond the ends of the table they are held at their last values."""
    return float(np.interp(span, SPANS, _IN_75_YEARS)), float(np.interp(span, SPANS, _IN_2_YEARS))
