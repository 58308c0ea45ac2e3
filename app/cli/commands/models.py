"""`symlife models`: the catalogue."""

import argparse

import symlife
from symlife.cli.output import print_json
from symlife.formatting import paragraph

EXAMPLES = ["symlife models"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")


def run(args: argparse.Namespace) -> None:
    models = [symlife.model(name) for name in symlife.models()]
    if args.json:
        entries = [
            {"name": x.name, "title": x.title, "params": x.domains, "formula": x.formula}
            for x in models
        ]
        print_json({"models": entries})
        return
    for model in models:
        print(f"{model.name}({', '.join(model.parameters)}): {model.title}")
        print(paragraph(model.formula, "    "))
        print(paragraph(model._blueprint.domain, "    "))
