"""Where the examples put their figures: the folder given as the argument, or else output/."""

import sys
from pathlib import Path


def figure_path(name: str) -> Path:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "output"
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name
