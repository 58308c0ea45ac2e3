"""Fits made together are those made one by one, and neither depends on how the rows are written."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import symlife as sl
from symlife.fitter.mle import refit

MODELS = ["exponential", "weibull", "normal", "lognormal", "gamma", "gompertz", "weibull3"]
SEEDS = st.integers(0, 10**6)


def messy(seed, size=25, unit=1.0):
    """Rows of every kind, with counts, late entry and cutoffs."""
    source = np.random.default_rng(seed)
    life, kind = unit * (20 + 100 * source.weibull(2.5, size)), source.integers(0, 8, size)
    lower = np.select([kind == 0, kind == 1, kind == 2], [0, 0.8 * life, 0.7 * life], life)
    upper = np.select([kind == 0, kind == 1, kind == 2], [1.5 * life, 1.1 * life, np.inf], life)
    entry, cutoff = np.where(kind == 3, life / 3, 0), np.where(kind == 4, 2 * life, np.inf)
    return sl.LifeData(lower, upper, source.integers(1, 4, size), entry, cutoff=cutoff)


def assert_same(one, other):
    assert one.loglik == pytest.approx(other.loglik, abs=1e-8)
    assert one.params == pytest.approx(other.params, rel=1e-6, abs=0)
    assert one.se == pytest.approx(other.se, rel=1e-5, abs=0, nan_ok=True)


@pytest.mark.parametrize("model", MODELS)
def test_a_fleet_is_fitted_as_its_groups_are(model):
    groups = {k: messy(k, 20 + 3 * (k % 7), unit=10.0 ** (k % 5 * 3 - 6)) for k in range(14)}
    groups |= {"plain": np.arange(1.0, 21), "unworn": sl.LifeData.of([], np.arange(1, 21))}
    groups |= {"negative": sl.LifeData.of(np.arange(1, 20), [-1]), "text": ["a"]}
    for row in sl.fit_groups(model, groups):
        try:
            alone = sl.fit(model, groups[row.group])
        except sl.SymlifeError as error:
            assert row.error == str(error)  # noqa: PT017
        else:
            assert_same(row.fit, alone)
            assert row.fit.warnings == alone.warnings


@pytest.mark.parametrize("model", [*MODELS, "exponential2", "sectional_weibull"])
def test_refits_are_fits_of_the_same_rows(model):
    data = messy(3, 40)
    estimate = sl.fit(model, data)._estimate
    counts = np.random.default_rng(0).integers(1, 4, (6, len(data))).astype(float)
    row, sample = np.tile(np.arange(len(data)), 6), np.repeat(np.arange(6), len(data))
    expected = [sl.fit(model, data.take(count=count)) for count in counts]
    for found in (
        refit.reweighted(estimate, counts),
        refit.resampled(estimate, data.lower[row], data.upper[row], counts.ravel(), row, sample),
    ):
        assert found.loglik == pytest.approx([fit.loglik for fit in expected], abs=1e-7)
        covariances = np.array([fit.covariance for fit in expected])
        assert found.covariance == pytest.approx(covariances, rel=1e-4, abs=0, nan_ok=True)


@given(st.sampled_from(MODELS[:5]), SEEDS, st.integers(-12, 12))
def test_the_time_unit_does_not_matter(model, seed, power):
    usual, other = (sl.fit(model, messy(seed, unit=unit)) for unit in (1.0, 10.0**power))
    shift = usual.data.counts["failures"] * power * math.log(10)
    assert other.loglik + shift == pytest.approx(usual.loglik, abs=1e-7)
    assert other.distribution.median() == pytest.approx(
        usual.distribution.median() * 10.0**power, rel=1e-6, abs=0
    )


@given(st.sampled_from(MODELS[:5]), SEEDS)
def test_the_order_of_rows_and_counts_for_repeats_do_not_matter(model, seed):
    data = messy(seed)
    repeats = np.repeat(np.arange(len(data)), data.count.astype(int))
    shuffled = data.take(np.random.default_rng(seed).permutation(repeats), count=None)
    assert_same(sl.fit(model, shuffled), sl.fit(model, data))


@pytest.mark.parametrize("size", [1500, 70_000])
def test_large_data_of_every_kind_reach_the_maximum_of_all_their_rows(size):
    data = messy(1, size)
    fit = sl.fit("weibull", data)

    def loglik(scale, shape):
        life = stats.weibull_min(shape, scale=scale)
        exact = data.lower == data.upper
        terms = np.where(exact, life.pdf(data.lower), life.sf(data.lower) - life.sf(data.upper))
        return data.count @ np.log(terms / (life.sf(data.entry) - life.sf(data.cutoff)))

    values = np.array(list(fit.params.values()))
    assert fit.loglik == pytest.approx(loglik(*values), abs=1e-6)
    for step in np.diag(list(fit.se.values())) / 100:
        assert loglik(*values + step) == pytest.approx(loglik(*values - step), abs=1e-7)


@pytest.mark.parametrize("shape", [1.2, 1.8])
def test_a_location_is_found_although_a_summary_skips_the_first_failures(shape):
    lives = 50 + 1000 * np.random.default_rng(1).weibull(shape, 200_000)
    fit = sl.fit("weibull3", lives)
    truth = stats.weibull_min(shape, 50, 1000).logpdf(lives).sum()
    assert truth < fit.loglik < truth + 8
