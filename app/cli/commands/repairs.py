"""`symlife repairs`: a fleet's mean repairs, their trend, and how much a repair restores."""

import argparse

import symlife
from symlife.cli.decision_options import add_output_options
from symlife.cli.inputs import read_input
from symlife.cli.model_options import add_model_options, chosen_model, values
from symlife.cli.output import check_outputs
from symlife.cli.section_output import add_report_options, describe, show, write_page
from symlife.confidence import Confidence
from symlife.errors import DataError, NoEstimate

EXAMPLES = [
    "symlife repairs log.csv --plot repairs.png",
    "symlife repairs log.csv --kind kijima1 --kind kijima2 --json",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a repair log: machine, age and event")
    group = parser.add_argument_group("the repairs", "The model is by default the power law.")
    group.add_argument(
        "--kind",
        action="append",
        default=[],
        choices=("kijima1", "kijima2"),
        help="also fit imperfect repair of this kind (may be repeated)",
    )
    group.add_argument("--q", type=float, help="hold q, from 0 (as new) to 1 (as old)")
    group.add_argument(
        "--fix", action="append", default=[], metavar="NAME=VALUE", help="a value to hold"
    )
    add_report_options(group)
    add_model_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    from symlife.analysis.repairs.log import history
    from symlife.analysis.repairs.trend import POWER_LAW
    from symlife.sections.repairs import imperfect_section, section

    check_outputs([args.file], args.plot, args.report)
    if args.q is not None and not args.kind:
        raise DataError("--q is for imperfect repair, so give its --kind too.")
    named, fixed = chosen_model(args), values(args.fix, "--fix")
    given = read_input(args.file, args)
    log, notes = given.data, given.notes
    if named is None and isinstance(given.saved, symlife.Fit):
        named, fixed = given.saved.model, given.saved.fixed | fixed
    model, confidence = named or symlife.model(POWER_LAW), Confidence(args.level)
    history(log)  # refuses other data before a fit can fail on them
    record: dict[str, object] = {"data": log.counts, "notes": notes}
    try:
        fit = symlife.fit(model, log, fixed=fixed)
    except (NoEstimate, DataError) as error:
        if args.report:
            raise
        sections = [section(log, confidence)]
        warnings = [f"There is no growth rate or MTBF, as {model.name} has no fit. {error}"]
    else:
        record |= {"model": model.name, "params": fit.params, "loglik": fit.loglik}
        sections, warnings = [section(fit, confidence)], fit.warnings
    for kind in dict.fromkeys(args.kind):
        imperfect = symlife.fit_repairs(model, log, kind, q=args.q, fixed=fixed)
        sections.append(imperfect_section(imperfect, confidence))
    show(args, describe(log, notes), record, sections, warnings)
    if args.report:
        write_page(args, fit, notes, sections)
