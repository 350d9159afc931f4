"""A bridge of named components: its sizing, its indices and its system factor.

Component i fails when its resistance Rᵢ is below its load Pᵢ. Ec(R) is the mean resistance that
gives one component the target index, and ηR·Ec(R) gives the idealised system its target
(ATLSS 18-07, chapter 3). φs is 1 over the multiple of all resistances that meets that target.
"""

import math
from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from dataclasses import replace

from redfac.codes.aashto.design import LEAST_MODIFIER, design_check
from redfac.engines.bounds import MOST_MEMBERS
from redfac.engines.choice import Choice
from redfac.engines.common.result import Estimate, Settings
from redfac.engines.diagram_bounds import is_series, nowaks_estimates, pf_bounds
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.like_components import Quadrature, component_scale
from redfac.engines.exact.unequal_components import UnequalQuadrature
from redfac.errors import NoAnswer, listed
from redfac.kinds.bridge.fields import DESIGN_CHECK, OF_PARTS, WHOLE
from redfac.kinds.bridge.model import Bridge, Idealised, Part
from redfac.kinds.factors.solve import engine_for, redundancy_factor
from redfac.kinds.outcome import OF_SYSTEM_FACTOR, OF_SYSTEM_INDEX, Outcome
from redfac.kinds.trial import Trial
from redfac.probability.distributions import Distribution
from redfac.records import Record
from redfac.systems.behavior import redistributes
from redfac.systems.cutsets import minimal_cut_sets

_OF_FACTOR = {"eta_r", "phi_r", "eta_error", "ecs_r", *DESIGN_CHECK}
_ESTIMATES = {"beta_average_rho", "pf_average_rho", "beta_improved", "pf_improved"}
_QUADRATURE_ERROR = 3e-7
"""Bounds are widened by this share, since they may meet at the answer."""


def _alone(bridge: Bridge, part: Part, beta: float) -> float:
    """The E(R)/E(P) at which this component has the index `beta`."""
    try:
        return component_scale(part.shape, bridge.load, beta).value
    except NoAnswer as reason:
        raise NoAnswer(f"{part.name}: {reason}") from None


def _given_ratio(bridge: Bridge, part: Part) -> float:
    if part.mean_r is not None:
        return part.mean_r / part.load
    assert part.beta is not None
    return _alone(bridge, part, part.beta)


def _sized(bridge: Bridge, eta: float) -> list[float]:
    """Each component's E(R)/E(P), when it has this multiple of its Ec(R), or of the largest."""
    each = [eta * _alone(bridge, part, bridge.beta) for part in bridge.parts]
    if bridge.sizing != "uniform":
        return each
    largest = max(ratio * part.load for ratio, part in zip(each, bridge.parts, strict=True))
    return [largest / part.load for part in bridge.parts]


def _ratios(bridge: Bridge, eta: float | None) -> list[float]:
    """Each component's E(R)/E(P), by the bridge's sizing."""
    if bridge.sizing == "given":
        return [_given_ratio(bridge, part) for part in bridge.parts]
    if eta is None:
        raise NoAnswer("there is no ηR to size the components by")
    return _sized(bridge, eta)


def _describe(bridge: Bridge, part: Part, ratio: float, eta: float | None) -> Record:
    found: Record = {
        "own_cov_r": part.shape.std,
        "own_dist_r": part.shape.family,
        "own_behavior": part.behavior,
        "beta_c": Quadrature(part.shape, bridge.load).index(ratio).value,
    }
    if part.mean_p:
        mean = part.mean_r if part.mean_r and bridge.sizing == "given" else ratio * part.mean_p
        found.update(mean_p=part.mean_p, mean_r=mean)
        if part.bias_r:
            found["nominal_r"] = mean / part.bias_r
        with suppress(NoAnswer):
            found["ec_r"] = _alone(bridge, part, bridge.beta) * part.mean_p
            if eta:
                found["ecs_r"] = eta * found["ec_r"]
    if eta and part.factored_load is not None:
        others = part.eta_d * part.eta_i
        found |= design_check(part.factored_load, part.phi, others, eta, found.get("nominal_r"))
    return found


def _warn_of_low_modifiers(bridge: Bridge, outcome: Outcome) -> None:
    """The product may pass, and hide a modifier that AASHTO does not allow by itself."""
    checked = [part for part in bridge.parts if part.factored_load]
    low = {
        "ηD (eta_d)": [part.name for part in checked if part.eta_d < LEAST_MODIFIER],
        "ηI (eta_i)": [part.name for part in checked if part.eta_i < LEAST_MODIFIER],
    }
    for modifier, names in low.items():
        if names:
            outcome.warn(
                f"{modifier} is below {LEAST_MODIFIER} for {listed(names)}, "
                "which AASHTO does not allow"
            )


def _report_parts(
    bridge: Bridge, ratios: list[float], eta: float | None, outcome: Outcome
) -> list[float]:
    """Gives each component's own index."""
    indices, below = {}, []
    for part, ratio in zip(bridge.parts, ratios, strict=True):
        found = _describe(bridge, part, ratio, eta)
        outcome.set_part(part.name, found)
        indices[part.name] = found["beta_c"]
        if found.get("below_aashto"):
            below.append(part.name)
    outcome.record["governing"] = min(indices, key=lambda name: round(indices[name], 9))
    _warn_of_low_modifiers(bridge, outcome)
    if below:
        outcome.warn(
            f"ηD·ηR·ηI is below {LEAST_MODIFIER} for {listed(below)}, which AASHTO does not allow"
        )
    return list(indices.values())


