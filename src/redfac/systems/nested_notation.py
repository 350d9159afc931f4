"""Reads a system that is written as nested groups, such as `series(a, parallel(b, c))`."""

import re
from collections.abc import Iterator
from typing import NamedTuple, cast, get_args

from redfac import limits
from redfac.errors import CaseError, brief, suggestion
from redfac.systems.diagram import Gate, Node, Rule

_RULES = get_args(Rule)
_TOKEN = re.compile(r"""[(),]|'[^']*'|"[^"]*"|[^\s(),]+""")
"""A bracket or comma, a quoted name, or a word."""
_NAME = re.compile(r"[^\W\d][\w.-]*")
_COUNT = re.compile("[0-9]{1,9}")
_END = ""
"""The token after the last."""
_MOST_MENTIONS = 50 * limits.NAMES
"""Limits the size of a system that repeats its names."""


class Written(NamedTuple):
    """A node, with its text in the standard spelling."""

    node: Node
    text: str


def _shown(token: str) -> str:
    return "the end" if token == _END else brief(token)


def _is_quoted(token: str) -> bool:
    return len(token) > 2 and token[0] == token[-1] and token[0] in "'\""


class Parser:
    """Recursive descent over `rule(part, ...)`. `names` gathers the components, in order."""

    def __init__(self, text: str, exact_case: bool) -> None:
        self.names: list[str] = []
        self._tokens: Iterator[str] = (match.group() for match in _TOKEN.finditer(text))
        self._exact_case = exact_case
        self._numbers: dict[str, int] = {}
        self._mentions = 0
        self._ahead = next(self._tokens, _END)

    def system(self) -> Written:
        """The whole text."""
        root = self._node(depth=1)
        self._expect(_END, "after the last bracket")
        return root

    def _take(self) -> str:
        token = self._ahead
        self._ahead = next(self._tokens, _END)
        return token

    def _expect(self, wanted: str, where: str) -> None:
        found = self._take()
        if found != wanted:
            expected = "nothing" if wanted == _END else repr(wanted)
            raise CaseError(f"expected {expected} {where}, found {_shown(found)}")

    def _number(self, name: str) -> int:
        """The component's number, which is new at its first mention."""
        key = name if self._exact_case else name.lower()
        if key not in self._numbers:
            self._numbers[key] = len(self.names)
            self.names.append(name)
        self._mentions += 1
        if len(self.names) > limits.NAMES:
            raise CaseError(f"more than the limit of {limits.NAMES:,} named components")
        if self._mentions > _MOST_MENTIONS:
            raise CaseError(f"names are used more than the limit of {_MOST_MENTIONS:,} times")
        return self._numbers[key]

    def _component(self, token: str) -> Written:
        if _is_quoted(token):
            return Written(self._number(token[1:-1]), token)
        if not _NAME.fullmatch(token) or token.lower() in _RULES:
            raise CaseError(
                "expected a name such as g1 or a group such as parallel(a, b), "
                f"found {_shown(token)}"
            )
        number = self._number(token)
        return Written(number, self.names[number])

    def _count(self, rule: Rule) -> str:
        """The number of failures that opens an `atleast` or `adjacent` group, as written."""
        count = self._take()
        if not _COUNT.fullmatch(count):
            raise CaseError(f"{rule} starts with a number of failures, as in {rule}(2, a, b, c)")
        self._expect(",", f"after {rule}({count}")
        return count

    def _parts(self, rule: Rule, depth: int) -> list[Written]:
        """A group's parts, up to and including its closing bracket."""
        parts = [self._node(depth + 1)]
        while self._ahead == ",":
            self._take()
            parts.append(self._node(depth + 1))
        self._expect(")", f"or ',' in {rule}(...)")
        return parts

    def _group(self, rule: Rule, depth: int) -> Written:
        """What follows a group's opening bracket."""
        arguments = [self._count(rule)] if rule in ("atleast", "adjacent") else []
        parts = self._parts(rule, depth)
        k = 1 if rule == "series" else len(parts)
        if arguments:
            k = int(arguments[0])
        if not 1 <= k <= len(parts):
            raise CaseError(f"{rule}({k}, ...) must count from 1 to its {len(parts)} members")
        arguments += [part.text for part in parts]
        gate = Gate(rule, k, tuple(part.node for part in parts))
        return Written(gate, f"{rule}({', '.join(arguments)})")

    def _node(self, depth: int) -> Written:
        token = self._take()
        if self._ahead != "(":
            return self._component(token)
        rule = token.lower().replace("_", "")
        if rule not in _RULES:
            raise CaseError(f"unknown group {brief(token)}; {suggestion(token, _RULES)}")
        if depth > limits.NESTING:
            raise CaseError(f"nested deeper than the limit of {limits.NESTING} levels")
        self._take()
        return self._group(cast(Rule, rule), depth)
