"""What every module does with awkward arguments. Any NumPy warning fails a test."""

import numpy as np
import pytest
from catalogue_values import VALUES

import symlife as sl

FUNCTIONS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "hazard", "cumulative_hazard")

pytestmark = pytest.mark.parametrize("name", VALUES)


def test_times_outside_the_support(name):
    life = sl.model(name)(*VALUES[name])
    t = [life.support()[0] - 1, np.inf, np.nan]
    survivors = 0.6 if name == "weibull_defective" else 0
    np.testing.assert_allclose(life.sf(t), [1, survivors, np.nan])
    np.testing.assert_allclose(life.cdf(t), [0, 1 - survivors, np.nan])
    np.testing.assert_equal(life.pdf(t), [0, 0, np.nan])
    assert life.hazard(t)[0] == 0


def test_integers_and_lists_count_as_floats(name):
    module, whole = sl.model(name).module, np.array([[1, 400], [700, 1500]])
    for function in (getattr(module, x) for x in FUNCTIONS):
        expected = function(whole.astype(float), *VALUES[name])
        assert expected.shape == (2, 2)
        np.testing.assert_equal(function(whole, *VALUES[name]), expected)
        np.testing.assert_equal(function(whole.tolist(), *VALUES[name]), expected)
        assert isinstance(function(400, *VALUES[name]), float)
        assert function([], *VALUES[name]).shape == (0,)


def test_every_argument_broadcasts_by_position_or_keyword(name):
    module, factors = sl.model(name).module, np.array([0.9, 1.0, 1.1])
    for parameter in module.PARAMETERS:
        named = dict(zip(module.PARAMETERS, VALUES[name], strict=True))
        many = named | {parameter: factors[:, None] * named[parameter]}
        last = (named | {parameter: factors[2] * named[parameter]}).values()
        for function, at in [*((x, [500.0, 900.0]) for x in FUNCTIONS), ("isf", [0.9, 0.8])]:
            found = getattr(module, function)(at, **many)
            assert found.shape == (3, 2)
            assert found[2] == pytest.approx(getattr(module, function)(at, *last), rel=1e-10)
        assert module.mttf(**many)[2, 0] == pytest.approx(module.mttf(*last), rel=1e-10)
        for gradient in (module.grad_logpdf, module.grad_logsf):
            assert gradient([500.0, 900.0], **many).shape == (len(named), 3, 2)


def test_parameter_outside_its_domain(name):
    model = sl.model(name)
    place = next(k for k, (low, _) in enumerate(model.domains.values()) if low == 0)
    values = [-1.0 if k == place else x for k, x in enumerate(VALUES[name])]
    for function in (*FUNCTIONS, "isf", "grad_logpdf", "grad_logsf"):
        assert np.isnan(getattr(model.module, function)([-5, 0.5, 500], *values)).all()
    assert np.isnan(model.module.mttf(*values))
    with pytest.raises(sl.ModelError, match=f"{model.parameters[place]} = -1 is outside"):
        model(*values)
