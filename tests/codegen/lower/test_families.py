"""Families in every way of giving them, against an F that is typed out again in mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest

import symlife as sl


def over_weibull(generator):
    return lambda t, *p: generator(-mp.expm1(-((t / p[-2]) ** p[-1])), *p[:-2])


def generated(cdf, generator, *values, **arguments):
    arguments |= {"cdf": cdf, "baseline": "weibull"}
    return arguments, over_weibull(generator), (*values, 40.0, 1.7)


def nested(t, rate, a, b):
    odds = mp.expm1(rate * t) ** a
    return (1 - 1 / (1 + odds) ** 2) ** b


def regularized(a, b, x):
    return mp.betainc(a, b, 0, x, regularized=True)


NESTED = "1-(1-(1-G^a/(G^a+(1-G)^a))^2)^b".replace("G", "(1-exp(-l*t))")
FAMILIES = {
    "nested": ({"sf": NESTED}, nested, (0.02, 1.4, 0.6)),
    "odd_burr": generated(
        "1 - (1 - G^a/(G^a + (1-G)^a))^b",
        lambda g, a, b: 1 - (1 + (g / (1 - g)) ** a) ** -b,
        *(0.7, 1.6),
    ),
    "alpha_power": generated("(a^G - 1)/(a - 1)", lambda g, a: (a**g - 1) / (a - 1), 0.3),
    "transmuted": generated(
        "((1 + l)*G - l*G^2)^a",
        lambda g, k, a: ((1 + k) * g - k * g * g) ** a,
        *(-0.8, 0.5),
        params={"l": (-1, 1), "a": "positive"},
    ),
    "logarithmic": generated(
        "log(1 - p*G)/log(1 - p)",
        lambda g, p: mp.log(1 - p * g) / mp.log(1 - p),
        0.9,
        params={"p": "unit"},
    ),
    "tangent": generated("tan(pi/4*G)", lambda g: mp.tan(mp.pi / 4 * g)),
    "beta": generated("betainc(a, b, G)", lambda g, a, b: regularized(a, b, g), 0.6, 2.5),
    "lindley": (
        {"cdf": "(1 - (1 + k + k*t)/(1 + k)*exp(-k*t))^a"},
        lambda t, k, a: (1 - (1 + k * t / (1 + k)) * mp.exp(-k * t)) ** a,
        (1e-7, 0.5),
    ),
    "transmuted_lindley": (
        {"cdf": "(1 - S)*(1 + S/2)".replace("S", "(k + 1 + k*t)/(k + 1)*exp(-k*t)")},
        lambda t, k: 1 - (s := (1 + k * t / (1 + k)) * mp.exp(-k * t)) / 2 - s * s / 2,
        (1e-4,),
    ),
    "hypertabastic": (
        {"sf": "sech(a*(1 - t^b/tanh(t^b))/b)"},
        lambda t, a, b: 1 - mp.sech(a * (1 - t**b * mp.coth(t**b)) / b),
        (0.2, 0.8),
    ),
    "k": (
        {"sf": "2/Gamma(v)*(b*t)^(v/2)*besselk(v, 2*sqrt(b*t))"},
        lambda t, v, b: (
            1 - 2 * (b * t) ** (v / 2) * mp.besselk(v, 2 * mp.sqrt(b * t)) / mp.gamma(v)
        ),
        (1.3, 0.01),
    ),
    "expint": (
        {"sf": "uppergamma(0, a + k*t)/uppergamma(0, a)"},
        lambda t, a, k: 1 - mp.e1(a + k * t) / mp.e1(a),
        (0.4, 0.03),
    ),
    "reciprocal_gamma": ({"sf": "1/gamma(2 + a*t)"}, lambda t, a: 1 - mp.rgamma(2 + a * t), (0.1,)),
    "lambert": (
        {"cumulative_hazard": "LambertW((t/s)^k)^3"},
        lambda t, s, k: -mp.expm1(-(mp.lambertw((t / s) ** k) ** 3)),
        (20.0, 1.5),
    ),
    "quantile": (
        {"quantile": "s*(u/(1 - u))^(1/k)"},
        lambda t, s, k: 1 / (1 + (t / s) ** -k),
        (300.0, 2.5),
    ),
    "normalized_by_quadrature": (
        {"pdf": "t^(a - 1)*(1 + t)^(-a - b)", "normalize": True},
        lambda t, a, b: regularized(a, b, t / (1 + t)),
        (2.5, 3.5),
    ),
    "normalized_exactly": (
        {"pdf": "t^a*exp(-b*t^2)", "normalize": True},
        lambda t, a, b: mp.gammainc((a + 1) / 2, 0, b * t * t, regularized=True),
        (1.2, 0.003),
    ),
}


def slope(function, point, place):
    up, down = ([*point[:place], point[place] * k, *point[place + 1 :]] for k in STEPS)
    return (function(*up) - function(*down)) / (up[place] - down[place])


with mp.workdps(100):
    STEPS = (1 + mp.mpf(10) ** -15, 1 - mp.mpf(10) ** -15)


@pytest.mark.parametrize("name", FAMILIES)
def test_values_and_gradients_hold_in_both_tails(name):
    arguments, cdf, values = FAMILIES[name]
    module = sl.define(name, **arguments).module
    times = [*module.isf(np.array([1 - 1e-14, 0.6, 1e-25]), *values)]
    logs = {
        "logsf": lambda *x: mp.log1p(-cdf(*x)),
        "logpdf": lambda *x: mp.log(slope(cdf, x, 0)),
    }
    with mp.workdps(100):
        assert cdf(*map(mp.mpf, (times[0], *values))) < 1e-13
        for t in times:
            point = [mp.mpf(x) for x in (t, *values)]
            assert module.cdf(t, *values) == pytest.approx(float(cdf(*point)), rel=1e-10, abs=0)
            for label, log in logs.items():
                true = float(log(*point))
                assert getattr(module, label)(t, *values) == pytest.approx(true, rel=1e-10, abs=0)
                found = getattr(module, f"grad_{label}")(t, *values) * values
                slopes = [float(slope(log, point, k + 1) * x) for k, x in enumerate(values)]
                assert found == pytest.approx(slopes, rel=1e-7, abs=1e-9 * min(abs(true), 1))
    assert module.logsf(times[-1], *values) == pytest.approx(math.log(1e-25))


@pytest.mark.parametrize(
    "arguments",
    [
        {"quantile": "c*u^a/(1 - u)^b"},
        {"pdf": "t^a/(exp(b*t) - 1)", "normalize": True},
        {"sf": "exp(-LambertW(a*t)/b)"},
        {"cdf": "betainc(p, q, t^a/(1 + t^a))"},
    ],
)
def test_new_ways_in_verify_with_their_hessians(arguments):
    claims = sl.verify(sl.define("verified", **arguments))
    assert "emitted Hessian" in [claim.text for claim in claims]
    assert [claim for claim in claims if not claim.holds] == []


@pytest.mark.parametrize(
    "arguments",
    [
        {"cdf": "(t/b*(2 - t/b))^v", "support": (0, "b")},
        {"pdf": "2*v/b*(1 - t/b)*(t/b)^(v - 1)*(2 - t/b)^(v - 1)", "support": (0, "b")},
        {"cdf": "(t*(2 - t))^v", "support": (0, 1)},
    ],
)
def test_a_double_zero_at_the_upper_end_keeps_its_digits(arguments):
    model, gap = sl.define("topp_leone", **arguments), 2.0**-40
    life = model(**{name: {"v": 0.6, "b": 1.0}[name] for name in model.parameters})
    assert life.sf(1 - gap) == pytest.approx(0.6 * gap**2, rel=1e-10, abs=0)
    assert life.mttf() == pytest.approx(1 - 4**0.6 * math.gamma(1.6) ** 2 / math.gamma(3.2))


def test_a_truncated_normal_under_a_power_holds_at_the_start():
    cdf, params = "((Phi(t - m) - Phi(-m))/Phi(m))^a", {"m": "real", "a": "positive"}
    slope = mp.npdf(1.5) / mp.ncdf(1.5)
    true = mp.log(0.5 * mp.sqrt(slope / 1e-30))
    life = sl.define("truncated", cdf=cdf, params=params)(1.5, 0.5)
    assert life.logpdf(1e-30) == pytest.approx(float(true), rel=1e-12)
