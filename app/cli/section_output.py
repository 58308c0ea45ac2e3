"""For the commands whose answer is sections: print them, and write the picture and the report."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from symlife.cli.decision_options import report
from symlife.cli.output import source_name
from symlife.confidence import Confidence
from symlife.files import write_atomically
from symlife.formatting import paragraph
from symlife.section import Section

if TYPE_CHECKING:
    from symlife import Comparison, Fit, LifeData


def add_report_options(group: argparse._ActionsContainer) -> None:
    group.add_argument("--level", type=float, default=0.95, help="the confidence (default 0.95)")
    group.add_argument("--report", metavar="OUT.html", help="write a self-contained page")


def describe(data: LifeData, notes: Sequence[str]) -> str:
    return "\n".join(map(paragraph, [f"Data: {data.describe()}", *notes]))


def show(
    args: argparse.Namespace,
    heading: str,
    record: Mapping[str, object],
    sections: Sequence[Section],
    warnings: Sequence[str] = (),
) -> None:
    """The first section's record stands at the top of the JSON, and each other under its key."""
    first, *others = sections
    report(
        args,
        {**record, **(first.record or {}), **{x.key: x.record for x in others}},
        [heading, *(x.text() for x in sections)],
        list(dict.fromkeys([*warnings, *(text for x in sections for text in x.warnings)])),
        [panel.draw for x in sections for panel in x.panels],
    )


def write_page(
    args: argparse.Namespace,
    result: Fit | Comparison,
    notes: Sequence[str],
    sections: Sequence[Section],
    at: Mapping[str, object] | None = None,
) -> None:
    from symlife.answer import Answer
    from symlife.report.page import page

    source = source_name(args.file)
    answer = Answer(result, Confidence(args.level), at)
    write_atomically(args.report, page(answer, source, notes, also=sections))
