"""From the keys of one variable to its distribution: by moments, or by its own parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from redfac import limits
from redfac.errors import CaseError
from redfac.probability.distributions import FAMILIES, Distribution
from redfac.probability.standard_forms import STANDARD_FORMS, Parametric
from redfac.probability.variable import BaseDistribution, Variable
from redfac.reading.keys import Given, missing

_MOMENTS = ("mean", "bias", "cov", "std")
_PARAMETERS = ("mu", "sigma", "loc", "scale", "rate", "shape", "mode")
_BOUNDED = ("uniform", "beta", "triangular")
_ONE_PARAMETER = ("exponential", "rayleigh")
_LEAST_SHARE_KEPT = 1e-12
"""A truncation that leaves less is surely a mistake, such as one of units."""
_LARGEST_LOG = 200


class _Convention(NamedTuple):
    """One way to give a family its parameters."""

    needs: tuple[str, ...]
    may_shift: bool = False
    """Whether `loc` may move it from 0."""

    def fits(self, stated: list[str]) -> bool:
        optional = {"loc"} if self.may_shift else set()
        return set(self.needs) <= set(stated) <= {*self.needs, *optional}


_LOC_AND_SCALE = _Convention(("loc", "scale"))
_SHAPE_AND_SCALE = _Convention(("shape", "scale"), may_shift=True)
_SCALE = _Convention(("scale",), may_shift=True)
_CONVENTIONS = {
    "normal": [_Convention(("mu", "sigma")), _LOC_AND_SCALE],
    "lognormal": [_Convention(("mu", "sigma"), may_shift=True), _SHAPE_AND_SCALE],
    "gumbel": [_LOC_AND_SCALE],
    "gumbel-min": [_LOC_AND_SCALE],
    "weibull": [_SHAPE_AND_SCALE],
    "frechet": [_SHAPE_AND_SCALE],
    "gamma": [_SHAPE_AND_SCALE, _Convention(("shape", "rate"), may_shift=True)],
    "exponential": [_SCALE, _Convention(("rate",), may_shift=True)],
    "rayleigh": [_SCALE, _Convention(("sigma",), may_shift=True)],
    "gev": [_Convention(("loc", "scale", "shape"))],
    "uniform": [_Convention(("low", "high")), _LOC_AND_SCALE],
    "beta": [_Convention(("low", "high", "shape"))],
    "triangular": [_Convention(("low", "mode", "high"))],
}
_SHAPE_RANGES = {
    "lognormal": (1e-100, 10.0),
    "weibull": (0.1, 1e9),
    "frechet": (0.1, 1e9),
    "gamma": (0.1, 1e15),
    "gev": (-10.0, 10.0),
    "beta": (0.01, 1e6),
}


def _one_of(given: Given, first: str, second: str) -> None:
    if first in given and second in given:
        raise CaseError(f"give either {first} or {second}, not both")
    if first not in given and second not in given:
        raise CaseError(f"give either {first} or {second}")


def _mean(given: Given) -> float:
    """Beside a `mean`, a `nominal` is only the value to which a partial factor refers."""
    if "bias" in given and ("mean" in given or "nominal" not in given):
        raise CaseError("bias needs nominal, not mean")
    if "mean" in given:
        return float(given["mean"])
    _one_of(given, "mean", "nominal")
    if "bias" not in given:
        raise missing("bias", "1.05")
    return float(given["nominal"] * given["bias"])


def _std(given: Given, mean: float) -> float:
    family = given["distribution"]
    if family in _ONE_PARAMETER and not given.keys() & {"cov", "std"}:
        if mean == 0:
            raise CaseError(f"a {family} variable cannot start at 0 with a mean of zero; give std")
        standard = STANDARD_FORMS[family].moments()
        return abs(mean) * standard.std / standard.mean
    _one_of(given, "cov", "std")
    if mean == 0 and given.get("cov"):
        raise CaseError("cov gives no spread to a mean of zero; give std")
    return float(given["std"] if "std" in given else given["cov"] * abs(mean))


def _checked_shapes(family: str, key: str, shapes: list[float]) -> tuple[float, ...]:
    if family == "beta" and len(shapes) != 2:
        raise CaseError("shape: a beta variable has two, as in shape = [2, 5]")
    if family != "beta" and len(shapes) != 1:
        raise CaseError(f"shape: a {family} variable has one")
    least, most = _SHAPE_RANGES[family]
    if not all(least <= shape <= most for shape in shapes):
        raise CaseError(f"{key}: for a {family} variable it must lie from {least:g} to {most:g}")
    return tuple(shapes)


def _shapes(given: Given) -> tuple[float, ...]:
    shapes = given["shape"] if isinstance(given["shape"], list) else [given["shape"]]
    return _checked_shapes(given["distribution"], "shape", shapes)


def _width(given: Given) -> float:
    if given["low"] > given["high"]:
        raise CaseError("low is above high")
    return float(given["high"] - given["low"])


def _beta_by_moments(given: Given, mean: float, std: float) -> BaseDistribution:
    for key, example in (("low", "0"), ("high", "1")):
        if key not in given:
            raise missing(key, example)
    width = _width(given)
    if not given["low"] < mean < given["high"]:
        raise CaseError(f"the mean {mean:g} must lie between low and high")
    share = (mean - given["low"]) / width
    widest = width * math.sqrt(share * (1 - share))
    if std >= widest:
        raise CaseError(f"with this mean, low and high, std must be below {widest:.4g}")
    if std == 0:
        return Distribution("normal", mean, 0.0)
    total = min(widest / std, 1e100) ** 2 - 1  # a + b
    shapes = _checked_shapes("beta", "the shape", [share * total, (1 - share) * total])
    return Parametric("beta", given["low"], width, shapes)


def _gev_by_moments(given: Given, mean: float, std: float) -> BaseDistribution:
    if "shape" not in given:
        raise missing("shape", "0.1")
    shapes = _shapes(given)
    standard = STANDARD_FORMS["gev"].moments(*shapes)
    if math.isinf(standard.std):
        raise CaseError("with a shape of 0.5 or more a gev variable has no std; give loc and scale")
    scale = std / standard.std
    return Parametric("gev", mean - scale * standard.mean, scale, shapes)


def _by_moments(given: Given) -> tuple[BaseDistribution, bool]:
    """The distribution, and whether the variable is its mirror image."""
    family, mean = given["distribution"], _mean(given)
    positive = family in FAMILIES and FAMILIES[family].positive
    if mean == 0 and positive:
        raise CaseError(f"a {family} variable cannot have a mean of zero; use a normal one")
    std = _std(given, mean)
    if positive and std > limits.COV * abs(mean):
        raise CaseError(
            f"std / mean is above the limit of {limits.COV:g} on a coefficient of variation"
        )
    if family == "beta":
        return _beta_by_moments(given, mean, std), False
    if family in ("uniform", "triangular") and given.keys() & {"low", "high"}:
        raise CaseError(f"a {family} variable has either low and high, or a mean and a spread")
    mirrored = mean < 0 and (positive or "std" not in given)
    if mirrored:
        mean = -mean
    if family == "gev" and std > 0:
        return _gev_by_moments(given, mean, std), mirrored
    return Distribution(family if family in FAMILIES else "normal", mean, std), mirrored


def _between_bounds(given: Given) -> BaseDistribution:
    family, low, width = given["distribution"], given["low"], _width(given)
    if not low <= given.get("mode", low) <= given["high"]:
        raise CaseError("mode must lie from low to high")
    if family == "uniform" or width == 0:
        return Distribution("uniform", low + width / 2, width / math.sqrt(12))
    if family == "beta":
        return Parametric(family, low, width, _shapes(given))
    return Parametric(family, low, width, ((given["mode"] - low) / width,))


def _by_parameters(given: Given, stated: list[str]) -> BaseDistribution:
    family, loc = given["distribution"], given.get("loc", 0.0)
    if not any(convention.fits(stated) for convention in _CONVENTIONS[family]):
        ways = (" and ".join(convention.needs) for convention in _CONVENTIONS[family])
        raise CaseError(
            f"a {family} variable is given by {', or by '.join(ways)}, or by a mean and a spread; "
            f"found {' and '.join(stated)}"
        )
    if "low" in stated:
        return _between_bounds(given)
    if family == "lognormal" and "mu" in given:
        if abs(given["mu"]) > _LARGEST_LOG:
            raise CaseError("mu is the mean of the logarithm; for that of the variable, give mean")
        shapes = _checked_shapes(family, "sigma", [given["sigma"]])
        return Parametric(family, loc, math.exp(given["mu"]), shapes)
    if "sigma" in given:
        return Parametric(family, given.get("mu", loc), given["sigma"])
    scale = given["scale"] if "scale" in given else 1 / given["rate"]
    return Parametric(family, loc, scale, _shapes(given) if "shape" in given else ())


def _distribution(given: Given) -> tuple[BaseDistribution, bool]:
    family = given["distribution"]
    moments = [key for key in _MOMENTS if key in given]
    parameters = [key for key in _PARAMETERS if key in given]
    if moments and parameters and (family, parameters) != ("gev", ["shape"]):
        raise CaseError(
            f"{parameters[0]} is a parameter and {moments[0]} gives a moment; "
            "give either the distribution's own parameters, or its mean and spread"
        )
    if family in _BOUNDED:
        parameters += [key for key in ("low", "high") if key in given]
    if moments or not parameters:
        return _by_moments(given)
    return _by_parameters(given, parameters), False


def _check_truncation(variable: Variable) -> None:
    if variable.low >= variable.high:
        raise CaseError("low is not below high, so the truncation leaves nothing")
    if variable.is_random:
        kept = variable.share_kept
    else:
        kept = float(variable.low <= variable.moments.mean <= variable.high)
    if not kept >= _LEAST_SHARE_KEPT:
        raise CaseError(
            f"the truncation leaves nothing: a probability of {kept:.1g} lies from low to high; "
            "check their units"
        )


def variable_of(given: Given) -> Variable:
    """The random variable that these keys describe, with any truncation and `max_of`."""
    distribution, mirrored = _distribution(given)
    events = given.get("max_of", 1)
    if "nominal" in given and "fractile" in given:
        raise CaseError("a partial factor refers to either nominal or fractile; keep one")
    if given["distribution"] in _BOUNDED:
        return Variable(distribution, events, mirrored)
    low, high = given.get("low", -math.inf), given.get("high", math.inf)
    variable = Variable(distribution, events, mirrored, low, high)
    if variable.is_truncated:
        _check_truncation(variable)
    return variable


def characteristic_value(given: Given) -> float | None:
    """The value to which a partial factor refers, if the variable has one."""
    if "fractile" in given:
        return float(variable_of(given).from_normal(np.array(ndtri(given["fractile"]))))
    nominal: float | None = given.get("nominal")
    return nominal


def summary(given: Given) -> str | None:
    """The mean and spread, where the keys do not show them."""
    variable = variable_of(given)
    if given.keys() & {"cov", "std"} and variable.max_of == 1 and not variable.is_truncated:
        return None
    mean, std = variable.moments
    text = f"mean = {mean:.6g}, std = {std:.6g}"
    if mean and math.isfinite(std):
        text += f", cov = {std / abs(mean):.4g}"
    return f"{text}, after truncation" if variable.is_truncated else text
