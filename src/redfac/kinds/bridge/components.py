"""`[components]` and their correlations, checked and completed from the case's own keys."""

import numpy as np
from scipy.special import ndtri

from redfac.arrays import Array
from redfac.errors import CaseError, located
from redfac.kinds.bridge.keys import COMPONENT_DEFAULTS, RESISTANCES
from redfac.kinds.bridge.model import Part
from redfac.kinds.factors.model import check_common_rho
from redfac.probability.correlation import Copula, copula_for
from redfac.probability.distributions import Distribution
from redfac.reading.keys import Given, missing
from redfac.records import Record
from redfac.systems import behavior

_ROUNDING = 1e-9


def _checked_matrix(rows: list[list[float]], names: list[str]) -> Array:
    n = len(names)
    if len(rows) != n:
        raise CaseError(f"has {len(rows)} rows for {n} components; its size must be {n} by {n}")
    for k, row in enumerate(rows):
        if len(row) != n:
            raise CaseError(f"row {k + 1} has {len(row)} entries; the size must be {n} by {n}")
    for k, row in enumerate(rows):
        if abs(row[k] - 1) > _ROUNDING:
            raise CaseError(f"the diagonal must be 1, but row {k + 1} ({names[k]}) has {row[k]:g}")
    matrix = np.array(rows)
    unlike = np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING)
    if len(unlike):
        i, j = unlike[0]
        raise CaseError(
            f"is not symmetric: row {i + 1}, column {j + 1} ({names[i]}, {names[j]}) is "
            f"{rows[i][j]:g}, but row {j + 1}, column {i + 1} is {rows[j][i]:g}"
        )
    return matrix


def pearson_matrix(given: Given) -> Array | None:
    """The checked correlation matrix, (component, component); None if the case gives one ρ."""
    names = list(given["components"])
    if "correlation" not in given:
        if "rho" not in given and len(names) > 1:
            raise CaseError(f"{missing('rho', '0.5')}, or give a correlation matrix")
        return None
    if "rho" in given:
        raise CaseError("rho and correlation are both given; keep one")
    with located("correlation"):
        return _checked_matrix(given["correlation"], names)


def copula_of(parts: tuple[Part, ...], pearson: Array | None, rho: float) -> Copula:
    """The Gaussian copula that gives the resistances this Pearson matrix, or this one ρ."""
    shapes, names = [part.shape for part in parts], [part.name for part in parts]
    if pearson is not None:
        with located("correlation"):
            return copula_for(shapes, pearson, names)
    check_common_rho(rho, len(parts))
    with located("rho"):
        return copula_for(shapes, rho, names)


def _check_resistance(own: Given, given: Given) -> None:
    stated = [key for key in RESISTANCES if key in own]
    sizings = given["sizing"].values
    if len(stated) > 1:
        raise CaseError(f"has two resistances, {stated[0]} and {stated[1]}; keep one")
    if "given" in sizings and not stated:
        raise CaseError(
            "has no resistance; give mean_r, or nominal_r and bias_r, or beta, or pf; or set sizing"
        )
    if "given" not in sizings and stated:
        raise CaseError(
            f"has two resistances, {stated[0]} and the one that sizing = {sizings[0]!r} finds; "
            f'remove {stated[0]} or set sizing = "given"'
        )
    for needed, by, example in (("bias_r", "nominal_r", "1.12"), ("phi", "factored_load", "1.0")):
        if by in own and needed not in own and needed not in given:
            raise CaseError(f"has {by}, but {missing(needed, example)}")
    if "mean_p" not in own and (stated not in (["beta"], ["pf"]) or sizings != ["given"]):
        raise missing("mean_p", "3400")


def _part(name: str, own: Given, given: Given, inputs: Record, usual: str | float) -> Part:
    """`usual` is the behaviour that the case gives this component."""
    keys = {key: given[key] for key in COMPONENT_DEFAULTS if key in given} | dict(own)
    family = keys.pop("dist_r", inputs["dist_r"])
    cov = keys.pop("cov_r", inputs.get("cov_r"))
    if family is None:
        raise missing("distribution", '"normal"')
    if cov is None:
        raise missing("cov_r", "0.1")
    kept = keys.pop("behavior", usual)
    if behavior.is_pattern(kept):
        kept = "ductile" if behavior.deltas(kept, 1) == (1,) else "brittle"
    if "nominal_r" in keys:
        keys["mean_r"] = keys.pop("nominal_r") * keys["bias_r"]
    if "pf" in keys:
        keys["beta"] = 0.0 - float(ndtri(keys.pop("pf")))
    return Part(name, Distribution(family, 1.0, cov), kept, **keys)


def parts_of(given: Given, inputs: Record) -> tuple[Part, ...]:
    """The components, with the case's own keys standing in for those that they leave out."""
    kept, parts = inputs["behavior"], []
    with located("behavior"):
        behavior.deltas(kept, inputs["n"])
    for k, (name, own) in enumerate(given["components"].items()):
        with located(f"components.{name}"):
            _check_resistance(own, given)
            usual = kept[k] if behavior.is_pattern(kept) else kept
            parts.append(_part(name, own, given, inputs, usual))
    return tuple(parts)


def deltas_of(parts: tuple[Part, ...]) -> tuple[behavior.Delta, ...]:
    """δ, the share of its resistance that a failed component keeps; only one if all are alike."""
    return behavior.condensed([behavior.deltas(part.behavior, 1)[0] for part in parts])
