"""One model fitted to each of many groups, where one group's failure stops no other."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from symlife.errors import DataError
from symlife.fitter.estimation import fit_or_reason, settings_for
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.optimize.parallel import run_all
from symlife.fitter.result import Fit, Settings

_MOST_TASKS = 200


@dataclass(frozen=True)
class GroupFit:
    """One group's fit, or else the reason that it has none."""

    group: Any
    fit: Fit | None
    error: str | None = None


def fit_groups(
    model: str | Model,
    groups: Mapping[Any, Any],
    *,
    executor: Executor | None = None,
    **options: Any,
) -> list[GroupFit]:
    """Fit the model to each group's data, in the mapping's order. `options` are those of `fit`."""
    model = find_model(model)
    settings = settings_for(model, **options)
    if not isinstance(groups, Mapping):
        raise DataError("groups must map each group's name to its data, as read_groups returns.")
    tasks = [(model, settings, batch) for batch in batches(groups)]
    return [row for rows in run_all(_fit_each, tasks, executor, "groups") for row in rows]


def batches(groups: Mapping[Any, Any]) -> Iterator[list[tuple[Any, Any]]]:
    """Enough groups to a task that sending it costs less than fitting it."""
    items = list(groups.items())
    size = 1 + len(items) // _MOST_TASKS
    return (items[first : first + size] for first in range(0, len(items), size))


def _fit_each(model: Model, settings: Settings, batch: list[tuple[Any, Any]]) -> list[GroupFit]:
    rows = []
    for group, data in batch:
        found = fit_or_reason(model, data, settings)
        if isinstance(found, Fit):
            rows.append(GroupFit(group, found))
        else:
            rows.append(GroupFit(group, None, found))
    return rows
