"""Formulas, parsed into whole-array operations. No text is ever run as code."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from redfac import limits
from redfac.arrays import Array
from redfac.errors import CaseError, brief

Value = TypeVar("Value")
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_TYPED = str.maketrans({"−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})
_MOST_STEPS = 200_000


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """1 or 0. NaN stays NaN, or a comparison would hide it."""
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


def _where(test: Array, then: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(test), np.nan, np.where(test, then, otherwise))


def _column(fy: Array, e: Array, slenderness: Array) -> Array:
    """The buckling stress of a steel column (AISC 360, E3; Miao 2014, equations 6.15 and 6.16)."""
    slenderness = np.where(slenderness < 0, np.nan, slenderness)
    ratio = fy * (slenderness**2 / (math.pi**2 * e))  # Fy over Euler's stress.
    is_stocky = (ratio >= 0) & (ratio <= (4.71 / math.pi) ** 2)  # Up to 4.71·√(E/Fy).
    inelastic = np.exp(math.log(0.658) * ratio)  # 0.658 to the power of that ratio.
    if is_stocky.all():
        return np.asarray(inelastic * fy)
    return np.asarray(np.where(is_stocky, inelastic, 0.877 / ratio) * fy)


COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_ANGULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "min": (None, lambda *each: reduce(np.minimum, each)),
    "max": (None, lambda *each: reduce(np.maximum, each)),
    "where": (3, _where),
    **{name: (1, getattr(np, name)) for name in ("abs", "sqrt", "exp", "log", "log10")},
    **{name: (1, getattr(np, name)) for name in _ANGULAR},
    **{f"a{name}": (1, getattr(np, f"arc{name}")) for name in _ANGULAR},
    "atan2": (2, np.arctan2),
    "column": (3, _column),
}
_OTHER_SPELLINGS = {"ln": "log", "arctan2": "atan2"} | {
    f"arc{name}": f"a{name}" for name in _ANGULAR
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: a / (b + 0.0),  # Adding 0 drops the sign of −0, which would flip infinity.
    "^": lambda base, power: (base + 0.0) ** power,
    "negate": np.negative,
    **{sign: _comparison(compare) for sign, compare in COMPARISONS.items()},
    **{name: function for name, (_, function) in _FUNCTIONS.items()},
}


class Call(NamedTuple):
    """A step that applies an operator or function to the last so many values."""

    name: str
    arguments: int


@dataclass(frozen=True)
class Formula:
    """A formula as its user wrote it, and the steps that evaluate it."""

    text: str
    steps: tuple[float | str | Call, ...] = field(repr=False, compare=False)
    """In postfix order, so that a sum of 2,000 terms needs no recursion."""

    @property
    def names(self) -> list[str]:
        """The variables that it uses, in order of appearance."""
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, str)))

    def run(
        self,
        variables: Mapping[str, Value],
        number: Callable[[float], Value],
        operations: Mapping[str, Callable[..., Value]],
    ) -> Value:
        """Evaluate it in any arithmetic, such as that of arrays or of intervals.

        `number` turns a constant into a value, and `operations` holds each operator and function.
        """
        stack: list[Value] = []
        for step in self.steps:
            if isinstance(step, Call):
                stack[-step.arguments :] = [operations[step.name](*stack[-step.arguments :])]
            else:
                stack.append(variables[step] if isinstance(step, str) else number(step))
        return stack[0]

    def __call__(self, variables: Mapping[str, Array]) -> Array:
        """Its value for arrays of the variables. It is NaN where the formula is undefined."""
        with np.errstate(all="ignore"):
            return self.run(variables, np.asarray, _OPERATIONS)


class _Parser:
    """From loosest to tightest: a comparison, + and -, * and /, a sign, a power."""

    def __init__(self, text: str) -> None:
        self.tokens = (match[0] for match in _TOKEN.finditer(text.translate(_TYPED)))
        self.ahead, self.depth = next(self.tokens, ""), 0
        self.steps: list[float | str | Call] = []

    def take(self) -> str:
        token, self.ahead = self.ahead, next(self.tokens, "")
        return token

    def unexpected(self, wanted: str) -> CaseError:
        hint = "; a decimal number takes a point" if self.ahead == "," else ""
        found = brief(self.ahead) if self.ahead else "the end"
        return CaseError(f"expected {wanted}, found {found}{hint}")

    def comparison(self) -> None:
        self.chain(("+", "-"), self.product)
        if self.ahead in COMPARISONS:
            sign = self.take()
            self.chain(("+", "-"), self.product)
            self.steps.append(Call(sign, 2))

    def product(self) -> None:
        self.chain(("*", "/"), self.signed)

    def chain(self, signs: tuple[str, str], operand: Callable[[], None]) -> None:
        operand()
        while self.ahead in signs:
            sign = self.take()
            operand()
            self.steps.append(Call(sign, 2))

    def signed(self) -> None:
        if self.depth > limits.NESTING:
            raise CaseError(f"nested deeper than the limit of {limits.NESTING} levels")
        if len(self.steps) > _MOST_STEPS:
            raise CaseError(f"longer than the limit of {_MOST_STEPS:,} terms")
        self.depth += 1
        if self.ahead in ("+", "-"):
            sign = self.take()
            self.signed()
            if sign == "-":
                self.steps.append(Call("negate", 1))
        else:
            self.atom()
            if self.ahead in ("^", "**"):
                self.take()
                self.signed()
                self.steps.append(Call("^", 2))
        self.depth -= 1

    def arguments(self, several: bool) -> int:
        count = 0
        while not count or (several and self.ahead == ","):
            self.take()
            self.comparison()
            count += 1
        if self.ahead != ")":
            raise self.unexpected("an operator or ')'")
        self.take()
        return count

    def atom(self) -> None:
        if self.ahead == "(":
            self.arguments(several=False)
        elif re.fullmatch(_NUMBER, self.ahead):
            if math.isinf(float(self.ahead)):
                raise self.unexpected("a finite number")
            self.steps.append(float(self.take()))
        elif not NAME.fullmatch(self.ahead):
            raise self.unexpected("a number, a name or '('")
        else:
            self.variable_or_call(self.take())

    def variable_or_call(self, name: str) -> None:
        if self.ahead != "(":
            self.steps.append(math.pi if name == "pi" else name)
            return
        function = _OTHER_SPELLINGS.get(name.lower(), name.lower())
        if function not in _FUNCTIONS:
            # The nearest name would be another function, so none is offered.
            raise CaseError(f"unknown function {brief(name)}; there are {', '.join(_FUNCTIONS)}")
        wanted, _ = _FUNCTIONS[function]
        count = self.arguments(several=True)
        if wanted not in (None, count):
            noun = "argument" if wanted == 1 else "arguments"
            raise CaseError(f"{name} takes {wanted} {noun}, not {count}")
        self.steps.append(Call(function, count))


def substituted(formula: Formula, definitions: Mapping[str, Formula]) -> Formula:
    """With the steps of each defined name in its place. The text stays as the user wrote it."""
    steps: list[float | str | Call] = []
    for step in formula.steps:
        if isinstance(step, str) and step in definitions:
            steps += definitions[step].steps
        else:
            steps.append(step)
        if len(steps) > _MOST_STEPS:
            raise CaseError(f"written out, it is longer than the limit of {_MOST_STEPS:,} terms")
    return Formula(formula.text, tuple(steps))


def parse(text: str) -> Formula:
    """Read a formula, or raise a `CaseError` that says what was expected."""
    parser = _Parser(text)
    parser.comparison()
    if parser.ahead:
        raise parser.unexpected("an operator such as + or *")
    return Formula(text, tuple(parser.steps))
