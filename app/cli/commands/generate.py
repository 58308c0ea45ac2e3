"""`symlife generate`: write the modules or C headers, or check that they are up to date."""

import argparse
import sys
from pathlib import Path

from symlife.errors import ModelError

EXAMPLES = [
    "symlife generate --check",
    "symlife generate my_models.py --out gen",
    "symlife generate --language c --out gen",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE.py", help="your definitions (default: built-in)"
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder for the files")
    add_language_option(parser, "write")
    parser.add_argument(
        "--check", action="store_true", help="write nothing; exit 1 if a file is not up to date"
    )


def add_language_option(parser: argparse.ArgumentParser, verb: str) -> None:
    parser.add_argument(
        "--language",
        type=str.lower,
        choices=("python", "c"),
        default="python",
        help=f"{verb} Python modules (the default) or C headers",
    )


def run(args: argparse.Namespace) -> int:
    from symlife.codegen import folder

    language = folder.LANGUAGES[args.language]
    target, noun = args.out or language.home, "header" if language is folder.C else "module"
    if args.file is None:
        files = folder.built_in_files(language, args.out is None and language is folder.PYTHON)
        source = None if args.out is None else folder.CATALOGUE
    elif args.out is None:
        raise ModelError(f"Say where the {noun}s of {args.file} should go: --out DIR.")
    else:
        from symlife.cli.user_files import definitions_in

        source = args.file.name
        files = folder.exported_files(language, definitions_in(args.file), source)
    if args.check:
        faults = folder.differences(target, files, source)
        for path, fault in faults.items():
            print(f"{path}: {fault}", file=sys.stderr)
        if faults:
            print("Run the same command without --check to bring them up to date.", file=sys.stderr)
            return 1
    else:
        for path in folder.synchronise(target, files, source):
            print(f"{'wrote' if path.name in files else 'removed'} {path}")
    count = sum(not name.startswith("_") for name in files)
    print(f"{count} {noun}{'s are' if count > 1 else ' is'} up to date in {target}")
    return 0
