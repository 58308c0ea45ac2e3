"""Writing a file whole or not at all. Every layer may import this module."""

import os
import stat
from contextlib import suppress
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
        _write_draft(draft, payload, target)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def _write_draft(draft: Path, payload: bytes, target: Path) -> None:
    """A file that replaces another takes its permissions before it holds anything."""
    old = target.stat() if target.exists() else None
    mode = 0o666 if old is None else 0o600
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        if old is not None:
            allowed = stat.S_IMODE(old.st_mode)
            if hasattr(os, "chown"):
                with suppress(PermissionError):
                    os.chown(draft, -1, old.st_gid)
                    os.chown(draft, old.st_uid, -1)
            if draft.stat().st_gid != old.st_gid:
                allowed &= ~stat.S_IRWXG  # they were another group's rights
            draft.chmod(allowed)
        file.write(payload)
