"""A block diagram as a reduced ordered binary decision diagram, in which each unit is asked once.

The libraries for these either recurse, or need a C compiler, and none can stop at a budget.
"""

from __future__ import annotations

from typing import NamedTuple

from symlife.analysis.systems.ordering import Gates, orders
from symlife.errors import ModelError

FAILED, WORKS = 0, 1
MOST_STEPS = 1_000_000
"""Of building, which then takes a couple of seconds."""
_FEW_STEPS = 1_000
"""A diagram built in so few is quick to work out, so no better order is sought."""
_TRIAL_STEPS = 40_000
"""What each order gets to show its worth."""


class Decision(NamedTuple):
    """Nodes as (level, next if its unit has failed, next if it works), each after those two."""

    units: list[int]
    """The place in the block diagram of each level's unit."""
    nodes: list[tuple[int, int, int]]
    root: int


def too_entangled() -> ModelError:
    return ModelError(
        f"The diagram is too large to work out exactly: its decision diagram passes the limit of "
        f"{MOST_STEPS:,} steps. Large k_of_n blocks, and parts that many blocks share, cost most."
    )


def decide(gates: Gates, root: int) -> Decision:
    """By the best of a few orders: the smallest result, or else the one that gets furthest."""
    if sum(x.need * (len(x.members) - x.need) for x in gates.values()) > MOST_STEPS:
        raise too_entangled()  # counting the members that work would take that many
    trials = []
    for order in orders(gates, root):
        trial = _Builder(gates, root, order)
        if trial.advance(_TRIAL_STEPS) and len(trial.known) <= _FEW_STEPS:
            return trial.result()
        trials.append(trial)
    if finished := [x.result() for x in trials if root in x.built]:
        return min(finished, key=lambda x: len(x.nodes))
    best = max(trials, key=lambda x: x.progress)
    if not best.advance(MOST_STEPS):
        raise too_entangled()
    return best.result()


class _OutOfSteps(Exception):
    pass


class _Builder:
    def __init__(self, gates: Gates, root: int, units: list[int]) -> None:
        self.gates, self.root, self.units = gates, root, units
        self.nodes = [(len(units), x, x) for x in (FAILED, WORKS)]
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.known: dict[tuple[int, int, int], int] = {}
        self.built = {unit: self._node(level, FAILED, WORKS) for level, unit in enumerate(units)}
        self.progress = 0

    def advance(self, steps: int) -> bool:
        """Go on until done, which gives True, or until `steps` have been taken in all."""
        try:
            for place, gate in self.gates.items():
                if place not in self.built:
                    members = [self.built[x] for x in gate.members]
                    self.built[place] = self._at_least(gate.need, members, steps)
        except _OutOfSteps:
            return False
        return True

    def _at_least(self, need: int, members: list[int], steps: int) -> int:
        """`enough[k]` says that k of the members so far work. The deepest go first: it is cheap."""
        members = sorted(members, key=lambda x: -self.nodes[x][0])
        if len(members) > 2 and need in (1, len(members)):
            # By halves, so that only the last few steps handle large diagrams.
            halves = members[: len(members) // 2], members[len(members) // 2 :]
            members = [self._at_least(min(need, len(x)), x, steps) for x in halves]
            need = min(need, 2)
        enough = [WORKS] + [FAILED] * need
        for taken, member in enumerate(members, 1):
            for k in range(min(taken, need), max(need - len(members) + taken, 1) - 1, -1):
                enough[k] = self._choose((member, enough[k - 1], enough[k]), steps)
                self.progress += 1
        return enough[need]

    def _choose(self, goal: tuple[int, int, int], steps: int) -> int:
        """If the first node then the second, else the third. This is the inner loop."""
        nodes, known = self.nodes, self.known
        pending: list[tuple[tuple[int, int, int], int]] = [(goal, -1)]
        results: list[int] = []
        while pending:
            task, level = pending.pop()
            test, then, otherwise = task
            if level >= 0:
                high = results.pop()
                results[-1] = known[task] = self._node(level, results[-1], high)
                if len(known) > steps:
                    raise _OutOfSteps
            elif test == WORKS or then == otherwise:
                results.append(then)
            elif test == FAILED:
                results.append(otherwise)
            elif then == WORKS and otherwise == FAILED:
                results.append(test)
            elif task in known:
                results.append(known[task])
            else:
                a, b, c = nodes[test], nodes[then], nodes[otherwise]
                level = min(a[0], b[0], c[0])
                a = a if a[0] == level else (level, test, test)
                b = b if b[0] == level else (level, then, then)
                c = c if c[0] == level else (level, otherwise, otherwise)
                pending += (task, level), ((a[2], b[2], c[2]), -1), ((a[1], b[1], c[1]), -1)
        return results[0]

    def _node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self.numbers.setdefault(node := (level, low, high), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def result(self) -> Decision:
        """Without the nodes that only led up to it."""
        root = self.built[self.root]
        used = {FAILED, WORKS, root}
        for number in range(root, WORKS, -1):
            if number in used:
                used.update(self.nodes[number][1:])
        new = {old: rank for rank, old in enumerate(sorted(used))}
        nodes = [(level, new[a], new[b]) for level, a, b in map(self.nodes.__getitem__, new)]
        return Decision(self.units, nodes, new[root])
