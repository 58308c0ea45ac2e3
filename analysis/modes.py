"""Failure modes: a life for each cause, and the whole life that they make together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symlife.analysis.series import Series
from symlife.errors import DataError, ModelError, NoEstimate
from symlife.fitter.data.life_data import LifeData
from symlife.fitter.estimation import fit
from symlife.fitter.models.distribution import Distribution
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.result import Fit

Mode = str | int

UNKNOWN = "unknown"
"""The mode of a failure whose cause was not recorded."""
MOST_MODES = 200
_STAND_IN = "exponential"
"""The life that one failure is enough to estimate."""
_UNSEEN = 0.5
"""The shares get a warning if this share of the units outlives the oldest age in the data."""


class ModeRow(NamedTuple):
    """One mode's fit, or else the reason that it has none."""

    mode: Mode
    failures: int
    share: float
    fit: Fit | None
    error: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """The result of `fit_modes`.

    `fits` and `errors` hold each mode's fit, or the reason that it has none. Leaving such a mode
    out would flatter the whole life, so there it has a constant hazard, and a warning says so.
    """

    data: LifeData
    fits: Mapping[Mode, Fit]
    errors: Mapping[Mode, str]

    @cached_property
    def _parts(self) -> dict[Mode, Fit]:
        return {
            mode: self.fits.get(mode) or fit(_STAND_IN, _alone(self.data, failed))
            for mode, failed in _failures_by_mode(self.data).items()
        }

    @property
    def loglik(self) -> float:
        """Of the ages and the modes together, so it is not comparable with an ordinary fit's."""
        return sum(part.loglik for part in self._parts.values())

    @property
    def distribution(self) -> Series:
        """The life of a unit that faces every mode."""
        return Series(part.distribution for part in self._parts.values())

    @cached_property
    def shares(self) -> dict[Mode, float]:
        """The chance that each mode is what ends a unit, over the whole life."""
        return dict(zip(self._parts, self.distribution.shares(), strict=True))

    def without(self, *modes: Mode) -> Distribution:
        """The life with these modes designed out, if that leaves the others as they are."""
        _require_known(modes, self._parts)
        kept = [part.distribution for mode, part in self._parts.items() if mode not in modes]
        if not kept:
            raise DataError("With every mode designed out, no unit would ever fail.")
        return Series(kept)

    def rows(self) -> list[ModeRow]:
        """Every mode, the one with the most failures first."""
        return [
            ModeRow(x, _failures(part.data), self.shares[x], self.fits.get(x), self.errors.get(x))
            for x, part in self._parts.items()
        ]

    @property
    def warnings(self) -> list[str]:
        found = [f"Mode {mode}: {text}" for mode, x in self.fits.items() for text in x.warnings]
        found += [
            f"Mode {mode} has no fit, so the whole life and the shares give it a constant hazard."
            for mode in self.errors
        ]
        if UNKNOWN in self._parts:
            found.append(
                "The failures of unknown cause are fitted as one more mode. If some belong to the "
                "other modes, those modes' lives are too long."
            )
        oldest = self.data.lower[self.data.count > 0].max()
        if len(self._parts) > 1 and (left := self.distribution.sf(oldest)) > _UNSEEN:
            found.append(
                f"{100 * left:.3g}% of the units outlive the oldest age in the data, {oldest:g}, "
                "so the shares and the MTTF rest mostly on extrapolation."
            )
        return found

    def __repr__(self) -> str:
        shares = ", ".join(f"{mode} {share:.1%}" for mode, share in self.shares.items())
        return f"<Modes: {shares}>"


