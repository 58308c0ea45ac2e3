"""Generated modules of users' formulas, kept on disk under a hash of all that went into them.

This file imports no SymPy, so that a formula's second use costs no more than a built-in model.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from symlife.files import write_atomically

_SEAL = "# sha256 "


def folder() -> Path:
    if chosen := os.environ.get("SYMLIFE_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or os.path.expanduser("~/.cache")) / "symlife"


def cached(description: str, make: Callable[[], str]) -> str:
    """The source that `make` returns for this description, from the cache if it is there whole."""
    key = _digest(_generator_version() + description)
    path = folder() / f"{key[:40]}.py"
    with suppress(OSError, UnicodeError):
        source, _, seal = path.read_bytes().decode().rpartition(_SEAL)
        if seal.strip() == _digest(key + source):
            return source
    source = make()
    with suppress(OSError):  # a cache that cannot be written only costs time
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        write_atomically(path, f"{source}{_SEAL}{_digest(key + source)}\n")
    return source


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


@cache
def _generator_version() -> str:
    """A hash of the generator's own files, so that any change to it starts the cache afresh."""
    codegen = Path(__file__).parent
    files = [*codegen.rglob("*.py"), *codegen.rglob("*.jinja")]
    files += (codegen.parent / "symbolic").rglob("*.py")
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files))).hexdigest()
