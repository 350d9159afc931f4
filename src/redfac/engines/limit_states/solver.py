"""Chooses a method for a margin, and shares a case's evaluations among its estimates.

A margin g(u) of standard normal variables has the index β = −Φ⁻¹(P(g < 0)). The method `auto` is
importance sampling, with subset simulation where that does not converge. `crude` counts failures,
and FORM takes β as the distance to the nearest design point.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from redfac import progress
from redfac.arrays import Array, ArrayFunction
from redfac.engines.common.design_points import (
    BETA_DECIMALS,
    DesignPoint,
    design_point,
    nearest_first,
)
from redfac.engines.common.failures import FailureLog
from redfac.engines.common.noisy_root import IndexAt, noisy_scale
from redfac.engines.common.result import Estimate, Purpose, Settings
from redfac.engines.common.run import NoEvent, Run
from redfac.engines.limit_states import importance, remainder, subset
from redfac.engines.limit_states.explore import HIGHEST_BETA
from redfac.engines.sampling import crude
from redfac.errors import NoAnswer
from redfac.records import all_warnings

_MOST_CANDIDATES = 4
"""Of the regions that exploring finds, FORM refines this many, nearest first."""
_FORM_STEPS = 100
_FORM_PRECISION = 1e-8
"""The gap at which a refinement stops."""
_FORM_CONVERGED = 1e-3
"""The gap below which its result is used."""
_FRUGAL_PRECISION, _FRUGAL_CONVERGED = 1e-4, 1e-2
"""The same two, for a user's function, whose results may have fewer digits."""
_FORM_DRIFT = 0.2
"""If the best result is this much farther than the nearest region, that region was lost."""
_RIVAL_BETA = 1
"""Another design point is about as near if its β is within this."""
_RIVAL_DISTANCE = 0.5
"""It must lie this far from the nearest, to count as another."""

_FAR_PRECISION = 0.1
_FAR_STEPS = 15
"""Each step goes at most four units out, so these carry a search past HIGHEST_BETA."""
_REMAINDER_SHARE = 0.15
"""Of a capped run's budget, what is kept back to search outside the known regions."""
_MANY_MODES_SHARE = 0.6
"""The same, where there are known to be many failure modes."""

_UNREACHED_TOLERANCE = 1e-9
"""Stands in for no tolerance, so that a run goes on to the end of its budget."""
_ROUGH_TOLERANCE = 0.03
"""In the rough indices that first find a root."""
_LEAST_ROUGH = 4
"""They are at least this many times looser than the tolerance."""
_END_MULTIPLIER = 3
"""The tolerance multiplier at an end of a bracket."""
_SHARES_OF_SEARCH = {Purpose.RESULT: 0.4, Purpose.BRACKET_END: 0.12, Purpose.SCOUTING: 0.36 / 8}
"""Of a root search's budget, for one index: it has one result, two ends and eight scouting ones."""
_MOST_CARRIED = 12
"""Design points from one scale that serve as starts at the next."""


def _count(run: Run) -> Estimate:
    failures = 0
    run.start_again()
    while run.left:
        points = run.normals(min(run.left, run.block))
        failed = points[run(points) < 0]
        run.keep(failed)
        failures += len(failed)
        progress.report(run.spent / run.budget)
    if failures in (0, run.spent):
        run.side = -1 if failures else 1
        raise run.no_event("; raise solver.samples")
    return crude.counted_index(failures, run.spent)