def fit_modes(
    model: str | Model | Mapping[Mode, str | Model],
    data: LifeData,
    *,
    fixed: Mapping[Mode, Mapping[str, float]] | None = None,
) -> Modes:
    """Fit each failure mode by maximum likelihood, with the other modes' failures as suspensions.

    `model` is one family for all, or maps each mode to its own. `fixed` maps a mode to the
    parameters to hold for it. The modes are taken to be independent. A mode with fewer failures
    than parameters to estimate, or with no estimate, gets a reason instead of a fit.
    """
    by_mode, held = _failures_by_mode(data), fixed or {}
    _require_separable(data, len(by_mode))
    families = model if isinstance(model, Mapping) else dict.fromkeys(by_mode, model)
    _require_known((*families, *held), by_mode)
    if missing := [str(mode) for mode in by_mode if mode not in families]:
        raise ModelError(f"Give a model for every mode. There is none for {', '.join(missing)}.")
    fits, errors = {}, {}
    for mode, failed in by_mode.items():
        try:
            fits[mode] = _fit_mode(find_model(families[mode]), _alone(data, failed), held.get(mode))
        except (NoEstimate, DataError) as error:
            errors[mode] = str(error)
    if not fits:
        reasons = "".join(f"\n{mode}: {reason}" for mode, reason in errors.items())
        raise NoEstimate(f"None of the modes could be fitted.{reasons}")
    return Modes(data, fits, errors)


def modes_in(data: LifeData) -> list[Mode]:
    """The modes that have failures, the one with the most first."""
    return list(_failures_by_mode(data))


def _fit_mode(model: Model, data: LifeData, fixed: Mapping[str, float] | None) -> Fit:
    if model.covariates:
        raise ModelError("A mode's model cannot depend on a stress. Fit each stress's data apart.")
    failures, free = _failures(data), len(model.parameters) - len(fixed or ())
    if failures < free:
        raise NoEstimate(
            f"Too few failures: {failures} cannot determine the {free} parameters of {model.name}. "
            "Fix a parameter, or give this mode a model with fewer."
        )
    return fit(model, data, fixed=fixed)


def _failures(data: LifeData) -> int:
    return data.n - data.counts["right_censored"]


def _failures_by_mode(data: LifeData) -> dict[Mode, list[int]]:
    if not isinstance(data, LifeData) or data.mode is None:
        raise DataError(
            "These data give no failure modes. Name the file's column with mode_column "
            "(--mode-column), or pass mode= to LifeData."
        )
    rows: dict[Mode, list[int]] = {}
    failed = np.flatnonzero((data.upper < np.inf) & (data.count > 0))
    for row, mode in zip(failed.tolist(), data.mode[failed].tolist(), strict=True):
        rows.setdefault(UNKNOWN if mode is None else mode, []).append(row)
    if not rows:
        raise NoEstimate("There are no failures, so there is no mode to fit.")
    if len(rows) > MOST_MODES:
        raise DataError(f"There are {len(rows):,} modes. Group them into {MOST_MODES} or fewer.")
    return dict(sorted(rows.items(), key=lambda item: (-data.count[item[1]].sum(), str(item[0]))))


def _alone(data: LifeData, failed: list[int]) -> LifeData:
    """The data with only these rows as failures. A repair log's entry ages carry its meaning."""
    upper = np.full(len(data), np.inf)
    upper[failed] = data.upper[failed]
    return data.take(upper=upper, mode=None, unit=None)


def _require_separable(data: LifeData, modes: int) -> None:
    """The likelihood is a product over the modes only for exact ages and no cutoff."""
    if modes > 1 and data.groups.closed.time.size:
        raise DataError(
            "The modes cannot be fitted apart, as some failures are known only to an interval: a "
            "unit that failed by one mode survived the others for an unknown time. Give the ages "
            "of failure, or fit the whole life without modes."
        )
    if modes > 1 and data.groups.cutoffs.time.size:
        raise DataError(
            "The modes cannot be fitted apart, as the data have a cutoff: the chance that a unit "
            "is in them depends on every mode. Fit the whole life without modes."
        )


def _require_known(asked: tuple[Mode, ...], known: Mapping[Mode, object]) -> None:
    for mode in asked:
        if mode not in known:
            names = ", ".join(map(repr, known))
            raise DataError(f"No failure has the mode {mode!r}. The modes are {names}.")
