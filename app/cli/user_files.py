"""The definitions in a user's own Python file."""

import runpy
import sys
import traceback
from pathlib import Path

from symlife.defining import definition_of
from symlife.errors import ModelError
from symlife.fitter.models.model import Model
from symlife.symbolic import Definition, models


def definitions_in(path: Path) -> list[Definition]:
    """Run the file, as importing it would, and collect its Definitions and defined Models."""
    if not path.is_file():
        raise ModelError(f"There is no file {path}.")
    sys.path.insert(0, str(path.parent))
    try:
        namespace = runpy.run_path(str(path))
    except Exception as error:  # the user's code can go wrong in any way
        frames = [x for x in traceback.extract_tb(error.__traceback__) if x.filename == str(path)]
        place = f"{path}, line {frames[-1].lineno}" if frames else str(path)
        kind = "" if isinstance(error, ModelError) else f"{type(error).__name__}: "
        raise ModelError(f"{place}: {kind}{error}") from None
    finally:
        sys.path.remove(str(path.parent))
    catalogue = [x for name, x in sys.modules.items() if name.startswith(models.__name__)]
    built_in = {id(value) for module in catalogue for value in vars(module).values()}
    values = [y for x in namespace.values() for y in (x if isinstance(x, list | tuple) else [x])]
    found: dict[str, Definition] = {}
    for value in {id(x): x for x in values if id(x) not in built_in}.values():
        if isinstance(value, Definition) or (isinstance(value, Model) and value._recipe):
            if value.name in found:
                raise ModelError(f"{path} defines two models named {value.name}.")
            found[value.name] = value if isinstance(value, Definition) else definition_of(value)
    if not found:
        raise ModelError(f"{path} holds no Definition. Assign each one to a variable.")
    return list(found.values())
