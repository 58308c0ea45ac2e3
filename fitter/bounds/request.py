"""The options that every kind of bound takes, checked."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real

from scipy import special

from symlife.errors import DataError

METHODS = ("likelihood", "wald", "bootstrap")
SIDES = {"both": (-1, 1), "lower": (-1,), "upper": (1,)}
MOST_RESAMPLES = 1_000_000
_FEWEST_RESAMPLES = 20


@dataclass(frozen=True)
class Request:
    level: float = 0.95
    method: str = "likelihood"
    side: str = "both"
    seed: int = 0
    resamples: int = 1000
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.side, str) and self.side in SIDES):
            raise DataError(f"side must be one of {', '.join(SIDES)}, not {self.side!r}.")
        least = 0 if self.side == "both" else 0.5
        if not (isinstance(self.level, Real) and least < self.level < 1):
            is_method = isinstance(self.level, str) and self.level in METHODS
            hint = f' The method comes second: pass method="{self.level}".' if is_method else ""
            raise DataError(
                f"The level must be a number between {least} and 1, as 0.95 is, not "
                f"{self.level!r}.{hint}"
            )
        if not (isinstance(self.method, str) and self.method in METHODS):
            raise DataError(
                f"There are no {self.method!r} bounds. Choose from {', '.join(METHODS)}."
            )
        if self.method == "bootstrap":
            require_resampling(self.seed, self.resamples, self.executor, _FEWEST_RESAMPLES)

    @property
    def ways(self) -> tuple[int, ...]:
        """-1 for a lower bound, and 1 for an upper."""
        return SIDES[self.side]

    @property
    def z(self) -> float:
        """The level, as a number of standard errors."""
        return -float(special.ndtri((1 - float(self.level)) / len(self.ways)))


def require_resampling(seed: int, resamples: int, executor: Executor | None, least: int) -> None:
    if not (isinstance(resamples, Integral) and least <= resamples <= MOST_RESAMPLES):
        raise DataError(f"resamples must be a whole number from {least} to {MOST_RESAMPLES:,}.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise DataError(f"The seed must be a whole number that is not negative, not {seed!r}.")
    if not (executor is None or callable(getattr(executor, "submit", None))):
        raise DataError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
