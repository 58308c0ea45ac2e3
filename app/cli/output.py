"""What commands print: JSON, warnings and paragraphs."""

import json
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from symlife.errors import DataError
from symlife.formatting import paragraph, strict


def check_outputs(inputs: Iterable[str | None], plot: str | None, *others: str | None) -> None:
    """Refuse, before any long work, a file that cannot be written or would destroy another."""
    taken = {Path(x).resolve(): "the data" for x in inputs if x}
    for output in filter(None, (plot, *others)):
        path = Path(output)
        if not path.parent.is_dir():
            raise DataError(f"Cannot write {output}: there is no folder {path.parent}.")
        if victim := taken.get(path.resolve()):
            raise DataError(f"Writing {output} would destroy {victim}. Choose another name.")
        taken[path.resolve()] = "another output"
    if plot:
        from symlife.plot.saving import format_of

        format_of(plot)


def source_name(file: str) -> str:
    """What a report calls the command's FILE."""
    return "standard input" if file == "-" else Path(file).name


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(strict(result), indent=2, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(paragraph(f"Warning: {warning}"), file=sys.stderr)
