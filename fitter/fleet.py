"""One model fitted to each of many groups, where one group's failure stops no other."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from symlife.errors import DataError
from symlife.fitter.data.life_data import LifeData, as_life_data
from symlife.fitter.estimation import finished, fit
from symlife.fitter.mle import refit
from symlife.fitter.mle.estimate import Settings, settings_for
from symlife.fitter.models.model import Model
from symlife.fitter.models.model import model as find_model
from symlife.fitter.models.parametric import Parametric
from symlife.fitter.optimize.parallel import run_all
from symlife.fitter.result import Fit

T = TypeVar("T")
Batch = list[tuple[Any, LifeData | ArrayLike]]

_MOST_TASKS = 200
_A_STACK = 500
"""Groups to a task where one climb fits each, as it is then their number that makes it quick."""


@dataclass(frozen=True)
class GroupFit:
    """One group's fit, or else the reason that it has none."""

    group: Any
    fit: Fit | None
    error: str | None = None


def fit_groups(
    model: str | Parametric,
    groups: Mapping[Any, LifeData | ArrayLike],
    *,
    executor: Executor | None = None,
    **options: Any,
) -> list[GroupFit]:
    """Fit the model to each group's data, in the mapping's order. `options` are those of `fit`."""
    found = find_model(model)
    # A model whose parameters depend on the data has its options checked with each group.
    settings = settings_for(found, **options) if isinstance(found, Model) else None
    if not isinstance(groups, Mapping):
        raise DataError("groups must map each group's name to its data, as read_groups returns.")
    work: Callable[..., list[Fit | str]]
    tasks: list[tuple[Any, ...]]
    if settings is not None and refit.is_stackable(found, settings):
        work, tasks = _fit_together, [(found, settings, x) for x in batches(groups, _A_STACK)]
    else:
        work, tasks = _fit_each, [(found, options, x) for x in batches(groups)]
    outcomes = chain.from_iterable(run_all(work, tasks, executor, "groups"))
    return [
        GroupFit(group, None, x) if isinstance(x, str) else GroupFit(group, x)
        for group, x in zip(groups, outcomes, strict=True)
    ]


def batches(groups: Mapping[Any, T], least: int = 1) -> Iterator[list[tuple[Any, T]]]:
    """Enough groups to a task that sending it costs less than fitting it."""
    items = list(groups.items())
    size = max(least, 1 + len(items) // _MOST_TASKS)
    return (items[first : first + size] for first in range(0, len(items), size))


def _fit_each(model: Parametric, options: dict[str, Any], batch: Batch) -> list[Fit | str]:
    return [refit.or_reason(partial(fit, model, data, **options)) for _, data in batch]


def _fit_together(model: Parametric, settings: Settings, batch: Batch) -> list[Fit | str]:
    each = [refit.or_reason(as_life_data, data) for _, data in batch]
    estimates = iter(
        refit.estimate_all(model, [x for x in each if not isinstance(x, str)], settings)
    )
    found = (x if isinstance(x, str) else next(estimates) for x in each)
    return [x if isinstance(x, str) else finished(x) for x in found]
