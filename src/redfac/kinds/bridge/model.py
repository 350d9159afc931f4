"""A bridge as the engines need it."""

from typing import NamedTuple

from redfac.kinds.factors.loads import Loads
from redfac.kinds.factors.model import LikeSystem
from redfac.kinds.trial import Trial
from redfac.probability.correlation import Copula, MatrixCopula
from redfac.probability.distributions import Distribution
from redfac.probability.loads import Load
from redfac.probability.one_factor import OneFactor
from redfac.systems.behavior import Delta, redistributes
from redfac.systems.diagram import Diagram


class Part(NamedTuple):
    """One component: its load, its resistance and the inputs of its design check."""

    name: str
    shape: Distribution
    """The resistance at a mean of 1."""
    behavior: str | float
    mean_p: float | None = None
    mean_r: float | None = None
    beta: float | None = None
    bias_r: float | None = None
    factored_load: float | None = None
    phi: float = 1.0
    eta_d: float = 1.0
    eta_i: float = 1.0

    @property
    def load(self) -> float:
        """A component that is given by its index alone has a unit load."""
        return 1.0 if self.mean_p is None else self.mean_p


class Idealised(NamedTuple):
    """The system of like components whose ηR a bridge takes."""

    system: LikeSystem
    matrix: MatrixCopula | None
    """Takes the place of the system's one ρ."""
    warnings: tuple[str, ...] = ()

    @property
    def is_exact(self) -> bool:
        """Whether its ηR can be integrated, with no sampling."""
        return self.matrix is None and self.system.is_exact()


class Bridge(NamedTuple):
    """One cell: a block diagram of unequal components, with their loads and correlation."""

    diagram: Diagram
    parts: tuple[Part, ...]
    deltas: tuple[Delta, ...]
    loads: Loads
    copula: Copula
    rho: float | None
    """None for a matrix, or a negative correlation."""
    factor: OneFactor | None
    """Present where the exact engine for unequal components applies."""
    sizing: str
    beta: float
    system_beta: float
    like: Idealised | None
    seed_key: str
    trial: Trial

    @property
    def load(self) -> Load:
        """The distribution of the load, at a mean of 1."""
        return self.loads.distribution

    @property
    def names(self) -> list[str]:
        """The components' names, in the order of the diagram."""
        return [part.name for part in self.parts]

    def as_like_system(self) -> LikeSystem | None:
        """The bridge itself as the engines for like components take it, were its R/w alike."""
        shape, loads = self.parts[0].shape, {part.load for part in self.parts}
        if self.rho is None or (len(loads) > 1 and redistributes(self.diagram, self.deltas)):
            return None
        return LikeSystem(
            self.diagram,
            self.deltas,
            dist_r=shape.family,
            cov_r=shape.std,
            loads=self.loads,
            rho=self.rho,
            beta=self.beta,
            system_beta=self.system_beta,
        )
