"""The options that make a model accelerated, for any command that fits, derives or verifies."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import TYPE_CHECKING, Any

import symlife
from symlife.cli.model_options import as_number, settings
from symlife.errors import DataError, ModelError

if TYPE_CHECKING:
    from symlife import Comparison, Fit, LifeData, Model, Steps
    from symlife.fitter.accelerated.conditions import Setting
    from symlife.fitter.accelerated.result import AcceleratedModel
    from symlife.fitter.models.parametric import Parametric

_NAME = re.compile(r"(?<![\w.\\])[^\W\d]\w*\b(?!\s*\()")
_DEGREES = re.compile(r"(.*\d)\s*°?\s*([CKF])", re.IGNORECASE)


class At(argparse.Action):
    """`--at` takes an age, and in a command that fits, also a stress as NAME=VALUE."""

    def __call__(
        self, parser: argparse.ArgumentParser, args: argparse.Namespace, text: Any, _: object = None
    ) -> None:
        if "=" in text and hasattr(args, "at_stress"):
            args.at_stress = [*args.at_stress, text]
            return
        try:
            args.at = [*args.at, float(text)]
        except ValueError:
            raise argparse.ArgumentError(self, f"invalid float value: {text!r}") from None


def add_link_options(parser: argparse.ArgumentParser, with_data: bool = True) -> None:
    """A command that takes an age by `--at` must have added that, with the action `At`."""
    group = parser.add_argument_group("accelerated life")
    repeated = [
        (
            "--stress",
            "COLUMN=RELATION",
            "arrhenius, eyring, power, exponential or category; several, with commas, are ranked",
        ),
        ("--link", "PARAMETER=FORMULA", "a parameter as a formula of the columns"),
        ("--covariate", "COLUMN", "a name in a --link that is a column, if that is not plain"),
        ("--interaction", "COLUMN,COLUMN", "add the product of two stresses' terms"),
    ]
    if with_data:
        repeated.append(
            (
                "--steps",
                "STRESS[:PROFILE]=AGE:LEVEL,...",
                "a stress that changed, as volt=0:5,100:7",
            )
        )
    for flag, metavar, purpose in repeated:
        dest = "relations" if flag == "--stress" else None  # load-strength has a --stress too
        group.add_argument(
            flag, dest=dest, action="append", default=[], metavar=metavar, help=purpose
        )
    if with_data:
        group.add_argument("--profile-column", metavar="COLUMN", help="names each row's PROFILE")
        parser.set_defaults(at_stress=[])
        with suppress(argparse.ArgumentError):
            purpose = "the stress of use; a temperature may end in C, K or F"
            group.add_argument(
                "--at", dest="at_stress", action="append", metavar="STRESS=VALUE", help=purpose
            )
    group.add_argument(
        "--temperature-unit",
        metavar="UNIT",
        help="celsius, kelvin or fahrenheit (default: what the header says, or celsius)",
    )


def is_asked(args: argparse.Namespace) -> bool:
    """Whether the options give an accelerated model. Those that need one are refused without."""
    if getattr(args, "relations", None) or getattr(args, "link", None):
        return True
    for name in ("covariate", "interaction", "steps", "profile_column", "temperature_unit"):
        if getattr(args, name, None):
            raise DataError(f"--{name.replace('_', '-')} goes with --stress or --link.")
    return False


def columns(args: argparse.Namespace) -> list[str]:
    """The covariates to read. A name in a link is one only if the file has such a column."""
    from symlife.reading.common.options import IfPresent

    if not is_asked(args):
        return []
    needed = [*settings(args.relations, "--stress"), *args.covariate, args.profile_column]
    named = map(IfPresent, _names_in_links(args))
    stepped = _profiles(args)
    return [x for x in dict.fromkeys([*needed, *named]) if x and x not in stepped]


def _names_in_links(args: argparse.Namespace) -> list[str]:
    return [x for formula in settings(args.link, "--link").values() for x in _NAME.findall(formula)]


def with_steps(args: argparse.Namespace, data: LifeData) -> LifeData:
    """The data with each row's profile in place of its name."""
    if not (stepped := is_asked(args) and _profiles(args)):
        return data
    from symlife.fitter.accelerated.conditions import value_text

    covariates = dict(data.covariates)
    names = covariates.pop(args.profile_column) if args.profile_column else [""] * len(data)
    labels = list(map(value_text, names))
    for stress, profiles in stepped.items():
        for row, label in enumerate(labels):
            if label not in profiles and "" not in profiles:
                raise DataError(
                    f"Row {row + 1} has the profile {label}, but no --steps {stress}:{label}=... "
                    "says what that is."
                )
        covariates[stress] = [profiles.get(label) or profiles[""] for label in labels]  # type: ignore[assignment]
    return data.take(covariates=covariates)


