"""A decision diagram's chances, as logs and with no subtraction, so that tiny ones keep digits.

Each is the chance of a pair of nodes: that the first leads to WORKS and the second to FAILED. R is
that of (root, FAILED) and F that of (WORKS, root). The two branches of a node make a pair too,
whose chance is that the node's unit decides the outcome.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from symlife.analysis.systems.decision import FAILED, MOST_STEPS, WORKS, Decision, too_entangled
from symlife.fitter.data.columns import Array
from symlife.generated import _lifetime_numerics as nx

Indices = NDArray[np.int64]

_MOST_PAIRS = 10 * MOST_STEPS
"""They are found by whole levels, at a tenth of the cost of a step."""
_WORTH_VECTORS = 400
"""The size from which the runtime's logaddexp is quicker than NumPy's."""
_CELLS = 2_000_000
"""Pairs times ages worked out at once, which bounds the memory."""


class Chances:
    """Its methods take each unit's log R and log F: a row for each level, a column for each age."""

    def __init__(self, decision: Decision) -> None:
        self._root, nodes = decision.root, np.array(decision.nodes, dtype=np.int64)
        levels, self._low, self._high = nodes.T
        self._tails = _Pairs(nodes, np.array([self._root, WORKS]), np.array([FAILED, self._root]))
        self._decisive = _Pairs(nodes, self._high, self._low)
        order = levels.argsort()
        by_level = np.split(order, np.flatnonzero(np.diff(levels[order])) + 1)
        self._levels = [(int(levels[x[0]]), x) for x in by_level[:-1]]

    def tails(self, works: Array, failed: Array) -> Array:
        """Rows of log R and log F, each accurate where it is the smaller."""
        return _in_batches(self._tails.chances, self._tails.size, works, failed)

    def importances(self, works: Array, failed: Array) -> Array:
        """The log of Birnbaum's importance, by level."""
        return _in_batches(self._importances, self._decisive.size, works, failed)

    def _importances(self, works: Array, failed: Array) -> Array:
        decisive = self._decisive.chances(works, failed)
        reached, found = np.full(decisive.shape, -np.inf), np.full(works.shape, -np.inf)
        reached[self._root] = 0.0
        for level, nodes in self._levels:
            here = reached[nodes]
            found[level] = np.logaddexp.reduce(here + decisive[nodes])
            np.logaddexp.at(reached, self._low[nodes], here + failed[level])
            np.logaddexp.at(reached, self._high[nodes], here + works[level])
        return found


def _in_batches(
    work: Callable[[Array, Array], Array], rows: int, works: Array, failed: Array
) -> Array:
    width = max(_CELLS // rows, 1)
    batches = (np.s_[:, k : k + width] for k in range(0, max(works.shape[1], 1), width))
    return np.concatenate([work(works[x], failed[x]) for x in batches], axis=1)


class _Pairs:
    """The wanted pairs, and all that they lead to, as rows that are filled a level at a time."""

    def __init__(self, nodes: Indices, first: Indices, second: Indices) -> None:
        (levels, low, high), count = nodes.T, len(nodes)
        waiting: dict[int, list[Indices]] = defaultdict(list)

        def keys_of(one: Indices, other: Indices) -> Indices:
            """Also queues the pairs. One of like nodes cannot happen, and has the key 0."""
            keys = np.where(one == other, 0, one * count + other)
            tops = np.minimum(levels[keys // count], levels[keys % count])
            for top in set(tops.tolist()):
                waiting[top].append(keys[tops == top])
            return keys

        wanted = keys_of(first, second)
        found, branches = [np.array([0, WORKS * count + FAILED])], {}
        self.size = 2
        for level in range(levels[FAILED]):
            if level not in waiting:
                continue
            found.append(np.unique(np.concatenate(waiting.pop(level))))
            pair = np.array(np.divmod(found[-1], count))
            after = np.where(levels[pair] == level, [low[pair], high[pair]], pair)
            rows = slice(self.size, self.size + found[-1].size)
            branches[level] = rows, keys_of(after[:, 0].ravel(), after[:, 1].ravel())
            self.size = rows.stop
            if self.size > _MOST_PAIRS:
                raise too_entangled()
        every = np.concatenate(found)
        order = every.argsort()
        ranked = every[order]
        self._wanted = order[ranked.searchsorted(wanted)]
        self._steps = [
            (level, rows, order[ranked.searchsorted(keys)].reshape(2, -1))
            for level, (rows, keys) in reversed(branches.items())
        ]

    def chances(self, works: Array, failed: Array) -> Array:
        table = np.empty((self.size, works.shape[1]))
        table[0], table[1] = -np.inf, 0.0
        for level, rows, (low, high) in self._steps:
            add = nx.logaddexp if low.size * table.shape[1] > _WORTH_VECTORS else np.logaddexp
            table[rows] = add(
                table.take(low, 0) + failed[level], table.take(high, 0) + works[level]
            )
        return table[self._wanted]
