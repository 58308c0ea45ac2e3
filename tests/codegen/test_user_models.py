"""A formula that a user types is as good a model as a built-in one."""

import math
import pickle
from itertools import pairwise

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from published import PUBLISHED
from scipy import integrate, stats

import symlife as sl


def published(name):
    model = sl.define(name, **PUBLISHED[name]["definition"])
    return model, model(**PUBLISHED[name]["values"])


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_density_is_integrated_and_fitted(name):
    model, life = published(name)
    assert ("\nR: numerical" not in model.module.__doc__) == PUBLISHED[name]["closed"]
    masses = [
        integrate.quad(lambda u: life.pdf(math.exp(u)) * math.exp(u), *ends, epsrel=1e-11)[0]
        for ends in pairwise(np.log(life.isf([0.999, 0.7, 0.2, 1e-4])))
    ]
    assert masses == pytest.approx([0.299, 0.5, 0.1999], rel=1e-8)

    lives, end = life.rvs(200, random_state=3), life.isf(0.15)
    failed, survived = lives[lives < end], np.full((lives >= end).sum(), end)
    fit = sl.fit(model, sl.LifeData.of(failed, survived))
    assert fit.loglik >= life.logpdf(failed).sum() + life.logsf(survived).sum()


@pytest.mark.parametrize(
    "name", ["chen", "lindley", "dagum", "nakagami", "marshall_olkin", "triangular"]
)
def test_published_density_verifies_in_both_tails(name):
    assert [claim for claim in sl.verify(published(name)[0]) if not claim.holds] == []


def test_quadrature_holds_in_both_tails_with_gradients():
    model, life = published("beta_prime")

    def log_tail(x, a, b):
        return mp.log(mp.betainc(a, b, 0, x, regularized=True))

    with mp.workdps(60):
        for t in map(mp.mpf, (1e-80, 1e-5, 0.8, 1e4, 1e70)):
            assert life.logcdf(float(t)) == pytest.approx(
                float(log_tail(t / (1 + t), 2.5, 3.5)), rel=1e-9, abs=1e-60
            )
            if t > 1e-6:

                def logsf(a, b, t=t):
                    return log_tail(1 / (1 + t), b, a)

                slopes = [float(mp.diff(logsf, (2.5, 3.5), by)) for by in ((1, 0), (0, 1))]
                assert life.logsf(float(t)) == pytest.approx(float(logsf(2.5, 3.5)), 1e-9, 0)
                assert model.module.grad_logsf(float(t), 2.5, 3.5) == pytest.approx(slopes, 1e-7, 0)


@pytest.mark.parametrize(
    "formula",
    [
        {"pdf": "k/s*(t/s)^(k - 1)*e^(-(t/s)^k)"},
        {"sf": "exp(-(t/s)^k)"},
        {"hazard": "k*t^(k - 1)/s^k"},
        {"cumulative_hazard": (sp.Symbol("t") / sp.Symbol("s")) ** sp.Symbol("k")},
    ],
)
def test_any_of_the_four_formulas_gives_the_same_model(formula):
    model = sl.define("typed", **formula)
    life, peer, t = model(k=3, s=2), stats.weibull_min(3, scale=2), np.array([1e-60, 0.7, 150])
    for function in ("logpdf", "cdf", "logsf"):
        assert getattr(life, function)(t) == pytest.approx(getattr(peer, function)(t), 1e-10, 0)
    assert life.mttf() == pytest.approx(2 * math.gamma(4 / 3), rel=1e-12)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_a_fit_needs_no_start_in_any_unit(unit):
    times = stats.weibull_min(1.7).rvs(60, random_state=2)
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    fit = sl.fit(sl.define("powered", sf="exp(-a*t^b)"), times * unit)
    assert fit.params["b"] == pytest.approx(shape, rel=1e-4)
    peak = stats.weibull_min(shape, scale=scale * unit).logpdf(times * unit).sum()
    assert fit.loglik == pytest.approx(peak, abs=1e-6)


