"""`symlife verify`: a table of claims for each model."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from symlife.cli import stress
from symlife.cli.commands.generate import add_language_option
from symlife.cli.model_options import (
    KINDS,
    add_model_options,
    chosen_model,
    formula_arguments,
    values,
)
from symlife.cli.output import print_json
from symlife.errors import ModelError
from symlife.formatting import table

if TYPE_CHECKING:
    from symlife.fitter.accelerated.result import AcceleratedModel
    from symlife.symbolic import Definition
    from symlife.symbolic.proofs.claims import Claim

EXAMPLES = [
    "symlife verify",
    "symlife verify weibull --hazard 'shape/scale*(t/scale)^(shape - 1)'",
    "symlife verify --pdf 'a^2*t*exp(-a*t)' --sf '(1 + a*t)*exp(-a*t)'",
    "symlife verify my_models.py --out gen",
    "symlife verify weibull --language c",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", nargs="?", metavar="NAME|FILE.py", help="what to verify (default: all built-in)"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="check the files in this folder")
    add_language_option(parser, "check")
    parser.add_argument("--mttf", metavar="FORMULA", help="a stated MTTF to check")
    parser.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="the value that a stated formula was printed with",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    add_model_options(parser, by_name=False, several=True)
    stress.add_link_options(parser, with_data=False)


def run(args: argparse.Namespace) -> int:
    results = {}
    for name, understood, claims in _results(args):
        results[name] = claims
        if not args.json:
            rows = [("  " + claim.text, claim.status, claim.detail) for claim in claims]
            print(
                name,
                *(f"  {line}" for line in understood),
                table((), rows, text_columns=3),
                "",
                sep="\n",
                flush=True,
            )
    failed = [name for name, claims in results.items() if not all(x.holds for x in claims)]
    if args.json:
        print_json({name: [vars(claim) for claim in claims] for name, claims in results.items()})
    elif not failed:
        print(f"All {sum(map(len, results.values()))} claims hold.")
    if failed:
        print(f"symlife: verification failed for {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


def _results(args: argparse.Namespace) -> Iterator[tuple[str, list[str], list[Claim]]]:
    """Each model's name, its formula as understood if it was typed, and its claims."""
    from symlife import headers, verification
    from symlife.cli.user_files import definitions_in
    from symlife.codegen.c.compiled import compiler
    from symlife.symbolic import catalogue
    from symlife.symbolic.derive.display import statement

    if is_c := args.language == "c":
        if stress.is_asked(args) or args.model == "warranty":
            raise ModelError(
                "Only a family has C code: links and the warranty's formula have none."
            )
        compiler()  # without one, say so before anything is derived
    stated = {key: getattr(args, key) for key in (*KINDS, "mttf") if getattr(args, key) is not None}
    is_built_in, is_typed = False, args.model is None and bool(stated.keys() & KINDS)
    if is_typed:
        definition, stated = verification.first_as_definition(
            stated | (formula_arguments(args) or {})
        )
        definitions = [definition]
    elif args.model is not None and args.model.endswith(".py"):
        definitions = definitions_in(Path(args.model))
    elif args.model == "warranty":
        definitions = []
    else:
        is_built_in = True
        definitions = (
            [catalogue.find(args.model)] if args.model else list(catalogue.built_in().values())
        )
    if stated and len(definitions) != 1:
        raise ModelError("A stated formula is checked against one model. Name it.")
    if not is_typed:
        reading = formula_arguments(args) or {}
        if args.domain or args.support or args.constraint:
            raise ModelError("--domain, --support and --constraint cannot change a named model.")
        stated |= {key: reading.get(key) for key in ("variable", "where", "baseline", "normalize")}
    params = values(args.param, "--param")
    linked = _linked(args, is_built_in or is_typed) if stress.is_asked(args) else None
    for definition in definitions:
        load = partial(_module, definition, is_built_in, None if is_c else args.out)
        port = partial(headers.compiled, definition, args.out) if is_c else None
        understood = statement(definition) if is_typed else []
        yield (
            definition.name,
            understood,
            verification.claims_about(definition, load, stated, params, port),
        )
    if linked is not None:
        from symlife.accelerating import link_claims

        yield linked.name, [f"{x} = {y}" for x, y in linked.links.items()], link_claims(linked)
    if args.model == "warranty" or (is_built_in and args.model is None and not is_c):
        yield "warranty", [], list(verification.warranty_claims())


def _linked(args: argparse.Namespace, is_a_family: bool) -> AcceleratedModel:
    family = chosen_model(args) if is_a_family and args.out is None else None
    if family is None:
        raise ModelError("Links are verified for one model, by name or formula, and without --out.")
    return stress.only_model(args, family)


def _module(definition: Definition, is_built_in: bool, folder: Path | None) -> ModuleType:
    from symlife.fitter.models.model import from_source
    from symlife.verification import module_of

    if folder is not None:
        return from_source((folder / f"{definition.name}.py").read_text(encoding="utf-8")).module
    if is_built_in:
        return import_module(f"symlife.generated.{definition.name}")
    return module_of(definition)