def _assembly(bridge: Bridge, ratios: list[float]) -> Assembly:
    variables = tuple(
        Distribution(part.shape.family, ratio, ratio * part.shape.std)
        for part, ratio in zip(bridge.parts, ratios, strict=True)
    )
    if not bridge.load.std and not any(variable.std for variable in variables):
        raise NoAnswer("cov_r and cov_p are all 0, so nothing is random and no index exists")
    loads = tuple(part.load for part in bridge.parts)
    rho_p = bridge.loads.copula_parameter()
    return Assembly(
        bridge.diagram, variables, bridge.load, bridge.copula, bridge.deltas, loads, rho_p
    )


def _engine(bridge: Bridge, assembly: Assembly, settings: Settings) -> tuple[Choice, float]:
    """An engine, and the scale at which it is this bridge."""
    like = bridge.as_like_system()
    if like and len(assembly.kinds) == 1:
        return engine_for(like, settings), assembly.ratios[0].mean
    exact = UnequalQuadrature(assembly, bridge.factor) if bridge.factor else None
    return Choice(exact, lambda: (assembly, bridge.seed_key), settings), 1.0


@contextmanager
def _using(engine: Choice, outcome: Outcome) -> Iterator[None]:
    """The record's method is `exact` only if every engine was."""
    try:
        yield
    finally:
        if engine.method != "exact":
            outcome.record["method"] = engine.method


def _report_factor(like: Idealised, settings: Settings, outcome: Outcome) -> None:
    if settings.method != "exact":
        settings = replace(settings, method="auto")
    engine = engine_for(like.system, settings, like.matrix)
    with _using(engine, outcome):
        outcome.set_redundancy_factor(redundancy_factor(like.system, engine))


def _report_trial(bridge: Bridge, settings: Settings, wanted: Set[str], outcome: Outcome) -> None:
    """On the bridge whose components have Ec(R), whatever their given resistances."""
    eta_code, allow = bridge.trial
    engine, scale = _engine(bridge, _assembly(bridge, _sized(bridge, 1.0)), settings)
    with _using(engine, outcome):
        if allow is not None:
            root = engine.scale_for(bridge.system_beta - allow, scale)
            needed = root._replace(value=root.value / scale, error=root.error / scale)
            outcome.set_needed_factor(needed)
        if eta_code is not None and "beta_code" in wanted:
            outcome.set_code_index(engine.index(eta_code * scale))


def _steepest_slope(assembly: Assembly) -> float:
    """The largest dβ / d ln(scale) of any component: about 1 over its margin's V."""
    spreads = (math.hypot(r.cov, assembly.load.std / r.mean, 1e-9) for r in assembly.ratios)
    return 1 / min(spreads)


def _bounds_and_estimates(
    bridge: Bridge, assembly: Assembly, indices: list[float], settings: Settings, wanted: Set[str]
) -> Record:
    """Bounds on Pf, and Nowak's estimates. `indices` are the components' own."""
    cuts = minimal_cut_sets(bridge.diagram.root, MOST_MEMBERS)
    if cuts is None or redistributes(bridge.diagram, bridge.deltas):
        return {}
    found: Record = {}
    if is_series(assembly, cuts) and wanted & _ESTIMATES:
        found = nowaks_estimates(assembly, indices)
    if wanted & {"pf_lower", "pf_upper"}:
        generator = settings.generator(bridge.seed_key, "bounds")
        if limits := pf_bounds(assembly, bridge.factor, cuts, indices, generator):
            found["pf_lower"], found["pf_upper"] = limits.widened(_QUADRATURE_ERROR)
    return found


def _report_system(bridge: Bridge, settings: Settings, wanted: Set[str], outcome: Outcome) -> None:
    eta = outcome.record["eta_r"]
    ratios = _ratios(bridge, eta)
    indices = _report_parts(bridge, ratios, eta, outcome)
    assembly = _assembly(bridge, ratios)
    engine, scale = _engine(bridge, assembly, settings)
    # Where ηR sizes the components, its error moves every resistance by this share.
    drift = 0.0 if bridge.sizing == "given" else outcome.record["eta_error"] / eta
    if wanted & OF_SYSTEM_INDEX:
        with outcome.attempt(), _using(engine, outcome):
            found = engine.index(scale)
            error = math.hypot(found.error, drift * _steepest_slope(assembly))
            outcome.set_system_index(found._replace(error=error))
    outcome.set(_bounds_and_estimates(bridge, assembly, indices, settings, wanted))
    if wanted & OF_SYSTEM_FACTOR:
        with _using(engine, outcome):
            root = engine.scale_for(bridge.system_beta, scale)
        error = math.hypot(root.error, drift * root.value) / scale
        outcome.set_system_factor(Estimate(root.value / scale, error, warning=root.warning))


def solve(bridge: Bridge, settings: Settings, wanted: Set[str]) -> Record:
    """The record of one bridge. Costly results are found only if they are `wanted`."""
    checked = any(part.factored_load for part in bridge.parts)
    of_parts = [name for name in OF_PARTS if checked or name not in DESIGN_CHECK]
    names = [f"{name}.{part.name}" for name in of_parts for part in bridge.parts]
    outcome = Outcome((*bridge.trial.result_names(WHOLE), *names), "exact")
    if bridge.like and (bridge.sizing != "given" or wanted & _OF_FACTOR):
        with outcome.attempt():
            _report_factor(bridge.like, settings, outcome)
    with outcome.attempt():
        _report_system(bridge, settings, wanted, outcome)
    if bridge.trial.allow is not None or (bridge.trial != Trial() and "beta_code" in wanted):
        with outcome.attempt("beta_code"):
            _report_trial(bridge, settings, wanted, outcome)
    return outcome.record
