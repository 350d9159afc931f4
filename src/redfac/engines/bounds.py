"""Bounds on a system's failure probability (Nowak, Reliability of Structures, part 6).

The system is a union of events E_i, its minimal cut sets. Ditlevsen's bounds need each P_ij = P(E_i
∩ E_j), which is integrated or sampled here. The simple bounds need only the members' own
probabilities.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from redfac.arrays import LARGE_BLOCK, Array, blocks
from redfac.engines.common.result import Estimate
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.engines.sampling.pilot import draw, lattice_for, pilot_by_modes
from redfac.probability.normal import failure_probability, index_error
from redfac.probability.one_factor import OneFactor
from redfac.systems.cutsets import CutSet

MOST_MEMBERS = 4000
"""Cut sets that hold more members than this, all told, get no bounds."""
_MOST_PAIRS = 100_000
"""The most joint probabilities that are integrated one by one."""
_MOST_COMONOTONE_CUTS = 600
"""The most cut sets under perfect correlation, where every pair is compared at every node."""
_MOST_SAMPLED_CUTS = 400
"""The most cut sets for sampling, where every pair is compared at every draw."""

_MARGIN = 3
"""Standard errors by which a bound from sampled values is moved out."""
_MISFIT_MARGIN = 1.2
"""The multiple of the one-factor correction by which integrated bounds are moved out."""
_TIE_DIGITS = 7
"""Probabilities tie if they agree to this many decimals of the largest, so noise sorts none."""
_ALIKE_DIGITS = 13
"""Correlations that agree to this many decimals differ only by rounding."""
_LOWEST_LOG = -1e4
"""Stands for log 0, which would give NaN when multiplied by 0."""
_NEARLY_ZERO = 1e-30
"""Stands for 0 in the divisors of Owen's formula."""
_LARGEST_SCORE = 40
"""Beyond this Φ is 0 or 1 in floating point."""

_BATCHES = 16
"""Independent batches of draws, whose scatter gives the standard error."""
_BATCH_NUMBERS = 2_000_000
"""The work in one batch, in numbers, which sets its draws between the two limits below."""
_FEWEST_DRAWS = 512
_MOST_DRAWS = 8192
_PAIRS_PER_NUMBER = 16
"""Pairs of cut sets that count as one number of that work."""


class Bounds(NamedTuple):
    """A lower and an upper bound on Pf."""

    lower: float
    upper: float

    def widened(self, relative: float) -> "Bounds":
        """Each bound moved outward by this share of itself, within 0 and 1."""
        return Bounds(self.lower * max(1 - relative, 0), min(self.upper * (1 + relative), 1.0))


def ditlevsen(joint: Array) -> Bounds:
    """Ditlevsen's bounds on a union of events, from `joint`, the matrix of P(E_i ∩ E_j).

    The likeliest events go first, and ties keep their order.
    """
    single = joint.diagonal()
    largest = single.max()
    relative = single / largest if largest != 0 else single
    order = np.argsort(-relative.round(_TIE_DIGITS), kind="stable")
    earlier = np.tril(joint[np.ix_(order, order)], -1)  # P_ij for j < i, and 0 elsewhere.
    # Σ_i max(P_i − Σ_{j<i} P_ij, 0) ≤ Pf ≤ Σ_i P_i − Σ_i max_{j<i} P_ij
    lower = np.maximum(single[order] - earlier.sum(axis=1), 0).sum()
    upper = min(single.sum() - earlier.max(axis=1).sum(), 1)
    return Bounds(float(lower), float(upper))


def simple_parallel(probabilities: Sequence[float], associated: bool) -> Bounds:
    """Π p ≤ Pf ≤ min p. The product holds only if no correlation is negative."""
    if associated:
        return Bounds(float(np.prod(probabilities)), min(probabilities))
    return Bounds(max(sum(probabilities) - (len(probabilities) - 1), 0.0), min(probabilities))


def _member_bounds(index: Estimate | None) -> Bounds:
    if index is None:
        return Bounds(0.0, 1.0)
    margin = _MARGIN * index.error
    return Bounds(
        failure_probability(index.value + margin), failure_probability(index.value - margin)
    )


