"""The sudden loss of a member, by a balance of energy on the static curve.

The member's force F is released slowly, as α·F, with the load held, and a gap Δ opens in its place.
Released at once, it does the work F·Δ. The rest of the structure comes to rest where it has
absorbed that work, ∫ α·F dΔ = F·Δ, which is where the mean of α is 1. That assumes one mode of
motion, and so needs no mass.
"""

from redfac.structures.compiled import compiled, entry_point
from redfac.structures.nonlinear.events import STANDS, Failure, Problem, raise_load
from redfac.structures.nonlinear.incremental import (
    IncrementalLoading,
    Loading,
    Outcomes,
    apply_loads,
    converged,
    new_outcomes,
    store_outcome,
)
from redfac.structures.nonlinear.state import SampleState, clear, lose, unload

_MOST_RELEASE = 6.0
"""The α at which a structure counts as safe, and loading stops."""


@compiled
def about_to_lose(state: SampleState, problem: Problem, loading: Loading, sample: int) -> int:
    """Load the whole structure, and say how that ends. The lost forces become the next load."""
    now, lost = state.now[0], loading.lost[sample]
    unload(state, problem.laws, loading.quantities[sample])
    end = apply_loads(state, problem, loading, sample, 1.0)
    now.factor -= 1
    now.work = now.travel = 0.0
    if end == STANDS:
        clear(state.load)
        for k in range(len(lost)):
            state.load[lost[k]] = state.force[lost[k]]
        lose(state, problem.stiffness, problem.laws, lost)
    return end


@entry_point
def _balance_each(
    state: SampleState, whole: Problem, damaged: Problem, loading: Loading, outcomes: Outcomes
) -> None:
    now = state.now[0]
    for sample in range(len(loading.quantities)):
        end = about_to_lose(state, whole, loading, sample)
        if end == STANDS:
            end = raise_load(state, damaged, _MOST_RELEASE)
        # A mechanism in which nothing ruptures runs on without end, so its own α is the mean.
        if now.travel > 0 and not now.is_mechanism:
            now.factor = now.work / now.travel
        store_outcome(state, outcomes, sample, end)


def by_energy(solver: IncrementalLoading, loading: Loading, brief: bool = False) -> Outcomes:
    """The outcomes, whose factors are the share of F that can be lost at once with no rupture.

    Where even the intact structure fails, the factor is its load factor less 1.
    """
    outcomes = new_outcomes(len(loading.quantities), 0 if brief else len(solver.laws.share))
    damaged = solver.problem._replace(failure=Failure(at_rupture=True))
    _balance_each(solver.state_for(loading), solver.problem, damaged, loading, outcomes)
    return converged(outcomes)
