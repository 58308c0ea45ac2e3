"""`symlife modes`: a life for each failure mode, and what designing one out would gain."""

import argparse

import symlife
from symlife.cli.decision_options import add_output_options
from symlife.cli.inputs import read_input
from symlife.cli.model_options import add_model_options, chosen_model
from symlife.cli.output import check_outputs
from symlife.cli.section_output import add_report_options, describe, show, write_page
from symlife.confidence import Confidence
from symlife.errors import ModelError

EXAMPLES = [
    "symlife modes pumps.csv --plot modes.png",
    "symlife modes pumps.csv --mode-column cause --mode-model seal=lognormal --without seal",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="life data with a column of failure modes")
    group = parser.add_argument_group("the modes", "Each is a Weibull, unless a model is given.")
    for flag, metavar, purpose in [
        ("--mode-model", "MODE=NAME", "a built-in model for one mode"),
        ("--without", "MODE", "a mode to design out; by default each in turn"),
    ]:
        purpose += " (may be repeated)"
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=purpose)
    add_report_options(group)
    add_model_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    from symlife.analysis.modes import modes_in
    from symlife.sections.modes import USUAL, section

    check_outputs([args.file], args.plot, args.report)
    model = chosen_model(args)
    given = read_input(args.file, args)
    data, notes = given.data, given.notes
    by_text = {str(mode): mode for mode in modes_in(data)}
    if model is None and isinstance(given.saved, symlife.Fit):
        model = given.saved.model
    families = dict.fromkeys(by_text.values(), model or symlife.model(USUAL))
    for text in args.mode_model:
        mode, equals, name = (part.strip() for part in text.rpartition("="))
        if not equals:
            raise ModelError(f"--mode-model takes MODE=NAME, not {text!r}.")
        families[by_text.get(mode, mode)] = symlife.model(name)
    without = [by_text.get(mode, mode) for mode in args.without]
    sections = [section(symlife.fit_modes(families, data), Confidence(args.level), without)]
    show(args, describe(data, notes), {"data": data.counts, "notes": notes}, sections)
    if args.report:
        write_page(args, symlife.compare(data), notes, sections)
