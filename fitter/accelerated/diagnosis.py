"""Why stresses leave no estimate, or a doubtful one, in an engineer's words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from symlife.errors import DataError, NoEstimate
from symlife.fitter.accelerated.conditions import in_words, levels_of, with_unit
from symlife.fitter.accelerated.design import predicted
from symlife.fitter.accelerated.histories import Histories
from symlife.fitter.accelerated.linkage import Linkage
from symlife.fitter.accelerated.specification import ENERGY
from symlife.fitter.accelerated.starts import idle_direction
from symlife.fitter.accelerated.targets import last_ages
from symlife.fitter.data.columns import Array, Indices, Mask, Steps
from symlife.fitter.data.life_data import LifeData

_INVOLVED = 1e-6
"""A coefficient with a smaller share of an idle direction has no part in it."""
_MOST_NAMED = 4
_LIKELY_KELVIN = 275.0
"""Few life tests have every unit this hot in Celsius, and nearly all do in kelvin."""


class Tested:
    """The stresses that units were under, one entry for each row or for each step of a history."""

    def __init__(self, linkage: Linkage, data: LifeData) -> None:
        given = [data.covariates[stress.name] for stress in linkage.stresses]
        self.linkage, self.stresses = linkage, linkage.stresses
        self.rows: Indices = np.flatnonzero(data.count)
        """A row of the data for each entry."""
        self.settings = [column[self.rows] for column in given]
        self.failed = data.upper[self.rows] < np.inf
        self.is_stepped = any(isinstance(column[0], Steps) for column in given)
        if self.is_stepped:
            histories, ages = Histories(linkage.links, self.settings), last_ages(data)[self.rows]
            history, step = histories.visited(ages)
            has_failure = np.zeros(histories.starts.shape, dtype=bool)
            failing = histories.index[self.failed]
            has_failure[failing, histories.step_at(failing, ages[self.failed])] = True
            self.failed = has_failure[history, step]
            self.settings = [table[history, step] for table in histories.settings]
            self.rows = self.rows[np.unique(histories.index, return_index=True)[1][history]]

    def words(self, entry: int) -> str:
        return in_words(self.stresses, [column[entry] for column in self.settings])

    def require_values(self, values: Sequence[float]) -> None:
        """Raise for the first row at which the links have no value, even at the best start."""
        parameters = self.linkage.links.parameters(self.settings, values)
        is_lost = ~np.isfinite(sum(parameters) + np.zeros(self.rows.size))
        for parameter, link in zip(parameters, self.linkage.links.links, strict=True):
            is_lost |= link.is_log and parameter == 0
        is_lost &= self.failed | ~np.asarray(self.linkage.never_fails(parameters))
        if is_lost.any():
            formulas = ", ".join(f"{x} = {y}" for x, y in self.linkage.links.formulas.items())
            entry = self._culprit(is_lost)
            raise DataError(
                f"Row {self.rows[entry] + 1}: no value was found for {formulas} at "
                f"{self.words(entry)}. Check that row, the formula and any fixed values."
            )

    def _culprit(self, is_lost: Mask) -> int:
        """One bad row spoils the start, and so all rows. It is bad whatever the coefficients."""
        links, source = self.linkage.links, np.random.default_rng(0)
        columns, is_hopeless = links.columns(self.settings), is_lost.copy()
        for working in source.normal(size=(20, len(links.coefficients))) * 1e-3:
            is_hopeless &= ~np.isfinite(sum(link(columns, working)[0] for link in links.links))
        return int(np.argmax(is_hopeless if is_hopeless.any() else is_lost))

    def undetermined(self, free: Sequence[int], idle: Array) -> NoEstimate:
        """For links that a combination of the `free` coefficients leaves unchanged."""
        names = self._names(free, idle)
        fixing = f"or fix {'one of ' * (len(names) > 1)}{_listed(names)} at a value from experience"
        for stress, column in zip(self.stresses, self.settings, strict=True):
            if (column == column[0]).all():
                return NoEstimate(
                    f"Every unit was tested at one stress level, {stress.name} = "
                    f"{with_unit(stress, column[0])}, so the data cannot show how life depends on "
                    f"it. Test at a second level, {fixing}."
                )
        if len(names) == 1:
            return NoEstimate(
                f"{names[0]} has no effect at these stresses. Drop its term, {fixing}."
            )
        levels = levels_of(self.settings)[0].size
        if len(self.stresses) == 1 and levels < len(names):
            return NoEstimate(
                f"There are only {levels} stress levels, which cannot determine {_listed(names)}: "
                f"the maximum is not unique. Use a link with fewer coefficients, {fixing}."
            )
        if len(self.stresses) == 1:
            return NoEstimate(
                f"The link's terms are collinear: {_listed(names)} can make up for each other, so "
                f"the maximum is not unique. Drop a term, {fixing}."
            )
        return NoEstimate(
            f"The covariates {_listed([x.name for x in self.stresses])} are collinear in these "
            f"data, or their terms are: {_listed(names)} can make up for each other, so the "
            f"maximum is not unique. Drop a covariate or a term, {fixing}."
        )

    def runaway(self, free: Sequence[int], working: Array) -> str | None:
        """The reason, if the stresses at which units failed do not determine the links."""
        links, (first, level) = self.linkage.links, levels_of(self.settings)
        has_failures = np.bincount(level, self.failed) > 0
        columns = links.columns([column[first[has_failures]] for column in self.settings])
        slopes = predicted(links.links, columns, working, (int(has_failures.sum()),)).slopes
        jacobian = slopes.reshape(len(working), -1).T[:, free]
        idle = idle_direction(jacobian) if np.isfinite(jacobian).all() else None
        if idle is None or has_failures.all():
            return None
        names = self._names(free, idle)
        slope = _listed(names[1:] if len(names) > 1 and has_failures.sum() == 1 else names)
        if has_failures.sum() == 1:
            cause = f"Only one stress level had failures, {self.words(first[has_failures][0])}"
        else:
            quiet = [self.words(entry) for entry in first[~has_failures][:_MOST_NAMED]]
            more = " and others" if (~has_failures).sum() > _MOST_NAMED else ""
            cause = f"No unit failed at {'; '.join(quiet)}{more}"
        return (
            f"{cause}, so the slope runs off: the likelihood keeps rising as the life of the "
            f"survivors grows without bound, and {slope} has no finite estimate. Run the other "
            f"units longer, or fix {slope} at a value from experience."
        )

    def cautions(self, params: Mapping[str, float], guessed: Sequence[str]) -> Iterator[str]:
        """`guessed` names the temperatures whose unit nothing stated."""
        links = self.linkage.links
        for stress, column in zip(self.stresses, self.settings, strict=True):
            failing = column[self.failed]
            if failing.size and (failing == failing[0]).all() and (column != failing[0]).any():
                yield (
                    f"All the failures were at {stress.name} = {with_unit(stress, failing[0])}, so "
                    "they do not show how life depends on it."
                )
            if stress.name in guessed and column.min() > _LIKELY_KELVIN:
                yield (
                    f"{stress.name} was taken as Celsius, and is {column.min():g} or more in every "
                    "row. If it is in kelvin or Fahrenheit, give that as the temperature unit."
                )
        for name, meaning in links.meanings.items():
            if meaning == ENERGY and params[name] < 0 and not self._has_interactions:
                yield f"The activation energy {name} is negative: here heat lengthens life."
        endless = np.asarray(
            self.linkage.never_fails(links.parameters(self.settings, [*params.values()]))
        )
        if endless.any():
            yield (
                f"The estimated limit lies beyond a tested stress, so by this model no unit ever "
                f"fails at {self.words(int(endless.argmax()))}."
            )

    @property
    def _has_interactions(self) -> bool:
        return any("interaction" in meaning for meaning in self.linkage.links.meanings.values())

    def _names(self, free: Sequence[int], idle: Array) -> list[str]:
        names = self.linkage.links.coefficients
        return [names[place] for place, share in zip(free, idle, strict=True) if share > _INVOLVED]


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
