"""The system of like components whose ηR a bridge takes: its own, or that of `eta_from`."""

import numpy as np

from redfac.arrays import Array
from redfac.errors import CaseError, listed
from redfac.kinds.bridge.components import copula_of, deltas_of
from redfac.kinds.bridge.model import Idealised, Part
from redfac.kinds.factors.model import LikeSystem, chain_warnings, check_solvable
from redfac.probability.correlation import MatrixCopula
from redfac.probability.distributions import Distribution
from redfac.records import Record
from redfac.systems import behavior
from redfac.systems.diagram import Diagram
from redfac.systems.notation import System


def _like_shape(parts: tuple[Part, ...], inputs: Record) -> Distribution:
    if len({part.shape for part in parts}) == 1:
        return parts[0].shape
    if inputs["dist_r"] is None or "cov_r" not in inputs:
        raise CaseError("ηR is that of like components, so give them a distribution and cov_r")
    return Distribution(inputs["dist_r"], 1.0, inputs["cov_r"])


def _components_meant(system: System, parts: tuple[Part, ...]) -> list[int] | None:
    """The bridge's component that each member of `eta_from` stands for, if that can be told.

    A name of the bridge's stands for its component. Other members take those left, in order.
    """
    numbers = {part.name.lower(): k for k, part in enumerate(parts)}
    meant = [numbers.get(name.lower()) for name in system.names] or [None] * system.diagram.size
    if None in meant and len(meant) != len(parts):
        return None
    left = (k for k in range(len(parts)) if k not in meant)
    return [next(left) if k is None else k for k in meant]


def _name_warnings(system: System, parts: tuple[Part, ...], order_matters: bool) -> list[str]:
    known = {part.name.lower() for part in parts}
    unknown = [name for name in system.names if name.lower() not in known]
    if unknown and len(unknown) < len(system.names):
        return [f"eta_from mixes the bridge's components with unknown names: {listed(unknown)}"]
    if unknown and order_matters:
        return ["eta_from names no component, so its members follow the order of [components]"]
    return []


def idealised(
    parts: tuple[Part, ...],
    diagram: Diagram,
    inputs: Record,
    eta_from: System | None,
    pearson: Array | None,
) -> Idealised:
    """The system of like components with the bridge's statistics, and its correlation matrix."""
    shape, rho, warnings = _like_shape(parts, inputs), inputs.get("rho", 0.0), []
    if eta_from:
        diagram, meant = eta_from.diagram, _components_meant(eta_from, parts)
        order_matters = len(deltas_of(parts)) > 1 or pearson is not None
        warnings = _name_warnings(eta_from, parts, order_matters)
        if meant is not None:
            parts = tuple(parts[k] for k in meant)
            pearson = None if pearson is None else pearson[np.ix_(meant, meant)]
        elif order_matters or rho < 0:
            raise CaseError("a system of another size needs one behaviour and one rho of 0 or more")
        behavior.check_defined(diagram, deltas_of(parts))
        warnings += chain_warnings(diagram, (1.0,), deltas_of(parts))
    resistance = {"dist_r": shape.family, "cov_r": shape.std, "rho": max(rho, 0)}
    system = LikeSystem.of(diagram, deltas_of(parts), inputs | resistance)
    check_solvable(system, "auto")
    copula = copula_of(tuple(part._replace(shape=shape) for part in parts), pearson, rho)
    return Idealised(system, copula if isinstance(copula, MatrixCopula) else None, tuple(warnings))