def from_members(indices: Sequence[Estimate | None], cuts: list[CutSet]) -> Bounds:
    """Fréchet's and Boole's bounds, which hold for any dependence, three standard errors out."""
    members = [_member_bounds(index) for index in indices]
    lower = max(
        simple_parallel([members[k].lower for k in cut], associated=False).lower for cut in cuts
    )
    upper = sum(min(members[k].upper for k in cut) for cut in cuts)
    return Bounds(lower, min(upper, 1.0))


def _finite_and_nonzero(score: Array) -> Array:
    return np.where(score == 0, _NEARLY_ZERO, np.clip(score, -_LARGEST_SCORE, _LARGEST_SCORE))


def bivariate_normal(h: Array, k: Array, rho: Array) -> Array:
    """Φ₂(h, k; ρ), by Owen's T function.

    Φ₂ = [Φ(h) + Φ(k) − c]/2 − T(h, (k/h − ρ)/√(1 − ρ²)) − T(k, (h/k − ρ)/√(1 − ρ²)),
    where c is 1 if h and k have opposite signs, and otherwise 0.
    """
    h, k = _finite_and_nonzero(h), _finite_and_nonzero(k)
    root = np.sqrt(np.maximum(1 - rho * rho, _NEARLY_ZERO))
    wedges = owens_t(h, (k / h - rho) / root) + owens_t(k, (h / k - rho) / root)
    c = np.where(h * k < 0, 1.0, 0.0)
    return np.asarray(np.maximum((ndtr(h) + ndtr(k) - c) / 2 - wedges, 0))


def nested_joint(probabilities: Array, weights: Array) -> Array:
    """P(E_i ∩ E_j) where, at each node, the less likely event implies the other.

    That is Σ_n weight_n · min(p_in, p_jn), for `probabilities` of shape (events, nodes).
    """
    joint = np.zeros((len(probabilities), len(probabilities)))
    for row, own in enumerate(probabilities):
        with_earlier = np.minimum(probabilities[: row + 1], own) @ weights
        joint[row, : row + 1] = joint[: row + 1, row] = with_earlier
    return joint


def _membership(cuts: list[CutSet], members: int) -> Array:
    """1 where a cut set holds a member, (cuts, members)."""
    holds = np.zeros((len(cuts), members))
    for row, cut in enumerate(cuts):
        holds[row, list(cut)] = 1
    return holds


def _comonotone_joint(engine: UnequalQuadrature, scale: float, cuts: list[CutSet]) -> Array:
    """P(E_i ∩ E_j) where a cut set fails with the member that is least likely to."""
    joint = np.zeros((len(cuts), len(cuts)))
    for weights, scores in engine.nodes(scale):
        logs = log_ndtr(scores)[engine.row_of]
        least_likely = np.array([logs[list(cut)].min(axis=0) for cut in cuts])
        joint += nested_joint(np.exp(least_likely), weights)
    return joint


def _independent_joint(
    engine: UnequalQuadrature, scale: float, holds: Array, first: Array, second: Array
) -> Array:
    """P(E_i ∩ E_j) = Σ_n weight_n · Π p_mn, over the members m of either cut set.

    `first` and `second` list the pairs of cut sets that share a member.
    """
    joint = np.zeros((len(holds), len(holds)))
    sharing = np.zeros(len(first))
    for weights, scores in engine.nodes(scale):
        logs = np.maximum(log_ndtr(scores)[engine.row_of], _LOWEST_LOG)  # (members, nodes)
        probabilities = np.exp(holds @ logs)  # (cuts, nodes)
        # This product is right for the pairs that share no member.
        joint += (probabilities * weights) @ probabilities.T
        for part in blocks(len(first), len(weights), LARGE_BLOCK):
            in_either = np.maximum(holds[first[part]], holds[second[part]])  # (pairs, members)
            sharing[part] += np.exp(in_either @ logs) @ weights
    joint[first, second] = joint[second, first] = sharing
    return joint


def _allowance_for_misfit(engine: UnequalQuadrature, scale: float) -> float:
    """The relative change in Pf that correlations beyond the fitted factor may make."""
    correction = engine.correction(scale)
    if correction.error == 0:
        return 0
    index_change = _MISFIT_MARGIN * (abs(correction.value) + correction.error)
    return index_change / index_error(engine.fitted(scale).value, relative=1)


