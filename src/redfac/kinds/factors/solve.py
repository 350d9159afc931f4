"""βsys, Ecs(R), ηR and βcs of a system of like components (ATLSS 18-07, chapters 2 and 3)."""

import math
from collections.abc import Set

from redfac.engines.choice import Choice
from redfac.engines.common.result import Engine, Estimate, Settings
from redfac.engines.diagram_under_load import Assembly
from redfac.engines.exact.like_components import Quadrature, component_scale
from redfac.errors import NoAnswer
from redfac.kinds.factors.fields import WHOLE
from redfac.kinds.factors.model import FactorCell, LikeSystem
from redfac.kinds.outcome import OF_SYSTEM_INDEX, Outcome
from redfac.probability.correlation import EqualCopula, MatrixCopula
from redfac.probability.one_factor import OneFactor
from redfac.records import Record

_OF_FACTOR = {"ecs_r", "eta_r", "phi_r", "beta_cs", "eta_error"}


def _assembly(system: LikeSystem, matrix: MatrixCopula | None) -> Assembly:
    return Assembly(
        system.diagram,
        (system.resistance,),
        system.load,
        matrix or EqualCopula(system.diagram.size, system.copula_parameter()),
        system.deltas,
        rho_p=system.loads.copula_parameter(),
    )


def _exact_engine(system: LikeSystem, method: str) -> Engine | None:
    if not system.has_own_loads:
        score = system.score()
        if score is None or (method == "auto" and score.is_slow):
            return None
        return Quadrature(system.resistance, system.load, score)
    if not system.is_exact():
        return None
    from redfac.engines.exact.unequal_components import UnequalQuadrature

    factor = OneFactor((math.sqrt(system.copula_parameter()),))
    return UnequalQuadrature(_assembly(system, None), factor)


def engine_for(
    system: LikeSystem, settings: Settings, matrix: MatrixCopula | None = None
) -> Choice:
    """A correlation `matrix` takes the place of the system's one ρ."""
    exact = None if matrix else _exact_engine(system, settings.method)
    return Choice(exact, lambda: (_assembly(system, matrix), system.seed_key()), settings)


def redundancy_factor(system: LikeSystem, engine: Engine, allow: float = 0.0) -> Estimate:
    """ηR = Ecs(R) / Ec(R) (ATLSS 18-07, section 3.1). βsys may fall `allow` below its target."""
    alone = component_scale(system.resistance, system.load, system.beta)
    together = engine.scale_for(system.system_beta - allow, alone.value)
    eta = together.value / alone.value
    return together._replace(value=eta, error=(together.error + eta * alone.error) / alone.value)


def _report_factor(cell: FactorCell, engine: Engine, wanted: Set[str], outcome: Outcome) -> None:
    system = cell.system
    allow = cell.trial.allow
    if allow:
        outcome.set_needed_factor(redundancy_factor(system, engine, allow))
    try:
        factor = redundancy_factor(system, engine)
    except NoAnswer as reason:
        if not allow:
            raise
        outcome.warn(f"eta_r: {reason}")  # A rule needs no more than its own, lower target.
        return
    eta = outcome.set_redundancy_factor(factor)
    ratio = eta * component_scale(system.resistance, system.load, system.beta).value
    outcome.record["ecs_r"] = ratio * cell.mean_p
    if allow == 0:
        outcome.set_needed_factor(factor)
    if "beta_cs" in wanted:
        alone = Quadrature(system.resistance, system.load).index(ratio)
        if math.isinf(alone.value):
            raise NoAnswer("beta_cs is infinite: one component alone lies outside the bounds")
        outcome.record["beta_cs"] = outcome.take(alone)


def solve(cell: FactorCell, settings: Settings, wanted: Set[str]) -> Record:
    """The record of one system. Costly results are found only if they are `wanted`."""
    system, eta_code = cell.system, cell.trial.eta_code
    outcome = Outcome(cell.trial.result_names(WHOLE), "exact")
    with outcome.attempt():
        engine = engine_for(system, settings)
        with outcome.attempt():
            scale = component_scale(system.resistance, system.load, system.beta).value
            outcome.record["ec_r"] = scale * cell.mean_p
            outcome.record["std_r"] = scale * cell.mean_p * system.cov_r
            if wanted & OF_SYSTEM_INDEX:
                with outcome.attempt():
                    outcome.set_system_index(engine.index(scale))
            if eta_code is not None and "beta_code" in wanted:
                with outcome.attempt("beta_code"):
                    outcome.set_code_index(engine.index(eta_code * scale))
            if wanted & _OF_FACTOR:
                _report_factor(cell, engine, wanted, outcome)
        outcome.record["method"] = engine.method
    return outcome.record
