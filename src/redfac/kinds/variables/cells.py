"""Each combination of a case's constants, correlations and targets."""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from redfac.arrays import Array
from redfac.engines.common.seeds import seed_key, unless
from redfac.errors import CaseError, brief, listed, located
from redfac.formulas.formula import Formula
from redfac.kinds.keys import DEFAULT_BETA
from redfac.kinds.variables.fields import constant_field
from redfac.kinds.variables.keys import random_variables
from redfac.probability.correlation import MatrixCopula, nataf
from redfac.probability.joint import Joint
from redfac.probability.variable import Variable
from redfac.reading.keys import Given
from redfac.reading.sweeps import Sweep, cell_count
from redfac.reading.writing_back import Derived, written
from redfac.records import Record
from redfac.variables.distributions import characteristic_value, variable_of
from redfac.variables.named_formulas import check_names
from redfac.variables.uncertain import Uncertain


class Setting(NamedTuple):
    """One combination of constants, correlations and targets, with its random variables."""

    inputs: Record
    uncertain: Uncertain
    warnings: tuple[str, ...]


def count(given: Given) -> int:
    """The number of combinations of the swept keys, constants and correlations."""
    rhos = math.prod(entry["rho"].count for entry in given["correlations"])
    return cell_count(given) * cell_count(given["variables"]) * rhos


def _pearson(names: list[str], groups: list[list[str]], rhos: tuple[float, ...]) -> Array:
    row = {name: k for k, name in enumerate(names)}
    matrix = np.full((len(names), len(names)), np.nan)
    for group, rho in zip(groups, rhos, strict=True):
        if len(set(group)) < max(len(group), 2):
            raise CaseError(f"between = {brief(group)} must name two or more different variables")
        for a, b in combinations(group, 2):
            if not np.isnan(matrix[row[a], row[b]]):
                raise CaseError(f"the correlation of {brief(a)} and {brief(b)} is given twice")
            matrix[row[a], row[b]] = matrix[row[b], row[a]] = rho
    return np.asarray(np.nan_to_num(matrix) + np.eye(len(names)))


def _copula(given: Given, rhos: tuple[float, ...]) -> tuple[tuple[str, ...], MatrixCopula | None]:
    """The correlated variables, and their copula."""
    groups = [entry["between"] for entry in given["correlations"]]
    names = list(dict.fromkeys(name for group in groups for name in group))
    check_names(names, given)
    for name in names:
        if isinstance(given["variables"][name], Sweep):
            raise CaseError(f"{brief(name)} is a constant, so it has no correlation")
        if isinstance(given["variables"][name], Formula):
            raise CaseError(f"{brief(name)} is a formula; correlate the variables in it instead")
    pearson = _pearson(names, groups, rhos)
    if not any(rhos):
        return (), None
    variables = [variable_of(given["variables"][name]) for name in names]
    for name, variable in zip(names, variables, strict=True):
        if math.isinf(variable.moments.std):
            raise CaseError(f"{brief(name)} has an infinite variance, so it has no correlation")
    return tuple(names), MatrixCopula(nataf(variables, pearson, names))


def _rho_inputs(given: Given, rhos: tuple[float, ...]) -> Record:
    """A lone correlation is an input, and so is each of several that sweeps."""
    entries = given["correlations"]
    shown = [k for k, e in enumerate(entries) if len(e["rho"].values) > 1 or len(entries) == 1]
    if len(shown) == 1:
        return {"rho": rhos[shown[0]]}
    return {f"rho.{k + 1}": rhos[k] for k in shown}


def _seed_key(
    given: Given, used: set[str], constants: Record, rhos: tuple[float, ...], target: float
) -> str:
    stated = {name: each for name, each in (given["variables"] | constants).items() if name in used}
    correlations = [
        {"between": entry["between"], "rho": rho}
        for entry, rho in zip(given["correlations"], rhos, strict=True)
        if rho
    ]
    return seed_key(
        {
            "variables": written(stated, defaults=False),
            "correlations": unless(correlations, []),
            "system_beta": unless(target, DEFAULT_BETA),
        }
    )


def _check_used(names: Iterable[str], used: set[str]) -> None:
    for name in names:
        if name not in used:
            raise CaseError(
                f"{brief(name)} is in no formula, so it cannot change the system's index"
            )


