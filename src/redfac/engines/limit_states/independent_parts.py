"""A system whose members share no variable: its index follows exactly from theirs."""

import math
from collections.abc import Sequence

import numpy as np

from redfac.engines.common.result import Estimate
from redfac.systems.decision import decision_diagram
from redfac.systems.diagram import Diagram


def combined_index(diagram: Diagram, members: Sequence[Estimate]) -> Estimate:
    """The members' errors are independent, so each one's effect on the system adds in squares."""
    indices = np.array([member.value for member in members])
    errors = np.array([member.error if math.isfinite(member.value) else 0.0 for member in members])
    # (member, problem): the system as found, and then with each member one error weaker.
    problems = np.column_stack([indices, indices[:, None] - np.diag(errors)])
    beta, *weakened = (
        -decision_diagram(diagram).probability(-problems, np.arange(len(members))).score()
    )
    if not math.isfinite(beta):
        return Estimate(float(beta), 0.0)
    return Estimate(float(beta), float(np.linalg.norm(beta - np.array(weakened))))
