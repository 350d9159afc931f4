"""Formulas, parsed into whole-array operations. No text of a case is ever run as code."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any, NamedTuple, TypeVar

import numpy as np

from redfac import limits
from redfac.arrays import Array
from redfac.errors import CaseError, brief, listed
from redfac.formulas.own_functions import Many, OwnFunction, offered

Value = TypeVar("Value")
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_TYPED = str.maketrans({"−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})
_MOST_STEPS = 200_000
ARRAY, OWN = "[array]", "[own]"
"""The operations that gather a variable's elements, and that call a user's function."""
_KEEP, _RECALL = "keep ", "recall "
"""Start the names of the steps by which a named formula is evaluated once, and used again."""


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
BUILT_IN = frozenset({*_FUNCTIONS, *_OTHER_SPELLINGS})
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: a / (b + 0.0),  # Adding 0 drops the sign of −0, which would flip infinity.
    "^": lambda base, power: (base + 0.0) ** power,
    "negate": np.negative,
    **{sign: _comparison(compare) for sign, compare in COMPARISONS.items()},
    **{name: function for name, (_, function) in _FUNCTIONS.items()},
    ARRAY: lambda *each: Many(np.stack(np.broadcast_arrays(*each), axis=-1)),
    OWN: lambda function, *arguments: function(*arguments),
}


class Call(NamedTuple):
    """A step that applies an operator or function to the last so many values."""

    name: str
    arguments: int
    own: OwnFunction | None = None

    @property
    def only_shares(self) -> bool:
        """Whether it keeps or recalls a named formula's value, and so computes nothing."""
        return self.name.startswith((_KEEP, _RECALL))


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

    @property
    def own_functions(self) -> set[OwnFunction]:
        """The user's functions that it calls."""
        return {step.own for step in self.steps if isinstance(step, Call) and step.own}

    def walk(self, leaf: Callable[[Any], Value], apply: Callable[..., Value]) -> Value:
        """`leaf` gives the value of a number or a name, and `apply` that of a call on values."""
        stack, kept = list[Value](), dict[str, Value]()
        for step in self.steps:
            if not isinstance(step, Call):
                stack.append(leaf(step))
            elif step.name.startswith(_KEEP):
                kept[step.name.removeprefix(_KEEP)] = stack[-1]
            elif step.name.startswith(_RECALL):
                stack.append(kept[step.name.removeprefix(_RECALL)])
            else:
                stack[-step.arguments :] = [apply(step, *stack[-step.arguments :])]
        return stack[0]

    def run(
        self,
        variables: Mapping[str, Value],
        number: Callable[[float], Value],
        operations: Mapping[str, Callable[..., Value]],
    ) -> Value:
        """Evaluate it in any arithmetic, such as that of arrays or of intervals.

        `number` turns a constant into a value, and `operations` holds each operator and function.
        """

        def apply(step: Call, *values: Value) -> Value:
            return operations[step.name](*([step.own] if step.own else []), *values)

        return self.walk(lambda s: variables[s] if isinstance(s, str) else number(s), apply)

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
        users = offered.get()  # A user's Column is not the built-in column.
        if function not in _FUNCTIONS or (
            name not in BUILT_IN and users and name in users.functions
        ):
            return self.own_call(name)
        wanted, _ = _FUNCTIONS[function]
        count = self.arguments(several=True)
        if wanted not in (None, count):
            noun = "argument" if wanted == 1 else "arguments"
            raise CaseError(f"{name} takes {wanted} {noun}, not {count}")
        self.steps.append(Call(function, count))

    def own_call(self, name: str) -> None:
        users = offered.get()
        if not users or name not in users.functions:
            # The nearest name would be another function, so none is offered.
            hint = "; for one of your own, give its file with --functions"
            if users and users.functions:
                hint = f", and your own {listed([*users.functions], 20)}"
            known = ", ".join(_FUNCTIONS)
            raise CaseError(f"unknown function {brief(name)}; there are {known}{hint}")
        function, count = users.functions[name], self.arguments(several=True)
        function.check_takes(count)
        users.called.add(function)
        self.steps.append(Call(OWN, count, function))


def substituted(
    formula: Formula, definitions: Mapping[str, Formula], replacements: Mapping[str, Formula]
) -> Formula:
    """With each defined name's steps at its first use, and their value recalled at later ones.

    A name within its own definition stays a name, and so does any within a replacement.
    The text stays as the user wrote it.
    """
    steps: list[float | str | Call] = []
    mark, done, recalled = "'" * bool(replacements), set[str](), set[str]()
    within = [("", iter(formula.steps))]
    while within:
        name, rest = within[-1]
        if (step := next(rest, None)) is None:
            within.pop()
            done.add(name)
            steps.append(Call(_KEEP + name + mark, 1))
        elif not isinstance(step, str) or step == name:
            steps.append(step)
        elif step in replacements:
            steps += replacements[step].steps
        elif step in done:
            recalled.add(_KEEP + step + mark)
            steps.append(Call(_RECALL + step + mark, 0))
        elif step in definitions:
            within.append((step, iter(definitions[step].steps)))
        else:
            steps.append(step)
        if len(steps) > _MOST_STEPS:
            raise CaseError(f"written out, it is longer than the limit of {_MOST_STEPS:,} terms")
    needless = {
        Call(_KEEP + name + mark, 1) for name in done if _KEEP + name + mark not in recalled
    }
    return Formula(formula.text, tuple(step for step in steps if step not in needless))


def parse(text: str) -> Formula:
    """Read a formula, or raise a `CaseError` that says what was expected."""
    users = offered.get()
    return _parsed.__wrapped__(text) if users and users.functions else _parsed(text)


@lru_cache(maxsize=1024)  # The rows of an inventory share most of their formulas.
def _parsed(text: str) -> Formula:
    parser = _Parser(text)
    parser.comparison()
    if parser.ahead:
        raise parser.unexpected("an operator such as + or *")
    return Formula(text, tuple(parser.steps))
