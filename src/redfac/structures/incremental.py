"""Incremental loading, from event to event, for many samples at once.

After Zhong and Bhattacharya (2007), equations 2 to 10. A load factor from −1 to 0 stands for the
dead load being applied; above 0 it multiplies the live load. A member at its limit slips. One that
breaks has its limit lowered to δ·R while the load is held, and so sheds its force.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array, blocks
from redfac.errors import NoAnswer
from redfac.structures.influence import LOOSE, Influence
from redfac.structures.patterns import Patterns

_NOISE = 1e-10
"""A rate or a gap below this share of the largest is rounding."""


class Loading(NamedTuple):
    """A row per sample. Both resistances are positive; loads follow the rows of the influence."""

    tension: Array
    compression: Array
    dead: Array
    live: Array


class DeflectionLimit(NamedTuple):
    value: float
    live_only: bool = False


Watcher = Callable[[float, float, Array], None]
"""Told the load factor, the largest displacement, and which members have reached their limit."""


@dataclass
class _State:
    """The samples that still stand. Limits and their sides are stacked: upper, then −lower."""

    sample: Array
    factor: Array
    force: Array
    limits: Array
    residual: Array
    """What the limits are falling to, while a broken member sheds its force."""
    slip: Array
    """+1 or −1 for a member that slips at its upper or lower limit."""
    fragile: Array
    forces: Array
    """Elastic member forces under the whole dead load, and under the live load."""
    moves: Array
    moved: Array

    def keep(self, rows: Array) -> "_State":
        return _State(*(getattr(self, field.name)[rows] for field in fields(self)))


class _Rates(NamedTuple):
    shedding: Array
    force: Array
    limits: Array
    slip: Array
    moves: Array


def _time_to(gap: Array, closing: Array, noise: Array | float) -> Array:
    """Only a gap that closes counts, so an unloading member is never the next to fail."""
    times = np.full(gap.shape, np.inf)
    np.divide(np.maximum(gap, 0), closing, out=times, where=closing > noise)
    return times


class IncrementalLoading:
    def __init__(self, model: Influence, deltas: Array) -> None:
        self.model, self.deltas, self.patterns = model, deltas, Patterns(model)

    def first_failure(self, loading: Loading) -> Array:
        """The load factor at which any member first reaches its resistance (equation 5)."""
        limits = np.stack(loading[:2], axis=1)
        dead, live = (np.stack([q := load @ self.model.forces, -q], axis=1) for load in loading[2:])
        noise = [_NOISE * each.max(axis=(1, 2), keepdims=True) for each in (dead, live)]
        under_dead = _time_to(limits, dead, noise[0]).min(axis=(1, 2))
        under_live = _time_to(limits - dead, live, noise[1]).min(axis=(1, 2))
        return np.asarray(np.where(under_dead < 1, under_dead - 1, under_live))

    def collapse(
        self, loading: Loading, limit: DeflectionLimit | None = None, watch: Watcher | None = None
    ) -> Array:
        """The load factor at which a mechanism forms, or the deflection first passes `limit`."""
        found = np.empty(len(loading.live))
        for part in blocks(len(found), 2 * self.patterns.count + self.patterns.rank**2):
            state = self._start(Loading(*(each[part] for each in loading)), bool(limit or watch))
            for _ in range(60 * self.patterns.count + 100):
                if (ended := self._advance(state, limit, watch)).any():
                    found[part][state.sample[ended]] = state.factor[ended]
                    if ended.all():
                        break
                    state = state.keep(~ended)
            else:
                raise NoAnswer(
                    "incremental loading has not converged: the structure is nearly a mechanism"
                )
        return found

    def _start(self, loading: Loading, deflections: bool) -> _State:
        limits, loads = np.stack(loading[:2], axis=1), np.stack(loading[2:], axis=1)
        moves = loads @ self.model.moves[:, : None if deflections else 0]
        count, shape = len(limits), loading.tension.shape
        return _State(
            np.arange(count),
            np.where(loading.dead.any(axis=1), -1.0, 0.0),
            np.zeros(shape),
            limits,
            limits.copy(),
            np.zeros(shape),
            np.tile(self.deltas < 1, (count, 1)),
            loads @ self.model.forces,
            moves,
            np.zeros_like(moves[:, 0]),
        )

    def _rates(self, state: _State, pattern: Array) -> _Rates:
        """Slips such that each slipping member's force follows its limit."""
        rows, limits = np.arange(len(pattern)), state.residual - state.limits
        shedding, stage = limits.min(axis=(1, 2)) < 0, (state.factor >= 0).astype(np.intp)
        elastic, moves = (
            each[rows, stage] * ~shedding[:, None] for each in (state.forces, state.moves)
        )
        members, inverse = self.patterns.members[pattern], self.patterns.inverses[pattern, 0]
        excess = np.zeros((len(rows), self.patterns.count + 1))
        excess[:, :-1] = elastic - np.where(state.slip > 0, limits[:, 0], -limits[:, 1])
        stress = np.einsum("nij,nj->ni", inverse, excess[rows[:, None], members])
        slip = np.zeros_like(excess)
        slip[rows[:, None], members] = np.einsum("nij,ni->nj", inverse, stress)
        moves += slip[:, :-1] @ self.model.slip_moves[:, : moves.shape[1]]
        return _Rates(
            shedding, elastic - stress @ self.model.stresses.T, limits, slip[:, :-1], moves
        )

    def _advance(
        self, state: _State, limit: DeflectionLimit | None, watch: Watcher | None
    ) -> Array:
        """Take each sample to its next event, and say which have ended.

        Events that take no time are settled lowest member first, which cannot cycle (the
        criss-cross rule for a linear complementarity problem).
        """
        pattern, rows = self.patterns.numbers(state.slip != 0), np.arange(len(state.slip))
        rates = self._rates(state, pattern)
        closing = np.stack([rates.force, -rates.force], axis=1) - rates.limits
        noise = 10 * _NOISE * np.maximum(closing.max(axis=(1, 2)), -rates.limits.min(axis=(1, 2)))
        gaps = state.limits - np.stack([state.force, -state.force], axis=1)
        gaps[gaps < _NOISE * np.abs(state.force).max(axis=1)[:, None, None]] = 0
        times = _time_to(gaps, closing * (state.slip == 0)[:, None], noise[:, None, None])
        member = np.minimum(times[:, 0], times[:, 1]).argmin(axis=1)
        side = times[rows, :, member].argmin(axis=1)
        time, one_way = times[rows, side, member], state.slip * state.limits.any(axis=1)
        unloading = one_way * rates.slip < -10 * _NOISE * np.abs(rates.slip).max(
            axis=1, keepdims=True
        )
        first = unloading.argmax(axis=1)
        elastic_again = unloading[rows, first] & ((time > 0) | (first < member))
        state.slip[rows[elastic_again], first[elastic_again]] = 0
        stage_end = np.where(rates.shedding, 1.0, np.where(state.factor < 0, -state.factor, np.inf))
        event = (time < stage_end) & ~elastic_again
        step = np.where(elastic_again, 0.0, np.minimum(time, stage_end))
        ended = self._move(state, rates, step, limit)
        event &= ~ended
        if watch:
            reached = (state.limits[0] - [state.force[0], -state.force[0]]).min(axis=0)
            largest = np.abs(state.force[0]).max()
            watch(state.factor[0], np.abs(state.moved[0]).max(), reached < 1e-9 * largest)
        breaks = event & state.fragile[rows, member]
        self._break(state, rows[breaks], member[breaks], side[breaks])
        rows = rows[event & ~breaks]
        ended[rows] = self._yield(state, rows, member[rows], 1 - 2 * side[rows], pattern[rows])
        return ended

    def _move(
        self, state: _State, rates: _Rates, step: Array, limit: DeflectionLimit | None
    ) -> Array:
        """Says which samples reach the deflection limit, or have no event ahead."""
        ended, under_dead = np.isinf(step), state.factor < 0
        if limit:
            room = limit.value - state.moved * np.sign(rates.moves)
            time = _time_to(room, np.abs(rates.moves), 0.0).min(axis=1)
            reached = (time <= step) & (step > 0) & ~(under_dead & limit.live_only)
            step, ended = np.where(reached, time, step), ended | reached
        state.factor += step * ~rates.shedding
        step = np.where(np.isinf(step), 0.0, step)
        state.force += step[:, None] * rates.force
        state.moved += step[:, None] * rates.moves
        if rates.shedding.any():
            state.limits = (
                state.residual - (1 - step * rates.shedding)[:, None, None] * rates.limits
            )
        if limit and limit.live_only:
            state.moved[under_dead] = 0
        return ended

    def _break(self, state: _State, rows: Array, member: Array, side: Array) -> None:
        state.fragile[rows, member] = False
        state.residual[rows, :, member] *= self.deltas[member, None]
        state.limits[rows, 1 - side, member] = state.residual[rows, 1 - side, member]

    def _yield(
        self, state: _State, rows: Array, member: Array, sign: Array, pattern: Array
    ) -> Array:
        """Let members slip. Says which samples collapse.

        A mechanism in which some member would slip against its force is no collapse: that member
        turns elastic again instead.
        """
        members, balance = self.patterns.members[pattern], self.model.balance
        inside = np.minimum(members, self.patterns.count - 1)
        shares = np.einsum("ni,nij->nj", balance[member], self.patterns.inverses[pattern, 1])
        shares[members > inside] = 0
        rest = balance[member] - np.einsum("nj,nji->ni", shares, balance[inside])
        loose = np.abs(rest).max(axis=1) < LOOSE * (1 + np.abs(shares).max(axis=1))
        one_way = state.slip[rows[:, None], inside] * state.limits[rows[:, None], :, inside].any(
            axis=2
        )
        against = (one_way * shares * sign[:, None] > LOOSE) & loose[:, None]
        swaps = against.any(axis=1)
        state.slip[rows[swaps], inside[swaps, against[swaps].argmax(axis=1)]] = 0
        state.slip[rows, member] = sign
        collapses: Array = loose & ~swaps
        return collapses
