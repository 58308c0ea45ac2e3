import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import symlife as sl

FLEET = [
    ([61, 99, 131, 150, 171], 180),
    ([83, 120, 139, 166], 166),
    ([72, 128, 160], 175),
    ([], 40),
]


def log_of(fleet):
    events = [(k, age, True) for k, (ages, _) in enumerate(fleet) for age in ages]
    events += [(k, end, False) for k, (_, end) in enumerate(fleet)]
    return sl.LifeData.of_repairs(*zip(*events, strict=True))


machines = st.lists(st.integers(0, 9), min_size=1, max_size=6).map(sorted)
fleets = st.lists(machines.map(lambda ages: (ages[:-1], ages[-1])), min_size=1, max_size=6)


@given(fleets)
def test_mean_cumulative_against_a_table_of_every_unit_and_age(fleet):
    times = sorted({age for ages, _ in fleet for age in ages})
    repairs = np.array([[ages.count(t) for t in times] for ages, _ in fleet])
    watched = np.array([[t <= end for t in times] for _, end in fleet])
    mean = repairs.sum(axis=0) / watched.sum(axis=0)
    gaps = np.cumsum(watched * (repairs - mean) / watched.sum(axis=0), axis=1)
    found = sl.mean_cumulative(log_of(fleet))
    assert found.value == pytest.approx(mean.cumsum())
    assert found.se == pytest.approx(np.sqrt((gaps**2).sum(axis=0)), abs=1e-9)


def test_bounds_on_machines_watched_alike_are_students():
    counts = [1, 4, 2, 7, 3]
    found = sl.mean_cumulative(log_of([([5] * count, 9) for count in counts]))
    factor = np.exp(stats.t.ppf(0.95, 4) * stats.sem(counts) / 3.4)
    assert np.ravel(found.bounds(0.9)) == pytest.approx([3.4 / factor, 3.4 * factor])
    assert np.ravel(found.bounds(side="upper")) == pytest.approx([0, 3.4 * factor])
    assert found([4, 5, 10]) == pytest.approx([0, 3.4, np.nan], nan_ok=True)


def test_one_machine_has_no_robust_bounds():
    found = sl.mean_cumulative(log_of(FLEET[:1]))
    assert np.isnan(found.bounds()).all()
    assert "no scatter" in found.warnings[0]


def test_laplace():
    found = sl.trend_test(log_of([([6, 8, 9], 10), ([15], 20), ([], 50)]))
    statistic = (38 - 25) / np.sqrt(700 / 12)
    assert (found.statistic, found.p_value) == pytest.approx(
        (statistic, 2 * stats.norm.sf(statistic))
    )
    with pytest.raises(sl.NoEstimate, match="no repairs"):
        sl.trend_test(log_of([([], 5)]))


def test_growth_of_one_machine_has_crows_closed_form():
    ages, end = np.array([3, 11, 40, 95, 260]), 400
    shape = 5 / np.log(end / ages).sum()
    found = sl.reliability_growth(log_of([(ages, end)]))
    assert (found.rate, found.mtbf, found.cumulative_mtbf) == pytest.approx(
        (1 - shape, 80 / shape, 80)
    )
    for rate in found.bounds()["rate"]:
        ratio = (1 - rate) / shape
        assert 10 * (ratio - 1 - np.log(ratio)) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-4)


def kijima_loglik(kind, scale, shape, q):
    total = 0.0
    for ages, end in FLEET:
        virtual = 0.0
        for k, run in enumerate(np.diff([0, *ages, end])):
            total += (virtual / scale) ** shape - ((virtual + run) / scale) ** shape
            if k < len(ages):
                total += np.log(shape / scale * ((virtual + run) / scale) ** (shape - 1))
            virtual = virtual + q * run if kind == "kijima1" else q * (virtual + run)
    return total


def highest(loglik, start):
    tight = {"xatol": 1e-7, "fatol": 1e-11}
    found = optimize.minimize(lambda x: -loglik(*x), start, method="Nelder-Mead", options=tight)
    return found.x, -found.fun


