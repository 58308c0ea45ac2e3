"""The slowest jobs of the first release, timed in that commit and in this checkout, in one run.

Each side runs in a process of its own, with an empty cache. It needs the git history.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from common import NO_CLOSED_R, best_time, milliseconds, print_header, print_row, sample

import symlife as sl

RELEASE = "421ede5"
ROOT = Path(__file__).parent.parent


def fitted(model: str, **options: Any) -> Any:
    return sl.fit(model, sl.LifeData.of(*sample("weibull", 100)), **options)


def verification() -> Callable[[], Any]:
    model = sl.define("no_closed_r", hazard=NO_CLOSED_R)
    return lambda: sl.verify(model)


JOBS: dict[str, Callable[[], Callable[[], Any]]] = {
    "`sectional_weibull`, 100 bootstrap refits": lambda: (
        lambda: fitted("sectional_weibull").bounds(method="bootstrap", resamples=100)
    ),
    "`sectional_weibull`, `against_simpler` on 100 resamples": lambda: (
        lambda: sl.against_simpler(fitted("sectional_weibull"), resamples=100)
    ),
    "rank regression, 1,000 bootstrap refits": lambda: (
        lambda: fitted("weibull", method="rrx").bounds(method="bootstrap")
    ),
    "`goodness_of_fit`, 500 resamples": lambda: lambda: sl.goodness_of_fit(fitted("weibull")),
    "`verify` of a hazard with no closed R": verification,
}
"""What to time, from a function that first does what is not to be timed."""


def unpack_release(folder: Path) -> None:
    """Lay it out as it is installed, with the other folders inside `app`."""
    command = ["git", "-C", str(ROOT), "archive", RELEASE]
    archive = subprocess.run(command, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "checkout", filter="data")
    (folder / "checkout" / "app").rename(folder / "symlife")
    for name in ("analysis", "codegen", "fitter", "generated", "symbolic"):
        (folder / "checkout" / name).rename(folder / "symlife" / name)


def seconds(job: str, cache: Path, release: Path | None = None) -> float:
    settings = {"SYMLIFE_CACHE": str(cache)} | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, __file__, job]
    done = subprocess.run(command, env=os.environ | settings, check=True, stdout=subprocess.PIPE)
    time, package = done.stdout.decode().strip().split(" ", 1)
    if release and not Path(package).is_relative_to(release):
        sys.exit(f"{package} was imported in place of the release.")
    return float(time)


def main() -> None:
    print_header("100 rows", "Now, ms", f"At {RELEASE}, ms", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unpack_release(folder)
        for job in JOBS:
            now, then = seconds(job, folder / "now"), seconds(job, folder / "then", folder)
            print_row(job, milliseconds(now), milliseconds(then), f"**{then / now:.1f}**")


if __name__ == "__main__":
    if sys.argv[1:]:
        # SymPy remembers its work, so a second verification would be no measure.
        job = JOBS[sys.argv[1]]
        print(best_time(job(), budget=1e-9 if job is verification else 2), sl.__file__)
    else:
        main()
