"""What is random in one cell of a case."""

from typing import NamedTuple

from redfac.probability.joint import Joint


class Uncertain(NamedTuple):
    """What is random in one cell, and the target that `phi_s` must reach."""

    joint: Joint
    resistances: tuple[str, ...]
    system_beta: float
    seed_key: str
    solve_for: str | None = None
    """The constant to find. The joint holds the value to start from."""
    characteristic: tuple[tuple[str, float], ...] = ()
    """The values to which partial factors refer."""

    def at(self, value: float) -> "Uncertain":
        """The same variables, with the constant that is solved for set to this value."""
        assert self.solve_for
        return self._replace(joint=self.joint.with_constant(self.solve_for, value))

    @property
    def start(self) -> float:
        """The typed value of the constant to find, from which the search starts."""
        assert self.solve_for
        return dict(self.joint.variables)[self.solve_for].moments.mean
