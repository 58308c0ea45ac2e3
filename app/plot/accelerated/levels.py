"""An accelerated fit's rows as its plots show them: at their stresses, or moved to another."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from symlife.errors import DataError
from symlife.fitter.accelerated.at_stress import AtStress
from symlife.fitter.accelerated.conditions import Column, Setting, levels_of, with_unit
from symlife.fitter.accelerated.histories import Histories
from symlife.fitter.accelerated.linkage import RowLives
from symlife.fitter.accelerated.result import AcceleratedFit
from symlife.fitter.accelerated.targets import last_ages, retimed
from symlife.fitter.comparison import Comparison
from symlife.fitter.data.columns import Array, Mask, Steps
from symlife.fitter.data.life_data import LifeData
from symlife.plot import style
from symlife.plot.observed import Observed

Subject = AcceleratedFit | AtStress | Comparison

BLUE = "#1f6fb4"
_MOST_LEVELS = 12
"""More lines than this cannot be told apart."""
_ONE_COLUMN = 8
_MOST_MARKS = 600
"""Of each kind. More would be a solid bar, and a large file."""


def is_accelerated(subject: object) -> bool:
    fit = subject.chosen if isinstance(subject, Comparison) else subject
    return isinstance(fit, AcceleratedFit | AtStress)


class Level(NamedTuple):
    label: str
    settings: list[Setting]
    data: LifeData


class Test:
    """A fit, and the stress of use if one was given."""

    def __init__(self, subject: Subject) -> None:
        self.use = subject if isinstance(subject, AtStress) else None
        self.source = subject._subject if isinstance(subject, AtStress) else subject
        """What gives the bounds: the fit, or the comparison that chose it."""
        fit = self.source.chosen if isinstance(self.source, Comparison) else self.source
        if not isinstance(fit, AcceleratedFit):
            raise DataError(
                f"Expected an accelerated fit, or one at a stress, not a {type(fit).__name__}."
            )
        self.fit, self.data, self.values = fit, fit.data, fit._estimate.values
        self.linkage = fit.model._linkage
        self.stresses = self.linkage.stresses
        self.columns = [fit.data.covariates[stress.name] for stress in self.stresses]
        self.is_stepped = any(isinstance(column[0], Steps) for column in self.columns)

    def levels(self) -> list[Level]:
        """Longest lived first. There are none if there are too many, or if the stress changed."""
        first, index = levels_of(self.columns)
        if self.is_stepped or first.size > _MOST_LEVELS:
            return []
        lives = self.linkage.isf(0.5, [column[first] for column in self.columns], self.values)
        found = []
        for place in np.argsort(-np.broadcast_to(lives, first.shape), kind="stable"):
            settings = [column[first[place], None].item() for column in self.columns]
            if self.data.count[index == place].any():
                found.append(Level(self.label(settings), settings, self.data.take(index == place)))
        return found

    def observed(self, level: Level) -> Observed:
        """Under a cutoff, the model's life must stand for the units that were never seen."""
        is_cut = level.data.groups.cutoffs.time.size
        return Observed(level.data, self.at(level.settings).distribution if is_cut else None)

    def label(self, settings: Sequence[Setting]) -> str:
        """A value goes by its unit or its label alone where that says enough."""
        words = [
            with_unit(x, value)
            if x.unit or isinstance(value, str)
            else f"{x.name} {with_unit(x, value)}"
            for x, value in zip(self.stresses, settings, strict=True)
        ]
        return style.literal(", ".join(words))

    @cached_property
    def last_stresses(self) -> list[Column]:
        """Each row's stresses when it failed or was last seen."""
        if not self.is_stepped:
            return self.columns
        histories = Histories(self.linkage.links, self.columns)
        step = histories.step_at(histories.index, last_ages(self.data))
        return [table[histories.index, step] for table in histories.settings]

    @cached_property
    def reference(self) -> list[Setting]:
        """The stress of use if it is constant, and else that of a failure of middling age."""
        if self.use and self.use.is_constant:
            return list(self.use.stress.values())
        rows = np.flatnonzero((self.data.upper < np.inf) & (self.data.count > 0))
        rows = rows if rows.size else np.flatnonzero(self.data.count)
        row = rows[np.argsort(last_ages(self.data)[rows], kind="stable")[rows.size // 2]]
        return [column[row, None].item() for column in self.last_stresses]

    @cached_property
    def medians(self) -> Array:
        """Each row's median life under its own stresses."""
        return self._lives.inverse_cumulative_hazard(np.full(len(self.data), np.log(2)))

    @cached_property
    def _lives(self) -> RowLives:
        return self.fit.model._row_lives(self.values, self.data)

    def moved_to(self, settings: Sequence[object]) -> LifeData:
        """Each row at the age by which the same share has failed under other stresses."""
        own = self.linkage.links.parameters(settings, self.values)
        life_at_level = self.linkage.family._blueprint.life_at_level
        is_kept = ~np.broadcast_to(self.linkage.never_fails(own), len(self.data))

        def clock(ages: Array) -> Array:
            spent = self._lives.cumulative_hazard(ages)
            return np.where(is_kept, life_at_level(-spent, *own), ages)

        return retimed(self.data, clock)

    def at(self, settings: Sequence[Setting]) -> AtStress:
        return AtStress(self.source, dict(zip(self.fit.model.covariates, settings, strict=True)))


def mark_rows(ax: Axes, x: Array, data: LifeData, lower: Array, upper: Array) -> None:
    """Failures as dots, survivors as arrowheads, and an inspection's interval as a stroke."""
    survived, exact = data.upper == np.inf, data.lower == data.upper
    look: dict[str, Any] = {"color": style.INK, "linestyle": "none", "markersize": 4.5, "zorder": 3}
    kinds: list[tuple[Mask, Array, str, dict[str, Any]]] = [
        (exact, lower, "Failed", {"marker": "o", "alpha": 0.6, "markeredgewidth": 0}),
        (survived, lower, "Survived", {"marker": "^", "markerfacecolor": "white"}),
        (~(exact | survived), upper, "Found failed", {"marker": "v", "alpha": 0.6}),
    ]
    for kind, heights, label, marks in kinds:
        rows = np.flatnonzero(kind & (data.count > 0) & np.isfinite(x))
        rows = rows[:: 1 + rows.size // _MOST_MARKS]
        if rows.size:
            ax.plot(x[rows], heights[rows], label=label, gid="data", **look, **marks)
    spans = rows[~data.is_left_censored[rows]]
    ax.vlines(x[spans], lower[spans], upper[spans], color=style.INK, linewidth=1, alpha=0.4)


def small_legend(ax: Axes) -> Axes:
    """Lines cross every corner of these plots, so the legend takes the one with fewest points."""
    count, to_axes = len(ax.get_legend_handles_labels()[0]), ax.transScale + ax.transLimits
    marks = [line.get_xydata() for line in ax.lines if line.get_gid() in ("data", "use")]
    x, y = to_axes.transform(np.concatenate([np.empty((0, 2)), *marks])).T
    width, height = (0.6, 0.04 * count) if count > _ONE_COLUMN else (0.36, 0.06 * count + 0.04)
    covered = {
        f"{level} {side}": (across & up).sum()
        for level, up in (("upper", (y > 1 - height) & (y < 1)), ("lower", (y < height) & (y > 0)))
        for side, across in (("right", x > 1 - width), ("left", x < width))
    }
    look: dict[str, Any] = {"fontsize": "x-small", "edgecolor": "none", "framealpha": 0.85}
    look["loc"] = min(covered, key=covered.__getitem__)
    if count:
        ax.legend(ncols=1 + (count > _ONE_COLUMN), **look)
    return ax
