"""Values worked out independently with mpmath, many of them where other tools go wrong."""

import math

import numpy as np
import pytest
from scipy import stats

import symlife as sl

OSCILLATING = (9.818e-4, -9.407, 5.67e-3)
SECTIONAL = (300, 0.7, 1.05, 1412)


@pytest.mark.parametrize(
    ("name", "values", "function", "at", "expected", "digits"),
    [
        ("exponential", (1e-5,), "isf", [0.9], 10536.05, 7),
        ("exponential", (3.9683e-5,), "sf", [4000], 0.853, 3),
        ("exponential", (3.9683e-5,), "median", [], 17467.1, 6),
        ("exponential2", (0.01, 50), "mttf", [], 150, 14),
        ("rayleigh", (1,), "hazard", [2.75], 2.75, 14),
        ("weibull", (70, 3), "characteristic_life", [], 70, 14),
        ("oscillating", OSCILLATING, "sf", [500], 0.612590429467, 12),
        ("oscillating", OSCILLATING, "hazard", [500], 1.01193588703e-3, 12),
        ("oscillating", OSCILLATING, "mttf", [], 1023.2220661956, 12),
        ("sectional_weibull", SECTIONAL, "sf", [100], 0.629101255455, 12),
        ("sectional_weibull", SECTIONAL, "sf", [3000], 4.81763026666e-3, 12),
        ("sectional_weibull", SECTIONAL, "hazard", [3000], 1.52239405938e-3, 12),
        ("sectional_weibull", SECTIONAL, "mttf", [], 374.692342872, 12),
        ("gamma", (5, 1), "hazard", [2], 0.0952380952381, 12),
        ("gamma", (200, 1), "sf", [200], 0.490596581993, 12),
        ("gamma", (2, 1), "logsf", [800], -793.31413905293, 14),
        ("normal", (0, 1), "hazard", [40], 40.024968847207, 12),
        ("normal", (0, 1), "logsf", [40], -804.60844201375, 14),
        ("lognormal", (0, 1), "hazard", [1e30], 6.90920232113e-29, 12),
        ("weibull", (1, 3), "cdf", [1e-9], 1e-27, 14),
        ("weibull", (5000, 300), "cumulative_hazard", [5000], 1, 14),
        ("loglogistic", (1, 3), "mttf", [], 1.20919957616, 12),
    ],
)
def test_value(name, values, function, at, expected, digits):
    found = getattr(sl.model(name)(*values), function)(*at)
    assert found == pytest.approx(expected, rel=10.0 ** (1 - digits), abs=0)


def test_gamma_gradient_by_its_shape():
    assert sl.model("gamma").module.grad_logsf(4, 2.5, 1)[0] == pytest.approx(0.945090894929, 1e-10)


def test_sectional_model_reports_the_second_section_as_the_literature_writes_it():
    derived = sl.model("sectional_weibull")(*SECTIONAL).derived
    assert derived == pytest.approx({"scale2": 739.716029235, "k": 0.373149623182}, rel=1e-11)


def test_exponential_has_no_memory():
    life, ages = sl.model("exponential")(0.003), np.array([0, 50, 9000])
    assert life.sf(ages + 100) / life.sf(ages) == pytest.approx(math.exp(-0.3))
    assert life.mean_residual_life(ages) == pytest.approx(1 / 0.003)


@pytest.mark.parametrize(("shape", "expected"), [(0.5, math.inf), (1, 0.25), (2, 0)])
def test_weibull_density_at_zero(shape, expected):
    assert sl.model("weibull")(4, shape).pdf(0) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("name", "values"),
    [("loglogistic", (1, 1)), ("loglogistic", (50, 0.7)), ("weibull_defective", (0.99, 10, 2))],
)
def test_mttf_is_infinite_where_the_integral_diverges(name, values):
    assert sl.model(name)(*values).mttf() == math.inf


@pytest.mark.parametrize(
    ("values", "expected"),
    [((1e6, 2, 1), 886226.925453), ((1e9, 5000, 1), 1e9 * math.gamma(1.0002))],
    ids=["far from 1", "narrow"],
)
def test_mttf_by_quadrature_finds_the_mass(values, expected):
    model = sl.model("exponentiated_weibull")
    assert "MTTF: numerical" in model.module.__doc__
    assert model(*values).mttf() == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("name", "values", "peer"),
    [
        ("weibull3", (500, 2.2, -30), stats.weibull_min(2.2, -30, 500)),
        ("normal", (-20, 150), stats.norm(-20, 150)),
        ("lognormal", (6.5, 0.7), stats.lognorm(0.7, scale=math.exp(6.5))),
        ("gamma", (0.4, 350), stats.gamma(0.4, scale=350)),
        ("inverse_gaussian", (900, 2000), stats.invgauss(0.45, scale=2000)),
    ],
)
def test_distribution_behaves_like_scipys(name, values, peer):
    life = sl.model(name)(*values)
    for moment in ("mean", "var", "std", "median"):
        assert getattr(life, moment)() == pytest.approx(getattr(peer, moment)(), rel=1e-9)
    assert life.ppf([1e-9, 0.3]) == pytest.approx(peer.ppf([1e-9, 0.3]), rel=1e-9)
    further = peer.expect(lambda t: t - 200, lb=200, conditional=True)
    assert life.mean_residual_life(200) == pytest.approx(further, rel=1e-7)
    assert stats.kstest(life.rvs(2000, random_state=1), peer.cdf).pvalue > 0.01


def test_iterated_life_for_unlike_sets_of_parameters_at_once():
    shares = np.array([[1.0], [1 - 1e-9], [0.5], [1e-30], [0.0]])
    shape, scale = np.array([-1.0, 0.2, 3.0, 400.0]), np.array([1.0, 1e-9, 1e12, 5.0])
    found = sl.model("gamma").module.isf(shares, shape, scale)
    np.testing.assert_allclose(found, stats.gamma.isf(shares, shape, scale=scale), rtol=1e-10)
