"""Early failures, repairs under minimal repair, and the warranty that serves both sides alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from symlife.analysis import arguments
from symlife.analysis.estimates import Life, close_rivals, dissent
from symlife.errors import DataError, ModelError
from symlife.fitter.models.distribution import Distribution, Values
from symlife.fitter.models.model import ModelDistribution

_APART = 0.2
"""A rival objects to a warranty or a count of repairs that is this far from its own."""


@dataclass(frozen=True)
class EarlyFailures:
    """The early-failure period. `derived` holds a sectional Weibull's `scale2` and `k`."""

    period: float
    days: float | None
    repairs: float
    derived: Mapping[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Repairs:
    """The expected number of repairs, and their cost."""

    count: Values
    cost: Values
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Warranty:
    """The optimal warranty. Each side's benefit is the same `share` of its best case."""

    period: float
    repairs: float
    share: float
    maker_benefit: float
    user_benefit: float
    maker_best: float
    user_best: float
    earliest: float
    service_life: float
    repair_cost: float
    life: Distribution
    warnings: tuple[str, ...]

    def benefits(self, period: ArrayLike) -> tuple[Values, Values]:
        """The maker's and the user's benefit under a warranty of any length."""
        moved = self.repair_cost * (expected_repairs(self.life, period).count - self.repairs)
        return self.maker_benefit - moved, self.user_benefit + moved


def early_failures(life: Life, *, daily_use: float | None = None) -> EarlyFailures:
    """The period up to a sectional model's change point, also in days at `daily_use` a day."""
    life = arguments.distribution(life)
    knee = _change_point(life)
    if knee is None or not isinstance(life, ModelDistribution):
        raise ModelError(
            f"{life} has no change point to end an early-failure period. Use a sectional model, "
            "such as sectional_weibull."
        )
    days = None
    if daily_use is not None:
        days = knee / arguments.amount(daily_use, "daily_use", positive=True)
    start = max(life.support()[0], 0.0)
    early, late = life.hazard(start + (knee - start) * np.array([0.01, 0.99]))
    doubt = "The hazard does not fall before the change point, so these are not early failures."
    warnings = () if early > late else (doubt,)
    return EarlyFailures(knee, days, float(life.cumulative_hazard(knee)), life.derived, warnings)


def _change_point(life: Distribution) -> float | None:
    """The end of a sectional model's first section."""
    return min(getattr(life, "change_points", ()), default=None)


def expected_repairs(life: Life, age: ArrayLike, *, repair_cost: float = 0.0) -> Repairs:
    """The repairs that a machine needs by `age` on average, if each leaves its hazard unchanged.

    Given a fit or a comparison, it warns of the rival models that expect quite another number.
    """
    ages = arguments.numbers(age, "age")
    count = arguments.distribution(life).cumulative_hazard(ages)
    each = arguments.amount(repair_cost, "repair_cost")
    last = ages.max(initial=0.0)

    def objection(rival: Distribution) -> str | None:
        return _if_apart(rival.cumulative_hazard(last), np.max(count, initial=0.0))

    warnings = dissent(close_rivals(life), f"the repairs by age {last:g}", objection)
    return Repairs(count, each * count if each else np.zeros_like(count)[()], warnings)


def _if_apart(other: float, own: float) -> str | None:
    return None if math.isclose(other, own, rel_tol=_APART) else f"{other:.4g}"


def optimal_warranty(
    life: Life,
    *,
    price: float,
    cost: float,
    repair_cost: float,
    repair_time: float,
    revenue_rate: float,
    service_life: float,
    earliest: float | None = None,
) -> Warranty:
    """The warranty under which maker and user each get the same share of their best case.

    The maker sells at `price` what took `cost` to make, and pays for repairs under warranty. The
    user earns `revenue_rate` while the machine runs, loses `repair_time` at each failure, and pays
    for the later repairs. The warranty runs at least to `earliest`: by default the model's change
    point, or else 0. Given a fit or a comparison, it warns of the rival models that would choose
    quite another length.
    """
    curve = arguments.distribution(life)
    if earliest is None:
        earliest = max(_change_point(curve) or 0.0, 0.0)
    terms = (
        arguments.amount(price, "price"),
        arguments.amount(cost, "cost"),
        arguments.amount(repair_cost, "repair_cost"),
        arguments.amount(repair_time, "repair_time"),
        arguments.amount(revenue_rate, "revenue_rate"),
        arguments.amount(service_life, "service_life", positive=True),
        arguments.amount(earliest, "earliest"),
    )
    best = _balanced(curve, *terms)
    doubts = dissent(
        close_rivals(life),
        "the warranty's length",
        lambda rival: _if_apart(_balanced(rival, *terms).period, best.period),
    )
    return replace(best, warnings=best.warnings + doubts)


def _balanced(
    life: Distribution,
    price: float,
    cost: float,
    repair_cost: float,
    repair_time: float,
    revenue_rate: float,
    service_life: float,
    earliest: float,
) -> Warranty:
    if earliest > service_life:
        raise DataError(
            f"The earliest end of the warranty, {earliest:g}, is beyond the service life of "
            f"{service_life:g}. Give a smaller value for earliest."
        )
    first, last = map(float, life.cumulative_hazard([earliest, service_life]))
    if math.isinf(last):
        raise DataError(
            f"The user can never gain: under {life}, repairs come without end before the service "
            f"life of {service_life:g} is over."
        )
    maker_best = price - cost - repair_cost * first
    if not maker_best > 0:
        raise DataError(
            f"The maker can never gain: the price of {price:g} does not exceed the cost of "
            f"{cost:g} plus {repair_cost * first:g} for repairs under the shortest warranty."
        )
    revenue = revenue_rate * (service_life - repair_time * last)
    user_best = revenue - price
    if not user_best > 0:
        raise DataError(
            f"The user can never gain: even with every repair free, the revenue of {revenue:g} "
            f"over the service life does not exceed the price of {price:g}."
        )

    # The closed form that symlife.symbolic.derive.warranty derives.
    repairs = first + (last - first) * maker_best / (maker_best + user_best)
    share = 1 - repair_cost * (last - first) / (maker_best + user_best)
    period = earliest
    if last > first:
        period = min(max(float(life.inverse_cumulative_hazard(repairs)), earliest), service_life)
    loss = (
        "No warranty lets both sides gain: the repairs cost more than their best cases together. "
        "This one only shares the loss."
    )
    return Warranty(
        period=period,
        repairs=repairs,
        share=share,
        maker_benefit=share * maker_best,
        user_benefit=share * user_best,
        maker_best=maker_best,
        user_best=user_best,
        earliest=earliest,
        service_life=service_life,
        repair_cost=repair_cost,
        life=life,
        warnings=() if share > 0 else (loss,),
    )
