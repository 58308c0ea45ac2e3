"""The helper file in a folder of exported modules, which other releases' modules may rely on."""

import ast
from pathlib import Path

from symlife.errors import ModelError
from symlife.files import write_atomically


def write_helpers(path: Path, source: str) -> None:
    """Write the helper file, unless a newer release's is there that has all its names and more."""
    present, offered = _names_in(path), _defined(source)
    if not present > offered:
        require_no_loss(path, source)
        write_atomically(path, source)


def require_no_loss(path: Path, source: str) -> None:
    """Refuse to replace a helper file by one that lacks some of its names."""
    if lost := sorted(_names_in(path) - _defined(source)):
        raise ModelError(
            f"{path} defines {', '.join(lost[:3])}{', ...' * (len(lost) > 3)}, which this release "
            "of symlife does not, and the modules beside it may need that. Upgrade symlife, choose "
            "another folder, or delete the file if nothing needs it."
        )


def _names_in(path: Path) -> set[str]:
    try:
        return _defined(path.read_bytes())
    except (FileNotFoundError, SyntaxError, ValueError):  # nothing can be importing such a file
        return set()


def _defined(source: str | bytes) -> set[str]:
    """The public names that a module defines itself."""
    names = set()
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
            names |= {x.id for y in targets for x in ast.walk(y) if isinstance(x, ast.Name)}
    return {name for name in names if not name.startswith("_")}
