"""For each built-in model: realistic parameter values, and its R in mpmath from the textbooks."""

import mpmath as mp

VALUES = {
    "exponential": (2e-3,),
    "exponential2": (2e-3, 150.0),
    "rayleigh": (400.0,),
    "weibull": (1000.0, 1.8),
    "weibull3": (500.0, 2.2, 300.0),
    "normal": (1000.0, 150.0),
    "lognormal": (6.5, 0.7),
    "oscillating": (1e-3, 40.0, 0.015),
    "sectional_weibull": (300.0, 0.6, 2.5, 200.0),
    "gamma": (2.5, 350.0),
    "loglogistic": (800.0, 2.5),
    "gompertz": (2e-4, 3e-3),
    "gumbel_min": (1000.0, 120.0),
    "birnbaum_saunders": (700.0, 0.6),
    "inverse_gaussian": (900.0, 2000.0),
    "exponentiated_weibull": (600.0, 1.5, 2.0),
    "weibull_competing": (2000.0, 0.6, 1000.0, 5.0),
    "weibull_mixture": (0.3, 100.0, 1.5, 1000.0, 4.0),
    "weibull_defective": (0.4, 300.0, 1.7),
}


def _weibull(t, scale, shape):
    return mp.exp(-((t / scale) ** shape))


def _sectional(t, scale1, shape1, shape2, knee):
    if t <= knee:
        return _weibull(t, scale1, shape1)
    early = (knee / scale1) ** shape1
    return mp.exp(-early - early * shape1 / shape2 * ((t / knee) ** shape2 - 1))


def _inverse_gaussian(t, mu, shape):
    root = mp.sqrt(shape / t)
    return mp.ncdf(root * (1 - t / mu)) - mp.exp(2 * shape / mu) * mp.ncdf(-root * (1 + t / mu))


RELIABILITY = {
    "exponential": lambda t, rate: mp.exp(-rate * t),
    "exponential2": lambda t, rate, location: mp.exp(-rate * (t - location)),
    "rayleigh": lambda t, sigma: mp.exp(-(t**2) / (2 * sigma**2)),
    "weibull": _weibull,
    "weibull3": lambda t, scale, shape, location: _weibull(t - location, scale, shape),
    "normal": lambda t, mu, sigma: mp.ncdf((mu - t) / sigma),
    "lognormal": lambda t, mu, sigma: mp.ncdf((mu - mp.log(t)) / sigma),
    "oscillating": lambda t, rate, a, omega: mp.exp(-rate * (a * mp.sin(omega * t) ** 2 + t)),
    "sectional_weibull": _sectional,
    "gamma": lambda t, shape, scale: mp.gammainc(shape, t / scale, regularized=True),
    "loglogistic": lambda t, scale, shape: 1 / (1 + (t / scale) ** shape),
    "gompertz": lambda t, rate, growth: mp.exp(-rate / growth * mp.expm1(growth * t)),
    "gumbel_min": lambda t, mu, sigma: mp.exp(-mp.exp((t - mu) / sigma)),
    "birnbaum_saunders": lambda t, s, shape: mp.ncdf((mp.sqrt(s / t) - mp.sqrt(t / s)) / shape),
    "inverse_gaussian": _inverse_gaussian,
    "exponentiated_weibull": lambda t, s, k, p: -mp.expm1(p * mp.log1p(-_weibull(t, s, k))),
    "weibull_competing": lambda t, a, b, c, d: _weibull(t, a, b) * _weibull(t, c, d),
    "weibull_mixture": lambda t, w, a, b, c, d: w * _weibull(t, a, b) + (1 - w) * _weibull(t, c, d),
    "weibull_defective": lambda t, p, scale, shape: 1 - p + p * _weibull(t, scale, shape),
}