@pytest.mark.parametrize("kind", ["kijima1", "kijima2"])
def test_imperfect_repair_and_its_bounds(kind):
    found = sl.fit_repairs(sl.define("typed", sf="exp(-(t/s)^k)"), log_of(FLEET), kind=kind)
    values, top = highest(lambda *x: kijima_loglik(kind, *x), [70, 6, 0.4])
    assert [found.params["s"], found.params["k"], found.q] == pytest.approx(values, rel=1e-5)
    assert found.loglik == pytest.approx(top, abs=1e-8)
    floor = pytest.approx(top - stats.chi2.ppf(0.9, 1) / 2, abs=1e-3)
    for q in found.q_bounds(0.9):
        assert highest(lambda s, k, q=q: kijima_loglik(kind, s, k, q), values[:2])[1] == floor
    for k in found.bounds(0.9)["k"]:
        assert highest(lambda s, q, k=k: kijima_loglik(kind, s, k, q), values[::2])[1] == floor


def test_the_ends_of_q_are_renewal_and_minimal_repair():
    log = log_of(FLEET)
    runs = [run for ages, _ in FLEET for run in np.diff([0, *ages])]
    as_new = sl.fit("gamma", sl.LifeData.of(runs, [9, 15, 40]))
    assert sl.fit_repairs("gamma", log, q=0).params == pytest.approx(as_new.params)
    assert sl.fit_repairs("gamma", log, q=1).params == pytest.approx(sl.fit("gamma", log).params)


def test_two_repairs_at_one_age_are_not_taken_for_perfect_repair():
    found = sl.fit_repairs("weibull", log_of([*FLEET, ([70, 150, 150], 160)]))
    assert found.q > 0.1
    assert "two repairs at one age" in found.warnings[0]


@pytest.mark.parametrize(
    ("model", "log", "options", "message"),
    [
        ("exponential", log_of(FLEET), {}, "Every q fits equally well"),
        ("weibull", log_of([([], 5)]), {}, "no failures"),
        ("weibull", log_of([([10, 20, 30, 40], 45)]), {}, "no maximum"),
        ("weibull", log_of(FLEET), {"kind": "kijima3"}, "Choose from"),
        ("weibull", log_of(FLEET), {"q": 1.5}, "from 0"),
        ("weibull", sl.LifeData.of([1, 2, 3]), {}, "needs a repair log"),
    ],
)
def test_refusals(model, log, options, message):
    with pytest.raises(sl.SymlifeError, match=message):
        sl.fit_repairs(model, log, **options)


@pytest.mark.parametrize("shape", [0.15, 1, 3, 400])
def test_gamma_renewals_are_a_sum_of_gamma_cdfs(shape):
    times = shape * np.array([1e-3, 0.9, 2.05, 10.4, 60])
    expected = special.gammainc(shape * np.arange(1, 1000)[:, None], times).sum(axis=0)
    found = sl.expected_renewals(sl.model("gamma")(shape=shape, scale=1e6), 1e6 * times)
    assert found == pytest.approx(expected, rel=1e-7)


def test_renewals_of_lives_that_start_late_end_early_or_never_end():
    late = special.gammainc([1, 2, 3, 4], 9.3 - 2 * np.arange(1, 5)).sum()
    assert sl.expected_renewals(sl.model("exponential2")(1, 2), 9.3) == pytest.approx(
        late, rel=1e-7
    )
    even = sl.define("even", sf="1 - t/b", support=(0, "b"))(b=1)
    uniform = np.exp(1.5) - 1 - 0.5 * np.exp(0.5)
    assert sl.expected_renewals(even, [0, 1.5]) == pytest.approx([0, uniform], rel=1e-7)
    rare = sl.model("weibull_defective")(fraction=0.25, scale=1, shape=2)
    assert sl.expected_renewals(rare, 100) == pytest.approx(1 / 3, rel=1e-7)
