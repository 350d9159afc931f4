"""What a model is built from."""

from dataclasses import dataclass, field

from redfac.formulas.formula import Formula
from redfac.reading.keys import Given


@dataclass(frozen=True)
class Blueprint:
    """All that a model is built from. Unlike the model it is small, and can go to a worker."""

    key: str
    """`truss` or `girders`."""
    text: str
    units: str | None
    own_names: frozenset[str]
    """The variables, and formulas of them, that each member has its own."""
    cuts: tuple[float, ...]
    """Where scenarios cut a girder."""
    loses_spans: bool
    """Whether a scenario takes away a span of a girder, and so its torsion too."""
    section: Given = field(compare=False, repr=False)
    """The section, with each formula of geometry or stiffness evaluated."""
    kept: tuple[Formula, ...] = ()
    """The resistances that scenarios keep across their cuts."""
