"""The load on a component: its dead and live parts, and how far components share it."""

from typing import NamedTuple

import numpy as np

from redfac.engines.common.seeds import unless
from redfac.errors import CaseError
from redfac.probability.correlation import like_parameter
from redfac.probability.loads import Load, load_of
from redfac.reading.keys import Given, missing
from redfac.records import Record

_RARE_REVERSAL = -3.09
"""The score below which one load in a thousand lies."""


class Loads(NamedTuple):
    """The live load's distribution and V, the dead load's share and V, and the loads' ρ."""

    dist_p: str
    cov_p: float
    dead_share: float = 0.0
    cov_d: float = 0.0
    rho_p: float = 1.0

    @classmethod
    def of(cls, inputs: Record) -> "Loads":
        """From a cell's inputs. Unless they say otherwise, there is one common live load."""
        dead_share = inputs.get("dead_share", 0.0)
        cov_d = inputs["cov_d"] if dead_share else 0.0
        return cls(inputs["dist_p"], inputs["cov_p"], dead_share, cov_d, inputs.get("rho_p", 1.0))

    @property
    def distribution(self) -> Load:
        """The distribution of the dead and live loads together, at a mean of 1."""
        return load_of(self.dist_p, self.cov_p, self.dead_share, self.cov_d)

    @property
    def are_own(self) -> bool:
        """Whether each component has a load of its own, and not the one common load."""
        return self.rho_p < 1 and self.distribution.std > 0

    def copula_parameter(self) -> float:
        """The correlation of two loads' normal scores that gives the loads `rho_p`."""
        return like_parameter(self.distribution, self.rho_p) if self.are_own else 1.0

    def for_seed(self) -> Record:
        """The inputs that enter a random seed; those at their default are left out."""
        return {
            "dist_p": self.dist_p,
            "cov_p": self.cov_p,
            "dead_share": unless(self.dead_share, 0),
            "cov_d": unless(self.cov_d, 0),
            "rho_p": unless(self.rho_p, 1),
        }

    def check_can_be_shared(self) -> None:
        """Members share in proportion to their loads, which means nothing for a negative one."""
        if self.are_own and self.distribution.from_normal(np.array(_RARE_REVERSAL)) < 0:
            raise CaseError(
                "rho_p: members share load in proportion to their own loads, but this load is "
                "negative more than once in a thousand; use a lognormal one, or rho_p = 1"
            )


def check_dead_load(given: Given) -> None:
    """Refuses `dead_share` without `cov_d`, and the reverse."""
    if "dead_share" in given and "cov_d" not in given and any(given["dead_share"].values):
        raise CaseError(f"dead_share is given, but {missing('cov_d', '0.1')}")
    if "cov_d" in given and "dead_share" not in given:
        raise CaseError(f"cov_d is given, but {missing('dead_share', '0.5')}")
