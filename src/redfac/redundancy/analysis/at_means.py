"""A structure at the means of its variables: the load factors of NCHRP Report 406.

LF1 is at the first failure of a member, LFu at collapse, LFf at the deflection limit, and LFd at
the collapse of a damaged structure. Each multiplies the live load, with the dead load held.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.codes.nchrp406 import FUNCTIONALITY, ULTIMATE
from redfac.redundancy.analysis.cables import first_yield
from redfac.redundancy.analysis.first_failure import first_failure
from redfac.redundancy.analysis.loaded_state import Curve, LoadedState, MirroredState
from redfac.redundancy.analysis.virtual_work import analysis_of
from redfac.redundancy.damage import SPAN, Damage, condition_after
from redfac.redundancy.model import Cut, DeflectionLimit, Effect, Model
from redfac.redundancy.quantities import Quantities
from redfac.structures.loads.live_loads import LoadPosition


class FirstMember(NamedTuple):
    """The first member to reach its resistance. The deck and torsion may yield sooner."""

    factor: float
    """LF1."""
    position: LoadPosition
    name: str
    """Of its yield point, such as `g2 shear`."""
    member: str | None


class Unshored(NamedTuple):
    """What would change if the girders carried their own dead load."""

    first_factor: float
    girder: str
    """That whose dead-load moment would rise most. The next two are that moment."""
    shored: float
    unshored: float


class AtMeans:
    """Each limit state is analysed only once it is asked for."""

    def __init__(
        self,
        model: Model,
        space: Quantities,
        limit: DeflectionLimit | None,
        damage: Sequence[Damage],
        twins: Mapping[Damage, Damage],
    ) -> None:
        """`twins` are the scenarios that may borrow the analyses of their mirror images."""
        self._twins = twins
        self.model, self.space, self.means, self._damage = model, space, space.at_means(), damage
        self.first = first_failure(model, space, [Cut(())])
        live_only = bool(limit and limit.live_only)
        limits = {ULTIMATE: None} | ({FUNCTIONALITY: limit} if limit else {})
        self.intact = {
            name: LoadedState(analysis_of(model, limit=own), self.first, self.means, live_only)
            for name, own in limits.items()
        }

    def _after(self, damage: Damage) -> LoadedState:
        if damage.keeps:  # No yield point is lost, but some are weaker.
            model, cuts = self.model.weakened(damage), [Cut((), damage.x)]
        else:
            model, cuts = self.model, self.model.cuts(damage.members, damage.x, damage.loss == SPAN)
        analysis = analysis_of(model, cuts)
        first = self.first if analysis.is_mechanism else first_failure(model, self.space, cuts)
        return LoadedState(analysis, first, self.means, self.intact[ULTIMATE].live_only)

    @cached_property
    def damaged(self) -> dict[Damage, LoadedState]:
        """The collapse of the structure after each damage scenario."""
        found: dict[Damage, LoadedState] = {}
        for each in self._damage:
            twin = found[self._twins[each]] if each in self._twins else None
            if twin and not twin.is_mechanism:
                found[each] = MirroredState(
                    twin.analysis, twin.first, self.means, twin.live_only, twin
                )
            else:
                found[each] = self._after(each)
        return found

    @cached_property
    def first_member(self) -> FirstMember:
        """LF1, with its load position and its member."""
        model = self.model
        if model.laws.goes_slack.any():
            state = first_yield(model, self.first, self.means, model.member_of_point >= 0)
            name = (state.order() or ["a cable"])[0]
            return FirstMember(state.factor, state.position, name, model.member_labelled(name))
        own = self.first.of_members(model)
        lowest = own.keep(own.factors <= own.factors.min() * (1 + 1e-9))
        name = model.labels(lowest.yield_points)[0]
        return FirstMember(
            float(lowest.factors[0]), lowest.where[0], name, model.member_labelled(name)
        )

    def ranked_damage(self) -> list[Damage]:
        """The scenarios, worst first."""
        return sorted(self.damaged, key=lambda each: round(self.damaged[each].factor, 6))

    def curves(self) -> dict[str, Curve]:
        """Load against deflection, intact and after each damage."""
        damaged = {condition_after(each): state.curve() for each, state in self.damaged.items()}
        return {"intact": self.intact[ULTIMATE].curve()} | damaged

    def if_unshored(self, bare: Array) -> Unshored:
        """`bare` holds the moments of the unit dead loads in the bare girders."""
        model, sizes = self.model, self.means[0, self.model.dead_columns[: len(bare)]]
        shored = sizes @ model.influence.forces[: len(bare), : bare.shape[1]]
        change, own = sizes @ bare - shored, self.first.of_members(model)
        factors = own.with_added(own.senses * change[own.yield_points], model, self.means).factors
        moments = change * model.of_members_in(Effect.MOMENT)[: len(change)]
        point = int(np.argmax(moments >= moments.max() * (1 - 1e-9)))
        (girder,) = model.labels([point])
        return Unshored(factors.min(), girder, shored[point], shored[point] + change[point])
