import numpy as np
import pytest

import symlife as sl


@pytest.fixture(scope="session")
def arrhenius():
    return sl.accelerated("weibull", stresses={"temp": "arrhenius"})


@pytest.fixture(scope="session")
def oven():
    """Weibull lives at four temperatures, in a test that stops at 5,000 hours."""

    def simulated(units=12, seed=3, temp=None):
        temp = np.repeat([150.0, 170, 190, 220], units) if temp is None else temp
        scale = np.exp(-13 + 0.8 * 11604.518 / (temp + 273.15))
        life = scale * np.random.default_rng(seed).weibull(2, temp.size)
        upper = np.where(life < 5000, life, np.inf)
        return sl.LifeData(np.minimum(life, 5000), upper, covariates={"temp": temp})

    return simulated
