"""Every function of every module against mpmath, from F = 1e-200 out to log R = -1e6."""

import mpmath as mp
import numpy as np
import pytest
from catalogue_values import RELIABILITY, VALUES

import symlife as sl

CUMULATIVE_HAZARDS = [1e-200, 1e-60, 1e-12, 1e-4, 0.05, 0.4, 3, 25, 600, 2e4, 1e6]


def slope(function, point, place):
    step = mp.mpf("1e-25") * point[place]
    up, down = ([*point[:place], point[place] + x, *point[place + 1 :]] for x in (step, -step))
    return (function(*up) - function(*down)) / (2 * step)


def test_every_model_has_a_reference():
    assert sorted(RELIABILITY) == sorted(VALUES) == sl.models()


@pytest.mark.parametrize("name", VALUES)
def test_values_and_gradients(name):
    module, values, sf = sl.model(name).module, VALUES[name], RELIABILITY[name]
    life = sl.model(name)(*values)
    ages = life.inverse_cumulative_hazard(CUMULATIVE_HAZARDS)
    start = life.support()[0]
    ages = ages[(ages > max(start, start * (1 + 1e-5), start + 1e-300)) & (ages < 1e300)]
    assert ages.size >= 6

    def logpdf(*point):
        return mp.log(-slope(sf, point, 0))

    for t in ages:
        with mp.workdps(330):
            point = list(map(mp.mpf, (t, *values)))
            r, f = sf(*point), mp.exp(logpdf(*point))
            true = {"pdf": f, "logpdf": mp.log(f), "sf": r, "logsf": mp.log(r), "cdf": 1 - r}
            true |= {"logcdf": mp.log1p(-r), "hazard": f / r, "cumulative_hazard": -mp.log(r)}
            places = range(1, len(point))
            by_logsf = [float(slope(sf, point, k) / r) for k in places]
            by_logpdf = [float(slope(logpdf, point, k)) for k in places]
        for function, expected in true.items():
            found = getattr(module, function)(t, *values)
            assert found == pytest.approx(float(expected), rel=1e-10, abs=1e-305), (function, t)
        np.testing.assert_allclose(module.grad_logsf(t, *values), by_logsf, rtol=1e-7)
        np.testing.assert_allclose(module.grad_logpdf(t, *values), by_logpdf, 1e-7, 1e-30)


@pytest.mark.parametrize("name", VALUES)
def test_reliable_life_inverts_reliability(name):
    shares = [1 - 1e-6, 0.9, 0.7] + ([] if name == "weibull_defective" else [0.2, 1e-9, 1e-100])
    for r, t in zip(shares, sl.model(name)(*VALUES[name]).isf(shares), strict=True):
        with mp.workdps(40):
            assert float(RELIABILITY[name](mp.mpf(t), *VALUES[name])) == pytest.approx(r, 1e-10, 0)


@pytest.mark.parametrize("name", sorted(set(VALUES) - {"weibull_defective"}))
def test_mttf_is_the_area_under_reliability(name):
    life = sl.model(name)(*VALUES[name])
    start = max(life.support()[0], -6000.0)
    # The sectional model's knee, at 200, is among the marks.
    marks = [start, *(x for x in range(0, 30_000, 100) if x > start), 1e6, 1e9, mp.inf]
    sf = RELIABILITY[name]
    area = mp.quad(lambda t: sf(t, *VALUES[name]) if t < 1e5 or name == "loglogistic" else 0, marks)
    assert life.mttf() == pytest.approx(start + float(area), rel=1e-10)


@pytest.mark.parametrize("name", VALUES)
def test_likelihood_kernels_stay_finite_and_broadcast(name):
    model, values = sl.model(name), np.array(VALUES[name])
    life, blueprint = model(*values), model._blueprint
    t = life.inverse_cumulative_hazard([1e-250, 1e-9, 0.3, 500])
    t = t[(t > life.support()[0] + 1e-300) & (t < np.inf)]
    for kernel, log in ((blueprint.failures, life.logpdf), (blueprint.suspensions, life.logsf)):
        with np.errstate(all="ignore"):
            alone = np.array(kernel.evaluate(kernel.prepare(t, None), *values), float)
            twice = kernel.evaluate(kernel.prepare(t, None), *np.c_[values, values][:, :, None])
        assert np.isfinite(alone).all()
        assert alone[0] == pytest.approx(log(t).sum(), rel=1e-10)
        assert twice[0] == pytest.approx(alone[0], rel=1e-12)
