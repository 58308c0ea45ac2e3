"""`symlife fit`: one model or a ranking, for one data set or for each group in it."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import symlife
from symlife.answer import Answer, allowance
from symlife.cli import fit_output, stress
from symlife.cli.data_options import add_data_options, read_data_groups
from symlife.cli.inputs import Input, read_input
from symlife.cli.model_options import (
    add_model_options,
    as_number,
    chosen_model,
    ends,
    settings,
    values,
)
from symlife.cli.output import check_outputs, print_json, print_warnings, source_name
from symlife.confidence import Confidence
from symlife.errors import DataError
from symlife.files import write_atomically
from symlife.fitter.comparison import Comparison

if TYPE_CHECKING:
    from symlife import Fit, Model
    from symlife.fitter.models.parametric import Parametric

EXAMPLES = [
    "symlife fit returns.xlsx --report returns.html",
    "symlife fit returns.csv --model weibull --fix shape=2 --json",
    "symlife fit returns.csv --pdf 'a^2*t*exp(-a*t)'",
    "symlife fit fleet.csv --model weibull --by part",
    "symlife fit oven.csv --model weibull --stress temp=arrhenius --at temp=130 --report out.html",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, text, a workbook or a saved fit; - for stdin"
    )
    parser.add_argument("--by", metavar="COLUMN", help="fit each group in this column")
    add_model_options(parser)
    stress.add_link_options(parser)

    group = parser.add_argument_group("fitting one model")
    group.add_argument(
        "--method",
        choices=("mle", "rrx", "rry", "lsq"),
        default="mle",
        help="maximum likelihood (default), rank regression, or least squares on the density",
    )
    for flag, metavar, purpose in [
        ("--fix", "NAME=VALUE", "hold a parameter at a value"),
        ("--start", "NAME=VALUE", "a value to try first; seldom needed"),
        ("--search", "NAME=LOW:HIGH", "the range to search for a frequency or a change point"),
    ]:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=purpose)
    group.add_argument("--bins", type=int, metavar="N", help="the number of bins for lsq")
    group.add_argument("--bin-width", type=float, metavar="W", help="the bins' width for lsq")

    group = parser.add_argument_group("ranking")
    group.add_argument(
        "--criterion", choices=("aicc", "aic", "bic", "r_nl", "rmse"), help="default: aicc"
    )
    group.add_argument(
        "--include", action="append", default=[], metavar="NAME", help="a further model, or all"
    )

    group = parser.add_argument_group("bounds and tests")
    group.add_argument("--level", type=float, default=0.95, help="the confidence (default 0.95)")
    group.add_argument(
        "--bounds",
        choices=("likelihood", "wald", "bootstrap"),
        help="default: likelihood; wald with --by; bootstrap unless the method is mle",
    )
    group.add_argument("--side", choices=("both", "lower", "upper"), default="both")
    group.add_argument(
        "--test", action="store_true", help="test the fit, also against a simpler model inside it"
    )
    group.add_argument("--resamples", type=int, metavar="N", help="for the bootstrap and --test")
    group.add_argument("--seed", type=int, help="for the bootstrap and --test")

    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of tables")
    group.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg or .pdf")
    group.add_argument("--report", metavar="OUT.html", help="write a self-contained page")
    group.add_argument("--save", metavar="OUT.json", help="keep the fit, to use as a FILE later")
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    model = chosen_model(args)
    _check(args, model)
    if args.by is not None:
        assert model is not None
        return _fit_groups(args, model)
    given = read_input(args.file, args)
    fit_output.print_data(args, given.data.describe(), given.notes, model)
    result = _result(args, model, given)
    confidence = _confidence(args, getattr(result, "method", "mle"))
    answer = Answer(result, confidence, given.stress_for(result, args))
    if args.save:
        from symlife.saving import Saved, write

        write(Saved(result, given.notes, answer.use._record() if answer.use else None), args.save)
    _print(args, answer)
    _write_files(args, answer, given.notes)
    return 0


def _result(args: argparse.Namespace, model: Model | None, given: Input) -> Fit | Comparison:
    """A saved fit stands, unless the options ask for its data to be fitted another way."""
    if stress.is_asked(args):
        return stress.fitted(args, model, given.data, **_options(args))
    if model is not None:
        return symlife.fit(model, given.data, **_options(args))
    if given.saved is not None and not (args.include or args.criterion):
        return given.saved
    names = [name.strip() for text in args.include for name in text.split(",")]
    return symlife.compare(given.data, criterion=args.criterion or "aicc", include=names)


def _print(args: argparse.Namespace, answer: Answer) -> None:
    result, fits = answer.result, {answer.fit}
    if args.json and isinstance(result, Comparison):
        fits.add(result[0])
    tested = {
        fit.model.name: {"tests": fit_output.tests(fit, **_resampling(args))}
        for fit in fits
        if args.test
    }
    own = tested.get(answer.fit.model.name, {})
    more = {section.key: section.record for section in answer.sections}
    if isinstance(result, Comparison) and args.json:
        print_json(fit_output.ranking_record(answer, result, tested) | more)
    elif args.json:
        print_json(fit_output.record(answer, lives=True) | own | more)
    else:
        if isinstance(result, Comparison):
            fit_output.print_ranking(result, answer.at)
        fit_output.print_fit(
            fit_output.record(answer, lives=True) | own, allowance(result), answer.where
        )
        for section in answer.sections:
            print(f"\n{section.title}\n\n{section.text()}")
    doubts = [text for section in answer.sections for text in section.warnings]
    print_warnings([*answer.warnings, *own.get("tests", {}).get("warnings", ()), *doubts])


def _check(args: argparse.Namespace, model: Model | None) -> None:
    """Refuse options that would otherwise be ignored, before any long work."""
    is_tuned = args.fix or args.start or args.search or args.bins or args.bin_width
    if model is None and (is_tuned or args.method != "mle" or args.by is not None):
        raise DataError(
            "--by, --method, --fix, --start, --search and the bins are for one model. Name it, as "
            "in --model weibull."
        )
    if model is not None and (args.include or args.criterion):
        raise DataError("--include and --criterion are for a ranking, so name no model with them.")
    if args.by is not None and (args.plot or args.report or args.test or args.save):
        raise DataError("--plot, --report, --save and --test are for one data set, not for --by.")
    if args.test and stress.is_asked(args):
        raise DataError("--test is for one life. An accelerated fit's tests come unasked.")
    check_outputs([args.file], args.plot, args.report, args.save)


def _options(args: argparse.Namespace) -> dict[str, Any]:
    search = {
        name: tuple(as_number(end, "--search") for end in ends(text, "--search"))
        for name, text in settings(args.search, "--search").items()
    }
    given = {"fixed": values(args.fix, "--fix"), "start": values(args.start, "--start")}
    return given | {
        "method": args.method,
        "search": search,
        "bins": args.bins,
        "bin_width": args.bin_width,
    }


def _resampling(args: argparse.Namespace) -> dict[str, int]:
    given = {"seed": args.seed, "resamples": args.resamples}
    return {name: value for name, value in given.items() if value is not None}


def _confidence(args: argparse.Namespace, fitted_by: str) -> Confidence:
    usual = "bootstrap" if fitted_by != "mle" else "likelihood" if args.by is None else "wald"
    method = args.bounds or usual
    if _resampling(args) and not (args.test or method == "bootstrap"):
        raise DataError("--seed and --resamples are for --bounds bootstrap and for --test.")
    return Confidence(args.level, method, args.side, **_resampling(args))


def _fit_groups(args: argparse.Namespace, model: Model) -> int:
    from symlife.fitter.optimize.parallel import run_all

    confidence = _confidence(args, args.method)
    groups, notes = read_data_groups(args.file, args.by, args, stress.columns(args))
    groups = {name: stress.with_steps(args, data) for name, data in groups.items()}
    fitted: Parametric = model
    if stress.is_asked(args):
        first = next(iter(groups.values()))
        fitted = stress.only_model(args, model, first.covariates)
    stress.settings_at(fitted, args.at_stress)  # so that a slip in --at is no group's error
    counts = [data.counts for data in groups.values()]
    totals = ", ".join(f"{sum(x[kind] for x in counts)} {kind}" for kind in counts[0])
    fit_output.print_data(
        args, f"{len(groups)} groups with {totals}".replace("_", "-"), notes, model
    )
    rows = symlife.fit_groups(fitted, groups, **_options(args))
    tasks = [(row, groups[row.group], confidence, args.at_stress) for row in rows]
    records = run_all(fit_output.group_record, tasks, None, "bounds")
    if args.json:
        print_json({"model": fitted.name, "by": args.by, "groups": records})
    else:
        fit_output.print_groups(records, args.by, fitted.parameters)
    return 0 if any(row.fit for row in rows) else 1


def _write_files(args: argparse.Namespace, answer: Answer, notes: Sequence[str]) -> None:
    if args.plot:
        from symlife.plot.panels import panels, side_by_side
        from symlife.plot.saving import save

        save(side_by_side([x.draw for x in panels(answer.subject, answer.confidence)]), args.plot)
    if args.report:
        from symlife.report.page import page

        source = source_name(args.file)
        write_atomically(args.report, page(answer, source, notes))
