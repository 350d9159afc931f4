"""The cells of a bridge: one for each combination of its swept keys."""

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.seeds import seed_key, unless
from redfac.errors import CaseError, located
from redfac.kinds.bridge.components import copula_of, deltas_of, parts_of, pearson_matrix
from redfac.kinds.bridge.idealised import idealised
from redfac.kinds.bridge.keys import SWEPT
from redfac.kinds.bridge.model import Bridge, Idealised, Part
from redfac.kinds.factors.loads import Loads, check_dead_load
from redfac.kinds.factors.model import chain_warnings
from redfac.kinds.keys import DEFAULT_BETA
from redfac.kinds.kind import Cell
from redfac.kinds.trial import Trial
from redfac.probability.one_factor import OneFactor
from redfac.reading.keys import Given, missing
from redfac.reading.sweeps import combinations
from redfac.records import Record
from redfac.systems import behavior
from redfac.systems.decision import is_tractable
from redfac.systems.diagram import Diagram
from redfac.systems.notation import Form, System, anonymous

_SLOW_SIZE = 20
"""A bridge of this many components is worth a worker process."""


def _inputs(each: Record, system: System, n: int, has_matrix: bool) -> Record:
    """The cell's inputs, in the order in which its record holds them."""
    family = each.get("distribution")
    inputs: Record = {
        "system": system.text,
        "n": n,
        "eta_from": each["eta_from"].text if "eta_from" in each else None,
        "sizing": each["sizing"],
        "behavior": each["behavior"],
        "dist_r": each.get("dist_r", family),
        "dist_p": each.get("dist_p", family),
    }
    if inputs["dist_p"] is None:
        if each["cov_p"]:
            raise missing("dist_p" if inputs["dist_r"] else "distribution", '"normal"')
        inputs["dist_p"] = "normal"  # A fixed load needs no distribution.
    inputs |= {key: each[key] for key in each if key not in inputs and key != "distribution"}
    if has_matrix:
        inputs["correlation"] = "matrix"
    inputs.setdefault("system_beta", each["beta"])
    return inputs


def _check_shared_loads(parts: tuple[Part, ...]) -> None:
    sharing = [part for part in parts if part.behavior != "fuse"]
    unloaded = [part for part in sharing if part.mean_p is None]
    if 0 < len(unloaded) < len(sharing):
        raise CaseError(
            f"components.{unloaded[0].name}: shares load, so {missing('mean_p', '3400')}"
        )


def _key_that_needs_eta(parts: tuple[Part, ...], inputs: Record) -> str | None:
    if inputs["eta_from"]:
        return "eta_from"
    if inputs["sizing"] != "given":
        return "sizing"
    return "phi" if any(part.factored_load for part in parts) else None


def _idealised(
    parts: tuple[Part, ...],
    diagram: Diagram,
    inputs: Record,
    eta_from: Form | None,
    pearson: Array | None,
    method: str,
) -> Idealised | None:
    """None where there is no ηR, and nothing needs one."""
    try:
        other = eta_from.of(len(parts), "component") if eta_from else None
        like = idealised(parts, diagram, inputs, other, pearson)
        if method == "exact" and not like.is_exact:
            raise CaseError("the method 'exact' does not cover the system of ηR; use 'auto'")
    except CaseError as error:
        if key := _key_that_needs_eta(parts, inputs):
            raise CaseError(f"{key}: {error}") from None
        return None
    return like


def _check_exact(bridge: Bridge) -> None:
    alike = len({(p.shape, p.mean_p, p.mean_r, p.beta) for p in bridge.parts}) == 1
    like = bridge.as_like_system()
    if bridge.factor or (alike and like and like.is_exact()):
        return
    raise CaseError(
        "solver.method: 'exact' covers a bridge with one rho of 0 or more in which no load is "
        "redistributed, unless unlike distributions have a rho near 1, and whatever it covers for "
        "like components; use 'auto'"
    )


def _seed_key(
    diagram: Diagram, parts: tuple[Part, ...], inputs: Record, pearson: Array | None
) -> str:
    """Names, units and the design check have no part in it."""
    unit = max(part.load for part in parts)

    def relative(value: float | None) -> str | None:
        return None if value is None else f"{value / unit:.9e}"

    components = [
        {
            "dist_r": part.shape.family,
            "cov_r": part.shape.std,
            "behavior": unless(part.behavior, "fuse"),
            "mean_p": relative(part.mean_p),
            "mean_r": relative(part.mean_r),
            "beta": part.beta,
        }
        for part in parts
    ]
    return seed_key(
        {
            "system": anonymous(diagram),
            "components": components,
            **Loads.of(inputs).for_seed(),
            "rho": inputs.get("rho"),
            "correlation": None if pearson is None else pearson.round(10).tolist(),
            "sizing": unless(inputs["sizing"], "given"),
            "beta": unless(inputs["beta"], DEFAULT_BETA),
            "system_beta": unless(inputs["system_beta"], inputs["beta"]),
        }
    )


def _cell(given: Given, each: Record, pearson: Array | None, method: str) -> Cell:
    names = list(given["components"])
    with located("system"):
        system = each["system"].of(len(names), "component")
        used = system.among(names, given["system"].values, exact_case=False)
        diagram = system.over(used, "component", exact_case=False)
    if used != names:  # A sub-system is a bridge of its own components.
        rows = [names.index(name) for name in used]
        pearson = None if pearson is None else pearson[np.ix_(rows, rows)]
        given, names = {**given, "components": {n: given["components"][n] for n in used}}, used
    inputs = _inputs(each, system, len(names), has_matrix=pearson is not None)
    parts, rho = parts_of(given, inputs), inputs.get("rho", 0.0)
    deltas = deltas_of(parts)
    with located(f"behavior with system {system.text[:60]!r}"):
        behavior.check_defined(diagram, deltas)
    redistributes = behavior.redistributes(diagram, deltas)
    if redistributes:
        _check_shared_loads(parts)
        Loads.of(inputs).check_can_be_shared()
    copula = copula_of(parts, pearson, rho)
    like = _idealised(parts, diagram, inputs, each.get("eta_from"), pearson, method)
    factor = None
    if pearson is None and not redistributes and is_tractable(diagram):
        factor = OneFactor.of(copula, [part.shape for part in parts])
    bridge = Bridge(
        diagram=diagram,
        parts=parts,
        deltas=deltas,
        loads=Loads.of(inputs),
        copula=copula,
        rho=rho if pearson is None and rho >= 0 else None,
        factor=factor,
        sizing=inputs["sizing"],
        beta=inputs["beta"],
        system_beta=inputs["system_beta"],
        like=like,
        seed_key=_seed_key(diagram, parts, inputs, pearson),
        trial=Trial(inputs.get("eta_code")),
    )
    if method == "exact":
        _check_exact(bridge)
    warnings = chain_warnings(diagram, [part.load for part in parts], deltas)
    if like:
        warnings += like.warnings
    return Cell(inputs, bridge, slow=len(parts) >= _SLOW_SIZE, warnings=warnings)


def cells(given: Given, method: str) -> list[Cell]:
    """A cell for each combination of the swept keys."""
    check_dead_load(given)
    pearson = pearson_matrix(given)
    return [_cell(given, each, pearson, method) for each in combinations(given, SWEPT)]
