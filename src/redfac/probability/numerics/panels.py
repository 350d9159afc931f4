"""E[f(U)] for a standard normal U and a batch of functions f that do not decrease, in logs.

Each problem is cut into Clenshaw-Curtis panels, and rough panels are split in three. The rule
includes both ends, so no step of a monotone function can hide between nodes, and the last Chebyshev
coefficients measure what the panel has missed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from redfac.arrays import LOG_ZERO, TINY, Array, blocks
from redfac.probability.normal import LOG_ROOT_2PI

_DEGREE = 20
"""The degree of the polynomial through a panel's nodes."""
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _DEGREE))
"""Turns the values at the nodes into Chebyshev coefficients."""
# Over [−1, 1], T_k integrates to 2/(1 − k²) for an even k and to 0 for an odd one.
_WEIGHTS = np.array([2 / (1 - k * k) for k in range(0, _DEGREE + 1, 2)]) @ _COEFFICIENTS[::2]
_BLOCK_WIDTH = 8 * _DEGREE
"""The working numbers allowed for each panel when f is evaluated in blocks."""

_PROBES = np.array([0, 2, 4, 6, 9, 14, 40, 200, 1500, 3e4])
"""The u at which f is tried for a lower bound on the integral."""
_LOWEST_FLOOR = -1e9
"""Keeps the range of u finite where f is 0 at every probe."""
_LOWEST_U = -6.5
"""As f does not decrease, the share of the integral below this is at most Φ(−6.5) = 4e-11."""
_TAIL_DROP = 22
"""The range ends where exp(−u²/2) is e to this power below the floor."""

_FIRST_PANELS = 4
"""Equal panels with which each problem starts."""
_MOST_PANELS = 300
"""A problem with this many panels is split no further."""
_MOST_SPLITS = 32
"""Rounds of splitting. After them a panel is 3⁻³² = 5e-16 of its first width."""
_SLIGHT_ROUGHNESS = 1e-3
"""Only a roughness below this may be put down to rounding."""
_LEAST_SMOOTHING = 4
"""A split that helps makes at least one of its parts this many times smoother."""
_LOG_ROUNDING = 2e-15
"""The relative error of exp(x) that the rounding of x brings, for each unit of |x|."""
_LOWEST_USEFUL_FLOOR = -200
"""At or below this floor, errors are judged against the integral alone."""
_LARGEST_EXPONENT = 100
"""Keeps e^floor finite in units of a peak far below it."""
_NEGLIGIBLE_SHARE = 1e-11
"""A panel with no more than this share of its integral is left out of the rule."""

LogProbability = Callable[[Array, Array], Array]
"""`log_probability(problem, u)` is log f. The shapes are (rows, 1) and (rows, nodes)."""


class _Spans(NamedTuple):
    """Intervals of u, one entry for each."""

    problem: Array
    middle: Array
    half_width: Array

    def abscissae(self) -> Array:
        """The u of every node, (spans, nodes)."""
        return np.asarray(self.middle[:, None] + self.half_width[:, None] * _NODES)


class _Panels(NamedTuple):
    """Intervals of u with what the rule found on them, one entry for each."""

    problem: Array
    middle: Array
    half_width: Array
    log_peak: Array
    """The log of the largest f·φ at a node. `area` and `missed` are in units of that peak."""
    area: Array
    missed: Array
    roughness: Array
    """missed / area, or 0 where splitting would not help."""

    def where(self, chosen: Array) -> "_Panels":
        return _Panels(*[values[chosen] for values in self])

    def followed_by(self, others: "_Panels") -> "_Panels":
        return _Panels(*[np.concatenate(pair) for pair in zip(self, others, strict=True)])


class _PanelSums(NamedTuple):
    """The panels added up, in units of the highest peak of each problem."""

    log_unit: Array
    total: Array
    yardstick: Array
    """What each problem's errors are judged against."""
    panel_area: Array
    panel_error: Array


class Nodes(NamedTuple):
    """A rule for each problem: E[f(U)] ≈ Σ weight·f(u) over that problem's entries."""

    problem: Array
    u: Array
    weights: Array


class Integrals(NamedTuple):
    """The log of each problem's integral, and of its estimated error."""

    log_values: Array
    log_errors: Array
    spans: _Spans
    """The panels that count."""

    def nodes(self) -> Nodes:
        """The nodes and weights of the panels, for integrating similar functions."""
        u = self.spans.abscissae()
        weights = self.spans.half_width[:, None] * _WEIGHTS * np.exp(-u * u / 2 - LOG_ROOT_2PI)
        return Nodes(np.repeat(self.spans.problem, _DEGREE + 1), u.ravel(), weights.ravel())


