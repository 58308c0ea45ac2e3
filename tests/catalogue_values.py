"""Realistic parameter values for each built-in model."""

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
