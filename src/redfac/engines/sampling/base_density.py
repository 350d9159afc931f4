"""What the importance-sampling densities for a block diagram have in common.

Each turns standard normal points into weighted samples of the system's strength (`sample`), and
can be fitted to the failures among them (`refitted`). Its `width` counts the numbers that it
handles for each sample, which sizes the blocks of work.
"""

from dataclasses import dataclass
from typing import NamedTuple

from redfac.arrays import Array
from redfac.engines.diagram_under_load import Assembly
from redfac.probability.loads import Load, LoadOverFactor


class StrengthSamples(NamedTuple):
    """A row for each sample."""

    strengths: Array
    log_weights: Array
    """The log of the original density over the one that was drawn from."""
    evidence: Array
    """What that density's `refitted` needs to know of each sample."""


@dataclass(frozen=True)
class BaseDensity:
    """A density of the resistances of `assembly`."""

    assembly: Assembly

    @property
    def is_mixture(self) -> bool:
        """Whether each sample first picks one of several components."""
        return False

    @property
    def load(self) -> Load | LoadOverFactor:
        """What is integrated out, and not sampled."""
        return self.assembly.load

    @property
    def dimension(self) -> int:
        """Of a standard normal point. A mixture takes one more, to pick its component."""
        return self.assembly.copula.dimension + int(self.is_mixture)
