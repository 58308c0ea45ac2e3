"""What the decision commands share: where a life comes from, and where the answer goes."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import symlife
from symlife.answer import allowance
from symlife.cli import stress
from symlife.cli.data_options import add_data_options, refuse_data_options
from symlife.cli.inputs import read_input
from symlife.cli.model_options import add_model_options, chosen_model, values
from symlife.cli.output import check_outputs, print_json, print_warnings
from symlife.defining import understood
from symlife.errors import DataError, ModelError
from symlife.fitter.comparison import Comparison
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import ModelDistribution
from symlife.formatting import paragraph

if TYPE_CHECKING:
    from symlife import Fit, Model
    from symlife.analysis.estimates import Estimate, Life
    from symlife.fitter.accelerated.at_stress import AtStress


class Source(NamedTuple):
    """A distribution, and the fit and the ranking behind it if it came from a file."""

    distribution: ModelDistribution
    fit: Fit | None = None
    ranking: Comparison | None = None
    notes: Sequence[str] = ()
    use: AtStress | None = None
    """An accelerated fit or ranking at the stress of use."""

    @property
    def estimate(self) -> Estimate | None:
        """What gives the bounds. A ranking's allow for the choice of model."""
        return self.use or self.ranking or self.fit

    @property
    def life(self) -> Life:
        return self.estimate or self.distribution

    @property
    def warnings(self) -> list[str]:
        if self.use:
            return self.use.warnings
        return [text for x in (self.fit, self.ranking) if x is not None for text in x.warnings]

    @property
    def allowance(self) -> list[str]:
        """A paragraph on what the bounds allow for, if there are any."""
        return [] if self.estimate is None else [paragraph(allowance(self.ranking))]

    def level(self, asked: float | None) -> float:
        if asked is not None and self.estimate is None:
            raise DataError("--level is for bounds, and a life given by --param has none.")
        return 0.95 if asked is None else asked

    def record(self) -> dict[str, Any]:
        life = self.distribution
        found: dict[str, Any] = {"model": life.model.name, "params": life.params}
        if self.fit is None:
            return found
        found |= {"loglik": self.fit.loglik, "data": self.fit.data.counts, "notes": self.notes}
        found["allowance"] = allowance(self.ranking)
        if self.use:
            found["at"] = self.use.stress
        if self.ranking is not None:
            found["chosen"] = self.fit.model.name
            found["rivals"] = [fit.model.name for fit in self.ranking.rivals]
        return found

    @property
    def summary(self) -> str:
        life = self.distribution
        if self.fit is None:
            return str(life) if life.params else life.model.formula
        how = "fitted" if self.ranking is None else f"chosen from {len(self.ranking)} models"
        if self.use:
            how = f"{self.fit.model.name} at {self.use.description}, {how}"
        return f"{life}, {how}"

    def describe(self, title: str = "Model") -> str:
        life, lines = self.distribution, [f"{title}: {self.summary}"]
        if self.fit is not None:
            lines = [f"Data: {self.fit.data.describe()}", *self.notes, *lines]
        return "\n".join([*map(paragraph, lines), *(f"  {x}" for x in understood(life.model))])


def add_level(group: argparse._ActionsContainer) -> None:
    group.add_argument("--level", type=float, help="the bounds' confidence (default 0.95)")


def add_life_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="life data or a repair log to fit, or a saved fit, instead of --param",
    )
    add_model_options(parser)
    stress.add_link_options(parser)
    group = parser.add_argument_group("the model's parameters")
    for flag, purpose in [("--param", "a known value"), ("--fix", "a value to hold in the fit")]:
        group.add_argument(flag, action="append", default=[], metavar="NAME=VALUE", help=purpose)
    add_output_options(parser)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON instead of tables")
    group.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg or .pdf")
    add_data_options(parser)


def life_source(args: argparse.Namespace, usual: str | None = None) -> Source:
    """The life that the options give. A file with no model gets `usual`, or else a ranking."""
    model = chosen_model(args)
    if args.fix and (args.file is None or (model or usual) is None):
        raise DataError("--fix is for fitting one model, so it needs a FILE and a model.")
    if args.file is None:
        refuse_data_options(args, "there is no FILE.")
    params, fixed = values(args.param, "--param"), values(args.fix, "--fix")
    return source(args, model, args.file, params, fixed, usual)


def source(
    args: argparse.Namespace,
    model: Model | None,
    file: str | None,
    params: Mapping[str, float],
    fixed: Mapping[str, float] | None = None,
    usual: str | None = None,
    flags: tuple[str, str, str] = ("--model", "--param", "a data FILE"),
) -> Source:
    """`flags` are how the command spells the model, its parameters and the file."""
    model_flag, param_flag, file_flag = flags
    check_outputs([file], args.plot)
    if file is None:
        if model is None or (model.parameters and not params):
            raise ModelError(
                f"Give {model_flag} with {param_flag} NAME=VALUE for each of its parameters, or "
                f"{file_flag} to fit."
            )
        known = stress.only_model(args, model) if stress.is_asked(args) else model
        named = stress.settings_at(known, getattr(args, "at_stress", ()))
        return Source(_constant(known(**params, **named or {})))  # type: ignore[arg-type]
    if params:
        raise DataError(f"Give {param_flag} or {file_flag} to fit, not both.")
    given = read_input(file, args)
    data, notes, result, _ = given
    if stress.is_asked(args):
        result = stress.fitted(args, model, data, fixed=fixed)
    elif model is not None or result is None or fixed:
        one = model or usual
        result = symlife.compare(data) if one is None else symlife.fit(one, data, fixed=fixed)
    at = given.stress_for(result, args)
    use = result.at(**at) if at else None  # type: ignore[union-attr]
    life = _constant((use or result).distribution)
    if isinstance(result, Comparison):
        return Source(life, result.chosen, result, notes, use)
    return Source(life, result, None, notes, use)


def _constant(life: Distribution) -> ModelDistribution:
    if not isinstance(life, ModelDistribution):
        raise DataError("This command takes a constant stress. For steps, use fit.at in Python.")
    return life


def add_numbers(
    group: argparse._ActionsContainer, flag: str, metavar: str, purpose: str, required: bool = False
) -> None:
    """An option that takes a number, and may be repeated."""
    taking: dict[str, Any] = {"type": float, "action": "append"}
    group.add_argument(
        flag,
        **{"action": stress.At} if flag == "--at" else taking,
        default=[],
        required=required,
        metavar=metavar,
        help=f"{purpose} (may be repeated)",
    )


def records(keys: Iterable[str], rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    """A table's rows as JSON holds them."""
    return [dict(zip(keys, row, strict=True)) for row in rows]


def report(
    args: argparse.Namespace,
    record: Mapping[str, Any],
    text: Iterable[str],
    warnings: Sequence[str],
    panels: Sequence[Callable[..., Any]],
) -> None:
    """Save the picture, whose `panels` each take an `ax`, then print the record or the text."""
    if args.plot:
        from symlife.plot.panels import side_by_side
        from symlife.plot.saving import save

        save(side_by_side(panels), args.plot)
    if args.json:
        print_json({**record, "warnings": warnings})
    else:
        print("\n\n".join(text))
    print_warnings(warnings)
