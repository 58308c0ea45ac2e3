"""The options that name a built-in model or spell out a formula, for any command."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import symlife
from symlife.errors import ModelError

if TYPE_CHECKING:
    from symlife.fitter.models.model import Model

KINDS = {"pdf": "f(t)", "sf": "R(t)", "hazard": "h(t)", "cumulative_hazard": "H(t)"}
KINDS |= {"cdf": "F(t)", "quantile": "Q(u)"}
_DETAILS = ("variable", "where", "baseline", "normalize", "domain", "support", "constraint")


def add_model_options(
    parser: argparse.ArgumentParser, by_name: bool = True, several: bool = False
) -> None:
    group = parser.add_argument_group("the model")
    choice = group if several else group.add_mutually_exclusive_group()
    if by_name:
        choice.add_argument("--model", metavar="NAME", help="a built-in; see `symlife models`")
    for kind, meaning in KINDS.items():
        flag = "--" + kind.replace("_", "-")
        choice.add_argument(flag, metavar="FORMULA", help=f"your own model, by its {meaning}")
    group.add_argument("--name", default="custom", help="what to call your own model")
    group.add_argument("--variable", metavar="NAME", help="the formula's variable, if not t or x")
    group.add_argument(
        "--where", action="append", default=[], metavar="NAME=FORMULA", help="a named part of it"
    )
    group.add_argument(
        "--baseline",
        metavar="MODEL",
        help="whose cdf and pdf are G and g: a name, or 'cdf=FORMULA' and the like",
    )
    group.add_argument("--normalize", action="store_true", help="find the pdf's constant factor")
    group.add_argument(
        "--domain",
        action="append",
        default=[],
        metavar="NAME=DOMAIN",
        help="positive (the default), real, unit or LOW:HIGH; it also declares the name",
    )
    group.add_argument("--support", metavar="LOW:HIGH", help="the range of t (default 0:inf)")
    group.add_argument(
        "--constraint", action="append", default=[], metavar="RULE", help="such as 'a*b < 1'"
    )


def formula_arguments(args: argparse.Namespace) -> dict[str, Any] | None:
    """The arguments of `define` that the options spell out, or None if there is no formula."""
    formula = {kind: getattr(args, kind) for kind in KINDS if getattr(args, kind) is not None}
    if not formula:
        if given := [name for name in _DETAILS if getattr(args, name)]:
            raise ModelError(f"--{given[0]} goes with a formula, such as --pdf.")
        return None
    arguments: dict[str, Any] = {"name": args.name, **formula, "constraints": args.constraint}
    arguments |= {name: getattr(args, name) for name in ("variable", "baseline", "normalize")}
    kind, equals, text = (args.baseline or "").partition("=")
    if equals:
        if (kind := kind.strip().replace("-", "_")) not in KINDS:
            raise ModelError(f"--baseline takes a name, or one of {', '.join(KINDS)} and =FORMULA.")
        inner: dict[str, Any] = {kind: text}
        arguments["baseline"] = symlife.define("baseline", **inner)
    if args.where:
        arguments["where"] = named_parts(args.where)
    if args.support:
        arguments["support"] = ends(args.support, "--support")
    if args.domain:
        domains = {name: _domain(text) for name, text in settings(args.domain, "--domain").items()}
        arguments["params"] = domains | {"*": "positive"}
    return arguments


def chosen_model(args: argparse.Namespace) -> Model | None:
    """The model that the options give, if they give one."""
    if arguments := formula_arguments(args):
        return symlife.define(**arguments)
    return None if args.model is None else symlife.model(args.model)


def named_parts(texts: Iterable[str]) -> dict[str, str]:
    """Repeated --where options. The parser reads any further parts that one holds."""
    found = {}
    for text in texts:
        name, equals, formula = (part.strip() for part in text.strip("$ ").partition("="))
        if not (name and equals and formula) or name in found:
            raise ModelError(f"--where takes NAME=FORMULA, once for each name, not {text!r}.")
        found[name] = formula
    return found


def settings(texts: Iterable[str], flag: str) -> dict[str, str]:
    """Repeated NAME=VALUE options. One may hold several, with commas between them."""
    found = {}
    for text in (part for whole in texts for part in re.split(r",(?=\s*\w+\s*=)", whole)):
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise ModelError(f"{flag} takes NAME=VALUE, not {text!r}.")
        found[name] = value
    return found


def values(texts: Iterable[str], flag: str) -> dict[str, float]:
    """Repeated NAME=NUMBER options."""
    return {name: as_number(text, flag) for name, text in settings(texts, flag).items()}


def as_number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"{flag} needs a number, not {text!r}.") from None


def ends(text: str, flag: str) -> tuple[str, str]:
    bare = text[1:-1] if text[:1] in "([" and text[-1:] in ")]" else text
    parts = re.split("[:,]", bare)
    if len(parts) != 2:
        raise ModelError(f"{flag} takes a range as LOW:HIGH, not {text!r}.")
    return parts[0].strip(), parts[1].strip()


def _domain(text: str) -> str | tuple[float, ...]:
    if text.isalpha():
        return text
    return tuple(as_number(end, "--domain") for end in ends(text, "--domain"))
