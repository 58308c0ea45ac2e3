"""Which bounds a command, a report or a plot was asked for."""

from typing import Any, NamedTuple

_NAMES = {"wald": "Wald"}


class Confidence(NamedTuple):
    """The options that every method for bounds takes."""

    level: float = 0.95
    method: str = "likelihood"
    side: str = "both"
    seed: int = 0
    resamples: int = 1000

    @property
    def options(self) -> dict[str, Any]:
        return self._asdict()

    @property
    def percent(self) -> str:
        return f"{100 * self.level:g}%"

    @property
    def method_name(self) -> str:
        return _NAMES.get(self.method, self.method)

    def record(self) -> dict[str, float | str]:
        return {"level": self.level, "method": self.method, "side": self.side}