def log_floor(log_probability: LogProbability, count: int) -> Array:
    """The log of a lower bound on each integral: E[f(U)] ≥ Φ(−u)·f(u) for every u."""
    logs = log_probability(np.arange(count)[:, None], np.tile(_PROBES, (count, 1)))
    return np.asarray(np.maximum((logs + log_ndtr(-_PROBES)).max(axis=1), _LOWEST_FLOOR))


def _first_spans(floor: Array) -> _Spans:
    """Equal panels over the range of u that can matter to each problem."""
    count = len(floor)
    problem = np.repeat(np.arange(count), _FIRST_PANELS)
    position = np.tile(np.arange(_FIRST_PANELS), count)
    highest_u = np.sqrt(2 * _TAIL_DROP - 2 * np.minimum(floor, 0))
    half_width = (highest_u[problem] - _LOWEST_U) / (2 * _FIRST_PANELS)
    return _Spans(problem, half_width * (2 * position + 1) + _LOWEST_U, half_width)


def _measure(log_probability: LogProbability, spans: _Spans) -> _Panels:
    """∫ f(u)·φ(u) du over each span, and how much the rule may have missed."""
    u = spans.abscissae()
    parts = blocks(len(u), _BLOCK_WIDTH)
    logs = np.vstack([log_probability(spans.problem[part, None], u[part]) for part in parts])
    logs -= u * u / 2 + LOG_ROOT_2PI
    log_peak = np.maximum(logs.max(axis=1), LOG_ZERO)
    values = np.exp(logs - log_peak[:, None]) * spans.half_width[:, None]
    last_two_coefficients = values @ _COEFFICIENTS[-2:].T
    missed = np.abs(last_two_coefficients).sum(axis=1)
    area = values @ _WEIGHTS
    return _Panels(*spans, log_peak, area, missed, missed / np.maximum(area, TINY))


def _split(log_probability: LogProbability, parents: _Panels) -> _Panels:
    """Three panels in place of each."""
    middles = parents.middle[:, None] + parents.half_width[:, None] * [-2 / 3, 0, 2 / 3]
    problem, half_width = np.repeat(parents.problem, 3), np.repeat(parents.half_width / 3, 3)
    thirds = _measure(log_probability, _Spans(problem, middles.ravel(), half_width))
    # Slight roughness left in all three parts of a split is rounding noise. It would stay.
    smoothest = thirds.roughness.reshape(-1, 3).min(axis=1)
    slight = parents.roughness < _SLIGHT_ROUGHNESS
    persists = smoothest > parents.roughness / _LEAST_SMOOTHING
    thirds.roughness[np.repeat(slight & persists, 3)] = 0
    return thirds


def _add_up(panels: _Panels, floor: Array) -> _PanelSums:
    log_unit = np.full(len(floor), LOG_ZERO)
    np.maximum.at(log_unit, panels.problem, panels.log_peak)
    peak = np.exp(panels.log_peak - log_unit[panels.problem])
    area = panels.area * peak
    total = np.bincount(panels.problem, area, len(floor))
    # A panel whose nodes all lie far below the floor may straddle a narrow peak.
    lower_bound = np.exp(np.minimum(floor - log_unit, _LARGEST_EXPONENT))
    lower_bound[floor <= _LOWEST_USEFUL_FLOOR] = 0
    return _PanelSums(log_unit, total, np.maximum(total, lower_bound), area, panels.missed * peak)


def _worth_splitting(panels: _Panels, sums: _PanelSums, tolerance: float | Array) -> Array:
    allowed = sums.yardstick * (tolerance + _LOG_ROUNDING * np.abs(sums.log_unit))
    too_rough = sums.panel_error > allowed[panels.problem]
    has_room = np.bincount(panels.problem)[panels.problem] < _MOST_PANELS
    return np.asarray(too_rough & has_room & (panels.roughness > 0))


def integrate(log_probability: LogProbability, floor: Array, tolerance: float | Array) -> Integrals:
    """E[f(U)] for each problem. Errors are judged against the integral or e^floor."""
    panels = _measure(log_probability, _first_spans(floor))
    sums = _add_up(panels, floor)
    for _ in range(_MOST_SPLITS):
        rough = _worth_splitting(panels, sums, tolerance)
        if not rough.any():
            break
        panels = panels.where(~rough).followed_by(_split(log_probability, panels.where(rough)))
        sums = _add_up(panels, floor)

    error = np.bincount(panels.problem, sums.panel_error, len(floor))
    with np.errstate(divide="ignore"):
        log_values = np.log(sums.total) + sums.log_unit
        log_errors = np.log(error) + sums.log_unit
    counts = sums.panel_area > _NEGLIGIBLE_SHARE * sums.yardstick[panels.problem]
    spans = _Spans(panels.problem[counts], panels.middle[counts], panels.half_width[counts])
    return Integrals(log_values, log_errors, spans)
