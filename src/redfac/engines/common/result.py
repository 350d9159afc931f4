"""What every engine is given and gives back."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from redfac.engines.common import seeds


class Purpose(Enum):
    """What a sampled index is for, which decides how thoroughly it is checked."""

    RESULT = auto()
    """It is reported, or a reported root rests on it."""
    BRACKET_END = auto()
    """It must show on which side of a target, or of another index, the true value lies."""
    SCOUTING = auto()
    """It only steers a search toward a root, so a missed failure region can do no harm."""


class Estimate(NamedTuple):
    """A value with one standard error if sampled, or an estimated bound if integrated."""

    value: float
    error: float
    samples: int = 0
    warning: str | None = None


@dataclass(frozen=True)
class Settings:
    """A case's `[solver]` section. Sampling stops at `tolerance` or `samples`, if given."""

    method: str = "auto"
    seed: int = 0
    tolerance: float | None = None
    samples: int | None = None

    def generator(self, seed_key: str, purpose: str) -> np.random.Generator:
        """Random numbers that depend on the seed and this cell's inputs, and on no other cell."""
        return seeds.generator(self.seed, seed_key, purpose)

    def shortfall(self, error: float, samples: int) -> str | None:
        """The warning for a standard error that is above the tolerance, if it is."""
        if self.tolerance is None or error <= self.tolerance:
            return None
        return (
            f"the budget ran out after {samples:,} samples, with a standard error of {error:.2e} "
            f"in the index, above the tolerance of {self.tolerance:g}"
        )


class Engine(Protocol):
    """A system whose resistances can all be multiplied by one `scale`."""

    def index(self, scale: float) -> Estimate:
        """The reliability index β = −Φ⁻¹(Pf)."""

    def scale_for(self, target: float, start: float) -> Estimate:
        """The scale at which the index is `target`, searching from `start`."""
