"""The written forms of a system: `series`, `5p x 4s`, `any 2 adjacent`, `series(a, b)`."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from redfac.errors import CaseError, brief, suggestion
from redfac.systems.diagram import Diagram, Gate, Layer, Nested, Node, Regular, Rule
from redfac.systems.nested_notation import Parser

_GROUPS = re.compile(
    r"(?P<size>[0-9]{1,9}) ?(?P<inner>[ps]) ?[x×*] ?(?P<count>[0-9]{1,9}|n) ?(?P<outer>[ps])"
)
_ANY = re.compile(r"any ?(?P<k>[0-9]{1,9}) ?(?P<adjacent>adjacent)?")
_FORMS = "series, parallel, 5p x 4s, 5s x np, any 2, any 2 adjacent or series(a, parallel(b, c))"


def _layer(letter: str, size: int) -> Layer:
    return Layer("series", 1, size) if letter == "s" else Layer("parallel", size, size)


def _renumbered(node: Node, numbers: Sequence[int]) -> Node:
    if isinstance(node, int):
        return numbers[node]
    return Gate(node.rule, node.k, tuple(_renumbered(part, numbers) for part in node.parts))


@dataclass(frozen=True)
class System:
    """A system of a definite size. `names` is empty unless its notation names the components."""

    text: str
    diagram: Diagram
    names: tuple[str, ...] = ()

    def among(
        self, names: Sequence[str], forms: Iterable["Form"], exact_case: bool = True
    ) -> list[str]:
        """Those of a case's `names` that it must use. It may leave out what another form has."""
        key: Callable[[str], str] = str if exact_case else str.lower
        if not self.names:
            return list(names)
        each = (form.fixed.names if form.fixed and form.fixed.names else names for form in forms)
        others = {key(name) for own in each for name in own}.difference(map(key, self.names))
        return [name for name in names if key(name) not in others]

    def over(self, names: Sequence[str], noun: str, exact_case: bool = True) -> Diagram:
        """The diagram, renumbered to follow `names`, all of which it must use."""
        if not self.names:
            if self.diagram.size != len(names):
                raise CaseError(
                    f"{self.text!r} has {self.diagram.size} {noun}s, but {len(names)} are defined"
                )
            return self.diagram
        key: Callable[[str], str] = str if exact_case else str.lower
        position = {key(name): k for k, name in enumerate(names)}
        for name in self.names:
            if key(name) not in position:
                raise CaseError(f"unknown {noun} {brief(name)}; {suggestion(name, names)}")
        used = {key(name) for name in self.names}
        for name in names:
            if key(name) not in used:
                raise CaseError(f"the {noun} {brief(name)} is unused; add it here or remove it")
        numbers = [position[key(name)] for name in self.names]
        return Nested(_renumbered(self.diagram.root, numbers), len(names))


@dataclass(frozen=True)
class Form:
    """A system as written, which may leave its size to `n`."""

    text: str
    fixed: System | None = None

    def count(self, sizes: Sequence[int]) -> int:
        """The number of these sizes for which `at` has a system, without building any."""
        if groups := _GROUPS.fullmatch(self.text):
            size = int(groups["size"])
            return sum(1 for n in sizes if n > size and n % size == 0)
        least = 1
        if counted := _ANY.fullmatch(self.text):
            least = int(counted["k"])
        return sum(1 for n in sizes if n >= least)

    def at(self, n: int) -> System | None:
        """The system of `n` components, or None if this form has none of that size."""
        if self.fixed:
            return self.fixed
        if groups := _GROUPS.fullmatch(self.text):
            size = int(groups["size"])
            count, left_over = divmod(n, size)
            if left_over != 0 or count < 2:
                return None
            return _grouped(size, groups["inner"], count, groups["outer"])
        if counted := _ANY.fullmatch(self.text):
            k = int(counted["k"])
            if k > n:
                return None
            rule: Rule = "adjacent" if counted["adjacent"] else "atleast"
            return System(self.text, Regular((Layer(rule, k, n),)))
        letter = "s" if self.text == "series" else "p"
        return System(self.text, Regular((_layer(letter, n),)))

    def of(self, n: int, noun: str) -> System:
        """As `at`, for a case that has named its `n` members and so must have a system."""
        if system := self.at(n):
            return system
        raise CaseError(f"{self.text!r} cannot be made of {n} {noun}s")


def _grouped(size: int, inner: str, count: int, outer: str) -> System:
    layers = (_layer(inner, size), _layer(outer, count))
    return System(f"{size}{inner} x {count}{outer}", Regular(layers))


def _numbered(node: Node) -> str:
    if isinstance(node, int):
        return str(node)
    return f"{node.rule}({node.k} of {', '.join(map(_numbered, node.parts))})"


def anonymous(diagram: Diagram) -> str:
    """The system in nested notation, with numbers for names; a regular one by its layers."""
    if isinstance(diagram, Regular):
        return " x ".join(f"{layer.rule}({layer.k} of {layer.size})" for layer in diagram.layers)
    return _numbered(diagram.root)


def _nested_form(text: str, exact_case: bool) -> Form:
    parser = Parser(text, exact_case)
    root = parser.system()
    names = tuple(parser.names)
    return Form(root.text, System(root.text, Nested(root.node, len(names)), names))


def _grouped_form(groups: re.Match[str], text: str) -> Form:
    """`5p x 4s`, or `5p x ns`, which leaves the number of groups open."""
    size = int(groups["size"])
    count = None if groups["count"] == "n" else int(groups["count"])
    inner, outer = groups["inner"], groups["outer"]
    if inner == outer or size == 0 or count == 0:
        raise CaseError(f"{brief(text)} needs one p, one s and sizes above 0, as in 5p x 4s")
    if count is None:
        return Form(f"{size}{inner} x n{outer}")
    system = _grouped(size, inner, count, outer)
    return Form(system.text, system)


@lru_cache(maxsize=1024)
def parse(text: str, exact_case: bool = False) -> Form:
    """Read a system. Keywords take any letter case; so do names, unless `exact_case`."""
    if "(" in text:
        return _nested_form(text, exact_case)
    plain = " ".join(text.lower().split())
    if plain in ("series", "parallel"):
        return Form(plain)
    if counted := _ANY.fullmatch(plain):
        k = int(counted["k"])
        if k > 0:
            return Form(f"any {k} adjacent" if counted["adjacent"] else f"any {k}")
    if groups := _GROUPS.fullmatch(plain):
        return _grouped_form(groups, text)
    near = suggestion(plain, ("series", "parallel"))
    hint = near if near.endswith("?") else f"write {_FORMS}"
    raise CaseError(f"unknown system {brief(text)}; {hint}")
