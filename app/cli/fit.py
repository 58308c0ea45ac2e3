"""`symlife fit`: one model or a ranking, for one data set or for each group in it."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import symlife
from symlife.cli import fit_output
from symlife.cli.data_options import add_data_options, protect_data, read_data, read_data_groups
from symlife.cli.model_options import (
    add_model_options,
    as_number,
    chosen_model,
    ends,
    settings,
    values,
)
from symlife.cli.output import print_json, print_warnings
from symlife.errors import DataError

if TYPE_CHECKING:
    from symlife import Comparison, Fit, LifeData, Model

EXAMPLES = [
    "symlife fit returns.xlsx --report returns.html",
    "symlife fit returns.csv --model weibull --fix shape=2 --json",
    "symlife fit returns.csv --pdf 'a^2*t*exp(-a*t)'",
    "symlife fit fleet.csv --model weibull --by part",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, text or a workbook; - for stdin")
    parser.add_argument("--by", metavar="COLUMN", help="fit each group in this column")
    add_model_options(parser)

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
        "--criterion", choices=("aicc", "aic", "bic", "r_nl", "rmse"), default="aicc"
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
    group.add_argument("--seed", type=int, default=0, help="for the bootstrap and --test")

    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of tables")
    group.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg or .pdf")
    group.add_argument("--report", metavar="OUT.html", help="write a self-contained page")
    add_data_options(parser)


def run(args: argparse.Namespace) -> int:
    model = chosen_model(args)
    _check(args, model)
    if args.by is not None:
        assert model is not None
        return _fit_groups(args, model)
    data, notes = read_data(args.file, args)
    fit_output.print_data(args, data.describe(), notes)
    result = _ranking(args, data) if model is None else symlife.fit(model, data, **_options(args))
    fits = list(result) if isinstance(result, Sequence) else [result]
    best = fit_output.record(fits[0], _bounds(args), lives=True)
    if args.test:
        best["tests"] = fit_output.tests(fits[0], seed=args.seed, **_resamples(args))
    if isinstance(result, Sequence):
        fit_output.print_ranking(result, best, args.json)
    elif args.json:
        print_json(best)
    else:
        fit_output.print_fit(best)
    print_warnings([*best["warnings"], *best.get("tests", {}).get("warnings", ())])
    _write_files(args, result, notes)
    return 0


def _check(args: argparse.Namespace, model: Model | None) -> None:
    """Refuse options that would otherwise be ignored, before any long work."""
    is_tuned = args.fix or args.start or args.search or args.bins or args.bin_width
    if model is None and (is_tuned or args.method != "mle" or args.by is not None):
        raise DataError(
            "--by, --method, --fix, --start, --search and the bins are for one model. Name it, as "
            "in --model weibull."
        )
    if model is not None and (args.include or args.criterion != "aicc"):
        raise DataError("--include and --criterion are for a ranking, so name no model with them.")
    if args.by is not None and (args.plot or args.report or args.test):
        raise DataError("--plot, --report and --test are for one data set, not for --by.")
    for output in filter(None, (args.plot, args.report)):
        if not Path(output).parent.is_dir():
            raise DataError(f"Cannot write {output}: there is no folder {Path(output).parent}.")
        protect_data(args.file, output)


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


def _resamples(args: argparse.Namespace) -> dict[str, int]:
    return {} if args.resamples is None else {"resamples": args.resamples}


def _bounds(args: argparse.Namespace) -> dict[str, Any]:
    usual = "bootstrap" if args.method != "mle" else "likelihood" if args.by is None else "wald"
    asked = {"level": args.level, "method": args.bounds or usual, "side": args.side}
    return asked | {"seed": args.seed} | _resamples(args)


def _ranking(args: argparse.Namespace, data: LifeData) -> Comparison:
    names = [name.strip() for text in args.include for name in text.split(",")]
    return symlife.compare(data, criterion=args.criterion, include=names)


def _fit_groups(args: argparse.Namespace, model: Model) -> int:
    from symlife.fitter.optimize.parallel import run_all

    groups, notes = read_data_groups(args.file, args.by, args)
    counts = [data.counts for data in groups.values()]
    totals = ", ".join(f"{sum(x[kind] for x in counts)} {kind}" for kind in counts[0])
    fit_output.print_data(args, f"{len(groups)} groups with {totals}".replace("_", "-"), notes)
    rows = symlife.fit_groups(model, groups, **_options(args))
    tasks = [(row, groups[row.group], _bounds(args)) for row in rows]
    records = run_all(fit_output.group_record, tasks, None, "bounds")
    if args.json:
        print_json({"model": model.name, "by": args.by, "groups": records})
    else:
        fit_output.print_groups(records, args.by, model.parameters)
    return 0 if any(row.fit for row in rows) else 1


def _write_files(args: argparse.Namespace, result: Fit | Comparison, notes: Sequence[str]) -> None:
    if args.plot:
        from symlife.plot import overview
        from symlife.plot.saving import save

        save(overview(result), args.plot)
    if args.report:
        source = "standard input" if args.file == "-" else Path(args.file).name
        method = _bounds(args)["method"]
        symlife.write_report(
            result, args.report, source=source, notes=notes, level=args.level, bounds=method
        )
