"""Lifetime distributions from a formula: derived, verified, emitted as NumPy and fitted."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import lazy_loader

from symlife.handed_down import Portable, Savable, Showable

if TYPE_CHECKING:
    from symlife.fitter.models.model import Model

__version__ = "0.1.0"

# Names load on first use, so that a fit never pays for SymPy, Jinja or matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("plot")  # `import *` should not load matplotlib, or hide pyplot's `plot`


def _notebook_view(subject: Showable) -> str:
    from symlife.report.notebook import view

    return view(subject)


def _store(result: Savable, path: str | os.PathLike[str]) -> None:
    from symlife.saving import Saved, write

    write(Saved(result), path)


def _write_headers(model: "Model", folder: Path) -> Path:
    from symlife.headers import export

    return export(model, folder)


Showable.view, Savable.store, Portable.write_headers = _notebook_view, _store, _write_headers
