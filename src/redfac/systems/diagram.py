"""Block diagrams. Components are numbered from 0, in the order in which they are written."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Rule = Literal["series", "parallel", "atleast", "adjacent"]


class Layer(NamedTuple):
    """A group of `size` like parts that fails with `k` of them (neighbours, if adjacent)."""

    rule: Rule
    k: int
    size: int


@dataclass(frozen=True)
class Gate:
    """A group of any parts that fails with `k` of them (neighbours, if adjacent)."""

    rule: Rule
    k: int
    parts: tuple["Gate | int", ...]


Node = Gate | int


@dataclass(frozen=True)
class Regular:
    """Like groups of like groups, innermost layer first. It stays small for any N."""

    layers: tuple[Layer, ...]

    @property
    def size(self) -> int:
        """The number of components, N."""
        return math.prod(layer.size for layer in self.layers)

    @cached_property
    def root(self) -> Node:
        """The same system as a tree of gates."""
        nodes: tuple[Node, ...] = tuple(range(self.size))
        for rule, k, size in self.layers:
            nodes = tuple(Gate(rule, k, nodes[i : i + size]) for i in range(0, len(nodes), size))
        return nodes[0]


@dataclass(frozen=True)
class Nested:
    """Any tree of gates. A component may appear in it several times."""

    root: Node
    size: int


Diagram = Regular | Nested


def leaves(node: Node) -> Iterator[int]:
    """The components under a node, repeats included."""
    if isinstance(node, int):
        yield node
    else:
        for part in node.parts:
            yield from leaves(part)


def _layers(node: Node) -> tuple[Layer, ...] | None:
    if isinstance(node, int):
        return ()
    inner = {_layers(part) for part in node.parts}
    if len(inner) > 1 or (layers := inner.pop()) is None:
        return None
    return (*layers, Layer(node.rule, node.k, len(node.parts)))


def as_regular(diagram: Diagram) -> Regular | None:
    """The same system, if it is one group, or chains and parallel groups in two layers.

    Its members may be numbered in another order, so this serves only where they are alike.
    """
    if isinstance(diagram, Regular):
        return diagram
    layers = _layers(diagram.root)
    if layers is None or Regular(layers).size != diagram.size:
        return None
    rules = sorted(layer.rule for layer in layers)
    return Regular(layers) if len(rules) == 1 or rules == ["parallel", "series"] else None
