"""Variables of which each member has a copy of its own."""

import math
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from redfac.errors import CaseError, brief, located
from redfac.kinds.factors.model import check_common_rho
from redfac.kinds.variables.keys import PER_MEMBER_KEYS, random_variables
from redfac.probability.correlation import MatrixCopula, nataf
from redfac.probability.joint import Joint
from redfac.reading.keys import Given, Section
from redfac.records import Record
from redfac.redundancy.columns import LocatedFormula, own_name
from redfac.variables.uncertain import Uncertain

Correlations = dict[str, float]
"""For each such variable, that between any two members' copies."""


def names(given: Given) -> list[str]:
    """The variables that have `per_member = true`."""
    return [name for name, each in random_variables(given).items() if each.get("per_member")]


def count(given: Given) -> int:
    """The number of combinations of their swept correlations."""
    return math.prod(
        each["rho"].count for each in random_variables(given).values() if "rho" in each
    )


def without_their_keys(given: Given) -> Given:
    """The case as if each were one variable."""
    own = names(given)
    for entry in given["correlations"]:
        for name in set(entry["between"]) & set(own):
            raise CaseError(
                f"correlations: each member has its own {brief(name)}; give their correlation as "
                "its rho, or write out a variable for each member"
            )
    plain = {
        name: Section({k: v for k, v in each.items() if k not in PER_MEMBER_KEYS}, each.key_table)
        for name, each in given["variables"].items()
        if isinstance(each, Section)
    }
    return {**given, "variables": given["variables"] | plain}


def each_correlation(given: Given) -> Iterator[tuple[Record, Correlations]]:
    """Each combination of the swept correlations, with the inputs that show it in a record."""
    stated = {
        n: given["variables"][n]["rho"].values
        for n in names(given)
        if "rho" in given["variables"][n]
    }
    is_lone = len(stated) == 1 and not given["correlations"]
    for values in product(*stated.values()):
        rhos = dict(zip(stated, values, strict=True))
        inputs = {"rho" if is_lone else f"rho.{name}": rho for name, rho in rhos.items()}
        yield inputs, dict.fromkeys(names(given), 0.0) | rhos


def with_copies(
    uncertain: Uncertain, rhos: Correlations, formulas: Iterable[LocatedFormula]
) -> Uncertain:
    """The variables, with a copy for each member whose written-out formulas name one."""
    copies: dict[str, dict[str, None]] = {name: {} for name in rhos}
    for entry in formulas:
        used = set(entry.formula.names)
        for name in rhos:
            if name in used:
                raise CaseError(
                    f"{entry.key}: each member has its own {brief(name)}, but this belongs to no "
                    "one member; use another variable"
                )
            if entry.member is not None and (copy := own_name(name, entry.member)) in used:
                copies[name][copy] = None
    joint = uncertain.joint
    distributions = dict(joint.variables)
    correlated, matrices = list(joint.correlated), [joint.copula.matrix] if joint.copula else []
    for name, own in copies.items():
        if rhos[name] and len(own) > 1 and distributions[name].is_random:
            with located(f"variables.{name}"):
                check_common_rho(rhos[name], len(own))
                pearson = np.array([[1, rhos[name]], [rhos[name], 1]])
                rho = nataf([distributions[name]] * 2, pearson, [name] * 2)[0, 1]
            correlated += own
            matrices.append(rho + (1 - rho) * np.eye(len(own)))

    def each_copy(name: str) -> Iterable[str]:
        return copies.get(name, [name])

    variables = tuple(
        (copy, each) for name, each in distributions.items() for copy in each_copy(name)
    )
    copula = MatrixCopula(block_diag(*matrices)) if matrices else None
    stated = uncertain.characteristic
    return uncertain._replace(
        joint=Joint(variables, tuple(correlated), copula),
        resistances=tuple(copy for name in uncertain.resistances for copy in each_copy(name)),
        characteristic=tuple((copy, value) for name, value in stated for copy in each_copy(name)),
    )
