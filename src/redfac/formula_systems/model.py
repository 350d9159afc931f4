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
    def has_own_functions(self) -> bool:
        """Whether it calls the user's functions, whose evaluations are dear."""
        return any(formula.own_functions for formula in self.formulas)

    @property
    def is_slow(self) -> bool:
        """Whether one of those takes a sample at a time."""
        return any(not own.is_vectorized for each in self.formulas for own in each.own_functions)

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
