"""A model's header, compiled and loaded, so that what a C program would get can be checked."""

import ctypes
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from symlife.codegen.c.layout import ENVIRONMENT
from symlife.codegen.c.spellings import prefix_of
from symlife.errors import ModelError

STRICT = ("-Wall", "-Wextra", "-pedantic", "-Werror")
_CURVES = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard", "isf")
_GRADIENTS = ("grad_logpdf", "grad_logsf")
_LINES_SHOWN = 6


def compiler() -> list[str]:
    """The command in CC, or else the system's compiler."""
    if chosen := shlex.split(os.environ.get("CC", "")):
        if not shutil.which(chosen[0]):
            raise ModelError(f"CC names {chosen[0]} as the C compiler, but that was not found.")
        return chosen
    if found := next(filter(shutil.which, ("cc", "gcc", "clang")), None):
        return [found]
    raise ModelError("No C compiler was found. Install gcc or clang, or name yours in CC.")


class Compiled:
    """Has the public functions of a generated module, for plain numbers."""

    def __init__(self, header: Path, count: int) -> None:
        """`count` is the number of the model's parameters."""
        callers = ENVIRONMENT.get_template("callers.c.jinja").render(
            prefix=prefix_of(header.stem),
            values=[f"values[{k}]" for k in range(count)],
            curves=_CURVES,
            gradients=_GRADIENTS,
        )
        self._library, self._count = _built(header, callers), count

    def __getattr__(self, name: str) -> Callable[..., float | Sequence[float]]:
        if name not in (*_CURVES, *_GRADIENTS, "mttf"):
            raise AttributeError(name)
        function = self._library[f"call_{name}"]
        function.restype = None

        def call(*arguments: float) -> float | Sequence[float]:
            point, *values = (0.0, *arguments) if name == "mttf" else arguments
            array = ctypes.c_double * (1 + self._count)
            out = array()
            function(ctypes.c_double(point), array(*values), out)
            return out[: self._count] if name in _GRADIENTS else out[0]

        return call


def _built(header: Path, callers: str) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source, library = Path(scratch, "callers.c"), Path(scratch, "model.so")
        source.write_text(callers, encoding="utf-8")
        command = [*compiler(), "-std=c99", "-O2", *STRICT, "-shared", "-fPIC"]
        command += ["-include", str(header.resolve()), str(source), "-o", str(library), "-lm"]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if run.returncode or not library.exists():
            complaint = " ".join(" ".join(run.stderr.splitlines()[:_LINES_SHOWN]).split())
            raise ModelError(f"{command[0]} did not compile {header.name}. {complaint}".strip())
        return ctypes.CDLL(str(library))
