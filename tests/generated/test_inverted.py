"""A model given by its quantile, or by a density without its constant, against its closed twin."""

import numpy as np
import pytest
from scipy import stats

import symlife as sl

TWINS = {
    "weibull": {"quantile": "scale*(-log(1 - u))^(1/shape)"},
    "loglogistic": {"quantile": "scale*(u/(1 - u))^(1/shape)"},
    "gumbel_min": {
        "quantile": "mu + sigma*log(-log(1 - u))",
        "params": {"mu": "real", "sigma": "positive"},
    },
}


def stacked(items):
    return np.array(np.broadcast_arrays(*items))


@pytest.mark.parametrize("second", [2.5, np.linspace(0.8, 9, 7)], ids=["one set", "a set by row"])
@pytest.mark.parametrize("name", TWINS)
def test_an_inverted_quantile_has_every_derivative_in_both_tails(name, second):
    model, twin, values = sl.define("inverted", **TWINS[name]), sl.model(name), (300.0, second)
    t = twin._blueprint.life_at_level(-np.array([1e-200, 1e-12, 0.01, 0.7, 9, 200, 500]), *values)
    for function in ("logpdf", "logsf", "logcdf", "hazard", "cdf", "sf"):
        found, true = (getattr(x.module, function)(t, *values) for x in (model, twin))
        assert found == pytest.approx(true, rel=1e-10, abs=0)
    for function in ("logpdf_by_row", "logsf_by_row"):
        with np.errstate(all="ignore"):
            found, true = (
                stacked(getattr(x._blueprint, function)(t, *values)) for x in (model, twin)
            )
        assert (np.abs(found - true) <= 1e-7 * np.abs(true).max(axis=0)).all()


def test_a_numerical_constant_has_its_gradient():
    model = sl.define(
        "share", pdf="t^(a - 1)*(1 - t)^(b - 1)/(2 - t)^(a + b)", support=(0, 1), normalize=True
    )

    def logpdf(t, a, b):  # t/(2 - t) has a beta distribution
        return stats.beta.logpdf(t / (2 - t), a, b) + np.log(2 / (2 - t) ** 2)

    t, values = np.array([1e-30, 0.4, 0.999]), np.array([0.3, 0.2])
    assert "nx.Integral" in model.source
    assert model.module.logpdf(t, *values) == pytest.approx(logpdf(t, *values), rel=1e-10)
    slopes = [(logpdf(t, *(values + x)) - logpdf(t, *(values - x))) * 5e5 for x in np.eye(2) / 1e6]
    assert model.module.grad_logpdf(t, *values) == pytest.approx(np.array(slopes), rel=1e-7)
