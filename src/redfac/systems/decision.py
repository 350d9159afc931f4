"""Binary decision diagrams: exact failure probabilities with unequal or repeated components.

Each node asks whether one component fails, and leads on to one node if it does and another if not.
For independent components, P(node) = p·P(next if it fails) + (1 − p)·P(next if it holds).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from redfac.arrays import Array, blocks
from redfac.errors import CaseError
from redfac.probability.normal import Probability
from redfac.systems.diagram import Diagram, Node, leaves

# The numbers of the two ends of every path. They are also the first two rows of the working array.
_SAFE = 0
_FAILED = 1
_ENDS = 2

_MOST_STEPS = 300_000
"""The most if-then-else results that are worked out before a system counts as too entangled."""
_UNDERFLOW = 1e-290
"""A smaller probability may have lost digits in plain arithmetic."""
_FEWEST_BLOCK_ROWS = 32
"""Blocks are sized for at least this many rows, as a walk needs other arrays too."""
_BLOCKS_AT_ONCE = 4
"""Usual blocks that a walk takes together, as each of its steps touches only a few rows."""


class _TooLarge(Exception):
    pass


class _Decision(NamedTuple):
    """Asks about the component at `level`, and gives the number of the next node for each case."""

    level: int
    fails: int
    holds: int


class _Step(NamedTuple):
    """A decision, with rows of the working array in place of nodes."""

    component: int
    row: int
    row_if_fails: int
    row_if_holds: int


_Choice = tuple[int, int, int]
"""Nodes (test, then, otherwise). A plain tuple, as one is made and looked up at every step."""


class _Builder:
    """Nodes are numbers into `nodes`. A node's number is above those of the nodes it leads to."""

    def __init__(self, order: list[int]) -> None:
        self.level = {component: level for level, component in enumerate(order)}
        bottom = len(order)
        self.nodes = [_Decision(bottom, _SAFE, _SAFE), _Decision(bottom, _FAILED, _FAILED)]
        self.numbers: dict[_Decision, int] = {}
        self.choices: dict[_Choice, int] = {}

    def node(self, level: int, fails: int, holds: int) -> int:
        """The number of this decision, which is made only if it is needed and new."""
        if fails == holds:
            return fails
        decision = _Decision(level, fails, holds)
        number = self.numbers.setdefault(decision, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(decision)
        return number

    def known(self, choice: _Choice) -> int | None:
        """The node for a choice that is trivial or already worked out."""
        test, then, otherwise = choice
        if test == _FAILED or then == otherwise:
            return then
        if test == _SAFE:
            return otherwise
        return self.choices.get(choice)

    def after(self, number: int, level: int) -> tuple[int, int]:
        """What a node becomes if the component at `level` fails, and if it holds."""
        decision = self.nodes[number]
        if decision.level == level:
            return decision.fails, decision.holds
        return number, number

    def split(self, choice: _Choice) -> tuple[int, _Choice, _Choice]:
        """The first level that a choice asks about, and the choice if that fails or holds."""
        level = min([self.nodes[number].level for number in choice])
        after = [self.after(number, level) for number in choice]
        if_fails, if_holds = zip(*after, strict=True)
        return level, if_fails, if_holds

    def choose(self, test: int, then: int, otherwise: int) -> int:
        """If-then-else. It keeps its own stack, as a path may be 2,000 components long."""
        choice = (test, then, otherwise)
        stack = [choice]
        while (result := self.known(choice)) is None:
            level, if_fails, if_holds = self.split(stack[-1])
            fails, holds = self.known(if_fails), self.known(if_holds)
            if fails is None:
                stack.append(if_fails)
            elif holds is None:
                stack.append(if_holds)
            else:
                self.choices[stack.pop()] = self.node(level, fails, holds)
                if len(self.choices) > _MOST_STEPS:
                    raise _TooLarge
        return result

    def build(self, gate: Node) -> int:
        """The node for a component or a gate. It works back from the last part to the first."""
        if isinstance(gate, int):
            return self.node(self.level[gate], _FAILED, _SAFE)
        # fate[j]: the gate's node from this part on, if j more failures would make it fail.
        fate = {0: _FAILED}
        for done, part in enumerate(reversed(gate.parts), 1):
            part_fails = self.build(part)
            later = fate
            fate = {0: _FAILED}
            parts_before = len(gate.parts) - done
            for needed in range(max(1, gate.k - parts_before), min(gate.k, done) + 1):
                # A part that holds breaks a run of neighbours, so that count starts again.
                needed_if_holds = gate.k if gate.rule == "adjacent" else needed
                fate[needed] = self.choose(
                    part_fails, later.get(needed - 1, _SAFE), later.get(needed_if_holds, _SAFE)
                )
        return fate[gate.k]


@dataclass(frozen=True)
class DecisionDiagram:
    """A system's decisions in the order of evaluation, and the `rows` of work that they need."""

    steps: list[_Step]
    """Bottom up, so the last gives the system's probability."""
    rows: int

    def _walk(self, p: Array, q: Array, row_of: Array, in_logs: bool) -> Array:
        """P(node) = p·P(node if it fails) + q·P(node if it holds), from the ends to the top.

        `p` and `q` are (kinds, problems). Each row of the work, like the result, is (2, problems):
        the probability that the system fails and the probability that it survives.
        """
        never, always = (-np.inf, 0.0) if in_logs else (0.0, 1.0)
        add, times = (np.logaddexp, np.add) if in_logs else (np.add, np.multiply)
        values = np.empty((self.rows, 2, p.shape[1]))
        values[_SAFE] = [[never], [always]]
        values[_FAILED] = [[always], [never]]
        for component, row, row_if_fails, row_if_holds in self.steps:
            own = row_of[component]
            if_fails = times(p[own], values[row_if_fails])
            add(if_fails, times(q[own], values[row_if_holds]), out=values[row])
        return np.asarray(values[self.steps[-1].row])

    def _log_probabilities(self, scores: Array, row_of: Array, far: bool) -> Array:
        """log p and log q of the system, (2, problems)."""
        # One Φ gives both p and q to full precision: |1 − small| on the likely side, |0 − small|
        # on the other.
        small = ndtr(-np.abs(scores))
        likely_fails = scores > 0
        p = np.abs(likely_fails - small)
        q = np.abs(~likely_fails - small)
        plain = self._walk(p, q, row_of, in_logs=False)
        with np.errstate(divide="ignore"):
            logs: Array = np.log(plain)
        if far:
            lost = plain.min(axis=0) < _UNDERFLOW
            if lost.any():
                members = Probability.below(scores[:, lost])
                logs[:, lost] = self._walk(members.log_p, members.log_q, row_of, in_logs=True)
        return logs

    def probability(self, scores: Array, row_of: Array, far: bool = True) -> Probability:
        """Component i fails with Φ(scores[row_of[i]]); columns are separate problems.

        Unless `far`, a probability below 1e-290 may come out as 0, which is much quicker.
        """
        problems = scores.shape[1]
        logs = np.empty((2, problems))
        for part in blocks(problems, max(_FEWEST_BLOCK_ROWS, self.rows) // _BLOCKS_AT_ONCE):
            logs[:, part] = self._log_probabilities(scores[:, part], row_of, far)
        return Probability(*logs)


def _last_readers(nodes: list[_Decision], top: int) -> dict[int, int]:
    """For each node that `top` leads to, the last node to need its value on the way up."""
    last_reader = {top: top}
    for number in range(top, _FAILED, -1):
        if number in last_reader:
            last_reader.setdefault(nodes[number].fails, number)
            last_reader.setdefault(nodes[number].holds, number)
    return last_reader


def _schedule(nodes: list[_Decision], top: int, order: list[int]) -> DecisionDiagram:
    """Rows are reused once their last reader has run, which keeps the work in cache."""
    last_reader = _last_readers(nodes, top)
    row_of = {_SAFE: _SAFE, _FAILED: _FAILED}
    rows = _ENDS
    free_rows: list[int] = []
    steps = []
    for number in sorted(last_reader.keys() - {_SAFE, _FAILED}):
        level, fails, holds = nodes[number]
        for child in (fails, holds):
            if child >= _ENDS and last_reader[child] == number:
                free_rows.append(row_of[child])
        if free_rows:
            row_of[number] = free_rows.pop()
        else:
            row_of[number] = rows
            rows += 1
        steps.append(_Step(order[level], row_of[number], row_of[fails], row_of[holds]))
    return DecisionDiagram(steps, rows)


@lru_cache(maxsize=64)
def _compile(root: Node) -> DecisionDiagram | None:
    order = list(dict.fromkeys(leaves(root)))
    builder = _Builder(order)
    try:
        top = builder.build(root)
    except _TooLarge:
        return None
    return _schedule(builder.nodes, top, order)


def is_tractable(diagram: Diagram) -> bool:
    """Whether the system's decision diagram is small enough to build."""
    return _compile(diagram.root) is not None


def decision_diagram(diagram: Diagram) -> DecisionDiagram:
    """The system's decision diagram. One that is too large is refused."""
    if compiled := _compile(diagram.root):
        return compiled
    raise CaseError("this system is too entangled for an exact answer; use the sampling method")
