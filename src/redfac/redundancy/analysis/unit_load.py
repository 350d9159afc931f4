"""Limit states of deflection and of first rupture, by the unit load method.

Take a structure whose yield points are ductile without limit, or else break as soon as they yield.
Until one breaks, a deflection or a member force is linear in the loads and in the plastic
deformations p:

    v = e·load + c·p.

The points A that are yielding keep their forces at their resistances, so S[A, A]·p[A] = F[A]·load −
R[A] + a constant. With z = S[A, A]⁻¹·c[A], this gives v = (e + z·F[A])·load − z·R[A] + a constant.
So one analysis gives the whole tangent, where finite differences take one for each quantity.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.engines.failure_modes.linearized import Linearization, LinearLimitStates
from redfac.redundancy.analysis.collapse import Analysis
from redfac.redundancy.analysis.virtual_work import PlasticAnalysis
from redfac.redundancy.columns import ONE
from redfac.structures.nonlinear.events import Failure
from redfac.structures.nonlinear.incremental import IncrementalLoading, Outcomes
from redfac.structures.nonlinear.laws import LOWER, UPPER

_AT_LIMIT = 1e-6
_TRACE = 1e-10
"""Added to the diagonal of S, in which a joint that can spin leaves no stiffness."""
_SINGULAR = 1e-7
"""A stiffness below this share of the diagonal of S is that of a mechanism."""


class _Tangent(NamedTuple):
    """g = weights·quantities − work·(the multiples of the unit loads)."""

    weights: Array
    work: Array
    is_rupture: bool


def _combined(multiples: Array, rows: Array) -> Array:
    """multiples @ rows, where most multiples are zero."""
    used = np.flatnonzero(multiples)
    return np.asarray(multiples[used] @ rows[used])


def _solved(stiffness: Array, own_stiffness: Array, on_points: Array) -> Array:
    """z = S⁻¹·c, less any part along a mechanism of the points.

    The points at their resistance may form a mechanism that cannot move, because one of them would
    unload. S is then singular, and that part of z would be unbounded and the tangent false.
    """
    roots = np.sqrt(stiffness.diagonal().clip(0) + _TRACE * own_stiffness)
    scaled, right = stiffness / np.outer(roots, roots), on_points / roots
    regularized = scaled + _TRACE * np.eye(len(roots))
    z = np.linalg.solve(regularized, right)
    # Solving again multiplies the part along a mechanism by 1 / _TRACE, and any other by far less.
    if _SINGULAR * np.linalg.norm(np.linalg.solve(regularized, z)) > np.linalg.norm(z):
        z = np.linalg.lstsq(scaled, right, rcond=_SINGULAR)[0]
    return np.asarray(z / roots)


@dataclass(eq=False)
class UpToRupture(PlasticAnalysis):
    """It ends at a mechanism, at the deflection limit, or as soon as anything breaks.

    So it fails no later than the structure does, and just when it does if nothing breaks.
    """

    @classmethod
    def of(cls, other: Analysis) -> "UpToRupture":
        """For the same limit state. The two share their indices of load positions."""
        return cls(other.model, other.cuts, other.limit, other.load_positions, other._indices)

    @cached_property
    def solver(self) -> IncrementalLoading:
        """The event loop, which also ends at a rupture."""
        failure = Failure(*self.limit) if self.limit else Failure()
        model = self.model
        return IncrementalLoading(model.influence, model.laws, failure._replace(at_rupture=True))

    def are_local(self, limit_states: LinearLimitStates) -> Array:
        """Marks the ruptures: those that have the resistance of a point that breaks."""
        laws = self.model.laws
        return np.asarray(limit_states.weights[:, laws.columns[laws.are_staged]].any(axis=1))

    def _watched(self, loads: Array, plastic: Array, forces: Array, broken: Array) -> list[Array]:
        """e and c of what has reached its limit: a broken point's force, or else a deflection."""
        influence = self.model.influence
        if len(broken):
            sense = np.sign(forces[broken[0]])
            return [sense * influence.forces[:, broken[0]], -sense * influence.stiffness[broken[0]]]
        counts = np.ones(len(loads))
        counts[: len(self.model.dead_columns)] = not (self.limit and self.limit.live_only)
        moves = _combined(counts * loads, influence.moves)
        moves += _combined(plastic, influence.plastic_displacements)
        node = np.abs(moves).argmax()
        each = (counts * influence.moves[:, node], influence.plastic_displacements[:, node])
        return [np.sign(moves[node]) * own for own in each]

    def _tangent(self, quantities: Array, position: int, found: Outcomes) -> _Tangent:
        """Of one sample, which is no mechanism."""
        laws, influence = self.model.laws, self.model.influence
        dead, live = self.multiples(quantities, position)
        loads = min(1 + found.factors, 1) * dead + max(found.factors, 0) * live
        forces = _combined(loads, influence.forces) - _combined(found.plastic, influence.stiffness)
        of_point = np.where(forces > 0, laws.of_point[UPPER], laws.of_point[LOWER])
        columns, shares = laws.columns[of_point], laws.share.copy()
        shares[self.lost(np.array([position]))[0]] = 0
        is_at_limit = np.abs(forces) >= (1 - _AT_LIMIT) * shares * quantities[columns]
        breaks = laws.are_staged[of_point] & (shares > 0)
        broken = np.flatnonzero(found.reached & breaks)[:1]
        active = np.flatnonzero(found.reached & is_at_limit & ~breaks)

        on_loads, on_points = self._watched(loads, found.plastic, forces, broken)
        stiffness = influence.stiffness[np.ix_(active, active)]
        z = _solved(stiffness, influence.own_stiffness[active], on_points[active])
        work, weights = on_loads + z @ self.model.forces_by_point[active], np.zeros(len(quantities))
        np.add.at(weights, columns[active], z * np.sign(forces[active]) * shares[active])
        weights[columns[broken]] += shares[broken]
        weights[ONE] += work @ loads - weights @ quantities  # So that g = 0 where it failed.
        return _Tangent(weights, work, bool(len(broken)))

    def _limit_state(self, tangent: _Tangent, position: int) -> Array:
        model, weights = self.model, tangent.weights.copy()
        live = model.live_shares(self.load_positions[position]) @ tangent.work
        np.add.at(weights, model.dead_columns, -tangent.work[: len(model.dead_columns)])
        np.add.at(weights, model.live_columns, -live)
        return weights

    def linearized(self, quantities: Array, positions: Array, found: Outcomes) -> Linearization:
        """A deflection's tangent, like a mechanism, also serves where the loads do most work on it.
        That of a force holds only for its own pattern of hinges."""
        is_tangent = np.isfinite(found.factors) & ~found.is_mechanism
        only_mechanisms = found._replace(factors=np.where(is_tangent, np.inf, found.factors))
        _, limit_states, _, samples = super().linearized(quantities, positions, only_mechanisms)
        rows = np.flatnonzero(is_tangent)
        if len(rows):
            outcomes = (Outcomes(*(each[row] for each in found)) for row in rows)
            tangents = list(map(self._tangent, quantities[rows], positions[rows], outcomes))
            work = np.array([each.work for each in tangents])
            worst = self.where_most(work, quantities[rows], positions[rows])
            is_local = [each.is_rupture for each in tangents]
            both = np.append(positions[rows], np.where(is_local, positions[rows], worst))
            weights = np.array(list(map(self._limit_state, 2 * tangents, both)))
            limit_states = limit_states.joined(LinearLimitStates(weights, both))
            samples = np.concatenate([samples, rows, rows])
        return Linearization(found.factors, limit_states, 0, samples)
