"""`symlife derive`: everything that follows from a formula, and how each part was obtained."""

import argparse
import textwrap

from symlife.cli import stress
from symlife.cli.model_options import add_model_options, chosen_model, formula_arguments
from symlife.errors import ModelError
from symlife.formatting import WIDTH

EXAMPLES = ["symlife derive oscillating", "symlife derive --pdf 'a^2*t*exp(-a*t)' --latex"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="NAME", help="a built-in model")
    parser.add_argument("--latex", action="store_true", help="print LaTeX instead of text")
    add_model_options(parser, by_name=False)
    stress.add_link_options(parser, with_data=False)


def run(args: argparse.Namespace) -> None:
    from symlife.symbolic import Definition, catalogue
    from symlife.symbolic.derive import display
    from symlife.symbolic.derive.derivation import derive
    from symlife.symbolic.derive.timelimit import in_time
    from symlife.symbolic.text.printing import latex, plain

    arguments = formula_arguments(args)
    if (arguments is None) == (args.model is None):
        raise ModelError("Give either a model's name or a formula, such as --pdf 'a*exp(-a*t)'.")
    definition = in_time(
        lambda: Definition(**arguments) if arguments else catalogue.find(args.model)
    )
    derivation = in_time(lambda: derive(definition))
    lines = in_time(lambda: display.lines(derivation))
    width = max(len(line.label) for line in lines if "log-likelihood" not in line.part)
    if stress.is_asked(args):
        from symlife.accelerating import link_lines

        lines += link_lines(stress.only_model(args, chosen_model(args)))  # type: ignore[arg-type]
    if args.latex:
        print(r"\begin{align*}")
        for line in lines:
            formula = "" if line.formula is None else f"= {latex(line.formula)}"
            method = line.method.replace("_", r"\_")
            print(rf"  {line.latex_label} &{formula} && \text{{{method}}} \\")
        print(r"\end{align*}")
        return
    print(definition.hints.title or definition.name)
    domain = [", ".join(display.domain(definition))]
    for text in display.statement(definition) if arguments else domain:
        print(f"  {text}")
    for part in dict.fromkeys(line.part for line in lines):
        print(f"\n{part}")
        for line in (line for line in lines if line.part == part):
            text = ":" if line.formula is None else f"= {plain(line.formula)} "
            method = f"[{line.method}]".replace(" ", "\0")
            wrapped = textwrap.fill(
                f"{line.label:{width}} {text} {method}",
                WIDTH,
                initial_indent="  ",
                subsequent_indent=" " * (width + 5),
                break_long_words=False,
                break_on_hyphens=False,
            )
            print(wrapped.replace("\0", " "))
