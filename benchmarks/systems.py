"""Systems of parts against RePyability: building, R(t), the importances and the MTTF."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import repyability as rp
import surpyval
from common import hardware, median_round, milliseconds, print_header, print_row

import symlife as sl
from symlife.analysis.systems.diagram import parse

AGE = 1200.0
BUDGET = 0.2


def block(kind: str, *members: object) -> str:
    return f"{kind}({', '.join(map(str, members))})"


def numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{k}" for k in range(count)]


BRIDGE = "parallel(series(a, d), series(b, e), series(a, c, e), series(b, c, d))"
LINES = [block("series", f"pump{k}", f"valve{k}", f"power{k % 2}") for k in range(4)]
SENSORS = "parallel(series(power0, k_of_n(2, s0, s1, s2)), series(power1, s3, s4))"
DIAGRAMS = {
    "Bridge of 5": BRIDGE,
    "30 with repeats": block(
        "series",
        BRIDGE,
        block("k_of_n", 7, *numbered("fan", 10)),
        block("k_of_n", 2, *LINES),
        SENSORS,
    ),
    "100 in parallel pairs": block("series", *(f"parallel(a{k}, b{k})" for k in range(50))),
    "Standby of 3": "standby(a, b, c)",
}


def peer_system(text: str, lives: dict[str, Any]) -> Any:
    """The same diagram as a graph, with a perfect node at the end of each block."""
    blocks, edges, nodes, needs, first = parse(text), [], {}, {}, {}

    def wired(place: int, source: object) -> object:
        kind, name, members, need = blocks[place]
        if kind == "series":
            for member in members:
                source = wired(member, source)
            return source
        if kind in ("part", "standby"):
            ends, node = [source], len(nodes)
            spares = [lives[blocks[x].name] for x in members]
            nodes[node] = first.get(name) or (rp.StandbyModel(spares) if spares else lives[name])
            first.setdefault(name, str(node))
        else:
            ends, node = [wired(member, source) for member in members], len(nodes)
            nodes[node], needs[str(node)] = rp.PerfectReliability, need
        edges.extend((end, str(node)) for end in ends)
        return str(node)

    edges.append((wired(len(blocks) - 1, "in"), "out"))
    return rp.NonRepairableRBD(edges, {str(k): x for k, x in nodes.items()}, needs)


def first_answer(build: Callable[[], Any]) -> float:
    return build().sf(AGE)


def main() -> None:
    print(hardware())
    tasks = ["Build and first R(t)", "R(t)", "Importances", "MTTF"]
    print_header("ms (RePyability's time over ours)", *tasks, "R differs by")
    for title, text in DIAGRAMS.items():
        source = np.random.default_rng(1)
        names = [x.name for x in parse(text) if x.kind == "part"]
        values = {x: (source.uniform(2000, 8000), source.uniform(0.8, 3)) for x in names}
        ours = {name: sl.model("weibull")(*x) for name, x in values.items()}
        theirs = {name: surpyval.Weibull.from_params(x) for name, x in values.items()}
        system, peer = sl.System(text, ours), peer_system(text, theirs)
        builds = (
            lambda text=text, ours=ours: sl.System(text, ours).distribution,
            partial(peer_system, text, theirs),
        )
        pairs = [
            [partial(first_answer, build) for build in builds],
            [partial(system.distribution.sf, AGE), partial(peer.sf, AGE)],
            [partial(system.importance, AGE), partial(peer.birnbaum_importance, AGE)],
            [system.distribution.mttf, peer.mean],
        ]
        times = [median_round(pair, BUDGET) for pair in pairs]
        gap = abs(float(np.ravel(peer.sf(AGE))[0]) / system.distribution.sf(AGE) - 1)
        print_row(title, *(f"{milliseconds(a)} ({b / a:.2g}x)" for a, b in times), f"{gap:.0e}")


if __name__ == "__main__":
    main()
