"""A system of like components, and whether an engine can solve it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from redfac import limits
from redfac.engines.common.seeds import seed_key, unless
from redfac.engines.exact.strength_distribution import MOST_BRITTLE, StrengthScore, strength_score
from redfac.errors import CaseError
from redfac.kinds.factors.loads import Loads
from redfac.kinds.keys import DEFAULT_BETA
from redfac.kinds.trial import Trial
from redfac.probability.correlation import like_parameter
from redfac.probability.distributions import Distribution
from redfac.probability.loads import Load
from redfac.records import Record
from redfac.systems import behavior, notation
from redfac.systems.decision import is_tractable
from redfac.systems.diagram import Diagram, Regular
from redfac.systems.strength import has_uneven_chain


class LikeSystem(NamedTuple):
    """A system of like components, in units of the mean load."""

    diagram: Diagram
    deltas: tuple[behavior.Delta, ...]
    dist_r: str
    cov_r: float
    rho: float
    loads: Loads
    beta: float
    system_beta: float

    @classmethod
    def of(cls, diagram: Diagram, deltas: tuple[behavior.Delta, ...], inputs: Record) -> Self:
        """With the statistics and targets of a cell's inputs."""
        statistics = (inputs["dist_r"], inputs["cov_r"], inputs["rho"], Loads.of(inputs))
        return cls(diagram, deltas, *statistics, inputs["beta"], inputs["system_beta"])

    @property
    def resistance(self) -> Distribution:
        """The distribution of one resistance, at a mean of 1."""
        return Distribution(self.dist_r, 1.0, self.cov_r)

    @property
    def load(self) -> Load:
        """The distribution of one load, at a mean of 1."""
        return self.loads.distribution

    @property
    def has_own_loads(self) -> bool:
        """Whether the components' loads are less than fully correlated."""
        return self.loads.are_own and self.diagram.size > 1

    def copula_parameter(self) -> float:
        """The correlation of two resistances' normal scores that gives the resistances `rho`."""
        return like_parameter(self.resistance, self.rho)

    def seed_key(self) -> str:
        """The inputs from which this system's random numbers are seeded."""
        return seed_key(
            {
                "system": notation.anonymous(self.diagram),
                "behavior": unless(self.deltas, (None,)),
                "dist_r": self.dist_r,
                "cov_r": self.cov_r,
                "rho": self.rho,
                **self.loads.for_seed(),
                "beta": unless(self.beta, DEFAULT_BETA),
                "system_beta": unless(self.system_beta, self.beta),
            }
        )

    def score(self) -> StrengthScore | None:
        """What the exact engine integrates under one common load, where it applies."""
        return strength_score(self.diagram, self.deltas, self.resistance, self.copula_parameter())

    def is_exact(self) -> bool:
        """Whether its failure probability can be integrated, with no sampling."""
        if self.has_own_loads and behavior.redistributes(self.diagram, self.deltas):
            return False
        if self.has_own_loads:
            return isinstance(self.diagram, Regular) or is_tractable(self.diagram)
        return self.score() is not None


class FactorCell(NamedTuple):
    """One cell: the system, the mean load that gives its results units, and a factor to try."""

    system: LikeSystem
    mean_p: float
    trial: Trial

    @property
    def diagram(self) -> Diagram:
        """The system's block diagram."""
        return self.system.diagram


def chain_warnings(
    diagram: Diagram, loads: Sequence[float], deltas: Sequence[behavior.Delta]
) -> tuple[str, ...]:
    """Warns of a series group with unequal loads that shares load with other members."""
    if not has_uneven_chain(diagram, loads, deltas):
        return ()
    return (
        "a series group shares load with others, but its own members' loads differ; "
        "the largest is taken as the group's share",
    )


def check_common_rho(rho: float, n: int) -> None:
    """Refuses a ρ below −1/(n − 1), which no n variables can all have."""
    if n > 1 and rho < -1 / (n - 1) - 1e-12:
        raise CaseError(
            f"rho: {n} components cannot all have a negative correlation of {rho:g}; "
            f"it is at least -1/(n - 1) = {-1 / (n - 1):.4g}"
        )


def check_solvable(system: LikeSystem, method: str) -> None:
    """Refuses a system that no engine, or not the `method` asked for, can solve."""
    size = system.diagram.size
    if system.rho < 0:
        check_common_rho(system.rho, size)
        raise CaseError(
            f"rho: a negative correlation such as {system.rho:g} is not supported; "
            'use 0 to 1, or name the components in kind = "bridge"'
        )
    if system.has_own_loads and behavior.redistributes(system.diagram, system.deltas):
        system.loads.check_can_be_shared()
    if method == "exact" and not system.is_exact():
        raise CaseError(
            "solver.method: 'exact' covers fuse systems that are not too entangled and, under one "
            "common load, like groups that are all ductile, or all brittle with up to "
            f"{MOST_BRITTLE} members each; use 'auto'"
        )
    if size > limits.COMPONENTS_SAMPLED and (
        method in ("sampling", "crude") or not system.is_exact()
    ):
        raise CaseError(
            f"n: this system is solved by sampling, whose limit is {limits.COMPONENTS_SAMPLED:,} "
            f"components, not {size:,}"
        )