def integrated(engine: UnequalQuadrature, scale: float, cuts: list[CutSet]) -> Bounds | None:
    """Ditlevsen's bounds on the nodes of the exact engine, or None for too many cut sets.

    At each node the members fail independently.
    """
    holds = _membership(cuts, len(engine.row_of))
    first, second = np.nonzero(np.triu(holds @ holds.T))  # The pairs that share a member.
    if len(first) > _MOST_PAIRS:
        return None
    if engine.comonotone:
        if len(cuts) > _MOST_COMONOTONE_CUTS:
            return None
        joint = _comonotone_joint(engine, scale, cuts)
    else:
        joint = _independent_joint(engine, scale, holds, first, second)
    if engine.factor.misfit == 0:
        return ditlevsen(joint)
    # The nodes know only the fitted factor, so the bounds allow for what it leaves over.
    return ditlevsen(joint).widened(_allowance_for_misfit(engine, scale))


def series_of_matrix(assembly: Assembly, matrix: Array, scale: float) -> Bounds | None:
    """Ditlevsen's bounds on a series system with any correlation `matrix` of scores.

    Each pair's bivariate normal probability is integrated over the load. None if there are too
    many.

    The nodes are those for independent components. They do not resolve the kink in P_ij at ρ = 1,
    where unequal components get bounds that are good only to about four digits.
    """
    engine = UnequalQuadrature(assembly, OneFactor((0.0,) * len(matrix)))
    first, second = np.triu_indices(len(matrix))
    # Pairs with the same two rows and the same ρ are integrated once.
    pairs = np.column_stack([engine.row_of[first], engine.row_of[second], matrix[first, second]])
    distinct, distinct_of = np.unique(pairs.round(_ALIKE_DIGITS), axis=0, return_inverse=True)
    if len(distinct) > _MOST_PAIRS:
        return None
    first_row, second_row, rho = distinct.T
    first_row, second_row = first_row.astype(np.intp), second_row.astype(np.intp)
    both_fail = np.zeros(len(distinct))
    for weights, scores in engine.nodes(scale):
        for part in blocks(len(distinct), len(weights)):
            h, k = scores[first_row[part]], scores[second_row[part]]  # (pairs, nodes)
            both_fail[part] += bivariate_normal(h, k, rho[part, None]) @ weights
    joint = np.zeros_like(matrix)
    joint[first, second] = joint[second, first] = both_fail[distinct_of.ravel()]
    return ditlevsen(joint)


def from_batches(joints: Sequence[Array]) -> Bounds:
    """Ditlevsen's bounds from batches of sampled P_ij, each moved out by three standard errors."""
    scatter = np.std([ditlevsen(joint) for joint in joints], axis=0, ddof=1)
    lower_margin, upper_margin = _MARGIN * scatter / len(joints) ** 0.5
    lower, upper = ditlevsen(np.mean(joints, axis=0))
    return Bounds(max(float(lower - lower_margin), 0.0), min(float(upper + upper_margin), 1.0))


def sampled(
    assembly: Assembly, scale: float, cuts: list[CutSet], generator: np.random.Generator
) -> Bounds | None:
    """Ditlevsen's bounds with the resistances sampled, or None for too many cut sets.

    Given the resistances, a cut set fails when the load exceeds its strongest member.
    """
    if len(cuts) > _MOST_SAMPLED_CUTS:
        return None
    density = pilot_by_modes(assembly, scale, generator).density
    numbers_per_draw = max(density.width, len(cuts) ** 2 // _PAIRS_PER_NUMBER)
    count = min(max(_BATCH_NUMBERS // numbers_per_draw, _FEWEST_DRAWS), _MOST_DRAWS)
    joints = []
    for _ in range(_BATCHES):
        draws, scores = draw(density, lattice_for(density, generator), slice(0, count))
        ratios = assembly.ratios_at(scores)  # (draws, members)
        strengths = np.array([ratios[:, list(cut)].max(axis=1) for cut in cuts])  # (cuts, draws)
        probabilities = ndtr(-assembly.load.to_normal(scale * strengths))
        joints.append(nested_joint(probabilities, np.exp(draws.log_weights) / count))
    return from_batches(joints)
