"""The distribution of a system's strength, for like components, on the normal scale.

The strength is the resistance whose normal score is T = √ρ₀·Z + offset + spread·W. Z is the
factor that resistances share. W is the system's own part, with P(W < w) = h(Φ(w)).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.engines.exact.shared_groups import Group, GroupTable
from redfac.probability.distributions import Distribution, lognormal_sigma
from redfac.probability.lognormal_mean import LognormalMean, lognormal_mean
from redfac.probability.normal import LOG_ROOT_2PI, Probability
from redfac.systems.behavior import Delta, redistributes
from redfac.systems.decision import is_tractable
from redfac.systems.diagram import Diagram, Nested, Regular, as_regular
from redfac.systems.polynomial import failure_probability

_NEARLY_NORMAL = 1e-7
"""A lognormal group whose own σ is below this is averaged as a normal one."""

_LEAST_TABULATED = 1e-5
"""With a smaller σ of their own, rounding would blur the members of a tabulated group."""
MOST_BRITTLE = 10_000
"""The largest brittle group. It is as large as can be sampled, should the tables not suit."""
_SINGLE = Regular(())

_NODES = 160
"""Nodes of a grid before it is refined."""
_LOWER_TAIL = -60.0
"""The log of the probability that a grid may leave out below it, where failures are."""
_UPPER_TAIL = -30.0
"""The same above it, where the strength is high and adds little to Pf."""
_REACH_BELOW = 11
"""Standard deviations of a normal variable that cover `_LOWER_TAIL`."""
_REACH_ABOVE = 8
"""Standard deviations of a normal variable that cover `_UPPER_TAIL`."""
_WAVE_FREQUENCY = 0.9
"""The frequency at which a rule tests itself, as a share of the highest that its grid holds."""

_WIDEST_W = 13.0
"""The search for the range of W starts this far on either side of 0."""
_PROBES = 64
"""Values of W that are tried in each round of that search."""
_ENOUGH_INTERVALS = 12
"""The search ends once the range spans this many intervals between probes."""
_MOST_ZOOMS = 8
"""The most rounds of the search."""

_STENCIL = np.array([[-2.0], [-1], [1], [2]])
"""The points, in steps, of the fourth-order central difference."""
_DIFFERENCE = np.array([1, -8, 8, -1]) / 12
"""The weights of those points."""
_DIFFERENCE_STEP = 2e-5
"""Its step, as a share of the range of W."""

_FINENESSES = (1, 4, 16)
"""Refinements of the grid of W, tried in turn until one resolves the shared factor."""
_LEAST_KERNEL_WIDTH = 1.5
"""The shared factor is resolved if its standard deviation spans more grid steps than this."""
_LOWEST_KERNEL_LOG = -200
"""A floor on the log of the normal kernel, which keeps it from underflowing."""


@dataclass(frozen=True)
class OwnPart:
    """W, for a diagram over standard normal members or over groups that share load."""

    diagram: Diagram
    group: LognormalMean | GroupTable | None = None

    def below(self, w: Array) -> Probability:
        """P(W < w) for each w."""
        member = self.group.score(w) if self.group else w
        return failure_probability(self.diagram, member)


class StrengthScore(NamedTuple):
    """The score T of the system's strength. `own` is None where that is one resistance's score."""

    own: OwnPart | None = None
    rho: float = 0.0
    offset: float = 0.0
    spread: float = 0.0

    @property
    def table(self) -> GroupTable | None:
        """The table of the groups that share load, if they need one."""
        group = self.own.group if self.own else None
        return group if isinstance(group, GroupTable) else None

    @property
    def is_slow(self) -> bool:
        """Whether sampling is quicker than tabulating."""
        return self.table is not None and self.table.is_slow

    def own_part_below(self, t: Array) -> Probability:
        """P(offset + spread·W < t)."""
        if self.own is None:
            return Probability.below(t)
        return self.own.below((t - self.offset) / self.spread)


def strength_score(
    diagram: Diagram, deltas: tuple[Delta, ...], resistance: Distribution, rho: float
) -> StrengthScore | None:
    """T for a copula parameter `rho`, or None where only sampling can find it."""
    if diagram.size == 1 or rho == 1 or resistance.std == 0:
        return StrengthScore()
    if not redistributes(diagram, deltas):
        if isinstance(diagram, Nested) and not is_tractable(diagram):
            return None
        return StrengthScore(OwnPart(diagram), rho, 0.0, math.sqrt(1 - rho))
    regular = as_regular(diagram)
    if regular is None or deltas not in ((0.0,), (1.0,)):
        return None
    layers = [layer for layer in regular.layers if layer.size > 1]
    links = layers.pop(0).size if layers[0].rule == "series" else 1
    group = Group(resistance, rho, deltas == (0.0,), layers[0].size, links)
    return _group_score(group, chain=Regular(tuple(layers[1:])))


def _group_score(group: Group, chain: Regular) -> StrengthScore | None:
    """T for a `chain` of like groups that share load."""
    rho, spread = group.rho, math.sqrt(1 - group.rho)
    sigma = lognormal_sigma(group.resistance.cov) * spread
    if group.brittle and group.size > MOST_BRITTLE:
        return None
    if not group.brittle and group.links == 1:  # As strong as the mean of its members.
        family = group.resistance.family
        if family == "normal" or (family == "lognormal" and sigma < _NEARLY_NORMAL):
            return StrengthScore(OwnPart(chain), rho, 0.0, spread / math.sqrt(group.size))
        if family == "lognormal":
            mean = lognormal_mean(sigma, group.size)
            per_log = spread / sigma
            own = OwnPart(chain, mean)
            return StrengthScore(own, rho, mean.centre * per_log, mean.spread * per_log)
    if sigma < _LEAST_TABULATED:
        return None
    if group.has_one_shape:
        return StrengthScore(OwnPart(chain, GroupTable(group)), rho, 0.0, spread)
    return StrengthScore(OwnPart(_SINGLE, GroupTable(group, chain.size)), 0.0, 0.0, 1.0)


class TrapezoidRule(NamedTuple):
    """A trapezoid rule for an expectation over W or T, which also measures its own error."""

    nodes: Array
    weights: Array
    """Three rows: the rule, and a cosine and sine near the grid's highest frequency. An integrand
    that the grid resolves has nothing at that frequency."""
    left_out: float
    """The probability below the first node."""

    @property
    def masses(self) -> Array:
        """The probability at each node: the rule's own row of `weights`."""
        return np.asarray(self.weights[0])