def linked_models(
    args: argparse.Namespace, families: Sequence[Model], found: Iterable[str] = ()
) -> list[AcceleratedModel]:
    """Each family under each choice of relations. `found` are the data's covariates."""
    choices = {
        x: re.split(r"\s*[,|]\s*", y) for x, y in settings(args.relations, "--stress").items()
    }
    covariates = [*args.covariate, *(x for x in found if x in _names_in_links(args))]
    if args.link and not (choices or covariates):
        raise ModelError(
            "No name in the link is a column of the data. Say which is, as in --covariate temp."
        )
    return [
        symlife.accelerated(
            family,
            dict(zip(choices, relations, strict=True)),
            covariates=covariates,
            links=settings(args.link, "--link"),
            interactions=[re.split(r"\s*[,:*]\s*", pair) for pair in args.interaction],
            temperature_unit=args.temperature_unit,
        )
        for family in families
        for relations in product(*choices.values())
    ]


def candidates(
    args: argparse.Namespace, model: Model | None, data: LifeData
) -> list[AcceleratedModel]:
    """What to fit. With no model named, the usual families that a stress can stretch."""
    from symlife.accelerating import usual_families

    if model is None and args.link:
        raise ModelError(
            "--link is for the parameters of one model. Name it, as in --model weibull."
        )
    included = [x.strip() for text in getattr(args, "include", ()) for x in text.split(",")]
    families = [model] if model else [*usual_families(), *map(symlife.model, included)]
    return linked_models(args, families, data.covariates)


def only_model(
    args: argparse.Namespace, family: Model, found: Iterable[str] = ()
) -> AcceleratedModel:
    """For whatever cannot rank relations."""
    first, *others = linked_models(args, [family], found)
    if others:
        raise ModelError("Several relations for one stress are for a ranking. Give only one here.")
    return first


def fitted(
    args: argparse.Namespace, model: Model | None, data: LifeData, **options: Any
) -> Fit | Comparison:
    """One accelerated fit, or a ranking if the options leave the family or a relation open."""
    if model is not None and (
        args.fix or getattr(args, "start", None) or len(candidates(args, model, data)) == 1
    ):
        return symlife.fit(only_model(args, model, data.covariates), data, **options)
    if options.get("method", "mle") != "mle" or any(
        options.get(x) for x in ("search", "bins", "bin_width")
    ):
        raise DataError("--method, --search and the bins are for one model, not for a ranking.")
    criterion = getattr(args, "criterion", None) or "aicc"
    return symlife.compare(data, candidates(args, model, data), criterion=criterion)


def settings_at(
    source: Fit | Comparison | Parametric, texts: Sequence[str]
) -> dict[str, Setting] | None:
    """The stress that `--at NAME=VALUE` gives, if it gives one."""
    if not texts:
        return None
    from symlife.fitter.accelerated.result import AcceleratedModel

    model = getattr(getattr(source, "chosen", source), "model", source)
    if not isinstance(model, AcceleratedModel):
        raise DataError("--at STRESS=VALUE is for an accelerated model: give --stress or --link.")
    # A header's case is not the user's to remember.
    stresses = {x.lower(): y for y in model._linkage.stresses for x in (y.name, y.identifier)}
    given: dict[str, Setting] = {}
    for name, text in settings(texts, "--at").items():
        if (stress := stresses.get(name.lower())) is None:
            raise DataError(
                f"The model has no stress {name}. It has {', '.join(model.covariates)}."
            )
        given[stress.name] = text if stress.relation == "category" else _setting(text, stress.unit)
    return given


def _setting(text: str, unit: str | None) -> Setting:
    """A temperature may bring its own unit, as 403K does."""
    from symlife.fitter.accelerated.conditions import SCALES

    if ":" in text:
        return _steps(text, "--at")
    if unit and (degrees := _DEGREES.fullmatch(text)):
        own = next(name for name in SCALES if name[0] == degrees[2].lower())
        kelvin = SCALES[own].kelvin(as_number(degrees[1], "--at"))
        return float(f"{SCALES[unit].of_kelvin(kelvin):.12g}")
    return as_number(text, "--at")


def _profiles(args: argparse.Namespace) -> dict[str, dict[str, Steps]]:
    """By stress and then by the profile's name, which is empty if it is every unit's."""
    found: dict[str, dict[str, Steps]] = {}
    for key, text in settings(args.steps, "--steps").items():
        stress, _, profile = (part.strip() for part in key.partition(":"))
        found.setdefault(stress, {})[profile] = _steps(text, "--steps")
    is_named = any(profile for profiles in found.values() for profile in profiles)
    if is_named != bool(args.profile_column):
        raise DataError(
            "--profile-column and named profiles, as in --steps volt:A=0:5,100:7, go together."
        )
    return found


def _steps(text: str, flag: str) -> Steps:
    pairs = [step.split(":") for step in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise DataError(f"{flag} takes steps as AGE:LEVEL,AGE:LEVEL from age 0, not {text!r}.")
    return symlife.Steps(*([as_number(pair[k], flag) for pair in pairs] for k in (0, 1)))
