"""A model as C: its headers written to a folder, or compiled to be checked."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from symlife.codegen.c.compiled import Compiled
from symlife.codegen.folder import C, require_generated
from symlife.defining import definition_of
from symlife.errors import ModelError
from symlife.files import write_atomically
from symlife.fitter.models.model import Model
from symlife.symbolic import Definition
from symlife.symbolic.derive.timelimit import in_time


def export(model: Model, folder: Path) -> Path:
    if model._source is not None and not model._recipe:
        raise ModelError(f"{model.name} was loaded from Python source, which cannot become C.")
    definition = in_time(lambda: definition_of(model))
    if model._recipe:
        call = f"symlife.{model._recipe.rule}"
        own = C.file_of(definition, f"a call of {call}", f'{call}(...).export(DIR, language="c")')
    else:
        own = C.built_in(definition)
    return _write(folder, own)


def compiled(definition: Definition, folder: Path | None) -> Compiled:
    """The header in `folder`, or else a fresh one."""
    count = len(definition.parameters)
    if folder is not None:
        return Compiled(folder / f"{definition.name}{C.suffix}", count)
    with tempfile.TemporaryDirectory() as scratch:
        return Compiled(_write(Path(scratch), C.file_of(definition, "", "")), count)


def _write(folder: Path, own: Mapping[str, str]) -> Path:
    files = C.with_helpers(own)
    for name in files:
        require_generated(folder / name)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_atomically(folder / name, text)
    return folder / next(iter(own))
