import math

import numpy as np
import pandas as pd
import pytest
from catalogue_values import VALUES
from hypothesis import given
from hypothesis import strategies as st

import symlife as sl


@pytest.mark.parametrize("name", VALUES)
@given(st.floats(0.7, 1 - 1e-9))
def test_the_reliable_life_inverts_reliability(name, r):
    life = sl.model(name)(*VALUES[name])
    assert life.sf(life.isf(r)) == pytest.approx(r, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("normal", (1e9, 1), 1),
        ("normal", (0, 1e-9), 1e-9),
        ("gumbel_min", (-1e9, 1), math.pi / math.sqrt(6)),
        ("weibull3", (1, 2, 1e9), math.sqrt(1 - math.pi / 4)),
        ("lognormal", (20, 1e-8), math.exp(20) * 1e-8),
        ("loglogistic", (1, 1.9), math.inf),
    ],
)
def test_the_standard_deviation_does_not_depend_on_the_origin(name, values, expected):
    assert sl.model(name)(*values).std() == pytest.approx(expected, rel=1e-7)


class Uniform(sl.Distribution):
    def support(self):
        return 0.0, 1.0

    def logpdf(self, t):
        return 0 * t

    def logsf(self, t):
        return np.log1p(-t)


@pytest.mark.parametrize("life", [sl.model("weibull")(100, 2), Uniform()])
@pytest.mark.parametrize("method", ["sf", "cdf", "pdf", "hazard", "mean_residual_life"])
def test_a_duration_is_not_taken_for_nanoseconds(life, method):
    for duration in (pd.to_timedelta([1, 2], unit="h"), pd.Timedelta(1), np.timedelta64(1, "ns")):
        with pytest.raises(sl.DataError, match="must hold numbers"):
            getattr(life, method)(duration)


def test_a_duration_is_no_parameter():
    with pytest.raises(sl.ModelError, match="one number"):
        sl.model("weibull")(np.timedelta64(5, "ns"), 2)
