"""The `symlife` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

import symlife
from symlife.cli.output import print_warnings
from symlife.errors import NoEstimate, SymlifeError

COMMANDS = {
    "fit": "fit one model to a file of life data, or rank the usual ones",
    "weibayes": "a lower bound on the life from few or no failures",
    "models": "list the built-in models",
    "derive": "show what follows from a model's formula",
    "verify": "prove or check each derivation, and the emitted code against it",
    "generate": "write the NumPy modules",
    "mission": "will a unit of this age finish its mission?",
    "warranty": "the warranty that serves maker and user alike",
    "replacement": "the age at which to replace a unit",
    "forecast": "how many of the units in service will fail, period by period",
    "modes": "a life for each failure mode, and the gain from designing one out",
    "repairs": "a repair log's mean cumulative function, trend and imperfect repair",
    "renewals": "the spares that a fleet will use",
    "load-strength": "the reliability of a part under repeated random loads",
    "system": "the life of a system of parts, and which part to improve first",
    "plan": "the units, time and failures allowed of a demonstration test",
}
DONE, NEGATIVE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def build_parser(commands: Sequence[str]) -> argparse.ArgumentParser:
    """The parser, with the options of just these commands, so that the others are not loaded."""
    parser = argparse.ArgumentParser(
        prog="symlife",
        description=symlife.__doc__,
        epilog="example: symlife fit returns.csv --report returns.html",
    )
    parser.add_argument("--version", action="version", version=f"symlife {symlife.__version__}")
    choices = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = choices.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:],
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today could clash with tomorrow's option.
            allow_abbrev=False,
        )
        if name in commands:
            module = import_module(f"symlife.cli.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.epilog = "examples:\n" + "\n".join(f"  {line}" for line in module.EXAMPLES)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = _with_signed_values_attached(sys.argv[1:] if argv is None else argv)
    args = build_parser(words[:1]).parse_args(words)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print_warnings([str(message)])
            status = args.run(args)
        sys.stdout.flush()
    except NoEstimate as error:
        return _refuse(f"no estimate: {error}", NEGATIVE)
    except SymlifeError as error:
        return _refuse(str(error), BAD_INPUT)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        return _refuse(f"{error.filename or 'cannot go on'}: {error.strerror or error}", BAD_INPUT)
    except KeyboardInterrupt:
        return INTERRUPTED
    return DONE if status is None else int(status)


def _with_signed_values_attached(words: Sequence[str]) -> list[str]:
    """`--support -inf:inf` as `--support=-inf:inf`, which argparse would take for two options."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-(?!-|h$).", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _refuse(message: str, status: int) -> int:
    sys.stdout.flush()
    print(f"symlife: {message}", file=sys.stderr)
    return status