@lru_cache(maxsize=8)
def _waves(size: int) -> Array:
    phase = _WAVE_FREQUENCY * np.pi * np.arange(size)
    return np.array([np.ones(size), np.cos(phase), np.sin(phase)])


def _rule(nodes: Array, density: Array, left_out: float) -> TrapezoidRule:
    return TrapezoidRule(nodes, _waves(len(nodes)) * (density * (nodes[1] - nodes[0])), left_out)


def _range_of(own: OwnPart) -> tuple[float, float, float]:
    """The range of W but for its tails, and the probability below that range.

    The search zooms in: for a large N, W may span only a hundredth.
    """
    low, high = -_WIDEST_W, _WIDEST_W
    for _ in range(_MOST_ZOOMS):
        probes = low + (high - low) / (_PROBES - 1) * np.arange(_PROBES)
        probability = own.below(probes)
        # argmax gives the first probe that is past a tail's edge, or 0 if none is.
        first = max(int((probability.log_p > _LOWER_TAIL).argmax()) - 1, 0)
        last = int((probability.log_q < _UPPER_TAIL).argmax()) or _PROBES - 1
        low, high = probes[first], probes[last]
        if last - first >= _ENOUGH_INTERVALS:
            break
    return low, high, math.exp(probability.log_p[first])


@lru_cache(maxsize=4096)
def own_rule(own: OwnPart | None, refinement: int) -> TrapezoidRule:
    """The rule for W, which is standard normal if `own` is None."""
    size = _NODES * refinement
    if own is None:
        nodes = np.linspace(-_REACH_BELOW, _REACH_ABOVE, size)
        return _rule(nodes, np.exp(-nodes * nodes / 2 - LOG_ROOT_2PI), math.exp(_LOWER_TAIL))
    low, high, left_out = _range_of(own)
    nodes = low + (high - low) / (size - 1) * np.arange(size)
    step = (high - low) * _DIFFERENCE_STEP
    # The density is dP(W < w)/dw: (stencil,) @ (stencil, nodes).
    density = _DIFFERENCE @ np.exp(own.below(nodes + step * _STENCIL).log_p) / step
    return _rule(nodes, density, left_out)


def _own_part_rule(score: StrengthScore, refinement: int) -> TrapezoidRule:
    """The rule for offset + spread·W."""
    rule = own_rule(score.own, refinement)
    return rule._replace(nodes=score.offset + score.spread * rule.nodes)


def _with_shared_factor(own_part: TrapezoidRule, rho: float, refinement: int) -> TrapezoidRule:
    """The rule for √ρ₀·Z plus the own part, by convolution."""
    points = own_part.nodes
    mode = points[own_part.masses.argmax()]
    low = mode - math.hypot(_REACH_BELOW * math.sqrt(rho), mode - points[0])
    high = mode + math.hypot(_REACH_ABOVE * math.sqrt(rho), points[-1] - mode)
    nodes = np.linspace(low, high, _NODES * refinement)
    # f(t_i) = Σ_j mass_j · exp(−(t_i − point_j)² / 2ρ₀) / √(2πρ₀); the kernel is (nodes, points).
    kernel = np.exp(np.maximum((nodes[:, None] - points) ** 2 / (-2 * rho), _LOWEST_KERNEL_LOG))
    density = kernel @ own_part.masses / math.sqrt(2 * math.pi * rho)
    return _rule(nodes, density, own_part.left_out + math.exp(_LOWER_TAIL))


@lru_cache(maxsize=2048)
def score_rule(score: StrengthScore, refinement: int) -> TrapezoidRule | None:
    """The rule for T; None if the shared factor is too slight for a grid to resolve."""
    if score.own is None:
        return own_rule(None, refinement)
    if score.rho == 0:
        return _own_part_rule(score, refinement)
    for fineness in _FINENESSES:
        own_part = _own_part_rule(score, fineness)
        step = own_part.nodes[1] - own_part.nodes[0]
        if math.sqrt(score.rho) > _LEAST_KERNEL_WIDTH * step:
            return _with_shared_factor(own_part, score.rho, refinement)
    return None
