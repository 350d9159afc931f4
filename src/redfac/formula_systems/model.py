"""A system of limit states g₁(X), g₂(X), …, each of which fails where it is below zero."""

from typing import NamedTuple

from redfac.engines.common.seeds import seed_key
from redfac.formulas.formula import Formula
from redfac.systems import notation
from redfac.systems.diagram import Diagram
from redfac.variables.uncertain import Uncertain


class LimitStates(NamedTuple):
    """The limit states, the block diagram that joins them, and their random variables."""

    diagram: Diagram
    names: tuple[str, ...]
    formulas: tuple[Formula, ...]
    uncertain: Uncertain

    @property
    def seed_key(self) -> str:
        """The inputs from which this system's random numbers are seeded."""
        return seed_key(
            {
                "system": notation.anonymous(self.diagram),
                "limit_states": [formula.text for formula in self.formulas],
                "variables": self.uncertain.seed_key,
            }
        )
