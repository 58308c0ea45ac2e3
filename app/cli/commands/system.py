"""`symlife system`: the life of a block diagram of parts, and which part to improve first."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Mapping

from symlife.analysis import arguments
from symlife.analysis.systems.system import System
from symlife.cli.decision_options import Source, add_numbers, report
from symlife.cli.output import check_outputs
from symlife.cli.system_file import read_system
from symlife.defining import understood
from symlife.errors import ModelError
from symlife.formatting import number, paragraph, table

EXAMPLES = [
    "symlife system plant.toml --at 1000",
    "symlife system plant.toml --at 500 --at 2000 --formula --plot plant.png",
]
_MEANING = (
    "A part's importance (Birnbaum's) is the gain in the system's R for each unit of gain in its "
    "own. Its potential is the gain if it never failed."
)
_STANDBY = " The parts of a standby are given the figures of the whole block."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.toml", help="the diagram and its parts")
    add_numbers(parser, "--at", "TIME", "a time for R and the importances, instead of the file's")
    parser.add_argument("--formula", action="store_true", help="add R in the parts' reliabilities")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    parser.add_argument("--plot", metavar="FILE", help="save the diagram and the curves")


def run(args: argparse.Namespace) -> None:
    check_outputs([args.file], args.plot)
    asked = [arguments.amount(x, "--at") for x in args.at]
    system, sources, times, title, files = read_system(args.file)
    check_outputs(files, args.plot)
    life = system.distribution
    b10, median = map(float, life.ppf([0.1, 0.5]))
    mttf, times = life.mttf(), asked or times
    text = [paragraph(f"{title or 'System'}: {system.diagram}"), _parts(sources)]
    text.append(table([], [["B10 life", b10], ["Median life", median], ["MTTF", mttf]]))
    if not times:
        # If under a tenth ever fail, the age by which a tenth of those have.
        times = [b10 if b10 < math.inf else float(life.ppf(life.cdf(math.inf) / 10))]
        which = "the B10 life" if b10 < math.inf else "an early age"
        text.append(f"No time was given, so what follows is at {which}. Choose one with --at.")
    moments = [_at(system, time) for time in times]
    text += [x for moment in moments for x in _tables(system, moment)]
    has_standby = any(block.kind == "standby" for block in system._blocks)
    text.append(paragraph(_MEANING + _STANDBY * has_standby))
    record: dict[str, object] = {"diagram": system.diagram}
    record["parts"] = {name: source.record() for name, source in sources.items()}
    record |= {"b10": b10, "median": median, "mttf": mttf, **moments[0], "at": moments}
    warnings = [f"Part {k!r}: {y}" for k, x in sources.items() for y in x.warnings]
    if args.formula:
        try:
            record["formula"] = _formula(system)
            text.insert(1, paragraph(f"R = {record['formula']}"))
        except ModelError as error:
            record["formula"] = None
            warnings.append(str(error))
    if args.plot:
        from symlife.plot.saving import save
        from symlife.plot.systems import system_overview

        save(system_overview(system, times[0]), args.plot)
    args.plot = None
    report(args, record, text, [*system.warnings, *warnings], [])


def _formula(system: System) -> str:
    from sympy import sstr

    return sstr(system.formula, order="none")


def _parts(sources: Mapping[str, Source]) -> str:
    rows, notes = [], []
    for name, source in sources.items():
        life = source.distribution
        rows.append([name, source.summary])
        said = [f"{source.fit.data.describe()}."] if source.fit else []
        if said := [*said, *source.notes, *understood(life.model)]:
            notes.append(paragraph(f"{name}: {' '.join(said)}"))
    return "\n\n".join(filter(None, [table(["Part", "Life"], rows, 2), "\n".join(notes)]))


def _at(system: System, time: float) -> dict:
    life = system.distribution
    return {
        "time": time,
        "reliability": float(life.sf(time)),
        "unreliability": float(life.cdf(time)),
        "importance": system.importance(time),
        "potential": system.potential(time),
    }


def _tables(system: System, moment: Mapping) -> Iterator[str]:
    time, importance, potential = moment["time"], moment["importance"], moment["potential"]
    works, failed = number(moment["reliability"]), number(moment["unreliability"])
    yield f"At {number(time)}: R = {works}, F = {failed}"
    ranked = sorted(importance, key=lambda name: -importance[name])
    rows = [[name, importance[name], potential[name]] for name in ranked]
    yield table(["Part", "Importance", "Potential"], rows)
