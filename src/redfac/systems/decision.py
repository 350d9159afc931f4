"""Binary decision diagrams: exact failure chances with unequal or repeated components."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from redfac.arrays import Array, blocks
from redfac.errors import CaseError
from redfac.probability.normal import Chance
from redfac.systems.diagram import Diagram, Node, leaves

_SAFE, _FAILED = 0, 1
_MOST_STEPS = 300_000


class _TooLarge(Exception):
    pass


class _Builder:
    """Nodes are numbers into `nodes`, each (level, node if it fails, node if it holds)."""

    def __init__(self, order: list[int]) -> None:
        self.level = {component: level for level, component in enumerate(order)}
        self.nodes = [(len(order), _SAFE, _SAFE), (len(order), _FAILED, _FAILED)]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.choices: dict[tuple[int, ...], int] = {}

    def node(self, level: int, fails: int, holds: int) -> int:
        if fails == holds:
            return fails
        number = self.numbers.setdefault((level, fails, holds), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, fails, holds))
        return number

    def known(self, choice: tuple[int, ...]) -> int | None:
        test, then, otherwise = choice
        if test == _FAILED or then == otherwise:
            return then
        return otherwise if test == _SAFE else self.choices.get(choice)

    def choose(self, *choice: int) -> int:
        """If-then-else. It keeps its own stack, as a path may be 2,000 components long."""
        stack = [choice]
        while (result := self.known(choice)) is None:
            top = stack[-1]
            level = min(self.nodes[node][0] for node in top)
            branches = [
                tuple(self.nodes[n][side] if self.nodes[n][0] == level else n for n in top)
                for side in (1, 2)
            ]
            fails, holds = map(self.known, branches)
            if fails is None or holds is None:
                stack.append(branches[fails is not None])
                continue
            self.choices[stack.pop()] = self.node(level, fails, holds)
            if len(self.choices) > _MOST_STEPS:
                raise _TooLarge
        return result

    def build(self, node: Node) -> int:
        if isinstance(node, int):
            return self.node(self.level[node], _FAILED, _SAFE)
        # needs[j]: the system's fate from this part on, if j more failures would end it.
        needs = {0: _FAILED}
        for done, part in enumerate(map(self.build, reversed(node.parts)), 1):
            fewest = max(1, node.k - (len(node.parts) - done))
            needs = {0: _FAILED} | {
                j: self.choose(
                    part,
                    needs.get(j - 1, _SAFE),
                    needs.get(node.k if node.rule == "adjacent" else j, _SAFE),
                )
                for j in range(fewest, min(node.k, done) + 1)
            }
        return needs[node.k]


@dataclass(frozen=True)
class DecisionDiagram:
    steps: list[tuple[int, int, int, int]]
    """Bottom up, each (component, row to write, row if it fails, row if it holds)."""
    rows: int

    def _walk(self, p: Array, q: Array, row_of: Array, in_logs: bool) -> Array:
        values = np.empty((self.rows, 2, p.shape[1]))
        never, always = (-np.inf, 0.0) if in_logs else (0.0, 1.0)
        values[_SAFE], values[_FAILED] = [[never], [always]], [[always], [never]]
        add, times = (np.logaddexp, np.add) if in_logs else (np.add, np.multiply)
        for component, row, fails, holds in self.steps:
            own = row_of[component]
            add(times(p[own], values[fails]), times(q[own], values[holds]), out=values[row])
        result: Array = values[row]
        return result

    def chance(self, scores: Array, row_of: Array, far: bool = True) -> Chance:
        """Component i fails with Φ(scores[row_of[i]]); columns are separate problems.

        Unless `far`, a chance below 1e-290 may come out as 0, which is much quicker.
        """
        logs = np.empty((2, scores.shape[1]))
        for part in blocks(scores.shape[1], max(32, self.rows) // 4):
            own = scores[:, part]
            small, weak = ndtr(-np.abs(own)), own > 0
            p, q = np.abs(weak - small), np.abs(~weak - small)
            plain = self._walk(p, q, row_of, in_logs=False)
            with np.errstate(divide="ignore"):
                found = np.log(plain)
            if far and (lost := plain.min(axis=0) < 1e-290).any():
                found[:, lost] = self._walk(*Chance.below(own[:, lost]), row_of, in_logs=True)
            logs[:, part] = found
        return Chance(logs[0], logs[1])


@lru_cache(maxsize=64)
def _compile(root: Node) -> DecisionDiagram | None:
    order = list(dict.fromkeys(leaves(root)))
    builder = _Builder(order)
    try:
        top = builder.build(root)
    except _TooLarge:
        return None
    last_use = {top: top}
    for number in range(top, _FAILED, -1):
        if number in last_use:
            for child in builder.nodes[number][1:]:
                last_use.setdefault(child, number)
    # Rows are reused once their last reader has run, which keeps the work in cache.
    row, free, steps, rows = {_SAFE: _SAFE, _FAILED: _FAILED}, list[int](), [], 2
    for number in sorted(last_use.keys() - {_SAFE, _FAILED}):
        level, fails, holds = builder.nodes[number]
        free += [row[n] for n in (fails, holds) if n > _FAILED and last_use[n] == number]
        row[number] = free.pop() if free else rows
        rows = max(rows, row[number] + 1)
        steps.append((order[level], row[number], row[fails], row[holds]))
    return DecisionDiagram(steps, rows)


def is_tractable(diagram: Diagram) -> bool:
    return _compile(diagram.root) is not None


def decision_diagram(diagram: Diagram) -> DecisionDiagram:
    if compiled := _compile(diagram.root):
        return compiled
    raise CaseError("this system is too entangled for an exact answer; use the sampling method")