def _check_solve_for(given: Given, used: set[str]) -> None:
    name = given["solve_for"]
    check_names([name], given)
    start = given["variables"][name]
    if not isinstance(start, Sweep) or start.count > 1:
        raise CaseError(f"{brief(name)} must be a constant: one number, from which to start")
    _check_used([name], used)


def unused_warnings(constants: Iterable[str], used: set[str]) -> tuple[str, ...]:
    """For constants that no formula uses. A table's note gives each, as if it applied."""
    unused = [name for name in constants if name not in used]
    if not unused:
        return ()
    return (f"no formula uses {listed(unused)} of [variables], so it changes nothing",)


def _site_warnings(given: Given, used: set[str]) -> Iterator[str]:
    """Those of a projection from traffic hold for whatever rests on it."""
    for name, each in random_variables(given).items():
        if name in used and isinstance(each, Derived):
            if each.units and given.get("units", each.units) != each.units:
                raise CaseError(
                    f"variables.{name}: its site is in {each.units}, and not {given['units']}"
                )
            yield from (f"{name}: {warning}" for warning in each.warnings)


def _mildest_events(given: Given, used: set[str]) -> Iterator[str]:
    """The largest of many negative values is the one nearest to zero."""
    for name, each in random_variables(given).items():
        if name not in used or isinstance(each, Derived):
            continue
        variable = variable_of(each)
        is_negative = not variable.mirrored and variable.distribution.moments.mean < 0
        if variable.max_of > 1 and variable.is_random and is_negative:
            yield (
                f"{name} has a negative mean, so max_of takes its mildest event, the least "
                "negative one; for the most negative, give cov in place of std, or give a "
                "positive variable and put the sign in the formula"
            )


def _characteristic(given: Given) -> tuple[tuple[str, float], ...]:
    found = {name: characteristic_value(each) for name, each in random_variables(given).items()}
    return tuple((name, value) for name, value in found.items() if value)


def _inputs(given: Given, rhos: tuple[float, ...], constants: Record, target: float) -> Record:
    inputs = _rho_inputs(given, rhos)
    for name, value in constants.items():
        if name == given.get("solve_for"):
            inputs["solve_for"] = name  # Its value is only a start.
        else:
            inputs[constant_field(name, given)] = value
    if given["resistances"] or "solve_for" in given:
        inputs["system_beta"] = target
    return inputs


def each_setting(given: Given, used: set[str]) -> Iterator[Setting]:
    """Every combination of constants, correlations and targets."""
    variables, resistances = given["variables"], tuple(given["resistances"])
    for name, each in random_variables(given).items():
        if "count" in each:
            raise CaseError(f'variables.{name}.count: only kind = "limit-states" takes arrays')
        if each.get("per_member"):
            raise CaseError(f'variables.{name}.per_member: only kind = "structure" has members')
    with located("resistances"):
        check_names(resistances, given)
        _check_used(resistances, used)
    if "solve_for" in given:
        with located("solve_for"):
            _check_solve_for(given, used)
    constants = {name: each.values for name, each in variables.items() if isinstance(each, Sweep)}
    steady = {name: variable_of(each) for name, each in random_variables(given).items()}
    steady |= {n: Variable.constant(1.0) for n in resistances if isinstance(variables[n], Formula)}
    targets = given.get("system_beta", given["beta"]).values
    warnings = (
        *unused_warnings(constants, used),
        *_site_warnings(given, used),
        *_mildest_events(given, used),
    )
    characteristic = _characteristic(given)
    for rhos in product(*(entry["rho"].values for entry in given["correlations"])):
        with located("correlations"):
            correlated, copula = _copula(given, rhos)
        for *numbers, target in product(*constants.values(), targets):
            fixed = dict(zip(constants, numbers, strict=True))
            every = steady | {name: Variable.constant(x) for name, x in fixed.items()}
            uncertain = Uncertain(
                joint=Joint(tuple(every.items()), correlated, copula).restricted(used),
                resistances=resistances,
                system_beta=target,
                seed_key=_seed_key(given, used, fixed, rhos, target),
                solve_for=given.get("solve_for"),
                characteristic=characteristic,
            )
            yield Setting(_inputs(given, rhos, fixed, target), uncertain, warnings)
