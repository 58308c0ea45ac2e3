"""Writing a file whole or not at all. Every layer may import this module."""

import os
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace `path` with `content`, so that no reader ever sees half of it."""
    target = Path(os.path.realpath(path))
    payload = content.encode() if isinstance(content, str) else content
    if target.exists() and not target.is_file():
        # A device or a pipe must be written to, not replaced.
        target.write_bytes(payload)
        return
    draft = target.with_name(f".{target.name}.{os.urandom(6).hex()}.tmp")
    try:
        draft.write_bytes(payload)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