@pytest.mark.parametrize(
    "names",
    ["lambda beta gamma E", "S N I O", "Q np x0 special", "α λ nx sum0", "r level rows count"],
)
def test_any_name_can_be_a_parameter(names):
    a, b, c, d = names.split()
    model = sl.define("named", cumulative_hazard=f"{a}*t + {b}*t^2 + (t/{c})^{d}")
    assert model.parameters == (a, b, c, d)
    assert ("lambda_" in model.module.PARAMETERS) == (a == "lambda")
    life = model(**{a: 0.1, b: 0.02, c: 4, d: 3})
    assert life.logsf(2) == pytest.approx(-0.405)
    assert life.isf(math.exp(-0.405)) == pytest.approx(2)
    assert model.module.grad_logsf(2, 0.1, 0.02, 4, 3)[:2] == pytest.approx([-2, -4])


def test_a_constant_hazard_keeps_the_shape_of_t():
    assert sl.define("flat", hazard="a")(0.5).hazard(np.ones((2, 3))).tolist() == [[0.5] * 3] * 2


def test_mttf_is_infinite_where_reliability_levels_off():
    life = sl.define("fading", hazard="a*exp(-b*t)")(2, 1)
    assert life.sf(np.inf) == pytest.approx(math.exp(-2))
    assert life.mttf() == life.isf(0.1) == math.inf


def test_any_models_compose():
    lindley, first = published("lindley")
    second, t = stats.lognorm(0.4, scale=math.exp(4)), np.array([0.5, 30, 400])
    mixed = sl.mixture(lindley, "lognormal")(0.3, 0.05, 4, 0.4)
    assert mixed.pdf(t) == pytest.approx(0.3 * first.pdf(t) + 0.7 * second.pdf(t), 1e-10, 0)
    assert mixed.mttf() == pytest.approx(0.3 * 2.05 / (0.05 * 1.05) + 0.7 * second.mean())
    both = sl.competing(lindley, "lognormal")(0.05, 4, 0.4)
    assert both.sf(t) == pytest.approx(first.sf(t) * second.sf(t), 1e-10, 0)


def test_a_model_survives_pickling():
    model, life = published("chen")
    assert pickle.loads(pickle.dumps(model))(0.02, 0.4).sf(7) == life.sf(7)


def test_a_tail_too_heavy_for_the_quadrature_keeps_its_closed_form():
    pdf, params = "s/(pi*t*((log(t) - m)^2 + s^2))", {"m": "real", "s": "positive"}
    life, t = sl.define("log_cauchy", pdf=pdf, params=params)(4, 0.5), np.logspace(-300, 300, 7)
    assert life.sf(t) == pytest.approx(stats.cauchy(4, 0.5).sf(np.log(t)), rel=1e-10)
    assert life.cdf(t) == pytest.approx(stats.cauchy(4, 0.5).cdf(np.log(t)), rel=1e-10)


def test_hazard_by_quadrature_near_the_start_of_a_bounded_support():
    life = sl.define("share", pdf="t^(a-1)*(1-t)^(b-1)/B(a, b)", support=(0, 1))(0.3, 0.4)
    peer, t = stats.beta(0.3, 0.4), np.array([1e-16, 1e-12, 1e-8, 0.5])
    assert life.hazard(t) == pytest.approx(peer.pdf(t) / peer.sf(t), rel=1e-9)


def test_a_kink_may_lie_beyond_the_failures():
    params, line = {"m": "real", "s": "positive"}, (-math.inf, math.inf)
    model = sl.define("laplace", pdf="exp(-|t - m|/s)/(2*s)", params=params, support=line)
    failures, suspensions = [3, 5, 8, 9], [10] * 40
    peer = stats.laplace.fit(stats.CensoredData(failures, right=suspensions), loc=15, scale=3)
    fit = sl.fit(model, sl.LifeData.of(failures, suspensions))
    assert list(fit.params.values()) == pytest.approx(peer, rel=1e-4)
