"""Searches for failure outside the regions that importance sampling knows.

Pf = P(failure inside the known regions) + P(failure outside). Many small regions can hold much of
the second part, and yet escape every probe and every sample. Subset simulation finds them easily,
once the known regions are made safe and so cannot attract its chains.
"""

import math

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import Array
from redfac.engines.common.result import Estimate
from redfac.engines.common.run import Run, index_of
from redfac.engines.common.weight_sums import sum_of_parts
from redfac.engines.limit_states import subset
from redfac.engines.limit_states.explore import Regions
from redfac.engines.limit_states.importance import Tallies, is_trusted
from redfac.probability.normal import index_error

_SAFE_MARGIN = 1e300
_NEGLIGIBLE = 0.3
"""A remainder below this share of the standard error of Pf is not pursued."""
_SAMPLES_BY_TOLERANCE = 10
"""A first simulation's levels have this many samples over the tolerance, within these limits."""
_FEWEST_SAMPLES = 600
_MOST_SAMPLES = 2000
_AGREEMENT = 1.5
"""If it is within this many standard errors of importance sampling's, nothing was missed."""
_TOLERANCE_SHARE = 0.7
"""The two parts add their errors in squares."""
_LOOSEST = 0.05
"""The tolerance in the remainder's own index, however small a share of Pf it is."""


def _outside(regions: Regions, tolerance: float) -> Run:
    """A run on the same budget, whose margin is huge within the known regions."""
    run = regions.run

    def margin(points: Array) -> Array:
        return np.where(regions.covers(points), _SAFE_MARGIN, run(points))

    return Run(margin, run.dimension, run.generator, run.left, tolerance)


def completed(regions: Regions, tallies: Tallies) -> Estimate:
    """The index of the rarer event: from the tallies alone, unless they have missed something."""
    run, whole, inside = regions.run, tallies.whole, tallies.inside
    count = min(max(int(_SAMPLES_BY_TOLERANCE / run.tolerance), _FEWEST_SAMPLES), _MOST_SAMPLES)
    floor = whole.log_probability + math.log(_NEGLIGIBLE * max(tallies.judged.relative_error, 1e-6))
    first = subset.rough_estimate(_outside(regions, run.tolerance), count, floor)
    if first is None or first.log_pf < floor:
        return whole.index()
    seen = tallies.outside
    noise = _AGREEMENT * math.sqrt(first.variance)
    is_seen = is_trusted(seen) and first.log_pf < seen.log_probability + noise
    if is_seen and not tallies.leaves_outside:
        return whole.index()
    # Its error counts by its share of Pf.
    share = math.exp(first.log_pf - np.logaddexp(first.log_pf, inside.log_probability))
    rest = subset.estimate(
        _outside(regions, min(_TOLERANCE_SHARE * run.tolerance / share, _LOOSEST))
    )
    log_parts = np.array([inside.log_probability, log_ndtr(-rest.value)])
    errors = np.array([inside.relative_error, rest.error / index_error(rest.value, relative=1)])
    return index_of(*sum_of_parts(log_parts, errors))
