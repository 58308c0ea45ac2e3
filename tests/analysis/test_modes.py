import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import symlife as sl
from symlife.analysis.series import Series

SEALS, BEARINGS, RUNNING = [12, 30, 41, 77, 90], [60, 72, 85, 99], [50, 100, 100]


def pumps(**more):
    failed = {"seal": SEALS, "bearing": BEARINGS} | more
    ages = [age for ages in failed.values() for age in ages]
    modes = [None if mode == "blank" else mode for mode, ages in failed.items() for _ in ages]
    return sl.LifeData(ages + RUNNING, ages + [np.inf] * 3, mode=modes + [None] * 3)


def test_each_mode_takes_the_others_as_suspensions():
    typed = sl.define("typed", sf="exp(-(t/s)^k)")
    modes = sl.fit_modes({"seal": typed, "bearing": "lognormal"}, pumps())
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData(SEALS, right=BEARINGS + RUNNING), floc=0
    )
    sigma, _, median = stats.lognorm.fit(
        stats.CensoredData(BEARINGS, right=SEALS + RUNNING), floc=0
    )
    seal, bearing = stats.weibull_min(shape, scale=scale), stats.lognorm(sigma, scale=median)
    assert modes.distribution.sf(70) == pytest.approx(seal.sf(70) * bearing.sf(70), rel=1e-4)
    assert modes.without("seal").mttf() == pytest.approx(bearing.mean(), rel=1e-4)
    share = integrate.quad(lambda t: seal.pdf(t) * bearing.sf(t), 0, 1000)[0]
    assert modes.shares == pytest.approx({"seal": share, "bearing": 1 - share}, rel=1e-4)


@given(st.lists(st.floats(1e-3, 1e3), min_size=1, max_size=4), st.floats(0.3, 30))
def test_weibulls_of_one_shape_make_a_weibull(scales, shape):
    whole = Series(sl.model("weibull")(scale, shape) for scale in scales)
    rates = np.array(scales) ** -shape
    peer = stats.weibull_min(shape, scale=rates.sum() ** (-1 / shape))
    ages = peer.ppf([1e-9, 0.1, 0.9])
    assert whole.shares() == pytest.approx(rates / rates.sum(), rel=1e-7, abs=1e-12)
    assert whole.pdf(ages) == pytest.approx(peer.pdf(ages), rel=1e-9)
    assert whole.ppf([1e-9, 0.1, 0.9]) == pytest.approx(ages, rel=1e-8)


def test_shares_of_parts_that_start_late_or_may_never_fail():
    late = sl.model("exponential2")(rate=1, location=2)
    rare = sl.model("weibull_defective")(fraction=0.2, scale=1, shape=1)
    first = 0.2 * (1 - np.exp(-2) / 2)
    assert Series([late, rare]).shares() == pytest.approx([1 - first, first], rel=1e-8)


def test_a_mode_with_too_few_failures_is_a_row_and_still_counts():
    data = pumps(shaft=[55])
    modes = sl.fit_modes("weibull", data)
    row = modes.rows()[-1]
    assert (row.mode, row.failures, row.fit) == ("shaft", 1, None)
    assert "Too few failures" in row.error
    assert "constant hazard" in modes.warnings[0]
    assert modes.without("seal", "bearing").mttf() == pytest.approx(data.lower.sum())
    assert not sl.fit_modes("weibull", data, fixed={"shaft": {"shape": 2}}).errors


def test_failures_of_unknown_cause_are_not_lost():
    modes = sl.fit_modes("weibull", pumps(blank=[20, 65]))
    assert modes.fits["unknown"].data.counts["failures"] == 2
    assert "unknown cause" in modes.warnings[0]


def test_a_forecast_says_that_it_takes_the_modes_as_known():
    assert "as known" in sl.forecast(sl.fit_modes("weibull", pumps()), 10).warnings[0]


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        ("weibull", sl.LifeData.of(SEALS), "no failure modes"),
        ("weibull", sl.LifeData([1, 2, 3], [1, 2, 4], mode=list("aab")), "interval"),
        ("weibull", sl.LifeData([1, 2], [1, 2], mode=list("ab"), cutoff=5), "cutoff"),
        ("weibull", sl.LifeData([1, 2], [1, 2], mode=list("ab")), "None of the modes"),
        ({"seal": "weibull"}, pumps(), "none for bearing"),
        ({"seals": "weibull"}, pumps(), "The modes are 'seal', 'bearing'"),
    ],
)
def test_refusals(model, data, message):
    with pytest.raises(sl.SymlifeError, match=message):
        sl.fit_modes(model, data)
