"""Orders in which to ask about the units. A decision diagram's size turns on the order."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from symlife.analysis.systems.diagram import Block

Gates = Mapping[int, Block]
"""Blocks by their place, each after its members. A member that is not among them is a unit."""


def orders(gates: Gates, root: int) -> Iterator[list[int]]:
    """Heuristics, of which the first is the best there is where no unit is repeated."""
    sizes: dict[int, int] = {}
    for place, gate in gates.items():
        sizes[place] = sum(sizes.get(x, 1) for x in gate.members)
    small_first = _depth_first(gates, root, sizes, 1)
    yield small_first
    if len(small_first) < sizes.get(root, 1):
        yield _nearest_to_done(gates, small_first)
        yield _depth_first(gates, root, sizes, -1)


def _depth_first(gates: Gates, root: int, sizes: Mapping[int, int], sign: int) -> list[int]:
    found, pending = [], [root]
    while pending:
        if (place := pending.pop()) in gates:
            pending += sorted(gates[place].members, key=lambda x: sign * sizes.get(x, 1))[::-1]
        else:
            found.append(place)
    return list(dict.fromkeys(found))


def _nearest_to_done(gates: Gates, units: list[int]) -> list[int]:
    """Always finish the begun block with the fewest units left, so that few are open at once."""
    bits = {unit: 1 << rank for rank, unit in enumerate(units)}
    holders = defaultdict(list)
    for place, gate in gates.items():
        bits[place] = 0
        for member in gate.members:
            bits[place] |= bits[member]
            holders[member].append(place)
    order: list[int] = []
    left = (1 << len(units)) - 1
    begun: dict[int, None] = {}
    while left:
        choices = min((bits[x] & left for x in begun), key=int.bit_count, default=left)
        order.append(units[(choices & -choices).bit_length() - 1])
        left ^= bits[order[-1]]
        pending = list(holders[order[-1]])
        while pending:
            if (place := pending.pop()) not in begun:
                begun[place] = None
                pending += holders[place]
        begun = {x: None for x in begun if bits[x] & left}
    return order