def _refined(run: Run, starts: list[Array]) -> list[DesignPoint]:
    """The design points that converge from these starts, nearest first."""
    evaluations_per_step = 2 * run.dimension + 1
    steps = min(_FORM_STEPS, run.left // (len(starts) * evaluations_per_step))
    converged = []
    for start in starts:
        found = design_point(run, start, _FORM_PRECISION, steps)
        if found is not None and found.gap < _FORM_CONVERGED:
            converged.append(found)
    return sorted(converged, key=lambda each: round(each.beta, BETA_DECIMALS))


def nearest_design_point(run: Run) -> tuple[DesignPoint, int]:
    """FORM's design point, the nearest that is found; and how many are about as near."""
    origin_fails = run(np.zeros((1, run.dimension)))[0] < 0
    run.side = -1 if origin_fails else 1
    try:
        regions = importance.find_regions(run, may_turn=False)
    except NoEvent as none:
        none.is_certain = _is_beyond_reach(run)
        raise
    candidates = nearest_first(regions.points)[:_MOST_CANDIDATES]
    found = _refined(run, candidates)
    if not found or found[0].beta > np.linalg.norm(candidates[0]) + _FORM_DRIFT:
        raise NoAnswer("FORM has not converged: the limit state is not smooth at its design point")
    nearest = found[0]
    rivals = [
        each
        for each in found
        if each.beta < nearest.beta + _RIVAL_BETA
        and np.linalg.norm(each.point - nearest.point) > _RIVAL_DISTANCE
    ]
    return nearest, 1 + len(rivals)


def design_point_from_origin(run: Run) -> DesignPoint:
    """For a margin whose evaluations are dear: one search, which can miss a nearer point."""
    origin = np.zeros(run.dimension)
    run.side = -1 if run(origin[None])[0] < 0 else 1
    steps = min(_FORM_STEPS, run.left // (2 * run.dimension + 1))
    found = design_point(run, origin, _FRUGAL_PRECISION, steps)
    if found is None or found.gap >= _FRUGAL_CONVERGED:
        raise NoAnswer(
            "FORM has not converged from the medians; raise solver.samples, or if the function is "
            "flat, noisy or not smooth, use another method"
        )
    return found


def _by_subset_instead(run: Run, trouble: importance.Unconverged | NoEvent) -> Estimate:
    """Raises importance sampling's `trouble` if subset simulation does no better."""
    try:
        found = subset.estimate(run)
    except NoAnswer:
        raise trouble from None
    at_most = trouble.at_most if isinstance(trouble, importance.Unconverged) else math.inf
    if run.side * found.value > at_most + importance.BOUND_ERRORS * found.error:
        raise trouble from None  # It has missed failures that the mixture saw.
    return found._replace(
        warning="subset simulation stood in for importance sampling, and can miss a failure "
        "mode that the margin's slope leads away from"
    )


def _is_beyond_reach(run: Run) -> bool:
    """After widened probes found no event: whether its design point lies where Pf underflows."""
    try:
        found = design_point(run, np.zeros(run.dimension), _FAR_PRECISION, _FAR_STEPS)
    except NoAnswer:
        return False
    return found is not None and found.beta > HIGHEST_BETA


class Effort(NamedTuple):
    """How much one estimate may spend, and how precise it must be."""

    name: str
    """Its random numbers follow from this."""
    share: float = 1.0
    """Of the case's cap."""
    tolerance_multiplier: float = 1.0
    """How many times less precise than the tolerance it may be."""
    known: Sequence[Array] = ()
    """Design points of a like margin, from which to start."""
    purpose: Purpose = Purpose.RESULT
    allowance: int | None = None
    """Its budget of evaluations if the case has no cap. None stands for the solver's."""
    failures: FailureLog | None = None
    """Where to keep the failures that it draws."""

    def part(self, name: str, share: float) -> "Effort":
        """A share of this effort, for another margin and with other random numbers."""
        name = f"{self.name} {name}".strip()
        return self._replace(name=name, share=self.share * share, known=(), failures=None)

    def as_bracket_end(self) -> "Effort":
        """This effort, for an index that need only show on which side of another it lies."""
        return self._replace(purpose=Purpose.BRACKET_END, tolerance_multiplier=_END_MULTIPLIER)


@dataclass
class MarginSolver:
    """Estimates the indices of one cell, and counts the evaluations that they take.

    `allowance` is the default budget of one estimate, unless `samples` caps the whole case.
    """

    settings: Settings
    seed_key: str
    allowance: int
    evaluations: int = 0
    methods: set[str] = field(default_factory=set)
    regions: list[Array] = field(default_factory=list)
    """The design points of the latest estimate by importance sampling."""

    def _spend(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def start(self, margin: ArrayFunction, dimension: int, effort: Effort) -> Run:
        """A run with the random numbers, the budget and the tolerance of this effort."""
        generator = self.settings.generator(self.seed_key, effort.name)
        tolerance = (self.settings.tolerance or _UNREACHED_TOLERANCE) * effort.tolerance_multiplier
        if cap := self.settings.samples:
            budget, renewal = min(int(effort.share * cap), cap - self.evaluations), None
        else:
            renewal = effort.allowance or self.allowance
            budget = crude.SAMPLES if self.settings.method == "crude" else renewal
        run = Run(margin, dimension, generator, budget, tolerance, self._spend, effort.purpose)
        return replace(run, renewal=renewal, log=effort.failures)

    def _by_importance(self, run: Run, starts: Sequence[Array], many_modes: bool) -> Estimate:
        regions = importance.find_regions(run, starts)
        self.regions = regions.points
        kept_back = 0
        if regions.may_miss_some and self.settings.samples:
            has_many = many_modes or regions.are_many
            kept_back = int(run.left * (_MANY_MODES_SHARE if has_many else _REMAINDER_SHARE))
        run.budget -= kept_back
        try:
            tallies = importance.tally_failures(regions, many_modes)
        finally:
            run.budget += kept_back
        found = tallies.whole.index()
        if regions.may_miss_some:
            run.renew()
            found = remainder.completed(regions, tallies)
        return found._replace(value=run.side * found.value)

    def _by_method(
        self, run: Run, starts: Sequence[Array], many_modes: bool
    ) -> tuple[str, Estimate]:
        """The method that gave an answer, and that answer."""
        if self.settings.method == "crude":
            return "crude", _count(run)
        if self.settings.method == "subset":
            return "subset", subset.estimate(run)
        try:
            return "importance", self._by_importance(run, starts, many_modes)
        except (importance.Unconverged, NoEvent) as trouble:
            if isinstance(trouble, NoEvent) and _is_beyond_reach(run):
                return "importance", Estimate(trouble.index, 0.0)
            if self.settings.method != "auto":
                raise
            run.renew()
            return "subset", _by_subset_instead(run, trouble)

    def estimate(
        self,
        margin: ArrayFunction,
        dimension: int,
        effort: Effort,
        starts: Callable[[Run], Sequence[Array]] | None = None,
        many_modes: bool = False,
    ) -> Estimate:
        """The margin's index, with a warning if the budget ends short of the tolerance.

        `starts` gives points from which to search for design points. `many_modes` says that the
        margin is known to have many failure modes.
        """
        run, points = self.start(margin, dimension, effort), list(effort.known)
        if starts and self.explores:
            points += starts(run)
        method, found = self._by_method(run, points, many_modes)
        self.methods.add(method)
        settings = replace(self.settings, tolerance=None if method == "crude" else run.tolerance)
        shortfall = settings.shortfall(found.error, run.spent)
        return found._replace(warning=all_warnings(found.warning, shortfall))

    @property
    def explores(self) -> bool:
        """Whether the method has any use for points to start from."""
        return self.settings.method in ("auto", "importance")

    @property
    def method(self) -> str:
        """What `auto` came to, naming the fallback if any estimate needed it."""
        if "subset" in self.methods:
            return "subset"
        if "importance" in self.methods or self.settings.method == "auto":
            return "importance"
        return self.settings.method

    @property
    def rough(self) -> Purpose:
        """The purpose of the indices that first find a root. FORM has no cheaper ones."""
        return Purpose.RESULT if self.settings.method == "form" else Purpose.SCOUTING

    def _tolerance_multiplier(self, purpose: Purpose) -> float:
        if purpose is Purpose.SCOUTING:
            return max(_ROUGH_TOLERANCE / (self.settings.tolerance or math.inf), _LEAST_ROUGH)
        return _END_MULTIPLIER if purpose is Purpose.BRACKET_END else 1.0

    def in_steps(
        self, index_at: Callable[[float, Effort], Estimate], name: str, share: float
    ) -> IndexAt:
        """The index at a value and for a purpose, as a search for a root asks for it."""
        self.regions = []
        steps = itertools.count()

        def index(value: float, purpose: Purpose) -> Estimate:
            # Seeded by step, not by value, whose last digits differ from machine to machine.
            effort = Effort(
                f"{name} {next(steps)}",
                share * _SHARES_OF_SEARCH[purpose],
                self._tolerance_multiplier(purpose),
                known=nearest_first(self.regions)[:_MOST_CARRIED],
                purpose=purpose,
            )
            try:
                return index_at(value, effort)
            except NoEvent as none:
                return Estimate(none.index, math.inf)

        return index

    def scale_for(
        self, target: float, index_at: Callable[[float, Effort], Estimate], share: float
    ) -> Estimate:
        """The multiple of the resistances at which the index is `target`."""
        return noisy_scale(self.in_steps(index_at, "scale", share), target, self.rough)
