"""A command's FILE: life data, or a saved fit, which brings its data along."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from symlife.cli import stress
from symlife.cli.data_options import read_data, refuse_data_options
from symlife.errors import DataError

if TYPE_CHECKING:
    from symlife import Comparison, Fit, LifeData

_JSON_OBJECT = re.compile(rb'\W*?\{[\s\0]*("|$)')


class Input(NamedTuple):
    data: LifeData
    notes: Sequence[str]
    saved: Fit | Comparison | None = None
    at: Mapping[str, object] | None = None
    """The stress that a saved accelerated fit was asked about."""

    def stress_for(
        self, result: Fit | Comparison, args: argparse.Namespace
    ) -> Mapping[str, object] | None:
        """The stress of use in the options, or else the one that was saved with this result."""
        given = stress.settings_at(result, getattr(args, "at_stress", ()))
        return given or (self.at if result is self.saved else None)


def read_input(path: str, args: argparse.Namespace) -> Input:
    if not _is_saved(Path(path)):
        data, remarks = read_data(path, args, stress.columns(args))
        return Input(stress.with_steps(args, data), remarks)
    from symlife import saving

    refuse_data_options(args, f"{path} is a saved fit.")
    result, notes, at = saving.read(path)
    if getattr(args, "steps", None):
        raise DataError(f"--steps says how to read a data file, but {path} is a saved fit.")
    return Input(result.data, notes, result, at)


def _is_saved(path: Path) -> bool:
    if not path.is_file():
        return False  # a pipe can be read only once
    with path.open("rb") as file:
        return path.suffix.lower() == ".json" or bool(_JSON_OBJECT.match(file.read(64)))
